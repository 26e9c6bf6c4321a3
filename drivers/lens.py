"""A camera's projection. Rays are forward, left and up; pixels run right and down."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from drivers.frames import Vector2, Vector3

_TOLERANCE = 1e-10
_MAX_ROUNDS = 30


@dataclass(frozen=True)
class Lens:
    width_px: float
    height_px: float
    focal_px: Vector2
    centre_px: Vector2
    distortion: tuple[float, ...] = ()  # OpenCV's k1 k2 p1 p2 k3 k4 k5 k6 s1 s2 s3 s4, or a fisheye's k1 to k4
    fisheye: bool = False

    @classmethod
    def ideal(cls, width_px: float, height_px: float, field_of_view_deg: float | Vector2) -> "Lens":
        """One angle is the horizontal one, with square pixels."""
        across_deg, down_deg = field_of_view_deg if isinstance(field_of_view_deg, tuple) else (field_of_view_deg, None)
        across_px = width_px / 2 / math.tan(math.radians(across_deg) / 2)
        down_px = height_px / 2 / math.tan(math.radians(down_deg) / 2) if down_deg else across_px
        return cls(width_px, height_px, (across_px, down_px), (width_px / 2, height_px / 2))

    def resized(self, width_px: float, height_px: float) -> "Lens":
        across, down = width_px / self.width_px, height_px / self.height_px
        focal_px = (self.focal_px[0] * across, self.focal_px[1] * down)
        centre_px = (self.centre_px[0] * across, self.centre_px[1] * down)
        return replace(self, width_px=width_px, height_px=height_px, focal_px=focal_px, centre_px=centre_px)

    def shows(self, pixel: Vector2) -> bool:
        return 0 <= pixel[0] <= self.width_px and 0 <= pixel[1] <= self.height_px

    def pixel(self, ray: Vector3) -> Vector2 | None:
        """Where the ray falls, unless that is outside the picture."""
        forward, left, up = ray
        if self.fisheye:
            aside = math.hypot(left, up)
            scale = math.atan2(aside, forward) / aside if aside else 0.0
        else:
            scale = 1 / forward if forward > 0 else 0.0
        if not scale and forward <= 0:
            return None
        ideal = (-left * scale, -up * scale)
        x, y = self._distort(*ideal) if self.distortion else ideal
        pixel = (self.centre_px[0] + self.focal_px[0] * x, self.centre_px[1] + self.focal_px[1] * y)
        if not self.shows(pixel):
            return None
        # Far off the axis a polynomial folds back into the picture.
        folded = self.distortion and math.dist(self._undistort(x, y) or (math.inf, 0.0), ideal) > 1e-6
        return None if folded else pixel

    def ray(self, pixel: Vector2) -> Vector3 | None:
        """Of any length. None where the distortion has no inverse."""
        x, y = (pixel[0] - self.centre_px[0]) / self.focal_px[0], (pixel[1] - self.centre_px[1]) / self.focal_px[1]
        if (ideal := self._undistort(x, y) if self.distortion else (x, y)) is None:
            return None
        if self.fisheye and (angle_rad := math.hypot(*ideal)):
            scale = math.sin(angle_rad) / angle_rad
            return math.cos(angle_rad), -ideal[0] * scale, -ideal[1] * scale
        return 1.0, -ideal[0], -ideal[1]

    @cached_property
    def _coefficients(self) -> tuple[float, ...]:
        return (*self.distortion, *[0.0] * 12)[:12]

    def _distort(self, x: float, y: float) -> Vector2:
        r2 = x * x + y * y
        if self.fisheye:
            k1, k2, k3, k4 = self._coefficients[:4]
            radial = 1 + r2 * (k1 + r2 * (k2 + r2 * (k3 + r2 * k4)))
            return x * radial, y * radial
        k1, k2, p1, p2, k3, k4, k5, k6, s1, s2, s3, s4 = self._coefficients
        radial = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)) or math.nan)
        return (
            x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x * x) + r2 * (s1 + r2 * s2),
            y * radial + p1 * (r2 + 2 * y * y) + 2 * p2 * x * y + r2 * (s3 + r2 * s4),
        )

    def _undistort(self, seen_x: float, seen_y: float) -> Vector2 | None:
        """Newton's method. The usual fixed-point rounds diverge in the corners of a wide lens."""
        x, y, step = seen_x, seen_y, 1e-7
        for _ in range(_MAX_ROUNDS):
            at_x, at_y = self._distort(x, y)
            right, below = self._distort(x + step, y), self._distort(x, y + step)
            a, c = (right[0] - at_x) / step, (right[1] - at_y) / step
            b, d = (below[0] - at_x) / step, (below[1] - at_y) / step
            determinant, miss_x, miss_y = a * d - b * c, seen_x - at_x, seen_y - at_y
            if not (determinant > 0 and a > 0):
                x, y = x / 2, y / 2  # past the fold
            elif math.hypot(miss_x, miss_y) < _TOLERANCE:
                return x, y
            else:
                x, y = x + (d * miss_x - b * miss_y) / determinant, y + (a * miss_y - c * miss_x) / determinant
        return None
