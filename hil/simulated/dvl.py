"""A Doppler velocity log, which needs the bottom within its reach."""

from drivers.dvl_a50 import DvlSettings
from drivers.frames import rotate
from drivers.readings import Reading, Velocity
from hil.noise import Spells
from hil.rig import Rig, Sensor
from hil.simulated.instruments import speed_sigma_mps

_MIN_ALTITUDE_M, _MAX_ALTITUDE_M = 0.05, 50.0
_MIN_DOWNWARD = 0.5  # tilted by more than 60 degrees, its beams miss the bottom
_DROPOUT_S = 3.0


class Dvl(Sensor[DvlSettings]):
    def __init__(self, name: str, settings: DvlSettings, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        self._dropout = Spells(self.noise, self.world.settings.dvl_dropout_share, _DROPOUT_S)

    def measure(self, now: float) -> list[Reading]:
        return [velocity] if (velocity := self.velocity(now)) else []

    def velocity(self, now: float) -> Velocity | None:
        """The altitude is along its own axis, as the real one's is."""
        plant, mount, errors = self.rig.plant, self.settings.mount, self.world.settings
        downward = -rotate(mount.to_body((0.0, 0.0, -1.0)), *plant.attitude_rad)[2]
        if self._dropout.holds(now) or downward < _MIN_DOWNWARD:
            return None
        altitude_m = (errors.bottom_depth_m + plant.point(mount.offset_m)[2]) / downward
        if not _MIN_ALTITUDE_M <= altitude_m <= _MAX_ALTITUDE_M:
            return None
        sigma_mps, true_mps = (
            speed_sigma_mps(errors, self.settings.rate_hz),
            self.rig.sensed_velocity_mps(mount.offset_m, True),
        )
        forward, left, up = (speed + sigma_mps * self.noise.normal() for speed in true_mps)
        return Velocity(now, self.name, forward + self.rig.biases[self.name], left, up, True, altitude_m)
