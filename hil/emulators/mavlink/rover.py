"""ArduPilot Rover on a boat."""

import math

from drivers.commands import Drive, Motion, Sticks
from drivers.frames import wrap
from drivers.mavlink import rover
from drivers.mavlink.ardupilot import clip
from drivers.mavlink.codec import Masks, Message, mav
from drivers.mavlink.settings import MAX_ROVER_RATE_HZ
from hil.emulators.mavlink.ardupilot import DEFAULTS, ArduPilot

_STICKS_LOST_S = 0.5
_FEED_LOST_S = 0.3
_SETPOINT_LIFE_S = 3.0
_LOITER_RADIUS_M = 2.0
_HEADING_GAIN_HZ = 2.0
_SKID_STEERING = 73
_BODY_FRAMES = (mav.MAV_FRAME_BODY_NED, mav.MAV_FRAME_BODY_OFFSET_NED)
_FRAMES = (mav.MAV_FRAME_LOCAL_NED, mav.MAV_FRAME_LOCAL_OFFSET_NED, *_BODY_FRAMES)


class Rover(ArduPilot):
    vehicle_type = mav.MAV_TYPE_SURFACE_BOAT
    modes = rover.Rover.modes
    first_mode = "MANUAL"
    position_modes = frozenset({"STEERING", "LOITER", "FOLLOW", "CIRCLE", "AUTO", "RTL", "SMART_RTL", "GUIDED"})
    max_rate_hz = MAX_ROVER_RATE_HZ
    default_rates_hz = dict.fromkeys((1, 24, 30, 32, 33, 74, 193), 1.0)
    defaults = DEFAULTS | {"FS_THR_ENABLE": 1, "FS_ACTION": 2, "FS_TIMEOUT": 1.5, "FS_EKF_ACTION": 1}
    defaults |= {"PILOT_STEER_TYPE": 0, "ACRO_TURN_RATE": 180.0, "WP_SPEED": 2.0, "SERVO1_FUNCTION": 26}
    defaults |= {"MOT_SLEWRATE": 100}

    def power_up(self) -> None:
        super().power_up()
        self._pulses_us: dict[int, float] = {}  # by channel
        self._sticks_t = self._setpoint_t = -math.inf
        self._released = True
        self._troubled_t: float | None = -math.inf
        self._failsafe_acted = False
        self._speed_mps, self._yaw_rad, self._yaw_rate_radps = 0.0, math.nan, 0.0
        self._loiter_m = self.rig.plant.position_m
        self._throttle, self._throttle_t = 0.0, -math.inf

    @property
    def pilot_mode(self) -> str:
        return "ACRO" if self.mode == "MANUAL" else "MANUAL"

    def enter(self, now: float, mode: str) -> None:
        super().enter(now, mode)
        self._setpoint_t, self._loiter_m = -math.inf, self.rig.plant.position_m

    def tells_position(self, now: float) -> bool:
        """With no position of its own it falls back on an estimator that takes GPS as it comes."""
        return self.has_position(now) or (self.has_gps and self.aligned(now))

    def take_sticks(self, now: float, message: Message) -> None:
        self._released = rover.RELEASED in (message.y, message.z)
        if not self._released:
            self._sticks_t = now
            for mapping, value in (("RCMAP_ROLL", message.y), ("RCMAP_THROTTLE", message.z)):
                number = int(self.parameters[mapping])
                low, high = self.parameters[f"RC{number}_MIN"], self.parameters[f"RC{number}_MAX"]
                self._pulses_us[number] = int(low + (high - low) * (value + 1000) / 2000)

    def hear(self, now: float, message: Message) -> None:
        super().hear(now, message)
        if message.get_type() == "SET_POSITION_TARGET_LOCAL_NED" and self.mode == "GUIDED" and self.has_origin(now):
            numbers = (message.vx, message.vy, message.yaw, message.yaw_rate)
            if (
                message.coordinate_frame in _FRAMES
                and message.type_mask in Masks.VELOCITIES
                and math.isfinite(sum(numbers))
            ):
                self._take_setpoint(now, message)

    def mode_refusal(self, now: float, mode: str) -> str:
        refused = super().mode_refusal(now, mode) or (self.armed and self._lacks_velocity(now, mode))
        return "Flight mode change failed" if refused else ""

    def arming_refusal(self, now: float) -> str:
        if self._sticks_lost(now):
            return "Arm: Radio failsafe on"
        if self.parameters["VISO_TYPE"] and now - self.feed_t > _FEED_LOST_S:
            return "Arm: VisOdom: not healthy"
        if self._stick(now, "RCMAP_THROTTLE"):
            return "Arm: Throttle (RC3) is not neutral"
        return "Arm: Need Position Estimate" if self._lacks_velocity(now, self.mode) else super().arming_refusal(now)

    def watch(self, now: float) -> None:
        trouble = "Radio" if self._sticks_lost(now) else "GCS" if self.station_lost(now) else ""
        if not trouble:
            self._troubled_t, self._failsafe_acted = None, False
        elif self._troubled_t is None:
            self._troubled_t = now
        elif (
            now - self._troubled_t > self.parameters["FS_TIMEOUT"] and not self._failsafe_acted and self.mode != "HOLD"
        ):
            self._failsafe_acted = self._released = True
            self.link.say(f"{trouble} Failsafe")
            if self.parameters["FS_ACTION"]:
                self.enter(now, "HOLD")
        lost = self.armed and self.mode in self.position_modes and not self.has_position(now)
        if self.battery_failed(now) or (lost and self.parameters["FS_EKF_ACTION"] == 1):
            self.link.say("EKF failsafe" if lost else "Battery failsafe")
            self.enter(now, "HOLD")

    def motion(self, now: float) -> Motion | None:
        if self.mode in ("MANUAL", "ACRO"):
            return self._by_sticks(now)
        if self.mode == "GUIDED" and now - self._setpoint_t <= _SETPOINT_LIFE_S:
            self._loiter_m = self.rig.plant.position_m
            if math.isnan(self._yaw_rad):
                return Drive(self._speed_mps, self._yaw_rate_radps)
            return self._head(self._speed_mps, self._yaw_rad)
        return self._loiter() if self.mode in self.position_modes else None

    def _lacks_velocity(self, now: float, mode: str) -> bool:
        return mode == "ACRO" and self.parameters["SERVO1_FUNCTION"] != _SKID_STEERING and not self.has_position(now)

    def _sticks_lost(self, now: float) -> bool:
        return bool(self.parameters["FS_THR_ENABLE"]) and not self.receiver and now - self._sticks_t > _STICKS_LOST_S

    def _stick(self, now: float, mapping: str) -> float:
        """Overrides lapse to the receiver, whose sticks are centred. With no receiver the last value stays."""
        life_s, number = self.parameters["RC_OVERRIDE_TIME"], int(self.parameters[mapping])
        lapsed = self._released or 0 < life_s <= now - self._sticks_t
        if (self.receiver and lapsed) or number not in self._pulses_us or self._sticks_lost(now):
            return 0.0
        low, trim, high, dead, backwards = (
            self.parameters[f"RC{number}_{key}"] for key in ("MIN", "TRIM", "MAX", "DZ", "REVERSED")
        )
        offset = max(low, min(high, self._pulses_us[number])) - trim
        if abs(offset) <= dead:
            return 0.0
        share = (offset - dead) / (high - trim - dead) if offset > 0 else (offset + dead) / (trim - dead - low)
        return -share if backwards else share

    def _by_sticks(self, now: float) -> Sticks:
        throttle, right = int(100 * self._stick(now, "RCMAP_THROTTLE")) / 100, self._stick(now, "RCMAP_ROLL")
        left = right if throttle < 0 and self.parameters["PILOT_STEER_TYPE"] != 3 else -right
        if self.mode == "ACRO":
            left *= math.radians(self.parameters["ACRO_TURN_RATE"]) / self.rig.world.fleet.platform.max_yaw_rate_radps
        return Sticks(self._slewed(now, throttle), clip(left))

    def _slewed(self, now: float, wanted: float) -> float:
        """The motors follow at MOT_SLEWRATE percent a second, and start from rest."""
        gap_s, self._throttle_t = now - self._throttle_t, now
        if gap_s > _STICKS_LOST_S:
            self._throttle, gap_s = 0.0, 0.0
        rate = self.parameters["MOT_SLEWRATE"] / 100
        self._throttle += clip(wanted - self._throttle, gap_s * rate if rate else math.inf)
        return self._throttle

    def _take_setpoint(self, now: float, message: Message) -> None:
        own_yaw_rad, in_body = self.avionics.attitude_rad[2], message.coordinate_frame in _BODY_FRAMES
        self._setpoint_t = now
        self._speed_mps = min(math.hypot(message.vx, message.vy), self.parameters["WP_SPEED"])
        if message.type_mask == Masks.VELOCITY:
            course_rad = math.atan2(message.vy, message.vx)  # so a zero velocity in the world's frame faces north
        else:
            course_rad = message.yaw if message.type_mask == Masks.YAW else math.nan
            self._speed_mps *= -1 if message.vx < 0 else 1  # even in the world's frame
        self._yaw_rate_radps = -message.yaw_rate
        self._yaw_rad = own_yaw_rad - course_rad if in_body else math.pi / 2 - course_rad

    def _head(self, speed_mps: float, yaw_rad: float) -> Drive:
        return Drive(speed_mps, _HEADING_GAIN_HZ * wrap(yaw_rad - self.avionics.attitude_rad[2]))

    def _loiter(self) -> Drive:
        (x, y, _), (far_x, far_y, _) = self.rig.plant.position_m, self._loiter_m
        beyond_m = math.hypot(far_x - x, far_y - y) - _LOITER_RADIUS_M
        if beyond_m <= 0:
            return Drive(0.0, 0.0)
        return self._head(min(0.5 * beyond_m, self.parameters["WP_SPEED"]), math.atan2(far_y - y, far_x - x))
