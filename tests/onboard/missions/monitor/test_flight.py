import itertools
import math

import msgspec
import pytest

from groundstation.scoring.trace import score
from hil.campaigning.plan import flatten
from hil.scenario import load_scenario
from hil.worlds.monitor import MonitorWorldSettings
from hil.worlds.settings import WorldSettings
from onboard.link.messages import State
from onboard.missions.monitor.mission import Monitor
from onboard.missions.monitor.settings import MonitorSettings
from onboard.missions.settings import MissionSettings
from tests.onboard.missions.monitor.flying import field
from tests.support import ROOT


def from_pad_m(sortie):
    return sortie.world.metrics_at_rest()["landing_error_m"]


@pytest.mark.parametrize("autopilot", ["copter", "px4"])
def test_from_take_off_to_landing_through_each_autopilots_bytes(autopilot):
    settings = {"world.through_bytes": True, "devices.autopilot.autopilot": autopilot, "world.duration_s": 28}
    sortie = field(2, 2, settings).until(27)
    assert max(sortie.gap_m(drone) for drone in sortie.rigs) < 2
    sortie.until(120)
    assert [(each.state, each.armed) for each in sortie.witness.latest.values()] == [(State.STOPPED, False)] * 2
    assert from_pad_m(sortie) < 3
    assert sortie.world.metrics_at_rest()["flight_separation_m"] > 2


@pytest.mark.parametrize(
    ("fault", "comes_home"),
    [
        ({"kind": "order", "action": "stop"}, True),
        ({"kind": "battery", "value": 0.2}, True),
        ({"kind": "unplug", "device": "camera"}, True),
        ({"kind": "battery", "value": 0.05}, False),
        ({"kind": "kill"}, False),
    ],
    ids=["ordered", "low battery", "camera lost", "flat battery", "killed"],
)
def test_a_stop_flies_home_unless_it_is_urgent(fault, comes_home):
    sortie = field(1, 1, {"safety.hold_limit_s": 2}, faults=[fault | {"vehicle": "drone1", "at_s": 14}]).until(55)
    assert sortie.world.plants["drone1"].on_ground
    assert (from_pad_m(sortie) < 3) if comes_home else (from_pad_m(sortie) > 15)


def test_a_pilot_who_takes_over_on_the_way_home_is_left_alone():
    faults = [{"kind": "order", "action": "stop", "at_s": 14}, {"kind": "takeover", "vehicle": "drone1", "at_s": 15}]
    sortie = field(1, 1, faults=faults).until(30)
    assert sortie.witness.latest["drone1"].state is State.PILOT
    assert from_pad_m(sortie) > 20


def test_it_resumes_after_a_hold_and_starts_again_after_landing():
    orders = {12: "hold", 18: "resume", 28: "stop", 60: "start"}
    faults = [{"kind": "order", "action": action, "at_s": t} for t, action in orders.items()]
    sortie = field(1, 1, faults=faults)
    assert sortie.until(27).gap_m("drone1") < 1
    assert sortie.until(59).world.plants["drone1"].on_ground
    assert sortie.until(95).gap_m("drone1") < 1


def test_drones_that_cannot_hear_each_other_keep_their_own_heights():
    sortie = field(2, 1, faults=[{"kind": "partition", "vehicle": "drone1", "at_s": 14}]).until(45)
    assert max(sortie.gap_m(drone) for drone in sortie.rigs) < 1  # each believes that it is alone
    assert score(sortie.trace())["min_separation_m"] > 2


def test_the_stack_holds_when_the_link_fails_during_the_climb():
    faults = [{"kind": "partition", "vehicle": "drone3", "at_s": 9, "for_s": 12}]
    sortie = field(4, 2, {"mission.boats": 3}, faults=faults, seed=1).until(25)
    heights_m = [plant.position_m[2] for plant in sortie.world.plants.values()]
    assert heights_m[0] > 22  # it rises for the boat that is missing, once all can follow
    assert [upper - lower for lower, upper in itertools.pairwise(heights_m)] == pytest.approx([3] * 3, abs=0.7)
    assert score(sortie.trace())["min_separation_m"] > 2


def test_boats_far_from_where_they_were_said_to_be_are_found():
    sortie = field(2, 2, {"world.briefing_error_m": 60, "world.target_speed_mps": 0.3}, seed=1).until(60)
    assert any("searching" in text for _, _, text in sortie.said("target_unseen"))
    assert max(sortie.gap_m(drone) for drone in sortie.rigs) < 2


def test_a_search_that_finds_nothing_holds_and_can_be_sent_elsewhere():
    sortie = field(1, 1, {"mission.search_s": 5, "world.blind_s": [0, 22]}).until(20)
    assert sortie.witness.latest["drone1"].state is State.HOLDING
    sortie.order("drone1", "set", {"search_east_m": -200.0})
    sortie.order("drone1", "resume")
    assert sortie.until(21.5).view("drone1").phase == "transit"
    assert math.copysign(1, sortie.view("drone1").place_m[0]) == -1


@pytest.mark.parametrize(
    ("assignment", "subject"),
    [
        ("devices.camera.mount.pitch_deg=0", "camera"),
        ("devices.camera.rate_hz=2", "camera rate"),
        ("devices.autopilot.autopilot=rover", "autopilot"),
        ("mission.height_m=100", "height"),
        ("safety.fence_distance_m=40", "search"),
        ("platform.max_speed_mps=2", "speed"),
    ],
)
def test_what_cannot_work_is_named_before_take_off(assignment, subject):
    for assignments, subjects in (([], []), ([assignment], [subject])):
        fleet = load_scenario("monitor-field", assignments).fleet
        assert [each.subject for each in Monitor(fleet, "drone1").objections(fleet.mission)] == subjects


def test_the_manual_names_every_setting():
    page = (ROOT / "docs" / "monitor.md").read_text()
    own = msgspec.to_builtins(MonitorSettings("monitor"))
    keys = flatten(own).keys() - set(MissionSettings.__struct_fields__)
    keys |= set(MonitorWorldSettings.__struct_fields__) - set(WorldSettings.__struct_fields__)
    assert [key for key in keys if f"`{key}`" not in page] == []
