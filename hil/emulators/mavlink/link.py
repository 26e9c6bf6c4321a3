"""An autopilot's telemetry port: its streams, its parameter service, and the other talkers on it."""

import struct
from collections.abc import Callable, Iterator

import numpy as np

from drivers.framing import Framer
from drivers.mavlink.ardupilot import RENAMED
from drivers.mavlink.codec import WIRE, Message, Sender, mav, source_of
from drivers.mavlink.rules import Values
from drivers.pacing import Schedule

SYSTEM = COMPONENT = 1

Report = Callable[[float], Message | None]

_LOST_ACK_SHARE = 0.1
# System, component, type and base mode: a ground station, a gimbal, and a computer that says it is armed.
_BYSTANDERS = ((255, 190, mav.MAV_TYPE_GCS, 0), (SYSTEM, 154, mav.MAV_TYPE_GIMBAL, 0), (SYSTEM, 194, 18, 128))


class Link:
    """All of it is forgotten at a reboot."""

    def __init__(self, reports: dict[int, Report], rates_hz: dict[int, float], random: np.random.Generator) -> None:
        self.sender = Sender(SYSTEM, COMPONENT)
        self._framer = Framer(WIRE)
        self._reports, self._default_rates_hz, self._random = reports, rates_hz, random
        self._streams = {number: Schedule(rate_hz) for number, rate_hz in rates_hz.items()}
        self._bystanders = [(Sender(system, component), kind, mode) for system, component, kind, mode in _BYSTANDERS]
        self._chatter, self._damage = Schedule(1.0), Schedule(0.2)

    def receive(self, data: bytes) -> Iterator[Message]:
        for message in self._framer.feed(data):
            own = source_of(message) == (SYSTEM, COMPONENT)
            if not own and getattr(message, "target_system", 0) in (0, SYSTEM):
                yield message

    def transmit(self, now: float) -> bytes:
        for number, schedule in self._streams.items():
            if schedule.due(now):
                self.report(now, number)
        return self._chat(now) + self.sender.take()

    def report(self, now: float, number: int) -> bool:
        """Says whether the firmware knows that message. It may still have nothing to send."""
        if number in self._reports and (message := self._reports[number](now)):
            self.sender.send(message)
        return number in self._reports

    def set_interval(self, number: int, interval_us: float) -> bool:
        if number not in self._reports:
            return False
        rate_hz = 1e6 / interval_us if interval_us > 0 else 0 if interval_us else self._default_rates_hz.get(number)
        self._streams.pop(number, None)
        if rate_hz:
            self._streams[number] = Schedule(rate_hz)
        return True

    def acknowledge(self, command: Message, result: int) -> None:
        if self._random.random() >= _LOST_ACK_SHARE:
            self.sender.send(mav.MAVLink_command_ack_message(command.command, result, 0, 0, *source_of(command)))

    def say(self, text: str, severity: int = mav.MAV_SEVERITY_WARNING) -> None:
        self.sender.send(mav.MAVLink_statustext_message(severity, text.encode()[:50]))

    def _chat(self, now: float) -> bytes:
        if not self._chatter.due(now):
            return b""
        for sender, kind, mode in self._bystanders:
            sender.send(
                mav.MAVLink_heartbeat_message(kind, mav.MAV_AUTOPILOT_INVALID, mode, 0, mav.MAV_STATE_ACTIVE, 3)
            )
        frames = [sender.take() for sender, _, _ in self._bystanders]
        cut_short = frames[0][: self._random.integers(3, len(frames[0]) - 1)] if self._damage.due(now) else b""
        return cut_short + b"".join(frames)


class ParameterService:
    """ArduPilot casts its integers to floats. PX4 copies their bytes, and ignores a write of the wrong type."""

    def __init__(self, values: Values, integers: frozenset[str], bytewise: bool, old_names: bool) -> None:
        self._values, self._integers, self._bytewise = values, integers, bytewise
        self._keys = {RENAMED.get(key, key) if old_names else key: key for key in values}

    def answer(self, message: Message) -> Iterator[Message]:
        """An unknown name gets no answer."""
        names = list(self._keys)
        if message.get_type() == "PARAM_REQUEST_LIST":
            yield from map(self._value, names)
        elif message.get_type() == "PARAM_REQUEST_READ" and 0 <= message.param_index < len(names):
            yield self._value(names[message.param_index])
        elif key := self._keys.get(message.param_id):
            if message.get_type() == "PARAM_SET":
                if self._bytewise and message.param_type != self._type(key):
                    return
                packed = self._bytewise and key in self._integers
                value = message.param_value
                self._values[key] = struct.unpack("<i", struct.pack("<f", value))[0] if packed else value
            yield self._value(message.param_id)

    def _type(self, key: str) -> int:
        return int(mav.MAV_PARAM_TYPE_INT32 if key in self._integers else mav.MAV_PARAM_TYPE_REAL32)

    def _value(self, name: str) -> Message:
        key = self._keys[name]
        value = self._values[key]
        if self._bytewise and key in self._integers:
            (value,) = struct.unpack("<f", struct.pack("<i", int(value)))
        index = list(self._keys).index(name)
        return mav.MAVLink_param_value_message(name.encode(), value, self._type(key), len(self._keys), index)
