"""The library of functions from which a boat's velocity is put together.

Each is a function of where the boats are relative to each other, so a law holds wherever the fleet goes.
"""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from drivers.frames import Array

Term = Literal["constant", "offset", "direction", "quadratic", "nearest", "crowding", "drones"]

_SOFT_M2 = 1e-6
_DRONE_REACH_M = 5.0


class _Fleet(NamedTuple):
    offsets_m: Array  # from the centroid: any leading axes, then boat, then east and north
    pushes: Array  # see `drone_pushes`


def _constant(fleet: _Fleet) -> Array:
    return np.ones_like(fleet.offsets_m[..., :1])


def _direction(fleet: _Fleet) -> Array:
    return fleet.offsets_m / np.sqrt(_squared(fleet.offsets_m) + _SOFT_M2)


def _quadratic(fleet: _Fleet) -> Array:
    return fleet.offsets_m[..., [0, 0, 1]] * fleet.offsets_m[..., [0, 1, 1]]


def _nearest(fleet: _Fleet) -> Array:
    gaps_m = _gaps(fleet.offsets_m)
    squares = _squared(gaps_m) + 1e12 * np.eye(gaps_m.shape[-2])[..., None]
    return -np.take_along_axis(gaps_m, squares.argmin(axis=-2, keepdims=True), axis=-2)[..., 0, :]


def _crowding(fleet: _Fleet) -> Array:
    gaps_m = _gaps(fleet.offsets_m)
    return np.asarray((gaps_m / (_squared(gaps_m) + 1.0)).sum(axis=-2))


def _gaps(places_m: Array) -> Array:
    return places_m[..., :, None, :] - places_m[..., None, :, :]


def _squared(vectors: Array) -> Array:
    return vectors[..., :1] ** 2 + vectors[..., 1:] ** 2


_TERMS: dict[Term, tuple[tuple[str, ...], Callable[[_Fleet], Array]]] = {
    "constant": (("",), _constant),
    "offset": (("x", "y"), lambda fleet: fleet.offsets_m),
    "direction": (("x/r", "y/r"), _direction),
    "quadratic": (("x^2", "xy", "y^2"), _quadratic),
    "nearest": (("near_x", "near_y"), _nearest),
    "crowding": (("crowd_x", "crowd_y"), _crowding),
    "drones": (("drone_x", "drone_y"), lambda fleet: np.broadcast_to(fleet.pushes, fleet.offsets_m.shape)),
}


def drone_pushes(boats_m: Array, drones_m: Array) -> Array:
    """For each boat, a vector away from the drones, to which each adds at most a half."""
    gaps = (boats_m[:, None] - drones_m) / _DRONE_REACH_M
    return np.asarray((gaps / (_squared(gaps) + 1.0)).sum(axis=1))


class Library:
    def __init__(self, terms: Sequence[Term]) -> None:
        self.names = [name for term in terms for name in _TERMS[term][0]]
        self.uses_drones = "drones" in terms
        self._functions = [_TERMS[term][1] for term in terms]

    def evaluate(self, positions_m: Array, pushes: Array) -> Array:
        """Each boat's candidates, in place of the last axis of `positions_m`."""
        centroid_m = positions_m.sum(axis=-2, keepdims=True) / positions_m.shape[-2]
        fleet = _Fleet(positions_m - centroid_m, pushes)
        return np.concatenate([function(fleet) for function in self._functions], axis=-1)

    def describe(self, weights: Array, sizes: Array, least: float = 0.01) -> str:
        """A sum such as "1.2 - 0.15 x", of the terms that add at least `least` at the candidates' usual sizes."""
        terms = [
            f"{'-' if weight < 0 else '+'} {abs(weight):.3g} {name}".rstrip()
            for weight, size, name in zip(weights.tolist(), sizes.tolist(), self.names, strict=True)
            if abs(weight) * size >= least
        ]
        text = " ".join(terms) or "+ 0"
        return text[2:] if text[0] == "+" else "-" + text[2:]
