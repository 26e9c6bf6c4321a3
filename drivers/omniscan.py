"""Cerulean's Omniscan 450 side-scan sonar: what stands out from the bottom's own return."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from msgspec import Meta

from drivers.echoes import find_echoes
from drivers.frames import Array, ray_angles
from drivers.ping import Message, Packet, PingDriver, SonarSettings
from drivers.readings import Reading, Scan

FULL_SCALE = 65535

_STRETCHES = 8  # of a ping, each with its own background level


class SetSoundSpeed(Message, frozen=True):
    id, layout = 116, "<I"
    speed_mmps: int


class PingParameters(Message, frozen=True):
    id, layout = 2197, "<III8xffhHB3x"
    start_mm: int
    length_mm: int
    interval_ms: int
    pulse_share: float
    filter_share: float
    gain: int  # -1 is automatic
    samples: int
    enable: int


class MonoProfile(Message, frozen=True):
    id, layout = 2198, "<IIIIIHHHBxffffff"
    number: int
    start_mm: int
    length_mm: int
    uptime_ms: int
    frequency_hz: int
    gain: int
    count: int
    sound_speed_dmps: int
    channel: int
    pulse_s: float
    analog_gain: float
    max_db: float
    min_db: float
    transducer_heading_deg: float
    vehicle_heading_deg: float
    data: bytes


class OmniscanSettings(SonarSettings, frozen=True):
    samples: Annotated[int, Meta(ge=200, le=1200)] = 600
    threshold_db: Annotated[float, Meta(gt=0, le=100)] = 12.0  # above the background at that range

    def provides(self) -> frozenset[str]:
        return frozenset({"scan"})

    @property
    def azimuth_rad(self) -> float:
        return ray_angles(self.mount.to_body((1.0, 0.0, 0.0)))[0]


class Omniscan(PingDriver[OmniscanSettings]):
    Settings = OmniscanSettings

    def setup(self) -> list[Message]:
        settings = self.settings
        length_mm, interval_ms = round(settings.max_range_m * 1000), round(1000 / settings.rate_hz)
        return [
            SetSoundSpeed(round(settings.sound_speed_mps * 1000)),
            PingParameters(0, length_mm, interval_ms, 0.002, 0.0015, -1, settings.samples, 1),
        ]

    def interpret(self, now: float, frame: Packet) -> Iterator[Reading]:
        self.note(now, frame)
        if (ping := frame.read(MonoProfile)) is None:
            return
        span_db = ping.max_db - ping.min_db
        if ping.count < _STRETCHES or len(ping.data) != 2 * ping.count or not ping.length_mm or not 0 <= span_db < 1000:
            self.counts.invalid += 1
            return
        levels_db = np.frombuffer(ping.data, "<u2") * (span_db / FULL_SCALE)
        ranges_m = (ping.start_mm + np.arange(ping.count) * (ping.length_mm / ping.count)) / 1000
        threshold_db = _background(levels_db) + self.settings.threshold_db
        echoes_m = find_echoes(levels_db, ranges_m, threshold_db, self.settings.min_range_m)
        yield Scan(now, self.name, self.settings.azimuth_rad, echoes_m, (ping.start_mm + ping.length_mm) / 1000)


def _background(levels_db: Array) -> Array:
    """The median of each stretch, joined by straight lines: the return fades with range."""
    size = len(levels_db) // _STRETCHES
    medians = np.median(levels_db[: size * _STRETCHES].reshape(_STRETCHES, size), axis=1)
    return np.asarray(np.interp(np.arange(len(levels_db)), (np.arange(_STRETCHES) + 0.5) * size, medians))
