"""A step of the joint filter, against the same filter on filterpy and on Stone Soup.

A step is one prediction, and one robust update with half a second of ranges and bearings. All sides call the same
functions for the model and its Jacobians, so only the filters' own work differs.
"""

import copy
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from drivers.frames import Array
from onboard.estimation.fleet import TARGET, Bearings, Motion, Ranges, Setup
from onboard.estimation.joint import kalman
from onboard.estimation.joint.estimator import UPDATE_PERIOD_S
from onboard.estimation.joint.inbox import Inbox
from onboard.estimation.joint.motion_noise import MotionNoise
from onboard.estimation.joint.nodes import OWN, Nodes
from onboard.estimation.joint.priors import Assumptions
from onboard.estimation.joint.rows import Moment, Rows, linearise
from onboard.estimation.joint.sensor_noise import SensorNoise
from onboard.estimation.joint.state import State

_RADIUS_M, _RATE_RADPS, _TICK_S = 20.0, 0.06, 0.1
_WARM_UP, _STEPS, _ROUNDS = 12, 10, 5


class Step(NamedTuple):
    ways: Array  # as `Nodes.take_steps` gives them
    Q: Array
    moment: Moment
    rows: Rows
    R: Array


def circling_fleet(boats: int, count: int) -> tuple[State, list[Step]]:
    """A filter that has settled, and its next steps. One range in ten is an outlier."""
    random, names = np.random.default_rng(0), [f"boat{n}" for n in range(boats)]
    nodes, sensors = Nodes(Setup(names[OWN])), SensorNoise()
    inbox, noise, steps = Inbox(nodes), MotionNoise(nodes, sensors, True), []
    starts = _RADIUS_M * np.exp(2j * np.pi * np.arange(boats) / boats)
    ticks = round(UPDATE_PERIOD_S / _TICK_S)
    for tick in range(ticks * (_WARM_UP + count) + 1):
        t = tick * _TICK_S
        places = starts * np.exp(1j * _RATE_RADPS * t)
        nodes.hear(t, [Motion(n, t, p.real, p.imag, np.angle(1j * p)) for n, p in zip(names, places, strict=True)], 1.0)
        for own, name in enumerate(names):
            errors_m = random.normal(0.0, np.where(random.random(boats - 1) < 0.1, 1.0, 0.1))
            ranges_m = np.delete(np.abs(places - places[own]), own) + errors_m
            frame = Ranges(name, t, names[:own] + names[own + 1 :], ranges_m.tolist())
            inbox.add([frame], [Bearings(name, t, [random.normal(np.angle(-places[own]), 0.02)])])
        if tick and tick % ticks == 0 and (rows := inbox.take(t)):
            noise.refresh()
            ways, R = nodes.take_steps(), sensors.variances(rows)[0]
            steps.append(Step(ways, noise.variances(ways, UPDATE_PERIOD_S), nodes.moment(t), rows, R))
    assumptions = Assumptions(nodes, sensors, True)
    state = State.empty().resized(nodes.beacons).extended(assumptions.of_root(OWN), OWN)
    for name, start in [*zip(names[1:], starts[1:], strict=True), (TARGET, 0j)]:
        state = state.extended(assumptions.of(nodes.numbers[name], start - starts[OWN], 0.3, 1.0), OWN)
    return filter_ourselves(state, steps[:_WARM_UP]), steps[_WARM_UP:]


def filter_ourselves(state: State, steps: list[Step]) -> State:
    for ways, Q, moment, rows, R in steps:
        kalman.predict(state, ways, UPDATE_PERIOD_S, Q)
        kalman.correct(state, kalman.weigh(state, moment, rows, R, np.ones(rows.size)))
    return state


def filter_with_filterpy(state: State, steps: list[Step]) -> State:
    """All of a step's rows as one measurement, which is the quickest way to use it."""
    from filterpy.kalman import KalmanFilter

    size = len(state.x)
    reference = KalmanFilter(dim_x=size, dim_z=1)
    reference.P = state.P
    for step in steps:
        reference.x = np.zeros(size)  # it holds the error, since the model has moved x
        F, Q = _transition(state, step)
        reference.P = reference.P + Q
        reference.predict(F=F, Q=0.0)
        H, residuals, R = _measurement(state, reference.P, step)
        reference.dim_z = len(R)
        reference.update(residuals, R=np.diag(R), H=H)
        state.x += reference.x
    state.P = reference.P
    return state


def filter_with_stone_soup(state: State, steps: list[Step], stacked: bool) -> State:
    """A detection for each range and bearing, as its trackers have them, or all stacked into one."""
    from stonesoup.models.measurement.linear import LinearGaussian
    from stonesoup.models.transition.linear import LinearGaussianTimeInvariantTransitionModel
    from stonesoup.predictor.kalman import KalmanPredictor
    from stonesoup.types.detection import Detection
    from stonesoup.types.hypothesis import SingleHypothesis
    from stonesoup.types.state import GaussianState
    from stonesoup.updater.kalman import KalmanUpdater

    size, updater = len(state.x), KalmanUpdater(None)
    began = datetime.min
    ended = began + timedelta(seconds=UPDATE_PERIOD_S)
    for step in steps:
        F, Q = _transition(state, step)
        moving = LinearGaussianTimeInvariantTransitionModel(transition_matrix=F, covariance_matrix=np.zeros_like(Q))
        error = KalmanPredictor(moving).predict(GaussianState(np.zeros(size), state.P + Q, began), timestamp=ended)
        H, residuals, R = _measurement(state, np.asarray(error.covar), step)
        for part in [slice(None)] if stacked else [slice(row, row + 1) for row in range(len(R))]:
            model = LinearGaussian(size, range(len(R[part])), np.diag(R[part]))
            model.matrix = partial(_given, H[part])
            detection = Detection(residuals[part], timestamp=ended, measurement_model=model)
            error = updater.update(SingleHypothesis(error, detection))
        state.x += np.asarray(error.state_vector, float).ravel()
        state.P = np.asarray(error.covar)
    return state


def run() -> list[tuple[str, float, float]]:
    references: dict[str, Callable[[State, list[Step]], State]] = {
        "filterpy": filter_with_filterpy,
        "Stone Soup": partial(filter_with_stone_soup, stacked=False),
        "Stone Soup, rows stacked": partial(filter_with_stone_soup, stacked=True),
    }
    results = []
    for boats in (4, 12):
        state, steps = circling_fleet(boats, _STEPS)
        for name, reference in references.items():
            rounds = [[_step_s(each, state, steps) for each in (filter_ourselves, reference)] for _ in range(_ROUNDS)]
            ours_s, reference_s = np.min(rounds, axis=0).tolist()
            results.append((f"joint step, {boats} boats, against {name}", ours_s, reference_s))
    return results


def _step_s(run_filter: Callable[[State, list[Step]], State], state: State, steps: list[Step]) -> float:
    state, began_s = copy.deepcopy(state), time.process_time()
    run_filter(state, steps)
    return (time.process_time() - began_s) / len(steps)


def _transition(state: State, step: Step) -> tuple[Array, Array]:
    """Moves x, and gives F and Q as whole matrices."""
    F, variances = np.eye(len(state.x)), np.zeros(len(state.x))
    F[: state.moved] += kalman.advance(state, step.ways, UPDATE_PERIOD_S)
    variances[state.slots] = step.Q
    variances[0] = 0.0
    return F, np.diag(variances)


def _measurement(state: State, P: Array, step: Step) -> tuple[Array, Array, Array]:
    """H as a whole matrix, the residuals, and their robust variances."""
    fit, H = linearise(state, state.x, step.moment, step.rows), np.zeros((step.rows.size, len(P)))
    H[:, : state.measured] = fit.H
    spreads = np.vecdot(fit.H @ P[: state.measured, : state.measured], fit.H)
    return H, fit.residuals, kalman.distrusted(step.R + step.rows.doubt_m2 * fit.per_m**2, spreads, fit.residuals)[0]


def _given(matrix: Array, **_: Any) -> Array:
    return matrix
