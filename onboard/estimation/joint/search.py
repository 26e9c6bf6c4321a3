"""One attempt to place new nodes from remembered measurements, and the tests that it must pass to be believed."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from drivers.frames import Array
from onboard.estimation.joint.guesses import Guesses, Scene
from onboard.estimation.joint.outlook import relative
from onboard.estimation.joint.sensor_noise import MEDIAN_SIGMAS, median
from onboard.estimation.joint.solver import Problem, Solution, posterior, solve
from onboard.estimation.joint.state import EAST, HEADING, NORTH, Points, State

MIN_ROWS = 8
_RIVAL_MARGIN = 25.0  # in cost
_MIN_MARGIN_SHARE, _WEARY_LENIENCY = 0.4, 1.25
_MAX_STRAIN = 30.0  # in cost: how far a target may bend what is known of the members
_MAX_MISFIT = 4.0  # the surprises' sigma
_MAX_BLUR = 0.12  # sigma, as a share of the distance; within it, the filter's straight-line view holds
_MAX_TARGET_BLUR = 0.2


class Task(NamedTuple):
    problem: Problem
    new: list[int]
    anchor: int  # the placed node that they are measured against most
    is_target: bool
    any_heading: bool = False
    is_guessed: bool = False  # the prior is a real guess, and not only a formality
    leniency: float = 1.0  # of the blur, up to 2
    expected: tuple[complex, float] | None = None  # where a target should be, give or take


def attempt(task: Task) -> Generator[None, None, Solution | None]:
    """It pauses before each piece of work, and all pieces are of about one size."""
    problem = task.problem
    starts = [problem.prior.x] if task.is_guessed else (yield from _starts(task))
    solutions: list[Solution] = []
    for x in starts:
        solutions.append((yield from solve(problem, x)))
        if len(solutions) == 1 and not task.is_target and _blur(task, solutions[0]) > 2 * _MAX_BLUR:
            return None  # too little has happened yet, so spare the rest
    yield
    return _choose_target(task, solutions) if task.is_target else _choose(task, solutions)


def is_sharp(task: Task, solution: Solution) -> bool:
    """So sharp that waiting for more measurements would not make it safer."""
    return task.is_guessed or _blur(task, solution) < 0.5 * _MAX_BLUR


def positions(state: State, x: Array, nodes: list[int]) -> Points:
    return np.asarray(x[state.slots[nodes, EAST]] + 1j * x[state.slots[nodes, NORTH]])


def _starts(task: Task) -> Generator[None, None, list[Array]]:
    prior, moment, rows = task.problem[:3]
    yield
    scene = Scene(prior, moment, rows, task.new)
    if ranged := not rows.is_bearing.all():
        guesses = scene.from_shape(task.anchor) if len(task.new) > 1 else scene.on_rings(task.any_heading)
        distance_m = float(median(rows.values[0, ~rows.is_bearing]))
    else:
        guesses = scene.on_crossings()
        if not len(guesses.shifts):
            return []
        places = positions(prior, prior.x, task.new) + guesses.shifts[:, 0]
        distance_m = 0.5 * float(median(np.abs(places - positions(prior, prior.x, [task.anchor]))))
    for _ in range(1 + len(guesses.shifts) // 100):
        yield
    best = scene.best_distinct(guesses, max(distance_m, 1e-3), 4 if ranged and len(task.new) > 1 else 3)
    return [_start(prior, task.new, Guesses(*guess)) for guess in zip(*best, strict=True)]


def _start(prior: State, new: list[int], guess: Guesses) -> Array:
    x = prior.x.copy()
    x[prior.slots[new, EAST]] += guess.shifts.real
    x[prior.slots[new, NORTH]] += guess.shifts.imag
    x[prior.slots[new, HEADING]] += guess.turns_rad
    return x


def _choose(task: Task, solutions: list[Solution]) -> Solution | None:
    """The best, if it fits, is sharp, and beats every different solution, such as its mirror image, by a margin."""
    if not solutions:
        return None
    prior = task.problem.prior
    best, *others = sorted(solutions, key=lambda solution: solution.cost)
    misfit = median(np.abs(best.surprises)) / MEDIAN_SIGMAS
    if misfit > _MAX_MISFIT or _blur(task, best) > task.leniency * _MAX_BLUR:
        return None
    places, distance_m = positions(prior, best.x, task.new), median(best.fit.distances_m)
    # After a long wait, a fit that is better than the noise would allow is taken to show less noise than was assumed.
    least = _MIN_MARGIN_SHARE if task.leniency > _WEARY_LENIENCY and not task.is_guessed else 1.0
    margin = _RIVAL_MARGIN * max(min(misfit, misfit**2), least)
    for other in others:
        differs = np.abs(positions(prior, other.x, task.new) - places).max() > _MAX_BLUR * distance_m
        if differs and other.cost - best.cost < margin:
            return None
    return best


def _choose_target(task: Task, solutions: list[Solution]) -> Solution | None:
    """Other boats may be in view too. Of all that are seen well, the target is the nearest to where it should be."""
    prior = task.problem.prior
    if not task.problem.rows.is_bearing.any():
        return _choose(task, solutions)
    centre, reach_m = task.expected or (positions(prior, prior.x, prior.nodes).mean(), np.inf)
    max_strain = _MAX_STRAIN * task.leniency**8  # a camera may really be askew
    supports = [np.count_nonzero(np.abs(each.surprises) < 3.0) * (each.strain < max_strain) for each in solutions]
    enough = 2 if task.is_guessed else max(MIN_ROWS, 0.5 * task.problem.rows.size, 0.8 * max(supports, default=0))
    found = [
        (float(abs(positions(prior, solution.x, task.new)[0] - centre)), rank)
        for rank, solution in enumerate(solutions)
        if supports[rank] >= enough
    ]
    if not found or min(found)[0] > reach_m:
        return None
    best = solutions[min(found)[1]]
    return best if _blur(task, best) < _MAX_TARGET_BLUR else None


def _blur(task: Task, solution: Solution) -> float:
    """The worst sigma of the new nodes, as a share of their distance."""
    if not task.is_guessed:
        # One or two measurements from a node could be false, and so must not be what makes it sharp.
        ends, agreeing = task.problem.rows.ends, np.abs(solution.surprises) < 3.0 * _MAX_MISFIT
        agreeing &= ~task.problem.rows.is_bearing | (np.abs(solution.surprises) < 3.0)
        witnessed = np.bincount(ends[:, agreeing].ravel(), minlength=len(task.problem.moment.places))[ends].min(axis=0)
        solution = solution._replace(weights=solution.weights * (agreeing & (witnessed > 2)))
    state = posterior(task.problem.prior, solution)
    places, covariances = relative(state, task.anchor)
    (east, both, north), ways = covariances[task.new].T, np.exp(1j * np.angle(places[task.new]))
    variances = east + north
    if not task.problem.rows.is_bearing.all():  # ranges are straight along the line of sight, and bend across it
        variances -= east * ways.real**2 + 2 * both * ways.real * ways.imag + north * ways.imag**2
    sigma_m = np.sqrt(np.abs(variances).max())
    turn_rad = np.sqrt(np.abs(state.variances()[task.new, HEADING]).max()) if task.any_heading else 0.0
    return float(max(sigma_m / median(solution.fit.distances_m), 0.3 * turn_rad))
