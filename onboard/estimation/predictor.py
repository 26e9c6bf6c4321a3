"""Predicts named tracks a fixed time ahead, learning as it goes and never looking ahead.

    way over the horizon = constant velocity's way + share sum_g theta_g candidate_g

The learner, the formation's candidates and the earning of the share are the mission's. Boats in the wild keep no
formation, so two more kinds of candidate are on offer: a boat's own recent velocities, and precedents.
Places are complex numbers: east + j north.
"""

import bisect
import cmath
import itertools
import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from drivers.frames import Array
from onboard.control.formation import saturate
from onboard.estimation import precedents
from onboard.estimation.candidates import Library
from onboard.estimation.pooled import PooledSbl
from onboard.estimation.precedents import Complex, Precedents
from onboard.estimation.trust import earned_share

_LAGS = (0, 1, 2, 3, 5, 8, 13)  # in steps
_LIBRARY = Library(("offset", "direction"))
_CANDIDATES = (len(_LAGS) - 1) + 3 + precedents.CANDIDATES + len(_LIBRARY.names)
_MIN_SAMPLES = 6.0
_MEMORY_HORIZONS = 100.0
_TRUST_HORIZONS = 10.0
_FIT_EVERY_HORIZONS = 0.5
_ROUNDS = 15
_MAX_TURN_RAD = math.pi


class Prediction(NamedTuple):
    place_m: complex
    plain_m: complex  # by constant velocity alone


class _Trial(NamedTuple):
    t: float
    state_m: Complex
    candidates_m: Complex
    amendment_m: complex | None  # the learned one, if there was one yet


@dataclass
class _Track:
    times: list[float] = field(default_factory=list)
    places_m: list[complex] = field(default_factory=list)
    trials: deque[_Trial] = field(default_factory=deque)
    sums: Array = field(default_factory=lambda: np.zeros((_CANDIDATES + 1, _CANDIDATES + 1)))
    count: float = 0.0
    theta: Array | None = None

    def place_at(self, t: float) -> complex:
        """Before the first fix it is taken to have held its first velocity."""
        times, places_m = self.times, self.places_m
        if len(times) == 1:
            return places_m[0]
        after = min(max(bisect.bisect_left(times, t), 1), len(times) - 1)
        share = (t - times[after - 1]) / (times[after] - times[after - 1])
        return places_m[after - 1] + share * (places_m[after] - places_m[after - 1])


class Predictor:
    def __init__(self, horizon_s: float) -> None:
        self.share = 0.0
        self._horizon_s = horizon_s
        self._step_s = max(min(1.0, horizon_s / 2), horizon_s / 20)
        self._tracks: dict[str, _Track] = {}
        self._precedents = Precedents()
        self._errors_m2 = np.zeros(2)  # of the learned forecasts and the plain ones, fading
        self._theta: Array | None = None  # for a boat that has shown nothing of its own
        self._fitted_t = -math.inf

    def step(self, t: float, places_m: Mapping[str, complex]) -> dict[str, Prediction]:
        """Takes the fixes of one moment, which must be later than the last."""
        for name, place_m in places_m.items():
            track = self._tracks.setdefault(name, _Track())
            track.times.append(t)
            track.places_m.append(place_m)
            self._judge(track)
        if t - self._fitted_t >= _FIT_EVERY_HORIZONS * self._horizon_s:
            self._fit(t)
        present = [name for name, track in self._tracks.items() if t - track.times[-1] <= self._horizon_s]
        fleet_m = np.array([self._tracks[name].place_at(t) for name in present]).view(float).reshape(-1, 2)
        formation = _LIBRARY.evaluate(fleet_m, fleet_m).view(complex)
        return {name: self._predict(self._tracks[name], formation[present.index(name)]) for name in places_m}

    def _predict(self, track: _Track, formation: Complex) -> Prediction:
        t, place_m, horizon_s, step_s = track.times[-1], track.places_m[-1], self._horizon_s, self._step_s
        past = [(lag * step_s, track.place_at(t - lag * step_s)) for lag in _LAGS]
        way_m, *earlier_m = (horizon_s * (a_m - b_m) / (b - a) for (a, a_m), (b, b_m) in itertools.pairwise(past))
        state_m = np.array([place_m, way_m, way_m - earlier_m[1]])
        arcs_m = [self._arc_m(way_m, before_m, lags) for before_m, lags in ((earlier_m[0], 1), (earlier_m[2], 3.5))]
        own_m = [way_m, 1j * way_m, *arcs_m, *(each - way_m for each in earlier_m)]
        candidates_m = np.concatenate([own_m, self._precedents.suggest(state_m), formation, 1j * formation])
        theta = self._theta if track.theta is None else track.theta
        # No amendment does more than turn the boat about, so one wild fit cannot cost the trust of minutes.
        most_m = 2 * max(map(abs, (way_m, *earlier_m)))
        amendment_m = None if theta is None else saturate(complex(theta @ candidates_m), most_m)
        if len(track.times) > 1 and (not track.trials or t - track.trials[-1].t >= step_s * 0.99):
            track.trials.append(_Trial(t, state_m, candidates_m, amendment_m))
        return Prediction(place_m + way_m + self.share * (amendment_m or 0j), place_m + way_m)

    def _arc_m(self, way_m: complex, before_m: complex, lags: float) -> complex:
        """The amendment for going on turning as it has."""
        turn_rad = cmath.phase(way_m * before_m.conjugate()) * self._horizon_s / (lags * self._step_s)
        turn_rad = max(-_MAX_TURN_RAD, min(turn_rad, _MAX_TURN_RAD))
        return way_m * ((cmath.exp(1j * turn_rad) - 1) / (1j * turn_rad) - 1) if abs(turn_rad) > 1e-6 else 0j

    def _judge(self, track: _Track) -> None:
        """Learns from the trials whose time has come, unless it fell in a gap."""
        times, horizon_s = track.times, self._horizon_s
        while track.trials and track.trials[0].t + horizon_s <= times[-1] + 1e-9:
            trial = track.trials.popleft()
            if times[-1] - times[-2] > 2 * horizon_s:
                continue
            way_m = track.place_at(trial.t + horizon_s) - trial.state_m[0]
            row = np.append(trial.candidates_m, way_m - trial.state_m[1])
            # Trials overlap, so those of one horizon are worth one sample together.
            worth = min(1.0, max(self._step_s, times[-1] - times[-2]) / horizon_s)
            track.sums += worth * (row[:, None] * row.conj()).real
            track.count += 2 * worth
            self._precedents.add(trial.state_m, way_m)
            if trial.amendment_m is not None:
                self._errors_m2 += (abs(row[-1] - trial.amendment_m) ** 2, abs(row[-1]) ** 2)

    def _fit(self, t: float) -> None:
        horizons, self._fitted_t = min((t - self._fitted_t) / self._horizon_s, 1.0), t
        self._errors_m2 *= math.exp(-horizons / _TRUST_HORIZONS)
        self.share = float(earned_share(*self._errors_m2[:, None])[0])
        for name, track in list(self._tracks.items()):
            track.sums *= math.exp(-horizons / _MEMORY_HORIZONS)
            track.count *= math.exp(-horizons / _MEMORY_HORIZONS)
            stale = bisect.bisect_left(track.times, t - self._horizon_s - (_LAGS[-1] + 1) * self._step_s) - 2
            del track.times[: max(stale, 0)], track.places_m[: max(stale, 0)]
            if t - track.times[-1] > _MEMORY_HORIZONS * self._horizon_s:
                del self._tracks[name]
        tracks = [track for track in self._tracks.values() if track.count]
        sums, counts = np.array([track.sums for track in tracks]), np.array([track.count for track in tracks])
        if counts.sum() < _MIN_SAMPLES:
            return
        learner = PooledSbl(1, len(tracks), _CANDIDATES)
        for _ in range(_ROUNDS):
            learner.improve(sums[:, :-1, :-1], sums[None, :, -1, :-1], sums[None, :, -1, -1], counts)
        self._theta = learner.weights[0].mean(axis=0)
        for track, theta in zip(tracks, learner.weights[0], strict=True):
            track.theta = theta
