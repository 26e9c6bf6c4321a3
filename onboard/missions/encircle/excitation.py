"""Persistent excitation: whether the relative motion turns enough for ranges and bearings to fix positions.

For each relative velocity v it is the smaller eigenvalue of the mean of v v' over a fading window of half a lap.
With v complex, that is (mean |v|^2 - |mean v^2|) / 2. On a circle at speed s it nears s^2 / 2; on a line it is zero.
"""

import math
from collections.abc import Mapping

_MIN_RATE_RADPS = 0.05  # bounds the window to a minute


class Excitation:
    def __init__(self) -> None:
        self._sums: dict[str, tuple[float, float, complex]] = {}  # the window's filled share, |v|^2 and v^2

    def update(self, dt: float, rate_radps: float, relative_mps: Mapping[str, complex]) -> None:
        """Whatever is not among `relative_mps` is forgotten."""
        kept = math.exp(-dt * max(abs(rate_radps), _MIN_RATE_RADPS) / math.pi)
        sums = {}
        for name, v in relative_mps.items():
            filled, power, square = self._sums.get(name, (0.0, 0.0, 0j))
            sums[name] = (
                kept * filled + 1 - kept,
                kept * power + (1 - kept) * abs(v) ** 2,
                kept * square + (1 - kept) * v * v,
            )
        self._sums = sums

    def least(self, filled_share: float = 0.0) -> tuple[float, str] | None:
        """In (m/s)^2, and whose it is, among those whose window is more than that full."""
        levels = [
            (max(power - abs(square), 0.0) / 2 / filled, name)
            for name, (filled, power, square) in self._sums.items()
            if filled > filled_share
        ]
        return min(levels, default=None)
