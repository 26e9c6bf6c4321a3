"""A multirotor under its autopilot's velocity loop."""

import math

from drivers.commands import Fly, Motion, TakeOff
from drivers.frames import Vector2, Vector3, turn, wrap
from hil.plants.body import Plant
from onboard.fleet import Platform

_GRAVITY_MPS2 = 9.81
_MAX_CLIMB_MPS = 2.5
_MAX_DESCENT_MPS = 1.5
_CLIMB_LAG_S = 0.3
_TILT_LAG_S = 0.1
_DRAG_PER_S = 0.1  # it leans into its own wind, about 5 degrees at 8 m/s
_MAX_STEP_S = 0.05


class Drone(Plant):
    """It tilts to accelerate, and a fixed camera with it. The ground and the water are both at up = 0."""

    def __init__(self, platform: Platform, position_m: Vector3, yaw_rad: float = 0.0) -> None:
        super().__init__(position_m, yaw_rad)
        self._platform = platform
        self._accel_mps2: Vector2 = (0.0, 0.0)
        # One that is put in the air hovers there until it is told otherwise.
        self._motion: Fly | TakeOff | None = None if self.on_ground else Fly(0.0, 0.0, 0.0, yaw_rad)

    @property
    def on_ground(self) -> bool:
        return self.position_m[2] <= 0.0

    def steer(self, motion: Motion | None) -> None:
        self._motion = motion if isinstance(motion, Fly | TakeOff) else None

    def advance(self, dt: float, current_mps: Vector3) -> None:
        before = self.attitude_rad
        steps = max(1, math.ceil(dt / _MAX_STEP_S - 1e-6))
        for _ in range(steps):
            self._step(dt / steps)
        roll_rate, pitch_rate, yaw_rate = (wrap(b - a) / dt for a, b in zip(before, self.attitude_rad, strict=True))
        roll, pitch, _ = self.attitude_rad
        about_left, about_up = turn(pitch_rate, yaw_rate * math.cos(pitch), -roll)
        self.rates_radps = (roll_rate - yaw_rate * math.sin(pitch), about_left, about_up)

    def _step(self, dt: float) -> None:
        (x, y, z), (vx, vy, vz), yaw = self.position_m, self.velocity_mps, self.attitude_rad[2]
        wanted = self._wanted()
        if wanted is None:
            ax, ay, az = 0.0, 0.0, -_GRAVITY_MPS2
        else:
            ax, ay = self._lean(wanted, dt)
            az = (max(-_MAX_DESCENT_MPS, min(_MAX_CLIMB_MPS, wanted.up_mps)) - vz) / _CLIMB_LAG_S
            most_rad = self._platform.max_yaw_rate_radps * dt
            turn_rad = wrap(wanted.yaw_rad - yaw) * dt / max(self._platform.yaw_lag_s, dt)
            yaw = wrap(yaw + max(-most_rad, min(most_rad, turn_rad)))
        up_m = z + (vz + az * dt / 2) * dt
        if up_m <= 0.0:
            self.position_m, self.velocity_mps, self._accel_mps2 = (x, y, 0.0), (0.0, 0.0, 0.0), (0.0, 0.0)
            self.attitude_rad = (0.0, 0.0, self.attitude_rad[2])
            return
        self.position_m = (x + (vx + ax * dt / 2) * dt, y + (vy + ay * dt / 2) * dt, up_m)
        self.velocity_mps = (vx + ax * dt, vy + ay * dt, vz + az * dt)
        forward, left = turn(ax + _DRAG_PER_S * vx, ay + _DRAG_PER_S * vy, -yaw)
        self.attitude_rad = (
            -math.atan2(left, math.hypot(forward, _GRAVITY_MPS2)),
            math.atan2(forward, _GRAVITY_MPS2),
            yaw,
        )

    def _wanted(self) -> Fly | None:
        if isinstance(self._motion, TakeOff):
            return Fly(0.0, 0.0, self._motion.height_m - self.position_m[2], self.attitude_rad[2])
        return self._motion

    def _lean(self, wanted: Fly, dt: float) -> Vector2:
        """The level acceleration, which follows the velocity loop's wish as fast as the frame can tilt."""
        platform, (vx, vy, _) = self._platform, self.velocity_mps
        east, north = _at_most(wanted.east_mps, wanted.north_mps, platform.max_speed_mps)
        lag_s = max(platform.surge_lag_s, 2 * _TILT_LAG_S)
        wish_x, wish_y = _at_most((east - vx) / lag_s, (north - vy) / lag_s, platform.max_accel_mps2)
        share, (ax, ay) = 1.0 - math.exp(-dt / _TILT_LAG_S), self._accel_mps2
        self._accel_mps2 = (ax + share * (wish_x - ax), ay + share * (wish_y - ay))
        return self._accel_mps2


def _at_most(x: float, y: float, length: float) -> Vector2:
    scale = length / max(math.hypot(x, y), length)
    return x * scale, y * scale
