"""Joins an estimator of the fleet and its target to the pilot, on one boat."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

from drivers.commands import Aim, Command, Drive, ExternalPose
from drivers.frames import Vector2, wrap
from drivers.mavlink.settings import MavlinkSettings
from onboard.estimation.fleet import TARGET, Bearings, Belief, FleetEstimator, Ranges, Setup, Track
from onboard.estimation.strays import Strays
from onboard.fleet import Fleet
from onboard.missions.base import Mission, Plan, Tick
from onboard.missions.encircle.doubt import sigma_m
from onboard.missions.encircle.exchange import Exchange, is_heard, without
from onboard.missions.encircle.lookout import Lookout
from onboard.missions.encircle.objections import find_objections
from onboard.missions.encircle.pilot import Pilot
from onboard.missions.encircle.settings import EncircleSettings
from onboard.safety.events import Condition
from onboard.view import Beam, Estimate, View

_FORGET_S = 60.0  # a peer that is silent for this long has left
_SHOWN_S = 1.0
_SWEEP_RADPS = 0.5


class Encircle(Mission[EncircleSettings]):
    def __init__(self, fleet: Fleet, name: str) -> None:
        super().__init__(fleet, name)
        self._estimator = make_estimator(fleet, name, self.settings)
        self._strays = Strays(name)
        self._exchange = Exchange(fleet, name, self.settings.target_label)
        self._pilot = Pilot(fleet, name, self.settings)
        self._lookout = Lookout(self._pilot)
        autopilot = next(iter(fleet.providers(name, "autopilot").values()))
        self._guided = isinstance(autopilot, MavlinkSettings) and autopilot.steering == "guided"
        gimbals = autopilot.gimbals if isinstance(autopilot, MavlinkSettings) else ()
        self._aimed_cameras = [camera for camera in fleet.providers(name, "bearing") if camera in gimbals]
        self._belief = Belief()
        self._forgotten: set[str] = set()
        self._picture = Bearings(name, -math.inf, ())
        self._now = 0.0

    def objections(self, settings: EncircleSettings) -> Sequence[Condition]:
        return list(find_objections(self.fleet, settings))

    def step(self, tick: Tick) -> Plan:
        self._now, pilot = tick.now, self._pilot
        own = self._exchange.own(tick)
        everyone = self._exchange.with_peers(own, tick.peers)
        self._forget_the_departed(tick)
        # With no odometry to explain them, ranges to a silent boat would only bend the solution. Strays takes them.
        silent = {name for name, peer in tick.peers.items() if not is_heard(peer, tick.now)}
        self._estimator.step(tick.now, everyone.motions, without(everyone.ranges, silent), everyone.bearings)
        self._belief = self._estimator.belief()
        self._add_strays(tick, everyone.ranges)

        for frame in own.ranges:
            for peer, range_m in zip(frame.peers, frame.ranges_m, strict=True):
                pilot.proximity.hear(peer, frame.t, range_m)
        for self._picture in own.bearings:
            pilot.search.sight(self._picture.t, self._picture.angles_rad)
        pilot.shore.update(tick)

        commands = [*self._steer(tick), *self._aim(tick)]
        conditions = self._lookout.watch(tick, self._belief, bool(everyone.bearings), self.settings)
        # A boat that cannot move gives up its place, so that the rest go round it and do not wait.
        phase_rad = None if pilot.helm.stalled else pilot.places.phase_rad
        return Plan(commands, self._exchange.share(own, phase_rad), conditions)

    def view(self) -> View:
        pilot, tracks, radius_m = self._pilot, self._belief.tracks, self.settings.radius_m
        target, place_m, gauges = tracks.get(TARGET), None, {}
        if target:
            gauges["radius_error_m"] = math.hypot(*target.position_m) - radius_m
            gauges["spacing_error_deg"] = math.degrees(pilot.places.spacing_rad)
            gauges["target_sigma_m"] = sigma_m(target)
            gauges["excitation"] = (self._lookout.excitation.least() or (0.0,))[0]
            if pilot.places.phase_rad is not None:
                place_m = (*_rounded(complex(*target.position_m) + cmath.rect(radius_m, pilot.places.phase_rad)), 0.0)
        ranges_m = {name: pilot.proximity.range_m(name, self._now) for name in pilot.proximity.gaps}
        seen_rad = self._picture.angles_rad if self._now - self._picture.t < _SHOWN_S else ()
        return View(
            pilot.phase,
            tuple(
                Estimate(name, *track.position_m, covariance_m2=track.covariance_m2, velocity_mps=track.velocity_mps)
                for name, track in tracks.items()
            ),
            place_m,
            radius_m,
            ranges_m={name: round(range_m, 2) for name, range_m in ranges_m.items() if range_m is not None},
            bearings=tuple(Beam(angle_rad) for angle_rad in seen_rad),
            obstacles_m=tuple(map(_rounded, pilot.shore.points_m)),
            gauges=gauges | self._belief.gauges,
        )

    def _forget_the_departed(self, tick: Tick) -> None:
        for name, peer in tick.peers.items():
            if peer.fresh:
                self._forgotten.discard(name)
            elif tick.now - peer.heard_t > _FORGET_S and name not in self._forgotten:
                self._forgotten.add(name)
                self._estimator.forget(name)

    def _add_strays(self, tick: Tick, ranges: Sequence[Ranges]) -> None:
        """Whatever is silent, or is left out of the estimator's fix, still has to be steered round."""
        belief, own = self._belief, tick.navigation
        names = [
            name
            for name in self._pilot.proximity.gaps
            if (belief.fixed and name not in belief.tracks)
            or (name in self.fleet.vehicles and not is_heard(tick.peers.get(name), tick.now))
        ]
        reckoned = Track(own.position_m[:2], own.velocity_mps[:2], (0.0, 0.0, 0.0), 0.0)
        located = self._strays.step(tick.now, reckoned, names, belief.tracks, ranges)
        if names:
            kept = {name: track for name, track in belief.tracks.items() if name not in names}
            self._belief = replace(belief, tracks=kept | located)

    def _steer(self, tick: Tick) -> list[Command]:
        own, pilot = tick.navigation, self._pilot
        pose = [ExternalPose(*own.position_m[:2], own.yaw_rad, *own.velocity_mps[:2])] if self._guided else []
        if not tick.active:
            pilot.rest()
            return [*pose]
        helm, (forward_mps, left_mps, _) = pilot.helm, own.body_velocity_mps
        helm.feel_current(tick.dt, own.yaw_rad, left_mps if own.over_ground else None)
        drive = pilot.steer(tick, self._belief, self.settings)
        measured = own.source != "throttle"
        sticks = helm.sticks(drive, tick.dt, forward_mps - helm.carried_mps, own.yaw_rate_radps, measured)
        # In guided steering the autopilot closes its speed loop on our odometry.
        guided = Drive(max(drive.surge_mps + helm.carried_mps, 0.0), drive.yaw_rate_radps)
        return [*pose, guided if self._guided else sticks]

    def _aim(self, tick: Tick) -> list[Command]:
        """Points each camera that the autopilot's mounts carry at the target, or sweeps until there is one."""
        if not self._aimed_cameras:
            return []
        if target := self._belief.tracks.get(TARGET):
            azimuth_rad = cmath.phase(complex(*target.position_m)) - tick.navigation.yaw_rad
        elif tick.now - self._picture.t < _SHOWN_S:
            azimuth_rad = self._picture.angles_rad[0] - tick.navigation.yaw_rad
        else:
            azimuth_rad = 2 * abs(wrap(_SWEEP_RADPS * tick.now / 2)) - math.pi
        return [Aim(camera, wrap(azimuth_rad), 0.0) for camera in self._aimed_cameras]


def make_estimator(fleet: Fleet, name: str, settings: EncircleSettings) -> FleetEstimator:
    """Imports only the one that is used, which keeps a vehicle's start short."""
    radios = {vehicle: next(iter(fleet.providers(vehicle, "range").values())).mount for vehicle in fleet.vehicles}
    members = [*fleet.vehicles.values(), *fleet.beacons.values()]
    guesses = {member.name: member.start_m for member in members} | {TARGET: settings.target_start_m}
    setup = Setup(
        name,
        tuple(fleet.beacons),
        {vehicle: (mount.forward_m, mount.left_m) for vehicle, mount in radios.items()},
        {member: guess_m for member, guess_m in guesses.items() if guess_m is not None},
        settings.start_sigma_m,
    )
    if settings.method == "joint":
        from onboard.estimation.joint.estimator import Joint

        return Joint(setup)
    from onboard.estimation.pairwise.estimator import Pairwise

    return Pairwise(setup, settings.method, settings.paper)


def _rounded(point_m: complex) -> Vector2:
    return round(point_m.real, 2), round(point_m.imag, 2)
