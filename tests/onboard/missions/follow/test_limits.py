"""Limits, failsafes, and going on without a link or a DVL."""

import numpy as np
import pytest

from onboard.link.messages import State
from tests.onboard.missions.follow.dive import AHEAD, Dive

STEADY = AHEAD | {"target_accel_variance": [0, 0, 0]}
LIVELY = {"target_wander_mps": [0.02, 0.02, 0.012], "target_manoeuvre_mps2": [0.015, 0.015, 0.005]}


@pytest.mark.parametrize(
    ("limit", "climb", "depth_m"),
    [({"max_depth_m": 32}, -1, 32), ({"min_altitude_m": 28}, -1, 32), ({"min_depth_m": 28}, 1, 28)],
)
def test_it_stops_at_a_depth_limit_and_keeps_hearing_the_target_beyond(limit, climb, depth_m):
    dive = Dive(world=STEADY | {"target_course": [2, 0, climb]}, mission=LIVELY | limit).until(70)
    assert max(climb * (depth_m - each) for each in dive.depths_m) < 0.15
    assert dive.depths_m[-1] == pytest.approx(depth_m, abs=0.2)
    assert climb * dive.sight_m[2] > 4
    assert dive.view.phase == "following"
    assert dive.error_m < 1.5
    assert "limit_reached" in dive.events


def test_it_gives_way_to_a_target_that_comes_at_it():
    dive = Dive(world=STEADY | {"target_course": [-1, 0, 0], "target_speed_mps": 0.8}).until(25)
    assert min(dive.ranges_m) > 2
    assert dive.ranges_m[-1] == pytest.approx(5, abs=0.4)


def test_it_warns_of_a_target_that_is_too_close_and_opens_the_range():
    dive = Dive(world=STEADY | {"target_start_m": [3, 0, 0]}, mission={"min_range_m": 4}).until(15)
    assert "too_close" in dive.events
    assert dive.ranges_m[-1] > 4.5


def test_it_never_tilts_beyond_its_limit_or_faster_than_its_rate():
    dive = Dive(world=AHEAD, mission={"max_tilt_deg": 25, "max_tilt_rate_dps": 10})
    tilts_deg = np.degrees([dive.until(step / 10).sub.attitude_rad[:2] for step in range(1, 300)])
    assert 15 < np.abs(tilts_deg).max() <= 25
    assert np.abs(np.diff(tilts_deg, axis=0)).max() <= 1.0


def test_a_target_that_is_never_found_leads_to_holding_the_depth_and_then_surfacing():
    world = {"blind_for_s": 1000, "start_depth_m": 6}
    dive = Dive(world=world, mission={"search_limit_s": 8}, safety={"hold_limit_s": 10}).until(17)
    assert dive.core.state is State.HOLDING
    assert dive.depths_m[-1] == pytest.approx(6, abs=0.1)
    assert dive.until(40).core.state is State.STOPPED
    assert dive.depths_m[-1] < 0.3
    assert dive.events["target_lost"] < dive.events["hold_expired"]


def test_a_dead_sonar_leads_to_a_hold_and_it_can_resume():
    faults = [
        {"kind": "unplug", "vehicle": "sub1", "device": "port", "at_s": 10, "for_s": 10},
        {"kind": "order", "action": "resume", "at_s": 23},
    ]
    dive = Dive(world=STEADY, fault=faults).until(22)
    assert dive.core.state is State.HOLDING
    assert np.ptp(dive.depths_m[-40:]) < 0.05
    assert dive.until(45).core.state is State.ACTIVE
    assert dive.ranges_m[-1] == pytest.approx(5, abs=0.3)


def test_with_no_link_at_all_it_moves_exactly_as_with_one():
    linked, alone = (Dive(world=AHEAD | {"link_loss": loss}).until(20) for loss in (0, 1))
    assert "station_lost" in alone.events.keys() - linked.events.keys()
    assert alone.sub.position_m == linked.sub.position_m
    assert alone.core.state is State.ACTIVE


def test_it_follows_through_a_long_loss_of_the_dvl_in_a_current():
    fault = {"kind": "unplug", "vehicle": "sub1", "device": "dvl", "at_s": 20, "for_s": 25}
    dive = Dive(world=AHEAD | {"current_mps": 0.3, "thrust_error": 0.2}, fault=[fault]).until(20)
    assert max(dive.until(t / 2).error_m for t in range(40, 120)) < 0.6
    assert "odometry_guessed" in dive.events
    assert dive.phases[-1] == "following" and "lost" not in dive.phases


def test_it_follows_with_no_dvl_and_says_that_it_cannot_know_its_altitude():
    dive = Dive(world=AHEAD | {"current_mps": 0.3}, devices={"dvl": {"enabled": False}}).until(25)
    assert max(dive.until(t).error_m for t in range(25, 45)) < 0.6
    assert any("min_altitude_m" in alert.text for alert in dive.sim.witness.latest["sub1"].alerts)


def test_it_dives_from_the_surface_to_the_depth_for_searching():
    dive = Dive(world={"start_depth_m": 0, "blind_for_s": 1000}, mission={"search_depth_m": 4}).until(20)
    assert dive.depths_m[-1] == pytest.approx(4, abs=0.1)


def test_an_operator_can_move_the_place_under_way():
    order = {"kind": "order", "at_s": 15, "action": "set", "settings": {"standoff_m": 8, "above_m": 1}}
    dive = Dive(world=STEADY, fault=[order])
    assert dive.until(45).sight_m == pytest.approx((8, 0, -1), abs=0.5)
