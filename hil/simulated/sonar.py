"""Sonars: an echo sounder, a scanning head and a side-scan."""

import math
from collections import deque
from operator import mul

import numpy as np

from drivers.commands import Command
from drivers.frames import Vector3, ray, ray_angles, rotate, unrotate
from drivers.omniscan import OmniscanSettings
from drivers.ping import SonarSettingsT
from drivers.ping1d import Ping1DSettings, Turns
from drivers.ping360 import Ping360Settings
from drivers.readings import Echo, Reading, Scan
from hil.noise import Spells
from hil.plants.body import Body
from hil.rig import Rig, Sensor

_MIN_GRAZING_RAD = math.radians(45)  # at a flatter angle the bottom and the surface reflect the pulse away
_AIMS_KEPT = 20
_CROSSTALK_M = 1.0
_FALSE_LOCK_S = 1.0
_CRAFT_RADIUS_M = 0.4
_HALF_FAN_RAD = math.radians(25)


class Sonar(Sensor[SonarSettingsT]):
    @property
    def place_m(self) -> Vector3:
        return self.rig.plant.point(self.settings.mount.offset_m)

    def audible_craft(self) -> list[Body]:
        craft = (*self.world.targets.values(), *self.world.strangers.values())
        return [body for body in craft if self.world.senses(self.rig.name, body)]

    def shore_m(self, azimuth_rad: float) -> float:
        """Along a body azimuth."""
        east, north, _ = self.place_m
        return self.world.shore_distance_m(east, north, self.rig.plant.attitude_rad[2] + azimuth_rad)

    def heard(self, *true_m: float) -> tuple[float, ...]:
        """The echoes of things at these ranges, nearest first."""
        errors, bias_m = self.world.settings, self.rig.biases[self.name]
        if self.noise.happens(errors.echo_dropout_share):
            return ()
        ranges_m = (each + bias_m + errors.echo_sigma_m * self.noise.normal() for each in true_m)
        return tuple(sorted(each for each in ranges_m if self.settings.min_range_m < each <= self.settings.max_range_m))


class EchoSounder(Sonar[Ping1DSettings]):
    def __init__(self, name: str, settings: Ping1DSettings, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        self._turns = Turns(name, settings.rate_hz)
        self._echoes: list[Reading] = []
        self._aims: deque[tuple[float, float, float]] = deque(maxlen=_AIMS_KEPT)
        self._false_lock = Spells(self.noise, self.world.settings.echo_false_lock_share, _FALSE_LOCK_S)

    def command(self, now: float, command: Command) -> None:
        self._turns.command(now, command)
        if self._turns.given_t == now:
            self._ping_if_due(now)

    def poll(self, now: float) -> list[Reading]:
        if not self._turns.are_kept(now):
            self._ping_if_due(now)
        echoes, self._echoes = self._echoes, []
        return echoes

    def _ping_if_due(self, now: float) -> None:
        if self._turns.due(now):
            self._echoes += self.measure(now)

    def measure(self, now: float) -> list[Reading]:
        range_m = self.ping(now)
        return [] if range_m is None else [Echo(now - self.settings.lag_s, self.name, range_m)]

    def ping(self, now: float) -> float | None:
        errors, pinging = self.world.settings, self.rig.pinging
        listening_s = 2 * self.settings.max_range_m / self.settings.sound_speed_mps
        disturbed = any(now - t < listening_s for other, t in pinging.items() if other != self.name)
        pinging[self.name] = now
        true_m = self._strongest_m(now)
        if self._false_lock.holds(now):
            depth_m = -self.place_m[2]
            true_m = min((each for each in (depth_m, errors.bottom_depth_m - depth_m) if each > 1.0), default=math.inf)
        if disturbed and self.noise.happens(errors.echo_crosstalk_share):
            true_m += _CROSSTALK_M * (2 * self.noise.uniform() - 1)
        return next(iter(self.heard(true_m)), None)

    def _body_axis(self, now: float) -> Vector3:
        """A pan-tilt mount's is as it was `echo_lag_s` ago."""
        if (aim := self.rig.aims.get(self.name)) is None:
            return self.settings.mount.to_body((1.0, 0.0, 0.0))
        self._aims.append((now, *aim))
        times, *angles_rad = np.array(self._aims).T
        return ray(*(float(np.interp(now - self.world.settings.echo_lag_s, times, each)) for each in angles_rad))

    def _strongest_m(self, now: float) -> float:
        """The nearest craft in the beam; failing that, whatever the beam's axis meets. Both as of `echo_lag_s` ago."""
        plant, body_axis, lag_s = self.rig.plant, self._body_axis(now), self.world.settings.echo_lag_s
        axis, offset_m = (_earlier(plant, each, lag_s) for each in (body_axis, self.settings.mount.offset_m))
        place = [p - lag_s * v + o for p, v, o in zip(plant.position_m, plant.velocity_mps, offset_m, strict=True)]
        least_cosine = math.cos(math.radians(self.settings.beam_deg / 2))
        ranges_m = []
        for body in self.audible_craft():
            away = [p - lag_s * v - near for p, v, near in zip(body.position_m, body.velocity_mps, place, strict=True)]
            if sum(map(mul, away, axis)) >= least_cosine * math.hypot(*away):
                ranges_m.append(math.hypot(*away))
        if ranges_m:
            return min(ranges_m)
        if abs(axis[2]) >= math.sin(_MIN_GRAZING_RAD):
            return (-place[2] if axis[2] > 0 else self.world.settings.bottom_depth_m + place[2]) / abs(axis[2])
        return self.world.shore_distance_m(place[0], place[1], math.atan2(axis[1], axis[0]))


def _earlier(body: Body, vector: Vector3, ago_s: float) -> Vector3:
    """A vector of the body in the world's axes, as it lay a moment ago."""
    roll, pitch, yaw = (ago_s * rate for rate in body.rates_radps)
    return rotate(unrotate(vector, roll, pitch, yaw), *body.attitude_rad)


class ScanningSonar(Sonar[Ping360Settings]):
    """Hears the shores of islands."""

    def __init__(self, name: str, settings: Ping360Settings, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        self._sweep = settings.sweep()

    def measure(self, now: float) -> list[Reading]:
        azimuth_rad = self.settings.azimuth_rad(next(self._sweep))
        return [Scan(now, self.name, azimuth_rad, self.ping(azimuth_rad), self.settings.max_range_m)]

    def ping(self, azimuth_rad: float) -> tuple[float, ...]:
        return self.heard(self.shore_m(azimuth_rad))


class SideScan(Sonar[OmniscanSettings]):
    """Hears the shore, and the craft that cross its thin upright fan. The bottom is only its background."""

    def measure(self, now: float) -> list[Reading]:
        return [Scan(now, self.name, self.settings.azimuth_rad, self.ping(), self.settings.max_range_m)]

    def ping(self) -> tuple[float, ...]:
        place, plant = self.place_m, self.rig.plant
        ranges_m = [self.shore_m(self.settings.azimuth_rad)]
        swept_rad = abs(plant.rates_radps[2]) / self.settings.rate_hz  # nothing slips between two pings
        for body in self.audible_craft():
            east, north, up = (far - near for far, near in zip(body.position_m, place, strict=True))
            range_m = math.hypot(east, north, up)
            forward, left, up = self.settings.mount.to_sensor(unrotate((east, north, up), *plant.attitude_rad))
            across_rad, up_rad = ray_angles((forward, left, up))
            if (
                abs(across_rad) <= max(math.atan2(_CRAFT_RADIUS_M, range_m), swept_rad / 2)
                and abs(up_rad) < _HALF_FAN_RAD
            ):
                ranges_m.append(range_m)
        return self.heard(*ranges_m)
