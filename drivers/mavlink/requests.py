"""What the driver keeps asking the autopilot for: its streams, and its parameters."""

import math
import struct
from collections import Counter
from collections.abc import Iterable, Sequence

from drivers.mavlink.codec import Message, Sender, mav

Names = tuple[str, ...]  # of one parameter, newest first

_WINDOW_S = 2.0
_ROUND_S = 0.4
_NAMES_A_ROUND = 12  # ArduPilot queues 20 requests, and drops the rest
_TRIES = 4


class Streams:
    """Rates are lost at a reboot, and a ground station can overwrite them, so one that falls short is asked again."""

    def __init__(self, sender: Sender, rates_hz: dict[int, float]) -> None:
        self._sender, self._rates_hz = sender, rates_hz
        self._heard: Counter[int] = Counter()
        self._asked_t = -math.inf

    def hear(self, message: Message) -> None:
        self._heard[message.get_msgId()] += 1

    def transmit(self, now: float) -> None:
        if (window_s := now - self._asked_t) < _WINDOW_S:
            return
        for number, rate_hz in self._rates_hz.items():
            if self._heard[number] < 0.6 * rate_hz * window_s:
                self._sender.command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, number, round(1e6 / rate_hz))
        self._asked_t = now
        self._heard.clear()


class ParameterReader:
    """An unknown name gets no answer, so a parameter is absent once it has been asked for often enough."""

    def __init__(self, sender: Sender, px4: bool) -> None:
        self.values: dict[str, float] = {}
        self.complete = False
        self._sender, self._px4 = sender, px4
        self._wanted: Sequence[Names] = ()
        self._tries: Counter[str] = Counter()
        self._asked_t = -math.inf

    def want(self, wanted: Iterable[Names]) -> None:
        self._wanted = list(dict.fromkeys(wanted))
        self.complete = not self._missing()

    def forget(self) -> None:
        self.values.clear()
        self._tries.clear()
        self.complete = False

    def hear(self, message: Message) -> bool:
        """Says whether this was news."""
        name, value = message.param_id, message.param_value
        if not any(name in names for names in self._wanted):
            return False
        if self._px4 and message.param_type != mav.MAV_PARAM_TYPE_REAL32:
            (value,) = struct.unpack("<i", struct.pack("<f", value))
        if not math.isfinite(value) or self.values.get(name) == value:
            return False
        self.values[name] = value
        return True

    def transmit(self, now: float, refresh: bool) -> None:
        """With `refresh`, it goes on reading them in turn: a change made over another link is not always announced."""
        if now - self._asked_t < _ROUND_S - 1e-6:
            return
        self._asked_t = now
        missing = self._missing()
        self.complete = not missing
        names = missing or [name for names in self._wanted for name in names if refresh]
        for name in sorted(names, key=self._tries.__getitem__)[: _NAMES_A_ROUND if missing else 2]:
            self._tries[name] += 1
            self._sender.send(mav.MAVLink_param_request_read_message(*self._sender.target, name.encode(), -1))

    def _missing(self) -> list[str]:
        unanswered = (names for names in self._wanted if self.values.keys().isdisjoint(names))
        return [name for names in unanswered for name in names if self._tries[name] < _TRIES]
