"""The hardware around an autopilot, which its simulated driver and its emulator share."""

import math

from drivers.frames import Vector2, Vector3, turn, wrap
from drivers.mavlink.settings import MavlinkSettings
from hil.rig import Rig

AIRBORNE_M = 0.1
BOOT_S = 3.0
IDLE_DISARM_S = 10.0  # a drone that has not taken off by then
LANDING_MPS = 0.7  # for the last metres

_GIMBAL_RATE_RADPS = math.radians(120)
_GPS_WANDER_S = 300.0
_LANDING_SLOW_BELOW_M = 4.0
_DESCENT_MPS = 1.5


class Avionics:
    def __init__(self, name: str, settings: MavlinkSettings, rig: Rig) -> None:
        self._name = name
        self._rig = rig
        self.wanted_aims: dict[str, Vector2] = {}
        for device in settings.gimbals:
            rig.aims.setdefault(device, (0.0, 0.0))
        self._random = rig.world.random(rig.name, name, "gps")
        self._gps_sigma_m = rig.world.settings.gps_error_m if settings.flies else 0.0
        east, north = self._random.normal(0.0, self._gps_sigma_m, 2).tolist()
        self._gps_error_m: Vector2 = (east, north)
        self._gps_goal_m = self._gps_error_m
        self._gps_drawn_t = -math.inf
        self._reckons = settings.odometry and not settings.flies
        self._true_m = rig.plant.position_m
        self._drift_m: Vector2 = (0.0, 0.0)

    def advance(self, now: float, dt: float) -> None:
        reach = _GIMBAL_RATE_RADPS * dt
        for device, wanted in self.wanted_aims.items():
            azimuth, elevation = self._rig.aims[device]
            self._rig.aims[device] = (
                azimuth + max(-reach, min(reach, wanted[0] - azimuth)),
                elevation + max(-reach, min(reach, wanted[1] - elevation)),
            )
        if self._gps_sigma_m:
            self._wander(now, dt)
        if self._reckons:
            before, self._true_m = self._true_m, self._rig.plant.position_m
            east, north = self._true_m[0] - before[0], self._true_m[1] - before[1]
            sensed = self._reckoned(east, north)
            self._drift_m = (self._drift_m[0] + sensed[0] - east, self._drift_m[1] + sensed[1] - north)

    def _reckoned(self, east: float, north: float) -> Vector2:
        """With no GPS, its own position is dead reckoning too: turned by its compass, and scaled by its sensor."""
        scale = self._rig.odometry_scale
        return turn(scale * east, scale * north, self._rig.compass_error_rad() + self._rig.biases[self._name])

    def _wander(self, now: float, dt: float) -> None:
        """A Gauss-Markov process drawn once a second, and smoothed as a fused position is."""
        if now - self._gps_drawn_t >= 1.0:
            kept = math.exp(-1.0 / _GPS_WANDER_S)
            east, north = self._random.normal(0.0, self._gps_sigma_m * math.sqrt(1 - kept**2), 2).tolist()
            self._gps_goal_m = (kept * self._gps_goal_m[0] + east, kept * self._gps_goal_m[1] + north)
            self._gps_drawn_t = now
        (east, north), share = self._gps_error_m, min(1.0, dt / 3.0)
        self._gps_error_m = (east + share * (self._gps_goal_m[0] - east), north + share * (self._gps_goal_m[1] - north))

    @property
    def attitude_rad(self) -> Vector3:
        roll, pitch, yaw = self._rig.sensed_attitude_rad()
        return roll, pitch, wrap(yaw + self._rig.biases[self._name])

    def true_yaw_rad(self, sensed_yaw_rad: float) -> float:
        """The yaw at which the compass reads this, and so where a heading loop settles."""
        return wrap(sensed_yaw_rad - self._rig.compass_error_rad() - self._rig.biases[self._name])

    @property
    def position_m(self) -> Vector3:
        """From the world's origin, as its own sensors have it."""
        east, north, up = self._rig.plant.position_m
        error_m = self._drift_m if self._reckons else self._gps_error_m
        return east + error_m[0], north + error_m[1], up

    @property
    def velocity_mps(self) -> Vector3:
        east, north, up = self._rig.plant.velocity_mps
        return (*self._reckoned(east, north), up) if self._reckons else (east, north, up)

    @property
    def battery_v(self) -> float:
        """Four lithium cells."""
        return 13.2 + 3.6 * self._rig.battery


def landing_mps(height_m: float) -> float:
    """How fast a landing drone climbs, which is negative."""
    return -(_DESCENT_MPS if height_m > _LANDING_SLOW_BELOW_M else LANDING_MPS)
