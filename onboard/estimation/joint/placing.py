"""Brings nodes into the state: the cold start, and whoever joins or is lost later.

A search is spread over steps by a count of its pieces of work, never by the clock, so a run replays exactly.
"""

from collections import deque
from collections.abc import Generator
from itertools import islice
from typing import NamedTuple

import numpy as np

from onboard.estimation.fleet import Setup
from onboard.estimation.joint.nodes import OWN, Nodes
from onboard.estimation.joint.motion_noise import MotionNoise
from onboard.estimation.joint.sensor_noise import SensorNoise
from onboard.estimation.joint.priors import Assumptions, Priors
from onboard.estimation.joint.rows import Moment, Rows, join, scattered
from onboard.estimation.joint.search import MIN_ROWS, Task, attempt, is_sharp, positions
from onboard.estimation.joint.solver import Problem, Solution, improve, posterior
from onboard.estimation.joint.state import MEASURED, Flags, Indices, State

_PIECES_PER_S, _MIN_PIECES, _MAX_PIECES = 150, 15, 75  # a piece takes about 0.2 ms
_WINDOWS = (20, 3, 200, 8, 60)  # in updates that had measurements; tried in turn
_MAX_BATCHES, _MAX_ROWS = 30, 150
_MAX_FOUNDERS, _MAX_ANCHORS = 4, 5
_RETRY_BATCHES = 2
_RIPENING_BATCHES = 6
_CROWDED_SHARE = 0.2  # of pictures with several detections
_SLOW_S = 1.0
_PATIENT_TRIES = 80
_GUESS_TRIES = 6


class _Search(NamedTuple):
    task: Task
    work: Generator[None, None, Solution | None]


class Placer:
    def __init__(self, setup: Setup, nodes: Nodes, sensors: SensorNoise, motion: MotionNoise) -> None:
        self.assumptions = Assumptions(nodes, sensors, setup.compasses)
        self.batches: deque[Rows] = deque(maxlen=max(_WINDOWS))
        self.expected: dict[int, tuple[complex, float] | None] = {}  # targets to look for afresh, though placed
        self._setup, self._nodes, self._sensors, self._motion = setup, nodes, sensors, motion
        self._guesses = {name: complex(*place) for name, place in setup.guesses_m.items()}
        self._search: _Search | None = None
        self.count = 0  # of batches, ever
        self._tries: dict[int, int] = {}
        self._tried_at: dict[int, int] = {}
        self._found_at: dict[int, int] = {}
        self._valid_from: dict[int, float] = {}

    def remember(self, rows: Rows) -> None:
        self.batches.append(rows)
        self.count += 1

    def recent(self, count: int) -> list[Rows]:
        return list(islice(self.batches, max(0, len(self.batches) - count), None))

    def discard(self, node: int) -> None:
        """Its guess, and any search, no longer holds."""
        self._guesses.pop(self._nodes.names[node], None)
        self._tries[node] = 0
        self._found_at.pop(node, None)
        self.expected.pop(node, None)
        self._search = None

    def break_trails(self, nodes: list[int], t: float) -> None:
        """Their measurements from before that time no longer say where they are."""
        self._valid_from |= dict.fromkeys(nodes, t)
        self._search = None

    def work(self, state: State, moment: Moment, dt: float) -> tuple[State, list[int]]:
        """The state, and any nodes that this step's share of work has placed in it."""
        if self._search is None:
            if len(state.placed) < len(self._nodes) or (len(state.nodes) == len(self._nodes) and not self.expected):
                return state, []
            state = self._rooted(state)
            if not (task := self._next_task(state, moment)):
                return state, []
            self._search = _Search(task, attempt(task))
        task, work = self._search
        pieces = min(max(_PIECES_PER_S * dt, _MIN_PIECES, 2 * len(self._nodes)), _MAX_PIECES)
        try:
            is_done, solution = _resume(work, round(pieces))
            self._search = None if is_done else self._search
            if solution and self._is_ripe(task, solution):
                return self._commit(state, moment, task, solution), task.new
        except np.linalg.LinAlgError:
            self._search = None
        return state, []

    def _is_ripe(self, task: Task, solution: Solution) -> bool:
        """The first solution that passes is the likeliest to pass by chance. So it must pass again a little later."""
        found_at = min(self._found_at.setdefault(node, self.count) for node in task.new)
        rows = task.problem.rows
        if task.is_target and not task.expected and (rows.values != rows.values[0]).any(axis=0).mean() > _CROWDED_SHARE:
            # Lines of sight to different things seem to meet, until the members' headings are better known.
            return self.count - found_at >= 3 * _RIPENING_BATCHES
        return self.count - found_at >= _RIPENING_BATCHES or is_sharp(task, solution)

    def _rooted(self, state: State) -> State:
        """The frame starts at one member: ours, unless only others are measuring."""
        if len(state.nodes) > 1 or not self._nodes.members or not self.batches:
            return state
        counts = np.bincount(join(self.recent(10)).ends.ravel(), minlength=len(self._nodes))
        root = max(self._nodes.members, key=lambda node: (node == OWN and counts[node] > 0, counts[node]))
        if state.nodes and state.nodes[0] in self._nodes.members and counts[state.nodes[0]]:
            return state
        empty = State.empty().resized(self._nodes.beacons)
        return empty.extended(self.assumptions.of_root(root), root)

    def _next_task(self, state: State, moment: Moment) -> Task | None:
        """For whichever node with news has waited longest."""
        waiting = ~state.placed
        waiting[list(self.expected)] = True
        waiting[self._nodes.targets] &= len(state.nodes) > 1 or len(self._nodes.members) == 1
        if not self.batches or not state.nodes:
            return None
        ends = np.concatenate([rows.ends for rows in self.recent(_RETRY_BATCHES)], axis=1)
        linked = ends[:, waiting[ends[0]] != waiting[ends[1]]]
        due = [int(node) for node in np.unique(linked) if waiting[node] and self._is_due(int(node))]
        if not due:
            return None
        node = min(due, key=lambda node: self._tried_at.get(node, -1))
        tries = self._tries.get(node, 0)
        is_target = node in self._nodes.targets
        rows = self._window(_WINDOWS[(tries + is_target) % len(_WINDOWS)])
        new = self._founders(state, rows, node) if len(state.nodes) == 1 and not is_target else [node]
        for each in new:
            self._tries[each], self._tried_at[each] = tries + 1, self.count
        return self._task(state, moment, rows, new, ~waiting, tries)

    def _is_due(self, node: int) -> bool:
        is_present = node in self._nodes.members or node in self._nodes.targets or self._nodes.beacons[node]
        patience = 1 if self._tries.get(node, 0) < len(_WINDOWS) else _RETRY_BATCHES
        return bool(is_present) and self.count - self._tried_at.get(node, -patience) >= patience

    def _window(self, length: int) -> Rows:
        batches = self.recent(length)
        if len(batches) > _MAX_BATCHES:
            batches = [batches[-1 - pick] for pick in scattered(len(batches), _MAX_BATCHES)[::-1]]
        rows = join(batches)
        valid_from = np.array([self._valid_from.get(node, -np.inf) for node in range(len(self._nodes))])
        return rows.pick(rows.t >= valid_from[rows.ends].max(axis=0))

    def _founders(self, state: State, rows: Rows, node: int) -> list[int]:
        """A few that all range to each other: then their shape is known, and only its turn and mirroring are not."""
        ranged = np.zeros((len(self._nodes),) * 2, bool)
        first, second = rows.ends[:, ~rows.is_bearing]
        ranged[first, second] = ranged[second, first] = True
        chosen, is_disoriented = [state.nodes[0], node], self.assumptions.is_disoriented
        for other in (
            [*self._nodes.members, *np.flatnonzero(self._nodes.beacons)]
            if ranged[chosen[0], node] and not is_disoriented(node)
            else ()
        ):
            if len(chosen) <= _MAX_FOUNDERS and ranged[other, chosen].all() and not is_disoriented(other):
                chosen.append(int(other))
        return chosen[1:]

    def _task(self, state: State, moment: Moment, rows: Rows, new: list[int], known: Flags, tries: int) -> Task | None:
        is_target = new[0] in self._nodes.targets
        is_new = np.isin(np.arange(len(known)), new)
        usable = known | is_new
        usable[self._nodes.targets] = is_new[self._nodes.targets]
        rows = rows.pick(is_new[rows.ends].any(axis=0) & usable[rows.ends].all(axis=0))
        counts = np.bincount(rows.ends.ravel(), minlength=len(known)) * ~is_new
        anchors = [int(node) for node in np.argsort(-counts, kind="stable")[:_MAX_ANCHORS] if counts[node]]
        rows = rows.pick(np.isin(rows.ends, anchors + new).all(axis=0)).thinned(_MAX_ROWS)
        guessed = self._guessed(state, anchors[0], new) if anchors and tries < _GUESS_TRIES else None
        if not guessed and rows.size < MIN_ROWS:
            return None
        any_heading = len(new) == 1 and self.assumptions.is_disoriented(new[0])
        base = self._base(state, anchors)
        prior = state.only([base, *anchors], MEASURED).extended(guessed or self._open(new, rows), base)
        problem = self._problem(prior.only(prior.nodes, MEASURED), moment, rows)
        leniency = 2.0 if guessed else min(1.0 + tries / _PATIENT_TRIES, 2.0)  # a rough fix is better than none
        return Task(
            problem, new, anchors[0], is_target, any_heading, bool(guessed), leniency, self.expected.get(new[0])
        )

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
            if (guess := self._guesses.get(self._nodes.names[node])) is None:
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

    def _commit(self, state: State, moment: Moment, task: Task, solution: Solution) -> State:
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
        for node in task.new:
            self.expected.pop(node, None)
        # It starts near enough for one step, with some slack for what the anchors moved by.
        return posterior(prior, improve(problem, improve(problem, x, 0.3).x))


def _resume(work: Generator[None, None, Solution | None], pieces: int) -> tuple[bool, Solution | None]:
    """Whether it has ended, and with what."""
    try:
        for _ in range(pieces):
            next(work)
    except StopIteration as end:
        return True, end.value
    return False, None
