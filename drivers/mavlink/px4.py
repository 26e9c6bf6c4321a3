"""PX4 multicopters, in offboard mode."""

from collections.abc import Iterator

from drivers.mavlink.codec import mav
from drivers.mavlink.drone import Drone, climb_mps
from drivers.mavlink.rules import Rule, bit_clear, none_of, one_of, within
from drivers.mavlink.settings import MavlinkSettings

_MAIN_MODES = {1: "MANUAL", 2: "ALTITUDE", 3: "POSITION", 5: "ACRO", 6: "OFFBOARD", 7: "STABILIZED"}
_AUTO_MODES = {1: "READY", 2: "TAKEOFF", 3: "HOLD", 4: "MISSION", 5: "RETURN", 6: "LAND"}


class Px4(Drone):
    title = "PX4"
    modes = {main << 16: name for main, name in _MAIN_MODES.items()}
    modes |= {4 << 16 | sub << 24: name for sub, name in _AUTO_MODES.items()}
    parked_modes = frozenset({"OFFBOARD", "HOLD", "LAND"})

    @classmethod
    def rules(cls, settings: MavlinkSettings) -> Iterator[Rule]:
        yield Rule(("MAV_FWDEXTSP",), 1, "it ignores our setpoints")
        stranded = "it does not land, return or hold when the companion dies"
        yield Rule(("COM_OBL_RC_ACT",), 4, stranded, one_of(3, 4, 5), required=True)
        yield Rule(("COM_OF_LOSS_T",), 3, "it flies on too long when setpoints stop", within(0, 5))
        no_takeover = "moving the sticks does not take over from us"
        yield Rule(("COM_RC_OVERRIDE",), 3, no_takeover, lambda value: not bit_clear(1)(value), blocking=False)
        yield Rule(("COM_LOW_BAT_ACT",), 2, "a low battery is ignored", none_of(0), blocking=False)

    @property
    def our_mode(self) -> str:
        return "OFFBOARD"

    def extra_streams_hz(self) -> dict[int, float]:
        return super().extra_streams_hz() | {mav.MAVLINK_MSG_ID_ODOMETRY: 2}  # for its count of resets

    def mode_parameters(self, number: int) -> tuple[int, ...]:
        return number >> 16 & 0xFF, number >> 24

    def lift_off(self, now: float, height_m: float) -> None:
        """By velocity, as its take-off command would leave offboard mode."""
        self.climb(climb_mps(self.telemetry.height_m, height_m))
