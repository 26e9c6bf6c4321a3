import numpy as np
import pytest

from drivers.commands import Thrust
from hil.plants.submarine import Submarine
from onboard.control.pursuit import Thrusters, capped_towards, closing_velocity, paper_acceleration
from onboard.fleet import Platform


def settle(law, steps, dt):
    error_m, rate_mps, history = np.array([1.0, 0.0, 0.0]), np.zeros(3), []
    for _ in range(steps):
        accel_mps2 = law(error_m, rate_mps)
        error_m, rate_mps = error_m + (rate_mps + accel_mps2 * dt / 2) * dt, rate_mps + accel_mps2 * dt
        history.append((error_m[0], rate_mps[0]))
    return np.array(history).T


def test_eq_15_takes_the_error_to_zero_and_leaves_the_velocity_chattering():
    errors_m, rates_mps = settle(lambda e, v: paper_acceleration(e, v, 1.2, 0.5), 40, 0.5)
    assert errors_m[:3] == pytest.approx((-0.2, 0.04, -0.008))
    assert rates_mps[-1] == pytest.approx(-rates_mps[-2])
    assert abs(rates_mps[-1]) > 1


def test_the_damped_law_settles_both_with_little_overshoot():
    errors_m, rates_mps = settle(lambda e, v: closing_velocity(e, 1.0, 0.7) - v, 200, 0.1)
    assert errors_m.min() > -0.03
    assert (errors_m[-1], rates_mps[-1]) == pytest.approx((0, 0), abs=1e-3)


def test_a_cap_takes_off_only_the_speed_towards_it():
    east = np.array([1.0, 0.0, 0.0])
    assert capped_towards(np.array([2.0, 1.0, 0.0]), east, 0.5) == pytest.approx((0.5, 1, 0))
    assert capped_towards(np.array([-2.0, 1.0, 0.0]), east, 0.5) == pytest.approx((-2, 1, 0))


def test_the_thrust_for_an_acceleration_gives_it_and_is_never_more_than_full():
    thrusters, wanted_mps2 = Thrusters(0.5, 1.5, 1.0), np.array([0.2, -0.1, 0.15])
    sub = Submarine(Platform(max_speed_mps=1.5, max_accel_mps2=0.5), (0.0, 0.0, -10.0))
    sub.steer(Thrust(*thrusters.thrust_for(wanted_mps2, np.zeros(3), np.zeros(3)), 0, 0, 0))
    sub.advance(0.02, (0.0, 0.0, 0.0))
    assert np.array(sub.velocity_mps) / 0.02 == pytest.approx(wanted_mps2)
    assert thrusters.thrust_for(np.array([30.0, 40.0, -9.0]), np.zeros(3), np.zeros(3)) == pytest.approx((0.6, 0.8, -1))
