"""Water Linked's A50 Doppler velocity log: its serial lines, or its JSON on TCP port 16171."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import msgspec

from drivers.base import DeviceSettings
from drivers.framing import FramedDriver, Wire, line_length
from drivers.readings import Problem, Reading, Velocity

_MAX_SPEED_MPS = 10.0
_MAX_AGE_S = 2.0
_LINE = re.compile(rb"wr.[^w*\r\n]*")
_OVERHEATING = Problem("it is overheating, and will shut down", "Put it in the water.", blocking=False)


class Line(NamedTuple):
    kind: str  # such as "wrz"
    fields: tuple[str, ...]


class Report(msgspec.Struct, frozen=True):
    """A velocity along the DVL's forward, starboard and down, under its JSON names."""

    vx: float
    vy: float
    vz: float
    velocity_valid: bool
    altitude: float
    status: int = 0
    time_of_validity: int = 0  # microseconds, on a clock of its own
    time_of_transmission: int = 0


Frame = Line | dict[str, Any]


def _crc8_of_byte(crc: int) -> int:
    for _ in range(8):
        crc = crc << 1 ^ (0x107 if crc & 0x80 else 0)
    return crc


_CRC8 = [_crc8_of_byte(byte) for byte in range(256)]


def _checksum(body: bytes) -> bytes:
    crc = 0
    for byte in body:
        crc = _CRC8[crc ^ byte]
    return b"%02x" % crc


def encode(frame: Frame) -> bytes:
    if isinstance(frame, dict):
        return msgspec.json.encode(frame) + b"\n"
    body = ",".join((frame.kind, *frame.fields)).encode()
    return body + b"*" + _checksum(body) + b"\r\n"


def _length(head: bytes) -> int | None:
    if (body := _LINE.match(head)) is None:
        return line_length(head)
    if body.end() < len(head) and head[body.end()] != ord("*"):
        raise ValueError("no checksum")
    return body.end() + 3 if body.end() < len(head) else None


def _decode(data: bytes) -> Frame:
    if data.startswith(b"{"):
        try:
            found: dict[str, Any] = msgspec.json.decode(data)
        except (msgspec.DecodeError, RecursionError):
            raise ValueError("not JSON") from None
        if "format" not in found and "type" not in found:
            raise ValueError("not a report")
        return found
    if data[-2:].lower() != _checksum(data[:-3]):
        raise ValueError("wrong checksum")
    kind, *fields = data[:-3].decode("ascii").split(",")
    return Line(kind, tuple(fields))


WIRE = Wire(re.compile(rb"wr[a-z?!]|\{"), 4096, _decode, _length)


def read_report(frame: Frame) -> Report | None:
    """The velocity over the ground, if that is what the frame holds. Raises ValueError if it is malformed."""
    if isinstance(frame, dict):
        try:
            return msgspec.convert(frame, Report) if frame.get("type", "velocity") == "velocity" else None
        except msgspec.ValidationError as error:
            raise ValueError(str(error)) from None
    if frame.kind == "wrz":
        vx, vy, vz, valid, altitude, _, _, measured_us, sent_us, _, status = frame.fields[:11]
    elif frame.kind == "wrx":
        _, vx, vy, vz, _, altitude, valid, status = (*frame.fields, "0")[:8]
        measured_us = sent_us = "0"
    else:
        return None
    times_us = int(measured_us), int(sent_us)
    return Report(float(vx), float(vy), float(vz), valid == "y", float(altitude), int(status), *times_us)


class DvlSettings(DeviceSettings, frozen=True):
    """With no mounting angles it looks down, with its light forward."""

    def provides(self) -> frozenset[str]:
        return frozenset({"velocity"})


class DvlA50(FramedDriver[DvlSettings, Frame]):
    Settings = DvlSettings
    wire = WIRE

    def __init__(self, name: str, settings: DvlSettings) -> None:
        super().__init__(name, settings)
        self._sends_new_lines = False
        self._overheating = False

    def opened(self, now: float) -> None:
        super().opened(now)
        self._sends_new_lines = False

    def interpret(self, now: float, frame: Frame) -> Iterator[Reading]:
        if isinstance(frame, Line):
            self._sends_new_lines |= frame.kind == "wrz"
            if frame.kind == "wrx" and self._sends_new_lines:
                return  # the same velocity again
        try:
            report = read_report(frame)
        except ValueError:
            self.counts.invalid += 1
            return
        if report is None:
            return
        self._overheating = bool(report.status & 1)
        # Without bottom lock the velocity is not zero, but junk.
        if not (report.velocity_valid and math.hypot(report.vx, report.vy, report.vz) <= _MAX_SPEED_MPS):
            self.counts.invalid += 1
            return
        age_us = report.time_of_transmission - report.time_of_validity
        age_s = age_us / 1e6 if 0 <= age_us <= _MAX_AGE_S * 1e6 else 0.0
        forward, left, up = self.settings.mount.to_body((report.vx, -report.vy, -report.vz))
        altitude_m = report.altitude if 0 < report.altitude < 1000 else None
        yield Velocity(now - age_s, self.name, forward, left, up, over_ground=True, altitude_m=altitude_m)

    def problems(self) -> tuple[Problem, ...]:
        return (_OVERHEATING,) if self._overheating else ()
