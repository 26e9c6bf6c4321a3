"""Decides which echoes are the target's, pairs them, and keeps the filter."""

import math
from collections import deque

import numpy as np

from drivers.frames import Array
from onboard.control.attitude import BaselineSpread
from onboard.estimation.two_ranges import BothRangesFilter, DifferenceFilter, Sounding, cone_moments
from onboard.missions.follow.head import Head
from onboard.missions.follow.reckoning import Reckoning
from onboard.missions.follow.settings import FollowSettings

_GATE_SIGMAS = 4.0
_GATE_MARGIN_M = 0.1
_SURE_SIGMA_M = 0.15  # while the range is known this well, a boundary at the same range does not hide the target
_STRANGE_ECHOES = 4  # that must agree before they are taken for a target
_MAX_RANGE_RATE_MPS = 1.5
_SPREAD_MEMORY_S = 10.0


class Tracker:
    def __init__(self, settings: FollowSettings, head: Head, own: Reckoning) -> None:
        self._settings, self._head, self._own = settings, head, own
        self.filter: DifferenceFilter | None = None
        self.spread = BaselineSpread(_SPREAD_MEMORY_S)
        self.heard_t = self.paired_t = self.restarted_t = -math.inf
        self.heard_at_m = np.zeros(3)  # where the target was then
        self.ranges_m: dict[str, float] = {}  # the latest of each sonar that was the target's
        cycle_s = max(1 / head.rate_hz, 2 * settings.period_s if settings.take_turns else settings.period_s)
        self.pairs_hz = 1 / cycle_s
        self.silence_s = max(1.5, 3 * cycle_s)  # after this, the target counts as lost
        self._pair_s = 1.6 * cycle_s
        self._waiting: tuple[str, Sounding] | None = None
        self._strange: deque[tuple[str, Sounding]] = deque(maxlen=_STRANGE_ECHOES)

    def advance(self, now: float) -> None:
        if self.filter:
            self.filter.predict(now, self._own.drift_m, self._own.doubt_mps)
            if self._own.jump is not None:
                self.filter.shift(self._own.jump)
            if now - self.heard_t > self._settings.lost_s:
                self.filter, self._waiting, self.ranges_m = None, None, {}

    def hear(self, now: float, sonar: str, sounding: Sounding) -> None:
        half_width_rad = self._head.sonars[sonar].half_width_rad
        boundary = self._own.is_boundary(sounding.range_m, sounding.origin_m, sounding.axis, half_width_rad)
        if self.filter:
            expected_m, sigma_m = self.filter.expected_range(sounding)
            fits = abs(sounding.range_m - expected_m) < _GATE_SIGMAS * sigma_m + _GATE_MARGIN_M
            recent = now - self.heard_t < self.silence_s
            if fits and not (boundary and sigma_m > _SURE_SIGMA_M and not recent):
                self._take(now, self.filter, sonar, sounding)
                return
        if not boundary:
            self._strange.append((sonar, sounding))
            if now - self.heard_t > self.silence_s / 2 and self._strange_agree():
                self._begin(now)

    def _take(self, now: float, estimate: DifferenceFilter, sonar: str, sounding: Sounding) -> None:
        half_width_rad = self._head.sonars[sonar].half_width_rad
        sight = estimate.x[:3] - sounding.origin_m
        outside = sight @ sounding.axis < math.hypot(*sight) * math.cos(min(1.2 * half_width_rad, math.pi))
        if half_width_rad < math.pi / 4 and (outside or now - self.heard_t > self.silence_s):
            estimate.confine(sounding, half_width_rad)
        waiting, self._waiting = self._waiting, (sonar, sounding)
        if waiting and waiting[0] != sonar and abs(sounding.t - waiting[1].t) < self._pair_s:
            estimate.update_pair(waiting[1], sounding)
            self._waiting, self.paired_t = None, now
            self.spread.add(1 / self.pairs_hz, sounding.origin_m - waiting[1].origin_m + 1e-9)
        elif waiting:
            estimate.update_single(waiting[1])
        self.heard_t, self.heard_at_m, self.ranges_m[sonar] = now, estimate.x[:3], sounding.range_m

    def _strange_agree(self) -> bool:
        """Whether both sonars have lately heard one thing, which could lie in both beams."""
        names = [name for name, _ in self._strange]
        if len(names) < _STRANGE_ECHOES or len(set(names)) < 2:
            return False
        latest = self._strange[-1][1]
        reach_m = math.hypot(*self._head.baseline_m)
        if not any(sonar.pans for sonar in self._head.sonars.values()):
            reach_m *= math.sin(min(self._head.half_width_rad, math.pi / 2))
        slack_m = reach_m + _GATE_SIGMAS * self._settings.echo_sigma_m
        return all(
            latest.t - each.t < self.silence_s
            and abs(latest.range_m - each.range_m) < slack_m + _MAX_RANGE_RATE_MPS * abs(latest.t - each.t) / 2
            for _, each in self._strange
        )

    def _begin(self, now: float) -> None:
        """All that is known is that the target is somewhere in the beams, at this range."""
        settings, latest = self._settings, list(dict(self._strange).values())
        range_m = sum(each.range_m for each in latest) / len(latest)
        axis = self._strange[-1][1].axis
        mean_m, along_m2, across_m2 = cone_moments(range_m, self._head.half_width_rad)
        position_m: Array = np.mean([each.origin_m for each in latest], axis=0) + mean_m * axis
        along = np.outer(axis, axis)
        P = np.diag(np.array([0.0, 0.0, 0.0, 1.0, 1.0, 0.25]) * (settings.target_speed_mps / 1.5) ** 2)
        P[:3, :3] = (along_m2 + 0.2**2) * along + across_m2 * (np.eye(3) - along)
        if self.filter:
            self.restarted_t = now
        kind = DifferenceFilter if settings.from_paper else BothRangesFilter
        x = np.concatenate((position_m, self._own.velocity_mps * (1.0, 1.0, 0.0)))
        self.filter = kind(now, x, P, np.array(settings.target_wander_mps), settings.echo_sigma_m)
        self.heard_t, self.paired_t, self.heard_at_m, self._waiting = now, now, position_m, None
        self.spread = BaselineSpread(_SPREAD_MEMORY_S)
        self._strange.clear()
