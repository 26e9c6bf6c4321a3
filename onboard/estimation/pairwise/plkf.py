"""The pseudo-linear Kalman filter: a target's position and velocity from one boat's bearings.

With g the measured unit bearing and h its normal, the boat and the target lie on one ray:

    h . boat = h . target + noise,    R = (predicted distance x sigma)^2

Positions are in the frame of the boat's dead reckoning. While the target is hidden the filter only predicts.
"""

import math

import numpy as np

from drivers.frames import Array
from onboard.estimation.pairwise.tuning import Tuning

NOMINAL_STEP_S = 0.1

_SPEED_SIGMA_MPS = 1.0
_MIN_DISTANCE_M = 0.5


class Plkf:
    def __init__(self, t: float, position_m: complex, sigma_m: float, tuning: Tuning) -> None:
        self.t = self.seen_t = t
        self.x: Array = np.array([position_m.real, position_m.imag, 0.0, 0.0])
        self.P: Array = np.diag([sigma_m, sigma_m, _SPEED_SIGMA_MPS, _SPEED_SIGMA_MPS]) ** 2
        self._tuning = tuning

    @property
    def position_m(self) -> complex:
        return complex(self.x[0], self.x[1])

    @property
    def velocity_mps(self) -> complex:
        return complex(self.x[2], self.x[3])

    def predict(self, t: float) -> None:
        dt, self.t = t - self.t, t
        F = np.eye(4)
        F[0, 2] = F[1, 3] = dt
        density = self._tuning.target_accel_variance * NOMINAL_STEP_S
        a = density * dt**3 / 3 + self._tuning.odometry_sigma_m**2 * dt / NOMINAL_STEP_S
        b, c = density * dt**2 / 2, density * dt
        Q = np.array([[a, 0, b, 0], [0, a, 0, b], [b, 0, c, 0], [0, b, 0, c]])
        self.x, self.P = F @ self.x, F @ self.P @ F.T + Q

    def update(self, t: float, camera_m: complex, angle_rad: float) -> None:
        """Takes a bearing from `t`, which may be a little before the filter's time."""
        age_s, hx, hy = self.t - t, -math.sin(angle_rad), math.cos(angle_rad)
        H = np.array([hx, hy, -age_s * hx, -age_s * hy])
        R = (max(abs(self.position_m - camera_m), _MIN_DISTANCE_M) * self._tuning.bearing_sigma_rad) ** 2
        PH = self.P @ H
        S = H @ PH + R
        self.x = self.x + PH * ((hx * camera_m.real + hy * camera_m.imag - H @ self.x) / S)
        self.P = self.P - PH[:, None] * PH / S
        self.seen_t = max(self.seen_t, t)
