"""Underwater vehicles: a small ROV under ArduSub's depth hold, and the paper's ideal one."""

import math

from drivers.commands import Motion, Thrust
from drivers.frames import Vector3, turn, wrap
from hil.plants.body import Plant
from onboard.fleet import Platform

_MAX_STEP_S = 0.05
_QUADRATIC_SHARE = 0.4  # of the drag at full speed
_SIDEWAYS_DRAG = 1.3  # its side is larger than its bow
_CLIMB_LAG_S = 0.6
_BUOYANCY_MPS2 = 0.03  # trimmed to float up when its motors stop
# Fitted to ArduSub in its simulator: a roll of 35 degrees with a period of 8 s gives 24 degrees, 0.7 s late.
_TILT_GAIN_PER_S2 = 4.33
_RIGHTING_PER_S2 = 1.67
_TILT_DAMPING_PER_S = 4.2
_MAX_TILT_RADPS2 = 4.0
_MAX_PITCH_RAD = 1.4
_YAW_RATE_LAG_S = 0.15


class Submarine(Plant):
    """Six degrees of freedom, with drag, buoyancy, a righting moment and limited thrust.

    Full thrust forward or left gives `max_accel_mps2` from rest, and `max_speed_mps` ahead in the end. As in
    ALT_HOLD, `up` asks for a rate of climb, as a share of `max_speed_mps`, and zero keeps the depth.
    """

    def __init__(
        self,
        platform: Platform,
        position_m: Vector3,
        yaw_rad: float = 0.0,
        bottom_depth_m: float = math.inf,
        thrust_scale: float = 1.0,
    ) -> None:
        super().__init__(position_m, yaw_rad)
        self._platform = platform
        self._bottom_depth_m = bottom_depth_m
        self._full_mps2 = platform.max_accel_mps2 * thrust_scale
        self._thrust: Thrust | None = None
        self._angle_rates_radps: Vector3 = (0.0, 0.0, 0.0)

    def steer(self, motion: Motion | None) -> None:
        self._thrust = motion if isinstance(motion, Thrust) else None

    def advance(self, dt: float, current_mps: Vector3) -> None:
        steps = max(1, math.ceil(dt / _MAX_STEP_S - 1e-6))
        for _ in range(steps):
            self._travel(dt / steps, self._acceleration(current_mps))
            self._rotate(dt / steps)
        self.rates_radps = _body_rates(self.attitude_rad, self._angle_rates_radps)

    def _acceleration(self, current_mps: Vector3) -> Vector3:
        platform, yaw, (east, north, climb) = self._platform, self.attitude_rad[2], self.velocity_mps
        ahead, aside = turn(east - current_mps[0], north - current_mps[1], -yaw)
        pace = math.hypot(ahead, aside, climb) / platform.max_speed_mps
        drag = platform.max_accel_mps2 / platform.max_speed_mps * (1 + _QUADRATIC_SHARE * (pace - 1))
        drag = min(drag, 0.5 / _MAX_STEP_S)
        forward, left, up = -drag * ahead, -drag * _SIDEWAYS_DRAG * aside, _BUOYANCY_MPS2 - drag * climb
        if thrust := self._thrust:
            scale = self._full_mps2 / max(1.0, math.hypot(thrust.forward, thrust.left))
            forward, left = forward + thrust.forward * scale, left + thrust.left * scale
            wanted_mps2 = (_clip(thrust.up, 1.0) * platform.max_speed_mps - climb) / _CLIMB_LAG_S
            up += _clip(wanted_mps2 - up, self._full_mps2)
        return *turn(forward, left, yaw), up

    def _travel(self, dt: float, accel_mps2: Vector3) -> None:
        (x, y, z), (vx, vy, vz), (ax, ay, az) = self.position_m, self.velocity_mps, accel_mps2
        free_m = z + (vz + az * dt / 2) * dt
        up_m = max(-self._bottom_depth_m, min(0.0, free_m))
        self.position_m = (x + (vx + ax * dt / 2) * dt, y + (vy + ay * dt / 2) * dt, up_m)
        self.velocity_mps = (vx + ax * dt, vy + ay * dt, vz + az * dt if up_m == free_m else 0.0)

    def _rotate(self, dt: float) -> None:
        (roll, pitch, yaw), (roll_rate, pitch_rate, yaw_rate) = self.attitude_rad, self._angle_rates_radps
        thrust, platform = self._thrust, self._platform
        roll_rate += dt * _tilting(roll, roll_rate, thrust.roll_rad if thrust else roll)
        pitch_rate += dt * _tilting(pitch, pitch_rate, _clip(thrust.pitch_rad, _MAX_PITCH_RAD) if thrust else pitch)
        wish_radps = wrap(thrust.yaw_rad - yaw) / max(platform.yaw_lag_s, 2 * _YAW_RATE_LAG_S) if thrust else 0.0
        yaw_rate += (_clip(wish_radps, platform.max_yaw_rate_radps) - yaw_rate) * dt / _YAW_RATE_LAG_S
        self._angle_rates_radps = (roll_rate, pitch_rate, yaw_rate)
        self.attitude_rad = (wrap(roll + roll_rate * dt), pitch + pitch_rate * dt, wrap(yaw + yaw_rate * dt))


class IdealSubmarine(Submarine):
    """The paper's eq. 1 and 2: thrust is acceleration on every axis, and any attitude is taken at once."""

    def advance(self, dt: float, current_mps: Vector3) -> None:
        if (thrust := self._thrust) is None:
            self.velocity_mps = (0.0, 0.0, 0.0)
            return
        self.attitude_rad = (thrust.roll_rad, thrust.pitch_rad, thrust.yaw_rad)
        east, north = turn(thrust.forward, thrust.left, thrust.yaw_rad)
        scale = self._full_mps2 / max(1.0, math.hypot(east, north, thrust.up))
        self._travel(dt, (east * scale, north * scale, thrust.up * scale))


def _tilting(angle_rad: float, rate_radps: float, wanted_rad: float) -> float:
    """The thrusters' torque against the righting moment and the water, as an angular acceleration."""
    thrusters = _clip(_TILT_GAIN_PER_S2 * wrap(wanted_rad - angle_rad), _MAX_TILT_RADPS2)
    return thrusters - _RIGHTING_PER_S2 * math.sin(angle_rad) - _TILT_DAMPING_PER_S * rate_radps


def _body_rates(attitude_rad: Vector3, angle_rates_radps: Vector3) -> Vector3:
    (roll, pitch, _), (roll_rate, pitch_rate, yaw_rate) = attitude_rad, angle_rates_radps
    about_left, about_up = turn(pitch_rate, yaw_rate * math.cos(pitch), -roll)
    return roll_rate - yaw_rate * math.sin(pitch), about_left, about_up


def _clip(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
