import cmath
import math

import pytest

from onboard.control.avoidance import Avoidance, Obstacle, field_push_mps
from onboard.control.formation import saturate


def travel(points, goal, start=0j, seconds=120):
    avoidance, path = Avoidance(0.3), [start]
    for _ in range(10 * seconds):
        own = path[-1]
        near = [Obstacle(point - own, 3.0) for point in points]
        path.append(own + 0.1 * avoidance.go_round(saturate(goal - own, 1.5), near, 0.7, goal - own))
    return path


@pytest.mark.parametrize(
    "points",
    [[20 + 0j], [20 + cmath.rect(5, n / 3) for n in range(19)], [complex(20, y) for y in range(-8, 9)]],
    ids=["a post", "an island", "a wall"],
)
def test_what_lies_dead_ahead_is_passed_at_its_distance(points):
    path = travel(points, 40)
    assert abs(path[-1] - 40) < 0.1
    assert min(abs(own - point) for own in path for point in points) > 2.9


@pytest.mark.parametrize("side", [1, -1])
def test_a_detour_takes_the_side_of_the_goal(side):
    assert side * Avoidance(0.3).go_round(1.5, [Obstacle(4, 3.0)], 0.7, 5 + side * 5j).imag > 1.0


def test_a_free_course_is_left_alone():
    avoidance, astern = Avoidance(0.3), [Obstacle(-4, 3.0)]
    assert avoidance.go_round(1.5, astern, 0.7, 1) == avoidance.give_way(1.5, astern) == 1.5
    assert avoidance.speed_limit_mps(0.0, astern) == math.inf


def test_a_boat_gets_out_of_the_way_of_what_bears_down_on_it():
    assert Avoidance(0.3).go_round(0j, [Obstacle(3.2, 3.0, -0.5)], 0.7, 1j).real <= -0.43


def test_hemmed_in_it_backs_away_from_the_nearest():
    walls = [Obstacle(cmath.rect(2.0 if n else 1.0, n * math.tau / 6), 3.0) for n in range(6)]
    assert Avoidance(0.3).go_round(1.5, walls, 0.7, 1) == pytest.approx(-0.7)


def test_two_boats_that_meet_head_on_pass_port_to_port():
    a, b, va, vb, nearest, passing = 0j, 30 + 0j, 0j, 0j, math.inf, 0j
    for _ in range(500):
        va, vb = (
            Avoidance(0.3).give_way(saturate(30 - a, 1.5), [Obstacle(b - a, 2.5, vb)]),
            Avoidance(0.3).give_way(saturate(0 - b, 1.5), [Obstacle(a - b, 2.5, va)]),
        )
        a, b = a + 0.1 * va, b + 0.1 * vb
        if abs(a - b) < nearest:
            nearest, passing = abs(a - b), b - a
    assert (abs(a - 30), abs(b)) == pytest.approx((0, 0), abs=0.1)
    assert nearest > 2.4
    assert passing.imag > 0


def test_the_speed_along_the_bow_falls_to_nothing_at_the_distance_kept():
    limits = [Avoidance(0.3).speed_limit_mps(0.0, [Obstacle(metres, 3.0)]) for metres in (8, 3, 2)]
    assert limits == pytest.approx([1.5, 0.0, 0.0])


def test_the_papers_field_pushes_away_and_along_and_grows_to_its_bound():
    far, near, close = (field_push_mps(1 + 0.2j, [Obstacle(metres, 3.0)], 1.0) for metres in (7, 5, 1))
    assert far == 0
    assert near.real < 0 < near.imag
    assert abs(near) < abs(close) == pytest.approx(1.0)
