"""Joins the watch over the boats, the auction and the pilot, on one drone."""

import math
from collections.abc import Iterator, Sequence

from drivers.commands import Fly, TakeOff
from drivers.frames import Vector2
from onboard.fleet import Fleet
from onboard.missions.base import Mission, Plan, Tick
from onboard.missions.monitor.duty import Duty
from onboard.missions.monitor.exchange import Bid, Exchange
from onboard.missions.monitor.flight import Flight
from onboard.missions.monitor.lookout import look_out
from onboard.missions.monitor.objections import find_objections
from onboard.missions.monitor.optics import optics_of
from onboard.missions.monitor.pilot import Pilot
from onboard.missions.monitor.settings import MonitorSettings
from onboard.missions.monitor.watch import Watch
from onboard.safety.events import Condition
from onboard.view import Estimate, View

_MAX_EQUATIONS = 8


class Monitor(Mission[MonitorSettings]):
    def __init__(self, fleet: Fleet, name: str) -> None:
        super().__init__(fleet, name)
        number = list(fleet.vehicles).index(name)
        self._optics = optics_of(fleet, name)
        self._widest = max(self._optics.values(), key=lambda each: each.reach)
        self._flight = Flight()
        self._exchange = Exchange(fleet, name, self._optics, self._flight)
        self._watch = Watch(len(fleet.vehicles), number, self.settings)
        self._duty = Duty(name, number, fleet.safety.peer_lost_s)
        self._pilot = Pilot(fleet, name, self._flight, self._watch, self._widest.reach)
        self._peers_m: dict[str, complex] = {}  # those in the air that are heard

    def objections(self, settings: MonitorSettings) -> Sequence[Condition]:
        return list(find_objections(self.fleet, self.name, self._optics, settings))

    def step(self, tick: Tick) -> Plan:
        flight, exchange, watch, duty = self._flight, self._exchange, self._watch, self._duty
        flight.update(tick)
        if flight.plane is None:
            return Plan()
        own, theirs = exchange.own(tick, self.settings), exchange.from_peers(tick, flight.plane)
        heard = [each for each in exchange.wingmen.values() if tick.now - each.t < self.fleet.safety.peer_stale_s]
        self._peers_m = {each.name: watch.locate(tick.now, each) for each in heard}
        aloft = [each for each in heard if each.airborne]
        drones_m = [self._peers_m[each.name] for each in aloft] + [flight.place_m]
        watch.step(tick.now, tick.dt, own + theirs, drones_m)
        duty.update(tick.now, flight.place_m if tick.active else None, watch, exchange.wingmen.values())

        charges = duty.charges(watch.boats)
        motion = self._steer(tick)
        gaps = [
            (math.hypot(abs(self._peers_m[e.name] - flight.place_m), e.height_m - flight.height_m), e.name)
            for e in aloft
        ]
        nearest = min(gaps, default=(math.inf, ""))
        conditions = list(look_out(tick.now, watch, self._pilot, nearest, self.settings)) if motion else []
        claim_m = charges[0].place_m if charges else None
        bid = Bid(claim_m, self._pilot.heights.wish_m) if tick.active else None
        share = exchange.share(tick.now, own, flight.plane, bid) if flight.placed else None
        return Plan([motion] if motion else [], share, conditions, homing=tick.homing)

    def view(self) -> View:
        flight, pilot, forecast = self._flight, self._pilot, self._watch.forecast
        above_m = flight.height_m + self.settings.water_below_m
        gauges, place_m = {"height_m": flight.height_m, "boats": float(len(self._watch.boats))}, None
        if pilot.goal:
            place_m = (
                *self._from_here(pilot.goal.place_m),
                round(pilot.heights.wanted_m(self.settings) - flight.height_m, 2),
            )
            gauges["place_error_m"] = math.hypot(*place_m[:2])
        if forecast and forecast.law and (tried := forecast.trust.tried).any():
            gauges["trust"] = float(forecast.shares.mean())
            gauges["learned_error_m"] = math.sqrt(forecast.trust.learned_m2[tried].mean())
            gauges["constant_velocity_error_m"] = math.sqrt(forecast.trust.plain_m2[tried].mean())
        return View(
            pilot.phase,
            (*self._boats(above_m), *self._peers()),
            place_m,
            footprint_m=self._widest.footprint_m(above_m, flight.attitude_rad) if flight.airborne else (),
            gauges=gauges,
            notes=tuple(self._equations())[:_MAX_EQUATIONS],
        )

    def _steer(self, tick: Tick) -> Fly | TakeOff | None:
        pilot, wingmen = self._pilot, list(self._exchange.wingmen.values())
        if tick.active:
            return pilot.steer(tick, self._duty.charges(self._watch.boats), wingmen, self.settings)
        if tick.homing and (motion := pilot.come_home(tick, wingmen, self.settings)):
            return motion
        pilot.rest(landing=tick.homing or pilot.phase == "returning")
        return None

    def _boats(self, above_m: float) -> Iterator[Estimate]:
        if (forecast := self._watch.forecast) is None:
            return
        duty, here_m = self._duty, self._flight.place_m
        paths_m = (forecast.paths_m() - (here_m.real, here_m.imag)).round(1).swapaxes(0, 1).tolist()
        for index, (boat, path_m) in enumerate(zip(self._watch.boats, paths_m, strict=True)):
            (east, across), (_, north) = forecast.covariance_m2(index).tolist()
            yield Estimate(
                f"target{boat.serial}",
                *self._from_here(boat.place_m),
                round(-above_m, 2),
                covariance_m2=(east, across, north),
                velocity_mps=(round(boat.velocity_mps.real, 2), round(boat.velocity_mps.imag, 2)),
                path_m=tuple(map(tuple, path_m)),
                assigned_to=duty.keepers.get(boat.serial, self.name if boat.serial in duty.adopted else ""),
            )

    def _peers(self) -> Iterator[Estimate]:
        for name, place_m in self._peers_m.items():
            wingman = self._exchange.wingmen[name]
            variance_m2 = self._watch.tracker.offset_sigma_m(wingman.number) ** 2
            yield Estimate(
                name,
                *self._from_here(place_m),
                round(wingman.height_m - self._flight.height_m, 2),
                covariance_m2=(variance_m2, 0.0, variance_m2),
                velocity_mps=(wingman.velocity_mps.real, wingman.velocity_mps.imag),
            )

    def _equations(self) -> Iterator[str]:
        """Our own boat's come first."""
        forecast = self._watch.forecast
        if forecast and forecast.law:
            for index, serial in sorted(enumerate(forecast.serials), key=lambda each: each[1] != self._duty.own):
                if forecast.law.known[index]:
                    east, north = forecast.law.equations(index)
                    yield f"target{serial}: dx/dt = {east};  dy/dt = {north}  (trusted {forecast.shares[index]:.0%})"

    def _from_here(self, place_m: complex) -> Vector2:
        gap_m = place_m - self._flight.place_m
        return round(gap_m.real, 2), round(gap_m.imag, 2)
