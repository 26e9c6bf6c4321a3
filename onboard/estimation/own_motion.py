"""An underwater vehicle's own position and velocity, from its thrust, a DVL and a depth sensor.

Each axis has the state (position, velocity, current) and the model

    dv/dt = push - drag (v - current)

where `push` is the thrust's acceleration. The current also takes up whatever the model has wrong. While the DVL is
out of lock the model carries on with the last current; with no DVL at all, the motion is through the water.
"""

import math

import numpy as np

from drivers.frames import Array

_DVL_SIGMA_MPS = 0.05
_DEPTH_SIGMA_M = 0.02
_CURRENT_SIGMA_MPS = 0.3
_CURRENT_WANDER_MPS = 0.01  # in a second
_VELOCITY_WANDER_MPS = 0.005
_PUSH_ERROR = 0.3  # the share of an acceleration that the model may have wrong


class _Axes:
    """Axes that share one model, and so one covariance. Each is a column of `x`."""

    def __init__(self, count: int, drag_per_s: float) -> None:
        self.x = np.zeros((3, count))
        self.P = np.diag([0.0, _CURRENT_SIGMA_MPS**2, _CURRENT_SIGMA_MPS**2])
        self._drag_per_s = drag_per_s

    def predict(self, dt: float, push_mps2: Array) -> float:
        """Returns the size of the acceleration."""
        drag = min(self._drag_per_s, 1 / dt)
        accel = push_mps2 - drag * (self.x[1] - self.x[2])
        self.x[0] += (self.x[1] + accel * dt / 2) * dt
        self.x[1] += accel * dt
        size, slowing = math.hypot(*accel), drag * dt
        F = np.array([[1, dt * (1 - slowing / 2), dt * slowing / 2], [0, 1 - slowing, slowing], [0, 0, 1]])
        self.P = F @ self.P @ F.T
        self.P[1, 1] += (_VELOCITY_WANDER_MPS**2 + (_PUSH_ERROR * size) ** 2) * dt
        self.P[2, 2] += _CURRENT_WANDER_MPS**2 * dt
        return size

    def correct(self, row: int, innovation: Array, sigma: float) -> None:
        K = self.P[:, row, None] / (self.P[row, row] + sigma**2)
        self.x += K * innovation
        self.P = self.P - K * self.P[row]


class OwnMotion:
    """The level axes have drag. The vertical one has none, as the autopilot's loop on the climb hides it."""

    def __init__(self, drag_per_s: float) -> None:
        self._level, self._vertical = _Axes(2, drag_per_s), _Axes(1, 0.0)
        self._knows_depth = False
        self.doubt_mps = 0.0  # sigma of the level velocity that the model may lose in a second

    @property
    def state(self) -> Array:
        """Rows of position, velocity and current. Once a depth has been given, up is zero at the surface."""
        return np.concatenate((self._level.x, self._vertical.x), axis=1)

    def predict(self, dt: float, push_mps2: Array) -> None:
        if dt > 0:
            self.doubt_mps = math.hypot(_CURRENT_WANDER_MPS, _PUSH_ERROR * self._level.predict(dt, push_mps2[:2]))
            self._vertical.predict(dt, push_mps2[2:])

    def correct_velocity(self, innovation_mps: Array) -> None:
        """Takes the measured velocity less the one believed when it was measured."""
        self._level.correct(1, innovation_mps[:2], _DVL_SIGMA_MPS)
        self._vertical.correct(1, innovation_mps[2:], _DVL_SIGMA_MPS)

    def correct_depth(self, depth_m: float, age_s: float) -> None:
        x = self._vertical.x
        if not self._knows_depth:
            x[0], self._knows_depth = -depth_m, True
        self._vertical.correct(0, -depth_m - (x[0] - x[1] * age_s), _DEPTH_SIGMA_M)
