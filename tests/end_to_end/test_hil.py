"""The real-time bench: real processes, bytes and sockets."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from drivers.readings import HostHealth
from hil.realtime.bench import RealTimeBench
from hil.realtime.wiring import Wiring
from hil.relay import free_addresses
from onboard.recording.reader import open_run
from tests.hil.trials import fault, raised, run_until, short, state
from tests.onboard.members import until

pytestmark = pytest.mark.realtime
GYRE = [sys.executable, "-m", "onboard"]


def processes_in(folder):
    listing = subprocess.run(["ps", "-eww", "-o", "args"], capture_output=True, text=True, check=True).stdout
    return [line for line in listing.splitlines() if str(folder) in line]


def test_four_boats_encircle_on_recorded_range_errors_and_the_run_replays(gyre, shared, tmp_path):
    errors = shared / "datasets/uwb_errors/errors.csv"
    settings = ("--set", "world.duration_s=60", "--set", f"world.range_errors={errors}")
    result = gyre("hil", "encircle", *settings, "--out", tmp_path, "--json")
    verdict = json.loads(result.stdout)
    assert (result.returncode, verdict["passed"]) == (0, True), verdict
    assert verdict["median"]["peer_error_m"] <= 0.25
    assert verdict["median"]["radius_error_m"] <= 0.4
    logs = open_run(tmp_path).logs
    assert [(log.vehicle, log.cut) for log in logs] == [(f"boat{n}", False) for n in range(1, 5)]
    assert len({log.header.origin_unix_s for log in logs}) == 4
    assert gyre("replay", tmp_path).returncode == 0


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL], ids=lambda each: each.name)
def test_no_process_and_no_key_outlives_the_bench(tmp_path, ending):
    command = [*GYRE, "hil", "encircle", "--set", "world.vehicles=2", "--wait"]
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as bench:
        try:
            order = shlex.split(re.search(r"gyre (send .*)", bench.stderr.readline())[1])
            until(lambda: subprocess.run([*GYRE, *order], capture_output=True).returncode == 0, within_s=60)
            assert sum(" run " in line for line in processes_in(tmp_path)) == 2
        finally:
            bench.send_signal(ending)
        assert "Traceback" not in bench.stderr.read()
    until(lambda: not processes_in(tmp_path) and not any(tmp_path.iterdir()))


def test_faults_of_the_computer_reach_the_real_processes(tmp_path):
    faults = [
        fault("clock_step", 0.5, "boat1", value=-3600),
        fault("kill", 1, "boat1", for_s=0.5),
        fault("stall", 1, "boat2", for_s=0.7),
        fault("disk_full", 3, "boat2"),
    ]
    with RealTimeBench(short(*faults, duration_s=60), 0, tmp_path) as bench:
        first_boot = run_until(bench, 0.2).witness.latest["boat1"].boot
        until(lambda: "log_failed" in raised(bench, "boat2"), bench.step)
        until(lambda: bench.witness.latest["boat1"].boot != first_boot, bench.step)
        assert (state(bench, "boat1"), state(bench, "boat2")) == ("idle", "active")
        bench.finish()
    killed, restarted, stalled = open_run(tmp_path).logs
    assert (killed.cut, restarted.cut) == (True, False)
    assert restarted.header.origin_unix_s - killed.header.origin_unix_s == pytest.approx(-3600, abs=90)
    assert max(report.late_s for report in stalled.records(HostHealth)) > 0.5


def test_a_process_that_dies_unasked_fails_the_run():
    with RealTimeBench(short(), 0) as bench:
        bench.companions["boat2"].process.kill()
        outcome = bench.run()
    assert not outcome.passed
    assert "boat2's process ended with status -9" in outcome.failures[0]


def test_another_computer_can_be_the_one_under_test(tmp_path):
    wiring = Wiring(external=free_addresses(["boat2"]))
    with RealTimeBench(short(duration_s=3), 0, wiring=wiring) as bench:
        folder = Path(shutil.copytree(bench.fleet_files["boat2"].parent, tmp_path / "copy"))
        assert list(bench.companions) == ["boat1"]
        with subprocess.Popen([*GYRE, "run", folder / "fleet.toml", "--vehicle", "boat2"]) as companion:
            try:
                run_until(bench, 2.5)
                status = bench.witness.latest["boat2"]
            finally:
                companion.kill()
    assert (status.state, {device.health for device in status.devices}) == ("active", {"ok"})
    assert "boat1" in status.peer_ages_s
    assert (folder / "logs/boat2.mcap").is_file()
