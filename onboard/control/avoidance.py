"""Keeps a boat clear of whatever it has located. Vectors are complex, east + j north, and from the boat.

Each obstacle allows a closing speed in proportion to the room that is left, so the room can only shrink towards zero:

    v . n  <=  v_obstacle . n + k (distance - keep),   n the unit vector towards it
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from drivers.frames import wrap
from onboard.control.formation import saturate

_SIDESTEP = 0.5  # to starboard, for each unit of closing speed given up: two boats that meet then pass
_SIDE_KEPT_RAD = 1.2  # the other way round has to be this much shorter to be taken instead
_MAX_RETREAT = 0.7  # of our speed
_FIELD_REACH = 2.0  # in units of `keep_m`


class Obstacle(NamedTuple):
    position_m: complex
    keep_m: float
    velocity_mps: complex = 0j


class Avoidance:
    def __init__(self, gain_per_s: float) -> None:
        self._gain_per_s = gain_per_s
        self._side = 0.0  # of the detour under way: 1 to port, -1 to starboard

    def give_way(self, wanted_mps: complex, boats: Sequence[Obstacle]) -> complex:
        """Drops the part of the velocity that closes too fast, so it queues behind a boat and does not overtake."""
        for boat in boats:
            towards, allowed_mps = self._allowance(boat)
            excess_mps = (wanted_mps / towards).real - allowed_mps
            if excess_mps > 0:
                wanted_mps -= excess_mps * towards * complex(1.0, _SIDESTEP)
        return wanted_mps

    def go_round(self, wanted_mps: complex, obstacles: Sequence[Obstacle], least_mps: float, goal: complex) -> complex:
        """Turns the velocity to a free direction, on the side where `goal` lies. It slows only if there is none."""
        speed_mps, course_rad = cmath.polar(wanted_mps)
        allowances = [self._allowance(obstacle) for obstacle in obstacles]
        if all((wanted_mps / towards).real <= allowed_mps for towards, allowed_mps in allowances):
            self._side = 0.0
            return wanted_mps
        for trial_mps in (max(speed_mps, least_mps), least_mps):
            sectors = [
                (wrap(cmath.phase(towards) - course_rad), math.acos(max(allowed_mps / trial_mps, -_MAX_RETREAT)))
                for towards, allowed_mps in allowances
                if allowed_mps < trial_mps
            ]
            detours = {side: _first_free_rad(sectors, side) for side in (-1.0, 1.0)}
            goal_rad = wrap(cmath.phase(goal) - course_rad)
            side = min(detours, key=lambda s: abs(s * detours[s] - goal_rad) - _SIDE_KEPT_RAD * (s == self._side))
            if detours[side] < math.tau:
                self._side = side
                return cmath.rect(trial_mps, course_rad + side * detours[side])
        # Hemmed in: away from whatever presses hardest.
        return -least_mps * min(allowances, key=lambda allowance: allowance[1])[0]

    def speed_limit_mps(self, yaw_rad: float, obstacles: Sequence[Obstacle]) -> float:
        """The most that is safe along the present heading, which lags behind the wanted one."""
        heading, limit_mps = cmath.rect(1.0, yaw_rad), math.inf
        for obstacle in obstacles:
            towards, allowed_mps = self._allowance(obstacle)
            if (closing := (heading / towards).real) > 0.1:
                limit_mps = min(limit_mps, max(allowed_mps, 0.0) / closing)
        return limit_mps

    def _allowance(self, obstacle: Obstacle) -> tuple[complex, float]:
        distance_m, bearing_rad = cmath.polar(obstacle.position_m)
        towards = cmath.rect(1.0, bearing_rad)
        return towards, (obstacle.velocity_mps / towards).real + self._gain_per_s * (distance_m - obstacle.keep_m)


def field_push_mps(wanted_mps: complex, points: Sequence[Obstacle], bound_mps: float) -> complex:
    """The paper's vector field: each near point pushes away, the more as it nears, and as much along the shore."""
    push = 0j
    for point in points:
        distance_m, reach_m = max(abs(point.position_m), 0.1), _FIELD_REACH * point.keep_m
        if distance_m < reach_m:
            push -= point.position_m / distance_m * (reach_m / distance_m - 1.0)
    along = math.copysign(1.0, (wanted_mps * push.conjugate()).imag)
    return saturate(bound_mps * push * complex(1.0, along), bound_mps)


def _first_free_rad(sectors: Sequence[tuple[float, float]], side: float) -> float:
    """How far one must turn to that side to leave every sector, each a middle and a half width."""
    spans = sorted(
        (side * middle - half + lap, side * middle + half + lap) for middle, half in sectors for lap in (0.0, math.tau)
    )
    free_rad = 0.0
    for begins_rad, ends_rad in spans:
        if begins_rad > free_rad:
            break
        free_rad = max(free_rad, ends_rad)
    return free_rad
