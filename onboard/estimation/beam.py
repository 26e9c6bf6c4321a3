"""The geometry of a sonar's beam."""

import math
from typing import NamedTuple

import numpy as np

from drivers.frames import Array, ray_angles, rotation

_SOFTNESS = 0.1  # of the edge, as a share of the half width


class Cone(NamedTuple):
    origin_m: Array
    axis: Array
    half_width_rad: float

    def off_axis(self, points_m: Array) -> Array:
        """The angle of each point from the axis, in half widths."""
        sights_m = points_m - self.origin_m
        cosines = sights_m @ self.axis / np.sqrt((sights_m**2).sum(axis=-1) + 1e-12)
        return np.asarray(np.arccos(cosines.clip(-1.0, 1.0)) / self.half_width_rad)

    def covers(self, points_m: Array) -> Array:
        """1 well inside and 0 well outside. Neither a real beam nor our knowledge of its aim has a sharp edge."""
        return np.asarray(0.5 - 0.5 * np.tanh((self.off_axis(points_m) - 1) / _SOFTNESS))

    def moments(self, range_m: float) -> tuple[float, float, float]:
        """For a point at this range anywhere in the beam: its mean along the axis, its variance along, and across."""
        edge = math.cos(self.half_width_rad)
        across_m2 = range_m**2 * (1 - (1 + edge + edge**2) / 3) / 2
        return range_m * (1 + edge) / 2, (range_m * (1 - edge)) ** 2 / 12, across_m2


def across(sight: Array) -> Array:
    """Two unit columns at right angles to a line of sight: to its left, and above it."""
    azimuth, elevation = ray_angles(tuple(sight))
    return rotation(0.0, -elevation, azimuth)[:, 1:]
