"""What emulated Copter and PX4 share: velocity setpoints, take-off and landing."""

import math
from typing import ClassVar

from drivers.commands import Fly, Motion
from drivers.frames import swap_heading, turn
from drivers.mavlink.codec import Masks, Message, mav
from drivers.mavlink.drone import climb_mps
from drivers.mavlink.settings import MavlinkSettings
from hil.avionics import AIRBORNE_M, IDLE_DISARM_S, landing_mps
from hil.emulators.mavlink.autopilot import Autopilot
from hil.emulators.mavlink.link import Report
from hil.emulators.mavlink.setup import Setup
from hil.rig import Rig

_TURNS_ABOVE_MPS = 0.3


class Drone(Autopilot):
    vehicle_type = mav.MAV_TYPE_QUADROTOR
    guided_mode: ClassVar[str]
    parked_mode: ClassVar[str]
    landing_modes: ClassVar[tuple[str, ...]]  # a return lands where it is
    frames: ClassVar[tuple[int, ...]]

    def __init__(self, name: str, settings: MavlinkSettings, rig: Rig, setup: Setup) -> None:
        super().__init__(name, settings, rig, setup)
        if self.airborne:
            self.mode, self.armed = self.parked_mode, True

    def power_up(self) -> None:
        super().power_up()
        self.setpoint: Message | None = None
        self.setpoint_t = self._busy_t = -math.inf
        self.climb_to_m: float | None = None

    @property
    def airborne(self) -> bool:
        return self.rig.plant.position_m[2] > AIRBORNE_M

    def enter(self, now: float, mode: str) -> None:
        super().enter(now, mode)
        self.climb_to_m = None

    def take_setpoint(self, now: float, message: Message) -> None:
        """One that it cannot follow stops it."""
        usable = message.coordinate_frame in self.frames and message.type_mask in Masks.VELOCITIES
        finite = math.isfinite(message.vx + message.vy + message.vz + message.yaw + message.yaw_rate)
        self.setpoint, self.setpoint_t = message if usable and finite else None, now

    def watch(self, now: float) -> None:
        if self.airborne or self.climb_to_m is not None:
            self._busy_t = now
        idle = now - max(self._busy_t, self.armed_t) > IDLE_DISARM_S
        if not self.airborne and (idle or self.mode in self.landing_modes):
            self.armed = False

    def fly(self, setpoint: Message | None) -> Motion | None:
        height_m = self.rig.plant.position_m[2]
        if self.mode in self.landing_modes:
            return Fly(0.0, 0.0, landing_mps(height_m), self.held_yaw_rad)
        if self.climb_to_m is not None:
            return Fly(0.0, 0.0, climb_mps(height_m, self.climb_to_m), self.held_yaw_rad)
        if setpoint is None or self.mode != self.guided_mode:
            return Fly(0.0, 0.0, 0.0, self.held_yaw_rad) if self.airborne else None
        east, north = setpoint.vy, setpoint.vx
        if setpoint.coordinate_frame >= mav.MAV_FRAME_BODY_NED:
            east, north = turn(setpoint.vx, -setpoint.vy, self.avionics.attitude_rad[2])
        if setpoint.type_mask == Masks.YAW:
            self.held_yaw_rad = self.avionics.true_yaw_rad(swap_heading(setpoint.yaw))
        elif setpoint.type_mask == Masks.YAW_RATE and setpoint.yaw_rate:
            lead_s = self.rig.world.fleet.platform.yaw_lag_s
            self.held_yaw_rad = self.rig.plant.attitude_rad[2] - setpoint.yaw_rate * lead_s
        elif (
            setpoint.type_mask == Masks.VELOCITY and self.faces_velocity and math.hypot(east, north) > _TURNS_ABOVE_MPS
        ):
            self.held_yaw_rad = math.atan2(north, east)
        return Fly(east, north, -setpoint.vz, self.held_yaw_rad)

    @property
    def faces_velocity(self) -> bool:
        return False

    def reports(self) -> dict[int, Report]:
        return super().reports() | {mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: self._landed_state}

    def _landed_state(self, now: float) -> Message:
        state = mav.MAV_LANDED_STATE_IN_AIR if self.airborne else mav.MAV_LANDED_STATE_ON_GROUND
        return mav.MAVLink_extended_sys_state_message(0, state)
