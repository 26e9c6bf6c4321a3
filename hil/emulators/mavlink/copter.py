"""ArduPilot Copter on a quadrotor."""

from drivers.commands import Motion
from drivers.mavlink import copter
from drivers.mavlink.codec import Message, mav
from hil.emulators.mavlink.ardupilot import DEFAULTS, ArduPilot
from hil.emulators.mavlink.drone import Drone

_LAND = 5  # an FS_GCS_ENABLE


class Copter(Drone, ArduPilot):
    modes = copter.Copter.modes
    first_mode = "STABILIZE"
    guided_mode, parked_mode, landing_modes = "GUIDED", "BRAKE", ("LAND", "RTL", "SMART_RTL")
    position_modes = frozenset({"AUTO", "GUIDED", "LOITER", "RTL", "CIRCLE", "POSHOLD", "BRAKE", "SMART_RTL"})
    frames = (mav.MAV_FRAME_LOCAL_NED, mav.MAV_FRAME_LOCAL_OFFSET_NED, mav.MAV_FRAME_BODY_NED, 9)
    default_rates_hz = {}
    defaults = DEFAULTS | {"FS_THR_ENABLE": 1, "FS_EKF_ACTION": 1, "FS_EKF_THRESH": 0.8, "GUID_TIMEOUT": 3.0}

    _station_was_lost = False

    @property
    def pilot_mode(self) -> str:
        return "LOITER"

    @property
    def faces_velocity(self) -> bool:
        return True

    def hear(self, now: float, message: Message) -> None:
        super().hear(now, message)
        if message.get_type() == "SET_POSITION_TARGET_LOCAL_NED" and self.mode == "GUIDED":
            self.take_setpoint(now, message)
            self.climb_to_m = None

    def obey(self, now: float, command: int, numbers: list[float]) -> int:
        if command != mav.MAV_CMD_NAV_TAKEOFF:
            return super().obey(now, command, numbers)
        if not (self.armed and self.mode == "GUIDED" and not self.airborne and numbers[6] > 0):
            return self.refused
        self.climb_to_m, self.setpoint = numbers[6], None
        return 0

    def arming_refusal(self, now: float) -> str:
        if self.mode not in ("STABILIZE", "ACRO", "ALT_HOLD", "GUIDED", "LOITER", "POSHOLD", "GUIDED_NOGPS"):
            return f"Arm: {self.mode} mode not armable"
        return (
            "Arm: RC not found"
            if self.parameters["FS_THR_ENABLE"] and not self.receiver
            else super().arming_refusal(now)
        )

    def watch(self, now: float) -> None:
        super().watch(now)
        lost, was_lost = self.station_lost(now), self._station_was_lost
        self._station_was_lost = lost
        # By default a pilot's own modes fly on without the ground station.
        if lost and not was_lost and self.armed and self.mode in ("GUIDED", "AUTO", "BRAKE"):
            self.link.say("GCS Failsafe")
            self.enter(now, "LAND" if self.parameters["FS_GCS_ENABLE"] == _LAND else "RTL")
        adrift = self.armed and self.mode in self.position_modes and not self.has_position(now)
        if self.battery_failed(now) or (
            adrift and self.parameters["FS_EKF_ACTION"] and self.parameters["FS_EKF_THRESH"]
        ):
            self.enter(now, "LAND")

    def motion(self, now: float) -> Motion | None:
        """A velocity alone does not lift it off."""
        current = self.airborne and now - self.setpoint_t <= self.parameters["GUID_TIMEOUT"]
        return self.fly(self.setpoint if current else None)
