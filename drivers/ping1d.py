"""Blue Robotics' Ping1D and Ping2 echo sounders."""

import math
from collections.abc import Iterator
from typing import Annotated

from msgspec import Meta

from drivers.commands import Command, Ping
from drivers.pacing import Schedule
from drivers.ping import Message, Packet, PingDriver, Request, SonarSettings
from drivers.readings import Echo, Reading

_MAX_RANGE_M = 150.0
_MAX_REPLY_S = 0.25
_SETUP_EVERY_S = 10.0  # a brief loss of power goes unseen, and restores the factory's settings


class SetRange(Message, frozen=True):
    id, layout = 1001, "<II"
    start_mm: int
    length_mm: int


class SetSoundSpeed(Message, frozen=True):
    id, layout = 1002, "<I"
    speed_mmps: int


class SetAuto(Message, frozen=True):
    id, layout = 1003, "<B"
    auto: int


class SetInterval(Message, frozen=True):
    id, layout = 1004, "<H"
    interval_ms: int


class SetEnabled(Message, frozen=True):
    id, layout = 1006, "<B"
    enabled: int


class SimpleDistance(Message, frozen=True):
    id, layout = 1211, "<IB"
    distance_mm: int
    confidence: int  # per cent


class Distance(Message, frozen=True):
    id, layout = 1212, "<IHHIIII"
    distance_mm: int
    confidence: int
    pulse_us: int
    number: int
    start_mm: int
    length_mm: int
    gain: int


class Profile(Distance, frozen=True):
    id, layout = 1300, Distance.layout + "H"
    count: int
    data: bytes


class Ping1DSettings(SonarSettings, frozen=True):
    beam_deg: Annotated[float, Meta(gt=0, le=360)] = 25.0  # its full width; the first model's is 30
    auto_range: bool = True  # the sonar chooses its own range and gain, and `max_range_m` matters only on the bench
    min_confidence: Annotated[float, Meta(gt=0, le=1)] = 0.5
    lag_s: Annotated[float, Meta(ge=0, le=5)] = 0.0  # how far its tracker lags

    def provides(self) -> frozenset[str]:
        return frozenset({"echo"})


class Turns:
    """When a sounder pings: at its own rate; and, while it is being given turns, only during them."""

    def __init__(self, name: str, rate_hz: float) -> None:
        self.given_t = -math.inf
        self._name = name
        self._passed_on = False
        self._schedule = Schedule(rate_hz, early_share=0.25)
        self._lapse_s = max(1.0, 3 / rate_hz)

    def command(self, now: float, command: Command) -> None:
        if isinstance(command, Ping) and command.device == self._name:
            self.given_t, self._passed_on = now, False
        elif isinstance(command, Ping) and now > self.given_t:
            self._passed_on = True

    def are_kept(self, now: float) -> bool:
        return now - self.given_t < self._lapse_s

    def is_quiet(self, now: float) -> bool:
        return self._passed_on and self.are_kept(now)

    def due(self, now: float) -> bool:
        at_its_start = now == self.given_t or not self.are_kept(now)
        return at_its_start and self._schedule.due(now)


class Ping1D(PingDriver[Ping1DSettings]):
    Settings = Ping1DSettings
    device_type = 1

    def __init__(self, name: str, settings: Ping1DSettings) -> None:
        super().__init__(name, settings)
        self._turns = Turns(name, settings.rate_hz)
        self._setups = Schedule(1 / _SETUP_EVERY_S)
        self._enabled: bool | None = None
        self._asked_t = -math.inf
        self._number: int | None = None

    def setup(self) -> list[Message]:
        settings, self._enabled = self.settings, None
        messages: list[Message] = [
            SetSoundSpeed(round(settings.sound_speed_mps * 1000)),
            SetInterval(min(round(500 / settings.rate_hz), 1000)),  # twice our rate, so that each answer is new
            SetAuto(settings.auto_range),
        ]
        return messages if settings.auto_range else [*messages, SetRange(0, round(settings.max_range_m * 1000))]

    def command(self, now: float, command: Command) -> None:
        self._turns.command(now, command)

    def requests(self, now: float) -> list[Message]:
        messages, due = self.setup() if self._setups.due(now) else [], self._turns.due(now)
        if self._enabled is not (enabled := not self._turns.is_quiet(now)):
            self._enabled = enabled
            messages.append(SetEnabled(self._enabled))
        if due:
            self._asked_t = now
            messages.append(Request(Distance.id))
        return messages

    def interpret(self, now: float, frame: Packet) -> Iterator[Reading]:
        self.note(now, frame)
        if (found := frame.read(Distance) or frame.read(Profile) or frame.read(SimpleDistance)) is None:
            return
        if isinstance(found, Distance):
            if found.number == self._number and self._asked_t > -math.inf:
                self._enabled = None  # no new ping: perhaps it missed the order to start
                return
            self._number = found.number
        range_m, confidence = found.distance_mm / 1000, found.confidence / 100
        if self.settings.min_confidence <= confidence <= 1 and self.settings.min_range_m < range_m <= _MAX_RANGE_M:
            ping_t = self._asked_t if now - self._asked_t < _MAX_REPLY_S else now
            yield Echo(ping_t - self.settings.lag_s, self.name, range_m, confidence)
        else:
            self.counts.invalid += 1
