"""ArduSub, in ALT_HOLD: thrust by sticks, and attitude by targets beside them."""

import math
from collections.abc import Iterator

from drivers.commands import Motion, Thrust
from drivers.frames import swap_heading, unrotate
from drivers.mavlink.ardupilot import Channel, clip, common_rules, gps_rules, stick_rules
from drivers.mavlink.codec import Masks, mav, quaternion
from drivers.mavlink.helm import Helm, Phase
from drivers.mavlink.rules import Rule, none_of, one_of, within
from drivers.mavlink.settings import MavlinkSettings
from drivers.readings import Problem

SURFACED_M = 0.3
SURFACE_PRESSURE = ("BARO2_GND_PRESS", "GND_ABS_PRESS2")  # in Pa
UP, FORWARD, RIGHT = 3, 5, 6  # RC channels
CENTRE_US = 1500


class Sub(Helm):
    title = "ArduSub"
    modes = {0: "STABILIZE", 1: "ACRO", 2: "ALT_HOLD", 3: "AUTO", 4: "GUIDED", 7: "CIRCLE", 9: "SURFACE"}
    modes |= {16: "POSHOLD", 19: "MANUAL", 20: "MOTOR_DETECT", 21: "SURFTRAK"}
    parked_modes = frozenset({"SURFACE"})
    stop_mode = "SURFACE"

    _held_yaw_rad: float | None = None

    @classmethod
    def rules(cls, settings: MavlinkSettings) -> Iterator[Rule]:
        yield from common_rules(settings, battery_action=3)
        yield from stick_rules()
        yield Rule(("FS_PILOT_INPUT",), 2, "it keeps its depth or its thrust when the companion dies", required=True)
        yield Rule(("FS_PILOT_TIMEOUT",), 3, "FS_PILOT_INPUT comes too late", within(1, 5))
        yield Rule(("FS_GCS_ENABLE",), 4, "it stays down when the companion dies", one_of(2, 4), required=True)
        yield Rule(("FS_LEAK_ENABLE",), 2, "it does not surface when it leaks", blocking=False)
        yield Rule(("JS_GAIN_DEFAULT",), 1, "only that share of its thrust is ours to use", blocking=False)
        yield Rule(("RC3_TRIM",), CENTRE_US, "it may refuse to arm with neutral sticks", blocking=False)
        yield Rule(("ORIGIN_LAT",), None, "it does not know the compass's declination", none_of(0), blocking=False)
        yield from gps_rules(settings, gps_steers=False)

    @property
    def our_mode(self) -> str:
        return "ALT_HOLD"

    @property
    def at_rest(self) -> bool:
        return self.telemetry.depth_m is not None and self.telemetry.depth_m < SURFACED_M

    def needed_parameters(self) -> list[str]:
        channels = [name for number in (UP, FORWARD, RIGHT) for name in Channel.names(number)]
        return ["JS_GAIN_DEFAULT", "JS_THR_GAIN", "THR_DZ", *channels]

    def extra_streams_hz(self) -> dict[int, float]:
        return {mav.MAVLINK_MSG_ID_SCALED_PRESSURE2: self.settings.rate_hz}

    def problems(self) -> Iterator[Problem]:
        if self.telemetry.depth_m is None:
            yield Problem(
                "it reports no water pressure", "Connect the depth sensor as its second barometer, and reboot."
            )

    def steer(self, now: float, motion: Motion | None) -> None:
        attitude = self.telemetry.attitude
        if isinstance(motion, Thrust) and attitude:
            self._held_yaw_rad = None
            # The thrusters turn with the hull, and the depth loop cancels what points up or down.
            forward, left, _ = unrotate((motion.forward, motion.left, 0.0), attitude.roll_rad, attitude.pitch_rad, 0.0)
            self._send_sticks(
                self._level_axis(FORWARD, forward), self._level_axis(RIGHT, -left), self._up_axis(motion.up)
            )
            self._send_attitude(motion.roll_rad, motion.pitch_rad, motion.yaw_rad)
            return
        self._send_sticks(self._level_axis(FORWARD, 0.0), self._level_axis(RIGHT, 0.0), 500)
        if self.phase is not Phase.ENGAGED or not attitude:
            self._held_yaw_rad = None
            return
        if self._held_yaw_rad is None:
            self._held_yaw_rad = attitude.yaw_rad
        self._send_attitude(0.0, 0.0, self._held_yaw_rad)

    @property
    def _gain(self) -> float:
        return max(0.1, min(1.0, self.values["JS_GAIN_DEFAULT"]))

    def _level_axis(self, number: int, share: float) -> int:
        """These two have no dead zone, and the firmware rounds their pulses down."""
        pulse_us = Channel.read(self.values, number)._replace(dead_zone=0).pulse_us(share)
        return int(clip(math.ceil((round(pulse_us) - CENTRE_US) / (0.4 * self._gain) - 1e-6), 1000))

    def _up_axis(self, share: float) -> int:
        """A share of PILOT_SPEED_UP. The stick is read as 0 to 1000, with a dead zone about its middle."""
        if not share:
            return 500
        channel = Channel.read(self.values, UP)
        span_us = max(1.0, channel.high - channel.low - channel.dead_zone)
        middle = int(1000 * ((channel.high - channel.low) / 2 - channel.dead_zone) / span_us)
        edge = middle + math.copysign(self.values["THR_DZ"] * self._gain, share)
        stick = edge + clip(share) * (1000 - edge if share > 0 else edge)
        pulse_us = channel.low + channel.dead_zone + stick * span_us / 1000
        pulse_us = channel.high + channel.low - pulse_us if channel.reversed else pulse_us
        scale = 0.8 * self._gain * max(0.1, self.values["JS_THR_GAIN"])
        return 500 + int(clip(math.ceil((round(pulse_us) - CENTRE_US) / scale - 1e-6), 500))

    def _send_sticks(self, forward: int, right: int, up: int) -> None:
        self.sender.send(mav.MAVLink_manual_control_message(self.sender.target[0], forward, right, up, 0, 0))

    def _send_attitude(self, roll_rad: float, pitch_rad: float, yaw_rad: float) -> None:
        wanted = quaternion(roll_rad, -pitch_rad, swap_heading(yaw_rad))
        self.sender.send(
            mav.MAVLink_set_attitude_target_message(0, *self.sender.target, Masks.ATTITUDE, wanted, 0, 0, 0, 0)
        )
