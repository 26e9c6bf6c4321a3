"""ArduPilot Rover: by sticks, or by external navigation with GUIDED."""

import math
from collections.abc import Iterator

from drivers.commands import Command, Drive, ExternalPose, Motion, Sticks
from drivers.frames import swap_heading
from drivers.mavlink.ardupilot import Channel, clip, common_rules, gps_rules, stick_rules
from drivers.mavlink.codec import Masks, mav
from drivers.mavlink.helm import Helm
from drivers.mavlink.rules import Rule, none_of, one_of, within
from drivers.mavlink.settings import MavlinkSettings
from drivers.readings import Problem

RELEASED = 32767  # on a MANUAL_CONTROL axis

_MAPPINGS = ("RCMAP_ROLL", "RCMAP_THROTTLE")
_TURN_UNCHANGED_ASTERN = 3  # a PILOT_STEER_TYPE
_ORIGIN_EVERY_S = 1.0
_POSE_EVERY_S = 0.025  # the firmware drops poses that are closer


class Rover(Helm):
    title = "ArduPilot Rover"
    modes = {0: "MANUAL", 1: "ACRO", 3: "STEERING", 4: "HOLD", 5: "LOITER", 6: "FOLLOW", 7: "SIMPLE", 8: "DOCK"}
    modes |= {9: "CIRCLE", 10: "AUTO", 11: "RTL", 12: "SMART_RTL", 15: "GUIDED", 16: "INITIALISING"}
    parked_modes = frozenset({"HOLD", "GUIDED"})
    stop_mode = "HOLD"

    @classmethod
    def rules(cls, settings: MavlinkSettings) -> Iterator[Rule]:
        yield from common_rules(settings, battery_action=2)
        yield Rule(("FS_GCS_ENABLE",), 1, "a dead companion does not stop the boat", one_of(1, 2), required=True)
        yield Rule(("FS_ACTION",), 2, "FS_GCS_ENABLE and FS_THR_ENABLE are void", none_of(0), required=True)
        yield Rule(("FS_TIMEOUT",), 2.5, "every failsafe comes too late", within(0, 5))
        yield from gps_rules(settings, gps_steers=settings.steering == "guided" or settings.stick_mode == "acro")


class StickRover(Rover):
    @classmethod
    def rules(cls, settings: MavlinkSettings) -> Iterator[Rule]:
        yield from super().rules(settings)
        yield from stick_rules()
        yield Rule(("FS_THR_ENABLE",), 1, "with no receiver our last sticks stay in force", one_of(1, 2))
        yield Rule(("PILOT_STEER_TYPE",), 0, "the sticks are read as two paddles", none_of(1))

    @property
    def our_mode(self) -> str:
        return self.settings.stick_mode.upper()

    def needed_parameters(self) -> list[str]:
        channels = (int(self.values[name]) for name in _MAPPINGS if name in self.values)
        return [*_MAPPINGS, *(name for number in channels for name in Channel.names(number))]

    def steer(self, now: float, motion: Motion | None) -> None:
        sticks = motion if isinstance(motion, Sticks) else Sticks(0.0, 0.0)
        # The firmware counts throttle in whole percent, and mirrors the steering when that is negative.
        percent = round(100 * clip(sticks.throttle))
        mirrored = percent < 0 and self.values.get("PILOT_STEER_TYPE") != _TURN_UNCHANGED_ASTERN
        throttle = (percent + math.copysign(0.5, percent)) / 100 if percent else 0.0
        right = sticks.turn if mirrored else -sticks.turn
        self._send_sticks(self._axis("RCMAP_ROLL", right), self._axis("RCMAP_THROTTLE", throttle))

    def release(self) -> None:
        self._send_sticks(RELEASED, RELEASED)

    def _axis(self, mapping: str, share: float) -> int:
        """The firmware spreads -1000 to 1000 over the channel's range, whatever its trim, and rounds down."""
        channel = Channel.read(self.values, int(self.values[mapping]))
        along = (round(channel.pulse_us(share)) - channel.low) / max(1.0, channel.high - channel.low)
        return int(clip(math.ceil(2000 * along - 1000 - 1e-6), 1000))

    def _send_sticks(self, right: int, ahead: int) -> None:
        self.sender.send(mav.MAVLink_manual_control_message(self.sender.target[0], 0, right, ahead, 0, 0))


class GuidedRover(Rover):
    _origin_t = _pose_t = -math.inf

    @classmethod
    def rules(cls, settings: MavlinkSettings) -> Iterator[Rule]:
        yield from super().rules(settings)
        unused = "it does not use the position that we send"
        yield Rule(("VISO_TYPE",), 1, unused, required=True)
        yield Rule(("EK3_SRC1_POSXY",), 6, unused, required=True)
        yield Rule(("FS_EKF_ACTION",), 1, "it drives on when its position is lost", one_of(1))

    @property
    def our_mode(self) -> str:
        return "GUIDED"

    def problems(self) -> Iterator[Problem]:
        if not (self.telemetry.has_origin or self.settings.origin_deg):
            yield Problem(
                "GUIDED needs an origin", "Set origin_deg = [LATITUDE, LONGITUDE], within some km of the site."
            )
        elif not (self.telemetry.has_origin and self.telemetry.has_position):
            remedy = 'Wait half a minute. If it stays, reboot the autopilot, or use steering = "sticks".'
            yield Problem("it has no position yet, and would refuse GUIDED", remedy)

    def command(self, now: float, command: Command) -> None:
        super().command(now, command)
        if not isinstance(command, ExternalPose) or now - self._pose_t < _POSE_EVERY_S:
            return
        self._pose_t, stamp_us = now, round(now * 1e6) % 2**64
        pose = (command.north_m, command.east_m, 0.0, 0.0, 0.0, swap_heading(command.yaw_rad))
        self.sender.send(mav.MAVLink_vision_position_estimate_message(stamp_us, *pose, [math.nan] * 21))
        velocity = (command.north_mps, command.east_mps, 0.0)
        self.sender.send(mav.MAVLink_vision_speed_estimate_message(stamp_us, *velocity, [math.nan] * 9))

    def transmit(self, now: float) -> None:
        super().transmit(now)
        if not self.telemetry.has_origin and now - self._origin_t >= _ORIGIN_EVERY_S:
            self._origin_t = now
            if origin := self.settings.origin_deg:
                degrees = (round(origin[0] * 1e7), round(origin[1] * 1e7))
                self.sender.send(mav.MAVLink_set_gps_global_origin_message(self.sender.target[0], *degrees, 0))
            self.sender.command(mav.MAV_CMD_REQUEST_MESSAGE, mav.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)

    def steer(self, now: float, motion: Motion | None) -> None:
        """In the body frame with a yaw rate: any other form turns the boat north at zero speed, or reverses it."""
        drive = motion if isinstance(motion, Drive) else Drive(0.0, 0.0)
        self.sender.velocity(mav.MAV_FRAME_BODY_NED, Masks.YAW_RATE, (drive.surge_mps, 0, 0), -drive.yaw_rate_radps)
