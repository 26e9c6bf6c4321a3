"""An underwater target that wanders, turns and dives, and takes no notice of its follower."""

import math
from typing import NamedTuple

import numpy as np

from drivers.frames import Vector3, turn
from hil.plants.body import Body

_TURN_PERIOD_S = 120.0
_DIVE_PERIOD_S = 150.0
_CLEARANCE_M = 3.0  # that it keeps from the surface and the bottom
_LEVELLING_S = 5.0


class Habits(NamedTuple):
    accel_variance: Vector3  # of an acceleration that is drawn afresh every `step_s`: east, north, up
    step_s: float
    turn_radps: float  # the peak of a turn that goes one way and then the other
    dive_m: float  # it goes this much deeper, and comes back
    bottom_depth_m: float


class Quarry(Body):
    def __init__(self, position_m: Vector3, velocity_mps: Vector3, habits: Habits, random: np.random.Generator) -> None:
        super().__init__(position_m, math.atan2(velocity_mps[1], velocity_mps[0]))
        self._cruise_mps = velocity_mps
        self._habits, self._random = habits, random
        self._turn_phase_rad = random.uniform(-math.pi, math.pi)
        self._accel_mps2: list[float] = []
        self._elapsed_s = self._drawn_until_s = 0.0

    def advance(self, dt: float, current_mps: Vector3) -> None:
        habits = self._habits
        while self._elapsed_s + dt / 2 > self._drawn_until_s:
            self._accel_mps2 = (self._random.normal(size=3) * np.sqrt(habits.accel_variance)).tolist()
            self._drawn_until_s += habits.step_s
        self._elapsed_s += dt
        (x, y, z), (vx, vy, vz), (ax, ay, az) = self.position_m, self._cruise_mps, self._accel_mps2
        turn_radps = habits.turn_radps * math.sin(math.tau * self._elapsed_s / _TURN_PERIOD_S + self._turn_phase_rad)
        east, north = turn(vx + ax * dt, vy + ay * dt, turn_radps * dt)
        rise = self._kept_clear(vz + az * dt)
        self._cruise_mps = (east, north, rise)
        dive_radps = math.tau / _DIVE_PERIOD_S
        up = self._kept_clear(rise - habits.dive_m / 2 * dive_radps * math.sin(dive_radps * self._elapsed_s))
        self.position_m = (x + (vx + east) / 2 * dt, y + (vy + north) / 2 * dt, z + (up + (vz - rise) / 2) * dt)
        self.velocity_mps, self.attitude_rad = (east, north, up), (0.0, 0.0, math.atan2(north, east))

    def _kept_clear(self, up_mps: float) -> float:
        depth_m, bottom_m = -self.position_m[2], self._habits.bottom_depth_m
        clearance_m = min(_CLEARANCE_M, bottom_m / 2)
        return max(
            (depth_m + clearance_m - bottom_m) / _LEVELLING_S, min((depth_m - clearance_m) / _LEVELLING_S, up_mps)
        )
