"""Where to look for a target that is not in the beams."""

import math
from collections import deque

import numpy as np

from drivers.frames import Array, ray, ray_angles, wrap

_PING_MEMORY = 40
_WIDER_THAN_A_TARGET_RAD = 0.3
_WIDER_THAN_A_TARGET_M = 3.0
_SAME_RANGE_M = 0.7
_CONTACT_DOUBT_RAD = math.radians(32)  # the fan's height, and the target's way while we turn to it
_ON_BEARING_RAD = 0.15
_LISTENING_S = 1.0  # before it turns away from what may be right ahead
_TURNING_S = 10.0
_SPIRAL_TURN_S = 6.0
_SPIRAL_TURNS = 2.3
_LOOKING_M = 10.0


def spiral(sight_m: Array, elapsed_s: float, half_width_rad: float, doubt_rad: float) -> Array:
    """A line of sight that winds outwards from this one, by a beam's width a turn, until the doubt is covered."""
    turns = elapsed_s / _SPIRAL_TURN_S % _SPIRAL_TURNS
    radius_rad = max(0.0, min(1.6 * half_width_rad * math.sqrt(2 * turns), doubt_rad - half_width_rad / 2))
    azimuth, elevation = ray_angles(tuple(sight_m))
    azimuth += radius_rad * math.sin(math.tau * turns)
    elevation += radius_rad * math.cos(math.tau * turns)
    return math.hypot(*sight_m) * np.array(ray(azimuth, elevation))


class Search:
    """Turns on the spot. At a side-scan contact it turns the beams that way, and sweeps them about it."""

    def __init__(self, azimuth_rad: float, rate_radps: float, half_width_rad: float, *, has_side_scan: bool) -> None:
        self.elapsed_s = 0.0
        self.contact_m: Array | None = None
        self._azimuth_rad, self._turned_rad = azimuth_rad, 0.0
        self._rate_radps, self._half_width_rad, self._has_side_scan = rate_radps, half_width_rad, has_side_scan
        self._contact_s = self._swept_s = 0.0
        self._pings: deque[tuple[float, list[float]]] = deque(maxlen=_PING_MEMORY)

    def hear(self, origin_m: Array, axis: Array, echoes_m: list[float]) -> None:
        """Takes one side-scan ping. An echo that was also there on other bearings is a wall or the bottom."""
        azimuth_rad = ray_angles(tuple(axis))[0]
        for range_m in echoes_m if self.contact_m is None else ():
            widest_rad = max(_WIDER_THAN_A_TARGET_RAD, _WIDER_THAN_A_TARGET_M / max(range_m, 1.0))
            if not any(
                abs(other_m - range_m) < _SAME_RANGE_M
                for other_rad, others_m in self._pings
                if abs(wrap(other_rad - azimuth_rad)) > widest_rad
                for other_m in others_m
            ):
                self.contact_m = origin_m + range_m * np.array(ray(azimuth_rad, 0.0))
                self._contact_s = self._swept_s = 0.0
                break
        self._pings.append((azimuth_rad, echoes_m))

    def look(self, dt: float, position_m: Array, facing_rad: float) -> Array:
        """The line of sight to take now, given where we are and the azimuth that the beams have."""
        self.elapsed_s += dt
        if self.contact_m is not None:
            sight_m = self.contact_m - position_m
            self._contact_s += dt
            on_bearing = abs(wrap(ray_angles(tuple(sight_m))[0] - facing_rad)) < _ON_BEARING_RAD
            if self._swept_s or on_bearing or self._contact_s > _TURNING_S:
                self._swept_s += dt
            if self._swept_s < _SPIRAL_TURNS * _SPIRAL_TURN_S:
                return spiral(sight_m, self._swept_s, self._half_width_rad, _CONTACT_DOUBT_RAD)
            self.contact_m = None
        if self.elapsed_s > _LISTENING_S and abs(wrap(self._azimuth_rad - facing_rad)) < 4 * _ON_BEARING_RAD:
            self._azimuth_rad += self._rate_radps * dt
            self._turned_rad += self._rate_radps * dt
        # With no side-scan the beams themselves must cover the heights: level, then below, then above.
        level = 0 if self._has_side_scan else (0, -1, 1)[int(self._turned_rad / math.tau) % 3]
        return _LOOKING_M * np.array(ray(self._azimuth_rad, level * min(1.6 * self._half_width_rad, 0.5)))
