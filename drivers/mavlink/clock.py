"""The autopilot's time since boot, on our clock."""

import math

_DRIFT = 0.002  # how much slower than ours its clock may run
_STEP_S = 0.5  # messages of different streams come out of order by less than this


class BootClock:
    """The quickest message so far sets the offset, so a backlog keeps its true age."""

    def __init__(self) -> None:
        self.boots = 0
        self._booted_t = math.inf
        self._uptime_s = 0.0
        self._heard_t: float | None = None

    def hear(self, now: float, uptime_s: float) -> None:
        if self._heard_t is not None:
            step_s = uptime_s - self._uptime_s
            # After a long silence the new uptime may be the greater, but then it began after we last heard the old.
            began_unheard = step_s > _STEP_S and now - uptime_s > self._booted_t + self._uptime_s + _STEP_S
            if step_s < -_STEP_S or began_unheard:
                self.boots, self._booted_t = self.boots + 1, math.inf
            self._booted_t += _DRIFT * (now - self._heard_t)
        self._booted_t = min(self._booted_t, now - uptime_s)
        self._uptime_s, self._heard_t = uptime_s, now

    def local_t(self, now: float, uptime_s: float) -> float:
        return min(now, self._booted_t + uptime_s)
