"""Scores a learned model against constant velocity as it goes, so that it is used only as far as it earns."""

import numpy as np
from numpy.typing import NDArray

from drivers.frames import Array

_MIN_TRIALS = 3
_SHOCK = 9.0  # times the usual squared error
_SHOCKS_TO_CHANGE = 3


def earned_share(learned_m2: Array, plain_m2: Array) -> Array:
    """From their mean squared errors: a half at a draw, 0.94 for half the error, and 0.06 for twice."""
    return plain_m2**2 / np.maximum(plain_m2**2 + learned_m2**2, np.finfo(float).tiny)


class Trust:
    """For each of several boats. `memory` is a number of trials."""

    def __init__(self, boats: int, memory: float) -> None:
        self.share = np.zeros(boats)
        self.learned_m2, self.plain_m2 = np.zeros(boats), np.zeros(boats)
        self._memory = memory
        self._trials, self._shocks = np.zeros(boats), np.zeros(boats)
        self._usual_m2 = np.zeros(boats)

    def score(self, learned_m2: Array, plain_m2: Array, tried: NDArray[np.bool_]) -> list[int]:
        """Takes both forecasts' squared errors, and returns the boats that have changed their ways."""
        self._trials += tried
        rate = tried / np.clip(self._trials, 1.0, self._memory)
        self.learned_m2 += rate * (learned_m2 - self.learned_m2)
        self.plain_m2 += rate * (plain_m2 - self.plain_m2)
        # In a swerve both forecasts fail. After a change of formation, only the learned one goes on failing.
        surprised = (learned_m2 > _SHOCK * self._usual_m2) & (self._trials > _MIN_TRIALS)
        self._shocks = np.where(tried, surprised * (self._shocks + (learned_m2 > plain_m2)), self._shocks)
        self._usual_m2 += rate * np.where(surprised, 0.5 * self._usual_m2, learned_m2 - self._usual_m2)
        changed = self._shocks >= _SHOCKS_TO_CHANGE
        self._trials[changed] = self._shocks[changed] = 0.0
        self.share = (self._trials >= _MIN_TRIALS) * earned_share(self.learned_m2, self.plain_m2)
        return np.flatnonzero(changed).tolist()
