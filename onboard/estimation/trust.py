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

    @property
    def tried(self) -> NDArray[np.bool_]:
        return self._trials >= _MIN_TRIALS

    def score(self, learned_m2: Array, plain_m2: Array, tried: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Takes both forecasts' squared errors, and says which boats have changed their ways."""
        self._trials += tried
        rate = tried / np.clip(self._trials, 1.0, self._memory)
        self.learned_m2 += rate * (learned_m2 - self.learned_m2)
        self.plain_m2 += rate * (plain_m2 - self.plain_m2)
        # In a swerve both forecasts fail. After a change of formation, only the learned one goes on failing.
        surprised = (learned_m2 > _SHOCK * self._usual_m2) & (self._trials > _MIN_TRIALS)
        self._shocks = np.where(tried, surprised * (self._shocks + (learned_m2 > plain_m2)), self._shocks)
        self._usual_m2 += rate * np.where(surprised, 0.5 * self._usual_m2, learned_m2 - self._usual_m2)
        self.share = self.tried * earned_share(self.learned_m2, self.plain_m2)
        return self._shocks >= _SHOCKS_TO_CHANGE

    def forget(self, boats: NDArray[np.bool_]) -> None:
        self._trials[boats] = self._shocks[boats] = self.share[boats] = 0.0
