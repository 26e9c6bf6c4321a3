from typing import get_args

import numpy as np
import pytest

from onboard.estimation.candidates import Library, Term, drone_pushes
from onboard.estimation.law import Glimpse, make_law
from onboard.estimation.trust import Trust


@pytest.mark.parametrize("boats", [1, 2, 5])
def test_every_candidate_is_finite_and_ignores_where_the_fleet_is(boats):
    library, places_m = Library(get_args(Term)), np.random.default_rng(0).uniform(-9, 9, (boats, 2))
    pushes = drone_pushes(places_m, places_m[:1])
    values = library.evaluate(places_m, pushes)
    assert values.shape == (boats, len(library.names))
    assert np.isfinite(values).all()
    np.testing.assert_allclose(library.evaluate(places_m + 500, pushes), values, atol=1e-6)


def test_an_equation_leaves_out_what_adds_nothing():
    library = Library(("constant", "offset"))
    assert library.describe(np.array([-1.2, 0.15, 1e-4]), np.array([1, 5, 5])) == "-1.2 + 0.15 x"
    assert library.describe(np.zeros(3), np.ones(3)) == "0"


@pytest.mark.parametrize(("method", "speed_mps"), [("ebsbl", 1.2), ("ebsbl-printed", 0.3), ("sbl-integral", 1.2)])
def test_eq_31_as_printed_shrinks_what_one_of_four_drones_saw(method, speed_mps):
    law, random = make_law(method, Library(("constant",)), 1, 4, 2.0, 60.0), np.random.default_rng(0)
    for t in np.arange(200) / 10:
        place_m = np.array([[1.2 * t, 0.0]]) + random.normal(0, 0.01, 2)
        law.watch(t, place_m, np.zeros((1, 2)), np.array([True]), {0: Glimpse(2, t, tuple(place_m[0]))})
        law.improve()
    assert law.theta[0, 0] == pytest.approx([speed_mps, 0.0], abs=0.02)


def test_trust_is_earned_and_only_a_lasting_failure_of_the_law_is_a_change():
    trust, tried = Trust(2, 10), np.array([True, True])
    assert not trust.share.any()
    for _ in range(8):
        trust.score(np.array([0.1, 4.0]), np.array([1.0, 1.0]), tried)
    assert trust.share == pytest.approx([0.99, 0.06], abs=0.01)
    assert not trust.score(np.array([9.0, 4.0]), np.array([12.0, 1.0]), tried).any()  # a swerve
    changes = [trust.score(np.array([30.0, 4.0]), np.array([1.0, 1.0]), tried).tolist() for _ in range(3)]
    assert changes == [[False, False], [False, False], [True, False]]
