import json
import os
import socket
import subprocess
import sys
import tomllib

import pytest

from tests.support import ROOT

GAUGE = ROOT / "examples/depth_gauge"


def test_another_package_adds_a_driver_by_its_entry_point(gyre, tmp_path):
    project = tomllib.loads((GAUGE / "pyproject.toml").read_text())["project"]
    (record := tmp_path / "gyre_depth_gauge-1.0.dist-info").mkdir()  # what pip would leave
    (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: 1.0\n")
    ((name, target),) = project["entry-points"]["gyre.drivers"].items()
    (record / "entry_points.txt").write_text(f"[gyre.drivers]\n{name} = {target}\n")
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{GAUGE}"}

    result = gyre("probe", name, GAUGE / "capture.txt", "--json", "--set", "surface_hpa=914.9", env=environment)
    assert [json.loads(line)["depth_m"] for line in result.stdout.splitlines()] == pytest.approx([1, 2, 3.5], abs=1e-3)
    assert "damaged: 1, invalid: 1" in result.stderr
    assert name in gyre("probe", GAUGE / "capture.txt", env=environment).stdout


def test_the_manual_shows_that_driver_as_it_is():
    assert (GAUGE / "gyre_depth_gauge.py").read_text() in (ROOT / "docs/drivers.md").read_text()


@pytest.mark.realtime
def test_a_users_detector_feeds_bearings():
    with socket.socket(type=socket.SOCK_DGRAM) as spare:
        spare.bind(("127.0.0.1", 0))
        port = str(spare.getsockname()[1])
    probe = [sys.executable, "-m", "onboard", "probe", "detections", f"udpin://127.0.0.1:{port}", "--json"]
    with (
        subprocess.Popen([sys.executable, "-I", ROOT / "examples/feed_detections.py", "127.0.0.1", port]) as detector,
        subprocess.Popen([*probe, "--seconds", "60"], stdout=subprocess.PIPE) as reader,
    ):
        try:
            bearings = [json.loads(reader.stdout.readline()) for _ in range(5)]
        finally:
            detector.kill()
            reader.kill()
    assert all(each["label"] == "boat" and abs(each["azimuth_rad"]) < 0.56 for each in bearings)
    assert len({each["azimuth_rad"] for each in bearings}) == 5 and bearings[0]["elevation_rad"] == 0
