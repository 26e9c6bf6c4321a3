"""The default filter of `follow`: the paper's, with all that it leaves unused. `two_ranges` defines Y and D."""

import math

import numpy as np

from drivers.frames import Array, Vector3
from onboard.estimation.beam import Cone, across
from onboard.estimation.two_ranges import DifferenceFilter, Sounding

MANOEUVRE_S = 20.0  # for which a turn or a dive lasts

_EYE = np.eye(3)
_DOUBTED_SIGMAS = 2.5  # a larger residual has its variance inflated
_CURVATURE_INFLATION = 4.0  # the curvature's error lasts for many updates, so it may not be averaged away as noise
_SILENCE_TRUST = 0.7  # the chance that a sonar answers from a target in its beam, taken low
_GRID = np.mgrid[-3.5:3.5:15j, -3.5:3.5:15j].reshape(2, -1).T  # in sigmas
_GRID_WEIGHTS = np.exp(-(_GRID**2).sum(axis=1) / 2)


class BothRangesFilter(DifferenceFilter):
    """Updates with Y first and then with D, whose curvature counts as noise. Large residuals count for less.

    Given nine states, the last three are an acceleration that fades and is renewed (Singer's model), with the variance
    that it has at the start. That lets it follow a turn without lag, and carry the turn through a silence.
    """

    def __init__(self, t: float, x: Array, P: Array, wander_mps: Vector3, sigma_m: float) -> None:
        super().__init__(t, x, P, wander_mps, sigma_m)
        self._manoeuvre_m2ps4: list[float] = P.diagonal()[6:].tolist()

    def predict(self, t: float, drift_m: float = 0.0, doubt_mps: float = 0.0) -> None:
        renewed = -math.expm1(-2 * (t - self.t) / MANOEUVRE_S)
        super().predict(t, drift_m, doubt_mps)
        for row, variance in enumerate(self._manoeuvre_m2ps4, 6):
            self.P[row, row] += renewed * variance

    def update_pair(self, first: Sounding, second: Sounding) -> None:
        s1, s2 = self._origin_now(first), self._origin_now(second)
        middle_m, before_m = (s1 + s2) / 2, self.x[:3]
        super().update_pair(first, second)
        self._turn_with_the_sight(before_m - middle_m, self.x[:3] - middle_m)
        square_m2 = (first.range_m**2 + second.range_m**2) / 2 - math.dist(s1, s2) ** 2 / 4
        age_s = self.t - (first.t + second.t) / 2
        middle_m = (first.beam.origin_m + second.beam.origin_m) / 2 + self.x[3:6] * age_s
        self._update_distance(math.sqrt(max(square_m2, 0.0)), middle_m, age_s, self._eta / 2)

    def update_single(self, sounding: Sounding) -> None:
        self._update_distance(sounding.range_m, self._origin_now(sounding), self.t - sounding.t, self._eta)

    def update_sides(self, sounding: Sounding, silent: Cone) -> None:
        """One sonar hears the target and the other does not, which suggests the side on which it is slipping out.

        The offset across the line of sight takes the mean and covariance that this leaves, summed over a grid.
        """
        origin_m = self._origin_now(sounding)
        ways = across(self.x[:3] - origin_m)
        root_m = ways @ np.linalg.cholesky(ways.T @ self.P[:3, :3] @ ways)
        points_m = self.x[:3] - (origin_m - sounding.beam.origin_m) + _GRID @ root_m.T
        weights = _GRID_WEIGHTS * (sounding.beam.covers(points_m) + 0.01)
        weights *= 1 - _SILENCE_TRUST * silent.covers(points_m)
        weights /= weights.sum()
        mean = weights @ _GRID
        spread = (_GRID.T * weights) @ _GRID - np.outer(mean, mean) + 0.01 * np.eye(2)
        self.narrow_to(origin_m, self.x[:3] + root_m @ mean, root_m @ spread @ root_m.T)

    def _transition(self, dt: float) -> Array:
        A = super()._transition(dt)
        for row in range(6, len(A)):
            A[row - 6, row], A[row - 3, row], A[row, row] = dt**2 / 2, dt, math.exp(-dt / MANOEUVRE_S)
        return A

    def _update_distance(self, range_m: float, origin_m: Array, age_s: float, variance: float) -> None:
        expected_m, C, curvature_m2 = self._distance(origin_m, age_s)
        # While the estimate is nearer to us than it is sure, the distance says nothing about any one direction.
        if math.dist(self.x[:3], origin_m) > 0.8 * expected_m:
            self._correct(range_m - expected_m, C, variance + _CURVATURE_INFLATION * curvature_m2)

    def _turn_with_the_sight(self, before_m: Array, after_m: Array) -> None:
        """The uncertainty is a cap of a sphere about us, so it turns as the estimate slides over that sphere.

        Left unturned, each new tangent would cut the old one, and ranges alone would seem to reveal the direction.
        """
        lengths_m = math.hypot(*before_m), math.hypot(*after_m)
        if min(lengths_m) ** 2 < 2 * self.P[:3, :3].trace():
            return
        old, new = before_m / lengths_m[0], after_m / lengths_m[1]
        if (cosine := old @ new) > 0.5:
            skew = new[:, None] * old - old[:, None] * new
            turning, T = _EYE + skew + skew @ skew / (1 + cosine), self._eye.copy()
            for start in range(0, len(T), 3):
                T[start : start + 3, start : start + 3] = turning
            self.P = T @ self.P @ T.T

    def _correct(self, innovation: float, C: Array, variance: float) -> None:
        excess = innovation**2 / (_DOUBTED_SIGMAS**2 * (self._variance(C) + variance))
        self._update(innovation, C, variance * max(1.0, excess))
