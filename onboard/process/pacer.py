"""Paces a loop by absolute deadlines on the monotonic clock."""

import time
from collections.abc import Callable, Iterator

# A reading is dated when it is polled, so this bounds the error in its time.
POLL_PERIOD_S = 0.01
_LOAD_MEMORY_S = 2.0


class Pacer:
    """Its clock starts at zero. A missed deadline is counted and dropped, never made up for."""

    def __init__(
        self,
        period_s: float,
        monotonic: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self.period_s = period_s
        self.missed = 0
        self.late_s = 0.0  # of the latest tick
        self.load = 0.0
        self._monotonic, self._sleep = monotonic, sleep
        self._origin, self.origin_unix_s = monotonic(), time.time()
        self._deadline: float | None = None
        self._tick_t = 0.0

    def now(self) -> float:
        return round(self._monotonic() - self._origin, 6)

    def polls(self) -> Iterator[float]:
        """The times at which to poll, sleeping between them. The last is the next tick's."""
        now = self.now()
        if self._deadline is None:
            self._deadline = now
        else:
            busy = min((now - self._tick_t) / self.period_s, 2.0)  # one stall is not an overload
            self.load += (busy - self.load) * self.period_s / _LOAD_MEMORY_S
        self._deadline += self.period_s
        while True:
            left_s = self._deadline - self.now()
            self._sleep(POLL_PERIOD_S if left_s > 1.5 * POLL_PERIOD_S else max(left_s, 0.0))
            yield (now := self.now())
            if now >= self._deadline - 1e-4:
                break
        self._tick_t, self.late_s = now, max(0.0, now - self._deadline)
        if self.late_s > self.period_s / 2:
            self.missed += round(self.late_s / self.period_s)
            self._deadline = now
