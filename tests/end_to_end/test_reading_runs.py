"""What the bench logs of each mission, through the export, the report and the playback."""

import cmath
import csv
import json
import shutil
from collections import defaultdict

import numpy as np
import pytest

from drivers.frames import wrap
from groundstation.console.playback import Playback
from groundstation.export.folder import write_export
from groundstation.report.page import write_report
from groundstation.runs.run import Run
from groundstation.scoring.trace import score
from hil.scenario import load_scenario
from hil.sim import simulate

SCENARIOS = {"encircle": 40, "monitor-circle": 15, "follow": 40}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Each run's folder, with its export in `csv`. It is simulated when first asked for."""
    root = tmp_path_factory.mktemp("runs")

    def folder_of(name):
        if not (root / name).exists():
            simulate(load_scenario(name, [f"world.duration_s={SCENARIOS[name]}"]), 3, root / name)
            write_export(Run(root / name), root / name / "csv")
        return root / name

    return folder_of


def rows(path, after_s=0.0):
    with path.open(newline="") as file:
        return [row for row in csv.DictReader(file) if float(row["t"]) >= after_s]


class Truth:
    def __init__(self, folder):
        tracks = defaultdict(list)
        for row in rows(folder / "truth.csv"):
            tracks[row["vehicle"]].append([float(row[column]) for column in ("t", "x", "y", "yaw")])
        self._tracks = {name: np.array(own).T for name, own in tracks.items()}

    def place(self, name, t):
        times, x, y, _ = self._tracks[name]
        return np.interp(t, times, x + 1j * y)

    def seen(self, row, peer):
        """In the body frame of the row's vehicle."""
        t, (times, _, _, yaws) = float(row["t"]), self._tracks[row["vehicle"]]
        turn = cmath.rect(1, -np.interp(t, times, np.unwrap(yaws)))
        return (self.place(peer, t) - self.place(row["vehicle"], t)) * turn


@pytest.mark.parametrize("name", SCENARIOS)
def test_exported_estimates_and_ranges_agree_with_the_exported_truth(runs, name):
    folder, late_s = runs(name) / "csv", SCENARIOS[name] / 2
    truth, estimates = Truth(folder), rows(folder / "estimates.csv", late_s)
    errors_m = [abs(complex(float(r["forward"]), float(r["left"])) - truth.seen(r, r["peer"])) for r in estimates]
    misses_m = [abs(float(r["range"]) - abs(truth.seen(r, r["peer"]))) for r in rows(folder / "ranges.csv", late_s)]
    assert any(row["peer"].startswith("target") for row in estimates)
    assert np.percentile(errors_m, 90) < 1.0
    assert np.median(misses_m) < 0.2


def test_a_drones_detections_are_levelled_and_named_and_its_boats_have_tracks(runs):
    folder = runs("monitor-circle") / "csv"
    truth, bearings = Truth(folder), rows(folder / "bearings.csv", 2)
    offsets = [(row, truth.seen(row, row["target"])) for row in bearings if row["target"] != "unknown"]
    misses_m = [abs(cmath.rect(abs(offset), float(row["bearing"])) - offset) for row, offset in offsets]
    assert len(offsets) > 0.95 * len(bearings)
    assert np.percentile(misses_m, 99) < 0.6
    tracks = rows(folder / "tracks.csv", 2)
    assert {row["vehicle"] for row in tracks} == {f"target{number}" for number in range(1, 5)}
    for row in tracks:
        assert abs(complex(float(row["x"]), float(row["y"])) - truth.place(row["vehicle"], float(row["t"]))) < 0.6


def test_the_estimator_runs_over_an_export(runs, gyre, tmp_path):
    result = gyre("estimate", runs("encircle") / "csv", "--out", tmp_path / "again.csv", "--json")
    assert json.loads(result.stdout)["score"]["rms_m"] < 0.5


def test_with_only_gnss_as_truth_each_compass_error_is_found_and_not_counted(runs, tmp_path):
    for log in runs("encircle").glob("*.mcap"):
        shutil.copy(log, tmp_path)
    on_the_bench, on_the_water = Run(runs("encircle")), Run(tmp_path)
    for name, error_rad in on_the_water.compass_errors_rad.items():  # within 2°: a young estimate is itself turned
        t, status = on_the_bench.statuses[name][40]
        assert abs(wrap(status.attitude_rad[2] - on_the_bench.truth[name].yaws_at(t) - error_rad)) < 0.035
    assert max(map(abs, on_the_water.compass_errors_rad.values())) > 0.04
    assert 0.02 < score(on_the_water.trace())["peer_error_m"] < on_the_bench.bench.metrics["peer_error_m"] + 0.05


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_mission_is_reported_whole_and_from_cut_logs_alone(runs, name, tmp_path):
    write_report(runs(name), tmp_path / "bench.html")
    assert "Error in locating the target" in (tmp_path / "bench.html").read_text()
    for index, log in enumerate(sorted(runs(name).glob("*.mcap"))):
        (tmp_path / log.name).write_bytes(log.read_bytes()[: log.stat().st_size * (8 - 2 * index) // 10])
    write_report(tmp_path, tmp_path / "water.html")
    text = (tmp_path / "water.html").read_text()
    assert "was not closed" in text
    assert ("measured against GNSS" in text) != ("There is no ground truth" in text)
    assert write_export(Run(tmp_path), tmp_path / "csv")["estimates.csv"] > 0


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_vehicles_view_lies_over_the_truth_with_its_own_trails(runs, name):
    run = Run(runs(name))
    playback = Playback(run)
    for viewer in run.fleet.vehicles:
        scene = playback.frame(run.duration_s - 1, viewer).scene
        targets = [belief for belief in scene.beliefs if belief.name.startswith("target")]
        assert targets
        for belief in targets:
            assert min(np.linalg.norm(np.subtract(belief.at, real)) for real in scene.truth.values()) < 1.0
            assert np.linalg.norm(np.subtract(belief.at, belief.trail[-1])) < 2.5


def test_many_seeds_get_a_campaigns_report(gyre, tmp_path):
    gyre("sim", "follow", "--runs", 2, "--jobs", 1, "--set", "world.duration_s=10", "--out", tmp_path / "seeds")
    assert gyre("report", tmp_path / "seeds", "--out", tmp_path / "report.html").returncode == 0
    text = (tmp_path / "report.html").read_text()
    assert "1 case · 2 runs" in text
    assert "Estimate error, m" in text
