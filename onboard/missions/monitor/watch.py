"""Turns everyone's pictures into boats: the tracker gives them identities, and the forecast places."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from onboard.estimation.candidates import Library
from onboard.estimation.forecast import Forecast, Learning
from onboard.estimation.offsets import Picture
from onboard.estimation.tracks import Tracker, Tuning
from onboard.missions.monitor.exchange import Wingman
from onboard.missions.monitor.settings import MonitorSettings

_MAX_COAST_S = 1.0
_SWERVE = 1.2  # of the usual error of a trial


class Boat(NamedTuple):
    serial: int
    place_m: complex
    velocity_mps: complex
    doubt_m: float  # how far from its forecast it may be before a drone can answer
    unseen_s: float


class Watch:
    def __init__(self, drones: int, own: int, settings: MonitorSettings) -> None:
        errors, learning = settings.sensing, settings.learning
        tuning = Tuning(
            errors.gps_m,
            errors.boat_accel_mps2,
            errors.boat_speed_mps,
            lost_after_s=settings.target_lost_s,
            boats=settings.boats,
        )
        self.tracker = Tracker(drones, own, tuning)
        self.forecast: Forecast | None = None
        self.boats: list[Boat] = []
        self._drones = drones
        self._learning = Learning(
            settings.method,
            Library(learning.candidates),
            learning.window_s,
            learning.memory_s,
            settings.earns_trust,
            errors.boat_speed_mps,
        )
        self._shelved: Forecast | None = None

    def step(self, now: float, dt: float, pictures: Sequence[Picture], drones_m: Sequence[complex]) -> None:
        tracker = self.tracker
        tracker.predict(now)
        sightings = [sighting for picture in pictures for sighting in tracker.take(picture)]
        if not tracker.tracks:
            self.forecast, self.boats = None, []
            return
        if self.forecast is None or self.forecast.serials != [track.serial for track in tracker.tracks]:
            self.forecast, dt = self._begin_again(), 0.0
        forecast = self.forecast
        forecast.step(now, dt, sightings, np.array(drones_m).view(float).reshape(-1, 2))
        tracker.steer_unseen(forecast.positions_m)
        doubts_m = (forecast.sigmas_m + _SWERVE * forecast.misses_m).tolist()
        rows = zip(forecast.positions_m.tolist(), forecast.velocities_mps.tolist(), doubts_m, strict=True)
        self.boats = [
            Boat(track.serial, complex(*place_m), complex(*velocity_mps), doubt_m, now - track.seen_t)
            for track, (place_m, velocity_mps, doubt_m) in zip(tracker.tracks, rows, strict=True)
        ]

    def offset_m(self, wingman: Wingman) -> complex:
        return complex(*self.tracker.offset_m(wingman.number).tolist())

    def locate(self, now: float, wingman: Wingman) -> complex:
        """Where it is now, by our own GPS."""
        return wingman.place_m + min(now - wingman.t, _MAX_COAST_S) * wingman.velocity_mps - self.offset_m(wingman)

    def _begin_again(self) -> Forecast:
        old, new = self.forecast, Forecast(self.tracker, self._learning, self._drones, self.forecast)
        if self._shelved and self._shelved.serials == new.serials:
            new.resume(self._shelved)
        elif old and old.shares.any() and set(old.serials) < set(new.serials):
            self._shelved = old
        return new
