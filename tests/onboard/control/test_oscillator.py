import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onboard.control.oscillator import coupling_radps, spacing_error_rad


def gaps(phases):
    ordered = np.sort(np.mod(phases, math.tau))
    return np.diff(ordered, append=ordered[0] + math.tau)


def for_each(law, phases, *arguments):
    return np.array([law(own, [*phases[:i], *phases[i + 1 :]], *arguments) for i, own in enumerate(phases)])


@pytest.mark.parametrize("count", [2, 3, 4, 8])
def test_the_papers_oscillator_spreads_phases_evenly(count):
    phases = np.random.default_rng(count).uniform(0, math.tau, count)
    for _ in range(300):
        phases += 0.5 * for_each(coupling_radps, phases.tolist(), 0.5)
    np.testing.assert_allclose(gaps(phases), math.tau / count, atol=0.01)


@given(st.lists(st.integers(0, 359), min_size=2, max_size=16, unique=True), st.floats(0.0, 1.0))
def test_the_places_form_an_even_ring_that_is_reached_without_crossing(degrees, share):
    phases = np.radians(sorted(degrees))
    errors = for_each(spacing_error_rad, phases.tolist())
    np.testing.assert_allclose(gaps(phases + errors), math.tau / len(phases), atol=1e-9)
    assert errors.sum() == pytest.approx(0.0, abs=1e-9)
    on_the_way = phases + share * errors
    assert (np.diff(on_the_way, append=on_the_way[0] + math.tau) > 0).all()


def test_a_compass_error_does_not_come_into_the_spacing():
    assert spacing_error_rad(0.4, [1.0, 3.0]) == pytest.approx(spacing_error_rad(0.9, [1.5, 3.5]))
