"""Flies the drone through the mission: up, out, over its boats, and home."""

import cmath
import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from drivers.commands import Fly, TakeOff
from drivers.mavlink.drone import climb_mps
from onboard.control.coverage import vantage
from onboard.control.tracking import Airframe, Gains, Neighbour, fly_to
from onboard.fleet import Fleet
from onboard.missions.base import Tick
from onboard.missions.monitor.exchange import Wingman
from onboard.missions.monitor.flight import Flight
from onboard.missions.monitor.heights import IN_LAYER_M, Heights
from onboard.missions.monitor.search import Search
from onboard.missions.monitor.settings import MonitorSettings
from onboard.missions.monitor.watch import Boat, Watch

Phase = Literal["waiting", "taking off", "transit", "searching", "watching", "spare", "returning", "landing"]

_DOUBT_SIGMAS = 2.0
_OVER_HOME_M = 0.5
_NEAR_HOME_M = 8.0
_LINGER_S = 10.0  # near home, with a peer in the way
_SLOWEST_HOMING_MPS = 1.0
_SPARE_MPS = 2.0
_LAG_S = 1.0  # it takes this long to move off, and climbs on meanwhile
_WELL_BELOW_M = 8.0
_MAX_DOUBT_S = 2.0


class Goal(NamedTuple):
    place_m: complex
    velocity_mps: complex = 0j
    spread_m: float = 0.0  # the radius of water that it has to see


class Pilot:
    def __init__(self, fleet: Fleet, name: str, flight: Flight, watch: Watch, reach: float) -> None:
        self.phase: Phase = "waiting"
        self.goal: Goal | None = None
        self.search: Search | None = None
        self._fleet, self._flight, self._watch = fleet, flight, watch
        self._number = list(fleet.vehicles).index(name)
        self.heights = Heights(self._number, reach)
        self._yaw_rad = 0.0
        self._briefing: tuple[float, float] | None = None
        self._centre_m = 0j  # of the next search
        self._homing_left_s = self._lingered_s = 0.0

    def rest(self, *, landing: bool) -> None:
        self.phase = "landing" if self._flight.airborne and (landing or self.phase == "landing") else "waiting"
        self.goal = self.search = None
        if not self._flight.airborne:
            self._briefing = None
            self.heights.land()

    def steer(
        self, tick: Tick, charges: Sequence[Boat], wingmen: Sequence[Wingman], settings: MonitorSettings
    ) -> Fly | TakeOff:
        flight = self._flight
        self._take_briefing(settings)
        if self.phase in ("waiting", "landing"):
            self.phase, self._yaw_rad = "taking off", flight.attitude_rad[2]
        if not flight.airborne:
            return TakeOff(settings.height_m)
        if self.phase == "taking off":
            self.heights.update(tick.now, tick.dt, None, wingmen, settings)
            wanted_m = self.heights.wanted_m(settings)
            if abs(wanted_m - flight.height_m) > IN_LAYER_M + _LAG_S * abs(flight.up_mps):
                return Fly(0.0, 0.0, climb_mps(flight.height_m, wanted_m), self._yaw_rad)
        if self._watch.boats:
            self._centre_m, self.search = _centroid_m(self._watch.boats), None
            goal = self._over(charges, settings) if charges else self._as_spare(settings)
        else:
            goal = self._searching(tick, settings)
        return self._fly(tick, goal, wingmen, settings)

    def come_home(self, tick: Tick, wingmen: Sequence[Wingman], settings: MonitorSettings) -> Fly | None:
        """None once it should land: at home, with no home to go to, or when it has taken too long."""
        flight, home_m = self._flight, self._flight.home_m
        if home_m is None or not flight.airborne or self.phase == "landing":
            return None
        way_m = abs(home_m - flight.place_m)
        if self.phase == "taking off" and way_m < _NEAR_HOME_M:
            return None
        if self.phase != "returning":
            self.phase, self.search, self._lingered_s = "returning", None, 0.0
            self._homing_left_s, self._yaw_rad = way_m / _SLOWEST_HOMING_MPS + 3 * _LINGER_S, flight.attitude_rad[2]
        self._homing_left_s -= tick.dt
        self._lingered_s += tick.dt * (way_m < _NEAR_HOME_M)
        if way_m + abs(flight.velocity_mps) < _OVER_HOME_M or self._lingered_s > _LINGER_S or self._homing_left_s < 0:
            return None
        return self._fly(tick, Goal(home_m), wingmen, settings)

    def _take_briefing(self, settings: MonitorSettings) -> None:
        if self._briefing != (briefing := (settings.search_east_m, settings.search_north_m)):
            start_m = self._flight.place_m if self._flight.home_m is None else self._flight.home_m
            self._briefing, self._centre_m, self.search = briefing, start_m + complex(*briefing), None

    def _over(self, charges: Sequence[Boat], settings: MonitorSettings) -> Goal:
        reach_m = self.heights.reach_m(settings)
        place_m, spread_m = vantage([boat.place_m for boat in charges], reach_m)
        # The nearer a boat, the more its motion moves the place.
        weights = [1 / (abs(boat.place_m - place_m) + 0.1) for boat in charges]
        velocity_mps = sum(weight * boat.velocity_mps for weight, boat in zip(weights, charges, strict=True))
        self.phase = "watching" if abs(place_m - self._flight.place_m) < reach_m else "transit"
        return Goal(place_m, velocity_mps / sum(weights), spread_m + max(boat.doubt_m for boat in charges))

    def _as_spare(self, settings: MonitorSettings) -> Goal:
        """It goes round the outside of the fleet, where it is in nobody's way and may find another boat."""
        boats, centre_m = self._watch.boats, self._centre_m
        radius_m = (
            max(abs(boat.place_m - centre_m) for boat in boats) + self.heights.reach_m(settings) + settings.separation_m
        )
        outward = cmath.rect(1.0, cmath.phase(self._flight.place_m - centre_m))
        self.phase = "spare"
        drift_mps = sum(boat.velocity_mps for boat in boats) / len(boats)
        return Goal(centre_m + radius_m * outward, drift_mps + 1j * _SPARE_MPS * outward)

    def _searching(self, tick: Tick, settings: MonitorSettings) -> Goal:
        self.search = self.search or Search(self._centre_m, self._number, len(self._fleet.vehicles))
        place_m = self.search.place_m(
            tick.dt, self._flight.place_m, self.heights.reach_m(settings), settings.search_radius_m
        )
        self.phase = "transit" if self.search.in_transit else "searching"
        return Goal(place_m)

    def _fly(self, tick: Tick, goal: Goal, wingmen: Sequence[Wingman], settings: MonitorSettings) -> Fly:
        flight, platform, gains = self._flight, self._fleet.platform, settings.gains
        aloft = [each for each in wingmen if each.airborne]
        spread_m = math.inf if len(self._watch.boats) < settings.boats else goal.spread_m
        self.heights.update(tick.now, tick.dt, None if self.phase == "returning" else spread_m, wingmen, settings)
        self.goal = goal
        east_mps, north_mps = fly_to(
            _pair(goal.place_m - flight.place_m),
            _pair(goal.velocity_mps),
            _pair(flight.velocity_mps),
            [neighbour for each in aloft if (neighbour := self._neighbour(tick.now, each, settings))],
            Gains(gains.kp, gains.kd, gains.kr, gains.safety_m),
            Airframe(tick.pace * platform.max_speed_mps, platform.max_accel_mps2, platform.surge_lag_s),
        )
        return Fly(east_mps, north_mps, climb_mps(flight.height_m, self.heights.wanted_m(settings)), self._yaw_rad)

    def _neighbour(self, now: float, wingman: Wingman, settings: MonitorSettings) -> Neighbour | None:
        age_s, flight = now - wingman.t, self._flight
        landing = not wingman.bidding and wingman.height_m < min(flight.height_m, settings.height_m) - _WELL_BELOW_M
        if landing or age_s > self._fleet.safety.peer_lost_s:
            return None
        strayed_m = self._fleet.platform.max_accel_mps2 * min(age_s, _MAX_DOUBT_S) ** 2 / 2
        keep_m = settings.separation_m + _DOUBT_SIGMAS * self._watch.tracker.offset_sigma_m(wingman.number) + strayed_m
        velocity_mps = wingman.velocity_mps if age_s < _MAX_DOUBT_S else 0j
        return Neighbour(_pair(self._watch.locate(now, wingman) - flight.place_m), _pair(velocity_mps), keep_m)


def _centroid_m(boats: Sequence[Boat]) -> complex:
    return sum(boat.place_m for boat in boats) / len(boats)


def _pair(vector: complex) -> tuple[float, float]:
    return vector.real, vector.imag
