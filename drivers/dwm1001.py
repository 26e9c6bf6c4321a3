"""Qorvo DWM1001 UWB radios with the PANS firmware, through its shell."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from drivers.frames import Vector3
from drivers.framing import Wire, line_length
from drivers.pacing import Schedule
from drivers.ranging import RadioDriver, TagAnchorSettings
from drivers.readings import Problem, Reading

PROMPT = b"dwm> "

_NUMBER, _ID = r"(-?\d{1,9}\.\d{1,9})", r"([0-9A-Fa-f]{4})"
_CSV_ANCHOR = re.compile(rf",AN\d+,{_ID},{_NUMBER},{_NUMBER},{_NUMBER},{_NUMBER}")
_CSV_LINE = re.compile(rf"DIST,(\d{{1,2}})(?:{_CSV_ANCHOR.pattern})*(?P<rest>,POS(?:,[-\d.naif]+){{4}})? *")
_PLAIN_ANCHOR = re.compile(rf"{_ID}\[{_NUMBER},{_NUMBER},{_NUMBER}\]={_NUMBER} *")
_PLAIN_LINE = re.compile(rf"(?:{_PLAIN_ANCHOR.pattern})+(?P<rest>(?:le_us=\d+ *)?(?:est\[[-\d.,naif]+\])?) *")
_SHELL_LINE = re.compile(r"lec|les|nmg|mode: \w+ \([-\w,]*\) *")
_SILENCE_S = 2.0
# A second is left for the shell to start. `lec` is a toggle, so it is sent only to a radio that has been silent.
_WAKING = ((0.0, b"\r\r"), (1.0, b"nmg\r"), (1.2, b"lec\r"))


class Anchor(NamedTuple):
    id: str
    position_m: Vector3
    range_m: float


class Report(NamedTuple):
    anchors: tuple[Anchor, ...]
    csv: bool = True  # from `lec`; otherwise from `les`
    rest: str = ""  # the radio's own guess of its position


Frame = Report | str  # or a prompt, an echo or an answer of the shell


def encode(report: Report) -> bytes:
    entries = [
        (anchor.id, ",".join(f"{x:.2f}" for x in anchor.position_m), anchor.range_m) for anchor in report.anchors
    ]
    if report.csv:
        fields = "".join(
            f",AN{slot},{peer},{place},{range_m:.2f}" for slot, (peer, place, range_m) in enumerate(entries)
        )
        return f"DIST,{len(entries)}{fields}{report.rest}\r\n".encode()
    return (
        "".join(f"{peer}[{place}]={range_m:.2f} " for peer, place, range_m in entries) + report.rest + "\r\n"
    ).encode()


def _length(head: bytes) -> int | None:
    return len(PROMPT) if head.startswith(PROMPT) else line_length(head)


def _decode(data: bytes) -> Frame:
    """With no checksum, only its shape shows that a line is whole."""
    line = data.decode("ascii")
    if data == PROMPT or _SHELL_LINE.fullmatch(line):
        return line
    csv = line.startswith("DIST")
    if (whole := (_CSV_LINE if csv else _PLAIN_LINE).fullmatch(line)) is None:
        raise ValueError("not a report")
    found = (_CSV_ANCHOR if csv else _PLAIN_ANCHOR).findall(line)
    anchors = tuple(Anchor(peer.upper(), (float(x), float(y), float(z)), float(d)) for peer, x, y, z, d in found)
    if len({anchor.id for anchor in anchors}) != len(anchors) or (csv and int(whole[1]) != len(anchors)):
        raise ValueError("two lines run together")
    return Report(anchors, csv, whole["rest"] or "")


WIRE = Wire(re.compile(rb"DIST,|[0-9A-Fa-f]{4}\[|dwm> |mode: |lec|les|nmg"), 512, _decode, _length)


class Dwm1001Settings(TagAnchorSettings, frozen=True):
    max_anchors = 4


class Dwm1001(RadioDriver[Dwm1001Settings, Frame]):
    Settings = Dwm1001Settings
    wire = WIRE

    def __init__(self, name: str, settings: Dwm1001Settings) -> None:
        super().__init__(name, settings)
        self._pulses = Schedule(settings.rate_hz)
        self._silence_s = max(_SILENCE_S, 3 / settings.rate_hz)
        self._role = settings.role  # as the radio has it
        self._heard_t = -math.inf  # what we want of it: a tag's report, or an anchor's mode
        self._waking_t = math.inf
        self._step = 0

    def opened(self, now: float) -> None:
        super().opened(now)
        self._heard_t = -math.inf
        self._waking_t, self._step = now + self._silence_s, 0

    def transmit(self, now: float) -> bytes:
        anchor = self.settings.role == "anchor"
        if anchor and now - self._heard_t < self._silence_s:
            return b"nmg\r" if self._pulses.due(now) else b""  # an anchor reports nothing, and would seem lost
        steps = _WAKING[:-1] if anchor else _WAKING
        delay_s, text = steps[self._step]
        if now < self._waking_t + delay_s:
            return b""
        self._waking_t, self._step = now - delay_s, (self._step + 1) % len(steps)
        if self._step == 0:
            self._waking_t = now + self._silence_s
        return text

    def interpret(self, now: float, frame: Frame) -> Iterator[Reading]:
        if isinstance(frame, Report):
            self._role = "tag"
            for anchor in frame.anchors:
                yield from self.checked_range(now, anchor.id, anchor.range_m)
        elif frame.startswith("mode: "):
            self._role = "anchor" if frame.startswith("mode: an") else "tag"
        else:
            return
        if isinstance(frame, Report) or self.settings.role == "anchor":
            self._heard_t, self._waking_t, self._step = now, now + self._silence_s, 0

    def problems(self) -> tuple[Problem, ...]:
        if self._role == self.settings.role:
            return ()
        return (
            Problem(f"the radio's role is {self._role}", "Change `role`, or the radio with its shell's nmt or nma."),
        )
