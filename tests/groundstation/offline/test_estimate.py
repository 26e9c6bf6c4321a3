import json
import math
import shutil

import numpy as np
import pytest

from drivers.errors import InputError
from groundstation.csvfile import write_rows
from groundstation.offline.feed import METHODS, Feed
from groundstation.offline.recording import read_recording, why_unfixed
from groundstation.offline.score import Scorer
from tests.onboard.estimation.joint.lake import Lake

HEADERS = {
    "odometry": ("t", "vehicle", "x", "y", "yaw"),
    "truth": ("t", "vehicle", "x", "y", "yaw"),
    "ranges": ("t", "vehicle", "peer", "range"),
    "bearings": ("t", "vehicle", "target", "bearing"),
}


@pytest.fixture(scope="module")
def tables():
    """Half a minute of three boats, a target and a buoy."""
    lake = Lake(boats=3, loss=0, delay_steps=0, beacons={"buoy": 30 + 30j})
    rows = {name: [] for name in HEADERS}
    rows["truth"].append((0.0, "buoy", 30, 30, None))
    for _ in range(300):
        now, motions, ranges, pictures = lake.advance()
        t, yaws = round(now, 1), {motion.member: motion.yaw_rad for motion in motions}
        rows["odometry"] += [(t, each.member, each.east_m, each.north_m, each.yaw_rad) for each in motions]
        rows["ranges"] += [(t, r.observer, *pair) for r in ranges for pair in zip(r.peers, r.ranges_m, strict=True)]
        for each in pictures:
            angle_rad = math.remainder(each.angles_rad[0] - yaws[each.observer], math.tau)
            rows["bearings"].append((t, each.observer, "target", angle_rad))
        poses = zip([*lake.names, "target"], [*lake.places, lake.target], [*lake.yaws, None], strict=True)
        rows["truth"] += [(t, name, place.real, place.imag, yaw) for name, place, yaw in poses]
    return rows


def save(folder, tables):
    for name, rows in tables.items():
        write_rows(folder / f"{name}.csv", HEADERS[name], rows)
    return folder


def estimates(folder, method="joint", **options):
    return list(Feed(read_recording(folder), method, **options))


def score(folder, method="joint"):
    scorer = Scorer(recording := read_recording(folder))
    for _ in scorer.watch(Feed(recording, method)):
        pass
    return scorer.score(folder / "truth.csv")


@pytest.fixture(scope="module")
def folder(tmp_path_factory, tables):
    return save(tmp_path_factory.mktemp("recording"), tables)


@pytest.fixture(scope="module")
def clean(folder):
    return estimates(folder)


def test_the_command_writes_estimates_and_uses_the_truth_only_to_score(gyre, folder, tmp_path):
    result = gyre("estimate", folder, "--out", tmp_path / "scored.csv", "--json")
    assert json.loads(result.stdout)["score"]["rms_m"] < 0.6
    assert "buoy" in result.stderr
    shutil.copytree(folder, tmp_path / "blind", ignore=shutil.ignore_patterns("truth.csv"))
    assert "truth" not in gyre("estimate", tmp_path / "blind", "--out", tmp_path / "blind.csv").stdout
    text = (tmp_path / "scored.csv").read_text()
    assert text.startswith("t,vehicle,peer,forward,left\n")
    assert text == (tmp_path / "blind.csv").read_text()


def test_the_command_replaces_only_its_own_output(gyre, folder, tmp_path):
    (notes := tmp_path / "notes.csv").write_text("mine")
    for out, options in ((notes, ()), (folder / "truth.csv", ("--force",))):
        before = out.read_bytes()
        assert gyre("estimate", folder, "--out", out, *options).returncode == 2
        assert out.read_bytes() == before
    notes.write_text("t,vehicle,peer,forward,left\n")
    assert gyre("estimate", folder, "--out", notes, "--method", "KF").returncode == 0


def test_it_never_looks_ahead(tables, clean, tmp_path):
    cut = {name: [row for row in rows if row[0] <= 20.0] for name, rows in tables.items()}
    assert estimates(save(tmp_path, cut)) == [each for each in clean if each.t <= 20.0] != []


def test_every_pair_has_two_rows_a_second(clean):
    pairs = {(each.vehicle, each.peer) for each in clean}
    assert len(pairs) == 3 * 4
    for pair in pairs:
        assert set(np.diff([each.t for each in clean if (each.vehicle, each.peer) == pair])) == {0.5}


def test_order_letter_case_dropouts_and_the_clocks_origin_change_nothing(tables, clean, tmp_path):
    origin_s = 1_700_000_000
    changed = {name: [(t + origin_s, *rest) for t, *rest in rows] for name, rows in tables.items()}
    changed["odometry"].sort(key=lambda row: row[1], reverse=True)
    changed["ranges"] = [(t, name.upper(), *rest) for t, name, *rest in changed["ranges"]]
    changed["ranges"].append((origin_s + 5, "boat1", "boat2", None))
    (save(tmp_path, changed) / "bearings.csv").rename(tmp_path / "Bearings.CSV")
    again = estimates(tmp_path)
    assert [(each.t - origin_s, *each[1:3]) for each in again] == [each[:3] for each in clean]
    np.testing.assert_allclose([each[3:] for each in again], [each[3:] for each in clean], atol=0.02)


def test_detections_with_no_identity_are_candidates_for_the_target(tables, clean, tmp_path):
    unknown = [(t, name, "unknown", angle) for t, name, _, angle in tables["bearings"]]
    assert estimates(save(tmp_path, tables | {"bearings": unknown})) == clean


def test_a_vehicle_whose_odometry_is_silent_has_rows_unless_only_fresh_ones_are_asked_for(tables, tmp_path):
    save(tmp_path, tables | {"odometry": [row for row in tables["odometry"] if row[1] != "boat2" or row[0] <= 20]})
    for fresh_only, last_t in ((True, 21.5), (False, 30.0)):
        assert max(e.t for e in estimates(tmp_path, fresh_only=fresh_only) if e.vehicle == "boat2") == last_t


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_papers_methods_run_too(folder, method):
    assert score(folder, method).fixed_fraction == 1


def test_the_score_is_the_distance_in_the_body_frame(folder, clean):
    scores = []
    for shift_m in (0.0, 30.0):
        scorer = Scorer(read_recording(folder))
        list(scorer.watch(each._replace(left=each.left + shift_m) for each in clean))
        scores.append(scorer.score(folder / "truth.csv").rms_m)
    assert scores == [pytest.approx(0.0, abs=0.6), pytest.approx(30.0, abs=0.3)]


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("odometry", lambda rows: [], "has no rows"),
        ("odometry", lambda rows: [(*row[:4], math.degrees(row[4])) for row in rows], "looks like degrees"),
        ("bearings", lambda rows: [(*row[:3], math.degrees(row[3])) for row in rows], "looks like degrees"),
        ("odometry", lambda rows: [(t, f"other {name}", *rest) for t, name, *rest in rows], "same names"),
        ("odometry", lambda rows: [(row[0], str(n), *row[2:]) for n, row in enumerate(rows)], "limit of 64"),
        ("ranges", lambda rows: [(t + 1e9, *rest) for t, *rest in rows], "one clock"),
    ],
)
def test_bad_input_is_named(tables, tmp_path, name, change, words):
    with pytest.raises(InputError, match=words):
        read_recording(save(tmp_path, tables | {name: change(tables[name])}))


def test_a_wrong_folder_method_or_name_gets_a_suggestion(tables, tmp_path):
    folder = save(tmp_path / "day1", tables)
    with pytest.raises(InputError, match="day1"):
        read_recording(tmp_path)
    with pytest.raises(InputError, match="Did you mean 'buoy'"):
        read_recording(folder, ["bouy"])
    with pytest.raises(InputError, match="Did you mean 'mckf'"):
        Feed(read_recording(folder), "mkcf")
    assert read_recording(folder, ["BUOY"]).targets == ["buoy", "target"]


def test_with_no_ranges_it_says_why_there_is_no_fix(tables, tmp_path):
    assert not estimates(save(tmp_path, tables | {"ranges": []}))
    assert "No range joins" in why_unfixed(read_recording(tmp_path))


@pytest.mark.parametrize(
    ("run", "most_m"),
    [("tiers_uwb/five_robots", 0.2), ("tiers_uwb/pair_a", 0.2), ("acoustic/goats14", 20), ("acoustic/goats16", 20)],
)
def test_real_recordings(shared, run, most_m):
    assert score(shared / "datasets" / run).rms_m <= most_m


def test_a_beacon_that_roams_unreported_gets_no_false_fix(shared):
    assert not estimates(shared / "datasets/acoustic/river")
