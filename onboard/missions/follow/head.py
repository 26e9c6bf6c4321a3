"""The two echo sounders: where they sit, where they point, and whose turn it is."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drivers.commands import Aim, Ping
from drivers.frames import Array, Vector3, ray, ray_angles, rotation
from onboard.control.attitude import towards
from onboard.fleet import Fleet
from onboard.missions.follow.settings import FollowSettings

_HISTORY_S = 2.0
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
    def __init__(self, sonars: Sequence[Sonar], settings: FollowSettings) -> None:
        period_s = settings.period_s
        self.sonars = {sonar.name: sonar for sonar in sonars}
        first, last = sonars[0], sonars[-1]
        self.baseline_m: Array = np.subtract(first.offset_m, last.offset_m)
        self.half_width_rad = min(first.half_width_rad, last.half_width_rad)
        self.rate_hz = min(first.rate_hz, last.rate_hz)
        self.pans = first.pans and last.pans
        self.middle_m: Vector3 = tuple(np.add(first.offset_m, last.offset_m) / 2)
        self.axes = {sonar.name: sonar.axis for sonar in sonars}  # as last aimed
        self._angles_rad = {sonar.name: ray_angles(sonar.axis) for sonar in sonars if sonar.pans}
        self._step_rad = math.radians(settings.max_aim_rate_dps) * period_s
        self._past_axes: deque[tuple[float, dict[str, Vector3]]] = deque(maxlen=math.ceil(_HISTORY_S / period_s))
        azimuth, elevation = ray_angles(tuple(np.add(first.axis, last.axis)))
        self.facing = rotation(0.0, -elevation, azimuth)  # takes the beams' own forward, left and up to the body's
        self._turn_s = 1 / (2 * self.rate_hz) - period_s / 2
        self._turn_t = -math.inf
        self._order = [first.name, last.name]

    @property
    def axis(self) -> Vector3:
        """Of the two beams together, as last aimed."""
        return ray(*ray_angles(tuple(np.sum(list(self.axes.values()), axis=0))))

    def axis_at(self, name: str, t: float) -> Vector3:
        """Where a sonar pointed in the body at a recent time."""
        return next((axes for aimed_t, axes in reversed(self._past_axes) if aimed_t < t), self.axes)[name]

    def turn(self, now: float) -> Ping:
        if now - self._turn_t >= self._turn_s:
            self._turn_t = now
            self._order.reverse()
        return Ping(self._order[0])

    def aim(self, now: float, point_m: Array | None) -> list[Aim]:
        """Moves the pan-tilt mounts towards a point in the body frame, or else to rest.

        A mount does not say where it is, so it is never asked for more than it can do. Nor does it pass its end stops
        astern: it goes the long way round.
        """
        for name, angles_rad in self._angles_rad.items():
            sonar = self.sonars[name]
            goals_rad = ray_angles(sonar.axis if point_m is None else tuple(point_m - sonar.offset_m))
            azimuth, elevation = (towards(*each, self._step_rad) for each in zip(angles_rad, goals_rad, strict=True))
            self._angles_rad[name], self.axes[name] = (azimuth, elevation), ray(azimuth, elevation)
        if self._angles_rad:
            self._past_axes.append((now, dict(self.axes)))
        return [Aim(name, *angles_rad) for name, angles_rad in self._angles_rad.items()]
