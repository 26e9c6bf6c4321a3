"""Names what the operator should know while a drone is on its mission."""

from collections.abc import Iterator

from onboard.missions.monitor.pilot import Pilot
from onboard.missions.monitor.settings import MonitorSettings
from onboard.missions.monitor.watch import Watch
from onboard.safety.events import Condition

_UNSEEN_S = 2.0
_CHANGE_SHOWN_S = 5.0
_TOO_CLOSE = 0.7  # of the separation


def look_out(
    now: float, watch: Watch, pilot: Pilot, nearest: tuple[float, str], settings: MonitorSettings
) -> Iterator[Condition]:
    """`nearest` is the distance to the nearest drone in the air, and its name."""
    if pilot.search and pilot.search.elapsed_s > settings.search_s:
        remedy = "Set mission.search_east_m and search_north_m, then resume; or stop, to fly home."
        yield Condition("target_lost", f"no boat found in {settings.search_s:g} s; see mission.search_s", remedy=remedy)
    elif pilot.phase == "searching":
        yield Condition("target_unseen", "searching")
    if unseen := [f"target{boat.serial}" for boat in watch.boats if boat.unseen_s > _UNSEEN_S]:
        yield Condition("target_unseen", f"going by the forecast for {', '.join(unseen)}")
    if pilot.phase == "watching" and len(watch.boats) < settings.boats:
        yield Condition("mission_note", f"{len(watch.boats)} of {settings.boats} are found", "boats")
    if watch.forecast and now - watch.forecast.changed_t.max() < _CHANGE_SHOWN_S:
        yield Condition("mission_note", "the boats have changed their ways, so learning begins again", "law")
    if now - watch.tracker.realigned_t < _CHANGE_SHOWN_S:
        remedy = "If it repeats, check the compasses, the cameras' mounts and mission.sensing.gps_m."
        yield Condition("estimate_restarted", "a peer's GPS offset was taken from the wrong boat", remedy=remedy)
    if pilot.heights.silence_s > _UNSEEN_S:
        yield Condition("mission_note", "a peer in the air is silent, so we keep our height", "height")
    elif pilot.goal and pilot.goal.spread_m > pilot.heights.widest_m(settings):
        detail = f"our boats lie up to {pilot.goal.spread_m:.0f} m out, and the picture cannot hold them all"
        yield Condition("limit_reached", detail, remedy="Raise mission.climb_m, or add a drone.")
    if nearest[0] < _TOO_CLOSE * settings.separation_m:
        yield Condition(
            "too_close", f"{nearest[0]:.1f} m; mission.separation_m is {settings.separation_m:g}", nearest[1]
        )
