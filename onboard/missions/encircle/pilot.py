"""From a belief to a boat's speed and turn: search or take a place, and keep clear of everything meanwhile."""

import cmath
import math

from drivers.commands import Drive
from onboard.control.avoidance import Avoidance, Obstacle, field_push_mps
from onboard.control.formation import Course
from onboard.control.helm import Helm, response_per_s
from onboard.control.proximity import Proximity
from onboard.estimation.fleet import TARGET, Belief
from onboard.fleet import Fleet
from onboard.missions.base import Tick
from onboard.missions.encircle.doubt import shows_direction, sigma_m
from onboard.missions.encircle.exchange import is_heard, shared_phase_rad
from onboard.missions.encircle.places import Places
from onboard.missions.encircle.search import Search
from onboard.missions.encircle.settings import EncircleSettings
from onboard.missions.encircle.shore import Shore

_DETOUR_SHARE = 0.3  # of the top speed: the least at which it goes round something
_MAX_DOUBT_MARGIN = 0.5  # of the distance kept


class Pilot:
    def __init__(self, fleet: Fleet, name: str, settings: EncircleSettings) -> None:
        platform, gain_per_s = fleet.platform, response_per_s(fleet.platform)
        self.proximity = Proximity(
            settings.separation_m, gain_per_s, platform.max_speed_mps, platform.max_yaw_rate_radps
        )
        self.helm = Helm(platform, settings.period_s)
        self.places = Places(fleet, self.proximity)
        self.search = Search(fleet, name)
        self.shore = Shore(fleet, name)
        self.phase = "waiting"
        self._avoidance = Avoidance(gain_per_s)
        self.top_mps = platform.max_speed_mps
        # Nothing further off than this can limit even two boats that meet at full speed.
        self._horizon_m = settings.separation_m + 2 * platform.max_speed_mps / gain_per_s

    def rest(self) -> None:
        self.phase = "waiting"
        self.places.leave()
        self.search.end()
        self.helm.rest()

    def steer(self, tick: Tick, belief: Belief, settings: EncircleSettings) -> Drive:
        own = tick.navigation
        located, boats, obstacles = self._surroundings(tick, belief, settings)
        caution = self.proximity.watch(tick.now, own.body_velocity_mps[0], own.yaw_rad, located)
        if belief.fixed:
            self.search.end()
            course = self.places.course(tick, belief, settings)
            distance_m = math.hypot(*belief.tracks[TARGET].position_m)
            arrived = abs(distance_m / settings.radius_m - 1) < 0.1 and abs(self.places.spacing_rad) < 0.15
            self.phase = "circling" if arrived else "closing in"
        else:
            self.places.leave()
            limit_mps = min(caution.speed_limit_mps, self.top_mps * tick.pace)
            course = self.search.course(tick.now, tick.dt, own.yaw_rad, caution.nearest_blind_m, limit_mps, settings)
            self.phase = "searching"

        shore, least_mps = self._near_shore(settings), _DETOUR_SHARE * self.top_mps + abs(self.shore.drift_mps)
        velocity_mps = course.velocity_mps
        if settings.paper_control:
            velocity_mps += field_push_mps(velocity_mps, shore, 0.5 * self.top_mps)
        obstacles += shore
        velocity_mps = self._avoidance.give_way(velocity_mps, boats)
        goal = self.places.ahead_m if belief.fixed else velocity_mps
        velocity_mps = self._avoidance.go_round(velocity_mps, obstacles, least_mps, goal)
        escape_rad = self.proximity.escape_rad(tick.now, cmath.phase(velocity_mps), -settings.sense)
        if escape_rad is not None:
            velocity_mps = cmath.rect(_DETOUR_SHARE * self.top_mps, escape_rad)
            if not belief.fixed:
                self.search.follow(escape_rad)
        if abs(velocity_mps - course.velocity_mps) > 0.02 * self.top_mps:
            course, self.phase = Course(velocity_mps), "avoiding"

        limit_mps = min(caution.speed_limit_mps, self._avoidance.speed_limit_mps(own.yaw_rad, boats + obstacles))
        if escape_rad is not None and math.cos(escape_rad - own.yaw_rad) < 0:
            limit_mps = 0.0
        return self.helm.drive(course, own.yaw_rad, limit_mps)

    def _near_shore(self, settings: EncircleSettings) -> list[Obstacle]:
        """Its drift is only an estimate, so it counts where it brings the shore nearer and never the other way."""
        drift_mps = self.shore.drift_mps
        return [
            Obstacle(point_m, settings.clearance_m, drift_mps if (drift_mps * point_m.conjugate()).real < 0 else 0j)
            for point_m in self.shore.points_m
            if abs(point_m) < self._horizon_m
        ]

    def _surroundings(
        self, tick: Tick, belief: Belief, settings: EncircleSettings
    ) -> tuple[set[str], list[Obstacle], list[Obstacle]]:
        """Who is located; the boats that share the circle, furthest first; and all else that is near."""
        located = set()
        boats: list[Obstacle] = []
        obstacles: list[Obstacle] = []
        for name, track in belief.tracks.items():
            distance_m, doubt_m = math.hypot(*track.position_m), sigma_m(track)
            keep_m = settings.clearance_m if name == TARGET else settings.separation_m
            range_m = self.proximity.range_m(name, tick.now)
            if range_m is not None:
                if not shows_direction(track, range_m):
                    continue
                located.add(name)
            if distance_m < self._horizon_m and keep_m:
                keep_m += min(2 * doubt_m, _MAX_DOUBT_MARGIN * keep_m)
                near = Obstacle(complex(*track.position_m), keep_m, complex(*track.velocity_mps))
                peer = tick.peers.get(name)
                under_way = peer and is_heard(peer, tick.now) and shared_phase_rad(peer) is not None
                (boats if under_way else obstacles).append(near)
        boats.sort(key=lambda boat: -abs(boat.position_m))
        return located, boats, obstacles
