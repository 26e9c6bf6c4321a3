"""The `[mission]` table of `monitor`."""

from onboard.missions.settings import MissionSettings


class MonitorSettings(MissionSettings, frozen=True):
    method: str = "sbl-integral"
