"""A camera with a detector, which cannot tell one craft from another."""

import math
from typing import NamedTuple

from drivers.detections import DetectionsSettings
from drivers.frames import Vector2, Vector3, ray, ray_angles, rotate, unrotate, wrap
from drivers.readings import Bearing, Reading
from hil.plants.body import Body
from hil.rig import Rig, Sensor

CONFIDENCE = 0.9

_PAN_SLACK = 0.3  # of the half picture: the servo lets the target wander this far before it turns


class Sighting(NamedTuple):
    pixel: Vector2
    ray: Vector3  # in the camera's frame


class Camera(Sensor[DetectionsSettings]):
    def __init__(self, name: str, settings: DetectionsSettings, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        self.lens = settings.load_lens()
        self.label = settings.labels[0] if settings.labels else "boat"
        self.pan_rad = self.tilt_rad = 0.0
        self._slack_rad = _PAN_SLACK * math.atan(self.lens.width_px / 2 / self.lens.focal_px[0])

    def measure(self, now: float) -> list[Reading]:
        sightings = self.look()
        pointing = self.settings.pointing_rad(self.pan_rad, self.tilt_rad)
        return [
            Bearing(now, self.name, *ray_angles(rotate(sighting.ray, *pointing)), self.label, CONFIDENCE)
            for sighting in sightings
        ]

    def look(self) -> list[Sighting]:
        """Takes a picture. What it shows is in order from the left, which gives no identity away."""
        world, errors, noise = self.world, self.world.settings, self.noise
        craft = (*world.targets.values(), *world.strangers.values())
        directions = [self._direction(body) for body in craft if world.senses(self.rig.name, body)]
        self._point(directions)
        pointing = self.settings.pointing_rad(self.pan_rad, self.tilt_rad)
        sightings = []
        for direction in directions:
            azimuth_rad, elevation_rad = ray_angles(unrotate(direction, *pointing))
            seen = ray(
                azimuth_rad + errors.bearing_sigma_rad * noise.normal() + self.rig.biases[self.name],
                elevation_rad + errors.bearing_sigma_rad * noise.normal(),
            )
            if (pixel := self.lens.pixel(seen)) and not noise.happens(errors.detection_miss_share):
                sightings.append(Sighting(pixel, seen))
        return sorted(sightings + self._false_sightings())

    def _direction(self, body: Body) -> Vector3:
        plant, sigma_m = self.rig.plant, self.world.settings.sighting_sigma_m
        (east, north, up), own = body.position_m, plant.point(self.settings.mount.offset_m)
        if sigma_m:
            east, north = east + sigma_m * self.noise.normal(), north + sigma_m * self.noise.normal()
        return unrotate((east - own[0], north - own[1], up - own[2]), *plant.attitude_rad)

    def _point(self, directions: list[Vector3]) -> None:
        if self.name in self.rig.aims:
            self.pan_rad, self.tilt_rad = self.rig.aims[self.name]
        elif self.settings.panning and directions:
            wanted_rad = wrap(ray_angles(directions[0])[0] - self.settings.mount.angles_rad[2])
            if abs(wrap(wanted_rad - self.pan_rad)) > self._slack_rad:
                self.pan_rad = wanted_rad

    def _false_sightings(self) -> list[Sighting]:
        expected = self.world.settings.false_detections_hz / self.settings.rate_hz
        count = min(int(expected) + self.noise.happens(expected % 1), 50)
        uniform = self.noise.uniform
        pixels = [(uniform() * self.lens.width_px, uniform() * self.lens.height_px) for _ in range(count)]
        return [Sighting(pixel, seen) for pixel in pixels if (seen := self.lens.ray(pixel))]
