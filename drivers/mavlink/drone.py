"""What ArduPilot Copter and PX4 share: flight by velocity."""

from abc import abstractmethod
from collections.abc import Iterator

from drivers.commands import Fly, Motion, TakeOff
from drivers.frames import swap_heading
from drivers.mavlink.codec import Masks, mav
from drivers.mavlink.helm import Helm
from drivers.readings import Problem

_MAX_CLIMB_MPS = 2.5
_MAX_SINK_MPS = 1.5
_CLIMB_GAIN_HZ = 0.8


def climb_mps(height_m: float, wanted_m: float) -> float:
    return max(-_MAX_SINK_MPS, min(_MAX_CLIMB_MPS, _CLIMB_GAIN_HZ * (wanted_m - height_m)))


class Drone(Helm):
    stop_mode = "LAND"

    @abstractmethod
    def lift_off(self, now: float, height_m: float) -> None: ...

    @property
    def at_rest(self) -> bool:
        return self.telemetry.airborne is False

    def extra_streams_hz(self) -> dict[int, float]:
        return {mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: self.settings.rate_hz, mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: 4}

    def problems(self) -> Iterator[Problem]:
        if not self.telemetry.has_position:
            yield Problem(f"it has no position, and would refuse to arm in {self.our_mode}", "Wait for a GPS fix.")

    def steer(self, now: float, motion: Motion | None) -> None:
        if isinstance(motion, TakeOff) and not self.telemetry.airborne:
            self.lift_off(now, motion.height_m)
        elif isinstance(motion, TakeOff):
            self.climb(climb_mps(self.telemetry.height_m, motion.height_m))
        elif isinstance(motion, Fly) and self.telemetry.airborne:
            # Always with a yaw: without one, Copter turns to face its velocity, and the camera with it.
            velocity = (motion.north_mps, motion.east_mps, -motion.up_mps)
            self.sender.velocity(mav.MAV_FRAME_LOCAL_NED, Masks.YAW, velocity, swap_heading(motion.yaw_rad))
        else:
            self.climb(0.0)

    def climb(self, up_mps: float) -> None:
        self.sender.velocity(mav.MAV_FRAME_LOCAL_NED, Masks.YAW_RATE, (0, 0, -up_mps), 0.0)
