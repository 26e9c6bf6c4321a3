"""Each failsafe, from the fault in the world to what the boat does about it."""

import math

import pytest

from hil.sim import Simulation
from onboard.missions.encircle.mission import Encircle
from tests.hil.trials import fault, raised, run_until, short, simulated, standing, state


def through_water_mps(bench, name="boat1"):
    return math.dist(bench.world.plants[name].velocity_mps, bench.world.current_mps)


@pytest.mark.parametrize(
    ("trouble", "event", "after"),
    [
        (fault("unplug", device="radio"), "sensor_lost", "holding"),
        (fault("freeze", device="radio"), "sensor_frozen", "holding"),
        (fault("unplug", device="autopilot"), "autopilot_lost", "stopping"),
        (fault("reboot"), "autopilot_rebooted", "stopped"),
        (fault("battery", value=0.05), "battery_critical", "stopped"),
        (fault("takeover"), "pilot_in_control", "pilot"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_grave_fault_brings_the_boat_to_rest_and_the_other_goes_on(trouble, event, after):
    bench = simulated(short(trouble), 18)
    assert event in raised(bench)
    assert state(bench) == after
    assert through_water_mps(bench) < 0.1
    assert state(bench, "boat2") == "active"


@pytest.mark.parametrize(
    ("trouble", "event"),
    [
        (fault("unplug", device="log"), "odometry_guessed"),
        (fault("unplug", device="gnss"), "truth_lost"),
        (fault("unplug", device="camera"), "camera_silent"),
        (fault("corrupt", device="radio", value=0.4), "sensor_noisy"),
        (fault("battery", value=0.2), "battery_low"),
        (fault("partition"), "peer_lost"),
        (fault("partition"), "station_lost"),
        (fault("disk_full"), "log_failed"),
        (fault("stall", for_s=0.5), "loop_overrun"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_slight_fault_is_told_once_and_the_mission_goes_on(trouble, event):
    bench = simulated(short(trouble), 15)
    assert raised(bench).count(event) == 1
    assert state(bench) == "active"


def test_fault_07_commanded_but_not_moving_raises_an_alert():
    bench = simulated(short(fault("stuck", for_s=15), duration_s=30), 17.5)
    assert "not_moving" in standing(bench)
    assert "not_moving" not in raised(bench, "boat2")
    assert "not_moving" not in standing(run_until(bench, 25))


def test_a_hold_outlasts_its_cause_until_an_operator_resumes():
    faults = fault("unplug", device="radio", for_s=8), fault("order", 18, action="resume")
    bench = simulated(short(*faults, duration_s=30), 17)
    assert (state(bench), "sensor_lost" in standing(bench)) == ("holding", False)
    assert state(run_until(bench, 24)) == "active"
    assert through_water_mps(bench) > 0.3


def test_a_hold_that_nobody_ends_becomes_a_stop():
    bench = simulated(short(fault("unplug", device="radio"), safety={"hold_limit_s": 4}), 17)
    assert (state(bench), "hold_expired" in raised(bench)) == ("stopped", True)


def test_the_fleet_file_can_change_a_response():
    bench = simulated(short(fault("battery", value=0.2), safety={"responses": {"battery_low": "stop"}}), 10)
    assert state(bench) == "stopped"


def test_the_fence_holds_a_boat_that_goes_too_far():
    bench = simulated(short(safety={"fence_distance_m": 5}), 15)
    assert (state(bench), "fence_distance" in standing(bench)) == ("holding", True)


def test_no_order_takes_control_back_from_a_pilot():
    orders = [fault("order", 6 + n, action=action) for n, action in enumerate(("start", "resume", "hold", "stop"))]
    bench = simulated(short(fault("takeover"), *orders), 12)
    refusals = [event for t, name, event in bench.witness.events if t > 5 and event.name == "order"]
    assert [("refused" in event.text) for event in refusals] == [True] * 4
    assert state(bench) == "pilot"


def test_after_a_kill_the_autopilot_stops_the_boat_and_a_restart_moves_nothing():
    bench = simulated(short(fault("kill", 5, for_s=9), duration_s=30), 5)
    assert through_water_mps(bench) > 0.3
    assert through_water_mps(run_until(bench, 13.9)) < 0.1
    assert through_water_mps(run_until(bench, 25)) < 0.01
    assert state(bench) == "idle"


def test_an_exception_in_the_mission_stops_the_boat_and_fails_the_run(monkeypatch):
    bench = simulated(short(duration_s=14), 5)
    monkeypatch.setattr(Encircle, "step", lambda self, tick: 1 / 0)
    assert state(run_until(bench, 13)) == "stopped"
    assert through_water_mps(bench) < 0.1
    assert "boat1 crashed" in bench.run().failures[0]


def test_nothing_moves_until_an_operator_starts():
    bench = Simulation(short(), 0)
    bench.operator_starts = True
    for _ in range(100):
        bench.step()
    assert bench.witness.latest["boat1"].ready
    assert (state(bench), bench.witness.latest["boat1"].armed) == ("idle", False)


def test_an_operator_changes_a_setting_under_way_but_not_to_the_impossible():
    wishes = (fault("order", n, action="set", settings={"radius_m": r}) for n, r in ((2, 18), (3, 500), (4, -1)))
    bench = simulated(short(*wishes), 6)
    assert bench.witness.latest["boat1"].settings["radius_m"] == 18
    assert sum("refused" in event.text for _, _, event in bench.witness.events) == 2
