"""A speed log, a compass and a GNSS receiver: whichever of them an `nmea` port carries."""

import math

from drivers.frames import wrap
from drivers.nmea import NmeaSettings
from drivers.readings import Fix, Heading, Reading, Velocity
from hil.rig import Sensor
from hil.worlds.settings import WorldSettings
from hil.worlds.world import SITE, START_UTC_S

_STEP_S = 0.1


def speed_sigma_mps(world: WorldSettings, rate_hz: float) -> float:
    """The noise of each speed that makes dead reckoning wander by `odometry_noise_m` a step."""
    return world.odometry_noise_m / _STEP_S * math.sqrt(min(rate_hz * _STEP_S, 1.0))


class Instruments(Sensor[NmeaSettings]):
    def measure(self, now: float) -> list[Reading]:
        """A fault's bias goes to the first thing carried: ahead, to the left, or to the east."""
        readings: list[Reading] = []
        bias = self.rig.biases[self.name]
        for carried in self.settings.carries:
            if carried == "velocity":
                readings.append(self._velocity(now, bias))
            elif carried == "heading":
                readings.append(Heading(now, self.name, wrap(self.rig.sensed_attitude_rad()[2] + bias)))
            else:
                readings.append(self._fix(now, bias))
            bias = 0.0
        return readings

    def _velocity(self, now: float, bias_mps: float) -> Velocity:
        forward, left, _ = self.rig.sensed_velocity_mps(self.settings.mount.offset_m, over_ground=False)
        sigma_mps = speed_sigma_mps(self.world.settings, self.settings.rate_hz)
        forward += bias_mps + sigma_mps * self.noise.normal()
        if self.world.settings.log_axes == 1:
            return Velocity(now, self.name, abs(forward))
        return Velocity(now, self.name, forward, left + sigma_mps * self.noise.normal())

    def _fix(self, now: float, bias_m: float) -> Fix:
        east, north, up = self.rig.plant.point(self.settings.mount.offset_m)
        sigma_m, normal = self.world.settings.gnss_sigma_m, self.noise.normal
        lat_deg, lon_deg = SITE.to_degrees(east + bias_m + sigma_m * normal(), north + sigma_m * normal())
        return Fix(now, self.name, lat_deg, lon_deg, up, "rtk-fixed" if sigma_m <= 0.05 else "plain", START_UTC_S + now)
