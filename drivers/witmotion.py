"""WitMotion attitude sensors, by their standard 11-byte frames. We only listen."""

import math
import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from drivers.ahrs import AhrsSettings
from drivers.frames import Vector3
from drivers.framing import FramedDriver, Wire
from drivers.readings import Reading

ACCELERATION, RATES, ANGLES = 0x51, 0x52, 0x53
STEP_RAD = math.pi / 32768
STEP_RADPS = math.radians(2000) / 32768

_BODY = struct.Struct("<BB4h")
_MARKER = re.compile(rb"\x55[\x50-\x5a\x5f]")


class Frame(NamedTuple):
    kind: int
    x: int
    y: int
    z: int
    fourth: int = 0  # a temperature, a voltage or a version


def encode(frame: Frame) -> bytes:
    body = _BODY.pack(0x55, *frame)
    return body + bytes([sum(body) % 256])


def _decode(data: bytes) -> Frame:
    if sum(data[:-1]) % 256 != data[-1]:
        raise ValueError("wrong checksum")
    return Frame(*_BODY.unpack_from(data)[1:])


WIRE = Wire(_MARKER, _BODY.size + 1, _decode, lambda _: _BODY.size + 1, lines=False, rival=_MARKER)


class WitMotion(FramedDriver[AhrsSettings, Frame]):
    """Its axes are taken to be ours: x forward, y left and z up, with yaw counter-clockwise from east."""

    Settings = AhrsSettings
    baud = 9600
    wire = WIRE

    def __init__(self, name: str, settings: AhrsSettings) -> None:
        super().__init__(name, settings)
        self._rates_radps: Vector3 | None = None  # they come just before their angles

    def opened(self, now: float) -> None:
        super().opened(now)
        self._rates_radps = None

    def interpret(self, now: float, frame: Frame) -> Iterator[Reading]:
        if frame.kind == RATES:
            self._rates_radps = (frame.x * STEP_RADPS, frame.y * STEP_RADPS, frame.z * STEP_RADPS)
        elif frame.kind == ANGLES:
            rates, self._rates_radps = self._rates_radps, None
            angles = (frame.x * STEP_RAD, frame.y * STEP_RAD, frame.z * STEP_RAD)
            yield self.settings.attitude(now, self.name, angles, rates)
