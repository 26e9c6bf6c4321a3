"""Nooploop LinkTrack UWB radios in a distributed ranging mode. They broadcast what they are sent, so we only listen."""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from drivers.framing import Wire
from drivers.ranging import RadioDriver, RadioSettings
from drivers.readings import Problem, Reading

FRAME2, FRAME3, FRAME5 = 0x04, 0x05, 0x08  # the vendor's names, and their type bytes
NO_ID = 255

_ERROR = 0xFA
_ANCHOR_FRAME, _TAG_FRAME = 0x00, 0x01
_FIXED_BYTES = {_ANCHOR_FRAME: 896, _TAG_FRAME: 128, _ERROR: 32}
_ERROR_FLAGS_AT = 14
_ERRORS = {
    0: Problem("another radio has the same id", "Give each radio its own id in NAssistant."),
    4: Problem("the radio reports a hard fault", "Switch it off and on.", blocking=False),
    5: Problem("the radio cannot transmit", "Check its supply and its antenna.", blocking=False),
}
_WRONG_MODE = Problem("the radio sends positions, not ranges", "In NAssistant, choose DR_MODE0 and Node_Frame3.")
_COMPLAINT_S = 5.0


class Block(NamedTuple):
    role: int
    id: int
    range_mm: int
    first_path: int  # power, in steps of -0.5 dB
    total: int
    reserved: bytes = b""


class RangeFrame(NamedTuple):
    kind: int
    role: int
    id: int
    local_ms: int
    system_ms: int
    supply_mv: int
    blocks: tuple[Block, ...]
    head: bytes = b""  # as it came, for the bytes that mean nothing in these modes


class OtherFrame(NamedTuple):
    kind: int
    data: bytes


Frame = RangeFrame | OtherFrame


class _Layout(NamedTuple):
    id_code: str
    local_at: int
    system_at: int
    supply_at: int  # the count of blocks follows, and then the blocks
    block: struct.Struct

    @property
    def head_bytes(self) -> int:
        return self.supply_at + 3

    @property
    def places(self) -> tuple[tuple[str, int], ...]:
        """Of role, id, local time, system time and supply."""
        return ("B", 4), (self.id_code, 5), ("<I", self.local_at), ("<I", self.system_at), ("<H", self.supply_at)


_LAYOUTS = {
    FRAME2: _Layout("B", 102, 6, 116, struct.Struct("<BB3sBB6s")),
    FRAME3: _Layout("B", 6, 10, 18, struct.Struct("<BB3sBB0s")),
    FRAME5: _Layout("<I", 9, 13, 21, struct.Struct("<BI3sBB0s")),
}


def encode(frame: Frame) -> bytes:
    if isinstance(frame, OtherFrame):
        return frame.data
    layout = _LAYOUTS[frame.kind]
    data = bytearray(frame.head or layout.head_bytes)
    for (code, place), value in zip(layout.places, frame[1:6], strict=True):
        struct.pack_into(code, data, place, value)
    data[-1] = len(frame.blocks)
    for role, peer, range_mm, *rest in frame.blocks:
        data += layout.block.pack(role, peer, range_mm.to_bytes(3, "little", signed=True), *rest)
    struct.pack_into("<BBH", data, 0, 0x55, frame.kind, len(data) + 1)
    return bytes(data) + bytes([sum(data) % 256])


def _length(head: bytes) -> int | None:
    if head[1] in _FIXED_BYTES:
        return _FIXED_BYTES[head[1]]
    if len(head) < 4:
        return None
    length = head[2] | head[3] << 8
    if layout := _LAYOUTS.get(head[1]):
        count, spare = divmod(length - layout.head_bytes - 1, layout.block.size)
        if count < 0 or spare or (len(head) >= layout.head_bytes and head[layout.head_bytes - 1] != count):
            raise ValueError("its length does not fit its blocks")
    elif length < 12:
        raise ValueError("too short")
    return length


def _decode(data: bytes) -> Frame:
    kind = data[1]
    if data[-1] != (0xEE if kind == _ANCHOR_FRAME else sum(data[:-1]) % 256):
        raise ValueError("wrong checksum")
    if (layout := _LAYOUTS.get(kind)) is None:
        return OtherFrame(kind, data)
    role, own, local_ms, system_ms, supply_mv = (struct.unpack_from(code, data, at)[0] for code, at in layout.places)
    blocks = tuple(
        Block(peer_role, peer, int.from_bytes(distance, "little", signed=True), *rest)
        for peer_role, peer, distance, *rest in layout.block.iter_unpack(data[layout.head_bytes : -1])
    )
    return RangeFrame(kind, role, own, local_ms, system_ms, supply_mv, blocks, data[: layout.head_bytes])


WIRE = Wire(
    re.compile(rb"\x55[\x00-\x02\x04\x05\x08\x09]|\x54\xfa"),
    4096,
    _decode,
    _length,
    lines=False,
    rival=re.compile(rb"\x55[\x04\x05\x08]"),
)


class LinkTrack(RadioDriver[RadioSettings, Frame]):
    Settings = RadioSettings
    baud = 921600
    wire = WIRE

    def __init__(self, name: str, settings: RadioSettings) -> None:
        super().__init__(name, settings)
        self._complaints: dict[Problem, float] = {}  # and when each was last made

    def interpret(self, now: float, frame: Frame) -> Iterator[Reading]:
        if self._complaints:
            self._complaints = {problem: t for problem, t in self._complaints.items() if now - t < _COMPLAINT_S}
        if isinstance(frame, RangeFrame):
            self._complaints.pop(_WRONG_MODE, None)
            for block in frame.blocks:
                if block.id == NO_ID and frame.kind != FRAME5:
                    self.counts.invalid += 1
                else:
                    blockage_db = (block.first_path - block.total) / 2
                    yield from self.checked_range(now, str(block.id), block.range_mm / 1000, blockage_db)
        elif frame.kind == _ERROR:
            flags = frame.data[_ERROR_FLAGS_AT]
            self._complaints |= {problem: now for bit, problem in _ERRORS.items() if flags >> bit & 1}
        elif frame.kind in (_ANCHOR_FRAME, _TAG_FRAME):
            self._complaints[_WRONG_MODE] = now

    def problems(self) -> tuple[Problem, ...]:
        return tuple(self._complaints)
