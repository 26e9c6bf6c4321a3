import copy
from functools import partial

import numpy as np
import pytest

from benchmarks.joint import circling_fleet, filter_ourselves, filter_with_filterpy, filter_with_stone_soup
from onboard.estimation.joint import frame, kalman
from onboard.estimation.joint.outlook import relative
from onboard.estimation.joint.rows import linearise
from onboard.estimation.joint.sensor_noise import SensorNoise
from onboard.estimation.joint.state import CAMERA, State
from onboard.estimation.joint.tolerances import Tolerances


@pytest.fixture
def fleet():
    return circling_fleet(4, 4)


def slopes(function, x):
    return np.column_stack([(function(x + 1e-6 * unit) - function(x - 1e-6 * unit)) / 2e-6 for unit in np.eye(len(x))])


@pytest.mark.parametrize(
    "reference", [filter_with_filterpy, partial(filter_with_stone_soup, stacked=False)], ids=["filterpy", "Stone Soup"]
)
def test_it_agrees_with(reference, fleet):
    state, steps = fleet
    ours, theirs = filter_ourselves(copy.deepcopy(state), steps), reference(copy.deepcopy(state), steps)
    assert np.abs(ours.x - state.x).max() > 1
    np.testing.assert_allclose(ours.x, theirs.x, atol=1e-7)
    np.testing.assert_allclose(ours.P, theirs.P, atol=1e-9)


def test_the_measurements_jacobian_is_the_models(fleet):
    state, (step, *_) = fleet
    numeric = slopes(lambda x: linearise(state, x, step.moment, step.rows).expected, state.x)
    H = linearise(state, state.x, step.moment, step.rows).H
    np.testing.assert_allclose(H[:, 1:], numeric[:, 1 : state.measured], atol=1e-5)
    assert not numeric[:, state.measured :].any()


def test_the_predictions_jacobian_is_the_models(fleet):
    state, (step, *_) = fleet

    def advanced(x):
        moved = State(state.keys, x.copy(), state.P, state.beacons)
        kalman.advance(moved, step.ways, 0.5)
        return moved.x - x

    G = kalman.advance(copy.deepcopy(state), step.ways, 0.5)
    numeric = slopes(advanced, state.x)[: state.moved]
    numeric[np.ix_(state.length_slots[state.length_slots < state.moved], range(state.measured, len(state.x)))] = 0.0
    # It leaves out only how the heading's change during a step bends that same step.
    np.testing.assert_allclose(G[1:, 1:], numeric[1:, 1:], atol=1e-6)


def test_tying_the_frame_to_the_shape_changes_nothing_relative(fleet):
    state, _ = fleet
    tied = copy.deepcopy(state)
    frame.tie_to_shape(tied, [0, 1, 2, 3], 25.0)
    assert np.abs(tied.P - state.P).max() > 1e-3
    np.testing.assert_allclose(relative(tied, 2)[1], relative(state, 2)[1], atol=1e-9)


def test_a_change_of_tolerance_is_as_if_the_prior_had_always_been_so():
    tolerances, reading, noise = Tolerances(SensorNoise(), True), 0.05, 0.004**2

    def posterior():
        prior = tolerances.sigmas()[CAMERA] ** 2
        return reading * prior / (prior + noise), prior * noise / (prior + noise)

    mean, variance = posterior()
    state = State.empty().resized(np.zeros(1, bool)).extended({(0, CAMERA): (mean, variance**0.5)}, 0)
    tolerances.learn(state)
    assert posterior()[0] > 1.05 * mean
    assert (state.x[1], state.P[1, 1]) == pytest.approx(posterior())
