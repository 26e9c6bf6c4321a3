"""The two echo sounders: where they sit, where they point, and whose turn it is."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drivers.commands import Aim, Ping
from drivers.frames import Array, Vector2, Vector3, ray, ray_angles, rotation
from onboard.fleet import Fleet

_USUAL_BEAM_DEG = 25.0  # a Ping2's, for a driver that does not say


class Sonar(NamedTuple):
    name: str
    offset_m: Vector3
    axis: Vector3  # in the body, with any pan-tilt mount at rest
    half_width_rad: float
    rate_hz: float
    pans: bool


def sonars_of(fleet: Fleet, vehicle: str) -> list[Sonar]:
    panning = {name for device in fleet.devices[vehicle].values() for name in getattr(device, "gimbals", ())}
    return [
        Sonar(
            name,
            device.mount.offset_m,
            device.mount.to_body((1.0, 0.0, 0.0)),
            math.radians(getattr(device, "beam_deg", _USUAL_BEAM_DEG)) / 2,
            device.rate_hz,
            name in panning,
        )
        for name, device in fleet.providers(vehicle, "echo").items()
    ]


class Head:
    def __init__(self, sonars: Sequence[Sonar], period_s: float) -> None:
        self.sonars = {sonar.name: sonar for sonar in sonars}
        first, last = sonars[0], sonars[-1]
        self.baseline_m: Array = np.subtract(first.offset_m, last.offset_m)
        self.half_width_rad = min(first.half_width_rad, last.half_width_rad)
        self.rate_hz = min(first.rate_hz, last.rate_hz)
        self.pans = first.pans and last.pans
        self.middle_m: Vector3 = tuple(np.add(first.offset_m, last.offset_m) / 2)
        self.axes = {sonar.name: sonar.axis for sonar in sonars}  # as last aimed
        azimuth, elevation = ray_angles(tuple(np.add(first.axis, last.axis)))
        self.facing = rotation(0.0, -elevation, azimuth)  # takes the beams' own forward, left and up to the body's
        self._turn_s = 1 / (2 * self.rate_hz) - period_s / 2
        self._turn_t = -math.inf
        self._order = [first.name, last.name]

    @property
    def axis(self) -> Vector3:
        """Of the two beams together, as last aimed."""
        return ray(*ray_angles(tuple(np.sum(list(self.axes.values()), axis=0))))

    def turn(self, now: float) -> Ping:
        if now - self._turn_t >= self._turn_s:
            self._turn_t = now
            self._order.reverse()
        return Ping(self._order[0])

    def aim(self, point_m: Array | None) -> list[Aim]:
        """Points the pan-tilt mounts at a point in the body frame, or else rests them."""
        aims = []
        for sonar in self.sonars.values():
            if sonar.pans:
                angles: Vector2 = ray_angles(sonar.axis if point_m is None else tuple(point_m - sonar.offset_m))
                self.axes[sonar.name] = ray(*angles)
                aims.append(Aim(sonar.name, *angles))
        return aims
