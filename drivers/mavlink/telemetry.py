"""An autopilot's messages as readings: north-east-down becomes east-north-up here."""

import math
from typing import Literal

from drivers.base import Counts
from drivers.frames import swap_heading
from drivers.mavlink.clock import BootClock
from drivers.mavlink.codec import Message, mav
from drivers.readings import Attitude, Battery, Depth, Fix, GlobalPosition, Notice, Odometry, Reading

STANDARD_PRESSURE_HPA = 1013.25
GRAVITY_MPS2 = 9.81

_QUALITIES: dict[int, Literal["plain", "differential", "rtk-float", "rtk-fixed"]] = {
    3: "plain",
    4: "differential",
    5: "rtk-float",
    6: "rtk-fixed",
}
_UNKNOWN_VOLTAGE = 65535
_CHATTER_S = 5.0


class Telemetry:
    """Also keeps the newest of what steering needs to know."""

    def __init__(self, name: str, counts: Counts, water_density_kgpm3: float) -> None:
        self.clock = BootClock()
        self.px4 = False
        self.underwater = False
        self.gps_free = False  # its own position is wanted, and the parameters keep GPS out of it
        self.surface_pressure_hpa = STANDARD_PRESSURE_HPA
        self.attitude: Attitude | None = None
        self.estimator_flags: int | None = None
        self.airborne: bool | None = None
        self.has_origin = False
        self.height_m = 0.0
        self.depth_m: float | None = None
        self._name, self._counts, self._density = name, counts, water_density_kgpm3
        self._resets = 0
        self._said = ("", -math.inf)
        self._reset_counter: int | None = None

    @property
    def aligned(self) -> bool:
        return bool((self.estimator_flags or 0) & mav.EKF_ATTITUDE)

    @property
    def has_position(self) -> bool:
        flags = self.estimator_flags or 0
        # PX4 reports a constant position whenever it is at rest.
        guessed = flags & mav.EKF_CONST_POS_MODE and not self.px4
        return bool(flags & (mav.EKF_POS_HORIZ_REL | mav.EKF_POS_HORIZ_ABS)) and not guessed

    def read(self, now: float, message: Message) -> Reading | None:
        match message.get_type():
            case "ATTITUDE":
                return self._attitude(now, message)
            case "LOCAL_POSITION_NED":
                return self._odometry(now, message)
            case "GLOBAL_POSITION_INT":
                return self._position(now, message)
            case "GPS_RAW_INT":
                return self._fix(now, message)
            case "SCALED_PRESSURE2" if self.underwater:
                return self._depth(now, message)
            case "SYS_STATUS" if 0 < message.voltage_battery < _UNKNOWN_VOLTAGE:
                remaining = message.battery_remaining / 100 if 0 <= message.battery_remaining <= 100 else None
                return Battery(now, self._name, message.voltage_battery / 1000, remaining)
            case "STATUSTEXT":
                return self._notice(now, message)
            case "EKF_STATUS_REPORT" | "ESTIMATOR_STATUS":
                self.estimator_flags = message.flags
            case "EXTENDED_SYS_STATE" if message.landed_state:
                self.airborne = message.landed_state != mav.MAV_LANDED_STATE_ON_GROUND
            case "GPS_GLOBAL_ORIGIN":
                self.has_origin = True
            case "ODOMETRY":
                self._resets += self._reset_counter not in (None, message.reset_counter)
                self._reset_counter = message.reset_counter
        return None

    def _valid(self, *values: float, given: bool = True) -> bool:
        valid = given and all(map(math.isfinite, values))
        self._counts.invalid += not valid
        return valid

    def _notice(self, now: float, message: Message) -> Notice | None:
        """ArduPilot repeats some chatter every second, which would push all else out of the operator's list."""
        text, grave = "".join(filter(str.isprintable, message.text)), message.severity <= mav.MAV_SEVERITY_WARNING
        (last_text, last_t), self._said = self._said, (text, now)
        repeated = text == last_text and now - last_t < _CHATTER_S
        return None if repeated and not grave else Notice(now, self._name, text, grave)

    def _time(self, now: float, message: Message) -> float:
        return self.clock.local_t(now, message.time_boot_ms / 1000)

    def _attitude(self, now: float, message: Message) -> Attitude | None:
        boots = self.clock.boots
        self.clock.hear(now, message.time_boot_ms / 1000)
        if self.clock.boots > boots:
            self.estimator_flags, self.has_origin = None, False
        rates = (message.rollspeed, -message.pitchspeed, -message.yawspeed)
        if not self._valid(message.roll, message.pitch, message.yaw, *rates):
            return None
        angles = (message.roll, -message.pitch, swap_heading(message.yaw))
        self.attitude = Attitude(self._time(now, message), self._name, *angles, *rates)
        return self.attitude

    def _odometry(self, now: float, message: Message) -> Odometry | None:
        place, velocity = (message.y, message.x, -message.z), (message.vy, message.vx, -message.vz)
        # PX4 sends it even when it is invalid. Rover, when its estimator has no position, fills it from GPS.
        if not self._valid(*place, *velocity, given=self.has_position or not self.px4):
            return None
        epoch, uses_gps = self.clock.boots + self._resets, not (self.gps_free and self.has_position)
        return Odometry(self._time(now, message), self._name, *place, *velocity, epoch, uses_gps)

    def _position(self, now: float, message: Message) -> GlobalPosition | None:
        if not (self.has_position and (self.estimator_flags or 0) & mav.EKF_POS_HORIZ_ABS and _on_earth(message)):
            return None
        self.height_m = message.relative_alt / 1000
        velocity = (message.vy / 100, message.vx / 100, -message.vz / 100)
        degrees = (message.lat / 1e7, message.lon / 1e7)
        return GlobalPosition(self._time(now, message), self._name, *degrees, self.height_m, *velocity)

    def _fix(self, now: float, message: Message) -> Fix | None:
        if message.fix_type == mav.GPS_FIX_TYPE_NO_GPS:
            return None
        if not self._valid(given=message.fix_type >= mav.GPS_FIX_TYPE_3D_FIX and _on_earth(message)):
            return None
        quality = _QUALITIES.get(message.fix_type, "plain")
        return Fix(now, self._name, message.lat / 1e7, message.lon / 1e7, message.alt / 1000, quality)

    def _depth(self, now: float, message: Message) -> Depth | None:
        if not self._valid(message.press_abs, given=message.press_abs > 0):
            return None
        self.depth_m = depth_m = 100 * (message.press_abs - self.surface_pressure_hpa) / (self._density * GRAVITY_MPS2)
        return Depth(self._time(now, message), self._name, depth_m)


def _on_earth(message: Message) -> bool:
    return bool((message.lat or message.lon) and abs(message.lat) <= 90e7 and abs(message.lon) <= 180e7)
