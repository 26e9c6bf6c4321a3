import cmath
import itertools
import math

import pytest

from drivers.commands import Fly
from hil.plants.drone import Drone
from onboard.control.tracking import Airframe, Gains, Neighbour, fly_to
from onboard.fleet import Platform

GAINS, AIRFRAME = Gains(1.6, 2.2, 4.0, 4.0), Airframe(8.0, 3.0, 0.5)


def test_near_its_place_it_asks_for_the_papers_acceleration():
    east, north = fly_to((0.2, 0.0), (1.0, 0.0), (0.9, 0.0), [Neighbour((0.0, 3.5), (0.0, 0.0), 1.0)], GAINS, AIRFRAME)
    assert (east - 0.9) / AIRFRAME.lag_s == pytest.approx(GAINS.kp * 0.2 + GAINS.kd * 0.1)
    assert north / AIRFRAME.lag_s == pytest.approx(-GAINS.kr / 3.5)


@pytest.mark.parametrize("count", [2, 3, 4, 6])
def test_drones_that_all_cross_one_point_keep_apart_and_arrive(count):
    starts = [cmath.rect(30, math.tau * k / count) for k in range(count)]
    drones = [Drone(Platform(max_speed_mps=8, surge_lag_s=0.5), (at.real, at.imag, 20.0)) for at in starts]
    least_m = math.inf
    for _ in range(300):
        for drone, start in zip(drones, starts, strict=True):
            x, y, _ = drone.position_m
            others = [each for each in drones if each is not drone]
            near = [Neighbour((o.position_m[0] - x, o.position_m[1] - y), o.velocity_mps[:2], 3.0) for o in others]
            miss_m = (-start.real - x, -start.imag - y)
            drone.steer(Fly(*fly_to(miss_m, (0.0, 0.0), drone.velocity_mps[:2], near, GAINS, AIRFRAME), 0.0, 0.0))
        for drone in drones:
            drone.advance(0.1, (0.0, 0.0, 0.0))
        least_m = min(least_m, *(math.dist(a.position_m, b.position_m) for a, b in itertools.combinations(drones, 2)))
    assert least_m > 2.5
    assert max(abs(complex(*drone.position_m[:2]) + at) for drone, at in zip(drones, starts, strict=True)) < 0.5
