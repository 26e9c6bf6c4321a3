"""What can be said against a mission before any boat moves."""

import math
from collections.abc import Iterator

from onboard.fleet import Fleet
from onboard.missions.encircle.settings import EncircleSettings
from onboard.safety.events import Condition

_USABLE_SHARE = 0.9  # of a limit: the rest is needed for corrections
_SNUG = 1.5  # in units of the separation
# Against the noise of a range, a step shorter than this tells the paper's filters too little.
_PAIRWISE_STEP_SIGMAS = 1.0


def find_objections(fleet: Fleet, settings: EncircleSettings) -> Iterator[Condition]:
    yield from _beyond_the_boats(fleet, settings)
    yield from _crowding(len(fleet.vehicles), settings)
    yield from _weak_excitation(len(fleet.vehicles), settings)
    if not any(fleet.providers(name, "bearing") for name in fleet.vehicles):
        yield _infeasible("camera", "no boat has one", "Give at least one boat a camera.")
    if len(fleet.vehicles) + len(fleet.beacons) < 2:
        yield _infeasible("fleet", "one boat has nothing to range to", "Add a second boat.")


def _beyond_the_boats(fleet: Fleet, settings: EncircleSettings) -> Iterator[Condition]:
    top_mps, top_radps = fleet.platform.max_speed_mps, fleet.platform.max_yaw_rate_radps
    rate_radps = abs(settings.rate_radps)
    circling_mps = rate_radps * settings.radius_m
    need_mps = circling_mps + settings.target_speed_mps
    best_radps = max(_USABLE_SHARE * top_mps - settings.target_speed_mps, 0.0) / settings.radius_m
    remedy = f"Lower mission.rate_radps to {math.floor(best_radps * 1000) / 1000:g}, or lower mission.radius_m."
    limit = f"platform.max_speed_mps is {top_mps:g}"
    if settings.target_speed_mps > _USABLE_SHARE * top_mps:
        detail = f"mission.target_speed_mps is {settings.target_speed_mps:g}, and {limit}"
        yield _infeasible("speed", detail, "Choose a slower target.")
    elif circling_mps > top_mps:
        yield _infeasible("speed", f"the circle takes {circling_mps:.1f} m/s, and {limit}", remedy)
    elif need_mps > top_mps:
        yield _advice("speed", f"the circle and the target take up to {need_mps:.1f} m/s, and {limit}", remedy)
    if rate_radps > _USABLE_SHARE * top_radps:
        detail = f"the circle takes {rate_radps:g} rad/s, and platform.max_yaw_rate_radps is {top_radps:g}"
        yield _infeasible("turn", detail, "Lower mission.rate_radps.")


def _crowding(count: int, settings: EncircleSettings) -> Iterator[Condition]:
    if settings.radius_m <= settings.clearance_m:
        detail = f"mission.radius_m is within mission.clearance_m, {settings.clearance_m:g} m, of the target"
        yield _infeasible("radius", detail, "Raise the radius, or lower the clearance.")
    gap_m = _gap_m(count, settings)
    if count > 1 and gap_m < _SNUG * settings.separation_m:
        detail = f"{count} boats would be {gap_m:.1f} m apart, and mission.separation_m is {settings.separation_m:g}"
        remedy = f"Raise mission.radius_m to {math.ceil(settings.radius_m * _SNUG * settings.separation_m / gap_m)}."
        yield (_infeasible if gap_m < settings.separation_m else _advice)("spacing", detail, remedy)


def _weak_excitation(count: int, settings: EncircleSettings) -> Iterator[Condition]:
    """The paper's lemmas: the circling has to outweigh the target's speed, and its controller's correction."""
    circling_mps = abs(settings.rate_radps) * settings.radius_m
    rival_mps = max(settings.target_speed_mps, settings.paper.correction_mps if settings.paper_control else 0.0)
    if circling_mps <= rival_mps:
        detail = f"circling at {circling_mps:.2f} m/s does not outweigh the target or the correction, {rival_mps:g} m/s"
        yield _advice("excitation", detail, "Raise mission.rate_radps or mission.radius_m.")
    step_m = abs(settings.rate_radps) * _gap_m(count, settings) * settings.period_s
    if settings.method != "joint" and count > 1 and step_m < _PAIRWISE_STEP_SIGMAS * settings.paper.range_sigma_m:
        detail = (
            f"neighbours move {step_m:.2f} m apart in a period, too little for {settings.method}, which may diverge"
        )
        yield _advice("method", detail, 'Use method = "joint".')


def _gap_m(count: int, settings: EncircleSettings) -> float:
    return 2 * settings.radius_m * math.sin(math.pi / max(count, 2))


def _infeasible(subject: str, detail: str, remedy: str) -> Condition:
    return Condition("mission_infeasible", detail, subject, remedy)


def _advice(subject: str, detail: str, remedy: str) -> Condition:
    return Condition("mission_advice", detail, subject, remedy)
