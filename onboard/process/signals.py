"""Turns the signals that would end the process into a request that the loop acts on."""

import math
import signal
import time
from typing import Any, Self

_INSIST_AFTER_S = 1.0  # one Ctrl-C can arrive twice, from the terminal and from a parent


class Shutdown:
    def __init__(self) -> None:
        self.asked = False
        self.forced = False  # by a second Ctrl-C, which leaves the vehicle to its autopilot's failsafe
        self._interrupted_t = math.inf
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Self:
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                self._previous[number] = signal.signal(number, self._take)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    def _take(self, number: int, _: object) -> None:
        self.asked = True
        if number == signal.SIGINT:
            self._interrupted_t = min(self._interrupted_t, time.monotonic())
            self.forced = time.monotonic() - self._interrupted_t > _INSIST_AFTER_S
