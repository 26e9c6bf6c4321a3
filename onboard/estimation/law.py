"""Learns, as it watches, each boat's velocity as a sparse sum of candidate functions.

    velocity_i = sum_g theta_ig candidate_g(positions)

Samples go into running sums that fade. Each call to `improve` makes a fixed number of rounds, so the work depends
on neither the clock nor the length of the run.
"""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivers.frames import Array, Vector2
from onboard.estimation.candidates import Library
from onboard.estimation.pooled import PooledSbl
from onboard.estimation.sparse import Ebsbl, Evidence, Lasso, Learner, Sbl

Mask = NDArray[np.bool_]

MAX_OBSERVERS = 8  # columns in a block; further drones share them
_MIN_SAMPLES = 4.0
_ROUNDS_TO_SETTLE = 8
_ROUNDS_TO_RESTART = 20
_MAX_GAP_WINDOWS = 0.5
_SAMPLES_PER_WINDOW = 4.0  # windows overlap, so they are worth fewer samples than there are of them


class Glimpse(NamedTuple):
    """A boat's position as one observer measured it."""

    observer: int
    t: float
    point_m: Vector2


class FleetLaw(ABC):
    """For one set of boats. When that changes the centroid does too, and a new law is begun."""

    def __init__(self, library: Library, boats: int, block: int, window_s: float, memory_s: float) -> None:
        self.library, self._window_s, self._memory_s = library, window_s, memory_s
        self._g, self._n = len(library.names), block
        self.theta = np.zeros((boats, self._g, 2))
        self.known = np.zeros(boats, dtype=bool)  # whether each boat has a law yet
        self._sums = np.zeros((boats, self._g * block + 2, self._g * block + 2))  # of [Psi tau]' [Psi tau]
        self._counts = np.zeros((boats, block))
        self._now = -math.inf

    def velocities(self, positions_m: Array, pushes: Array) -> Array:
        """Any leading axes of `positions_m` are kept."""
        return (self.library.evaluate(positions_m, pushes)[..., None, :] @ self.theta)[..., 0, :]

    def watch(self, now: float, positions_m: Array, pushes: Array, seen: Mask, glimpses: dict[int, Glimpse]) -> None:
        """Call it only while some boat is `seen`, so that nothing fades while nothing can replace it."""
        dt, self._now = now - self._now, now
        kept = math.exp(-min(dt, self._window_s) / self._memory_s)
        self._sums *= kept
        self._counts *= kept
        self._add(dt, positions_m, self.library.evaluate(positions_m, pushes), seen, glimpses)

    @abstractmethod
    def improve(self) -> None: ...

    def forget(self, boat: int) -> None:
        self._sums[boat] = self._counts[boat] = self.theta[boat] = 0.0
        self.known[boat] = False

    def equations(self, boat: int) -> tuple[str, str]:
        """For the boat's velocity to the east and to the north."""
        squares = self._sums[boat].diagonal()[:-2].reshape(self._g, self._n).sum(axis=1)
        sizes = np.sqrt(squares / max(self._counts[boat].sum(), 1e-9))
        east, north = (self.library.describe(weights, sizes) for weights in self.theta[boat].T)
        return east, north

    @abstractmethod
    def _add(self, dt: float, positions_m: Array, candidates: Array, seen: Mask, glimpses: dict[int, Glimpse]) -> None:
        """Adds this moment's samples to the sums."""


class _Mark(NamedTuple):
    t: float
    positions_m: Array
    candidates: Array
    integral: Array  # of the candidates


class IntegralLaw(FleetLaw):
    """The mean velocity over a window, against the candidates' mean: noise is divided by the whole window."""

    def __init__(self, library: Library, boats: int, window_s: float, memory_s: float) -> None:
        super().__init__(library, boats, 1, window_s, memory_s)
        self._learner, self._rounds = PooledSbl(2, boats, self._g), 0
        self._marks: deque[_Mark] = deque()
        self._unseen_t = np.full(boats, -math.inf)

    def improve(self) -> None:
        """The learner often starts afresh, since two candidates that only help together never come back alone."""
        sums, counts = self._sums, self._counts[:, 0]
        if not (known := counts >= _MIN_SAMPLES).any():
            return
        energy = sums.diagonal(axis1=1, axis2=2)[:, -2:].T
        self._learner.improve(sums[:, :-2, :-2], sums[:, -2:, :-2].swapaxes(0, 1), energy, counts)
        self._rounds += 1
        if self._rounds >= _ROUNDS_TO_SETTLE:
            self.theta, self.known = self._learner.weights.transpose(1, 2, 0), known
        if self._rounds >= _ROUNDS_TO_RESTART:
            self._learner, self._rounds = PooledSbl(2, len(counts), self._g), 0

    def forget(self, boat: int) -> None:
        super().forget(boat)
        self._unseen_t[boat] = self._now

    def _add(self, dt: float, positions_m: Array, candidates: Array, seen: Mask, glimpses: dict[int, Glimpse]) -> None:
        marks, now = self._marks, self._now
        self._unseen_t[~seen] = now
        if dt > _MAX_GAP_WINDOWS * self._window_s:
            marks.clear()
        integral = marks[-1].integral + dt / 2 * (marks[-1].candidates + candidates) if marks else 0 * candidates
        marks.append(_Mark(now, positions_m.copy(), candidates, integral))
        while len(marks) > 1 and now - marks[1].t >= self._window_s - 1e-6:
            marks.popleft()
        first = marks[0]
        if (span_s := now - first.t) >= self._window_s - 1e-6:
            rows = np.concatenate([integral - first.integral, positions_m - first.positions_m], axis=1) / span_s
            worth = (self._unseen_t < first.t) * (_SAMPLES_PER_WINDOW * dt / span_s)
            self._sums += (worth[:, None] * rows)[:, :, None] * rows[:, None, :]
            self._counts[:, 0] += worth


class PaperMethod(NamedTuple):
    learner: Callable[[int, int, int], Learner]  # from the numbers of outputs, candidates and observers
    rounds: int  # at a turn
    weighted: bool = True  # each observer's weights count as much as it observed; eq. 31 takes the plain mean


class PaperLaw(FleetLaw):
    """Euler differences of the nearest drone's sightings, with a column for each observer. Boats take turns."""

    def __init__(
        self, method: PaperMethod, library: Library, boats: int, observers: int, window_s: float, memory_s: float
    ) -> None:
        super().__init__(library, boats, min(observers, MAX_OBSERVERS), window_s, memory_s)
        self._method, self._turn = method, 0
        self._learners = [method.learner(2, self._g, self._n) for _ in range(boats)]
        self._glimpses: dict[tuple[int, int], Glimpse] = {}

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
        super().forget(boat)
        self._learners[boat] = self._method.learner(2, self._g, self._n)

    def _add(self, dt: float, positions_m: Array, candidates: Array, seen: Mask, glimpses: dict[int, Glimpse]) -> None:
        for boat, glimpse in glimpses.items():
            column = glimpse.observer % self._n
            last, self._glimpses[boat, column] = self._glimpses.get((boat, column)), glimpse
            # Across a longer gap, the candidates would no longer be those of the difference.
            if last and last.observer == glimpse.observer and 0 < glimpse.t - last.t <= self._window_s / 4:
                row = np.zeros(self._sums.shape[1])
                row[column : -2 : self._n] = candidates[boat]
                row[-2:] = np.subtract(glimpse.point_m, last.point_m) / (glimpse.t - last.t)
                self._sums[boat] += row[:, None] * row
                self._counts[boat, column] += 1


def _unblocked(kind: type[Learner]) -> Callable[[int, int, int], Learner]:
    return lambda outputs, candidates, observers: kind(outputs, candidates * observers)


PAPER_METHODS = {
    "ebsbl": PaperMethod(Ebsbl, rounds=25),
    "ebsbl-printed": PaperMethod(Ebsbl, rounds=25, weighted=False),
    "bsbl": PaperMethod(Sbl, rounds=3),
    "vsbl": PaperMethod(_unblocked(Sbl), rounds=3),
    "lasso": PaperMethod(_unblocked(Lasso), rounds=40),
}


def make_law(
    method: str, library: Library, boats: int, observers: int, window_s: float, memory_s: float
) -> FleetLaw | None:
    """None for constant velocity, which learns nothing."""
    if method in PAPER_METHODS:
        return PaperLaw(PAPER_METHODS[method], library, boats, observers, window_s, memory_s)
    return None if method == "constant-velocity" else IntegralLaw(library, boats, window_s, memory_s)
