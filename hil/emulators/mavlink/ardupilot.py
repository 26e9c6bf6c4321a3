"""What emulated Rover, Copter and Sub share: the estimator's sources, the ground station's id, and mounts."""

import math
from typing import ClassVar

from drivers.mavlink.ardupilot import clip
from drivers.mavlink.codec import Message, mav
from drivers.mavlink.rules import Values
from hil.emulators.mavlink.autopilot import ABSOLUTE, RELATIVE, UNAIDED, Autopilot
from hil.emulators.mavlink.link import SYSTEM, Report
from hil.emulators.mavlink.setup import OPTICAL_FLOW

GPS, EXTERNAL = 3, 6  # sources

DEFAULTS: Values = {
    "MAV_GCS_SYSID": 255,
    "FS_GCS_ENABLE": 0,
    "FS_GCS_TIMEOUT": 5.0,
    "ARMING_CHECK": 1,
    "BATT_MONITOR": 0,
    "BATT_FS_LOW_ACT": 0,
    "BATT_LOW_VOLT": 0.0,
    "BATT_LOW_MAH": 0.0,
    "GPS1_TYPE": 1,
    "GPS2_TYPE": 0,
    "AHRS_EKF_TYPE": 3,
    "VISO_TYPE": 0,
    "RC_OVERRIDE_TIME": 3.0,
    "RC_OPTIONS": 32,
    "RCMAP_ROLL": 1,
    "RCMAP_THROTTLE": 3,
}
DEFAULTS |= {f"EK3_SRC{n}_{key}": 0 for n in (1, 2, 3) for key in ("POSXY", "VELXY", "VELZ", "YAW")}
DEFAULTS |= {f"EK3_SRC{n}_POSZ": 1 for n in (1, 2, 3)}
DEFAULTS |= {"EK3_SRC1_POSXY": GPS, "EK3_SRC1_VELXY": GPS, "EK3_SRC1_VELZ": GPS, "EK3_SRC1_YAW": 1}
_CHANNEL = {"MIN": 1100, "TRIM": 1500, "MAX": 1900, "DZ": 30, "REVERSED": 0}
DEFAULTS |= {f"RC{number}_{key}": value for number in range(1, 7) for key, value in _CHANNEL.items()}
_MOUNT = {"TYPE": 0, "PITCH_MIN": -90, "PITCH_MAX": 20}
DEFAULTS |= {f"MNT{number}_{key}": value for number in (1, 2) for key, value in _MOUNT.items()}

_UNINITIALISED = 1024
_FEED_TAKES_S = 1.0
_FEED_COASTS_S = 8.0
_BATTERY_LOW_FOR_S = 10.0


class ArduPilot(Autopilot):
    maker = mav.MAV_AUTOPILOT_ARDUPILOTMEGA
    refused: ClassVar[int] = mav.MAV_RESULT_FAILED
    unknown_stream = mav.MAV_RESULT_DENIED
    position_modes: ClassVar[frozenset[str]]

    def power_up(self) -> None:
        super().power_up()
        self.station_t: float | None = None  # its failsafe sleeps until it has heard one
        self.feed: Message | None = None
        self.feed_t = -math.inf
        self._feed_began_t = self._battery_low_t = math.inf
        self._origin: Message | None = None

    @property
    def has_gps(self) -> bool:
        return bool(self.parameters["GPS1_TYPE"])

    def has_origin(self, now: float) -> bool:
        return self._origin is not None or (self.has_gps and self.aligned(now))

    def is_fed(self, now: float) -> bool:
        wanted = self.parameters["VISO_TYPE"] and self.parameters["EK3_SRC1_POSXY"] == EXTERNAL
        return bool(wanted) and now - self._feed_began_t >= _FEED_TAKES_S and now - self.feed_t < _FEED_COASTS_S

    def estimator_flags(self, now: float) -> int:
        if not self.aligned(now):
            return _UNINITIALISED
        if self.is_fed(now) or (self.has_gps and self.parameters["EK3_SRC1_POSXY"] == GPS):
            return ABSOLUTE
        return RELATIVE if self.parameters["EK3_SRC1_VELXY"] == OPTICAL_FLOW else UNAIDED

    def station_lost(self, now: float) -> bool:
        enabled = self.parameters["FS_GCS_ENABLE"]
        return (
            bool(enabled) and self.station_t is not None and now - self.station_t >= self.parameters["FS_GCS_TIMEOUT"]
        )

    def battery_failed(self, now: float) -> bool:
        """True once, when the voltage has been low for long enough."""
        watched = self.armed and self.parameters["BATT_MONITOR"] and self.parameters["BATT_FS_LOW_ACT"]
        if not (watched and self.avionics.battery_v < self.parameters["BATT_LOW_VOLT"]):
            self._battery_low_t = math.inf
        elif self._battery_low_t == math.inf:
            self._battery_low_t = now
        elif self._battery_low_t > -math.inf and now - self._battery_low_t > _BATTERY_LOW_FOR_S:
            self._battery_low_t = -math.inf
            self.link.say("Battery 1 is low")
            return True
        return False

    def hear(self, now: float, message: Message) -> None:
        from_station = message.get_srcSystem() == self.parameters["MAV_GCS_SYSID"]
        match message.get_type():
            case "HEARTBEAT" if from_station:
                self.station_t = now
            case "MANUAL_CONTROL" if from_station and message.target == SYSTEM:
                self.station_t = now
                if self.parameters["RC_OVERRIDE_TIME"] and not int(self.parameters["RC_OPTIONS"]) & 2:
                    self.take_sticks(now, message)
            case "SET_GPS_GLOBAL_ORIGIN" if not self.has_origin(now):
                self._origin = message
            case "VISION_POSITION_ESTIMATE":
                self._take_feed(now, message)
            case "ODOMETRY" if (message.frame_id, message.child_frame_id) == (20, 12):
                self._take_feed(now, message)

    def take_sticks(self, now: float, message: Message) -> None:
        """MANUAL_CONTROL that has passed the filters."""

    def mode_refusal(self, now: float, mode: str) -> str:
        needs_position = self.armed and mode in self.position_modes
        return (
            f"Mode change to {mode} failed: requires position" if needs_position and not self.has_position(now) else ""
        )

    def arming_refusal(self, now: float) -> str:
        if not self.aligned(now):
            return "Arm: AHRS: EKF3 not started"
        return "Arm: Need Position Estimate" if self.mode in self.position_modes and not self.has_position(now) else ""

    def obey(self, now: float, command: int, numbers: list[float]) -> int:
        if command != mav.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW:
            return super().obey(now, command, numbers)
        pitch_deg, yaw_deg, number = numbers[0], numbers[1], 2 if numbers[6] == 2 else 1
        if not self.parameters[f"MNT{number}_TYPE"] or not math.isfinite(pitch_deg + yaw_deg):
            return self.refused
        pitch_deg = max(
            self.parameters[f"MNT{number}_PITCH_MIN"], min(self.parameters[f"MNT{number}_PITCH_MAX"], pitch_deg)
        )
        for device in self.settings.gimbals[number - 1 : number]:
            self.avionics.wanted_aims[device] = (-math.radians(clip(yaw_deg, 180)), math.radians(pitch_deg))
        return 0

    def reports(self) -> dict[int, Report]:
        own = {
            mav.MAVLINK_MSG_ID_EKF_STATUS_REPORT: self._estimator,
            mav.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN: self._tell_origin,
        }
        return super().reports() | own

    def local_position(self, now: float) -> Message | None:
        if self.feed and self.is_fed(now):
            feed = self.feed
            return mav.MAVLink_local_position_ned_message(self.boot_ms(now), feed.x, feed.y, feed.z, 0.0, 0.0, 0.0)
        return super().local_position(now) if self.tells_position(now) else None

    def tells_position(self, now: float) -> bool:
        return self.has_position(now)

    def _take_feed(self, now: float, message: Message) -> None:
        if now - self.feed_t > _FEED_COASTS_S:
            self._feed_began_t = now
        self.feed, self.feed_t = message, now

    def _estimator(self, now: float) -> Message:
        return mav.MAVLink_ekf_status_report_message(self.estimator_flags(now), 0.0, 0.0, 0.0, 0.0, 0.0)

    def _tell_origin(self, now: float) -> Message | None:
        if self._origin:
            return mav.MAVLink_gps_global_origin_message(
                self._origin.latitude, self._origin.longitude, self._origin.altitude
            )
        return mav.MAVLink_gps_global_origin_message(*self.degrees_e7(True), 0) if self.has_origin(now) else None
