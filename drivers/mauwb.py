"""Makerfabs MaUWB radios, by their AT commands."""

import math
import re
from collections.abc import Iterator

from drivers.framing import Wire
from drivers.pacing import Schedule
from drivers.ranging import RadioDriver, TagAnchorSettings
from drivers.readings import Reading

SLOTS = 8

_PAIR = re.compile(r"([A-Za-z]+):(\([-\d.,]*\)|-?[0-9A-Fa-f]+)")
_LINE = re.compile(rf"AT\+RANGE={_PAIR.pattern}(?:,{_PAIR.pattern})* *")
_SILENCE_S = 1.0

# A report's values by name, since the keys vary with the firmware. The answer OK has none.
Frame = dict[str, str]


def encode(frame: Frame) -> bytes:
    line = "AT+RANGE=" + ",".join(f"{key}:{value}" for key, value in frame.items()) if frame else "OK"
    return line.encode() + b"\r\n"


def slots(frame: Frame) -> list[tuple[int, int]]:
    """The anchor's id and the range in centimetres, of each slot that the mask vouches for."""
    mask, ranges_cm = int(frame["mask"], 16), [int(text) for text in frame["range"].strip("()").split(",")]
    ids = [int(text) for text in frame["ancid"].strip("()").split(",")] if "ancid" in frame else range(len(ranges_cm))
    if len(ranges_cm) != SLOTS:
        raise ValueError(f"not {SLOTS} slots")
    return [pair for slot, pair in enumerate(zip(ids, ranges_cm, strict=True)) if mask >> slot & 1]


def _decode(data: bytes) -> Frame:
    line = data.decode("ascii")
    if line == "OK":
        return {}
    pairs = _PAIR.findall(line) if _LINE.fullmatch(line) else []
    frame = dict(pairs)
    if len(frame) != len(pairs) or not frame.keys() >= {"tid", "mask", "range"}:
        raise ValueError("not a report")
    slots(frame)
    return frame


WIRE = Wire(re.compile(rb"AT\+RANGE=|OK"), 320, _decode)


class MaUwbSettings(TagAnchorSettings, frozen=True):
    max_anchors = SLOTS


class MaUwb(RadioDriver[MaUwbSettings, Frame]):
    Settings = MaUwbSettings
    wire = WIRE

    def __init__(self, name: str, settings: MaUwbSettings) -> None:
        super().__init__(name, settings)
        self._pulses = Schedule(settings.rate_hz)
        self._reported_t = math.inf

    def opened(self, now: float) -> None:
        super().opened(now)
        self._reported_t = now

    def transmit(self, now: float) -> bytes:
        """Turns reports on. The answers also show that a radio with nothing to report is alive."""
        silent = now - self._reported_t > max(_SILENCE_S, 2 / self.settings.rate_hz)
        return b"AT+SETRPT=1\r\n" if silent and self._pulses.due(now) else b""

    def interpret(self, now: float, frame: Frame) -> Iterator[Reading]:
        if not frame:
            return
        self._reported_t = now
        if self.settings.role == "anchor":
            return  # it repeats what the tags report, and a range must count only once
        for anchor, range_cm in slots(frame):
            if anchor < 0:
                self.counts.invalid += 1
            else:
                yield from self.checked_range(now, str(anchor), range_cm / 100)
