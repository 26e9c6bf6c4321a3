"""The table of missions. They are named here and imported on use, so a vehicle loads only its own."""

from pkgutil import resolve_name
from typing import NamedTuple

from onboard.missions.settings import Kind, MissionSettings


class Entry(NamedTuple):
    settings: str
    mission: str
    vehicle_noun: str
    uses_gps: bool
    needs: tuple[tuple[str, ...], ...]  # some device must provide one reading type of each group
    vital: frozenset[str]  # it may not go on after losing a device that provides one of these

    def settings_class(self) -> type[MissionSettings]:
        found: type[MissionSettings] = resolve_name(self.settings)
        return found


MISSIONS: dict[Kind, Entry] = {
    "encircle": Entry(
        "onboard.missions.encircle.settings:EncircleSettings",
        "onboard.missions.encircle.mission:Encircle",
        vehicle_noun="boat",
        uses_gps=False,
        needs=(("autopilot",), ("attitude", "heading"), ("range",)),
        vital=frozenset({"range", "scan"}),
    ),
    "monitor": Entry(
        "onboard.missions.monitor.settings:MonitorSettings",
        "onboard.missions.monitor.mission:Monitor",
        vehicle_noun="drone",
        uses_gps=True,
        needs=(("autopilot",), ("attitude",), ("bearing",)),
        vital=frozenset({"bearing"}),
    ),
    "follow": Entry(
        "onboard.missions.follow.settings:FollowSettings",
        "onboard.missions.follow.mission:Follow",
        vehicle_noun="sub",
        uses_gps=False,
        needs=(("autopilot",), ("attitude",), ("echo",)),
        vital=frozenset({"echo"}),
    ),
}
