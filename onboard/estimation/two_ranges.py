"""A target's position and velocity from the ranges of two sonars on one vehicle.

With the sonars at s1 and s2, their midpoint m, their baseline b = s2 - s1 and the target at p,

    Y = (d1^2 - d2^2) / 2 = b . (p - m)                    linear, and exact (the paper's eq. 4)
    D = sqrt((d1^2 + d2^2) / 2 - b.b / 4) = |p - m|        which the paper leaves unused

The paper's state is the vehicle's less the target's, driven by the vehicle's known acceleration. Ours is the target's
in the vehicle's dead-reckoned frame: the same filter with the known part moved into the measurement. That lets each
range have its own time and place, as it must when the sonars take turns and lag.
"""

import math
from typing import NamedTuple

import numpy as np

from drivers.frames import Array, Vector3
from onboard.estimation.beam import Cone, across

_EYE = np.eye(3)


class Sounding(NamedTuple):
    t: float
    range_m: float
    beam: Cone  # where the sonar was then, and where it pointed
    suspect: bool = False  # the surface or the bottom would explain it too


class DifferenceFilter:
    """The paper's six-state Kalman filter (eq. 6 to 10), with the mean and variance of Y's noise corrected."""

    def __init__(self, t: float, x: Array, P: Array, wander_mps: Vector3, sigma_m: float) -> None:
        """`wander_mps` is the sigma of a second's change in the target's velocity; `sigma_m` is of one range."""
        self.t, self.x, self.P = t, x, P
        self._wander_mps = wander_mps
        self._eye = np.eye(len(x))
        self._eta = sigma_m**2

    @property
    def uncertainty_m(self) -> float:
        """The error of position to expect, as a root mean square."""
        return math.sqrt(self.P[:3, :3].trace())

    def predict(self, t: float, drift_m: float = 0.0, doubt_mps: float = 0.0) -> None:
        """The error that a second adds to our own position and level velocity looks like the target's motion."""
        dt, self.t = t - self.t, t
        A = self._transition(dt)
        self.x = A @ self.x
        self.P = P = A @ self.P @ A.T
        for axis, wander_mps in enumerate(self._wander_mps):
            gain_m2ps2 = (wander_mps**2 + (doubt_mps**2 if axis < 2 else 0.0)) * dt  # B W B', an axis at a time
            P[axis, axis] += gain_m2ps2 * dt**2 / 4 + drift_m**2 * dt
            P[axis, axis + 3] = P[axis + 3, axis] = P[axis, axis + 3] + gain_m2ps2 * dt / 2
            P[axis + 3, axis + 3] += gain_m2ps2

    def shift(self, change: Array) -> None:
        """Our own position and velocity have been corrected by this much, so the target's probably go with them."""
        self.x = self.x + np.pad(change, (0, len(self.x) - 6))
        self.P[3:6, 3:6] += np.outer(change[3:], change[3:]) / 4

    def level_off(self, share: float) -> None:
        """Takes this share off the target's rate of climb."""
        self.x[5::3] *= 1 - share

    def expected_range(self, sounding: Sounding) -> tuple[float, float]:
        """The range that the estimate predicts for this sonar, and the sigma of the reading about it."""
        range_m, C, curvature_m2 = self._distance(self._origin_now(sounding), self.t - sounding.t)
        return range_m, math.sqrt(self._variance(C) + curvature_m2 + self._eta)

    def surprise(self, first: Sounding, second: Sounding) -> float:
        """How many sigmas this pair's Y is from the one predicted."""
        innovation, C, Gamma = self._difference(first, second)
        return abs(innovation) / math.sqrt(self._variance(C) + Gamma)

    def update_pair(self, first: Sounding, second: Sounding) -> None:
        self._correct(*self._difference(first, second))

    def update_single(self, sounding: Sounding) -> None:
        """A range whose partner never came is of no use to the paper's filter."""

    def update_sides(self, sounding: Sounding, silent: Cone) -> None:
        """Nor does it learn from which of the sonars hears."""

    def narrow_to(self, origin_m: Array, mean_m: Array, covariance_m2: Array) -> None:
        """Takes this mean and covariance for the position across the line of sight. The rest follows by regression."""
        ways = across(mean_m - origin_m)
        cross = self.P[:, :3] @ ways
        before_m2 = ways.T @ cross[:3]
        K = np.linalg.solve(before_m2, cross.T).T
        sight_m = self.x[:3] - origin_m
        self.x = self.x + K @ (ways.T @ (mean_m - self.x[:3]))
        self.P = self.P + K @ (ways.T @ covariance_m2 @ ways - before_m2) @ K.T
        self._turn_with_the_sight(sight_m, self.x[:3] - origin_m)

    def confine(self, sounding: Sounding) -> None:
        """Takes an echo as word that the target is inside that beam, wherever the estimate had strayed."""
        origin_m, (_, _, across_m2) = self._origin_now(sounding), sounding.beam.moments(sounding.range_m)
        sight_m = self.x[:3] - origin_m
        for way in across(sounding.beam.axis).T:
            C, off_axis_m = np.concatenate((way, np.zeros(3))), way @ (self.x[:3] - origin_m)
            # An estimate that is out by more than it allows for is as wrong about the velocity.
            if (excess := (off_axis_m**2 / 2 - across_m2) / self._variance(C)) > 1:
                PC = self.P[:, :6] @ C
                self.P = self.P + (excess - 1) * np.outer(PC, PC) / self._variance(C)
            self._update(-off_axis_m, C, across_m2)
        self._turn_with_the_sight(sight_m, self.x[:3] - origin_m)

    def bound(self, sounding: Sounding) -> None:
        """A target that is still heard is no farther out than the beam is wide, however little else is known."""
        most_m2 = (sounding.range_m * math.tan(sounding.beam.half_width_rad)) ** 2
        if self.P[:3, :3].trace() > most_m2:
            ways = across(sounding.beam.axis)
            variances_m2, axes = np.linalg.eigh(ways.T @ self.P[:3, :3] @ ways)
            if variances_m2[1] > 1.001 * most_m2:
                # Only the position is cut: an update would also claim to have learned the velocity.
                way, T = ways @ axes[:, 1], self._eye.copy()
                T[:3, :3] -= (1 - math.sqrt(most_m2 / variances_m2[1])) * np.outer(way, way)
                self.P = T @ self.P @ T.T

    def _turn_with_the_sight(self, before_m: Array, after_m: Array) -> None:
        """Y is linear, so the paper's filter has no need to."""

    def _transition(self, dt: float) -> Array:
        A = self._eye.copy()
        A[0, 3] = A[1, 4] = A[2, 5] = dt
        return A

    def _variance(self, C: Array) -> float:
        return float(C @ self.P[:6, :6] @ C)

    def _difference(self, first: Sounding, second: Sounding) -> tuple[float, Array, float]:
        """Y less its prediction, its gradient, and the variance of its noise."""
        s1, s2 = self._origin_now(first), self._origin_now(second)
        b, sight = s2 - s1, self.x[:3] - (s1 + s2) / 2
        squares = first.range_m**2, second.range_m**2
        # The noise's mean is (eta1 - eta2) / 2, which is zero for like sonars.
        Gamma = self._eta**2 + max(sum(squares) - 2 * self._eta, 0.0) * self._eta
        C = np.concatenate((b, (second.t - self.t) * (s2 - self.x[:3]) - (first.t - self.t) * (s1 - self.x[:3])))
        return (squares[0] - squares[1]) / 2 - float(b @ sight), C, Gamma

    def _origin_now(self, sounding: Sounding) -> Array:
        """Where a sonar would have to be now to measure what this one did then."""
        return sounding.beam.origin_m + self.x[3:6] * (self.t - sounding.t)

    def _distance(self, origin_m: Array, age_s: float) -> tuple[float, Array, float]:
        """To second order: the distance's mean, its gradient, and the variance that its curvature adds."""
        sight = self.x[:3] - origin_m
        length_m = max(math.hypot(*sight), 1e-6)
        along = sight / length_m
        spread = (_EYE - along[:, None] * along) @ self.P[:3, :3]
        mean_m = math.sqrt(length_m**2 + max(spread.trace(), 0.0))
        return mean_m, np.concatenate((along, -age_s * along)), float((spread * spread.T).sum()) / (2 * mean_m**2)

    def _correct(self, innovation: float, C: Array, variance: float) -> None:
        self._update(innovation, C, variance)

    def _update(self, innovation: float, C: Array, variance: float) -> None:
        PC = self.P[:, :6] @ C
        K = PC / (C @ PC[:6] + variance)
        self.x = self.x + K * innovation
        # Joseph's form keeps P symmetric and positive, although one direction is known far better than the others.
        kept = self._eye.copy()
        kept[:, :6] -= K[:, None] * C
        self.P = kept @ self.P @ kept.T + K[:, None] * (K * variance)
