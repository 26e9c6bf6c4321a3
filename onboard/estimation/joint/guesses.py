"""Where a search starts from. Each function gives many guesses; `best_distinct` keeps the few worth refining."""

import math
from typing import NamedTuple

import numpy as np

from drivers.frames import Array
from onboard.estimation.joint.rows import Moment, Rows, nearest, scattered
from onboard.estimation.joint.state import CAMERA, HEADING, Points, State

RANGE_SLACK = 0.02  # of the distance: how far off the nearest guess may be
BEARING_SLACK_RAD = 0.06
_RING = np.exp(1j * np.linspace(0.0, math.tau, 48, endpoint=False))
_RAYS = 14
_ROWS = 60


class Guesses(NamedTuple):
    """A row for each guess, and a column for each new node: changes from the state's position and heading."""

    shifts: Points
    turns_rad: Array

    @classmethod
    def unturned(cls, shifts: Points) -> "Guesses":
        return cls(shifts, np.zeros(shifts.shape))


class Scene:
    """The rows, with each sensor where the state has it."""

    def __init__(self, state: State, moment: Moment, rows: Rows, new: list[int]) -> None:
        self.rows, self.new = rows, new
        fields = state.table()[rows.ends]
        pairs = fields.view(complex)
        self._count = len(state.placed)
        self._levers = np.exp(pairs[..., 1]) * (rows.places - moment.places[rows.ends])
        self._sensors = pairs[..., 0] + self._levers + pairs[..., 2] * (rows.t - moment.t)
        self._bearing_errors_rad = fields[0, :, CAMERA] - fields[0, :, HEADING]

    def on_rings(self, any_heading: bool) -> Guesses:
        """For one node: at the distance of each of its latest ranges, in every direction."""
        rows = self.rows
        latest = np.flatnonzero(~rows.is_bearing)[-4::3]
        side = (rows.ends[1, latest] == self.new[0]).astype(int)
        centres = self._sensors[1 - side, latest] - self._sensors[side, latest]
        shifts = (centres[:, None] + rows.values[0, latest, None] * _RING).reshape(-1, 1)
        if not any_heading:
            return Guesses.unturned(shifts)
        shifts, turns_rad = shifts[-len(_RING) :: 2], np.angle(_RING[::2])
        return Guesses(shifts.repeat(len(turns_rad), axis=0), np.tile(turns_rad, len(shifts))[:, None])

    def on_crossings(self) -> Guesses:
        """For one node: wherever two lines of sight cross."""
        seen = np.flatnonzero(self.rows.is_bearing & (self.rows.ends[1] == self.new[0]))
        rays = [(row, value) for row in seen[::-1] for value in dict.fromkeys(self.rows.values[:, row])]
        picks = scattered(len(rays), _RAYS)
        which, angles_rad = np.array(rays).reshape(-1, 2)[picks[picks < len(rays)]].T
        which = which.astype(int)
        origins = self._sensors[0, which] - self._sensors[1, which]
        ways = np.exp(1j * (angles_rad - self._bearing_errors_rad[which]))
        sines = (ways[:, None].conj() * ways).imag
        along = ((origins - origins[:, None]).conj() * ways).imag / np.where(np.abs(sines) > 0.02, sines, np.inf)
        crossing = np.triu((along > 0) & (along.T > 0))
        return Guesses.unturned((origins[:, None] + along * ways[:, None])[crossing][:, None])

    def from_shape(self, root: int) -> Guesses:
        """For nodes that all range to each other and to the root: their shape, turned every way and mirrored."""
        nodes = [root, *self.new]
        squares = np.zeros((len(nodes), len(nodes)))
        ranges = self.rows.pick(~self.rows.is_bearing)
        low, high, values = ranges.ends.min(axis=0), ranges.ends.max(axis=0), ranges.values[0]
        for a, first in enumerate(nodes):
            for b, second in enumerate(nodes[:a]):
                latest = sorted(values[(low == min(first, second)) & (high == max(first, second))][-3:]) or [0.0]
                squares[a, b] = squares[b, a] = latest[len(latest) // 2] ** 2
        centring = np.eye(len(nodes)) - 1 / len(nodes)
        spreads, axes = np.linalg.eigh(-0.5 * centring @ squares @ centring)  # classical scaling
        shape = axes[:, -2:] * np.sqrt(np.abs(spreads[-2:])) @ np.array([1j, 1])
        shape = shape[1:] - shape[0]
        return Guesses.unturned(np.concatenate([_RING[:, None] * shape, _RING[:, None] * shape.conj()]))

    def best_distinct(self, guesses: Guesses, distance_m: float, count: int) -> Guesses:
        costs = self._costs(guesses, distance_m)
        kept: list[int] = []
        while len(kept) < count and np.isfinite(costs).any():
            kept.append(best := int(costs.argmin()))
            apart = np.abs(guesses.shifts - guesses.shifts[best]).max(axis=1) / distance_m
            turned = np.abs(np.exp(1j * guesses.turns_rad[:, 0]) - np.exp(1j * guesses.turns_rad[best, 0]))
            costs[np.maximum(apart, 0.5 * turned) < 0.4] = np.inf
        return Guesses(guesses.shifts[kept], guesses.turns_rad[kept])

    def _costs(self, guesses: Guesses, distance_m: float) -> Array:
        some = scattered(self.rows.size, _ROWS)
        rows = self.rows.pick(some)
        shifts = np.zeros((len(guesses.shifts), self._count), complex)
        shifts[:, self.new] = guesses.shifts
        sensors = self._sensors[:, some] + shifts[:, rows.ends]
        bearing_errors_rad = self._bearing_errors_rad[some]
        if guesses.turns_rad.any():
            turned = rows.ends == self.new[0]
            sensors += (np.exp(1j * guesses.turns_rad[..., None]) - 1) * (self._levers[:, some] * turned)
            bearing_errors_rad = bearing_errors_rad - guesses.turns_rad * turned[0]
        z = sensors[:, 1] - sensors[:, 0]
        if rows.is_bearing.any():
            misses = nearest(rows, np.where(rows.is_bearing, np.angle(z) + bearing_errors_rad, np.abs(z)))
        else:
            misses = rows.values[0] - np.abs(z)
        misses /= np.where(rows.is_bearing, BEARING_SLACK_RAD, RANGE_SLACK * distance_m)
        return np.asarray(np.log1p(misses * misses).sum(axis=1))
