"""Ranges and bearings as one table, and what the state says that they should be.

    z = (p_j + g_j l_j + v_j dt) - (p_i + g_i l_i + v_i dt)     from sensor i to sensor j, dt from now
    range   = |z| exp(stretch_i + stretch_j) + offset_i + offset_j
    bearing = arg z - heading_i + camera_i

g = exp(scale + i heading), and the lever l is the sensor's dead-reckoned place then, less the member's place now.
So a measurement of any age bears on the present state, which serves late messages and the cold start alike.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drivers.frames import Array, wrap_all
from onboard.estimation.joint.state import CAMERA, HEADING, OFFSET, STRETCH, Flags, Indices, Points, State

_TINY_M = 1e-6
_SIDES = np.array([[-1.0], [1.0]])


class Rows(NamedTuple):
    """The last axis of each array counts the measurements."""

    ends: Indices  # the observer, and what it observed
    places: Points  # of the two sensors, each by its own dead reckoning
    t: Array
    doubt_m2: Array  # variance of the places, together
    is_bearing: Flags
    values: Array  # a picture's other detections lie beneath its first, which is repeated to fill the column

    @property
    def size(self) -> int:
        return len(self.t)

    def pick(self, which: Flags | Indices) -> "Rows":
        which = np.flatnonzero(which) if which.dtype == bool else which
        return Rows._make(column.take(which, axis=-1) for column in self)

    def among(self, nodes: Flags) -> "Rows":
        """Those with both ends at these nodes."""
        return self.pick(nodes[self.ends[0]] & nodes[self.ends[1]])

    def thinned(self, count: int) -> "Rows":
        return self if self.size <= count else self.pick(scattered(self.size, count))


def scattered(size: int, count: int) -> Indices:
    """At most `count` indices, spread over `size`. Steps of the golden ratio keep in step with no pattern."""
    return np.unique((np.arange(count) * 0.6180339887 % 1.0 * size).astype(np.intp))


def join(batches: Sequence[Rows]) -> Rows:
    depth = max(len(rows.values) for rows in batches)
    if depth > 1:
        batches = [rows._replace(values=rows.values.take(range(depth), axis=0, mode="wrap")) for rows in batches]
    return Rows._make(np.concatenate(columns, axis=-1) for columns in zip(*batches, strict=True))


class Moment(NamedTuple):
    """When a state holds, and each node's dead-reckoned place in it."""

    t: float
    places: Points


class Fit(NamedTuple):
    expected: Array
    residuals: Array
    H: Array  # by the measured slots
    distances_m: Array
    per_m: Array  # how much each value changes for a metre: 1 for a range, and 1 / distance for a bearing


def linearise(state: State, x: Array, moment: Moment, rows: Rows) -> Fit:
    count, is_bearing = rows.size, rows.is_bearing
    slots = state.measured_slots.take(rows.ends, axis=0)
    fields = x.take(slots)
    pairs = fields.view(complex)
    dt = rows.t - moment.t
    levers = np.exp(pairs[..., 1]) * (rows.places - moment.places.take(rows.ends))
    sensors = pairs[..., 0] + levers + pairs[..., 2] * dt
    z = sensors[1] - sensors[0] + _TINY_M
    distances_m = np.abs(z)
    radios = pairs[0, :, 3] + pairs[1, :, 3]
    stretch = np.exp(radios.imag)
    ranges_m = distances_m * stretch + radios.real
    bearings_rad = np.arctan2(z.imag, z.real) - fields[0, :, HEADING] + fields[0, :, CAMERA]
    expected = np.where(is_bearing, bearings_rad, ranges_m)

    # As complex numbers, the gradients by each pair of fields.
    per_m = np.where(is_bearing, 1.0 / distances_m, 1.0)
    gradient = z / distances_m * np.where(is_bearing, 1j * per_m, stretch) * _SIDES
    cells = np.zeros(pairs.shape, complex)
    cells[..., 0] = gradient
    cells[..., 1] = gradient * levers.conj()
    cells[..., 2] = gradient * dt
    slopes = cells.view(float)
    slopes[..., OFFSET] = is_range = ~is_bearing
    slopes[..., STRETCH] = distances_m * stretch * is_range
    slopes[0, :, HEADING] -= is_bearing
    slopes[0, :, CAMERA] = is_bearing
    H = np.zeros((count, state.measured))
    H[np.arange(count)[:, None], slots] = slopes
    return Fit(expected, nearest(rows, expected), H, distances_m, per_m)


def nearest(rows: Rows, expected: Array) -> Array:
    """Measured less expected; of a picture's detections, the nearest. `expected` may have an axis of guesses first."""
    residuals = rows.values[0] - expected
    residuals = np.where(rows.is_bearing, wrap_all(residuals), residuals)
    for values in rows.values[1:]:
        other = wrap_all(values - expected)
        residuals = np.where(rows.is_bearing & (np.abs(other) < np.abs(residuals)), other, residuals)
    return residuals


def crowded(rows: Rows, fit: Fit, gates: Array) -> Flags:
    """The bearings of each observer that keeps seeing a second thing within the gate, and so may mistake the two."""
    others = wrap_all(rows.values - fit.expected)
    rivalled = rows.is_bearing & ((np.abs(others) < gates) & (np.abs(others - fit.residuals) > 1e-9)).any(axis=0)
    return np.asarray(rows.is_bearing & (np.bincount(rows.ends[0], rivalled) > 1).take(rows.ends[0]))
