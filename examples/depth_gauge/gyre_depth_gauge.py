"""A driver for a made-up depth gauge, which prints lines such as `P=1234.5` in hectopascals."""

import re
from collections.abc import Iterator

from drivers.base import DeviceSettings
from drivers.framing import FramedDriver, Wire
from drivers.readings import Depth, Reading


def decode(line: bytes) -> float:
    """A ValueError marks the line as damaged."""
    if not re.fullmatch(rb"P=\d{1,5}\.\d", line):
        raise ValueError("not a pressure")
    return float(line[2:])


class GaugeSettings(DeviceSettings, frozen=True):
    surface_hpa: float = 1013.0  # a key of its table in the fleet file

    def provides(self) -> frozenset[str]:
        return frozenset({"depth"})


class Gauge(FramedDriver[GaugeSettings, float]):
    Settings = GaugeSettings
    baud = 9600
    wire = Wire(marker=re.compile(rb"P="), max_bytes=16, decode=decode)

    def interpret(self, now: float, frame: float) -> Iterator[Reading]:
        if frame == 0:  # what it says while it warms up
            self.counts.invalid += 1
        else:
            yield Depth(now, self.name, (frame - self.settings.surface_hpa) / 98.1)
