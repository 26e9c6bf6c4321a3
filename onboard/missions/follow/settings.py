"""The `[mission]` table of `follow`."""

from onboard.missions.settings import MissionSettings


class FollowSettings(MissionSettings, frozen=True):
    method: str = "adaptive"
