"""The state vector and its covariance, and where each node's numbers sit in them.

A node is a member, a beacon or a target. The frame moves with the water, and its origin and direction are arbitrary.
"""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from drivers.frames import Array

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Points = NDArray[np.complex128]  # east + i north, so that a product turns and scales

# A node's fields. The first three pairs read as complex numbers: position, log of the odometry's gain, velocity.
EAST, NORTH = 0, 1
SCALE, HEADING = 2, 3  # a true step is exp(SCALE + i HEADING) times the reported one
V_EAST, V_NORTH = 4, 5  # of a target; all beacons share one, which is minus the current
OFFSET, STRETCH = 6, 7  # a radio adds OFFSET + about STRETCH x distance to each of its ranges
CAMERA = 8  # what its bearings read above the truth, beyond the compass's error
SWING = slice(9, 15)  # how HEADING changes with yaw, cos yaw, sin yaw, cos 2 yaw, sin 2 yaw and time
BEND = 15  # how SCALE changes with the logarithm of the speed, where that is guessed from the throttle
# Constants: what HEADING (against the member that it was placed from), SCALE and OFFSET were when it was placed.
FIRST_HEADING, FIRST_SCALE, FIRST_OFFSET = 16, 17, 18
FIELDS = 20  # whole pairs

MOVED = (EAST, NORTH, SCALE, HEADING)  # by a prediction
MEASURED = tuple(range(CAMERA + 1))  # by a range or a bearing
_STARTS = {FIRST_HEADING: HEADING, FIRST_SCALE: SCALE, FIRST_OFFSET: OFFSET}
SHARED = -1  # the node of a field that beacons share

Key = tuple[int, int]  # node and field
_VOID: Key = (SHARED, -1)


class State:
    """Slot 0 is always zero, with no variance. Every field that a node lacks points to it, so no code need ask."""

    def __init__(self, keys: list[Key], x: Array, P: Array, beacons: Flags) -> None:
        self.keys, self.x, self.P, self.beacons = keys, x, P, beacons
        slots = np.zeros((len(beacons) + 1, FIELDS), np.intp)
        nodes, fields = np.array(keys).T
        slots[nodes[1:], fields[1:]] = np.arange(1, len(keys))
        self.placed: Flags = slots[:-1, EAST] > 0
        self.slots: Indices = slots[:-1] + slots[SHARED] * (beacons & self.placed)[:, None]
        self.moved = 1 + int(np.count_nonzero(self.slots[:, MOVED]))  # those slots come first
        self.measured = int(np.count_nonzero(fields <= CAMERA))  # and the rest of these come next

    @classmethod
    def empty(cls) -> "State":
        return cls([_VOID], np.zeros(1), np.zeros((1, 1)), np.zeros(0, bool))

    @cached_property
    def nodes(self) -> list[int]:
        return [int(node) for node in np.flatnonzero(self.placed)]

    @cached_property
    def transition_cells(self) -> Indices:
        """For each node, the cells of the flattened transition that `kalman.advance` fills."""
        rows = [EAST] * 3 + [NORTH] * 3 + [HEADING] * 6 + [SCALE]
        columns = [SCALE, HEADING, V_EAST, SCALE, HEADING, V_NORTH, *range(FIELDS)[SWING], BEND]
        return self.slots[:, rows] * len(self.x) + self.slots[:, columns]

    @cached_property
    def measured_slots(self) -> Indices:
        """For each node, those of its measured fields, made up to whole pairs by the void."""
        return np.pad(self.slots[:, MEASURED], ((0, 0), (0, 1))).copy(order="C")

    @cached_property
    def length_slots(self) -> Indices:
        """Of every position and velocity."""
        return np.flatnonzero([field in (EAST, NORTH, V_EAST, V_NORTH) for _, field in self.keys])

    @cached_property
    def stretch_slots(self) -> Indices:
        return np.flatnonzero([field == STRETCH for _, field in self.keys])

    def table(self) -> Array:
        """A row of fields for each node."""
        return self.x.take(self.slots)

    def variances(self) -> Array:
        return self.P.diagonal().take(self.slots)

    def resized(self, beacons: Flags) -> "State":
        """The same, for a longer list of nodes."""
        return State(self.keys, self.x, self.P, beacons)

    def only(self, nodes: Iterable[int], fields: Iterable[int] = range(FIELDS)) -> "State":
        """The marginal over these nodes, as a copy."""
        kept = np.unique(np.append(self.slots[list(nodes)][:, list(fields)], 0))
        return State([self.keys[slot] for slot in kept], self.x[kept], self.P[np.ix_(kept, kept)], self.beacons)

    def extended(self, priors: Mapping[Key, tuple[float, float]], own: int) -> "State":
        """With new fields, each given a mean and a sigma. Positions and headings count from those of `own`."""
        known = set(self.keys)
        new = [key for key in priors if key not in known]
        keys = self.keys + new
        bases = [self.slots[own, field] if field in (EAST, NORTH, HEADING) else 0 for _, field in new]
        order = np.array(sorted(range(len(keys)), key=lambda slot: _rank(keys[slot])))
        sources = np.array([*range(len(self.keys)), *bases])[order]
        means, sigmas = np.array([(0.0, 0.0)] * len(self.keys) + [priors[key] for key in new])[order].T
        P = self.P[np.ix_(sources, sources)] + np.diag(sigmas**2)
        state = State([keys[slot] for slot in order], self.x[sources] + means, P, self.beacons)
        for node, field in new:
            if field in _STARTS:
                slot, first = state.slots[node, [_STARTS[field], field]]
                P[slot] += P[first]
                P[:, slot] += P[:, first]
        return state


def _rank(key: Key) -> int:
    return 0 if key == _VOID or key[1] in MOVED else 1 if key[1] in MEASURED else 2
