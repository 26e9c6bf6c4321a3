"""What is wrong with following under these settings, with this vehicle."""

import math
from collections.abc import Iterator

from onboard.fleet import Fleet
from onboard.missions.follow.head import Head, sonars_of
from onboard.missions.follow.settings import FollowSettings
from onboard.safety.events import Condition

_LEAST_BASELINE_M = 0.1
_LEAST_TILT_DEG = 15.0
_PITCH_SHARE = 0.5  # the righting moment takes some of the rest, and finding a lost target needs some


def objections(fleet: Fleet, name: str, settings: FollowSettings) -> Iterator[Condition]:
    sonars = sonars_of(fleet, name)
    if len(sonars) != 2:
        yield _infeasible("sonars", f"it takes two echo sounders, and has {len(sonars)}", "Give it two in [devices].")
        return
    head, range_m = Head(sonars, settings), settings.place_range_m
    across_m = math.hypot(*(head.baseline_m @ head.facing)[1:])
    if across_m < _LEAST_BASELINE_M:
        detail = f"the sonars are {across_m:.2f} m apart across their beams"
        yield _infeasible("baseline", detail, "Give each its mount.left_m, such as 0.3 and -0.3.")
    if range_m <= settings.min_range_m:
        detail = f"the place is {range_m:g} m from the target, and mission.min_range_m is {settings.min_range_m:g}"
        yield _infeasible("stand-off", detail, "Raise mission.standoff_m.")
    if range_m >= settings.max_range_m:
        detail = f"the place is {range_m:g} m from the target, and mission.max_range_m is {settings.max_range_m:g}"
        yield _infeasible("range", detail, "Lower mission.standoff_m.")
    if settings.min_altitude_m and not settings.ideal_vehicle and not fleet.providers(name, "velocity"):
        remedy = "Keep mission.max_depth_m above the bottom, and set min_altitude_m = 0."
        yield _advice("altitude", "with no DVL it cannot keep mission.min_altitude_m", remedy)
    if not fleet.providers(name, "depth"):
        yield _infeasible("depth", "no device gives the depth", 'Set autopilot = "sub" on the mavlink device.')
    if settings.max_depth_m > fleet.safety.fence_depth_m:
        detail = f"mission.max_depth_m is beyond safety.fence_depth_m, {fleet.safety.fence_depth_m:g}"
        yield _advice("depth", detail, "Lower the first, or it may surface in mid-chase.")
    if settings.method == "adaptive" and settings.max_tilt_deg < _LEAST_TILT_DEG:
        detail = f"a roll of {settings.max_tilt_deg:g} degrees hardly shows whether the target is above or below"
        yield _advice("tilt", detail, "Raise mission.max_tilt_deg.")
    if not all(sonar.pans for sonar in sonars):
        yield from _of_fixed_beams(head, settings, range_m)


def _of_fixed_beams(head: Head, settings: FollowSettings, range_m: float) -> Iterator[Condition]:
    if settings.from_paper and head.half_width_rad < math.pi / 2:
        detail = "the paper's attitudes turn fixed beams off the target"
        yield _advice("mounts", detail, "Name both sonars in the autopilot's gimbals, or use the method adaptive.")
    elevation_rad = math.atan2(-settings.above_m, settings.standoff_m)
    pitch_deg = math.degrees(abs(elevation_rad - math.asin(head.facing[2, 0])))
    if pitch_deg > _PITCH_SHARE * settings.max_tilt_deg and head.half_width_rad < math.pi / 2:
        detail = f"it must pitch by {pitch_deg:.0f} degrees, and mission.max_tilt_deg is {settings.max_tilt_deg:g}"
        verdict = _infeasible if pitch_deg > settings.max_tilt_deg else _advice
        yield verdict("pitch", detail, "Bring mission.above_m nearer to 0, or raise standoff_m.")
    for sonar in head.sonars.values():
        sight_m = head.facing[:, 0] * range_m - sonar.offset_m
        off_rad = math.acos(max(-1.0, min(1.0, float(sight_m @ sonar.axis) / max(math.hypot(*sight_m), 1e-9))))
        if off_rad > 0.6 * sonar.half_width_rad:
            detail = f"from our place the target is {math.degrees(off_rad):.0f} degrees off the axis of {sonar.name}"
            verdict = _infeasible if off_rad >= sonar.half_width_rad else _advice
            yield verdict("beams", detail, "Raise mission.standoff_m, or turn the sonars towards one point.")
            return


def _infeasible(subject: str, detail: str, remedy: str) -> Condition:
    return Condition("mission_infeasible", detail, subject, remedy)


def _advice(subject: str, detail: str, remedy: str) -> Condition:
    return Condition("mission_advice", detail, subject, remedy)
