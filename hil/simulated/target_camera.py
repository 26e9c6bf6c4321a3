"""A camera that sends LANDING_TARGET."""

from drivers.detections import DetectionsSettings
from drivers.frames import Vector3, ray_angles, rotate
from drivers.mavlink.settings import MavlinkSettings
from drivers.readings import Bearing, Reading
from hil.rig import Rig, Sensor
from hil.simulated.camera import Camera


class TargetCamera(Sensor[MavlinkSettings]):
    """It reports one target a picture: the nearest to its axis."""

    def __init__(self, name: str, settings: MavlinkSettings, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        view_deg = settings.field_of_view_deg
        optics = DetectionsSettings("detections", mount=settings.mount, field_of_view_deg=view_deg)
        self._camera = Camera(name, optics, rig)

    def body_ray(self) -> Vector3 | None:
        rays = [sighting.ray for sighting in self._camera.look()]
        return rotate(max(rays), *self.settings.mount.angles_rad) if rays else None

    def measure(self, now: float) -> list[Reading]:
        return [Bearing(now, self.name, *ray_angles(seen))] if (seen := self.body_ray()) else []
