"""The follow mission: search, acquire, follow, lose and find again."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from drivers.commands import Command, Thrust
from drivers.frames import Array, Vector3, ray, ray_angles, turn, unrotate
from drivers.readings import Echo, Scan
from onboard.control.pursuit import IdealThrusters, Thrusters
from onboard.estimation.beam import Cone
from onboard.estimation.two_ranges import DifferenceFilter
from onboard.fleet import Fleet
from onboard.missions.base import Mission, Plan, Tick
from onboard.missions.follow import showing
from onboard.missions.follow.head import Head, sonars_of
from onboard.missions.follow.helm import Helm
from onboard.missions.follow.objections import objections
from onboard.missions.follow.posture import Posture
from onboard.missions.follow.reckoning import Reckoning
from onboard.missions.follow.search import HALF_FAN_RAD, Search, Sweep
from onboard.missions.follow.settings import FollowSettings
from onboard.missions.follow.tracker import Tracker
from onboard.safety.events import Condition
from onboard.view import View

Phase = Literal["waiting", "searching", "acquiring", "following", "lost"]

_MAX_ECHO_AGE_S = 2.0
_HURRY = 0.7
_LEAST_EXCITATION = 0.02
_UNANSWERED_S = 2.0
_RESTART_SHOWN_S = 3.0


class Follow(Mission[FollowSettings]):
    def __init__(self, fleet: Fleet, name: str) -> None:
        super().__init__(fleet, name)
        settings, platform = self.settings, fleet.platform
        kind = IdealThrusters if settings.ideal_vehicle else Thrusters
        # A loop that responds within one period would ring.
        thrusters = kind(platform.max_accel_mps2, platform.max_speed_mps, max(settings.response_s, settings.period_s))
        self._head = Head(sonars_of(fleet, name), settings)
        self._own = Reckoning(fleet, name, thrusters, exact=settings.ideal_vehicle)
        self._tracker = Tracker(settings, self._head, self._own)
        self._posture = Posture(settings, self._head, self._tracker.pairs_hz)
        self._helm = Helm(self._own, thrusters)
        self._side_scans = fleet.providers(name, "scan")
        lefts = [device.mount.to_body((1.0, 0.0, 0.0))[1] for device in self._side_scans.values()]
        self._fan_side = round(lefts[0]) if lefts else 0
        self._search: Search | None = None
        self._sweep: Sweep | None = None  # for a target that is lost
        self._phase: Phase = "waiting"
        self._attitude_rad: Vector3 = (0.0, 0.0, 0.0)
        self._excitation = 0.0

    def objections(self, settings: FollowSettings) -> Sequence[Condition]:
        return list(objections(self.fleet, self.name, settings))

    def step(self, tick: Tick) -> Plan:
        navigation, own, tracker = tick.navigation, self._own, self._tracker
        self._attitude_rad = (navigation.roll_rad, navigation.pitch_rad, navigation.yaw_rad)
        own.update(tick)
        tracker.advance(tick.now)
        self._listen(tick)
        self._posture.observe(tick)

        thrust, sight_m = self._chase(tick, tracker.filter) if tracker.filter else self._seek(tick)
        own.thrust = thrust if tick.active else np.zeros(3)
        # An ideal vehicle has its new attitude before the thrust acts and the sonars next listen.
        attitude_rad = self._posture.asked_rad if self.settings.ideal_vehicle and tick.active else self._attitude_rad
        forward, left = turn(float(thrust[0]), float(thrust[1]), -attitude_rad[2])
        commands: list[Command] = [Thrust(forward, left, float(thrust[2]), *map(float, self._posture.asked_rad))]
        point_m = None if sight_m is None else np.array(unrotate(tuple(sight_m), *attitude_rad))
        commands += self._head.aim(tick.now, point_m)
        if self.settings.take_turns:
            commands.append(self._head.turn(tick.now))
        return Plan(commands, conditions=list(self._conditions(tick)))

    def _listen(self, tick: Tick) -> None:
        heard = (r for r in tick.readings if isinstance(r, Echo | Scan) and tick.now - r.t < _MAX_ECHO_AGE_S)
        for reading in sorted(heard, key=lambda each: each.t):
            if isinstance(reading, Echo):
                if reading.source in self._head.sonars:
                    self._tracker.hear(reading)
            elif self._search and (device := self._side_scans.get(reading.source)):
                axis = ray(reading.angle_rad, -math.radians(device.mount.pitch_deg))
                fan = self._own.beam_at(reading.t, device.mount.offset_m, axis, HALF_FAN_RAD)
                self._search.hear(fan, [each for each in reading.echoes_m if each <= self.settings.max_range_m])

    def _seek(self, tick: Tick) -> tuple[Array, Array | None]:
        """The thrust, and the line of sight for any pan-tilt mounts, while there is no estimate."""
        if not tick.active:
            self._search, self._phase = None, "waiting"
            return self._helm.wait(tick, self.settings), None
        if self._search is None:
            facing_rad = ray_angles(tuple(self._beam(tick.now).axis))[0]
            self._search = Search(self.settings, facing_rad, self._fan_side)
        sight_m = self._look(tick, self._search)
        self._phase = "searching" if self._search.contact_m is None else "acquiring"
        return self._helm.wait(tick, self.settings, self._search.contact_m, self._search.contact_reach_m), sight_m

    def _chase(self, tick: Tick, target: DifferenceFilter) -> tuple[Array, Array]:
        """The thrust, and the line of sight, by the estimate."""
        own, tracker, self._search = self._own, self._tracker, None
        sight_m = target.x[:3] - own.position_m
        if tracker.whereabouts:
            if self._sweep is None or self._sweep.whereabouts is not tracker.whereabouts:
                self._sweep = Sweep(tracker.whereabouts, self.settings)
            self._phase = "lost"
            return self._helm.pursue(tick, self.settings, target, tracker.heard_at_m), self._look(tick, self._sweep)
        self._phase, self._sweep = "following", None
        known = None if self.settings.from_paper else sight_m / max(math.hypot(*sight_m), 1e-6)
        self._excitation = tracker.spread.weakest(known)
        if tick.active:
            lead_m = (target.x[3:6] - own.velocity_mps) * self.fleet.platform.yaw_lag_s
            self._posture.follow(tick, sight_m + lead_m, target)
        return self._helm.pursue(tick, self.settings, target, None), sight_m

    def _look(self, tick: Tick, searcher: Search | Sweep) -> Array:
        beam = self._beam(tick.now)
        sight_m = searcher.look(tick.dt, beam, self._posture.steepest_rad)
        if (hint_m := self._tracker.hint_m) is not None:
            sight_m = hint_m - beam.origin_m
        if tick.active:
            # Asking for more than is wanted hurries the hull.
            hurried_m = sight_m + _HURRY * (sight_m - beam.axis * (sight_m @ beam.axis))
            self._posture.look(tick.dt, hurried_m, self._search.roll_rad if self._search else 0.0)
        return sight_m

    def _beam(self, now: float) -> Cone:
        """What both sonars cover."""
        return self._own.beam_at(now, self._head.middle_m, self._head.axis, self._head.half_width_rad)

    def _conditions(self, tick: Tick) -> Iterator[Condition]:
        settings, tracker, target = self.settings, self._tracker, self._tracker.filter
        if not tick.active:
            return
        if self._posture.unanswered_s > _UNANSWERED_S:
            yield Condition("sensor_frozen", "it does not change when we ask it to", "attitude")
        if self._search and self._search.elapsed_s > settings.search_limit_s:
            yield Condition("target_lost", f"not found in {settings.search_limit_s:g} s; see mission.search_limit_s")
        if target and self._excitation < _LEAST_EXCITATION:
            detail = f"the sonars' baseline hardly turns: {self._excitation:.3f}, and {_LEAST_EXCITATION:g} is needed"
            yield Condition("low_excitation", detail, remedy="Let it rock: see mission.method and max_tilt_deg.")
        if target is None or self._phase == "lost":
            yield Condition("target_unseen", "searching" if target is None else "going by its last motion")
            return
        yield from self._helm.conditions(settings)
        if tick.now - tracker.restarted_t < _RESTART_SHOWN_S:
            yield Condition("estimate_restarted", "both sonars hear something elsewhere")
        # The error across the line of sight grows with the range, and the cure for that is to hurry.
        farness = max(1.0, math.dist(target.x[:3], self._own.position_m) / settings.place_range_m)
        if (uncertainty_m := target.uncertainty_m) > settings.max_uncertainty_m * farness:
            detail = f"{uncertainty_m:.1f} m; mission.max_uncertainty_m is {settings.max_uncertainty_m:g}"
            yield Condition("estimate_uncertain", detail)
        if (range_m := min(tracker.ranges_m.values(), default=math.inf)) < settings.min_range_m:
            yield Condition("too_close", f"{range_m:.1f} m; mission.min_range_m is {settings.min_range_m:g}", "target")

    def view(self) -> View:
        here_m, target, place_m = self._own.position_m, self._tracker.filter, self._helm.place_m
        beams = showing.beams(self._head, self._attitude_rad, self._tracker.ranges_m)
        gauges = {"roll_deg": math.degrees(self._attitude_rad[0])}
        if self._own.bottom_m is not None:
            gauges["altitude_m"] = float(here_m[2] - self._own.bottom_m)
        if target is None or place_m is None:
            contact_m = self._search.contact_m if self._search else None
            bearings = () if contact_m is None else (showing.bearing(contact_m - here_m),)
            return View(self._phase, bearings=bearings, beams=beams, gauges=gauges)
        gauges |= {
            "place_error_m": math.dist(place_m, here_m),
            "uncertainty_m": target.uncertainty_m,
            "height_uncertainty_m": math.sqrt(target.P[2, 2]),
            "excitation": self._excitation,
            "range_m": math.dist(target.x[:3], here_m),
        }
        return View(
            self._phase,
            (showing.estimate(target, here_m),),
            showing.floats(place_m - here_m),
            ranges_m={"target": gauges["range_m"]},
            beams=beams,
            gauges=gauges,
        )
