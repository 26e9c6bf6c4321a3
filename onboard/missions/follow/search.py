"""Where to look for a target that is not in the beams."""

import math
from collections import deque

import numpy as np

from drivers.frames import Array, ray, ray_angles, wrap
from onboard.estimation.beam import Cone, across
from onboard.estimation.whereabouts import Whereabouts
from onboard.missions.follow.settings import FollowSettings

HALF_FAN_RAD = math.radians(25)  # an Omniscan's

_PING_MEMORY = 40
_WIDER_THAN_A_TARGET_RAD = 0.3
_WIDER_THAN_A_TARGET_M = 3.0
_SAME_RANGE_M = 0.7
_CONTACT_SIGMA_M = 0.4
_CONTACT_LIFE_S = 15.0
_LISTENING_S = 1.0  # before it turns away from what may be right ahead
_MAX_LEAD_RAD = 0.6  # of the wanted bearing over the beams' own
_LOOKING_M = 10.0
_LOOKS_EVERY_S = 0.4


class Sweep:
    """Moves the beams over the places where a target is likeliest to be."""

    def __init__(self, x: Array, P: Array, settings: FollowSettings) -> None:
        self._whereabouts = Whereabouts(x, P, np.array(settings.target_wander_mps))
        self._turn_radps = math.radians(settings.max_tilt_rate_dps)
        self._sight_m = np.zeros(3)
        self._chosen_s = -math.inf

    @property
    def age_s(self) -> float:
        return self._whereabouts.age_s

    def look(self, dt: float, beam: Cone, steepest_rad: float, *, hearing: bool) -> Array:
        """The line of sight to take. While the sonars are `hearing` something, they stay on it."""
        self._whereabouts.advance(dt, None if hearing else beam)
        if hearing:
            return beam.axis * (math.hypot(*self._sight_m) or _LOOKING_M)
        if self.age_s - self._chosen_s >= _LOOKS_EVERY_S - dt / 2:
            self._chosen_s = self.age_s
            self._sight_m = self._whereabouts.best_look(beam, self._turn_radps, steepest_rad)
        return self._sight_m


class Search:
    """Turns on the spot. At a side-scan contact it sweeps the beams over where that may have gone."""

    def __init__(self, settings: FollowSettings, azimuth_rad: float, *, has_side_scan: bool) -> None:
        self.elapsed_s = 0.0
        self.contact_m: Array | None = None
        self._settings, self._has_side_scan = settings, has_side_scan
        self._azimuth_rad, self._turned_rad = azimuth_rad, 0.0
        self._sweep: Sweep | None = None
        self._pings: deque[tuple[float, list[float]]] = deque(maxlen=_PING_MEMORY)

    def hear(self, fan: Cone, echoes_m: list[float]) -> None:
        """Takes one side-scan ping."""
        azimuth_rad = ray_angles(tuple(fan.axis))[0]
        lone_m = [range_m for range_m in echoes_m if not self._is_wall(azimuth_rad, range_m)]
        if lone_m and self._sweep is None:
            self._take_contact(fan, lone_m[0])
        self._pings.append((azimuth_rad, echoes_m))

    def look(self, dt: float, beam: Cone, steepest_rad: float, *, hearing: bool) -> Array:
        """The line of sight to take now, given the one that the beams have."""
        self.elapsed_s += dt
        facing_rad = ray_angles(tuple(beam.axis))[0]
        if self._sweep and self._sweep.age_s < _CONTACT_LIFE_S:
            self._azimuth_rad = facing_rad
            return self._sweep.look(dt, beam, steepest_rad, hearing=hearing)
        self._sweep = self.contact_m = None
        if self.elapsed_s > _LISTENING_S and abs(wrap(self._azimuth_rad - facing_rad)) < _MAX_LEAD_RAD:
            step_rad = math.radians(self._settings.search_rate_dps) * dt
            self._azimuth_rad += step_rad
            self._turned_rad += step_rad
        # With no side-scan the beams themselves must cover the heights: level, then below, then above.
        tier = 0 if self._has_side_scan else (0, -1, 1)[int(self._turned_rad / math.tau) % 3]
        return _LOOKING_M * np.array(ray(self._azimuth_rad, tier * min(1.6 * beam.half_width_rad, steepest_rad)))

    def _is_wall(self, azimuth_rad: float, range_m: float) -> bool:
        """Whether this echo was also there on other bearings."""
        widest_rad = max(_WIDER_THAN_A_TARGET_RAD, _WIDER_THAN_A_TARGET_M / max(range_m, 1.0))
        return any(
            abs(other_m - range_m) < _SAME_RANGE_M
            for other_rad, others_m in self._pings
            if abs(wrap(other_rad - azimuth_rad)) > widest_rad
            for other_m in others_m
        )

    def _take_contact(self, fan: Cone, range_m: float) -> None:
        """A contact has a range and a bearing, and may be at any height in the fan."""
        self.contact_m = fan.origin_m + range_m * fan.axis
        height_m = across(fan.axis)[:, 1] * range_m * fan.half_width_rad / 2
        P = np.diag(np.square([*[_CONTACT_SIGMA_M] * 3, *self._settings.target_velocity_sigmas_mps]))
        P[:3, :3] += np.outer(height_m, height_m)
        self._sweep = Sweep(np.concatenate((self.contact_m, np.zeros(3))), P, self._settings)
