"""Gives each drone a height of its own.

Giving way rests on the link and on the estimated GPS offsets, and either can fail. So the drones are stacked, and
when one needs a wider view the whole stack rises: slowly, and only while every drone can follow.
"""

from collections.abc import Sequence

from onboard.missions.monitor.exchange import Wingman
from onboard.missions.monitor.settings import MonitorSettings

_USED_REACH = 0.6  # of the picture; the rest is for the tilt, and for the drone's own lag
_RISE_MPS = 1.5
_SINK_MPS = 0.5
_SILENT_S = 0.7  # in which the stack cannot rise by more than a third of the usual layer
IN_LAYER_M = 1.0


class Heights:
    def __init__(self, number: int, reach: float) -> None:
        self.wish_m = 0.0  # how far we would have the stack rise
        self.silence_s = 0.0  # of the drone of the stack that was heard longest ago
        self._rise_m = 0.0
        self._number, self._reach = number, max(reach, 0.01)

    def update(
        self, now: float, dt: float, spread_m: float | None, wingmen: Sequence[Wingman], settings: MonitorSettings
    ) -> None:
        """`spread_m` is the radius of water that we have to see, or None if we only keep our place in the stack."""
        stack = [each for each in wingmen if each.bidding]
        self.silence_s = max((now - each.t for each in stack), default=0.0) if settings.layer_m else 0.0
        forming = any(each.height_m < self._layer_m(each.number, settings) - IN_LAYER_M for each in stack)
        wishes_m = [each.wish_m for each in stack]
        if self.silence_s > _SILENT_S or (spread_m is None and not stack):
            self.wish_m = self._rise_m
            return
        needed_m = 0.0 if spread_m is None else (spread_m - self.reach_m(settings)) / (_USED_REACH * self._reach)
        most_m = min(self._rise_m + (not forming) * _RISE_MPS * dt, settings.climb_m)
        self.wish_m = max(0.0, min(max(needed_m, self.wish_m - _SINK_MPS * dt), most_m))
        self._rise_m = min(max([self.wish_m, *wishes_m]), settings.climb_m)

    def land(self) -> None:
        self.wish_m = self._rise_m = 0.0

    def wanted_m(self, settings: MonitorSettings) -> float:
        return self._layer_m(self._number, settings) + self._rise_m

    def reach_m(self, settings: MonitorSettings) -> float:
        """How far out a boat may be, without our climbing for it."""
        return _USED_REACH * self._reach * (self._layer_m(self._number, settings) + settings.water_below_m)

    def widest_m(self, settings: MonitorSettings) -> float:
        """How far out we see from our greatest height."""
        return self._reach * (self._layer_m(self._number, settings) + settings.climb_m + settings.water_below_m)

    @staticmethod
    def _layer_m(number: int, settings: MonitorSettings) -> float:
        return settings.height_m + number * settings.layer_m
