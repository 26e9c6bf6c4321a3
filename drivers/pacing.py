"""Periodic work, with time as an argument."""

import math


class Schedule:
    """Says when something periodic is due, with no drift and no burst after a pause."""

    def __init__(self, rate_hz: float, early_share: float = 0.0) -> None:
        """`early_share` of a period is forgiven, for a caller whose own ticks jitter."""
        self._period_s = 1.0 / rate_hz
        self._early_s = max(early_share * self._period_s, 1e-6)
        self._next_t = -math.inf

    def due(self, now: float) -> bool:
        if now < self._next_t - self._early_s:
            return False
        on_time = now - self._next_t < self._period_s - 1e-6
        self._next_t = (self._next_t if on_time else now) + self._period_s
        return True
