"""The one frame convention: east-north-up, body forward-left-up, yaw counter-clockwise from east.

Angles are right-handed and compose as yaw, pitch, roll. So positive roll lowers the right side,
and positive pitch lowers the nose.
"""

import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Vector2 = tuple[float, float]
Vector3 = tuple[float, float, float]

_WGS84_AXIS_M = 6378137.0
_WGS84_ECCENTRICITY_SQUARED = 6.69437999014e-3


def wrap(angle_rad: float) -> float:
    return math.remainder(angle_rad, math.tau)


def wrap_all(angles_rad: Array) -> Array:
    return (angles_rad + math.pi) % math.tau - math.pi


def swap_heading(angle_rad: float) -> float:
    """Turns a compass heading (clockwise from north) into yaw, and yaw into a compass heading."""
    return wrap(math.pi / 2 - angle_rad)


def turn(x: float, y: float, angle_rad: float) -> Vector2:
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    return cos * x - sin * y, sin * x + cos * y


def rotate(vector: Vector3, roll_rad: float, pitch_rad: float, yaw_rad: float) -> Vector3:
    """A body vector in the outer frame. Plain floats: for one vector, several times as fast as a matrix."""
    x, y, z = vector
    if roll_rad or pitch_rad:  # most mounts are level
        y, z = turn(y, z, roll_rad)
        z, x = turn(z, x, pitch_rad)
    x, y = turn(x, y, yaw_rad)
    return x, y, z


def unrotate(vector: Vector3, roll_rad: float, pitch_rad: float, yaw_rad: float) -> Vector3:
    """An outer vector in the body frame."""
    x, y, z = vector
    x, y = turn(x, y, -yaw_rad)
    if roll_rad or pitch_rad:
        z, x = turn(z, x, -pitch_rad)
        y, z = turn(y, z, -roll_rad)
    return x, y, z


def rotation(roll_rad: float, pitch_rad: float, yaw_rad: float) -> Array:
    """The matrix that takes body vectors to the outer frame."""
    axes: tuple[Vector3, ...] = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
    return np.array([rotate(axis, roll_rad, pitch_rad, yaw_rad) for axis in axes]).T


def euler_angles(matrix: Array) -> Vector3:
    """Roll, pitch and yaw of a rotation matrix."""
    pitch = math.asin(max(-1.0, min(1.0, -matrix[2, 0])))
    return math.atan2(matrix[2, 1], matrix[2, 2]), pitch, math.atan2(matrix[1, 0], matrix[0, 0])


def ray(azimuth_rad: float, elevation_rad: float) -> Vector3:
    """The unit vector at an azimuth (to the left of forward) and an elevation (upwards)."""
    level = math.cos(elevation_rad)
    return level * math.cos(azimuth_rad), level * math.sin(azimuth_rad), math.sin(elevation_rad)


def ray_angles(vector: Vector3) -> Vector2:
    """Azimuth and elevation of a vector."""
    x, y, z = vector
    return math.atan2(y, x), math.atan2(z, math.hypot(x, y))


class LocalPlane:
    """East and north of an origin. Good to about 0.1 m within a kilometre of it."""

    def __init__(self, lat_deg: float, lon_deg: float) -> None:
        self.lat_deg, self.lon_deg = lat_deg, lon_deg
        lat = math.radians(lat_deg)
        squash = 1 - _WGS84_ECCENTRICITY_SQUARED * math.sin(lat) ** 2
        self._east_m_per_deg = math.radians(_WGS84_AXIS_M / math.sqrt(squash) * math.cos(lat))
        self._north_m_per_deg = math.radians(_WGS84_AXIS_M * (1 - _WGS84_ECCENTRICITY_SQUARED) / squash**1.5)

    def to_metres(self, lat_deg: float, lon_deg: float) -> Vector2:
        east_deg = math.remainder(lon_deg - self.lon_deg, 360.0)
        return east_deg * self._east_m_per_deg, (lat_deg - self.lat_deg) * self._north_m_per_deg

    def to_degrees(self, east_m: float, north_m: float) -> Vector2:
        lon_deg = math.remainder(self.lon_deg + east_m / self._east_m_per_deg, 360.0)
        return self.lat_deg + north_m / self._north_m_per_deg, lon_deg
