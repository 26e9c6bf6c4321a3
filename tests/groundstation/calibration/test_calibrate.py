import json
import math
import tomllib

import pytest

from drivers.errors import InputError
from drivers.tables import merge
from groundstation.calibration.settings import calibrate
from groundstation.runs.run import Run
from hil.scenario import load_scenario
from hil.sim import Simulation
from onboard.fleetfile import parse_fleet

CAMERA_ERROR_RAD = 0.06


def record(folder, *assignments, **changes):
    simulation = Simulation(load_scenario("encircle", assignments, changes=changes), 0, folder)
    simulation.run()
    return simulation


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """The bench makes a fleet file's offsets true of its radios. boat2's camera is askew, unknown to the file."""
    folder = tmp_path_factory.mktemp("trial")
    simulation = record(
        folder,
        "world.vehicles=3",
        "world.duration_s=80",
        vehicle=[
            {"name": f"boat{n}", "radio_id": str(n), "range_offset_m": offset_m}
            for n, offset_m in enumerate((0.3, -0.1, 0.15), 1)
        ],
        beacon=[{"name": "buoy", "radio_id": "9", "range_offset_m": 0.25, "start_m": [3.0, 2.0]}],
        fault=[{"kind": "bias", "vehicle": "boat2", "device": "camera", "value": CAMERA_ERROR_RAD}],
    )
    return folder, simulation


def test_the_lines_fit_the_fleet_file_and_hold_the_true_errors(gyre, trial):
    folder, simulation = trial
    result, table = gyre("calibrate", folder), simulation.fleet.table
    assert result.returncode == 0
    lines = tomllib.loads(result.stdout)
    fleet = parse_fleet(merge(table, lines | {"vehicle": list(map(merge, table["vehicle"], lines["vehicle"]))}), folder)
    for name, printed in zip(fleet.vehicles, lines["vehicle"], strict=True):
        assert printed["range_offset_m"] == pytest.approx(simulation.fleet.vehicles[name].range_offset_m, abs=0.02)
        true_deg = math.degrees(simulation.rigs[name].compass_error_rad())
        assert fleet.vehicles[name].compass_bias_deg == pytest.approx(true_deg, abs=0.5)
        true_deg = -math.degrees(CAMERA_ERROR_RAD) * (name == "boat2")
        assert fleet.devices[name]["camera"].mount.yaw_deg == pytest.approx(true_deg, abs=1.2)
    assert lines["beacon"][0]["range_offset_m"] == pytest.approx(0.25, abs=0.05)


def test_a_run_that_decides_nothing_says_what_to_do(gyre, tmp_path):
    record(tmp_path, "world.vehicles=2", "world.duration_s=3", "world.gnss_sigma_m=1.5")
    result = gyre("calibrate", tmp_path, "--json")
    assert result.returncode == 1
    first, *others = json.loads(result.stdout)["settings"]
    assert "RTK" in first["remedy"]
    assert all(each["value"] is None and each["remedy"] for each in others)


def test_a_run_with_no_gnss_is_refused(tmp_path):
    record(tmp_path, "world.vehicles=2", "world.duration_s=1", "devices.gnss.enabled=false")
    with pytest.raises(InputError, match="GNSS"):
        calibrate(Run(tmp_path))
