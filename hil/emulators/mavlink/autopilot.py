"""What every emulated autopilot does: it boots, reports, and answers commands."""

import math
from abc import abstractmethod
from typing import ClassVar

from drivers.commands import Motion
from drivers.frames import Vector3, swap_heading
from drivers.mavlink.codec import Message, mav
from drivers.mavlink.rules import Values
from drivers.mavlink.settings import MavlinkSettings
from hil.avionics import BOOT_S, Avionics
from hil.emulators.mavlink.camera import CameraEmulator
from hil.emulators.mavlink.link import Link, ParameterService, Report
from hil.emulators.mavlink.setup import Setup
from hil.rig import Emulator, Rig
from hil.worlds.world import SITE

UNAIDED, RELATIVE, ABSOLUTE = 167, 303, 831  # the estimator's flags

_FIRST_UPTIME_S = 60.0  # it was switched on before the companion
_ALIGNED_S = BOOT_S + 2.0
_FORCE = 21196
_PARAMETER_MESSAGES = ("PARAM_REQUEST_READ", "PARAM_REQUEST_LIST", "PARAM_SET")


class Autopilot(Emulator[MavlinkSettings]):
    maker: ClassVar[int]
    vehicle_type: ClassVar[int]
    modes: ClassVar[dict[int, str]]
    first_mode: ClassVar[str]
    defaults: ClassVar[Values]  # an int stands for an integer parameter
    default_rates_hz: ClassVar[dict[int, float]]
    refused: ClassVar[int]  # its result code
    unknown_stream: ClassVar[int]
    max_rate_hz: ClassVar[float] = math.inf

    def __init__(self, name: str, settings: MavlinkSettings, rig: Rig, setup: Setup) -> None:
        super().__init__(name, settings, rig)
        self.parameters = self.defaults | setup.parameters
        self.receiver = setup.receiver
        self.avionics = Avionics(name, settings, rig)
        integers = frozenset(key for key, value in self.defaults.items() if isinstance(value, int))
        bytewise = self.maker == mav.MAV_AUTOPILOT_PX4
        self._service = ParameterService(self.parameters, integers, bytewise, setup.old_names)
        self._camera = CameraEmulator(name, settings, rig) if settings.camera else None
        self._random = rig.world.random(rig.name, name, "link")
        self._now = rig.world.now
        self._booted_t = self._now - _FIRST_UPTIME_S
        self.power_up()

    def power_up(self) -> None:
        """Sets all that a reboot forgets."""
        self.link = Link(self.reports(), {mav.MAVLINK_MSG_ID_HEARTBEAT: 1.0} | self.default_rates_hz, self._random)
        self.mode, self.armed = self.first_mode, False
        self.armed_t = -math.inf
        self.origin_m = self.avionics.position_m
        self.held_yaw_rad = self.rig.plant.attitude_rad[2]

    @abstractmethod
    def estimator_flags(self, now: float) -> int: ...

    @abstractmethod
    def hear(self, now: float, message: Message) -> None:
        """Setpoints and the like, which get no answer."""

    @abstractmethod
    def mode_refusal(self, now: float, mode: str) -> str: ...

    @abstractmethod
    def arming_refusal(self, now: float) -> str: ...

    @abstractmethod
    def watch(self, now: float) -> None:
        """Runs the failsafes."""

    @abstractmethod
    def motion(self, now: float) -> Motion | None:
        """What the plant is told while it is armed."""

    @property
    @abstractmethod
    def pilot_mode(self) -> str: ...

    @property
    def airborne(self) -> bool:
        return False

    def transmit(self, now: float) -> bytes:
        self.avionics.advance(now, now - self._now)
        self._now = now
        seen = self._camera.transmit(now) if self._camera else b""
        if self.uptime_s(now) < BOOT_S:
            return seen
        self.watch(now)
        self.rig.plant.steer(self.motion(now) if self.armed else None)
        return self.link.transmit(now) + seen

    def receive(self, now: float, data: bytes) -> None:
        if self.uptime_s(now) < BOOT_S:
            return
        for message in self.link.receive(data):
            if message.get_type() == "COMMAND_LONG":
                numbers = [getattr(message, f"param{index}") for index in range(1, 8)]
                self.link.acknowledge(message, self.obey(now, message.command, numbers))
            elif message.get_type() in _PARAMETER_MESSAGES:
                for answer in self._service.answer(message):
                    self.link.sender.send(answer)
            elif message.get_type() == "TIMESYNC" and not message.tc1:
                self.link.sender.send(mav.MAVLink_timesync_message(round(1e9 * self.uptime_s(now)), message.ts1))
            else:
                self.hear(now, message)

    def reboot(self, now: float) -> None:
        self._booted_t = now
        self.power_up()
        self.rig.plant.steer(None)

    def take_over(self, now: float) -> None:
        self.receiver = self.armed = True
        self.enter(now, self.pilot_mode)

    def obey(self, now: float, command: int, numbers: list[float]) -> int:
        if not all(map(math.isfinite, numbers[:3])):
            return int(mav.MAV_RESULT_DENIED)
        match command:
            case mav.MAV_CMD_SET_MESSAGE_INTERVAL:
                if 0 < numbers[1] < 1e6 / self.max_rate_hz:
                    return int(mav.MAV_RESULT_DENIED)
                return 0 if self.link.set_interval(int(numbers[0]), numbers[1]) else self.unknown_stream
            case mav.MAV_CMD_REQUEST_MESSAGE:
                return 0 if self.link.report(now, int(numbers[0])) else int(mav.MAV_RESULT_FAILED)
            case mav.MAV_CMD_DO_SET_MODE:
                mode = self.modes.get(self.mode_number(numbers))
                return self.answer(self.request_mode(now, mode) if mode else "No such mode")
            case mav.MAV_CMD_COMPONENT_ARM_DISARM if numbers[0]:
                return self.answer("" if self.armed else self._arm(now))
            case mav.MAV_CMD_COMPONENT_ARM_DISARM:
                if self.airborne and numbers[1] != _FORCE:
                    return self.refused
                self.armed = False
                return 0
        return int(mav.MAV_RESULT_UNSUPPORTED)

    def mode_number(self, numbers: list[float]) -> int:
        return int(numbers[1])

    def request_mode(self, now: float, mode: str) -> str:
        """Enters it and returns nothing, or returns the reason for refusing."""
        if mode == self.mode or (refusal := self.mode_refusal(now, mode)):
            return "" if mode == self.mode else refusal
        self.enter(now, mode)
        return ""

    def enter(self, now: float, mode: str) -> None:
        self.mode, self.held_yaw_rad = mode, self.rig.plant.attitude_rad[2]

    def uptime_s(self, now: float) -> float:
        return now - self._booted_t

    def boot_ms(self, now: float) -> int:
        return round(1000 * self.uptime_s(now)) % 2**32

    def aligned(self, now: float) -> bool:
        return self.uptime_s(now) >= _ALIGNED_S

    def has_position(self, now: float) -> bool:
        return bool(self.estimator_flags(now) & mav.EKF_POS_HORIZ_REL)

    @property
    def has_gps(self) -> bool:
        return True

    def reports(self) -> dict[int, Report]:
        return {
            mav.MAVLINK_MSG_ID_HEARTBEAT: self._heartbeat,
            mav.MAVLINK_MSG_ID_SYS_STATUS: self._battery,
            mav.MAVLINK_MSG_ID_ATTITUDE: self._attitude,
            mav.MAVLINK_MSG_ID_LOCAL_POSITION_NED: self.local_position,
            mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: self._global_position,
            mav.MAVLINK_MSG_ID_GPS_RAW_INT: self._fix,
            mav.MAVLINK_MSG_ID_VFR_HUD: self._head_up,
        }

    def local_position(self, now: float) -> Message | None:
        east, north, up = (at - origin for at, origin in zip(self.avionics.position_m, self.origin_m, strict=True))
        return mav.MAVLink_local_position_ned_message(self.boot_ms(now), north, east, -up, *self._velocity_ned())

    def answer(self, refusal: str) -> int:
        if refusal:
            self.link.say(refusal, mav.MAV_SEVERITY_CRITICAL)
        return self.refused if refusal else 0

    def _arm(self, now: float) -> str:
        if refusal := self.arming_refusal(now):
            return refusal
        self.armed, self.armed_t, self.held_yaw_rad = True, now, self.rig.plant.attitude_rad[2]
        return ""

    def _velocity_ned(self) -> Vector3:
        east, north, up = self.avionics.velocity_mps
        return north, east, -up

    def _heartbeat(self, now: float) -> Message:
        number = next(number for number, name in self.modes.items() if name == self.mode)
        base = mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | mav.MAV_MODE_FLAG_SAFETY_ARMED * self.armed
        state = mav.MAV_STATE_ACTIVE if self.armed else mav.MAV_STATE_STANDBY
        return mav.MAVLink_heartbeat_message(self.vehicle_type, self.maker, base, number, state, 3)

    def _battery(self, now: float) -> Message:
        measured = self.parameters.get("BATT_MONITOR", 1)
        millivolts, percent = (
            (round(1000 * self.avionics.battery_v), round(100 * self.rig.battery)) if measured else (0, -1)
        )
        return mav.MAVLink_sys_status_message(0, 0, 0, 0, millivolts, -1, percent, 0, 0, 0, 0, 0, 0)

    def _attitude(self, now: float) -> Message:
        (roll, pitch, yaw), (roll_rate, pitch_rate, yaw_rate) = self.avionics.attitude_rad, self.rig.plant.rates_radps
        angles = (roll, -pitch, swap_heading(yaw))
        return mav.MAVLink_attitude_message(self.boot_ms(now), *angles, roll_rate, -pitch_rate, -yaw_rate)

    def degrees_e7(self, known: bool) -> list[int]:
        return [round(1e7 * degrees) * known for degrees in SITE.to_degrees(*self.avionics.position_m[:2])]

    def _global_position(self, now: float) -> Message:
        up_mm, speeds = round(1000 * self.avionics.position_m[2]), [round(100 * mps) for mps in self._velocity_ned()]
        speeds = [max(-32767, min(32767, speed)) for speed in speeds]
        degrees = self.degrees_e7(self.has_position(now))
        return mav.MAVLink_global_position_int_message(self.boot_ms(now), *degrees, up_mm, up_mm, *speeds, 65535)

    def _fix(self, now: float) -> Message:
        fixed = self.has_gps and self.aligned(now)
        kind, up_mm = mav.GPS_FIX_TYPE_3D_FIX if fixed else int(self.has_gps), round(1000 * self.avionics.position_m[2])
        return mav.MAVLink_gps_raw_int_message(
            0, kind, *self.degrees_e7(fixed), up_mm * fixed, 121, 200, 0, 0, 10 * fixed
        )

    def _head_up(self, now: float) -> Message:
        speed = math.hypot(*self.rig.plant.velocity_mps[:2]) * self.has_gps
        heading = round(math.degrees(swap_heading(self.avionics.attitude_rad[2]))) % 360
        return mav.MAVLink_vfr_hud_message(speed, speed, heading, 0, 0.0, 0.0)
