"""The attitude that each method asks for."""

import math

import numpy as np

from drivers.frames import Array, Vector3, euler_angles, ray_angles, rotation, wrap
from onboard.control.attitude import random_attitude, steered_attitude, towards, wanted_baseline
from onboard.control.roll_planner import Reach, RollPlanner
from onboard.estimation.beam import across
from onboard.estimation.two_ranges import DifferenceFilter
from onboard.missions.base import Tick
from onboard.missions.follow.head import Head
from onboard.missions.follow.settings import FollowSettings

_PLANS_EVERY_S = 0.5
_DISOBEYING_RAD = 0.15


class Posture:
    def __init__(self, settings: FollowSettings, head: Head, pairs_hz: float) -> None:
        self._settings, self._head, self._pairs_hz = settings, head, pairs_hz
        self._limit_rad = math.radians(settings.max_tilt_deg)
        self._rate_radps = math.radians(settings.max_tilt_rate_dps)
        self._planner = RollPlanner(self._limit_rad, self._rate_radps, settings.roll_cost, settings.period_s)
        self._roll_reach, self._pitch_reach = Reach(), Reach()
        self._random = np.random.default_rng(0)
        self.asked_rad: Vector3 = (0.0, 0.0, 0.0)
        self._roll_rad = self._goal_rad = 0.0  # about the line of sight
        self._planned_t = -math.inf
        self._following_s = 0.0
        self._held_yaw_rad: float | None = None
        self._measured_rad: Vector3 = (0.0, 0.0, 0.0)
        self.unanswered_s = 0.0  # how long the attitude has stayed exactly as it was, far from what is asked

    @property
    def steepest_rad(self) -> float:
        """How far above or below the beams can look."""
        return math.pi / 2 if self._head.pans else self._limit_rad * min(self._pitch_reach.share, 1.0)

    def observe(self, tick: Tick) -> None:
        own, asked = tick.navigation, self.asked_rad
        measured = (own.roll_rad, own.pitch_rad, own.yaw_rad)
        far = max(abs(wrap(a - b)) for a, b in zip(asked, measured, strict=True)) > _DISOBEYING_RAD
        stuck = (
            tick.active and measured[:2] == self._measured_rad[:2] and abs(measured[2] - self._measured_rad[2]) < 1e-9
        )
        self.unanswered_s = self.unanswered_s + (tick.dt if far else 0.0) if stuck else 0.0
        self._measured_rad = measured
        if not tick.active:
            self.asked_rad, self._roll_rad, self._held_yaw_rad = (0.0, 0.0, own.yaw_rad), 0.0, None
        elif not self._settings.ideal_vehicle:
            self._roll_reach.learn(tick.dt, asked[0], own.roll_rad)
            self._pitch_reach.learn(tick.dt, asked[1], own.pitch_rad)

    def look(self, dt: float, sight_m: Array, roll_rad: float) -> None:
        """Points the beams along a line of sight, with no rocking."""
        self._goal_rad, self._held_yaw_rad = roll_rad, None
        self._point(dt, sight_m)

    def follow(self, tick: Tick, sight_m: Array, estimate: DifferenceFilter) -> None:
        """Takes the method's own attitude, for a target that is being heard along this line of sight."""
        settings, elapsed_s = self._settings, self._following_s
        self._following_s += tick.dt
        match settings.method:
            case "paper":
                zeta = wanted_baseline(elapsed_s, settings.circling_period_s, settings.bobbing_period_s)
                self._ask(tick.dt, euler_angles(steered_attitude(self._head.baseline_m, zeta)))
            case "paper-random":
                self._ask(tick.dt, euler_angles(random_attitude(self._random)))
            case "still":
                if self._held_yaw_rad is None:
                    self._held_yaw_rad = tick.navigation.yaw_rad
                self._ask(tick.dt, (0.0, 0.0, self._held_yaw_rad))
            case "rocking":
                phase_rad = math.tau * elapsed_s / settings.rocking_period_s
                self._goal_rad = math.radians(settings.rocking_deg) * math.sin(phase_rad)
                self._point(tick.dt, sight_m)
            case "adaptive":
                arrived = abs(self._goal_rad - self._roll_rad) < 1e-9
                if arrived and tick.now - self._planned_t > _PLANS_EVERY_S - settings.period_s / 2:
                    self._planned_t, self._goal_rad = tick.now, self._plan(sight_m, estimate)
                self._point(tick.dt, sight_m)

    def _plan(self, sight_m: Array, estimate: DifferenceFilter) -> float:
        settings, ways = self._settings, across(sight_m)
        both = np.zeros((len(estimate.x), 4))
        both[:3, :2] = both[3:6, 2:] = ways
        _, left_m, up_m = self._head.baseline_m @ self._head.facing
        range_m2 = sight_m @ sight_m + estimate.P[:3, :3].trace()
        noise_m2s = 2 * settings.echo_sigma_m**2 * range_m2 / (left_m**2 + up_m**2) / self._pairs_hz
        P, W = both.T @ estimate.P @ both, ways.T * np.square(settings.lumped_wander_mps) @ ways
        return self._planner.choose(P, W, noise_m2s, self._roll_rad, self._roll_reach.share, math.atan2(up_m, left_m))

    def _point(self, dt: float, sight_m: Array) -> None:
        azimuth, elevation = ray_angles(tuple(sight_m))
        self._roll_rad = towards(self._roll_rad, self._goal_rad, self._rate_radps * dt)
        roll, pitch, yaw = euler_angles(rotation(self._roll_rad, -elevation, azimuth) @ self._head.facing.T)
        self._ask(dt, (roll, pitch / self._pitch_reach.share, yaw))

    def _ask(self, dt: float, attitude_rad: Vector3) -> None:
        if self._settings.ideal_vehicle:
            self.asked_rad = attitude_rad
            return
        roll, pitch = (
            towards(asked, towards(0.0, wanted, self._limit_rad), self._rate_radps * dt)
            for asked, wanted in zip(self.asked_rad[:2], attitude_rad[:2], strict=True)
        )
        self.asked_rad = (roll, pitch, attitude_rad[2])
