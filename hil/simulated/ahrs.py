"""An attitude sensor of any make."""

import math

from drivers.ahrs import AhrsSettings
from drivers.frames import Vector3, wrap
from drivers.readings import Attitude, Reading
from hil.rig import Sensor

GRAVITY_MPS2 = 9.81


class Ahrs(Sensor[AhrsSettings]):
    def measure(self, now: float) -> list[Reading]:
        return [self.attitude(now)]

    def attitude(self, now: float) -> Attitude:
        roll, pitch, yaw = self.rig.sensed_attitude_rad()
        return Attitude(
            now, self.name, roll, pitch, wrap(yaw + self.rig.biases[self.name]), *self.rig.plant.rates_radps
        )

    def in_its_own_axes(self, now: float) -> tuple[Vector3, Vector3]:
        """The angles of the sensor's case, from magnetic north, and its rates."""
        body, mount = self.attitude(now), self.settings.mount
        magnetic_rad = body.yaw_rad + math.radians(self.settings.declination_deg)
        angles_rad = mount.sensor_attitude((body.roll_rad, body.pitch_rad, magnetic_rad))
        return angles_rad, mount.to_sensor(self.rig.plant.rates_radps)
