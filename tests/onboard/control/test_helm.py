import cmath

import pytest

from drivers.frames import turn
from hil.plants.boat import Boat, Hull
from onboard.control.formation import Course
from onboard.control.helm import Helm
from onboard.fleet import Platform

IDEAL = Platform(12.0, 2.0, surge_lag_s=0.0, yaw_lag_s=0.0)


def sail(course_at, platform=Platform(), hull=Hull(), current=0j, limit=99.0, seconds=60):  # noqa: B008
    """Its odometry is over the ground."""
    boat, helm = Boat(platform, (0.0, 0.0, 0.0), 0.0, hull), Helm(platform, 0.1)
    for tick in range(10 * seconds):
        yaw = boat.attitude_rad[2]
        forward, left = turn(*boat.velocity_mps[:2], -yaw)
        helm.feel_current(0.1, yaw, left)
        drive = helm.drive(course_at(tick / 10), yaw, limit)
        boat.steer(helm.sticks(drive, 0.1, forward - helm.carried_mps, boat.rates_radps[2], True))
        boat.advance(0.1, (current.real, current.imag, 0.0))
    return complex(*boat.velocity_mps[:2]), helm


@pytest.mark.parametrize("platform", [Platform(), IDEAL, Platform(surge_lag_s=3.0, yaw_lag_s=1.5)])
def test_a_boat_turns_about_and_takes_up_the_wanted_velocity(platform):
    assert sail(lambda t: Course(-1.2 + 0.3j), platform)[0] == pytest.approx(-1.2 + 0.3j, abs=0.02)


def test_it_does_not_trail_behind_a_course_that_bends():
    velocity, _ = sail(lambda t: Course(cmath.rect(1.2, 0.1 * t), 0.1j * cmath.rect(1.2, 0.1 * t)))
    assert velocity == pytest.approx(cmath.rect(1.2, 6.0), abs=0.02)


def test_the_trim_makes_up_for_a_weak_motor_with_a_bent_curve():
    assert sail(lambda t: Course(1.2), hull=Hull(0.75, 1.3, 1.5))[0] == pytest.approx(1.2, abs=0.02)


def test_over_the_ground_it_points_into_the_current():
    assert sail(lambda t: Course(1.2), current=0.2 + 0.4j)[0] == pytest.approx(1.2, abs=0.03)


def test_the_speed_limit_holds():
    assert sail(lambda t: Course(2.0), limit=0.5)[0] == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(("gain", "stalled"), [(0.01, True), (0.7, False)])
def test_only_a_boat_that_hardly_moves_is_stalled(gain, stalled):
    assert sail(lambda t: Course(1.2), hull=Hull(gain), seconds=10)[1].stalled is stalled
