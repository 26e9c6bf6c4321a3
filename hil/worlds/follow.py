"""The world of `follow`: open water, a submarine and its target."""

import math
from typing import Annotated

import numpy as np
from msgspec import Meta

from drivers.errors import InputError
from drivers.frames import Vector3, ray, rotate, wrap
from groundstation.scoring.follow import SETTLED_SHARE
from hil.plants.body import Body, Plant
from hil.plants.quarry import Habits, Quarry
from hil.plants.submarine import IdealSubmarine, Submarine
from hil.worlds.settings import Amount, WorldSettings
from hil.worlds.world import World
from onboard.fleet import Fleet
from onboard.missions.follow.head import sonars_of
from onboard.missions.follow.settings import FollowSettings

Signed = Annotated[float, Meta(ge=-1000, le=1000)]


class FollowWorldSettings(WorldSettings, frozen=True):
    target_speed_mps: Amount = 0.3
    start_depth_m: Amount | None = None  # by default, a third of the way to the bottom
    thrust_error: Annotated[float, Meta(ge=0, le=0.5)] = 0.1  # within

    target_range_m: tuple[Amount, Amount] = (10.0, 16.0)  # at the start, drawn between these
    target_bearing_deg: Annotated[float, Meta(ge=0, le=180)] = 180.0  # within, of the bow
    target_elevation_deg: Annotated[float, Meta(ge=0, le=90)] = 15.0  # within
    target_start_m: tuple[Signed, Signed, Signed] | None = None  # from the vehicle, in place of those three
    target_course: tuple[Signed, Signed, Signed] | None = None  # east, north, up; by default any level one
    target_accel_variance: tuple[Amount, Amount, Amount] = (4e-4, 1e-4, 1e-4)
    target_turn_dps: Annotated[float, Meta(ge=0, le=90)] = 2.0
    target_dive_m: Amount = 3.0

    blind_at_s: Annotated[float, Meta(ge=0)] = 0.0
    blind_for_s: Annotated[float, Meta(ge=0)] = 0.0  # no sonar hears the target

    def __post_init__(self) -> None:
        if self.start_depth_m is not None and self.start_depth_m >= self.bottom_depth_m:
            raise ValueError("start_depth_m is at or under the bottom. Lessen it, or raise bottom_depth_m")
        if self.target_course is not None and not any(self.target_course):
            raise ValueError("target_course has no direction. For a target at rest, set target_speed_mps = 0")


class FollowWorld(World):
    Settings = FollowWorldSettings
    settings: FollowWorldSettings

    def __init__(self, fleet: Fleet, settings: FollowWorldSettings, seed: int) -> None:
        super().__init__(fleet, settings, seed)
        if len(fleet.vehicles) != 1:
            raise InputError("Submarines do not know of each other, so follow rehearses one. Set world.vehicles = 1.")
        assert isinstance(fleet.mission, FollowSettings)
        self._name = next(iter(fleet.vehicles))
        depth_m = settings.bottom_depth_m / 3 if settings.start_depth_m is None else settings.start_depth_m
        ideal = fleet.mission.ideal_vehicle
        scale = 1.0 if ideal else 1 + settings.thrust_error * self.random("thrust").uniform(-1, 1)
        kind = IdealSubmarine if ideal else Submarine
        self.plants[self._name] = kind(fleet.platform, (0.0, 0.0, -depth_m), 0.0, settings.bottom_depth_m, scale)
        self.targets["target"] = self._target = self._make_target(depth_m)
        self._sonars = sonars_of(fleet, self._name)
        if settings.blind_for_s and settings.blind_at_s + settings.blind_for_s < settings.duration_s:
            self.marks["blind_start_s"] = settings.blind_at_s
            self.marks["blind_end_s"] = settings.blind_at_s + settings.blind_for_s
        self._settled_s = self._in_beam_s = self._accel_m2ps3 = self._turned_rad = 0.0
        self._min_altitude_m = settings.bottom_depth_m - depth_m
        self._max_tilt_rad = self._peak_accel_mps2 = 0.0

    @property
    def _sub(self) -> Plant:
        """Looked up each time, since a bench with real firmware puts its own vehicle here."""
        return self.plants[self._name]

    def senses(self, vehicle: str, body: Body) -> bool:
        blind = 0 <= self.elapsed_s - self.settings.blind_at_s < self.settings.blind_for_s
        return not blind and super().senses(vehicle, body)

    def move(self, dt: float) -> None:
        sub = self._sub
        velocity_mps, attitude_rad, in_beams = sub.velocity_mps, sub.attitude_rad, self._target_is_in_the_beams()
        super().move(dt)
        accel_mps2 = math.dist(sub.velocity_mps, velocity_mps) / dt
        self._peak_accel_mps2 = max(self._peak_accel_mps2, accel_mps2)
        self._min_altitude_m = min(self._min_altitude_m, self.settings.bottom_depth_m + sub.position_m[2])
        self._max_tilt_rad = max(self._max_tilt_rad, abs(sub.attitude_rad[0]), abs(sub.attitude_rad[1]))
        if self.elapsed_s > (1 - SETTLED_SHARE) * self.settings.duration_s:
            self._settled_s += dt
            self._in_beam_s += dt * in_beams
            self._accel_m2ps3 += accel_mps2**2 * dt
            self._turned_rad += math.hypot(*(wrap(a - b) for a, b in zip(sub.attitude_rad, attitude_rad, strict=True)))

    def metrics(self) -> dict[str, float]:
        settled_s = self._settled_s or math.nan
        return {
            "accel_mps2": math.sqrt(self._accel_m2ps3 / settled_s),
            "peak_accel_mps2": self._peak_accel_mps2,
            "in_beam_fraction": self._in_beam_s / settled_s,
            "turning_dps": math.degrees(self._turned_rad / settled_s),
            "max_tilt_deg": math.degrees(self._max_tilt_rad),
            "min_altitude_m": self._min_altitude_m,
        }

    def _make_target(self, depth_m: float) -> Quarry:
        settings, random = self.settings, self.random("target")
        bearing, elevation, course = random.uniform(-1, 1, 3).tolist()
        sight = ray(*np.radians([bearing * settings.target_bearing_deg, elevation * settings.target_elevation_deg]))
        range_m = random.uniform(min(settings.target_range_m), max(settings.target_range_m))
        east, north, up = settings.target_start_m or (range_m * each for each in sight)
        position_m = (east, north, max(-settings.bottom_depth_m, min(0.0, up - depth_m)))
        way = settings.target_course or ray(course * math.pi, 0.0)
        east, north, up = (settings.target_speed_mps * each / math.hypot(*way) for each in way)
        habits = Habits(
            settings.target_accel_variance,
            self.fleet.mission.period_s,
            math.radians(settings.target_turn_dps),
            settings.target_dive_m,
            settings.bottom_depth_m,
        )
        return Quarry(position_m, (east, north, up), habits, random)

    def _target_is_in_the_beams(self) -> bool:
        aims = self.aims.get(self._name, {})
        for sonar in self._sonars:
            axis: Vector3 = ray(*aims[sonar.name]) if sonar.name in aims else sonar.axis
            sight_m = [a - b for a, b in zip(self._target.position_m, self._sub.point(sonar.offset_m), strict=True)]
            along_m = math.fsum(a * b for a, b in zip(sight_m, rotate(axis, *self._sub.attitude_rad), strict=True))
            if along_m < math.hypot(*sight_m) * math.cos(sonar.half_width_rad):
                return False
        return True
