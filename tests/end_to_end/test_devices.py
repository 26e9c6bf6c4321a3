"""Whole missions through the devices' own bytes, on real pseudo-terminals, with the clock of `gyre sim`."""

import itertools
import math

import pytest

from hil import cable
from hil.bench import Phase
from hil.scenario import load_scenario
from hil.sim import Simulation
from onboard.link.messages import State
from tests.drivers.desk import PtyCable

OWN_POSITION = {"log": {"enabled": False}, "autopilot": {"odometry": True}}


@pytest.fixture
def rehearse(tmp_path, monkeypatch):
    cables, links = [], (tmp_path / f"port{number}" for number in itertools.count())
    monkeypatch.setattr(cable, "Cable", lambda slot: cables.append(PtyCable(slot, next(links))) or cables[-1])

    def make(scenario="encircle", faults=(), world=None, **tables):
        world = {"through_bytes": True, "vehicles": 3, "duration_s": 60} | (world or {})
        return Simulation(load_scenario(scenario, changes={"world": world, "fault": list(faults), **tables}), seed=3)

    yield make
    for each in cables:
        each.close()


def run_to(bench, elapsed_s):
    while bench.world.elapsed_s < elapsed_s - 1e-6 and bench.phase is not Phase.DONE:
        bench.step()
    return bench.witness.latest["boat1"]


def alerts(status):
    return {alert.name for alert in status.alerts}


def peer_error_m(bench):
    """The worst of boat1's beliefs about distances, which its compass's bias does not touch."""
    plants, estimates = bench.world.plants, bench.witness.latest["boat1"].view.estimates
    return max(
        abs(math.hypot(each.east_m, each.north_m) - math.dist(plants["boat1"].position_m, plants[each.peer].position_m))
        for each in estimates
        if each.peer in plants
    )


@pytest.mark.parametrize(
    ("scenario", "tables"),
    [
        ("encircle", {}),
        ("encircle-guided", {}),
        ("encircle-dvl", {}),
        ("encircle", {"devices": OWN_POSITION | {"ahrs": {"driver": "witmotion"}}}),
        ("encircle-anchors", {}),
    ],
    ids=["sticks", "guided", "dvl and ahrs", "the autopilot's position", "tags and anchors"],
)
def test_encircle_holds_its_circle(rehearse, scenario, tables):
    outcome = rehearse(scenario, world={"duration_s": 80}, **tables).run()
    assert outcome.metrics["radius_error_m"] < 0.4 and outcome.metrics["peer_error_m"] < 0.4
    assert outcome.metrics["off_mission"] == 0


def test_fault_03_a_radio_that_is_unplugged_is_reported_lost_and_the_vehicle_lives(rehearse):
    bench = rehearse(faults=[{"kind": "unplug", "vehicle": "boat1", "device": "radio", "at_s": 5, "for_s": 8}])
    status = run_to(bench, 12)
    assert "sensor_lost" in alerts(status) and status.state is State.HOLDING
    assert [device.name for device in status.devices if device.health != "ok"] == ["radio"]
    assert "sensor_lost" not in alerts(run_to(bench, 20))
    bench.order("boat1", "resume")
    assert run_to(bench, 22).state is State.ACTIVE


def test_fault_04_an_autopilot_reboots_onto_another_node_and_the_odometry_takes_no_jump(rehearse):
    faults = [{"kind": "reboot", "at_s": 15}, {"kind": "unplug", "device": "autopilot", "at_s": 15, "for_s": 2}]
    bench = rehearse(faults=[fault | {"vehicle": "boat1"} for fault in faults], devices=OWN_POSITION)
    run_to(bench, 14)
    navigation = bench.core("boat1").navigation
    assert navigation.source == "autopilot" and math.hypot(*navigation.position_m) > 8
    for tick in range(141, 350):
        before = navigation.position_m
        status = run_to(bench, tick / 10)
        assert math.dist(before, navigation.position_m) < 0.3
    assert navigation.source == "autopilot" and status.ready and not status.armed
    bench.order("boat1", "start")
    assert run_to(bench, 40).state is State.ACTIVE


def test_fault_06_a_boat_whose_autopilot_has_no_position_says_why_and_does_not_start(rehearse):
    bench = rehearse("encircle-guided", world={"vehicles": 1, "autopilot_parameters": {"VISO_TYPE": 0}})
    outcome = bench.run()
    assert not outcome.passed and bench.world.start_t is None
    assert "would refuse GUIDED" in outcome.failures[0] and "Set VISO_TYPE to 1" in outcome.failures[0]


def test_fault_09_a_void_failsafe_blocks_the_start(rehearse):
    outcome = rehearse(world={"vehicles": 1, "autopilot_parameters": {"FS_ACTION": 0}}).run()
    assert "FS_ACTION is 0, so FS_GCS_ENABLE and FS_THR_ENABLE are void" in outcome.failures[0]


@pytest.mark.parametrize("error_m", [-8000, 300, 8000])
def test_fault_10_absurd_ranges_do_not_move_the_estimate(rehearse, error_m):
    fault = {"kind": "bias", "vehicle": "boat1", "device": "radio", "peer": "boat2", "value": error_m}
    bench = rehearse(faults=[fault | {"at_s": 25, "for_s": 3}])
    for tick in range(50, 64):
        status = run_to(bench, tick / 2)
        assert peer_error_m(bench) < 0.5 and status.state is State.ACTIVE
    (radio,) = (device for device in status.devices if device.name == "radio")
    assert radio.invalid == pytest.approx(30 * (abs(error_m) > 500), abs=1)
