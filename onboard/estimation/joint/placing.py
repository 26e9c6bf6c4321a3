"""Brings nodes into the state: the cold start, and whoever joins or is lost later.

A search is spread over steps by a count of its pieces of work, never by the clock, so a run replays exactly.
"""

from collections import deque
from collections.abc import Generator
from itertools import islice
from typing import NamedTuple

import numpy as np

from onboard.estimation.joint.nodes import OWN, Nodes
from onboard.estimation.joint.rows import Moment, Rows, join, scattered
from onboard.estimation.joint.search import Task, attempt, is_sharp
from onboard.estimation.joint.solver import Solution
from onboard.estimation.joint.state import State
from onboard.estimation.joint.tasks import Tasks

_PIECES_PER_S, _MIN_PIECES, _MAX_PIECES = 150, 15, 75  # a piece takes about 0.2 ms
_WINDOWS = (20, 3, 200, 8, 60)  # in updates that had measurements; tried in turn
_MIN_BATCHES, _WINDOW_ROWS = 30, 1500  # a window is thinned to this many rows, but no fewer updates
_RETRY_BATCHES = 2
_RIPENING_BATCHES = 6
_CROWDED_SHARE = 0.2  # of pictures with several detections


class _Search(NamedTuple):
    task: Task
    work: Generator[None, None, Solution | None]


class Placer:
    def __init__(self, nodes: Nodes, tasks: Tasks) -> None:
        self.batches: deque[Rows] = deque(maxlen=max(_WINDOWS))
        self.expected: dict[int, tuple[complex, float]] = {}  # placed targets to look for afresh: where, give or take
        self._nodes, self._tasks = nodes, tasks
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
        self._tasks.guesses.pop(self._nodes.names[node], None)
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
        if len(state.placed) < len(self._nodes):
            return state, []  # the next update makes room for the newcomer
        if self._search is None:
            if len(state.nodes) == len(self._nodes) and not self.expected:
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
                self.expected.pop(task.new[0], None)
                return self._tasks.commit(state, moment, task, solution), task.new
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
        return empty.extended(self._tasks.assumptions.of_root(root), root)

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
        new = self._tasks.founders(state, rows, node) if len(state.nodes) == 1 and not is_target else [node]
        for each in new:
            self._tries[each], self._tried_at[each] = tries + 1, self.count
        task = self._tasks.pose(state, moment, rows, new, ~waiting, tries)
        return task and task._replace(expected=self.expected.get(node))

    def _is_due(self, node: int) -> bool:
        is_present = node in self._nodes.members or node in self._nodes.targets or self._nodes.beacons[node]
        patience = 1 if self._tries.get(node, 0) < len(_WINDOWS) else _RETRY_BATCHES
        return bool(is_present) and self.count - self._tried_at.get(node, -patience) >= patience

    def _window(self, length: int) -> Rows:
        batches = self.recent(length)
        room = max(_MIN_BATCHES, _WINDOW_ROWS * len(batches) // sum([rows.size for rows in batches]))
        if len(batches) > room:
            batches = [batches[-1 - pick] for pick in scattered(len(batches), room)[::-1]]
        rows = join(batches)
        valid_from = np.array([self._valid_from.get(node, -np.inf) for node in range(len(self._nodes))])
        return rows.pick(rows.t >= valid_from[rows.ends].max(axis=0))


def _resume(work: Generator[None, None, Solution | None], pieces: int) -> tuple[bool, Solution | None]:
    """Whether it has ended, and with what."""
    try:
        for _ in range(pieces):
            next(work)
    except StopIteration as end:
        return True, end.value
    return False, None
