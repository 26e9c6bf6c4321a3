import cmath
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from onboard.control.formation import Circle, Consensus, Ring

RING, CIRCLE = Ring(0.3, 2.5), Circle(15.0, 0.08)


def test_a_boat_in_its_place_moves_with_the_target_and_along_the_circle():
    course = RING.course(CIRCLE, 15j, 0.5, 0.0, 1.0)
    assert course.velocity_mps == pytest.approx(0.5 - 1.2)
    assert course.accel_mps2 == pytest.approx(-1j * 15 * 0.08**2)


def test_a_log_that_reads_high_is_asked_for_as_much_more():
    assert RING.course(CIRCLE, 15, 0, 0.0, 1.2).velocity_mps == pytest.approx(1.2 * 1.2j)


@given(st.complex_numbers(max_magnitude=500), st.complex_numbers(max_magnitude=10), st.floats(-math.pi, math.pi))
def test_the_ring_never_asks_for_more_than_the_top_speed(own, target, spacing):
    assert abs(RING.course(CIRCLE, own, target, spacing, 1.0).velocity_mps) <= 2.5 + 1e-9


def test_a_boat_goes_round_the_target_to_a_place_on_its_far_side():
    own, place_rad, nearest = 25 + 0j, 3.0, math.inf
    for _ in range(900):
        spacing = math.remainder(place_rad - cmath.phase(own), math.tau)
        own += 0.1 * RING.course(CIRCLE, own, 0j, spacing, 1.0).velocity_mps
        place_rad, nearest = place_rad + 0.008, min(nearest, abs(own))
    assert abs(own - cmath.rect(15, place_rad)) < 0.1
    assert nearest > 14.9


def test_a_fast_target_slows_the_circling_and_is_still_followed():
    assert RING.course(CIRCLE, 15, 1.8, 0.0, 1.0).velocity_mps == pytest.approx(1.8 + 0.45j)


def test_the_papers_law_is_the_sum_of_its_terms():
    own, peer, places = 16 + 1j, -14 + 0j, (15, -15)
    wanted = -0.2 * (own - places[0]) - 0.2 / 2 * ((own - peer) - (places[0] - places[1])) + 0.5 + 1.2j
    course = Consensus(0.2, 10.0, 1.0).course(CIRCLE, own, 0.5, 0.0, [(peer - own, math.pi)])
    assert course.velocity_mps == pytest.approx(wanted)


def test_the_papers_law_bounds_the_correction_and_the_targets_velocity_apart():
    assert Consensus(0.2, 0.8, 1.0).course(CIRCLE, 100, 5j, 0.0, []).velocity_mps == pytest.approx(-0.8 + 1j + 1.2j)
