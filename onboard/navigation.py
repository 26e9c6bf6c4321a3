"""A vehicle's own motion, put together from whatever sensors it has."""

import bisect
import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from drivers.commands import Command, Drive, Sticks, Thrust
from drivers.frames import Vector3, rotate, turn, unrotate, wrap
from drivers.readings import Attitude, Depth, GlobalPosition, Heading, Odometry, Reading, Velocity
from onboard.fleet import Fleet
from onboard.missions.catalogue import MISSIONS

Source = Literal["velocity", "autopilot", "throttle"]

_HISTORY_TICKS = 100
_MAX_EXTRAPOLATION_S = 0.5
_MAX_SPEED_AGE_S = 1.5
_MAX_TILT_AGE_S = 1.0


class Pose(NamedTuple):
    position_m: Vector3
    roll_rad: float
    pitch_rad: float
    yaw_rad: float


class Navigation:
    """Dead reckoning from zero at start-up. It never jumps, and never takes GPS in a mission that forbids it."""

    def __init__(self, fleet: Fleet, name: str) -> None:
        self.position_m: Vector3 = (0.0, 0.0, 0.0)
        self.velocity_mps: Vector3 = (0.0, 0.0, 0.0)
        self.body_velocity_mps: Vector3 = (0.0, 0.0, 0.0)
        self.roll_rad = self.pitch_rad = self.yaw_rad = self.yaw_rate_radps = 0.0
        self.source: Source = "throttle"  # of the last step
        self.over_ground = False  # otherwise through the water
        self.heading_t = -math.inf
        self.depth: Depth | None = None
        self.speed: Velocity | None = None  # the latest; a DVL's carries the altitude
        self.global_position: GlobalPosition | None = None  # only in a mission that uses GPS

        self._platform = fleet.platform
        self._devices = fleet.devices[name]
        self._uses_gps = MISSIONS[fleet.mission.kind].uses_gps
        self._compass_bias_rad = math.radians(fleet.vehicles[name].compass_bias_deg)
        compasses = fleet.providers(name, "attitude", "heading")
        autopilots = fleet.providers(name, "autopilot")
        self.heading_device = self._platform.heading_from.lower() or min(compasses, key=autopilots.__contains__)
        self.speed_devices = fleet.providers(name, "velocity")
        self._yaw_read_rad = 0.0
        self._tilt: Attitude | None = None
        self._gyro_t = -math.inf
        self._odometry: Odometry | None = None
        self._throttle_mps: Vector3 = (0.0, 0.0, 0.0)
        self._guess_mps: Vector3 = (0.0, 0.0, 0.0)
        self._times: list[float] = []
        self._poses: list[Pose] = []

    def update(self, now: float, readings: Sequence[Reading]) -> None:
        dt = now - self._times[-1] if self._times else 0.0
        previous_odometry = self._odometry
        speeds = [reading for reading in readings if self._take(reading)]
        self._update_attitude(now)
        self._guess_mps = _blend(self._guess_mps, self._throttle_mps, _settled(dt, self._platform.surge_lag_s))

        previous_velocity = self.velocity_mps
        self.source = self._choose_source(now)
        self._update_velocity(speeds)
        vx, vy, vz = _blend(previous_velocity, self.velocity_mps, 0.5)
        step_m = (vx * dt, vy * dt, vz * dt)
        if self.source == "autopilot" and self._odometry and previous_odometry:
            step_m = _odometry_step(previous_odometry, self._odometry, now - dt, now) or step_m
        x, y, z = self.position_m
        self.position_m = (x + step_m[0], y + step_m[1], z + step_m[2])

        self._times.append(now)
        self._poses.append(Pose(self.position_m, self.roll_rad, self.pitch_rad, self.yaw_rad))
        if len(self._times) > 2 * _HISTORY_TICKS:
            del self._times[:_HISTORY_TICKS], self._poses[:_HISTORY_TICKS]

    def commanded(self, commands: Sequence[Command]) -> None:
        """Notes this tick's commands, from which speed is guessed when nothing measures it."""
        top = self._platform.max_speed_mps
        self._throttle_mps = (0.0, 0.0, 0.0)
        for command in commands:
            if isinstance(command, Sticks):
                self._throttle_mps = (command.throttle * top, 0.0, 0.0)
            elif isinstance(command, Drive):
                self._throttle_mps = (command.surge_mps, 0.0, 0.0)
            elif isinstance(command, Thrust):
                self._throttle_mps = (command.forward * top, command.left * top, command.up * top)

    def pose_at(self, t: float) -> Pose:
        """The pose at a recent time, such as a picture's exposure. Outside the history, its nearer end."""
        after = bisect.bisect_left(self._times, t)
        if after == 0 or after == len(self._times) or self._times[after] == t:
            return self._poses[min(after, len(self._poses) - 1)]
        early, late = self._poses[after - 1], self._poses[after]
        share = (t - self._times[after - 1]) / (self._times[after] - self._times[after - 1])
        roll, pitch, yaw = (wrap(a + share * wrap(b - a)) for a, b in zip(early[1:], late[1:], strict=True))
        return Pose(_blend(early.position_m, late.position_m, share), roll, pitch, yaw)

    def _take(self, reading: Reading) -> bool:
        """Keeps what matters of a reading, and says whether it is a speed to use."""
        if isinstance(reading, Velocity):
            if reading.source not in self.speed_devices:
                return False
            # With both a DVL and a log, the log is the spare.
            outranked = self.speed and self.speed.over_ground > reading.over_ground
            if not (self.speed and outranked and reading.t - self.speed.t < _MAX_SPEED_AGE_S):
                self.speed = reading
                return True
        elif isinstance(reading, Attitude | Heading):
            self._take_attitude(reading)
        elif isinstance(reading, Odometry) and (self._uses_gps or not reading.uses_gps):
            self._odometry = reading
        elif isinstance(reading, GlobalPosition) and self._uses_gps:
            self.global_position = reading
        elif isinstance(reading, Depth):
            self.depth = reading
        return False

    def _take_attitude(self, reading: Attitude | Heading) -> None:
        chosen = reading.source == self.heading_device
        if isinstance(reading, Attitude):
            tilt = self._tilt
            if chosen or not tilt or tilt.source == reading.source or reading.t - tilt.t > _MAX_TILT_AGE_S:
                self._tilt = reading
                if reading.yaw_rate_radps is not None:
                    self.yaw_rate_radps, self._gyro_t = _heading_rate(reading), reading.t
        if chosen and reading.t >= self.heading_t:
            yaw_rad, gap_s = wrap(reading.yaw_rad - self._compass_bias_rad), reading.t - self.heading_t
            if reading.t - self._gyro_t > _MAX_TILT_AGE_S and 0.01 < gap_s < _MAX_SPEED_AGE_S:
                rate = wrap(yaw_rad - self._yaw_read_rad) / gap_s
                self.yaw_rate_radps += _settled(gap_s, 0.3) * (rate - self.yaw_rate_radps)
            self._yaw_read_rad, self.heading_t = yaw_rad, reading.t

    def _update_attitude(self, now: float) -> None:
        age_s = max(0.0, min(now - self.heading_t, _MAX_EXTRAPOLATION_S))
        self.yaw_rad = wrap(self._yaw_read_rad + self.yaw_rate_radps * age_s)
        if self._tilt:
            self.roll_rad, self.pitch_rad = self._tilt.roll_rad, self._tilt.pitch_rad

    def _choose_source(self, now: float) -> Source:
        wanted = self._platform.odometry
        if wanted in ("auto", "velocity") and self.speed:
            slowest_s = 3 / self._devices[self.speed.source].rate_hz
            if now - self.speed.t < max(_MAX_SPEED_AGE_S, slowest_s):
                return "velocity"
        if wanted in ("auto", "autopilot") and self._odometry and now - self._odometry.t < _MAX_SPEED_AGE_S:
            return "autopilot"
        return "throttle"

    def _update_velocity(self, readings: Sequence[Reading]) -> None:
        attitude = (self.roll_rad, self.pitch_rad, self.yaw_rad)
        if self.source == "velocity" and self.speed:
            self.over_ground = self.speed.over_ground
            self.body_velocity_mps = self._measured_velocity(self.speed, readings)
            # A log along the keel of a pitching boat says nothing about climbing.
            level = self.speed.up_mps is None
            self.velocity_mps = rotate(self.body_velocity_mps, *((0.0, 0.0, self.yaw_rad) if level else attitude))
        elif self.source == "autopilot" and self._odometry:
            self.over_ground = True
            self.velocity_mps = (self._odometry.east_mps, self._odometry.north_mps, self._odometry.up_mps)
            self.body_velocity_mps = unrotate(self.velocity_mps, *attitude)
        else:
            self.over_ground = False
            self.body_velocity_mps = forward, left, up = self._guess_mps
            self.velocity_mps = (*turn(forward, left, self.yaw_rad), up)

    def _measured_velocity(self, latest: Velocity, readings: Sequence[Reading]) -> Vector3:
        """The mean of this tick's speeds, moved from the sensor's place to the body's origin."""
        speeds = [each for each in readings if isinstance(each, Velocity) and each.source == latest.source] or [latest]
        mount = self._devices[latest.source].mount
        forward = sum(speed.forward_mps for speed in speeds) / len(speeds) + self.yaw_rate_radps * mount.left_m
        if latest.left_mps is None:
            return forward, 0.0, 0.0
        left = sum(speed.left_mps or 0.0 for speed in speeds) / len(speeds) - self.yaw_rate_radps * mount.forward_m
        return forward, left, sum(speed.up_mps or 0.0 for speed in speeds) / len(speeds)


def _heading_rate(attitude: Attitude) -> float:
    """The rate of yaw, from body rates."""
    pitch_rate, yaw_rate = attitude.pitch_rate_radps or 0.0, attitude.yaw_rate_radps or 0.0
    about_up = pitch_rate * math.sin(attitude.roll_rad) + yaw_rate * math.cos(attitude.roll_rad)
    return about_up / max(math.cos(attitude.pitch_rad), 0.2)


def _odometry_step(before: Odometry, after: Odometry, start_t: float, end_t: float) -> Vector3 | None:
    """The way made between two ticks, unless the autopilot's position was reset or has jumped."""
    gap_s = after.t - before.t
    if after.epoch != before.epoch or start_t - before.t > _MAX_SPEED_AGE_S:
        return None

    def position_at(odometry: Odometry, t: float) -> Vector3:
        age_s = t - odometry.t
        east, north = odometry.east_m + odometry.east_mps * age_s, odometry.north_m + odometry.north_mps * age_s
        return east, north, odometry.up_m + odometry.up_mps * age_s

    start, end = position_at(before, start_t), position_at(after, end_t)
    if math.dist(position_at(before, end_t), end) > 1.0 + 5.0 * gap_s**2:
        return None
    return end[0] - start[0], end[1] - start[1], end[2] - start[2]


def _settled(dt: float, lag_s: float) -> float:
    """How much of a step a first-order lag has followed after `dt`."""
    return 1.0 - math.exp(-dt / lag_s) if lag_s else 1.0


def _blend(a: Vector3, b: Vector3, share: float) -> Vector3:
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])
