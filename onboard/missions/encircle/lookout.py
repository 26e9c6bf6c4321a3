"""Names what is amiss with the mission, for the table of events."""

import math
from collections.abc import Iterator

from onboard.estimation.fleet import TARGET, Belief
from onboard.missions.base import Tick
from onboard.missions.encircle.doubt import sigma_m
from onboard.missions.encircle.excitation import Excitation
from onboard.missions.encircle.pilot import Pilot
from onboard.missions.encircle.settings import EncircleSettings
from onboard.safety.events import Condition

_UNSEEN_S = 5.0
_RANGE_STALE_S = 5.0
_RESTART_SHOWN_S = 5.0
_UNCERTAIN_SHARE = 0.3  # of the radius
_TOO_CLOSE_SHARE = 0.75  # of the distance that should be kept
_WEAK_M2PS2 = 0.02  # 0.2 m/s, turning evenly; the errors of an unexcited estimate alone give nearly this
_WINDOW_SHARE = 0.6
_SURE_SHARE = 0.1  # of the radius: the doubt within which the target's speed is believed
_SPEED_S = 5.0
_OUTRUN_SHARE = 0.8  # of the top speed


class Lookout:
    def __init__(self, pilot: Pilot) -> None:
        self.excitation = Excitation()
        self._pilot = pilot
        self._sighted_t = self._resting_t = self._restarted_t = -math.inf
        self._restarts = 0
        self._target_mps = 0.0

    def watch(self, tick: Tick, belief: Belief, sighted: bool, settings: EncircleSettings) -> list[Condition]:
        """`sighted` says whether any boat has detected anything in this tick."""
        if sighted:
            self._sighted_t = tick.now
        if not tick.active or self._resting_t == -math.inf:
            self._resting_t = tick.now
        conditions = [*self._estimate(tick, belief), *self._nearness(tick, settings)]
        if tick.active:
            conditions += [*self._target(tick, belief, settings), *self._motion(tick, belief, settings)]
        return conditions

    def _estimate(self, tick: Tick, belief: Belief) -> Iterator[Condition]:
        if belief.restarts > self._restarts:
            self._restarts, self._restarted_t = belief.restarts, tick.now
        if tick.now - self._restarted_t < _RESTART_SHOWN_S:
            yield Condition("estimate_restarted", belief.restart_reason)
        for name, gap in self._pilot.proximity.gaps.items():
            if tick.now - gap.t > _RANGE_STALE_S:
                yield Condition("range_stale", f"no range for {tick.now - gap.t:.0f} s", name)
        for name in belief.doubted:
            yield Condition("range_suspect", subject=name)

    def _nearness(self, tick: Tick, settings: EncircleSettings) -> Iterator[Condition]:
        if not tick.active:
            return
        for name, gap in self._pilot.proximity.gaps.items():
            if gap.range_m < _TOO_CLOSE_SHARE * settings.separation_m and tick.now - gap.t < _RANGE_STALE_S:
                detail = f"{gap.range_m:.1f} m; mission.separation_m is {settings.separation_m:g}"
                yield Condition("too_close", detail, name)
        echo_m = min(map(abs, self._pilot.shore.points_m), default=math.inf)
        if echo_m < _TOO_CLOSE_SHARE * settings.clearance_m:
            yield Condition("too_close", f"{echo_m:.1f} m; mission.clearance_m is {settings.clearance_m:g}", "an echo")

    def _target(self, tick: Tick, belief: Belief, settings: EncircleSettings) -> Iterator[Condition]:
        """The waits run only while the boat is active, so that an operator can always resume and look again."""
        target = belief.tracks.get(TARGET)
        unseen_s = min(target.age_s if target else tick.now - self._sighted_t, tick.now - self._resting_t)
        if unseen_s > settings.target_lost_s:
            yield Condition("target_lost", f"unseen for {unseen_s:.0f} s; see mission.target_lost_s")
        elif unseen_s > _UNSEEN_S:
            yield Condition("target_unseen", f"for {unseen_s:.0f} s")
        if self._pilot.search.elapsed_s > settings.search_s:
            yield Condition("estimate_lost", f"no fix in {settings.search_s:g} s; see mission.search_s")
        # The paper's filters need the full speed to recover.
        if target and settings.method == "joint" and sigma_m(target) > _UNCERTAIN_SHARE * settings.radius_m:
            yield Condition("estimate_uncertain", f"the target is known to {sigma_m(target):.1f} m")

    def _motion(self, tick: Tick, belief: Belief, settings: EncircleSettings) -> Iterator[Condition]:
        own_mps, tracks = complex(*tick.navigation.velocity_mps[:2]), belief.tracks
        names = [name for name in (TARGET, *self._pilot.places.members) if name in tracks]
        relative_mps = {name: own_mps - complex(*tracks[name].velocity_mps) for name in names}
        target = tracks.get(TARGET)
        if target and sigma_m(target) < _SURE_SHARE * settings.radius_m:
            self._target_mps += (math.hypot(*target.velocity_mps) - self._target_mps) * min(tick.dt / _SPEED_S, 1.0)
        if self._target_mps > _OUTRUN_SHARE * self._pilot.top_mps:
            detail = f"it makes {self._target_mps:.1f} m/s, and platform.max_speed_mps is {self._pilot.top_mps:g}"
            yield Condition("mission_advice", detail, "target", "The boats cannot go round it. Slow it, or stop them.")
        self.excitation.update(tick.dt, settings.rate_radps, relative_mps)
        if (least := self.excitation.least(_WINDOW_SHARE)) and least[0] < _WEAK_M2PS2:
            yield Condition("low_excitation", f"{least[0]:.4f} (m/s)^2 against {least[1]}")
