"""Keeps a boat from its peers on raw ranges alone, which need no link and no estimate.

A range gives no direction. So a boat goes the slower the nearer a peer is, and brakes while the range closes too fast.
If a short range still shrinks, it turns about. That opens the range whether the peer lies still or turns about too.
"""

import math
from collections.abc import Container
from dataclasses import dataclass
from typing import NamedTuple

_SMOOTHING_S = 0.35
_GATE_M = 0.3  # an outlier moves the filter by no more than an error of this size would
_STALE_S = 2.0
_OUTLIERS_BEFORE_JUMP = 4
_CREEP_SHARE = 0.14  # of the top speed
_LOSS_M = 0.3  # a short range that shrinks by this much turns the boat about
_WIDENING = 0.1  # a tick, so that noise does not count as room
_ROOM_BLIND, _ROOM_LOCATED = 1.3, 0.85  # what is short, in units of the separation
_ROOM_CLEAR = 2.5  # from a peer that is not located, which ends an escape
_RECOVERY_RADPS = 0.3


@dataclass(slots=True)
class Gap:
    """An alpha-beta filter on the range to one peer."""

    t: float
    range_m: float
    rate_mps: float = 0.0
    outliers: int = 0  # in a row on one side, signed

    def hear(self, t: float, range_m: float) -> None:
        dt = t - self.t
        if dt <= 0:
            return
        predicted_m = self.range_m + self.rate_mps * dt
        error_m, gate_m = range_m - predicted_m, _GATE_M + 2.0 * dt**2
        side = (error_m > gate_m) - (error_m < -gate_m)
        self.outliers = self.outliers + side if side * self.outliers > 0 else side
        alpha = 1.0 - math.exp(-dt / _SMOOTHING_S)
        clipped_m = max(-gate_m, min(gate_m, error_m))
        self.t, self.range_m = t, predicted_m + alpha * clipped_m
        self.rate_mps += alpha**2 / (2.0 - alpha) * clipped_m / dt
        if abs(self.outliers) >= _OUTLIERS_BEFORE_JUMP:
            self.range_m, self.outliers = range_m, 0
            self.rate_mps += 0.5 * clipped_m / (_OUTLIERS_BEFORE_JUMP * dt)


class Caution(NamedTuple):
    speed_limit_mps: float
    nearest_blind_m: float  # to a peer that is not located


class Proximity:
    def __init__(self, separation_m: float, gain_per_s: float, top_mps: float, top_radps: float) -> None:
        self.gaps: dict[str, Gap] = {}
        self._separation_m, self._gain_per_s = separation_m, gain_per_s
        self._creep_mps = _CREEP_SHARE * top_mps
        self._turn_about_s = 1.0 + math.pi / top_radps
        self._widest_m: dict[str, float] = {}  # of each short range, since the last turn
        self._excused_t: dict[str, float] = {}  # until when a turn that it caused has yet to tell
        self._escape_rad = 0.0
        self._turned_t = -math.inf

    def hear(self, peer: str, t: float, range_m: float) -> None:
        gap = self.gaps.get(peer)
        if gap is None or t - gap.t > _STALE_S:
            self.gaps[peer] = Gap(t, range_m)
        else:
            gap.hear(t, range_m)

    def range_m(self, peer: str, now: float) -> float | None:
        gap = self.gaps.get(peer)
        return gap.range_m if gap and now - gap.t < _STALE_S else None

    def watch(self, now: float, speed_mps: float, yaw_rad: float, located: Container[str]) -> Caution:
        """Peers that are `located` are avoided by direction, so for them this is only a last resort."""
        limit_mps = nearest_m = math.inf
        shrunk, pressed = [], False
        for peer, gap in self.gaps.items():
            if now - gap.t > _STALE_S or not self._separation_m:
                continue
            allowed_mps = self._gain_per_s * max(gap.range_m - self._separation_m, 0.0)
            if blind := peer not in located:
                nearest_m = min(nearest_m, gap.range_m)
                limit_mps = min(limit_mps, self._creep_mps + 1.2 * allowed_mps)
            excess_mps = -gap.rate_mps - (allowed_mps if blind else 2.0 * allowed_mps) - self._creep_mps
            if excess_mps > 0:
                limit_mps = min(limit_mps, max(speed_mps - 2.0 * excess_mps, 0.0))
            short_m = self._separation_m * (_ROOM_BLIND if blind else _ROOM_LOCATED)
            pressed |= gap.range_m < (_ROOM_CLEAR * self._separation_m if blind else short_m)
            if self._has_shrunk(peer, gap.range_m, short_m, now):
                shrunk.append(peer)
        if not pressed:
            self._turned_t = -math.inf
        if shrunk:
            self._escape_rad, self._turned_t = yaw_rad + math.pi, now
            self._excused_t |= dict.fromkeys(shrunk, now + self._turn_about_s)
        return Caution(limit_mps, nearest_m)

    def _has_shrunk(self, peer: str, range_m: float, short_m: float, now: float) -> bool:
        """A needless turn is itself a danger in a crowd, so the more room there is, the more must be lost."""
        widest_m = min(self._widest_m.get(peer, range_m), short_m)
        if now < self._excused_t.get(peer, -math.inf):
            widest_m = range_m
        self._widest_m[peer] = widest_m + _WIDENING * max(range_m - widest_m, 0.0)
        return widest_m - range_m > _LOSS_M + 0.5 * max(range_m - self._separation_m, 0.0)

    def escape_rad(self, now: float, wanted_rad: float, side: float) -> float | None:
        """The heading to take after a turn about, which bends back to the wanted one by way of that side."""
        recovered_rad = _RECOVERY_RADPS * max(now - self._turned_t - 1.3 * self._turn_about_s, 0.0)
        if recovered_rad >= (side * (self._escape_rad - wanted_rad)) % math.tau:
            self._turned_t = -math.inf
            return None
        return self._escape_rad - side * recovered_rad
