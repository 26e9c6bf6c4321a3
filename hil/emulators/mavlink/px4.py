"""PX4 on a quadrotor. Written from its source: never compared with the firmware running."""

import math
from typing import ClassVar

from drivers.commands import Motion
from drivers.mavlink import px4
from drivers.mavlink.codec import Message, mav
from hil.emulators.mavlink.autopilot import ABSOLUTE, UNAIDED
from hil.emulators.mavlink.drone import Drone
from hil.emulators.mavlink.link import Report

_LOSS_MODES = {0: "POSITION", 1: "ALTITUDE", 2: "MANUAL", 3: "RETURN", 4: "LAND", 5: "HOLD"}
_POSITION_MODES = ("POSITION", "OFFBOARD", "TAKEOFF", "HOLD", "MISSION", "RETURN")
_CRITICAL_BATTERY = 0.03


class Px4(Drone):
    maker = mav.MAV_AUTOPILOT_PX4
    refused: ClassVar[int] = mav.MAV_RESULT_TEMPORARILY_REJECTED
    unknown_stream = mav.MAV_RESULT_FAILED
    modes = px4.Px4.modes
    first_mode = "HOLD"
    guided_mode, parked_mode, landing_modes = "OFFBOARD", "HOLD", ("LAND", "RETURN")
    frames = (mav.MAV_FRAME_LOCAL_NED, mav.MAV_FRAME_BODY_NED)
    default_rates_hz = {1: 1.0, 24: 5.0, 30: 15.0, 32: 1.0, 33: 5.0, 74: 4.0, 230: 0.5, 245: 1.0}
    defaults = {"MAV_FWDEXTSP": 1, "COM_OBL_RC_ACT": 0, "COM_OF_LOSS_T": 1.0, "COM_RC_OVERRIDE": 1}
    defaults |= {"COM_LOW_BAT_ACT": 0, "EKF2_GPS_CTRL": 7, "MIS_TAKEOFF_ALT": 2.5}

    @property
    def pilot_mode(self) -> str:
        return "POSITION"

    def estimator_flags(self, now: float) -> int:
        if not self.aligned(now):
            return 0
        at_rest = 0 if self.airborne else mav.ESTIMATOR_CONST_POS_MODE
        return ABSOLUTE | at_rest if self.parameters["EKF2_GPS_CTRL"] else UNAIDED

    def mode_number(self, numbers: list[float]) -> int:
        return int(numbers[1]) << 16 | int(numbers[2]) << 24

    def hear(self, now: float, message: Message) -> None:
        if message.get_type() == "SET_POSITION_TARGET_LOCAL_NED" and self.parameters["MAV_FWDEXTSP"]:
            self.take_setpoint(now, message)

    def obey(self, now: float, command: int, numbers: list[float]) -> int:
        """Its take-off command only sets the mode, and takes a height above the sea, where the bench's ground is."""
        if command != mav.MAV_CMD_NAV_TAKEOFF:
            return super().obey(now, command, numbers)
        if self.request_mode(now, "TAKEOFF"):
            return self.refused
        self.climb_to_m = numbers[6] if math.isfinite(numbers[6]) else self.parameters["MIS_TAKEOFF_ALT"]
        return 0

    def answer(self, refusal: str) -> int:
        """It gives its reasons as events, which are not text."""
        return self.refused if refusal else 0

    def mode_refusal(self, now: float, mode: str) -> str:
        return self._lack(now, mode) if self.armed else ""

    def arming_refusal(self, now: float) -> str:
        return "not an armable mode" if self.mode in self.landing_modes else self._lack(now, self.mode)

    def watch(self, now: float) -> None:
        super().watch(now)
        if not self.armed:
            return
        if self.mode == "OFFBOARD" and self._lack(now, "OFFBOARD"):
            self.link.say("Failsafe activated")
            self.enter(now, _LOSS_MODES.get(int(self.parameters["COM_OBL_RC_ACT"]), "LAND"))
        elif self.parameters["COM_LOW_BAT_ACT"] and self.rig.battery < _CRITICAL_BATTERY:
            self.enter(now, "LAND")

    def motion(self, now: float) -> Motion | None:
        lifting = self.setpoint is not None and self.setpoint.vz < 0
        return self.fly(self.setpoint if self.airborne or lifting else None)

    def reports(self) -> dict[int, Report]:
        own = {mav.MAVLINK_MSG_ID_ESTIMATOR_STATUS: self._estimator, mav.MAVLINK_MSG_ID_ODOMETRY: self._odometry}
        return super().reports() | own

    def _lack(self, now: float, mode: str) -> str:
        if not self.aligned(now) or (mode in _POSITION_MODES and not self.has_position(now)):
            return "no valid estimate"
        silent = now - self.setpoint_t > self.parameters["COM_OF_LOSS_T"]
        return "no offboard signal" if mode == "OFFBOARD" and silent else ""

    def _estimator(self, now: float) -> Message:
        return mav.MAVLink_estimator_status_message(1000 * self.boot_ms(now), self.estimator_flags(now), *[0.0] * 8)

    def _odometry(self, now: float) -> Message | None:
        if not (at := self.local_position(now)):
            return None
        motion, unknown = (at.vx, at.vy, at.vz, math.nan, math.nan, math.nan), [math.nan] * 21
        frames = (mav.MAV_FRAME_LOCAL_NED, mav.MAV_FRAME_LOCAL_NED)
        place = (at.x, at.y, at.z, [math.nan] * 4)
        return mav.MAVLink_odometry_message(1000 * self.boot_ms(now), *frames, *place, *motion, unknown, unknown)
