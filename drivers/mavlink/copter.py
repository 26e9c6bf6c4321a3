"""ArduPilot Copter, in GUIDED."""

from collections.abc import Iterator

from drivers.mavlink.ardupilot import common_rules
from drivers.mavlink.codec import mav
from drivers.mavlink.drone import Drone
from drivers.mavlink.rules import Rule, none_of, within
from drivers.mavlink.settings import MavlinkSettings


class Copter(Drone):
    title = "ArduPilot Copter"
    modes = {0: "STABILIZE", 1: "ACRO", 2: "ALT_HOLD", 3: "AUTO", 4: "GUIDED", 5: "LOITER", 6: "RTL", 7: "CIRCLE"}
    modes |= {9: "LAND", 16: "POSHOLD", 17: "BRAKE", 20: "GUIDED_NOGPS", 21: "SMART_RTL"}
    parked_modes = frozenset({"GUIDED", "BRAKE", "LAND"})

    @classmethod
    def rules(cls, settings: MavlinkSettings) -> Iterator[Rule]:
        yield from common_rules(settings, battery_action=1)
        yield Rule(("FS_GCS_ENABLE",), 5, "it hovers on when the companion dies", none_of(0), required=True)
        yield Rule(("FS_EKF_ACTION",), 1, "it flies on when its position is lost", none_of(0))
        yield Rule(("FS_EKF_THRESH",), 0.8, "FS_EKF_ACTION is void", none_of(0))
        yield Rule(("GUID_TIMEOUT",), 3, "it flies on too long when setpoints stop", within(0, 3))
        yield Rule(("FS_THR_ENABLE",), 3, "it ignores the loss of its pilot's radio", none_of(0), blocking=False)

    @property
    def our_mode(self) -> str:
        return "GUIDED"

    def lift_off(self, now: float, height_m: float) -> None:
        """A velocity does not lift it, and would cancel the take-off."""
        self.ask(now, mav.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, height_m)
