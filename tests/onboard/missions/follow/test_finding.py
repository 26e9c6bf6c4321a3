"""Search, acquire, follow, lose and find again, among false echoes."""

import math

import numpy as np
import pytest

from tests.onboard.missions.follow.dive import AHEAD, Dive

CALM = {"compass_bias_deg": 0, "blind_for_s": 0}


def test_a_side_scan_contact_leads_to_the_place_astern():
    dive = Dive("follow-field", world=CALM | {"target_start_m": [-6, 12, -4], "target_course": [0, 1, 0]}).until(50)
    assert [phase for phase in dive.phases if phase != "waiting"][:3] == ["searching", "acquiring", "following"]
    assert dive.error_m < 1
    assert dive.ranges_m[-1] == pytest.approx(5, abs=0.4)
    assert dive.sight_m @ dive.target.velocity_mps > 0.5 * 5 * math.hypot(*dive.target.velocity_mps)


def test_with_no_side_scan_the_beams_find_it_by_themselves():
    dive = Dive(world={"target_start_m": [-2, 8, 0], "target_speed_mps": 0}).until(25)
    assert dive.view.phase == "following"
    assert "acquiring" not in dive.phases


def test_a_target_below_the_fan_is_found_by_rolling_it():
    still = {"target_speed_mps": 0, "target_dive_m": 0, "target_accel_variance": [0, 0, 0]}
    dive = Dive("follow-field", world=CALM | still | {"target_start_m": [-11, -2, -7]}).until(38)
    assert "acquiring" not in dive.phases
    assert "following" in dive.until(80).phases


def test_it_backs_away_from_a_contact_that_it_cannot_hear_again():
    oncoming = {"target_start_m": [-4, 7, 0], "target_course": [4, -7, 0], "target_turn_dps": 0, "target_dive_m": 0}
    deaf = {name: {"max_range_m": 1} for name in ("port", "starboard")}
    dive = Dive("follow-field", world=CALM | oncoming, devices=deaf)
    assert min(dive.until(19).ranges_m) > 3
    assert "acquiring" in dive.phases


def test_a_ten_second_silence_is_bridged():
    dive = Dive("follow-field", world=CALM | AHEAD | {"blind_at_s": 30, "blind_for_s": 10}).until(29)
    before_m = dive.view.gauges["uncertainty_m"]
    assert dive.until(39).view.phase == "lost"
    assert dive.view.gauges["uncertainty_m"] > 3 * before_m
    assert all(beam.length_m is None for beam in dive.view.beams)
    assert dive.until(55).view.phase == "following"
    assert dive.error_m < 1


def test_it_does_not_run_down_a_target_that_stops_while_it_is_silent():
    dive = Dive(world=AHEAD | {"target_speed_mps": 0.5, "blind_at_s": 25, "blind_for_s": 100}).until(25)
    dive.target.advance = lambda dt, current_mps: None
    assert min(dive.until(50).ranges_m) > 1.8


def test_the_surface_and_the_bottom_are_not_taken_for_a_target():
    world = {"echo_false_lock_share": 1.0, "bottom_depth_m": 20}
    for depth_m in (8, 14):
        assert Dive(world=world | {"start_depth_m": depth_m}).until(10).phases[-1:] == ["searching"]


def test_false_locks_at_nearly_the_targets_range_do_not_throw_the_estimate():
    dive = Dive(world=AHEAD | {"echo_false_lock_share": 0.2, "start_depth_m": 5.2}).until(20)
    assert max(dive.until(t).error_m for t in range(20, 60)) < 0.8


def test_the_surface_at_the_targets_range_does_not_stand_in_for_it_while_it_is_silent():
    world = {"echo_false_lock_share": 0.2, "start_depth_m": 5, "blind_at_s": 20, "blind_for_s": 100}
    dive = Dive(world=AHEAD | world | {"target_accel_variance": [0, 0, 0]})
    assert dive.until(19).view.phase == "following"
    assert dive.until(30).view.phase == "lost"
    assert dive.error_m < 0.8


def test_with_no_dvl_it_learns_which_echoes_are_the_bottoms():
    world = {"echo_false_lock_share": 0.3, "start_depth_m": 50, "blind_at_s": 20, "blind_for_s": 100}
    dive = Dive(world=AHEAD | world, devices={"dvl": {"enabled": False}}).until(35)
    assert dive.view.phase == "lost"
    assert "estimate_restarted" not in dive.events


def test_nothing_beyond_the_range_limit_becomes_the_target():
    world = {"target_start_m": [12, 0, 0], "target_speed_mps": 0}
    assert "following" in Dive(world=world).until(3).phases
    assert "following" not in Dive(world=world, mission={"max_range_m": 10}).until(3).phases


def test_half_a_second_of_nearer_echoes_does_not_steal_the_track():
    dive = Dive(world=AHEAD).until(20)
    true_m = dive.target.position_m
    dive.target.position_m = tuple(dive.sub.position_m + dive.sight_m / 2)
    jump_m = np.subtract(true_m, dive.target.position_m)
    dive.until(20.5).target.position_m = tuple(dive.target.position_m + jump_m)
    assert dive.until(23).error_m < 0.6
    assert "estimate_restarted" not in dive.events


def test_it_begins_again_when_both_sonars_keep_hearing_something_elsewhere():
    dive = Dive(world=AHEAD).until(20)
    dive.target.position_m = tuple(dive.sub.position_m + 2 * dive.sight_m)
    assert dive.until(23).view.ranges_m["target"] == pytest.approx(dive.ranges_m[-1], abs=0.5)
    assert "estimate_restarted" in dive.events


def test_the_view_holds_the_beams_the_ellipse_and_the_place():
    dive = Dive(world=AHEAD).until(20)
    view = dive.view
    (estimate,) = view.estimates
    assert [math.degrees(beam.width_rad) for beam in view.beams] == pytest.approx([25, 25])
    assert [beam.length_m for beam in view.beams] == pytest.approx([dive.ranges_m[-1]] * 2, abs=0.2)
    assert view.beams[0].azimuth_rad == pytest.approx(dive.sub.attitude_rad[2], abs=0.02)
    along_m2, _, across_m2 = estimate.covariance_m2
    assert along_m2 < across_m2 < estimate.up_variance_m2 < 0.25
    assert view.place_m == pytest.approx((estimate.east_m - 5, estimate.north_m, estimate.up_m), abs=0.02)
    assert view.gauges["altitude_m"] == pytest.approx(60 - dive.depths_m[-1], abs=0.2)
