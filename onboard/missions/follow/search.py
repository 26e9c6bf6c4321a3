"""Where to look for a target that is not in the beams."""

import math
from collections import deque

import numpy as np

from drivers.frames import Array, ray, ray_angles, wrap
from onboard.estimation.beam import Cone, across
from onboard.estimation.whereabouts import Whereabouts
from onboard.missions.follow.settings import FollowSettings

HALF_FAN_RAD = math.radians(25)  # an Omniscan's

_PING_MEMORY = 30
_PING_SPACING_RAD = 0.04
_WIDER_THAN_A_TARGET_RAD = 0.3
_WIDER_THAN_A_TARGET_M = 3.0
_SAME_RANGE_M = 0.7
_CONTACT_SIGMA_M = 0.4
_CONTACT_LIFE_S = 15.0
_LISTENING_S = 1.0  # before it turns away from what may be right ahead
_MAX_LEAD_RAD = 0.6  # of the wanted bearing over the beams' own
_LOOKING_M = 10.0
_LOOK_S = (0.4, 3.0)  # the least and the most that is spent on one line of sight
_TIERS = (0, 0, -1, 1)  # level twice, as one ping may be lost, then below and above, a turn each
_FAN_TILT_RAD = math.radians(30)


class Sweep:
    """Moves the beams over the places where a target is likeliest to be."""

    def __init__(self, whereabouts: Whereabouts, settings: FollowSettings) -> None:
        self.whereabouts = whereabouts
        self._turn_radps = math.radians(settings.max_tilt_rate_dps)
        self._sight_m = np.zeros(3)
        self._chosen_s = -math.inf

    @property
    def age_s(self) -> float:
        return self.whereabouts.age_s

    def look(self, dt: float, beam: Cone, steepest_rad: float) -> Array:
        """The line of sight to take, given the one along which nothing is heard."""
        self.whereabouts.advance(dt, beam)
        # The hull is slow to pitch. If it could change its mind on the way, it would only nod about the middle.
        arrived = beam.off_axis(beam.origin_m + self._sight_m) < 0.5
        if self.age_s - self._chosen_s >= _LOOK_S[0 if arrived else 1] - dt / 2:
            self._chosen_s = self.age_s
            self._sight_m = self.whereabouts.best_look(beam, self._turn_radps, steepest_rad)
        return self._sight_m


class Search:
    """Turns on the spot. At a side-scan contact it sweeps the beams over where that may have gone."""

    def __init__(self, settings: FollowSettings, azimuth_rad: float, fan_side: int) -> None:
        """`fan_side` is 1 for a side-scan that looks left, -1 for right, and 0 for none."""
        self.roll_rad = 0.0  # that tilts the fan
        self.elapsed_s = 0.0
        self.contact_m: Array | None = None
        self._settings, self._fan_side = settings, fan_side
        self._azimuth_rad, self._turned_rad = azimuth_rad, 0.0
        self._sweep: Sweep | None = None
        self._pings: deque[tuple[float, list[float]]] = deque(maxlen=_PING_MEMORY)

    @property
    def contact_reach_m(self) -> float:
        """How far the contact may have come since it was heard."""
        return self._settings.target_speed_mps * self._sweep.age_s if self._sweep else 0.0

    def hear(self, fan: Cone, echoes_m: list[float]) -> None:
        """Takes one side-scan ping. Only an echo that other bearings lack can be a target."""
        azimuth_rad = ray_angles(tuple(fan.axis))[0]
        lone_m = [range_m for range_m in echoes_m if self._stands_alone(azimuth_rad, range_m)]
        if lone_m and self._sweep is None:
            self._take_contact(fan, lone_m[0])
        if not self._pings or abs(wrap(azimuth_rad - self._pings[-1][0])) > _PING_SPACING_RAD:
            self._pings.append((azimuth_rad, echoes_m))

    def look(self, dt: float, beam: Cone, steepest_rad: float) -> Array:
        """The line of sight to take now, given the one that the beams have."""
        self.elapsed_s += dt
        facing_rad = ray_angles(tuple(beam.axis))[0]
        if self._sweep and self._sweep.age_s < _CONTACT_LIFE_S:
            self._azimuth_rad, self.roll_rad = facing_rad, 0.0
            return self._sweep.look(dt, beam, steepest_rad)
        self._sweep = self.contact_m = None
        if self.elapsed_s > _LISTENING_S and abs(wrap(self._azimuth_rad - facing_rad)) < _MAX_LEAD_RAD:
            step_rad = math.radians(self._settings.search_rate_dps) * dt
            self._azimuth_rad += step_rad
            self._turned_rad += step_rad
        tier = _TIERS[int(self._turned_rad / (1.1 * math.tau)) % len(_TIERS)]
        self.roll_rad = tier * self._fan_side * _FAN_TILT_RAD
        # With no side-scan the beams themselves must cover the heights.
        elevation_rad = 0.0 if self._fan_side else tier * min(1.6 * beam.half_width_rad, steepest_rad)
        return np.multiply(ray(self._azimuth_rad, elevation_rad), _LOOKING_M, dtype=np.float64)

    def _stands_alone(self, azimuth_rad: float, range_m: float) -> bool:
        """The surface, the bottom and a wall go on to either side. Until we have turned a little, we cannot tell."""
        widest_rad = max(_WIDER_THAN_A_TARGET_RAD, min(_WIDER_THAN_A_TARGET_M / max(range_m, 1.0), 1.0))
        aside = [others_m for other_rad, others_m in self._pings if abs(wrap(other_rad - azimuth_rad)) > widest_rad]
        return bool(aside) and not any(abs(each - range_m) < _SAME_RANGE_M for others_m in aside for each in others_m)

    def _take_contact(self, fan: Cone, range_m: float) -> None:
        """A contact has a range and a bearing, and may be at any height in the fan."""
        self.contact_m = fan.origin_m + range_m * fan.axis
        height_m = across(fan.axis)[:, 1] * range_m * fan.half_width_rad / 2
        P = np.diag(np.square([*[_CONTACT_SIGMA_M] * 3, *self._settings.first_sigmas]))
        P[:3, :3] += np.outer(height_m, height_m)
        x = np.concatenate((self.contact_m, np.zeros(len(P) - 3)))
        self._sweep = Sweep(Whereabouts(x, P, self._settings.target_wander_mps), self._settings)
