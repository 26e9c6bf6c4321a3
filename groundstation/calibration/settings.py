"""Turns the fits into settings, and the settings into lines for the fleet file."""

import json
import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from drivers.errors import InputError
from drivers.frames import wrap
from groundstation.calibration import fits
from groundstation.calibration.evidence import Evidence
from groundstation.calibration.fitting import Fitted
from groundstation.runs.run import Run

MAX_SIGMA_M, MAX_SIGMA_DEG = 0.05, 1.0
_SHOWN_SIGMAS = 2.5  # an angle that is off by less keeps its value
_MIN_RTK_SHARE = 0.8
_MORE_MOTION = "drive longer, and through every heading"


class Setting(NamedTuple):
    member: str
    key: str  # within its `[[vehicle]]` or `[[beacon]]`
    was: float
    value: float | None  # None where the run does not decide it
    sigma: float | None
    remedy: str = ""


def calibrate(run: Run) -> list[Setting]:
    """The values replace those of the fleet file that the run was made with."""
    fleet = run.fleet
    if fleet.mission.kind != "encircle":
        raise InputError(f"{run.folder} is a run of {fleet.mission.kind}. Only encircle has what this fits.")
    if not run.gnss_truth:
        raise InputError(
            f"No vehicle in {run.folder} logged a GNSS fix. Give each a receiver, as a device with "
            'driver = "nmea" and carries = ["fix"], and make another run.'
        )
    evidence = {name: Evidence(run, name) for name in fleet.vehicles if name in run.gnss_truth}
    exact = {name: own for name, own in evidence.items() if _is_rtk(run, name)}
    offsets, compasses = fits.range_offsets_m(exact), fits.compass_errors_rad(evidence)
    sure_rad = {name: each.value for name, each in compasses.items() if each.sigma <= math.radians(MAX_SIGMA_DEG)}
    cameras = fits.camera_errors_rad(evidence, sure_rad)

    settings = []
    for name, vehicle in fleet.vehicles.items():
        unfixed = "" if name in evidence else "it logged no GNSS fix"
        remedy = unfixed or ("range for longer to others with RTK" if name in exact else "it needs RTK fixes")
        settings.append(_offset(name, vehicle.range_offset_m, offsets.get(name), remedy))
        remedy = unfixed or _MORE_MOTION
        settings.append(_angle(name, "compass_bias_deg", vehicle.compass_bias_deg, compasses.get(name), 1, remedy))
        for camera, device in fleet.providers(name, "bearing").items():
            fitted, key = cameras.get((name, camera)), f"devices.{_bare(camera)}.mount.yaw_deg"
            # A camera's error is counted from the compass's, so it is no surer.
            fitted = fitted and Fitted(fitted.value, math.hypot(fitted.sigma, compasses[name].sigma))
            remedy = (
                "circle a lone target with two boats or more" if name in sure_rad else "it needs the compass's bias"
            )
            settings.append(_angle(name, key, device.mount.yaw_deg, fitted, -1, remedy))
    for name, beacon in fleet.beacons.items():
        fitted = fits.beacon_offset_m(name, exact, {boat: each.value for boat, each in offsets.items()})
        settings.append(_offset(name, beacon.range_offset_m, fitted, "pass round it, with RTK fixes"))
    return settings


def fleet_lines(run: Run, settings: list[Setting]) -> Iterator[str]:
    yield "# Put each line in the table of that name in the fleet file, in place of any with the same key."
    member = None
    for each in settings:
        if each.member != member:
            member = each.member
            yield from (
                "",
                "[[beacon]]" if member in run.fleet.beacons else "[[vehicle]]",
                f"name = {json.dumps(member)}",
            )
        if each.value is None:
            yield f"# {each.key} was not found: {each.remedy}"
        else:
            yield f"{each.key} = {each.value}  # sigma {each.sigma}; was {each.was:g}"


def _is_rtk(run: Run, name: str) -> bool:
    """Other fixes wander by more than any radio's offset."""
    return Counter(fix.quality for _, fix in run.fixes[name])["rtk-fixed"] >= _MIN_RTK_SHARE * len(run.fixes[name])


def _offset(member: str, was_m: float, fitted: Fitted | None, remedy: str) -> Setting:
    if fitted and fitted.sigma <= MAX_SIGMA_M:
        return Setting(member, "range_offset_m", was_m, round(fitted.value, 3) + 0.0, round(fitted.sigma, 3))
    return Setting(member, "range_offset_m", was_m, None, None, remedy)


def _angle(member: str, key: str, was_deg: float, error: Fitted | None, sign: int, remedy: str) -> Setting:
    if error and (sigma_deg := math.degrees(error.sigma)) <= MAX_SIGMA_DEG:
        is_shown = abs(error.value) > _SHOWN_SIGMAS * error.sigma
        value_deg = math.degrees(wrap(math.radians(was_deg) + sign * error.value * is_shown))
        return Setting(member, key, was_deg, round(value_deg, 2) + 0.0, round(sigma_deg, 2))
    return Setting(member, key, was_deg, None, None, remedy)


def _bare(key: str) -> str:
    return json.dumps(key) if " " in key or "." in key else key
