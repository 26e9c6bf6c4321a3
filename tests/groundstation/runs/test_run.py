import gzip

import numpy as np
import pytest

from drivers.errors import InputError
from drivers.readings import Range
from groundstation.runs.run import Run
from groundstation.runs.truth import known_positions
from groundstation.scoring.trace import Track, score
from tests.groundstation.lake import START_UNIX_S, TEN_DAYS_S, Lake

CLOCKS_OUT = {"boat2": -TEN_DAYS_S, "boat3": 3600.0}


def roll_call(run):
    return [(name, t) for t, name, event in run.events if event.name == "roll_call"]


def assert_merged_in_order(run, within_s=0.03):
    assert [name for name, _ in roll_call(run)] == ["boat1", "boat2", "boat3"]
    assert [t for _, t in roll_call(run)] == pytest.approx([2.0, 2.1, 2.2], abs=within_s)
    assert run.duration_s == pytest.approx(20.0, abs=within_s)


def bases(run):
    return {placing.basis for placing in run.placings.values()} - {"the reference"}


@pytest.mark.parametrize(
    ("lake", "station", "basis"),
    [
        (Lake(gnss=False), False, "link messages"),
        (Lake(linked=False), False, "GNSS time"),
        (Lake(linked=False, start_utc_s=86_395.0), False, "GNSS time"),
        (Lake(linked=False, gnss=False), True, "the station's recording"),
    ],
    ids=["messages", "gnss", "gnss-over-midnight", "station"],
)
def test_fault_20_a_computer_ten_days_out_still_merges_in_order(tmp_path, lake, station, basis):
    lake.wall_errors_s = CLOCKS_OUT
    run = Run(lake.write(tmp_path, station=station))
    assert_merged_in_order(run)
    assert bases(run) == {basis}
    assert not run.notes


def test_logs_with_nothing_in_common_are_lined_up_by_their_starts_and_flagged(tmp_path):
    run = Run(Lake(linked=False, gnss=False, wall_errors_s={"boat2": -TEN_DAYS_S}).write(tmp_path))
    assert_merged_in_order(run)
    assert any("boat2.mcap" in note and "a guess" in note for note in run.notes)
    assert any("boat3.mcap" in note and "unchecked" in note for note in run.notes)


def test_time_zero_is_the_start_and_records_share_it(tmp_path):
    lake = Lake()
    run = Run(lake.write(tmp_path))
    assert run.start_unix_s == pytest.approx(START_UNIX_S)
    assert run.span_s == pytest.approx((-4.0, 20.0))
    for t, reading in run.records("boat3", Range):
        assert reading.t == pytest.approx(lake.clock("boat3", t), abs=1e-3)


def test_gnss_gives_a_trace_that_scores(tmp_path):
    metrics = score(Run(Lake(wall_errors_s=CLOCKS_OUT).write(tmp_path)).trace())
    assert metrics["peer_error_m"] < 0.05
    assert metrics["min_separation_m"] == pytest.approx(15 * 3**0.5, abs=0.05)
    assert np.isnan(metrics["target_error_m"])


def test_without_gnss_there_is_no_truth(tmp_path):
    assert Run(Lake(gnss=False).write(tmp_path)).truth == {}


def test_truth_is_not_made_up_across_a_gap_or_past_the_end():
    track = Track(np.array([0.0, 1.0, 11.0]), np.arange(9.0).reshape(3, 3), np.zeros(3))
    east = known_positions(track, np.array([-1.0, 0.5, 5.0, 12.0]))[:, 0]
    assert np.array_equal(east, [np.nan, 1.5, np.nan, np.nan], equal_nan=True)


def test_a_cut_log_opens_and_is_named(tmp_path):
    log = Lake().write(tmp_path) / "boat2.mcap"
    log.write_bytes(log.read_bytes()[: log.stat().st_size * 6 // 10])
    run = Run(tmp_path)
    assert_merged_in_order(run)
    assert 2.0 < run.statuses["boat2"][-1][0] < 19.0
    assert any("boat2.mcap was not closed" in note for note in run.notes)


@pytest.mark.parametrize("logged", [[], ["boat1"]])
def test_the_stations_recording_stands_in_for_lost_logs(tmp_path, logged):
    run = Run(Lake().write(tmp_path, logged=logged, station=True))
    assert_merged_in_order(run)
    assert set(run.truth) == {"boat1", "boat2", "boat3"}
    assert "What the station heard is used" in run.notes[-1]


def test_a_recording_cut_at_any_byte_opens_or_says_why_not(tmp_path):
    path = Lake(boats=2, duration_s=3).write(tmp_path, logged=[], station=True) / "station.jsonl.gz"
    whole, heard = path.read_bytes(), []
    for size in [*range(0, len(whole), 97), len(whole)]:
        path.write_bytes(whole[:size])
        try:
            heard.append(sum(map(len, Run(tmp_path).statuses.values())))
        except InputError:
            heard.append(0)
    assert heard == sorted(heard)
    assert heard[len(heard) // 2] > 0
    assert heard[-1] == 30


def test_a_later_format_of_recording_asks_for_an_upgrade(tmp_path):
    (tmp_path / "station.jsonl.gz").write_bytes(gzip.compress(b'{"format": 99}\n'))
    with pytest.raises(InputError, match="Upgrade gyre"):
        Run(tmp_path)


def test_a_second_station_keeps_the_first_recording(tmp_path):
    for _ in range(2):
        Lake(duration_s=1).write(tmp_path, logged=[], station=True)
    assert {path.name for path in tmp_path.iterdir()} == {"station.jsonl.gz", "station.2.jsonl.gz"}
    assert len(Run(tmp_path).statuses["boat1"]) == 11
