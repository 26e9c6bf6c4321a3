import math
from pathlib import Path

import pytest

from drivers.commands import Sticks
from drivers.readings import Attitude, Heading, Odometry, Velocity
from onboard.fleetfile import parse_fleet
from onboard.navigation import Navigation

NORTH = math.pi / 2
LOG = {"driver": "nmea", "carries": ["velocity"]}


def navigation(vehicle=None, **devices):
    devices = {"autopilot": {"driver": "mavlink"}, "radio": {"driver": "linktrack"}} | devices
    vehicles = [{"name": "boat", "radio_id": "1"} | (vehicle or {})]
    table = {"mission": {"kind": "encircle"}, "devices": devices, "vehicle": vehicles}
    return Navigation(parse_fleet(table, Path()), "boat")


def sail(own, readings_at, start_s=0.0, end_s=10.0, yaw_rad=NORTH):
    for tick in range(round(10 * start_s), round(10 * end_s) + 1):
        t = tick / 10
        own.update(t, [Attitude(t, "autopilot", 0.0, 0.0, yaw_rad), *readings_at(t)])
    return own.position_m


def test_a_log_and_a_heading_give_the_way_made():
    assert sail(navigation(log=LOG), lambda t: [Velocity(t, "log", 2.0)]) == pytest.approx((0, 20, 0))


def test_a_compass_outranks_the_autopilot_and_its_known_bias_is_taken_out():
    own = navigation({"compass_bias_deg": 10}, log=LOG, compass={"driver": "nmea", "carries": ["heading"]})
    position_m = sail(own, lambda t: [Velocity(t, "log", 1.0), Heading(t, "compass", math.radians(10))])
    assert position_m == pytest.approx((10, 0, 0))


def test_a_dvl_outranks_the_log_until_it_loses_the_bottom():
    own = navigation(log=LOG, dvl={"driver": "dvl-a50"})
    sail(own, lambda t: [Velocity(t, "dvl", 1.0, 0.0, 0.0, over_ground=True), Velocity(t, "log", 3.0)])
    assert (own.over_ground, own.body_velocity_mps[0]) == (True, 1.0)
    sail(own, lambda t: [Velocity(t, "log", 3.0)], 10.1, 13)
    assert (own.over_ground, own.body_velocity_mps[0]) == (False, 3.0)


def test_a_sensor_off_the_centre_does_not_take_a_turn_for_motion():
    own = navigation(dvl={"driver": "dvl-a50", "mount": {"forward_m": 2.0, "left_m": 0.5}})
    for tick in range(50):
        t = tick / 10
        own.update(t, [Attitude(t, "autopilot", 0, 0, 0.4 * t, 0, 0, 0.4), Velocity(t, "dvl", -0.2, 0.8, 0.0, True)])
    assert own.position_m == pytest.approx((0, 0, 0))


@pytest.mark.parametrize(("uses_gps", "north_m"), [(False, 10), (True, 0)])
def test_the_autopilots_position_is_used_only_when_no_gps_feeds_it(uses_gps, north_m):
    position_m = sail(navigation(), lambda t: [Odometry(t, "autopilot", 0, 50 + t, 0, 0, 1, uses_gps=uses_gps)])
    assert position_m == pytest.approx((0, north_m, 0))


@pytest.mark.parametrize("epoch", [0, 1])
def test_a_jump_in_the_autopilots_position_is_not_taken_for_motion(epoch):
    def odometry(t):
        return [Odometry(t, "autopilot", 0, t - 300 * (t > 5), 0, 0, 1, 0, epoch * (t > 5), uses_gps=False)]

    assert sail(navigation(), odometry) == pytest.approx((0, 10, 0))


def test_with_no_sensor_the_speed_is_guessed_from_the_throttle_and_its_lag():
    own = navigation()
    own.commanded([Sticks(0.4, 0.0)])
    assert sail(own, lambda t: [])[1] == pytest.approx(0.4 * 2.5 * (10 - 1.0), abs=0.02)


def test_a_past_pose_is_interpolated_the_short_way_round():
    own = navigation()
    own.update(0.0, [Attitude(0.0, "autopilot", 0, 0, 3.0)])
    own.update(0.1, [Attitude(0.1, "autopilot", 0, 0, -3.0)])
    assert abs(own.pose_at(0.05).yaw_rad) == pytest.approx(math.pi)
