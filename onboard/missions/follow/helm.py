"""The place to keep, the limits on the way there, and the thrust."""

import math
from collections.abc import Iterator

import numpy as np

from drivers.frames import Array, wrap
from onboard.control.pursuit import Thrusters, at_most, capped_towards, closing_velocity, paper_acceleration
from onboard.estimation.two_ranges import DifferenceFilter
from onboard.missions.base import Tick
from onboard.missions.follow.reckoning import Reckoning
from onboard.missions.follow.settings import FollowSettings
from onboard.safety.events import Condition

_UP = np.array([0.0, 0.0, 1.0])
_SWING_MPS = 0.25  # at which the place moves round the target
_SWING_S = 8.0
_UNDER_WAY_MPS = 0.15  # a slower target has no stern to speak of
# A limit allows only the speed that would reach it in this time. That outlasts the 3 s for which ArduSub keeps the
# last thrust of a dead companion, and leaves room for the way to come off.
_RANGE_MARGIN_S = 4.0
_DEPTH_MARGIN_S = 5.0
_LIMITS_BEGIN_M = 10.0
_MAX_CLIMB_MPS = 0.5
_KEPT_FROM_PLACE_M = 0.3
_STEEPEST_RAD = math.radians(20)
_LOST_SIGMAS = 3.0  # the distance kept from a lost target, at which a few looks cover where it may be


class Helm:
    def __init__(self, own: Reckoning, thrusters: Thrusters) -> None:
        self._own, self._thrusters = own, thrusters
        self._side_rad: float | None = None
        self.place_m: Array | None = None  # before any limit
        self._last_up_m: float | None = None  # of the place, when the target was last heard

    def wait(self, tick: Tick, settings: FollowSettings, contact_m: Array | None = None, reach_m: float = 0.0) -> Array:
        """The thrust that keeps us still: level with our last place, or before any at the depth for searching.

        A contact may be coming straight at us, so we keep the stand-off from all that is within its reach.
        """
        self._side_rad = self.place_m = None
        if not tick.active:
            self._last_up_m = None
        wish_mps, up_m = np.zeros(3), self._last_up_m
        if up_m is None and settings.search_depth_m is not None:
            up_m = -settings.search_depth_m
        if up_m is not None:
            wish_mps = closing_velocity((self._own.position_m[2] - up_m) * _UP, settings.response_s, _MAX_CLIMB_MPS)
        if contact_m is not None:
            doubt_m = reach_m + settings.place_range_m - settings.min_range_m
            wish_mps = self._clear_of(wish_mps, settings, contact_m, np.zeros(3), doubt_m)
        return self._thrust(wish_mps, settings)

    def pursue(self, tick: Tick, settings: FollowSettings, target: DifferenceFilter, lost_at_m: Array | None) -> Array:
        """The thrust towards the place. A lost target may have stopped, so we also keep clear of where it was."""
        own, position_m, velocity_mps = self._own, target.x[:3], target.x[3:6]
        swing_radps = self._swing(tick, settings, target)
        assert self._side_rad is not None
        standoff_m = self._standoff_m(settings, target, lost=lost_at_m is not None)
        if lost_at_m is None:
            self._last_up_m = position_m[2] + settings.above_m if tick.active else None
        east_m, north_m = standoff_m * math.cos(self._side_rad), standoff_m * math.sin(self._side_rad)
        self.place_m = position_m + np.array([east_m, north_m, settings.above_m])
        error_m = own.position_m - self.place_m
        if settings.from_paper:
            accel = paper_acceleration(error_m, own.velocity_mps - velocity_mps, settings.alpha, settings.period_s)
            wish_mps = own.velocity_mps + self._within_thrust(accel, settings) * self._thrusters.lags_s
        else:
            closing_mps = closing_velocity(error_m, settings.response_s, settings.approach_mps * tick.pace)
            wish_mps = velocity_mps + closing_mps + swing_radps * np.array([-north_m, east_m, 0.0])
        sight_m = position_m - own.position_m
        sigma_m = math.sqrt(sight_m @ target.P[:3, :3] @ sight_m / max(sight_m @ sight_m, 1e-9))
        wish_mps = self._clear_of(wish_mps, settings, position_m, velocity_mps, min(2 * sigma_m, settings.min_range_m))
        if lost_at_m is not None:
            wish_mps = self._clear_of(wish_mps, settings, lost_at_m, np.zeros(3), 0.0)
        return self._thrust(wish_mps, settings)

    def conditions(self, settings: FollowSettings) -> Iterator[Condition]:
        if self.place_m is not None:
            for key, up_m, sign in self._depth_limits(settings):
                if sign * (self.place_m[2] - up_m) > _KEPT_FROM_PLACE_M > sign * (up_m - self._own.position_m[2]) - 0.5:
                    yield Condition("limit_reached", f"mission.{key} is {getattr(settings, key):g}")

    def _standoff_m(self, settings: FollowSettings, target: DifferenceFilter, *, lost: bool) -> float:
        """Farther off while the target is lost, or while a limit leaves it too steeply above or below to be heard."""
        wanted_m = allowed_m = target.x[2] + settings.above_m
        for _, up_m, sign in self._depth_limits(settings):
            allowed_m = sign * min(sign * allowed_m, sign * up_m)
        barred_m = abs(allowed_m - target.x[2]) / math.tan(_STEEPEST_RAD) if allowed_m != wanted_m else 0.0
        return float(max(settings.standoff_m, barred_m, _LOST_SIGMAS * target.uncertainty_m if lost else 0.0))

    def _swing(self, tick: Tick, settings: FollowSettings, target: DifferenceFilter) -> float:
        """Moves the place round the target, from the side on which we found it. Returns the rate of that."""
        goal_rad = None if settings.side_deg is None else math.radians(settings.side_deg)
        if settings.from_paper and goal_rad is not None:
            self._side_rad = goal_rad
        east_m, north_m, _ = self._own.position_m - target.x[:3]
        if self._side_rad is None or not tick.active:
            self._side_rad = math.atan2(north_m, east_m)
        east_mps, north_mps = target.x[3:5]
        doubt_mps = math.sqrt(target.P[3, 3] + target.P[4, 4])
        if goal_rad is None and math.hypot(east_mps, north_mps) > max(_UNDER_WAY_MPS, 1.5 * doubt_mps):
            goal_rad = math.atan2(-north_mps, -east_mps)
        if goal_rad is None:
            return 0.0
        most_radps = _SWING_MPS / settings.standoff_m
        rate_radps = max(-most_radps, min(most_radps, wrap(goal_rad - self._side_rad) / _SWING_S))
        self._side_rad += rate_radps * tick.dt
        return rate_radps

    def _clear_of(
        self, wish_mps: Array, settings: FollowSettings, position_m: Array, velocity_mps: Array, doubt_m: float
    ) -> Array:
        sight_m = position_m - self._own.position_m
        range_m = math.hypot(*sight_m)
        if not settings.min_range_m or not 0 < range_m < settings.min_range_m + doubt_m + _LIMITS_BEGIN_M:
            return wish_mps
        closing_mps = (range_m - doubt_m - settings.min_range_m) / _RANGE_MARGIN_S
        return velocity_mps + capped_towards(wish_mps - velocity_mps, sight_m / range_m, closing_mps)

    def _depth_limits(self, settings: FollowSettings) -> Iterator[tuple[str, float, int]]:
        """Each limit's setting, its up, and the way in which it bars us. The later prevails."""
        yield "min_depth_m", -settings.min_depth_m, 1
        yield "max_depth_m", -settings.max_depth_m, -1
        if self._own.bottom_m is not None:
            yield "min_altitude_m", self._own.bottom_m + settings.min_altitude_m, -1

    def _thrust(self, wish_mps: Array, settings: FollowSettings) -> Array:
        own, lags_s = self._own, self._thrusters.lags_s
        if not settings.ideal_vehicle:
            wish_mps = np.array([*wish_mps[:2], max(-_MAX_CLIMB_MPS, min(_MAX_CLIMB_MPS, wish_mps[2]))])
        for _, up_m, sign in self._depth_limits(settings):
            if (room_m := sign * (up_m - own.position_m[2])) < _LIMITS_BEGIN_M:
                wish_mps = capped_towards(wish_mps, sign * _UP, max(room_m / _DEPTH_MARGIN_S, -_MAX_CLIMB_MPS))
        accel_mps2 = self._within_thrust((wish_mps - own.velocity_mps) / lags_s, settings)
        return self._thrusters.thrust_for(accel_mps2, own.velocity_mps, own.current_mps)

    def _within_thrust(self, accel_mps2: Array, settings: FollowSettings) -> Array:
        most_mps2 = math.inf if settings.from_paper else settings.max_accel_mps2 or math.inf
        return at_most(accel_mps2, min(most_mps2, self._thrusters.full_mps2))
