import math

import numpy as np
import pytest

from onboard.control.roll_planner import Reach, RollPlanner

LIMIT_RAD = math.radians(45)


def choose(position_m2, asked_rad, cost=0.1):
    P = np.diag([0, 0, 1e-4, 1e-4])
    P[:2, :2] = position_m2
    return RollPlanner(LIMIT_RAD, LIMIT_RAD, cost, 0.1).choose(P, 1e-5 * np.eye(2), 0.025, asked_rad, 0.7, 0.0)


@pytest.mark.parametrize("sign", [1, -1])
def test_it_rolls_the_baseline_towards_the_direction_that_is_least_known(sign):
    way = np.array([0.5, sign * 0.87])
    P = 0.2 * np.outer(way, way) + 0.005 * np.eye(2)
    assert sign * choose(P, 0.0) > 0.2
    assert sign * choose(P, -sign * LIMIT_RAD) > 0.2


def test_it_rests_while_a_swing_would_teach_little_or_cost_much():
    assert choose(0.001 * np.eye(2), LIMIT_RAD) == LIMIT_RAD
    assert choose(np.diag([0.005, 0.2]), 0.0, cost=10) == 0
    assert abs(choose(np.diag([0.005, 0.2]), 0.0)) == pytest.approx(LIMIT_RAD)


def test_it_learns_how_short_the_vehicle_falls():
    reach, roll_rad = Reach(), 0.0
    for step in range(600):
        asked_rad = 0.6 * math.sin(step / 13)
        roll_rad += (0.65 * asked_rad - roll_rad) * 0.1 / 0.7
        reach.learn(0.1, asked_rad, roll_rad)
    assert reach.share == pytest.approx(0.65, abs=0.03)
