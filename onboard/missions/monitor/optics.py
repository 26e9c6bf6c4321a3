"""What a drone's fixed camera shows of the water."""

import math

from drivers.base import DeviceSettings, Mount
from drivers.detections import DetectionsSettings
from drivers.frames import Vector2, Vector3, ray, rotate, unrotate
from drivers.lens import Lens
from onboard.fleet import Fleet

MAX_SLOPE = 3.0  # metres out for each metre down. Nearer the horizon a sighting's place is mostly error
_USUAL_VIEW_DEG = (70.0, 55.0)
_DIRECTIONS = 16


class Optics:
    def __init__(self, lens: Lens, mount: Mount) -> None:
        self._lens, self._mount_rad, self.offset_m = lens, mount.angles_rad, mount.offset_m
        right, bottom = lens.width_px, lens.height_px
        corners = (lens.ray(pixel) for pixel in ((0, 0), (right, 0), (right, bottom), (0, bottom)))
        self._corners = [mount.to_body(corner) for corner in corners if corner]
        # A level drone sees all the water within this many heights of the point beneath it.
        self.reach = min(self._reach_towards(math.tau * k / _DIRECTIONS) for k in range(_DIRECTIONS))

    def shows(self, sight_m: Vector3, attitude_rad: Vector3) -> bool:
        """Whether something east, north and up of the drone is in the picture."""
        steep = math.hypot(sight_m[0], sight_m[1]) < -MAX_SLOPE * sight_m[2]
        return steep and self._lens.pixel(unrotate(unrotate(sight_m, *attitude_rad), *self._mount_rad)) is not None

    def footprint_m(self, height_m: float, attitude_rad: Vector3) -> tuple[Vector2, ...]:
        corners = []
        for corner in self._corners:
            east, north, up = rotate(corner, *attitude_rad)
            scale = height_m / max(-up, math.hypot(east, north) / MAX_SLOPE)
            corners.append((round(east * scale, 1), round(north * scale, 1)))
        return tuple(corners)

    def _reach_towards(self, azimuth_rad: float) -> float:
        inside_rad, outside_rad = 0.0, math.pi / 2
        for _ in range(10):
            middle_rad = (inside_rad + outside_rad) / 2
            if self.shows(ray(azimuth_rad, middle_rad - math.pi / 2), (0.0, 0.0, 0.0)):
                inside_rad = middle_rad
            else:
                outside_rad = middle_rad
        return math.tan(inside_rad)


def optics_of(fleet: Fleet, name: str) -> dict[str, Optics]:
    return {device: Optics(_lens_of(each), each.mount) for device, each in fleet.providers(name, "bearing").items()}


def _lens_of(camera: DeviceSettings) -> Lens:
    if isinstance(camera, DetectionsSettings):
        return camera.load_lens()
    return Lens.ideal(1280, 720, getattr(camera, "field_of_view_deg", _USUAL_VIEW_DEG))
