"""Laws that take an underwater vehicle to its place beside a target, and the thrust that carries them out."""

import math

import numpy as np

from drivers.frames import Array

_DAMPING = 0.8
_CLIMB_LAG_S = 0.6  # of the autopilot's loop on the rate of climb


def paper_acceleration(error_m: Array, relative_mps: Array, alpha: float, period_s: float) -> Array:
    """Eq. 15, in the world frame. It leaves a pole of the velocity at -1, so it chatters."""
    return -2 * alpha / period_s**2 * error_m - 2 / period_s * relative_mps


def closing_velocity(error_m: Array, response_s: float, most_mps: float) -> Array:
    """The velocity to add to the place's. Followed with a lag of `response_s`, it makes a well damped loop."""
    return at_most(-error_m / (4 * _DAMPING**2 * response_s), most_mps)


def capped_towards(velocity_mps: Array, direction: Array, most_mps: float) -> Array:
    """The nearest velocity that goes no faster than this along a unit direction."""
    return velocity_mps - max(0.0, float(velocity_mps @ direction) - most_mps) * direction


def at_most(vector: Array, length: float) -> Array:
    return vector * (length / max(math.hypot(*vector), length))


class Thrusters:
    """What thrust does, both ways round. Thrust is in the world's axes here, as a share of the most there is.

    Level thrust accelerates against linear drag. Vertical thrust asks for a rate of climb, as in ArduSub's depth hold.
    """

    def __init__(self, max_accel_mps2: float, max_speed_mps: float, response_s: float) -> None:
        self.full_mps2, self._top_mps = max_accel_mps2, max_speed_mps
        self.drag_per_s = max_accel_mps2 / max_speed_mps
        self.lags_s = np.array([response_s, response_s, _CLIMB_LAG_S])  # with which a wanted velocity is followed

    def thrust_for(self, accel_mps2: Array, velocity_mps: Array, current_mps: Array) -> Array:
        level = (accel_mps2[:2] + self.drag_per_s * (velocity_mps - current_mps)[:2]) / self.full_mps2
        climb = (velocity_mps[2] + accel_mps2[2] * _CLIMB_LAG_S) / self._top_mps
        return np.array([*at_most(level, 1.0), max(-1.0, min(1.0, climb))])

    def push_of(self, thrust: Array, velocity_mps: Array, dt: float) -> Array:
        """The acceleration that this thrust gives over `dt`, before level drag."""
        push_mps2 = thrust * self.full_mps2
        rise_mps2 = (thrust[2] * self._top_mps - velocity_mps[2]) / max(_CLIMB_LAG_S, dt)
        push_mps2[2] = max(-self.full_mps2, min(self.full_mps2, rise_mps2))
        return push_mps2


class IdealThrusters(Thrusters):
    """The paper's eq. 1: thrust is acceleration."""

    def __init__(self, max_accel_mps2: float, max_speed_mps: float, response_s: float) -> None:
        super().__init__(max_accel_mps2, max_speed_mps, response_s)
        self.drag_per_s = 0.0
        self.lags_s = np.full(3, response_s)

    def thrust_for(self, accel_mps2: Array, velocity_mps: Array, current_mps: Array) -> Array:
        return at_most(accel_mps2 / self.full_mps2, 1.0)

    def push_of(self, thrust: Array, velocity_mps: Array, dt: float) -> Array:
        return thrust * self.full_mps2
