import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from onboard.control.attitude import BaselineSpread, random_attitude, steered_attitude, wanted_baseline

vectors = st.tuples(*[st.floats(-1, 1)] * 3).map(np.array)


@given(vectors, vectors)
def test_algorithm_2_lays_the_baseline_along_zeta(baseline, zeta):
    assume(min(np.linalg.norm(baseline), np.linalg.norm(zeta)) > 0.1)
    for wanted in (zeta / np.linalg.norm(zeta), -baseline / np.linalg.norm(baseline)):
        R = steered_attitude(baseline, wanted)
        assert R @ baseline == pytest.approx(wanted * np.linalg.norm(baseline), abs=1e-6)
        assert np.linalg.det(R) == pytest.approx(1)


def test_zeta_is_the_papers_at_its_period_of_half_a_second():
    k = 7
    printed = np.array([math.sin(k * math.pi / 24), math.cos(k * math.pi / 24), math.cos(k * math.pi / 6) / 2])
    assert wanted_baseline(k / 2, 24, 6) == pytest.approx(printed / np.linalg.norm(printed))


def test_algorithm_1_spreads_the_baseline_evenly():
    random = np.random.default_rng(0)
    baselines = np.array([random_attitude(random)[:, 2] for _ in range(3000)])
    np.testing.assert_allclose(baselines.T @ baselines / 3000, np.eye(3) / 3, atol=0.02)


def test_rolling_excites_both_cross_directions_and_holding_still_does_not():
    rolling, still, sight = BaselineSpread(10), BaselineSpread(10), np.array([1.0, 0.0, 0.0])
    for step in range(400):
        rolling.add(0.2, np.array([0, math.cos(0.5), (-1) ** step * math.sin(0.5)]))
        still.add(0.2, np.array([0.0, 0.6, 0.0]))
    assert rolling.weakest(sight) == pytest.approx(math.sin(0.5) ** 2, abs=0.01)
    assert rolling.weakest() < 0.001
    assert still.weakest(sight) < 0.001
