"""Learns, as it watches, each boat's velocity as a sparse sum of candidate functions.

    velocity_i = sum_g theta_ig candidate_g(positions)

Samples go into running sums that fade. Each call to `improve` gives one boat's learner a fixed number of rounds,
so the work depends on neither the clock nor the length of the run.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from drivers.frames import Array
from onboard.estimation.candidates import Library
from onboard.estimation.sparse import Ebsbl, Evidence, Lasso, Learner, Sbl

MAX_OBSERVERS = 8  # columns in a block; further drones share them
_MIN_SAMPLES = 4.0
_MAX_GAP_WINDOWS = 0.5
_SAMPLES_PER_WINDOW = 4.0  # windows overlap, so they are worth fewer samples than there are of them


class Method(NamedTuple):
    learner: Callable[[int, int, int], Learner]  # from the numbers of outputs, candidates and observers
    rounds: int  # at a turn
    integral: bool = False  # otherwise the paper's Euler differences, with a column for each observer
    weighted: bool = True  # each observer's weights count as much as it observed; eq. 31 takes the plain mean


def _unblocked(kind: type[Learner]) -> Callable[[int, int, int], Learner]:
    return lambda outputs, candidates, observers: kind(outputs, candidates * observers)


METHODS = {
    "sbl-integral": Method(Sbl, rounds=3, integral=True),
    "ebsbl": Method(Ebsbl, rounds=25),
    "ebsbl-printed": Method(Ebsbl, rounds=25, weighted=False),
    "bsbl": Method(Sbl, rounds=3),
    "vsbl": Method(_unblocked(Sbl), rounds=3),
    "lasso": Method(_unblocked(Lasso), rounds=40),
}


class Glimpse(NamedTuple):
    """A boat's position as one observer measured it."""

    observer: int
    t: float
    point_m: Array


class _Mark(NamedTuple):
    t: float
    positions_m: Array
    integral: Array  # of the candidates, since the law began


class FleetLaw:
    """For one set of boats. When that changes the centroid does too, and a new law is begun."""

    def __init__(
        self, method: Method, library: Library, boats: int, observers: int, window_s: float, memory_s: float
    ) -> None:
        self.library = library
        self._method, self._window_s, self._memory_s = method, window_s, memory_s
        self._g, self._n = len(library.names), 1 if method.integral else min(observers, MAX_OBSERVERS)
        self.theta = np.zeros((boats, self._g, 2))
        self.known = np.zeros(boats, dtype=bool)  # whether each boat has a law yet
        columns = self._g * self._n
        self._sums = np.zeros((boats, columns + 2, columns + 2))  # of [Psi tau]' [Psi tau]
        self._counts = np.zeros((boats, self._n))
        self._learners = [method.learner(2, self._g, self._n) for _ in range(boats)]
        self._turn = 0
        self._marks: deque[_Mark] = deque()
        self._candidates = np.zeros((boats, self._g))
        self._unseen_t = np.full(boats, -math.inf)
        self._glimpses: dict[tuple[int, int], Glimpse] = {}
        self._now = -math.inf

    def velocities(self, positions_m: Array, pushes: Array) -> Array:
        """Any leading axes of `positions_m` are kept."""
        return (self.library.evaluate(positions_m, pushes)[..., None, :] @ self.theta)[..., 0, :]

    def watch(
        self, now: float, positions_m: Array, pushes: Array, seen: Sequence[bool], glimpses: dict[int, Glimpse]
    ) -> None:
        """The integral form learns from the positions of the boats that are `seen`, and the paper's from `glimpses`."""
        dt, self._now = now - self._now, now
        before, self._candidates = self._candidates, self.library.evaluate(positions_m, pushes)
        if not any(seen):  # nothing fades while nothing can replace it
            self._marks.clear()
            return
        kept = math.exp(-min(dt, self._window_s) / self._memory_s)
        self._sums *= kept
        self._counts *= kept
        if self._method.integral:
            self._unseen_t[np.logical_not(seen)] = now
            self._add_windows(dt, positions_m, (before + self._candidates) / 2)
        else:
            self._add_differences(glimpses)

    def improve(self) -> None:
        boat = self._turn = (self._turn + 1) % len(self._learners)
        sums, counts, learner = self._sums[boat], self._counts[boat], self._learners[boat]
        if (count := float(counts.sum())) < _MIN_SAMPLES:
            return
        learner.improve(Evidence(sums[:-2, :-2], sums[-2:, :-2], sums.diagonal()[-2:], count), self._method.rounds)
        shares = counts / count if self._method.weighted else np.full(self._n, 1 / self._n)
        self.theta[boat] = (learner.w.reshape(2, self._g, self._n) @ shares).T
        self.known[boat] = True

    def forget(self, boat: int) -> None:
        self._sums[boat] = self._counts[boat] = self.theta[boat] = 0.0
        self._learners[boat] = self._method.learner(2, self._g, self._n)
        self.known[boat] = False

    def equations(self, boat: int) -> tuple[str, str]:
        """For the boat's velocity to the east and to the north."""
        squares = self._sums[boat].diagonal()[:-2].reshape(self._g, self._n).sum(axis=1)
        sizes = np.sqrt(squares / max(self._counts[boat].sum(), 1e-9))
        east, north = (self.library.describe(weights, sizes) for weights in self.theta[boat].T)
        return east, north

    def _add_windows(self, dt: float, positions_m: Array, candidates: Array) -> None:
        """The mean velocity over a window, against the candidates' mean: noise is divided by the whole window."""
        marks, now = self._marks, self._now
        if dt > _MAX_GAP_WINDOWS * self._window_s:
            marks.clear()
        integral = marks[-1].integral + dt * candidates if marks else np.zeros_like(candidates)
        marks.append(_Mark(now, positions_m.copy(), integral))
        while len(marks) > 1 and now - marks[1].t >= self._window_s - 1e-6:
            marks.popleft()
        first = marks[0]
        if (span_s := now - first.t) >= self._window_s - 1e-6:
            rows = np.concatenate([integral - first.integral, positions_m - first.positions_m], axis=1) / span_s
            worth = (self._unseen_t < first.t) * (_SAMPLES_PER_WINDOW * dt / span_s)
            self._sums += (worth[:, None] * rows)[:, :, None] * rows[:, None, :]
            self._counts[:, 0] += worth

    def _add_differences(self, glimpses: dict[int, Glimpse]) -> None:
        for boat, glimpse in glimpses.items():
            column = glimpse.observer % self._n
            last, self._glimpses[boat, column] = self._glimpses.get((boat, column)), glimpse
            if last and last.observer == glimpse.observer and 0 < glimpse.t - last.t <= self._window_s:
                row = np.zeros(self._sums.shape[1])
                row[column : -2 : self._n] = self._candidates[boat]
                row[-2:] = (glimpse.point_m - last.point_m) / (glimpse.t - last.t)
                self._sums[boat] += np.outer(row, row)
                self._counts[boat, column] += 1
