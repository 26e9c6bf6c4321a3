"""The parameters that we recommend for an autopilot, and what is wrong with those that it has."""

from drivers.mavlink.firmwares import helm_class
from drivers.mavlink.rules import Rule, Values
from drivers.mavlink.settings import MavlinkSettings

_PX4_FLOATS = ("COM_OF_LOSS_T",)


def rules(settings: MavlinkSettings) -> list[Rule]:
    return [] if settings.autopilot == "none" else list(helm_class(settings.autopilot, settings).rules(settings))


def recommended(settings: MavlinkSettings) -> Values:
    """Under their newest names. What depends on the hardware, such as the battery's limits, is left out."""
    return {rule.names[0]: rule.wanted for rule in rules(settings) if rule.wanted is not None}


def parameter_file(settings: MavlinkSettings) -> str:
    """For ArduPilot as Mission Planner and MAVProxy load it, and for PX4 as QGroundControl does."""
    lines = ["# Parameters that gyre recommends. Load them with a ground station, then reboot the autopilot."]
    for rule in {rule.names: rule for rule in rules(settings) if rule.wanted is not None}.values():
        renamed = " Each release knows one of these names." if rule.names[1:] else ""
        lines.append(f"# Otherwise {rule.otherwise}.{renamed}")
        for name in rule.names:
            if settings.autopilot == "px4":
                lines.append(f"1\t1\t{name}\t{rule.wanted:g}\t{9 if name in _PX4_FLOATS else 6}")
            else:
                lines.append(f"{name},{rule.wanted:g}")
    return "\n".join(lines) + "\n"
