"""Gathers the devices' readings for a tick, and sheds the backlog that a stall leaves in their ports."""

import math
from collections.abc import Iterable

from drivers.base import Device
from drivers.readings import Bearing, Notice, Reading

STALL_S = 0.5


class Inbox:
    def __init__(self, devices: Iterable[Device]) -> None:
        self._devices = list(devices)
        self._readings: list[Reading] = []
        self._polled_t = math.inf
        self._stalled = False

    def poll(self, now: float) -> None:
        self._stalled |= now - self._polled_t > STALL_S
        self._polled_t = now
        for device in self._devices:
            self._readings += device.poll(now)

    def take(self, now: float) -> list[Reading]:
        stalled = self._stalled or now - self._polled_t > STALL_S
        readings = _newest_of_each(self._readings) if stalled else self._readings
        self._readings, self._stalled = [], False
        return readings


def _newest_of_each(readings: list[Reading]) -> list[Reading]:
    """Of each device, kind and ranging peer; but all of a camera's last picture, and all that was said in words."""
    newest = {_stream(reading): reading for reading in readings}
    return [
        reading
        for reading in readings
        if reading is (last := newest[_stream(reading)])
        or isinstance(reading, Notice)
        or (isinstance(reading, Bearing) and reading.t == last.t)
    ]


def _stream(reading: Reading) -> tuple[str, type, str]:
    return reading.source, type(reading), getattr(reading, "peer", "")
