import numpy as np
import pytest

from benchmarks.ukf import circling_fleet, filter_ours, filter_with_filterpy
from onboard.estimation.ukf import UnscentedFilter


@pytest.mark.parametrize("boats", [2, 4])
def test_it_agrees_with_filterpy_on_the_learned_dynamics(boats):
    move, sightings = circling_fleet(boats, 50)
    for ours, theirs in zip(
        filter_ours(move, sightings), filter_with_filterpy(move, sightings, redraw=True), strict=True
    ):
        np.testing.assert_allclose(ours, theirs, atol=1e-9)


def test_it_goes_on_from_a_covariance_with_no_variance_in_one_direction():
    ukf = UnscentedFilter(np.zeros(2), np.ones((2, 2)))
    ukf.update(np.array([2.0]), lambda X: X[:, :1], np.eye(1))
    np.testing.assert_allclose(ukf.x, [1.0, 1.0])
