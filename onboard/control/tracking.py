"""Keeps a drone over a moving place, and away from other drones.

    u = kp (p - q) + kd (p' - q') + sum kr (q - q_k) / |q - q_k|^2     over the drones nearer than `safety_m`

That is the monitor paper's law. Two things are added: the pull is held to a speed from which the drone can still
stop, and so is its speed towards each other drone, since a bounded push alone promises no distance.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from drivers.frames import Vector2
from onboard.control.formation import saturate

_BRAKING_SHARE = 0.5  # of the drone's acceleration; the rest is for the lag and for the other drone
_SIDESTEP = 0.5  # of the speed that is denied
_PASSES = 3
_MAX_LOOP_GAIN = 1.5  # an autopilot that is quicker than we were told must not be driven to oscillate


class Gains(NamedTuple):
    kp: float
    kd: float
    kr: float
    safety_m: float


class Airframe(NamedTuple):
    max_speed_mps: float
    max_accel_mps2: float
    lag_s: float  # of the autopilot's velocity loop


class Neighbour(NamedTuple):
    place_m: Vector2  # from us
    velocity_mps: Vector2
    keep_m: float  # the distance to keep, doubts included


def fly_to(
    miss_m: Vector2,
    place_velocity_mps: Vector2,
    velocity_mps: Vector2,
    neighbours: Sequence[Neighbour],
    gains: Gains,
    airframe: Airframe,
) -> Vector2:
    """The velocity to ask of the autopilot, so that it accelerates by u. `miss_m` is the place less our own."""
    miss, velocity = complex(*miss_m), complex(*velocity_mps)
    pull = saturate(gains.kp / gains.kd * miss, _stoppable_mps(abs(miss), airframe, lag_s=0.0))
    gaps = [complex(*neighbour.place_m) for neighbour in neighbours]
    push = sum(-gains.kr * gap / max(abs(gap), 0.5) ** 2 for gap in gaps if abs(gap) < gains.safety_m)
    wanted = saturate(complex(*place_velocity_mps) + pull + push / gains.kd, airframe.max_speed_mps)
    wanted = _keep_clear(wanted, neighbours, airframe)
    gain = min(max(gains.kd * airframe.lag_s, 1 / _MAX_LOOP_GAIN), _MAX_LOOP_GAIN)
    command = saturate(velocity + gain * (wanted - velocity), airframe.max_speed_mps)
    return command.real, command.imag


def _keep_clear(wanted: complex, neighbours: Sequence[Neighbour], airframe: Airframe) -> complex:
    limits = []
    for neighbour in sorted(neighbours, key=lambda each: each.keep_m - math.hypot(*each.place_m)):
        gap = complex(*neighbour.place_m)
        towards, room_m = gap / abs(gap) if gap else 1 + 0j, abs(gap) - neighbour.keep_m
        closing_mps = _stoppable_mps(room_m, airframe, airframe.lag_s + 0.4) if room_m > 0 else room_m
        limits.append((towards, closing_mps + (complex(*neighbour.velocity_mps) / towards).real))
    for turn in range(_PASSES):  # the most pressing comes last, and so always holds
        for towards, most_mps in limits:
            if (excess_mps := (wanted / towards).real - most_mps) > 0:
                # Everyone gives way to the right, so that two who meet head on pass each other.
                head_on = turn == 0 and abs((wanted / towards).imag) < _SIDESTEP * excess_mps
                wanted -= excess_mps * towards * (1 + 1j * _SIDESTEP * head_on)
    return wanted


def _stoppable_mps(room_m: float, airframe: Airframe, lag_s: float) -> float:
    """The speed v for which v lag + v^2 / 2a is the room."""
    braking = _BRAKING_SHARE * airframe.max_accel_mps2
    return math.sqrt((braking * lag_s) ** 2 + 2 * braking * room_m) - braking * lag_s
