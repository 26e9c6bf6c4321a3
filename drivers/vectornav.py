"""VectorNav attitude sensors, by their `$VNYMR` lines."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from drivers import sentences
from drivers.ahrs import AhrsSettings
from drivers.frames import Vector3, swap_heading
from drivers.framing import FramedDriver, Wire
from drivers.readings import Reading
from drivers.sentences import Sentence

OUTPUT_REGISTER, RATE_REGISTER = "06", "07"
YMR_OUTPUT = "14"
RATES_HZ = (1, 2, 4, 5, 10, 20, 25, 40, 50, 100, 200)

_SETUP_AFTER_S = 1.5  # without a $VNYMR
_MAX_RATE_RADPS = 40.0
_FORMATS = ("+08.3f", "+08.4f", "+07.3f", "+010.6f")


class Ymr(NamedTuple):
    """Axes are forward, right and down."""

    yaw_pitch_roll_deg: Vector3
    magnetic_gauss: Vector3
    acceleration_mps2: Vector3
    rates_radps: Vector3

    @classmethod
    def read(cls, sentence: Sentence) -> "Ymr":
        """Optional counters may follow the twelve numbers."""
        yaw, pitch, roll, mx, my, mz, ax, ay, az, p, q, r = map(float, sentence.fields[:12])
        return cls((yaw, pitch, roll), (mx, my, mz), (ax, ay, az), (p, q, r))

    def sentence(self) -> Sentence:
        fields = (format(value, form) for vector, form in zip(self, _FORMATS, strict=True) for value in vector)
        return Sentence("VNYMR", tuple(fields))


def _length(head: bytes) -> int | None:
    """A checksum has two digits, or else four."""
    length = sentences.length(head)
    if length is None or length > len(head):
        return length
    try:
        sentences.decode(head[:length])
    except ValueError:
        return length + 2
    return length


WIRE = Wire(re.compile(rb"\$VN"), 256, sentences.decode, _length)


class VectorNav(FramedDriver[AhrsSettings, Sentence]):
    Settings = AhrsSettings
    wire = WIRE

    def __init__(self, name: str, settings: AhrsSettings) -> None:
        super().__init__(name, settings)
        self._setup_t = math.inf  # when to ask for our output, unless it comes by itself

    def opened(self, now: float) -> None:
        super().opened(now)
        self._setup_t = now + _SETUP_AFTER_S

    def transmit(self, now: float) -> bytes:
        """The registers are not saved, so the unit's own set-up returns with its next power-on."""
        if now < self._setup_t:
            return b""
        self._setup_t = now + _SETUP_AFTER_S
        rate_hz = next((rate for rate in RATES_HZ if rate >= self.settings.rate_hz), RATES_HZ[-1])
        registers = ((OUTPUT_REGISTER, YMR_OUTPUT), (RATE_REGISTER, str(rate_hz)))
        return b"".join(sentences.encode(Sentence("VNWRG", register)) for register in registers)

    def interpret(self, now: float, frame: Sentence) -> Iterator[Reading]:
        if frame.address != "VNYMR":
            return
        self._setup_t = now + _SETUP_AFTER_S
        try:
            angles_deg, _, _, (p, q, r) = Ymr.read(frame)
        except ValueError:
            self.counts.invalid += 1
            return
        if all(abs(angle) <= 360 for angle in angles_deg) and math.hypot(p, q, r) <= _MAX_RATE_RADPS:
            heading, pitch, roll = map(math.radians, angles_deg)
            yield self.settings.attitude(now, self.name, (roll, -pitch, swap_heading(heading)), (p, -q, -r))
        else:
            self.counts.invalid += 1
