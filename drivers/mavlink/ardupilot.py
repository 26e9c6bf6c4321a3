"""What Rover, Copter and Sub share: parameter rules, stick channels and pan-tilt mounts."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from drivers.commands import Aim, Command
from drivers.mavlink.codec import Sender, mav
from drivers.mavlink.rules import Rule, Values, bit_clear, none_of, one_of, within
from drivers.mavlink.settings import MavlinkSettings

RENAMED = {"MAV_GCS_SYSID": "SYSID_MYGCS", "GPS1_TYPE": "GPS_TYPE", "GPS2_TYPE": "GPS_TYPE2"}  # new: old
SENDER_ID, *GPS_TYPES = RENAMED.items()
UNSTABILISED_MOUNT = 7

_GPS_SOURCES = {"POSXY": (3,), "VELXY": (3,), "POSZ": (3,), "VELZ": (3,), "YAW": (2, 3, 8)}
_SERVO_MOUNT = 1


def common_rules(settings: MavlinkSettings, battery_action: int) -> Iterator[Rule]:
    deaf = f"it ignores sticks and heartbeats from our system_id, {settings.system_id}"
    yield Rule(SENDER_ID, settings.system_id, deaf, required=True)
    yield Rule(
        ("FS_GCS_TIMEOUT",),
        5 if settings.autopilot != "rover" else 2,
        "a dead companion goes unnoticed too long",
        within(2, 10),
    )
    yield Rule(("ARMING_CHECK",), None, "it arms with no checks", none_of(0), blocking=False)
    yield Rule(("ARMING_SKIPCHK",), None, "it arms with no checks", none_of(-1), blocking=False)
    yield Rule(("BATT_FS_LOW_ACT",), battery_action, "a low battery is ignored", none_of(0), blocking=False)
    yield Rule(("BATT_MONITOR",), None, "the battery is not measured, and its failsafes are void", none_of(0), False)
    yield Rule(
        ("BATT_LOW_VOLT",), None, "BATT_FS_LOW_ACT is void", none_of(0), blocking=False, applies=_counts_no_charge
    )
    for number, device in enumerate(settings.gimbals, 1):
        wrong = f"the mount of {device} is absent, or levels itself when we aim it in the body frame"
        yield Rule((f"MNT{number}_TYPE",), UNSTABILISED_MOUNT, wrong, none_of(0, _SERVO_MOUNT), required=True)


def stick_rules() -> Iterator[Rule]:
    yield Rule(("RC_OVERRIDE_TIME",), 1, "our sticks are ignored, or outlive us", within(0.5, 5))
    yield Rule(("RC_OPTIONS",), None, "our sticks are ignored: bit 1 is set", bit_clear(1))


def gps_rules(settings: MavlinkSettings, gps_steers: bool) -> Iterator[Rule]:
    """For a mission without GPS. `gps_steers` where a receiver reaches a speed loop even when it is not fused."""
    for names in GPS_TYPES:
        yield Rule(
            names, 0, "GPS can leak into its speed and position; wire the receiver to the companion", None, gps_steers
        )
    if settings.odometry:
        # The user's own source goes here, so there is nothing to recommend.
        first: dict[str, int | None] = dict.fromkeys(_GPS_SOURCES)
    else:
        external = 6 if settings.steering == "guided" else 0
        first = {"POSXY": external, "VELXY": external, "POSZ": 1, "VELZ": 0, "YAW": 1}
    for source_set in (1, 2, 3):
        for source, gps in _GPS_SOURCES.items():
            wanted = first[source] if source_set == 1 else None
            yield Rule((f"EK3_SRC{source_set}_{source}",), wanted, "GPS is fused", none_of(*gps), applies=has_gps)
    yield Rule(("AHRS_EKF_TYPE",), 3, "an estimator that we cannot check is in use", one_of(3), applies=has_gps)


def has_gps(values: Values) -> bool:
    return any(values.get(name) for names in GPS_TYPES for name in names)


def fuses_gps(values: Values) -> bool:
    sources = (values.get(f"EK3_SRC{n}_{source}") in gps for n in (1, 2, 3) for source, gps in _GPS_SOURCES.items())
    return has_gps(values) and (any(sources) or values.get("AHRS_EKF_TYPE") != 3)


def _counts_no_charge(values: Values) -> bool:
    return bool(values.get("BATT_MONITOR") and values.get("BATT_FS_LOW_ACT")) and not values.get("BATT_LOW_MAH")


class Channel(NamedTuple):
    """One RC input's calibration, in microseconds."""

    low: float
    trim: float
    high: float
    dead_zone: float
    reversed: float

    @staticmethod
    def names(number: int) -> list[str]:
        return [f"RC{number}_{key}" for key in ("MIN", "TRIM", "MAX", "DZ", "REVERSED")]

    @classmethod
    def read(cls, values: Values, number: int) -> "Channel":
        return cls(*(values[name] for name in cls.names(number)))

    def pulse_us(self, share: float) -> float:
        """The pulse that the firmware reads as this share of full stick: beyond the dead zone, unless it is zero."""
        share = clip(-share if self.reversed else share)
        if not share:
            return self.trim
        edge = self.trim + math.copysign(self.dead_zone, share)
        end = self.high if share > 0 else self.low
        return edge + share * max(0.0, (end - edge) * math.copysign(1, share))


def clip(value: float, limit: float = 1.0) -> float:
    return max(-limit, min(limit, value))


def aim(settings: MavlinkSettings, sender: Sender, command: Command) -> None:
    if isinstance(command, Aim) and command.device in settings.gimbals:
        angles_deg = (math.degrees(command.elevation_rad), -math.degrees(command.azimuth_rad))
        mount = settings.gimbals.index(command.device) + 1
        sender.command(mav.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW, *angles_deg, math.nan, math.nan, 0, 0, mount)
