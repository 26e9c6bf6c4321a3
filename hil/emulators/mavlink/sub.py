"""ArduSub on a vectored frame with a depth sensor."""

import math

from drivers.commands import Motion, Thrust
from drivers.frames import swap_heading
from drivers.mavlink import sub
from drivers.mavlink.ardupilot import clip
from drivers.mavlink.codec import Message, euler_angles, mav
from drivers.mavlink.telemetry import GRAVITY_MPS2
from hil.emulators.mavlink.ardupilot import DEFAULTS, ArduPilot
from hil.emulators.mavlink.link import Report

_SURFACE_HPA = 998.0  # a day's weather, so that a driver which assumes the standard pressure is 15 cm out
_AT_SURFACE_M = 0.1
_ATTITUDE_LIFE_S = 5.0
_THROTTLE_IGNORED = 64
_NEUTRAL = dict.fromkeys((sub.UP, sub.FORWARD, sub.RIGHT), float(sub.CENTRE_US))
_STATION_ACTIONS = {3: "ALT_HOLD", 4: "SURFACE"}
_DISARM = 2


class Sub(ArduPilot):
    vehicle_type = mav.MAV_TYPE_SUBMARINE
    modes = sub.Sub.modes
    first_mode = "MANUAL"
    position_modes = frozenset({"AUTO", "GUIDED", "CIRCLE", "POSHOLD"})
    default_rates_hz = {1: 2.0, 24: 2.0, 30: 10.0, 32: 3.0, 33: 3.0, 74: 10.0, 137: 2.0, 193: 3.0}
    defaults = DEFAULTS | {"FS_GCS_ENABLE": 2, "FS_PILOT_INPUT": 2, "FS_PILOT_TIMEOUT": 3.0, "FS_LEAK_ENABLE": 1}
    defaults |= {"JS_GAIN_DEFAULT": 0.5, "JS_THR_GAIN": 1.0, "THR_DZ": 100, "PILOT_SPEED_UP": 500, "EK3_SRC1_VELZ": 0}
    defaults |= {"BARO2_GND_PRESS": 100 * _SURFACE_HPA, "ORIGIN_LAT": 0.0}

    def power_up(self) -> None:
        super().power_up()
        self._pulses_us = _NEUTRAL
        self._sticks_t: float | None = None  # its failsafe sleeps until it has had some
        self._attitude_t = -math.inf
        self._wanted_rad = (0.0, 0.0, 0.0)
        self._station_was_lost = False

    @property
    def pilot_mode(self) -> str:
        return "STABILIZE"

    @property
    def _gain(self) -> float:
        return self.parameters["JS_GAIN_DEFAULT"]

    def take_sticks(self, now: float, message: Message) -> None:
        level, vertical = 0.4 * self._gain, 0.8 * self._gain * self.parameters["JS_THR_GAIN"]
        offsets = {sub.UP: (message.z - 500) * vertical, sub.FORWARD: message.x * level, sub.RIGHT: message.y * level}
        self._pulses_us = {number: int(sub.CENTRE_US + clip(offset, 400)) for number, offset in offsets.items()}
        self._sticks_t = now

    def hear(self, now: float, message: Message) -> None:
        super().hear(now, message)
        is_attitude = message.get_type() == "SET_ATTITUDE_TARGET" and message.type_mask & _THROTTLE_IGNORED
        if is_attitude and math.isfinite(sum(message.q)):
            roll, pitch, heading = euler_angles(message.q)
            self._wanted_rad, self._attitude_t = (roll, -pitch, swap_heading(heading)), now

    def mode_refusal(self, now: float, mode: str) -> str:
        """Even while it is disarmed."""
        return "Flight mode change failed" if mode in self.position_modes and not self.has_position(now) else ""

    def watch(self, now: float) -> None:
        silent_s = 0.0 if self._sticks_t is None else now - self._sticks_t
        if self.receiver and silent_s > self.parameters["RC_OVERRIDE_TIME"] > 0:
            self._pulses_us = _NEUTRAL
        if self.parameters["FS_PILOT_INPUT"] and silent_s > self.parameters["FS_PILOT_TIMEOUT"] and not self.receiver:
            self.link.say("Lost manual control", mav.MAV_SEVERITY_CRITICAL)
            self._pulses_us, self._sticks_t = _NEUTRAL, None
            self.armed &= self.parameters["FS_PILOT_INPUT"] != _DISARM
        lost, action = self.station_lost(now) and self.armed, int(self.parameters["FS_GCS_ENABLE"])
        if lost and not self._station_was_lost:
            self.link.say("MYGCS: heartbeat lost")
            self.enter(now, _STATION_ACTIONS.get(action, self.mode))
            self.armed &= action != _DISARM
        self._station_was_lost = lost
        if self.battery_failed(now):
            self.enter(now, "SURFACE")
        if self.armed and self.mode == "SURFACE" and -self.rig.plant.position_m[2] < _AT_SURFACE_M:
            self.enter(now, "ALT_HOLD")

    def motion(self, now: float) -> Motion | None:
        wanted_rad = (0.0, 0.0, self.held_yaw_rad)
        if self.mode == "ALT_HOLD" and now - self._attitude_t < _ATTITUDE_LIFE_S:
            wanted_rad = (*self._wanted_rad[:2], self.avionics.true_yaw_rad(self._wanted_rad[2]))
        # The thrusters push along the hull's axes, and the vertical ones cancel what of that would change its depth.
        roll, pitch, _ = self.rig.plant.attitude_rad
        forward = self._level_stick(sub.FORWARD) / max(0.2, math.cos(pitch))
        left = (-self._level_stick(sub.RIGHT) - forward * math.sin(pitch) * math.sin(roll)) / max(0.2, math.cos(roll))
        climb = 1.0 if self.mode == "SURFACE" else self._climb_stick()
        up = climb * self.parameters["PILOT_SPEED_UP"] / 100 / self.rig.world.fleet.platform.max_speed_mps
        return Thrust(clip(forward), clip(left), clip(up), *wanted_rad)

    def reports(self) -> dict[int, Report]:
        return super().reports() | {mav.MAVLINK_MSG_ID_SCALED_PRESSURE2: self._water_pressure}

    def _level_stick(self, number: int) -> float:
        offset = self._pulses_us[number] - self.parameters[f"RC{number}_TRIM"]
        end = self.parameters[f"RC{number}_{'MAX' if offset > 0 else 'MIN'}"]
        share = clip(offset / max(1.0, abs(end - self.parameters[f"RC{number}_TRIM"])))
        return -share if self.parameters[f"RC{number}_REVERSED"] else share

    def _climb_stick(self) -> float:
        low, high = self.parameters["RC3_MIN"] + self.parameters["RC3_DZ"], self.parameters["RC3_MAX"]
        stick = 1000 * max(0.0, self._pulses_us[sub.UP] - low) / (high - low)
        middle = int(1000 * ((self.parameters["RC3_MIN"] + high) / 2 - low) / (high - low))
        bottom, top = (middle + side * self.parameters["THR_DZ"] * self._gain for side in (-1, 1))
        return (stick - bottom) / bottom if stick < bottom else max(0.0, stick - top) / (1000 - top)

    def _water_pressure(self, now: float) -> Message:
        water_hpa = -self.rig.plant.position_m[2] * self.settings.water_density_kgpm3 * GRAVITY_MPS2 / 100
        surface_hpa = self.settings.surface_pressure_hpa or _SURFACE_HPA
        return mav.MAVLink_scaled_pressure2_message(self.boot_ms(now), surface_hpa + water_hpa, 0.0, 1200)
