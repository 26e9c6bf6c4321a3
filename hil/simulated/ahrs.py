"""An attitude sensor of any make."""

from drivers.ahrs import AhrsSettings
from drivers.frames import wrap
from drivers.readings import Attitude, Reading
from hil.rig import Sensor


class Ahrs(Sensor[AhrsSettings]):
    def measure(self, now: float) -> list[Reading]:
        return [self.attitude(now)]

    def attitude(self, now: float) -> Attitude:
        roll, pitch, yaw = self.rig.sensed_attitude_rad()
        return Attitude(
            now, self.name, roll, pitch, wrap(yaw + self.rig.biases[self.name]), *self.rig.plant.rates_radps
        )
