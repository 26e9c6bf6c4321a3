"""What boats did before, at about this place and velocity. On a course, that tells where they turn.

Places and velocities are complex numbers. A velocity is given as the way that it makes over the horizon, and
nearness is measured against that way, so nothing here depends on the size of the course or the speed of the boats.
"""

import numpy as np
from numpy.typing import NDArray

Complex = NDArray[np.complex128]

_KEPT = 8192
# Each kernel's sigmas, as shares of the way: of place, of velocity, and of the velocity's recent change.
_KERNELS = np.array([(0.3, 0.3, 1.0), (0.8, 0.3, 0.5), (np.inf, 0.2, 0.1)])
_DOUBT = 1.0  # the weight of an imagined precedent in which nothing happened
CANDIDATES = 2 * len(_KERNELS)


class Precedents:
    def __init__(self) -> None:
        self._states_m = np.zeros((3, _KEPT), dtype=complex)
        self._ways_m = np.zeros(_KEPT, dtype=complex)
        self._count = 0

    def add(self, state_m: Complex, way_m: complex) -> None:
        """`state_m` is the place, the velocity and its change. `way_m` is how far the boat then went."""
        self._states_m[:, self._count % _KEPT], self._ways_m[self._count % _KEPT] = state_m, way_m
        self._count += 1

    def suggest(self, state_m: Complex) -> Complex:
        """Two amendments to constant velocity from each kernel: to swerve as they did, and to go as they went."""
        scale_m, kept = abs(state_m[1]) + 1e-9, min(self._count, _KEPT)
        alike = np.flatnonzero(np.abs(self._states_m[1, :kept] - state_m[1]) < scale_m)
        states_m, ways_m = self._states_m[:, alike], self._ways_m[alike]
        weights = np.exp(-0.5 / _KERNELS**2 @ (np.abs(states_m - state_m[:, None]) / scale_m) ** 2)
        weights /= weights.sum(axis=1, keepdims=True) + _DOUBT
        return np.concatenate([weights @ (ways_m - states_m[1]), weights @ (ways_m - state_m[1])])
