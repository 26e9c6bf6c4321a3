"""What the attitude sensors share."""

import math
from typing import Annotated

from msgspec import Meta

from drivers.base import DeviceSettings
from drivers.frames import Vector3, wrap
from drivers.readings import Attitude


class AhrsSettings(DeviceSettings, frozen=True):
    declination_deg: Annotated[float, Meta(ge=-180, le=180)] = 0.0  # of magnetic north, to the east of true

    def provides(self) -> frozenset[str]:
        return frozenset({"attitude"})

    def attitude(self, t: float, name: str, angles_rad: Vector3, rates_radps: Vector3 | None) -> Attitude:
        """The body's, from the sensor's own in our axes."""
        roll, pitch, yaw = self.mount.body_attitude(angles_rad)
        rates = self.mount.to_body(rates_radps) if rates_radps else (None, None, None)
        return Attitude(t, name, roll, pitch, wrap(yaw - math.radians(self.declination_deg)), *rates)
