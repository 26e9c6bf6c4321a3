"""How an autopilot on the bench has been set up, be it an emulator or real firmware."""

import math
from typing import NamedTuple

from drivers.mavlink.parameters import recommended
from drivers.mavlink.rules import Values
from drivers.mavlink.settings import MavlinkSettings
from hil.rig import Rig
from hil.worlds.world import SITE

OPTICAL_FLOW = 5  # an EK3_SRC1_VELXY


class Setup(NamedTuple):
    parameters: Values = {}  # those that differ from the firmware's defaults, under their newest names
    receiver: bool = False  # an RC receiver is fitted, and its transmitter is on
    old_names: bool = False  # an ArduPilot release before 4.6


def bench_setup(settings: MavlinkSettings, rig: Rig) -> Setup:
    """The recommended parameters, those that an owner would fit to the vehicle, and then the scenario's."""
    chosen = {name.upper(): value for name, value in rig.world.settings.autopilot_parameters.items()}
    parameters = recommended(settings) | _fitted(settings, rig) | chosen
    return Setup(parameters, receiver=settings.flies or settings.steering == "guided")


def _fitted(settings: MavlinkSettings, rig: Rig) -> Values:
    if settings.autopilot == "px4":
        return {}
    platform = rig.world.fleet.platform
    values: Values = {"BATT_MONITOR": 4, "BATT_LOW_VOLT": 13.3}
    if settings.odometry:
        values |= {"EK3_SRC1_POSXY": 0, "EK3_SRC1_VELXY": OPTICAL_FLOW, "EK3_SRC1_VELZ": 0}
    if settings.autopilot == "rover":
        values |= {"WP_SPEED": platform.max_speed_mps, "ACRO_TURN_RATE": math.degrees(platform.max_yaw_rate_radps)}
        if settings.stick_mode == "acro":
            values |= {"SERVO1_FUNCTION": 73, "SERVO3_FUNCTION": 74}  # skid steering
    if settings.autopilot == "sub":
        values |= {
            "PILOT_SPEED_UP": 100 * platform.max_speed_mps,
            "ORIGIN_LAT": SITE.lat_deg,
            "ORIGIN_LON": SITE.lon_deg,
        }
        for number in range(1, len(settings.gimbals) + 1):
            values |= {f"MNT{number}_PITCH_MAX": 90, f"MNT{number}_PITCH_MIN": -90}
    return values
