"""Poses the problem of placing some nodes, and takes its solution into the state."""

import numpy as np

from onboard.estimation.fleet import Setup
from onboard.estimation.joint.motion_noise import MotionNoise
from onboard.estimation.joint.nodes import Nodes
from onboard.estimation.joint.priors import Assumptions, Priors
from onboard.estimation.joint.rows import Moment, Rows
from onboard.estimation.joint.search import MIN_ROWS, Task, positions
from onboard.estimation.joint.sensor_noise import SensorNoise
from onboard.estimation.joint.solver import Problem, Solution, improve, posterior
from onboard.estimation.joint.state import MEASURED, Flags, Indices, State

_MAX_ROWS, _MAX_FOUNDERS, _MAX_ANCHORS = 150, 4, 5
_GUESS_TRIES, _PATIENT_TRIES = 6, 80
_SLOW_S = 1.0  # ranges this far apart count as new, in a search


class Tasks:
    def __init__(self, setup: Setup, nodes: Nodes, sensors: SensorNoise, motion: MotionNoise) -> None:
        self.assumptions = Assumptions(nodes, sensors, setup.compasses)
        self.guesses = {name: complex(*place) for name, place in setup.guesses_m.items()}
        self._setup, self._nodes, self._sensors, self._motion = setup, nodes, sensors, motion

    def founders(self, state: State, rows: Rows, node: int) -> list[int]:
        """A few that all range to each other: then their shape is known, and only its turn and mirroring are not."""
        ranged = np.zeros((len(self._nodes),) * 2, bool)
        first, second = rows.ends[:, ~rows.is_bearing]
        ranged[first, second] = ranged[second, first] = True
        chosen, is_disoriented = [state.nodes[0], node], self.assumptions.is_disoriented
        if not ranged[chosen[0], node] or is_disoriented(node):
            return [node]
        for other in [*self._nodes.members, *np.flatnonzero(self._nodes.beacons)]:
            if len(chosen) <= _MAX_FOUNDERS and ranged[other, chosen].all() and not is_disoriented(other):
                chosen.append(int(other))
        return chosen[1:]

    def pose(self, state: State, moment: Moment, rows: Rows, new: list[int], known: Flags, tries: int) -> Task | None:
        is_target = new[0] in self._nodes.targets
        is_new = np.isin(np.arange(len(known)), new)
        usable = known | is_new
        usable[self._nodes.targets] = is_new[self._nodes.targets]
        rows = rows.among(usable)
        rows = rows.pick(is_new[rows.ends[0]] | is_new[rows.ends[1]])
        counts = np.bincount(rows.ends.ravel(), minlength=len(known)) * ~is_new
        anchors = [int(node) for node in np.argsort(-counts, kind="stable")[:_MAX_ANCHORS] if counts[node]]
        rows = rows.among(np.isin(np.arange(len(known)), anchors + new)).thinned(_MAX_ROWS)
        guessed = self._guessed(state, anchors[0], new) if anchors and tries < _GUESS_TRIES else None
        if not guessed and rows.size < MIN_ROWS:
            return None
        any_heading = len(new) == 1 and self.assumptions.is_disoriented(new[0])
        base = self._base(state, anchors)
        prior = state.only([base, *anchors], MEASURED).extended(guessed or self._open(new, rows), base)
        problem = self._problem(prior.only(prior.nodes, MEASURED), moment, rows)
        leniency = 2.0 if guessed else min(1.0 + tries / _PATIENT_TRIES, 2.0)  # a rough fix is better than none
        return Task(problem, new, anchors[0], is_target, any_heading, bool(guessed), leniency)

    def _base(self, state: State, anchors: list[int]) -> int:
        """The member from whose position and heading a newcomer's are counted."""
        members = [node for node in (*anchors, *state.nodes) if node in self._nodes.members]
        return members[0] if members else anchors[0]

    def _open(self, new: list[int], rows: Rows) -> Priors:
        reach_m = 20.0 * (self._sensors.distance_m or np.ptp(np.abs(rows.places)) + 10.0)
        return self._priors(dict.fromkeys(new, 0j), float(reach_m))

    def _guessed(self, state: State, anchor: int, new: list[int]) -> Priors | None:
        base = self._base(state, [anchor])
        places = {}
        for node in (base, *new):
            if (guess := self.guesses.get(self._nodes.names[node])) is None:
                return None
            places[node] = guess + (member.place if (member := self._nodes.members.get(node)) else 0j)
        return self._priors({node: places[node] - places[base] for node in new}, 1.5 * self._setup.guess_sigma_m)

    def _priors(self, places: dict[int, complex], sigma_m: float) -> Priors:
        priors: Priors = {}
        for node, place in places.items():
            priors |= self.assumptions.of(node, place, sigma_m, self._motion.speed_mps())
        return priors

    def _problem(self, prior: State, moment: Moment, rows: Rows) -> Problem:
        # Drift and slow errors are shared by a pair's rows, so many of them must not count for more than a few.
        pairs: Indices = np.unique(rows.ends.min(axis=0) * len(self._nodes) + rows.ends.max(axis=0))
        sharing = max(1.0, rows.size / len(pairs) / 4)
        sensors = self._sensors
        slow_m2 = sensors.slow_m**2 * min(sharing, rows.size / len(pairs) / max(float(np.ptp(rows.t)) / _SLOW_S, 1.0))
        R = np.where(rows.is_bearing, sensors.bearing_rad**2, sensors.range_m**2 + slow_m2)
        return Problem(prior, moment, rows, R, rows.doubt_m2 + sharing * self._motion.drift_m2(rows, moment.t))

    def commit(self, state: State, moment: Moment, task: Task, solution: Solution) -> State:
        """The filter has moved on during the search, so the solution is carried forward and solved once more."""
        then, old_moment, rows = task.problem[:3]
        kept = state.only(node for node in state.nodes if node not in task.new)
        guessed = self._guessed(state, task.anchor, task.new) if task.is_guessed else None
        prior = kept.extended(guessed or self._open(task.new, rows), self._base(kept, [task.anchor]))
        fields = solution.x.take(then.slots)
        pairs, count = fields.view(complex), len(fields)
        pairs[:, 0] += np.exp(pairs[:, 1]) * (moment.places[:count] - old_moment.places)
        pairs[:, 0] += pairs[:, 2] * (moment.t - old_moment.t)
        pairs[:, 0] += positions(prior, prior.x, [task.anchor]) - pairs[task.anchor, 0]
        x = prior.x.copy()
        x[prior.slots[task.new][:, MEASURED]] = fields[task.new][:, MEASURED]
        problem = self._problem(prior, moment, rows)
        # It starts near enough for one step, with some slack for what the anchors moved by.
        return posterior(prior, improve(problem, improve(problem, x, 0.3).x))
