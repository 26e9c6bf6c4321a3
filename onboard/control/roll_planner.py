"""Chooses the roll about the line of sight from the filter's own uncertainty.

A pair of ranges measures the target's offset along the baseline. Rolling about the line of sight turns the baseline
through both cross directions and leaves the beams on the target. For each roll within the limit, the planner runs
the filter's covariance ahead, with the vehicle turning at its rate limit, and takes the roll with the least

    mean cross variance / the same if the roll is kept  +  cost x angle to turn.

It looks ahead for as long as a swing from limit to limit takes. The caller finishes each swing before it asks again:
half-way over, the longer sweep is always the one back, so a vehicle that thought again would dither about level.
"""

import math

import numpy as np

from drivers.frames import Array

_CHOICES = 7
_STEPS = 6


class RollPlanner:
    def __init__(self, limit_rad: float, rate_radps: float, cost: float, least_step_s: float) -> None:
        self._goals_rad = np.linspace(-limit_rad, limit_rad, _CHOICES)
        self._rate_radps, self._cost = rate_radps, cost
        self.step_s = dt = max(least_step_s, 2 * limit_rad / rate_radps / _STEPS)
        self._A = np.kron([[1.0, dt], [0.0, 1.0]], np.eye(2))
        self._noise_shape = np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])

    def choose(self, P: Array, W: Array, noise_m2s: float, asked_rad: float, reach: float, slant_rad: float) -> float:
        """The roll to ask for.

        `P` is the covariance of the offset (left, up) across the line of sight and of its rate, and `W` is the density
        of the acceleration there. `noise_m2s` is the variance of the offset from one second's ranges. The vehicle has
        been asked for `asked_rad`, and gives the share `reach` of what it is asked. Its baseline is at `slant_rad` when
        it is level.
        """
        swings_rad = np.concatenate(([0.0], self._goals_rad - asked_rad))
        Q, A = np.kron(self._noise_shape, W), self._A
        futures, variances_m2 = np.broadcast_to(P, (len(swings_rad), 4, 4)), np.zeros(len(swings_rad))
        C = np.zeros((len(swings_rad), 4, 1))
        for step in range(_STEPS):
            most_rad = self._rate_radps * self.step_s * (step + 0.5)
            angles_rad = slant_rad + reach * (asked_rad + np.clip(swings_rad, -most_rad, most_rad))
            C[:, 0, 0], C[:, 1, 0] = np.cos(angles_rad), np.sin(angles_rad)
            futures = A @ futures @ A.T + Q
            PC = futures @ C
            futures = futures - PC * PC.mT / (C.mT @ PC + noise_m2s / self.step_s)
            variances_m2 += futures[:, 0, 0] + futures[:, 1, 1]
        costs = variances_m2 / variances_m2[0] + self._cost * np.abs(swings_rad)
        return asked_rad + float(swings_rad[costs.argmin()])


class Reach:
    """Learns the share of a wanted tilt that the vehicle really gives against its righting moment."""

    _MEMORY_S = 20.0
    _LAG_S = 0.7

    def __init__(self) -> None:
        self._lagged_rad = 0.0
        self._product = self._square = 0.01

    @property
    def share(self) -> float:
        return max(0.3, min(1.2, self._product / self._square))

    def learn(self, dt: float, asked_rad: float, measured_rad: float) -> None:
        self._lagged_rad += (1 - math.exp(-dt / self._LAG_S)) * (asked_rad - self._lagged_rad)
        if abs(self._lagged_rad) > 0.1:
            weight = 1 - math.exp(-dt / self._MEMORY_S)
            self._product += weight * (self._lagged_rad * measured_rad - self._product)
            self._square += weight * (self._lagged_rad**2 - self._square)
