"""Robust least squares over a stretch of rows, with a state as the prior: an iterated Kalman update."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from drivers.frames import Array
from onboard.estimation.joint.guesses import BEARING_SLACK_RAD, RANGE_SLACK
from onboard.estimation.joint.kalman import absorb, pull
from onboard.estimation.joint.rows import Fit, Moment, Rows, linearise
from onboard.estimation.joint.state import SCALE, STRETCH, State

_TAILS = 6.0  # as Student's t with about this many degrees of freedom
_MAX_LOG_GAIN = 3.0
_SLACKS = (1.0, 0.5, 0.2, 0.05, 0.0, 0.0, 0.0, 0.0)


class Problem(NamedTuple):
    prior: State
    moment: Moment
    rows: Rows
    R: Array  # of the sensors
    drift_m2: Array  # of the places


class Solution(NamedTuple):
    x: Array
    cost: float  # minus twice the log of its probability
    strain: float  # the prior's part of that
    surprises: Array
    fit: Fit
    weights: Array


def improve(problem: Problem, x: Array, slack: float = 0.0) -> Solution:
    """One Gauss-Newton step. The cost and the surprises are those after it, to first order."""
    prior, rows = problem.prior, problem.rows
    fit = linearise(prior, x, problem.moment, rows)
    R = problem.R + problem.drift_m2 * fit.per_m**2
    if slack:
        R += (slack * np.where(rows.is_bearing, BEARING_SLACK_RAD, RANGE_SLACK * fit.distances_m)) ** 2
    weights = 1.0 / (R + fit.residuals**2 / _TAILS)
    measured = prior.measured
    residuals = fit.residuals + fit.H @ (x - prior.x)[:measured]
    pulls = pull(prior.P[:measured, :measured], fit.H, weights, residuals)
    shifts = pulls @ prior.P[:measured]
    surprises = (residuals - fit.H @ shifts[:measured]) / np.sqrt(R)
    strain = float(pulls @ shifts[:measured])
    cost = _TAILS * np.log1p(surprises**2 / _TAILS).sum() + strain
    if not np.abs((prior.x + shifts)[prior.slots[:, (SCALE, STRETCH)]]).max() < _MAX_LOG_GAIN:
        return Solution(x, np.inf, np.inf, np.full(rows.size, np.inf), fit, weights)  # it has run away
    return Solution(prior.x + shifts, float(cost), strain, surprises, fit, weights)


def solve(problem: Problem, x: Array) -> Generator[None, None, Solution]:
    """From a rough guess, so lenient at first. It pauses before each step."""
    cost = np.inf
    for slack in _SLACKS:
        yield
        solution = improve(problem, x, slack)
        if solution.cost == np.inf or (not slack and abs(cost - solution.cost) < 1.0):
            break
        x, cost = solution.x, solution.cost
    return solution


def posterior(prior: State, solution: Solution) -> State:
    state = State(prior.keys, solution.x.copy(), prior.P.copy(), prior.beacons)
    absorb(state, solution.fit.H, solution.weights, np.zeros(len(solution.weights)))
    state.P = 0.5 * (state.P + state.P.T)
    return state
