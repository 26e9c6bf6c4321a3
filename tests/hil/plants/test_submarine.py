import math

import numpy as np
import pytest

from drivers.commands import Thrust
from hil.plants.submarine import IdealSubmarine, Submarine
from onboard.fleet import Platform

PLATFORM = Platform(max_speed_mps=1.5, max_accel_mps2=0.5)
STILL_WATER = (0.0, 0.0, 0.0)


def run(motion, seconds, current=STILL_WATER, sub=None):
    sub = sub or Submarine(PLATFORM, (0.0, 0.0, -10.0), bottom_depth_m=20.0)
    sub.steer(motion)
    for _ in range(round(seconds * 10)):
        sub.advance(0.1, current)
    return sub


def test_it_rocks_late_and_short_as_ardusub_does():
    sub, rate = Submarine(PLATFORM, (0.0, 0.0, -10.0)), math.tau / 8
    times, rolls = np.arange(0, 40, 0.1), []
    for t in times:
        rolls.append(sub.attitude_rad[0])
        run(Thrust(0, 0, 0, math.radians(35) * math.sin(rate * t), 0, 0), 0.1, sub=sub)
    response = 2j * np.mean((rolls * np.exp(-1j * rate * times))[80:])
    assert math.degrees(abs(response)) == pytest.approx(24, abs=1)
    assert -np.angle(response) / rate == pytest.approx(0.7, abs=0.1)


def test_thrust_is_limited_and_drag_sets_the_top_speed():
    too_much = Thrust(5, 0, 0, 0, 0, 0)
    assert run(too_much, 0.1).velocity_mps[0] == pytest.approx(0.05, rel=0.02)
    assert run(too_much, 30).velocity_mps[0] == pytest.approx(1.5, rel=0.01)


def test_it_keeps_its_depth_and_drifts_with_the_current():
    sub = run(Thrust(0, 0, 0, 0, 0, 0), 40, current=(0.0, 0.2, 0.0))
    assert sub.velocity_mps == pytest.approx((0, 0.2, 0), abs=0.005)
    assert sub.position_m[2] == pytest.approx(-10)


def test_with_its_motors_off_it_rights_itself_and_floats_to_the_surface():
    sub = run(None, 120, sub=run(Thrust(0, 0, 0, 0.6, -0.4, 1.0), 10))
    assert sub.attitude_rad == pytest.approx((0, 0, 1), abs=0.01)
    assert sub.position_m[2] == 0


def test_the_bottom_stops_it():
    assert run(Thrust(0, 0, -1, 0, 0, 0), 30).position_m[2] == -20


def test_the_ideal_one_is_a_double_integrator():
    sub = run(Thrust(0.6, 0, -0.8, 2.0, 1.0, math.pi / 2), 4, sub=IdealSubmarine(PLATFORM, (0.0, 0.0, -10.0)))
    assert sub.position_m == pytest.approx((0, 2.4, -13.2))
    assert sub.attitude_rad == (2.0, 1.0, math.pi / 2)
