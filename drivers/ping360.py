"""Blue Robotics' Ping360 scanning sonar. It gives intensities, which become the ranges of obstacles here."""

import math
from collections.abc import Iterator
from itertools import cycle
from typing import Annotated

import numpy as np
from msgspec import Meta

from drivers.echoes import find_echoes
from drivers.frames import ray, ray_angles
from drivers.pacing import Schedule
from drivers.ping import Message, Nack, Packet, PingDriver, SonarSettings
from drivers.readings import Reading, Scan

GRADIANS = 400
TICK_S = 25e-9
MIN_TICKS, MAX_TICKS = 80, 40000
MAX_RANGE_M = 50.0

_FREQUENCY_KHZ = 750
_LOUD = 200  # an obstacle, even when it fills most of the ping and so lifts the median
_MIN_PATIENCE_S = 0.5  # the vendor advises 4 s, which is only needed while the head finds its zero
_TURN_S = 2.0  # the motor's time for a whole turn, generously


class Transducer(Message, frozen=True):
    id, layout = 2601, "<BBHHHHHBx"
    mode: int
    gain: int
    angle: int  # gradians, clockwise from above
    pulse_us: int
    sample_ticks: int
    frequency_khz: int
    samples: int
    transmit: int


class DeviceData(Message, frozen=True):
    id, layout = 2300, "<BBHHHHHH"
    mode: int
    gain: int
    angle: int
    pulse_us: int
    sample_ticks: int
    frequency_khz: int
    samples: int
    count: int
    data: bytes


class AutoDeviceData(DeviceData, frozen=True):
    """What a sonar sends when another program has left it scanning by itself. We skip its sector."""

    id, layout = 2301, "<BBHHHH6xHH"


class MotorOff(Message, frozen=True):
    id, layout = 2903, "<"


class Ping360Settings(SonarSettings, frozen=True):
    sector_deg: Annotated[float, Meta(gt=0, le=360)] = 180.0  # about the bow
    step_deg: Annotated[float, Meta(ge=0.9, le=45)] = 9.0
    samples: Annotated[int, Meta(ge=200, le=1200)] = 400
    gain: Annotated[int, Meta(ge=0, le=2)] = 0
    contrast: Annotated[int, Meta(ge=1, le=255)] = 60  # of an obstacle's intensity over the ping's median

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_range_m > MAX_RANGE_M:
            raise ValueError(f"A Ping360 reaches {MAX_RANGE_M:g} m. Lower max_range_m")

    def provides(self) -> frozenset[str]:
        return frozenset({"scan"})

    def azimuth_rad(self, angle: int) -> float:
        """Of the head's angle, in the body frame."""
        return ray_angles(self.mount.to_body(ray(-angle * math.tau / GRADIANS, 0.0)))[0]

    def sweep(self) -> Iterator[int]:
        """The head's angles for ever: round and round, or to and fro across the sector."""
        step = round(self.step_deg * GRADIANS / 360)
        bow = round(-ray_angles(self.mount.to_sensor((1.0, 0.0, 0.0)))[0] * GRADIANS / math.tau)
        if self.sector_deg == 360:
            return cycle([(bow + angle) % GRADIANS for angle in range(0, GRADIANS, step)])
        half = int(self.sector_deg / 2 * GRADIANS / 360 / step + 1e-9)
        angles = [(bow + index * step) % GRADIANS for index in range(-half, half + 1)]
        return cycle(angles + angles[-2:0:-1])


class Ping360(PingDriver[Ping360Settings]):
    Settings = Ping360Settings
    device_type = 2

    def __init__(self, name: str, settings: Ping360Settings) -> None:
        super().__init__(name, settings)
        self._sweep = settings.sweep()
        self._schedule = Schedule(settings.rate_hz, early_share=0.25)
        self._angle = 0
        self._asked_t: float | None = None  # of the one command in flight
        self._patience_s = _MIN_PATIENCE_S

    def setup(self) -> list[Message]:
        self._asked_t = None
        return [MotorOff()]  # ends any scan that another program left running

    def requests(self, now: float) -> list[Message]:
        if (self._asked_t is not None and now - self._asked_t < self._patience_s) or not self._schedule.due(now):
            return []
        settings, angle = self.settings, next(self._sweep)
        turned = abs(math.remainder(angle - self._angle, GRADIANS)) / GRADIANS
        self._angle, self._asked_t, self._patience_s = angle, now, _MIN_PATIENCE_S + turned * _TURN_S
        ticks = round(2 * settings.max_range_m / settings.sound_speed_mps / settings.samples / TICK_S)
        ticks = min(max(ticks, MIN_TICKS), MAX_TICKS)
        pulse_us = max(8000 * settings.max_range_m / settings.sound_speed_mps, 2.5 * ticks * TICK_S * 1e6)
        pulse_us = round(min(max(pulse_us, 5), 500))
        return [Transducer(1, settings.gain, angle, pulse_us, ticks, _FREQUENCY_KHZ, settings.samples, 1)]

    def interpret(self, now: float, frame: Packet) -> Iterator[Reading]:
        self.note(now, frame)
        if frame.id == Nack.id:
            self._asked_t = None
        if (ping := frame.read(DeviceData) or frame.read(AutoDeviceData)) is None:
            return
        ping_t = now
        if self._asked_t is not None and ping.angle == self._angle:
            ping_t, self._asked_t = (self._asked_t + now) / 2, None  # the head turns first, and the reply comes after
        if not ping.data or len(ping.data) != ping.count or ping.angle >= GRADIANS or not ping.sample_ticks:
            self.counts.invalid += 1
            return
        settings = self.settings
        sample_m = ping.sample_ticks * TICK_S * settings.sound_speed_mps / 2
        levels = np.frombuffer(ping.data, np.uint8).astype(np.float64)
        threshold = min(float(np.median(levels)) + settings.contrast, max(_LOUD, settings.contrast))
        ranges_m = np.linspace(0.0, ping.count * sample_m, ping.count, endpoint=False, dtype=np.float64)
        echoes_m = find_echoes(levels, ranges_m, threshold, settings.min_range_m)
        yield Scan(ping_t, self.name, settings.azimuth_rad(ping.angle), echoes_m, round(ping.count * sample_m, 3))
