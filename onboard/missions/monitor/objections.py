"""What can be said against a mission before any drone flies."""

import math
from collections.abc import Iterator

from onboard.fleet import Fleet
from onboard.missions.monitor.optics import Optics
from onboard.missions.monitor.settings import MonitorSettings
from onboard.safety.events import Condition

_LEAST_REACH = math.tan(math.radians(5))
_LEAST_RATE_HZ = 4.0
_OVERSHOOT_M = 2.0


def find_objections(
    fleet: Fleet, name: str, optics: dict[str, Optics], settings: MonitorSettings
) -> Iterator[Condition]:
    if not fleet.providers(name, "position"):
        yield _infeasible("autopilot", "it does not fly", 'Set its autopilot to "copter" or "px4".')
    if max(each.reach for each in optics.values()) < _LEAST_REACH:
        yield _infeasible("camera", "it does not see the water beneath", "Point it down: mount = { pitch_deg = 90 }.")
    if (rate_hz := max(fleet.devices[name][camera].rate_hz for camera in optics)) < _LEAST_RATE_HZ:
        detail = f"{rate_hz:g} pictures a second are too few to tell boats from false sightings"
        yield _infeasible("camera rate", detail, f"Run the detector at {_LEAST_RATE_HZ:g} Hz or more, and set rate_hz.")
    top_m = settings.height_m + (len(fleet.vehicles) - 1) * settings.layer_m + settings.climb_m
    if top_m + _OVERSHOOT_M > fleet.safety.fence_height_m:
        detail = f"a drone may climb to {top_m:g} m, and safety.fence_height_m is {fleet.safety.fence_height_m:g}"
        yield _infeasible("height", detail, "Lower mission.height_m, climb_m or layer_m.")
    if (way_m := math.hypot(settings.search_east_m, settings.search_north_m)) >= fleet.safety.fence_distance_m:
        detail = f"it is {way_m:.0f} m away, and safety.fence_distance_m is {fleet.safety.fence_distance_m:g}"
        yield _infeasible("search", detail, "Take off nearer to it, or widen the fence.")
    if (top_mps := fleet.platform.max_speed_mps) < settings.sensing.boat_speed_mps:
        detail = f"boats may make {settings.sensing.boat_speed_mps:g} m/s, and the drones {top_mps:g}"
        remedy = "Raise platform.max_speed_mps, or lower mission.sensing.boat_speed_mps."
        yield Condition("mission_advice", detail, "speed", remedy)


def _infeasible(subject: str, detail: str, remedy: str) -> Condition:
    return Condition("mission_infeasible", detail, subject, remedy)
