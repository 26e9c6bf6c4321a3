"""The one table that gives each event its response and its wording."""

from typing import NamedTuple

from onboard.link.messages import Severity

SEVERITIES: tuple[Severity, ...] = ("note", "warn", "slow", "hold", "stop")


class Condition(NamedTuple):
    """Something that a check or a mission finds true now."""

    name: str
    detail: str = ""  # the measured value, and the setting that governs it
    subject: str = ""  # the device or peer, where there can be several
    remedy: str = ""  # in place of the table's


class Rule(NamedTuple):
    response: Severity
    text: str
    remedy: str
    blocks_start: bool = False


# After one of these a vehicle cannot find its way home, or has no time to, so a stop ends where it is.
STOP_AT_ONCE = frozenset(
    {
        "navigation_lost",
        "sensor_frozen",
        "autopilot_stale",
        "autopilot_lost",
        "battery_critical",
        "shutdown",
        "mission_failed",
        "fence_height",
    }
)

RULES: dict[str, Rule] = {
    # Devices
    "sensor_stale": Rule("slow", "A needed sensor is late", "Check its cable and its rate.", True),
    "sensor_lost": Rule("hold", "A needed sensor is lost", "Check its cable, power and port.", True),
    "sensor_frozen": Rule("hold", "A needed sensor repeats one value under way", "Power it off and on.", True),
    "sensor_slow": Rule("warn", "A device reports at under half its rate", "Check its settings and rate_hz."),
    "sensor_noisy": Rule("warn", "Many of a device's frames are damaged", "Check its cable and baud rate."),
    "spare_sensor_lost": Rule(
        "warn", "A sensor that we can do without is lost", "Check its cable, power and port.", True
    ),
    "camera_silent": Rule("warn", "A camera says nothing", "Check that its detector is running."),
    "truth_lost": Rule("warn", "The ground-truth receiver is lost", "Check its cable. The mission does not use it."),
    "odometry_guessed": Rule("warn", "No speed is measured, so it is guessed", "Check the log or the bottom lock."),
    "navigation_lost": Rule("hold", "There is no heading or position", "Check the compass and the autopilot.", True),
    "device_problem": Rule("warn", "A device is set up wrongly", "Correct the device's settings.", True),
    "device_advice": Rule("note", "A device could be set up better", "Correct the device's settings."),
    # Autopilot
    "autopilot_stale": Rule("hold", "The autopilot is late", "Check its cable.", True),
    "autopilot_lost": Rule("stop", "The autopilot is lost", "Check its cable, power and port.", True),
    "autopilot_rebooted": Rule("stop", "The autopilot rebooted", "Check its power, then start again."),
    "autopilot_refused": Rule("stop", "The autopilot did not give us control", "Read its messages, then start again."),
    "autopilot_failsafe": Rule("stop", "The autopilot left our mode", "Read its messages, then start again."),
    "pilot_in_control": Rule("note", "A pilot has control", "Have the pilot disarm, or switch to hold.", True),
    "not_moving": Rule("warn", "Commanded but not moving", "Check for weed, a mooring line or the kill switch."),
    "battery_low": Rule("warn", "The battery is low", "Charge or change it.", True),
    "battery_critical": Rule("stop", "The battery is nearly empty", "Recover the vehicle.", True),
    # Link
    "peer_absent": Rule("warn", "A vehicle of the fleet has not been heard", "Start it, or go without it."),
    "peer_stale": Rule("warn", "A peer is late", "Check the radio link."),
    "peer_lost": Rule("warn", "A peer is lost", "Check the radio link, and that vehicle."),
    "peer_differs": Rule("warn", "A peer has another fleet file or version", "Copy the same to every vehicle.", True),
    "station_lost": Rule("warn", "No operator has been heard", "Check the radio link and the station."),
    "link_problem": Rule("warn", "The link refused something", "Check the keys in the fleet file."),
    # Computer
    "loop_overrun": Rule("warn", "The loop missed a deadline", "Close other programs, or raise mission.period_s."),
    "loop_overloaded": Rule("slow", "The loop is overloaded", "Close other programs, or raise mission.period_s.", True),
    "disk_low": Rule("warn", "The log's disk is nearly full", "Delete or move old logs.", True),
    "log_failed": Rule("warn", "The log cannot be written", "Free some space. Control goes on.", True),
    "shutdown": Rule("stop", "The process was asked to end", "Start it again when it is wanted.", True),
    "mission_failed": Rule("stop", "The mission's code failed", "Restart gyre, and report it with the log.", True),
    # Fences
    "fence_distance": Rule("hold", "Too far from the start", "Recover it by hand, or widen the fence.", True),
    "fence_fleet": Rule("hold", "Too far from the fleet", "Recover it by hand, or widen the fence.", True),
    "fence_height": Rule("stop", "Too high", "Check the height settings.", True),
    "fence_depth": Rule("stop", "Too deep", "Check the ballast and the depth settings.", True),
    "hold_expired": Rule("stop", "A failsafe's hold was not ended in time", "Mend the cause, then start again."),
    # Missions
    "mission_infeasible": Rule("warn", "The vehicles cannot do this mission", "Change the mission's settings.", True),
    "mission_advice": Rule("warn", "These settings may work poorly", "Change the mission's settings."),
    "mission_note": Rule("note", "Mission", ""),
    "target_unseen": Rule("warn", "Nobody senses the target", "Check that it is in view."),
    "target_lost": Rule("hold", "The target is lost", "Bring it back into view, then resume."),
    "estimate_uncertain": Rule("slow", "The estimate is uncertain", "Check the ranging sensors and the odometry."),
    "estimate_restarted": Rule("warn", "The estimate was wrong and has begun again", "If it repeats, calibrate."),
    "estimate_lost": Rule("hold", "No estimate can be made", "Check the ranging sensors and the odometry."),
    "range_stale": Rule("warn", "A pair of radios has stopped ranging", "Check their antennas and line of sight."),
    "range_suspect": Rule("warn", "A pair's ranges disagree with the rest", "Check for something between them."),
    "low_excitation": Rule("warn", "The motion reveals too little", "Raise the mission's rate, radius or rocking."),
    "too_close": Rule("warn", "Too close to something", "Watch it, and hold if it does not open up."),
    "limit_reached": Rule("warn", "A depth, altitude or height limit keeps us from our place", "Check the limits."),
}
