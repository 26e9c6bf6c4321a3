"""Where a target that is not being heard may be, and so where to look next.

A fixed cloud of courses stands for the prediction. A beam that hears nothing discounts the courses that it covers.
The discount fades, since the target may have been there and hidden.
"""

import math

import numpy as np

from drivers.frames import Array, Vector3
from onboard.estimation.beam import Cone
from onboard.estimation.both_ranges import MANOEUVRE_S

_COURSES = 800
_CANDIDATES = 60
_FEWEST = 5
_LISTENING_S = 0.3  # a target in the beam is heard within about this time
_FADING_S = 40.0
_WANDER_S = 10.0  # the wander is drawn as a steady acceleration that goes as far in this time
_DWELL_S = 1.0

# A target is often lost just because it did something unusual, so some courses stray much farther than the rest.
_random = np.random.default_rng(0)
_DRAWS = _random.normal(size=(_COURSES, 12)) * _random.choice([1.0, 2.0], size=(_COURSES, 1), p=[0.8, 0.2])


class Whereabouts:
    def __init__(self, x: Array, P: Array, wander_mps: Vector3) -> None:
        """`x` and `P` are the mean and covariance of position, velocity and perhaps acceleration."""
        states = np.zeros((_COURSES, 9))
        states[:, : len(x)] = x + _DRAWS[:, : len(x)] @ np.linalg.cholesky(P + 1e-12 * np.eye(len(x))).T
        states[:, 6:] += _DRAWS[:, 9:] * wander_mps * math.sqrt(4 / (3 * _WANDER_S))
        self._points_m, self._velocities_mps, self._accels_mps2 = np.split(states, 3, axis=1)
        self._weights = np.ones(_COURSES)
        self.age_s = 0.0

    def advance(self, dt: float, silent: Cone) -> None:
        """`silent` is a beam that has heard nothing for this time."""
        self.age_s += dt
        self._points_m += self._velocities_mps * dt
        self._velocities_mps += self._accels_mps2 * dt
        self._accels_mps2 *= math.exp(-dt / MANOEUVRE_S)
        self._weights += (1 - self._weights) * -math.expm1(-dt / _FADING_S)
        self._weights *= np.exp(-dt / _LISTENING_S * silent.covers(self._points_m))

    def shift(self, change: Array) -> None:
        """Moves every course by this much position and velocity."""
        self._points_m += change[:3]
        self._velocities_mps += change[3:]

    def found_in(self, beam: Cone) -> tuple[Array, Array] | None:
        """The mean and covariance of the position, now that this beam hears it, unless too few courses lead there.

        A sweeping beam meets a target with its leading edge, and the discounts are what know that.
        """
        weights = self._weights * beam.covers(self._points_m)
        if weights.sum() <= 1e-6 or weights.sum() ** 2 < _FEWEST * (weights @ weights):
            return None
        weights /= weights.sum()
        mean_m = weights @ self._points_m
        return mean_m, ((self._points_m - mean_m).T * weights) @ (self._points_m - mean_m)

    def best_look(self, beam: Cone, turn_radps: float, steepest_rad: float) -> Array:
        """The line of sight that finds the most in a second, counting the time to turn this beam to it."""
        sights_m = self._points_m - beam.origin_m
        ranges_m = np.linalg.norm(sights_m, axis=1) + 1e-9
        ways = sights_m / ranges_m[:, None]
        azimuths = np.arctan2(ways[:_CANDIDATES, 1], ways[:_CANDIDATES, 0])
        elevations = np.arcsin(ways[:_CANDIDATES, 2]).clip(-steepest_rad, steepest_rad)
        level = np.cos(elevations)
        looks = np.column_stack((level * np.cos(azimuths), level * np.sin(azimuths), np.sin(elevations)))
        found = (looks @ ways.T > math.cos(0.8 * beam.half_width_rad)) @ self._weights
        turning_s = np.arccos((looks @ beam.axis).clip(-1.0, 1.0)) / turn_radps
        return np.asarray(looks[(found / (_DWELL_S + turning_s)).argmax()] * np.median(ranges_m))
