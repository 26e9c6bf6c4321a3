"""Gives each drone a height of its own.

Giving way rests on the link and on the estimated GPS offsets, and either can fail. So the drones are stacked, and
when one needs a wider view the whole stack rises.
"""

from collections.abc import Sequence

from onboard.missions.monitor.exchange import Wingman
from onboard.missions.monitor.settings import MonitorSettings

_USED_REACH = 0.6  # of the picture; the rest is for the tilt, and for the drone's own lag
_SINK_MPS = 0.5


class Heights:
    def __init__(self, number: int, reach: float, peer_stale_s: float) -> None:
        self.wish_m = 0.0  # how far we would have the stack rise
        self.frozen = False
        self._rise_m = 0.0
        self._number, self._reach, self._peer_stale_s = number, max(reach, 0.01), peer_stale_s

    def update(
        self, now: float, dt: float, spread_m: float, wingmen: Sequence[Wingman], settings: MonitorSettings
    ) -> None:
        """`spread_m` is the radius of water that we have to see."""
        needed_m = (spread_m - self.reach_m(settings)) / (_USED_REACH * self._reach)
        self.wish_m = max(0.0, min(max(needed_m, self.wish_m - _SINK_MPS * dt), settings.climb_m))
        heard = [each for each in wingmen if each.bidding and now - each.t <= self._peer_stale_s]
        # A peer that we cannot hear would not rise with us.
        self.frozen = bool(settings.layer_m) and len(heard) < sum(each.bidding for each in wingmen)
        if not self.frozen:
            self._rise_m = min(max([self.wish_m, *(each.wish_m for each in heard)]), settings.climb_m)

    def wanted_m(self, settings: MonitorSettings) -> float:
        return self._lowest_m(settings) + self._rise_m

    def reach_m(self, settings: MonitorSettings) -> float:
        """How far out a boat may be, without our climbing for it."""
        return _USED_REACH * self._reach * (self._lowest_m(settings) + settings.water_below_m)

    def widest_m(self, settings: MonitorSettings) -> float:
        """How far out we see from our greatest height."""
        return self._reach * (self._lowest_m(settings) + settings.climb_m + settings.water_below_m)

    def _lowest_m(self, settings: MonitorSettings) -> float:
        return settings.height_m + self._number * settings.layer_m
