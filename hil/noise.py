"""Random numbers one at a time, drawn in blocks: a lone draw from numpy costs twenty times as much."""

import math
from collections.abc import Callable
from itertools import chain, repeat

import numpy as np

from drivers.frames import Array

_BLOCK = 512


def stream(draw: Callable[[int], Array]) -> Callable[[], float]:
    """`draw(count)` gives an array, and the result gives its next number at each call."""
    blocks = (draw(count).tolist() for count in repeat(_BLOCK))
    return chain.from_iterable(blocks).__next__


class Noise:
    def __init__(self, random: np.random.Generator) -> None:
        self.normal = stream(random.standard_normal)
        self.uniform = stream(random.random)

    def happens(self, chance: float) -> bool:
        return chance > 0 and self.uniform() < chance


class Spells:
    """A condition that holds for a share of the time, in spells of random length."""

    def __init__(self, noise: Noise, share: float, mean_s: float) -> None:
        self._noise, self._share, self._mean_s = noise, share, mean_s
        self._holds = True
        self._until_t = -math.inf

    def holds(self, now: float) -> bool:
        if self._share in (0, 1):
            return self._share == 1
        if now >= self._until_t:
            self._holds = not self._holds
            mean_s = self._mean_s if self._holds else self._mean_s * (1 - self._share) / self._share
            self._until_t = now - mean_s * math.log(1 - self._noise.uniform())
        return self._holds
