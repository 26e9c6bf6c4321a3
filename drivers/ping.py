"""The Ping protocol, which Blue Robotics' and Cerulean's sonars speak."""

import math
import re
import struct
from typing import Annotated, Any, ClassVar, Generic, NamedTuple, TypeVar

from msgspec import Meta, Struct
from msgspec.structs import astuple

from drivers.base import DeviceSettings
from drivers.framing import FramedDriver, Wire
from drivers.readings import Problem

_HEAD = struct.Struct("<2sHHBB")
_MAX_PAYLOAD_BYTES = 2500
_BREAK_S = 0.01
_WAKE_AFTER_S = 3.0  # of silence
_REFUSAL_S = 5.0


class Message(Struct, frozen=True):
    """A payload. Its fields follow `layout`, and a last field named `data` takes the rest."""

    id: ClassVar[int]
    layout: ClassVar[str]


MessageT = TypeVar("MessageT", bound=Message)


class Packet(NamedTuple):
    id: int
    payload: bytes = b""
    source: int = 0
    destination: int = 0

    def read(self, kind: type[MessageT]) -> MessageT | None:
        """The message, if it is of this kind. Ids mean different things on different devices."""
        size = struct.calcsize(kind.layout)
        if self.id != kind.id or len(self.payload) < size:
            return None
        rest = [self.payload[size:]] if kind.__struct_fields__[-1:] == ("data",) else []
        return kind(*struct.unpack_from(kind.layout, self.payload), *rest)


class Ack(Message, frozen=True):
    id, layout = 1, "<H"
    accepted: int


class Nack(Message, frozen=True):
    id, layout = 2, "<H"
    refused: int
    data: bytes


class DeviceInformation(Message, frozen=True):
    id, layout = 4, "<BBBBBx"
    device_type: int
    revision: int
    major: int
    minor: int
    patch: int


class ProtocolVersion(Message, frozen=True):
    id, layout = 5, "<BBBx"
    major: int
    minor: int
    patch: int


class Request(Message, frozen=True):
    id, layout = 6, "<H"
    wanted: int


def pack(message: Message, source: int = 0, destination: int = 0) -> Packet:
    values: tuple[Any, ...] = astuple(message)
    values, rest = (values[:-1], values[-1]) if message.__struct_fields__[-1:] == ("data",) else (values, b"")
    return Packet(message.id, struct.pack(message.layout, *values) + rest, source, destination)


def encode(*items: Packet | Message) -> bytes:
    frames = b""
    for item in items:
        packet = pack(item) if isinstance(item, Message) else item
        data = _HEAD.pack(b"BR", len(packet.payload), packet.id, packet.source, packet.destination) + packet.payload
        frames += data + (sum(data) % 65536).to_bytes(2, "little")
    return frames


def _length(head: bytes) -> int | None:
    return _HEAD.size + int.from_bytes(head[2:4], "little") + 2 if len(head) >= 4 else None


def _decode(data: bytes) -> Packet:
    if sum(data[:-2]) % 65536 != int.from_bytes(data[-2:], "little"):
        raise ValueError("wrong checksum")
    _, _, message_id, source, destination = _HEAD.unpack_from(data)
    return Packet(message_id, data[_HEAD.size : -2], source, destination)


WIRE = Wire(re.compile(rb"BR"), _HEAD.size + _MAX_PAYLOAD_BYTES + 2, _decode, _length, lines=False)


class SonarSettings(DeviceSettings, frozen=True):
    max_range_m: Annotated[float, Meta(ge=1, le=150)] = 30.0  # how far it listens
    min_range_m: Annotated[float, Meta(ge=0, le=100)] = 0.3  # nearer echoes are its own ringing, or the hull
    sound_speed_mps: Annotated[float, Meta(ge=300, le=1700)] = 1500.0  # about 1480 in fresh water and 1520 in the sea

    def __post_init__(self) -> None:
        if self.min_range_m >= self.max_range_m:
            raise ValueError("min_range_m has to be less than max_range_m. Lower it")


SonarSettingsT = TypeVar("SonarSettingsT", bound=SonarSettings)


class PingDriver(FramedDriver[SonarSettingsT, Packet], Generic[SonarSettingsT]):
    """Wakes a silent sonar, and sets it up. A subclass then says what to ask for."""

    wire = WIRE
    device_type: ClassVar[int | None] = None

    def __init__(self, name: str, settings: SonarSettingsT) -> None:
        super().__init__(name, settings)
        self._problem: Problem | None = None
        self._problem_t = -math.inf
        self._heard_t = -math.inf
        self._woken_t = -math.inf
        self._greeted = False

    def setup(self) -> list[Message]:
        """Sent after each waking."""
        return []

    def requests(self, now: float) -> list[Message]:
        return []

    def opened(self, now: float) -> None:
        super().opened(now)
        self._heard_t = self._woken_t = -math.inf

    def holds_break(self, now: float) -> bool:
        return not self._greeted and now - self._woken_t < _BREAK_S

    def transmit(self, now: float) -> bytes:
        if now - max(self._heard_t, self._woken_t) > max(_WAKE_AFTER_S, 3 / self.settings.rate_hz):
            self._woken_t, self._greeted = now, False
        if self._greeted:
            return encode(*self.requests(now))
        if now - self._woken_t < 3 * _BREAK_S:
            return b""
        self._greeted = True  # after a break, the sonar finds the baud rate from these letters
        return b"U" * 10 + encode(Request(ProtocolVersion.id), Request(DeviceInformation.id), *self.setup())

    def note(self, now: float, packet: Packet) -> None:
        """Takes the messages that all sonars share."""
        self._heard_t = now
        if nack := packet.read(Nack):
            reason = ascii(nack.data.rstrip(b"\0")[:80].decode("latin-1"))
            self._problem = Problem(f"it refuses message {nack.refused}: {reason}", "Check its settings.", False)
            self._problem_t = now
        elif (found := packet.read(DeviceInformation)) and self.device_type and found.device_type:
            wrong = Problem("this port has another kind of sonar", "Check port and driver.")
            self._problem, self._problem_t = (wrong if found.device_type != self.device_type else None), math.inf

    def problems(self) -> tuple[Problem, ...]:
        return (self._problem,) if self._problem and self._heard_t - self._problem_t < _REFUSAL_S else ()
