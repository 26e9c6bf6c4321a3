"""`gyre check`, `gyre run` and `gyre send` as a team meets them, from what `gyre init` writes."""

import json
import re

import pytest

from groundstation.kit.assembly import make_kit
from hil.relay import free_addresses
from onboard.link.messages import State
from tests.end_to_end.harbour import Harbour


@pytest.fixture
def desk(tmp_path):
    """A kit on loopback, with nothing plugged in."""
    make_kit("encircle", tmp_path, 2, free_addresses(["boat1"])["boat1"])
    path = tmp_path / "fleet.toml"
    path.write_text(
        re.sub(r'\[devices\.(\w+)\](.*\n.*\n)port = ".*?"', rf'[devices.\1]\2port = "{tmp_path}/\1"', path.read_text())
    )
    return path


def test_check_lists_every_problem_at_once_with_its_remedy_and_leaves_no_log(desk, gyre):
    (desk.parent / "keys/boat1.key").unlink()
    desk.write_text(desk.read_text().replace("[safety]\n", "[safety]\nmin_disk_mb = 1e12\n"))
    result = gyre("check", desk, "--vehicle", "BOAT1", "--wait", 0.5, "--json")
    report = json.loads(result.stdout)
    blocking = " ".join(problem["text"] for problem in report["problems"] if problem["blocking"])
    assert result.returncode == 1 and not report["passed"]
    for words in ("boat1.key, is missing", "autopilot is lost", f"{desk.parent}/radio", "disk is nearly full"):
        assert words in blocking
    assert all(problem["remedy"] for problem in report["problems"])
    assert not (desk.parent / "logs").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("run", "--vehicle", "bot1"), "Did you mean 'boat1'?"),
        (("run", "--vehicle", "boat1", "--key", "keys/boat2.key"), "is the wrong key"),
        (("send", "strat"), "Did you mean 'start'?"),
        (("send", "stop", "boat1"), "use --vehicle NAME"),
        (("send", "set", "radius_m=nan"), "finite number"),
        (("send", "stop", "--key", "keys/boat1.key"), "not an operator's key"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_remedy(desk, gyre, arguments, words):
    result = gyre(arguments[0], desk, *arguments[1:], cwd=desk.parent)
    assert result.returncode == 2 and words in result.stderr and not result.stdout


@pytest.mark.realtime
def test_check_reads_the_autopilot_and_the_peers_and_asks_a_running_process():
    with Harbour(2, world={"autopilot_parameters": {"RC_OVERRIDE_TIME": -1}}) as harbour:
        file = harbour.fleet_files["boat2"]
        file.write_text(file.read_text().replace("radius_m = 15.0", "radius_m = 16.0"))
        harbour.launch("boat2")
        harbour.until(lambda: "RC_OVERRIDE_TIME" in harbour.alerts("boat2", "device_problem"))
        alone = harbour.gyre("check", harbour.fleet_files["boat1"], "--vehicle", "boat1", "--wait", 4)
        asked = harbour.gyre("check", file, "--vehicle", "boat2")
        assert not harbour.autopilot("boat1").armed
    for result in (alone, asked):
        assert result.returncode == 1 and re.search(r"FAIL .*RC_OVERRIDE_TIME is -1.*\n +Set RC_OV", result.stdout)
    assert re.search(r"radio +linktrack +ok", alone.stdout) and "another fleet file or version: boat2" in alone.stdout
    assert asked.stdout.startswith("gyre is running here")


@pytest.mark.realtime
@pytest.mark.parametrize("kind", ["monitor", "follow"])
def test_a_kit_runs_on_real_processes_and_replays_exactly(kind, tmp_path):
    make_kit(kind, tmp_path, vehicles=1)
    with Harbour(1, tmp_path / "fleet.toml") as harbour:
        (name,) = harbour.companions
        harbour.under_way(name)
        harbour.run_for(name, 2.5)
        assert harbour.state(name) is State.ACTIVE
        replay = harbour.gyre("replay", harbour.logs, "--json")
    assert replay.returncode == 0 and json.loads(replay.stdout)["logs"][0]["commands"] > 15
