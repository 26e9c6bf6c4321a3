"""The `[mission]` table of `encircle`."""

from onboard.missions.settings import MissionSettings


class EncircleSettings(MissionSettings, frozen=True):
    method: str = "joint"
