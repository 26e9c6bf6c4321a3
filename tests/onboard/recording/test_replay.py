import csv
import json
import shutil

import pytest
from msgspec.structs import replace

from drivers.commands import Motion, Sticks
from onboard.core import Step
from onboard.recording.reader import open_log, open_run
from onboard.recording.replay import compare
from onboard.recording.writer import LogWriter
from tests.onboard.members import CAMERA

FAULTS = """fault=[{kind="stall", vehicle="boat1", at_s=2, for_s=2}, {kind="kill", vehicle="boat2", at_s=4, for_s=1},
{kind="order", action="set", settings={radius_m=20}, at_s=6}]"""


def rewritten(source, path, change):
    log = open_log(source)
    with LogWriter(path, log.fleet, log.vehicle, log.boot, log.header.origin_unix_s, lossless=True) as copy:
        for tick in log.ticks():
            copy.record(tick.t, tick.readings, tick.received, Step(change(tick), tick.sent, tick.events))
    return path


@pytest.mark.parametrize(
    "run",
    [("encircle",), ("monitor-field",), ("follow-field",), ("encircle", "world.through_bytes=true", FAULTS)],
    ids=["encircle", "monitor", "follow", "bytes and faults"],
)
def test_every_command_is_reproduced_exactly(recorded, run):
    logs = open_run(recorded(*run)).logs
    assert len(set(logs[0].records(*Motion.__args__))) > 20
    for log in logs:
        result = compare(log)
        assert (result.difference, result.commands) == ("", sum(len(tick.commands) for tick in log.ticks()))


def test_a_log_replays_without_the_calibration_file_that_it_used(recorded, tmp_path):
    (camera := tmp_path / "camera.yaml").write_text(CAMERA)
    folder = recorded("monitor-field", f"devices.camera.calibration={camera}", "world.vehicles=1")
    camera.unlink()
    result = compare(log := open_log(folder / "drone1.mcap"))
    assert result.commands and not result.difference
    assert log.fleet.devices["drone1"]["camera"].load_lens().focal_px == (700, 700)


def test_one_command_off_by_a_billionth_exits_with_1_and_names_its_tick(recorded, gyre, tmp_path):
    def nudged(tick):
        wrong = [replace(c, turn=c.turn + 1e-9) if isinstance(c, Sticks) else c for c in tick.commands]
        return wrong if tick.number == 100 else tick.commands

    rewritten(recorded() / "boat1.mcap", tmp_path / "boat1.mcap", nudged)
    shutil.copy(recorded() / "boat2.mcap", tmp_path)
    result = gyre("replay", tmp_path)
    first, second = result.stdout.splitlines()
    assert result.returncode == 1 and "DIFFERS: at tick 100" in first and second.endswith("all match")


def test_a_log_with_a_hole_is_not_called_a_match(recorded, tmp_path):
    data = bytearray((recorded() / "boat1.mcap").read_bytes())
    chunk = open_log(recorded() / "boat1.mcap")._contents.chunks[1]
    data[chunk.offset + chunk.length // 2] ^= 0xFF
    (tmp_path / "boat1.mcap").write_bytes(data)
    assert "ticks 50 to 99 are missing" in compare(open_log(tmp_path / "boat1.mcap")).difference


def test_the_recorded_method_gives_the_recorded_estimates_and_another_does_not(recorded, gyre, tmp_path):
    same = json.loads(gyre("replay", recorded(), "--method", "joint", "--json").stdout)
    assert set(same["difference_m"].values()) == {0} and not same["metrics"]

    result = gyre("replay", recorded(), "--method", "MCKF", "--json", "--out", tmp_path / "mckf.csv")
    other = json.loads(result.stdout)
    assert (result.returncode, other["method"], other["recorded_method"]) == (0, "mckf", "joint")
    assert other["metrics"]["peer_error_m"]["replayed"] != other["metrics"]["peer_error_m"]["recorded"]
    with (tmp_path / "mckf.csv").open() as file:
        assert {row["vehicle"] for row in csv.DictReader(file)} == {"boat1", "boat2", "boat3"}


def test_bad_input_exits_with_2_and_replaces_nothing(recorded, gyre, tmp_path):
    (taken := tmp_path / "mine.csv").write_text("mine")
    for options, words in [
        (("--method", "jiont"), "Did you mean 'joint'?"),
        (("--method", "kf", "--out", taken), "exists"),
    ]:
        result = gyre("replay", recorded(), *options)
        assert result.returncode == 2 and words in result.stderr
    assert taken.read_text() == "mine"
