import math

import numpy as np
import pytest

from drivers.frames import ray, ray_angles
from onboard.estimation.beam import Cone
from onboard.estimation.whereabouts import Whereabouts

HALF_WIDTH_RAD = math.radians(12.5)


def beam(azimuth_rad=0.0, elevation_rad=0.0):
    return Cone(np.zeros(3), np.array(ray(azimuth_rad, elevation_rad)), HALF_WIDTH_RAD)


def cloud(x=(8, 0, 0, 0, 0, 0), sigmas=(0.2, 2, 0.3, 0, 0, 0)):
    return Whereabouts(np.array(x, dtype=float), np.diag(np.square(sigmas)), (1e-4, 1e-4, 1e-4))


def look(whereabouts, steepest_rad=1.0):
    return ray_angles(tuple(whereabouts.best_look(beam(), 0.8, steepest_rad)))


def test_it_looks_at_the_middle_first_then_aside_and_later_at_the_middle_again():
    whereabouts = cloud()
    assert abs(look(whereabouts)[0]) < 0.1
    whereabouts.advance(1.0, beam())
    assert abs(look(whereabouts)[0]) > 1.3 * HALF_WIDTH_RAD
    whereabouts.advance(60.0, beam(math.pi))
    assert abs(look(whereabouts)[0]) < 0.1


def test_the_courses_move_on_and_the_look_stays_within_reach():
    whereabouts = cloud((8, 0, 0, 0, 0, -1), (0.1, 0.1, 0.1, 0, 0, 0))
    whereabouts.advance(8.0, beam(math.pi))
    assert look(whereabouts)[1] == pytest.approx(-math.pi / 4, abs=0.05)
    assert look(whereabouts, steepest_rad=0.7)[1] == pytest.approx(-0.7)


def test_a_target_met_by_a_sweeping_beam_is_at_its_leading_edge():
    whereabouts = cloud()
    whereabouts.advance(1.0, beam())
    mean_m, _ = whereabouts.found_in(beam(0.1))
    assert ray_angles(tuple(mean_m))[0] > 0.2


def test_an_echo_from_where_no_course_leads_is_not_explained():
    assert cloud().found_in(beam(0.0, 1.2)) is None


def test_a_cones_moments_are_those_of_points_drawn_in_it():
    ways = np.random.default_rng(0).normal(size=(200_000, 3))
    points_m = 5 * ways / np.linalg.norm(ways, axis=1)[:, None]
    inside_m = points_m[beam().off_axis(points_m) < 1]
    drawn = inside_m[:, 0].mean(), inside_m[:, 0].var(), inside_m[:, 1].var()
    assert beam().moments(5) == pytest.approx(drawn, rel=0.06)
