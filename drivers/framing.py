"""Cuts a byte stream into frames, for every sensor.

An unfinished frame never holds back a whole one behind it, so a false start costs neither a good frame nor any delay.
"""

import re
from abc import abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from drivers.base import Counts, Driver, SettingsT
from drivers.readings import Reading

FrameT = TypeVar("FrameT")

_MAX_MARKER_BYTES = 16
_LINE_END = re.compile(rb"[\r\n]")
_LINE_OR_END = re.compile(rb"[\r\n]|[^\r\n]+")


class _Unfinished(Exception):
    pass


def line_length(head: bytes) -> int | None:
    end = _LINE_END.search(head)
    return end.start() if end else None


@dataclass(frozen=True)
class Wire(Generic[FrameT]):
    """A wire format. `length` and `decode` raise ValueError at damage."""

    marker: re.Pattern[bytes]  # how every frame begins
    max_bytes: int
    decode: Callable[[bytes], FrameT]
    length: Callable[[bytes], int | None] = line_length  # of the frame that these bytes begin; None if too few to tell
    lines: bool = True  # line ends lie between frames
    # An 8-bit sum passes one cut frame in 256. A good frame that begins like this, inside it, gives it away.
    rival: re.Pattern[bytes] | None = None


class Framer(Generic[FrameT]):
    def __init__(self, wire: Wire[FrameT], counts: Counts | None = None) -> None:
        self.wire = wire
        self.counts = counts or Counts()
        self.buffer = b""  # never longer than two frames
        self.complaint = ""  # why a frame has been refused since the last good one
        self._in_damage = False

    def reset(self) -> None:
        self.buffer, self._in_damage = b"", False

    def feed(self, data: bytes, *, final: bool = False) -> list[FrameT]:
        """The frames that these bytes complete. `final` says that no more will come."""
        buffer = self.buffer + data + (b"\n" if final and self.wire.lines else b"")
        frames: list[FrameT] = []
        settled = position = 0
        unfinished: list[int] = []
        while match := self.wire.marker.search(buffer, position):
            start, position = match.start(), match.start() + 1
            found = None
            try:
                found = self._frame_at(buffer, start)
                if not found or self._has_rival(buffer, start, found[0], final):
                    continue
            except _Unfinished:
                unfinished.append(start)
                if found:
                    break
                continue
            self._count_damage(buffer, settled, start)
            settled = position = found[0]
            frames.append(found[1])
            unfinished, self._in_damage, self.complaint = [], False, ""
        kept = len(buffer) if final else max(settled, min([*unfinished[:1], len(buffer) - _MAX_MARKER_BYTES]))
        self._count_damage(buffer, settled, kept)
        self.buffer = buffer[kept:]
        self.counts.frames += len(frames)
        return frames

    def _frame_at(self, buffer: bytes, start: int) -> tuple[int, FrameT] | None:
        head = buffer[start : start + self.wire.max_bytes]
        try:
            length = self.wire.length(head)
            if (len(head) + 1 if length is None else length) > self.wire.max_bytes:
                raise ValueError(f"longer than the limit of {self.wire.max_bytes} bytes")
            if length is None or length > len(head):
                raise _Unfinished
            return start + length, self.wire.decode(head[:length])
        except ValueError as error:
            self.complaint = self.complaint or str(error)
            return None

    def _has_rival(self, buffer: bytes, start: int, end: int, final: bool) -> bool:
        while self.wire.rival and (match := self.wire.rival.search(buffer, start + 1, end)):
            start = match.start()
            try:
                if self._frame_at(buffer, start):
                    return True
            except _Unfinished:
                if not final:
                    raise
        return False

    def _count_damage(self, buffer: bytes, start: int, end: int) -> None:
        """Counts bytes that belong to no frame: once a line, or else once for each false start."""
        if start == end:
            return
        if self.wire.lines:
            for piece in _LINE_OR_END.findall(buffer, start, end):
                if piece in b"\r\n":
                    self._in_damage = False
                elif not self._in_damage and piece.strip():
                    self._in_damage = True
                    self.counts.damaged += 1
            return
        self.counts.damaged += not self._in_damage and not self.wire.marker.match(buffer, start)
        self._in_damage = True
        while (match := self.wire.marker.search(buffer, start, end + _MAX_MARKER_BYTES)) and match.start() < end:
            self.counts.damaged += 1
            start = match.start() + 1


class FramedDriver(Driver[SettingsT], Generic[SettingsT, FrameT]):
    """A driver that only has to say what each good frame means."""

    wire: Wire[FrameT]

    def __init__(self, name: str, settings: SettingsT) -> None:
        super().__init__(name, settings)
        self.framer = Framer(self.wire, self.counts)

    @abstractmethod
    def interpret(self, now: float, frame: FrameT) -> Iterable[Reading]: ...

    def receive(self, now: float, data: bytes) -> list[Reading]:
        return self._interpret_all(now, self.framer.feed(data))

    def end_of_file(self, now: float) -> list[Reading]:
        return self._interpret_all(now, self.framer.feed(b"", final=True))

    def opened(self, now: float) -> None:
        self.framer.reset()

    def _interpret_all(self, now: float, frames: list[FrameT]) -> list[Reading]:
        return [reading for frame in frames for reading in self.interpret(now, frame)]
