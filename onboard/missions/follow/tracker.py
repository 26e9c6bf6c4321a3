"""Decides which echoes are the target's, pairs them, and keeps the filter."""

import math
from collections import deque

import numpy as np

from drivers.frames import Array
from drivers.readings import Echo
from onboard.control.attitude import BaselineSpread
from onboard.estimation.beam import Cone
from onboard.estimation.both_ranges import BothRangesFilter
from onboard.estimation.two_ranges import DifferenceFilter, Sounding
from onboard.estimation.whereabouts import Whereabouts
from onboard.missions.follow.head import Head
from onboard.missions.follow.reckoning import Reckoning
from onboard.missions.follow.settings import FollowSettings

_GATE_SIGMAS = 4.0
_GATE_MARGIN_M = 0.1
_SUSPECT_GATE_SIGMAS = 2.5
_LEVELLING_S = 5.0  # a lost target is not expected to climb or dive for good
_SURE_SIGMA_M, _SURE_SHARE = 0.1, 0.02  # while the range is known this well, no boundary hides the target
_STRANGE_ECHOES = 4  # that must agree before they are taken for a target
_MAX_RANGE_RATE_MPS = 1.5
_SPREAD_MEMORY_S = 10.0
_FIRST_RANGE_SIGMA_M = 0.2
_NARROW_RAD = math.pi / 4  # a wider beam says too little about direction
_FOUND_INFLATION = 1.5  # the discounts are rough
_LAG_DOUBT_S = 0.1
_HINT_S = 1.5
_STRAYED = 1.3  # half widths from the axis of a beam that hears the target


class Tracker:
    def __init__(self, settings: FollowSettings, head: Head, own: Reckoning) -> None:
        self._settings, self._head, self._own = settings, head, own
        self.filter: DifferenceFilter | None = None
        self.whereabouts: Whereabouts | None = None  # while the target is lost
        self.spread = BaselineSpread(_SPREAD_MEMORY_S)
        self.heard_t = self.restarted_t = -math.inf
        self.heard_at_m = np.zeros(3)  # where the target was then
        self._ranges: dict[str, tuple[float, float]] = {}  # each sonar's latest of the target: when, and how far
        self._elsewhere_t = dict.fromkeys(head.sonars, -math.inf)  # when each last heard anything else
        cycle_s = max(1 / head.rate_hz, 2 * settings.period_s if settings.take_turns else settings.period_s)
        self.pairs_hz = 1 / cycle_s
        self.silence_s = max(1.5, 3 * cycle_s)  # after this, the target counts as lost
        self._pair_s = 1.6 * cycle_s
        self._narrow = head.half_width_rad < _NARROW_RAD
        self._waiting: tuple[str, Sounding] | None = None
        self._strange: deque[tuple[str, Sounding]] = deque(maxlen=_STRANGE_ECHOES)
        self._strange_t = self._stirred_t = self._now = -math.inf  # the latest of them, and the first of its run

    @property
    def ranges_m(self) -> dict[str, float]:
        """Of the sonars that hear the target now."""
        return {name: range_m for name, (t, range_m) in self._ranges.items() if self._now - t < self.silence_s}

    @property
    def is_silent(self) -> bool:
        return self._now - self.heard_t > self.silence_s

    @property
    def hint_m(self) -> Array | None:
        """Where something new was heard just now, and so where to listen for more. Endless echoes give no hint."""
        if not self._strange or self._now - self._strange_t > _HINT_S or self._now - self._stirred_t > 2 * _HINT_S:
            return None
        recent = [each for _, each in self._strange if self._strange[-1][1].t - each.t < _HINT_S]
        return np.asarray(np.mean([each.beam.origin_m + each.range_m * each.beam.axis for each in recent], axis=0))

    def advance(self, now: float) -> None:
        dt, self._now = now - self._now, now
        if self.filter:
            self.filter.predict(now, self._own.drift_m, self._own.doubt_mps)
            if (jump := self._own.jump) is not None:
                self._shift(self.filter, jump)
            if self.is_silent and self._is_hopeless(self.filter):
                self.filter = self.whereabouts = self._waiting = None
            elif self.is_silent:
                wander_mps = self._settings.target_wander_mps
                self.whereabouts = self.whereabouts or Whereabouts(self.filter.x, self.filter.P, wander_mps)
                self.filter.level_off(-math.expm1(-dt / _LEVELLING_S))

    def hear(self, echo: Echo) -> None:
        sonar, beam = echo.source, self._beam(echo.source, echo.t)
        sounding = Sounding(echo.t, echo.range_m, beam, self._own.is_boundary(echo.range_m, beam))
        if self.filter and self._fits(self.filter, sounding):
            self._take(self.filter, sonar, sounding)
            return
        self._elsewhere_t[sonar] = echo.t
        if not sounding.suspect and self.filter and self._now - self.heard_t < self._pair_s:
            self._own.note_stray(echo.range_m, beam)
        if not sounding.suspect and echo.range_m <= self._settings.max_range_m:
            self._strange.append((sonar, sounding))
            if self._now - self._strange_t > _HINT_S:
                self._stirred_t = self._now
            self._strange_t = self._now
            if self._now - self.heard_t > self.silence_s / 2 and self._strange_agree():
                self._begin()

    def _is_hopeless(self, estimate: DifferenceFilter) -> bool:
        """Whether the prediction is too old or too vague to beat a fresh search."""
        far_m = max(self._settings.place_range_m, *(range_m for _, range_m in self._ranges.values()))
        return self._now - self.heard_t > self._settings.lost_s or estimate.uncertainty_m > far_m

    def _shift(self, estimate: DifferenceFilter, jump: Array) -> None:
        """All that was placed by our own position moves with its correction."""
        estimate.shift(jump)
        self.heard_at_m = self.heard_at_m + jump[:3]
        if self.whereabouts:
            self.whereabouts.shift(jump)
        if self._waiting:
            sonar, sounding = self._waiting
            beam = sounding.beam._replace(origin_m=sounding.beam.origin_m + jump[:3])
            self._waiting = sonar, sounding._replace(beam=beam)

    def _fits(self, estimate: DifferenceFilter, sounding: Sounding) -> bool:
        expected_m, sigma_m = estimate.expected_range(sounding)
        off_m = abs(sounding.range_m - expected_m)
        if not sounding.suspect:
            return off_m < _GATE_SIGMAS * sigma_m + _GATE_MARGIN_M
        nearer_m = self._own.off_boundary_m(sounding.range_m, sounding.beam) + self._settings.echo_sigma_m
        sure = sigma_m < _SURE_SIGMA_M + _SURE_SHARE * expected_m
        return sure and off_m < min(_SUSPECT_GATE_SIGMAS * sigma_m, nearer_m)

    def _beam(self, name: str, t: float) -> Cone:
        sonar = self._head.sonars[name]
        return self._own.beam_at(t, sonar.offset_m, self._head.axis_at(name, t), sonar.half_width_rad)

    def _smeared(self, name: str, sounding: Sounding) -> Cone:
        """The beam, widened by as much as it turns within the doubt about the sonar's lag."""
        beam, earlier = sounding.beam, self._beam(name, sounding.t - _LAG_DOUBT_S)
        return beam._replace(half_width_rad=beam.half_width_rad + math.dist(beam.axis, earlier.axis))

    def _take(self, estimate: DifferenceFilter, sonar: str, sounding: Sounding) -> None:
        """A suspect echo counts only as half of a pair that agrees with the estimate."""
        if not sounding.suspect:
            self._keep_in_beam(estimate, sonar, sounding)
        waiting, self._waiting = self._waiting, (sonar, sounding)
        if waiting and waiting[0] != sonar and abs(sounding.t - waiting[1].t) < self._pair_s:
            self._waiting, first = None, waiting[1]
            # A hand's breadth between two ranges is metres across the line of sight.
            if (first.suspect or sounding.suspect) and estimate.surprise(first, sounding) > _SUSPECT_GATE_SIGMAS:
                return
            estimate.update_pair(first, sounding)
            self.spread.add(1 / self.pairs_hz, sounding.beam.origin_m - first.beam.origin_m + 1e-9)
            self._ranges[waiting[0]] = (self._now, first.range_m)
        elif sounding.suspect:
            return
        elif waiting and not waiting[1].suspect:
            estimate.update_single(waiting[1])
            other = next(name for name in self._head.sonars if name != sonar)
            # A sonar that is locked onto something else would not hear the target wherever it was.
            if self._narrow and waiting[0] == sonar and sounding.t - self._elsewhere_t[other] > self.silence_s:
                estimate.update_sides(sounding, self._beam(other, sounding.t))
        self.heard_t, self.heard_at_m, self.whereabouts = self._now, estimate.x[:3], None
        self._ranges[sonar] = (self._now, sounding.range_m)

    def _keep_in_beam(self, estimate: DifferenceFilter, sonar: str, sounding: Sounding) -> None:
        if not self._narrow:
            return
        if not self.whereabouts and sounding.beam.off_axis(estimate.x[:3]) < _STRAYED:
            estimate.bound(sounding)
            return
        beam = self._smeared(sonar, sounding)
        if self.whereabouts and (found := self.whereabouts.found_in(beam)):
            estimate.narrow_to(beam.origin_m, found[0], _FOUND_INFLATION * found[1])
        elif self.whereabouts or beam.off_axis(estimate.x[:3]) > _STRAYED:
            estimate.confine(sounding._replace(beam=beam))

    def _strange_agree(self) -> bool:
        """Whether both sonars have lately heard one thing, which could lie in both beams."""
        names = [name for name, _ in self._strange]
        if len(names) < _STRANGE_ECHOES or len(set(names)) < 2:
            return False
        latest = self._strange[-1][1]
        reach_m = math.hypot(*self._head.baseline_m)
        if not self._head.pans:
            reach_m *= math.sin(min(self._head.half_width_rad, math.pi / 2))
        slack_m = reach_m + _GATE_SIGMAS * self._settings.echo_sigma_m
        return all(
            latest.t - each.t < self.silence_s
            and abs(latest.range_m - each.range_m) < slack_m + _MAX_RANGE_RATE_MPS * abs(latest.t - each.t) / 2
            for _, each in self._strange
        )

    def _begin(self) -> None:
        """All that is known is that the target is somewhere in the beams, at this range."""
        settings, now, latest = self._settings, self._now, dict(self._strange)
        range_m = sum(each.range_m for each in latest.values()) / len(latest)
        beam = self._strange[-1][1].beam
        mean_m, along_m2, across_m2 = beam.moments(range_m)
        position_m: Array = np.mean([each.beam.origin_m for each in latest.values()], axis=0) + mean_m * beam.axis
        along = np.outer(beam.axis, beam.axis)
        P = np.diag(np.square([0.0, 0.0, 0.0, *settings.first_sigmas]))
        P[:3, :3] = (along_m2 + _FIRST_RANGE_SIGMA_M**2) * along + across_m2 * (np.eye(3) - along)
        if self.filter:
            self.restarted_t = now
        x = np.concatenate((position_m, self._own.velocity_mps * (1.0, 1.0, 0.0), np.zeros(len(P) - 6)))
        if settings.from_paper:
            self.filter = DifferenceFilter(now, x, P, settings.lumped_wander_mps, settings.echo_sigma_m)
        else:
            self.filter = BothRangesFilter(now, x, P, settings.target_wander_mps, settings.echo_sigma_m)
        self.heard_t, self.heard_at_m, self._waiting, self.whereabouts = now, position_m, None, None
        self._ranges = {name: (now, each.range_m) for name, each in latest.items()}
        self.spread = BaselineSpread(_SPREAD_MEMORY_S)
        self._strange.clear()
