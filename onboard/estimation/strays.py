"""Follows boats that answer ranges but tell nothing of their motion: dead, cut off, or not yet switched on.

Each has a Kalman filter on its position and velocity, in the frame of our dead reckoning. It takes the ranges of
every boat that is located, and needs two of those: one alone may follow a mirror image.
Vectors are complex: east + j north.
"""

import math
from collections import defaultdict, deque
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from drivers.frames import Array
from onboard.estimation.fleet import Ranges, Track

_RANGE_SIGMA_M = 0.25
_GATE_SIGMAS = 3.0
_ADRIFT_M2PS3 = 0.001  # the density of acceleration
_UNDER_WAY_PER_S = 0.1  # what each (m/s)^2 of speed adds to it
_COASTING_S = 2.0
_MAX_OBSERVER_VARIANCE_M2 = 4.0
_MAX_SIGMA_M = 10.0
_MAX_MISSES = 10
_MAX_ALONE_S = 3.0  # on the ranges of one boat
_MAX_UNRANGED_S = 60.0
_WINDOWS_S = (0.5, 6.0)  # of a first fix: from several boats at once, or else from their motion past one adrift
_RETRY_S = 1.0
_FIX_SHARE = 0.1  # of the range: the most doubt in a first fix
_FIT_SIGMAS = 1.5  # for the median residual of a first fix


class _Sample(NamedTuple):
    t: float
    observer: str
    observer_m: complex
    range_m: float
    variance_m2: float  # with that of the observer's place


class _Filter:
    def __init__(self, t: float, position_m: complex, velocity_mps: complex, sigma_m: float) -> None:
        self.t = self.ranged_t = self.crossed_t = t
        self.x: Array = np.array([position_m.real, position_m.imag, velocity_mps.real, velocity_mps.imag])
        # It may have stopped, in the second that it took to be missed.
        sigma_mps = 0.5 + 0.5 * abs(velocity_mps)
        self.P: Array = np.diag([sigma_m**2, sigma_m**2, 0.0, 0.0]) + sigma_mps**2 * np.eye(4)
        self.misses = 0  # steps in a row in which no range fitted
        self._observer = ""

    def predict(self, t: float) -> None:
        dt, self.t = t - self.t, t
        F = np.eye(4) + dt * np.eye(4, k=2)
        if t - self.ranged_t > 1.0:  # a boat that has lost its radio cuts its thrust
            F[2, 2] = F[3, 3] = math.exp(-dt / _COASTING_S)
        self.x, self.P = F @ self.x, F @ self.P @ F.T
        density = _ADRIFT_M2PS3 + _UNDER_WAY_PER_S * (self.x[2] ** 2 + self.x[3] ** 2)
        self.P[[2, 3], [2, 3]] += density * dt

    def update(self, samples: Sequence[_Sample]) -> None:
        self.misses += 1
        if any(sample.observer != self._observer for sample in samples):
            self._observer, self.crossed_t = samples[-1].observer, self.t
        for t, _, observer_m, range_m, variance_m2 in samples:
            age_s, (east, north, east_mps, north_mps) = self.t - t, self.x.tolist()
            away = complex(east - age_s * east_mps, north - age_s * north_mps) - observer_m
            H = np.array([away.real, away.imag, -age_s * away.real, -age_s * away.imag]) / max(abs(away), 0.1)
            PH = self.P @ H
            S, residual = H @ PH + variance_m2, range_m - abs(away)
            if residual**2 < _GATE_SIGMAS**2 * S:
                self.x, self.P = self.x + PH * (residual / S), self.P - PH[:, None] * (PH / S)
                self.misses, self.ranged_t = 0, self.t

    def track(self, own_m: complex) -> Track:
        east, north, east_mps, north_mps = self.x.tolist()
        (ee, en), (_, nn) = self.P[:2, :2].tolist()
        position_m = (east - own_m.real, north - own_m.imag)
        return Track(position_m, (east_mps, north_mps), (ee, en, nn), self.t - self.ranged_t)


class Strays:
    def __init__(self, own: str) -> None:
        self._own = own
        self._filters: dict[str, _Filter] = {}
        self._recent: dict[str, deque[_Sample]] = {}  # of each stray, since it became one
        self._tried_t = -math.inf

    def step(
        self, now: float, own: Track, names: Collection[str], tracks: Mapping[str, Track], ranges: Sequence[Ranges]
    ) -> dict[str, Track]:
        """The tracks of those of `names` that can be located.

        `own` is our dead reckoning. `tracks` are from us: they place the observers, and start a new stray's filter.
        """
        own_m = complex(*own.position_m)
        for name in [name for name in self._recent if name not in names]:
            del self._recent[name]
            self._filters.pop(name, None)
        if not names:
            return {}
        samples = self._samples(now, own, names, tracks, ranges)
        if retry := now - self._tried_t >= _RETRY_S:
            self._tried_t = now
        for name in names:
            if name not in self._recent and (last := tracks.get(name)):
                position_m, sigma_m = own_m + complex(*last.position_m), math.sqrt(_variance_m2(last))
                self._filters[name] = _Filter(now, position_m, complex(*last.velocity_mps), sigma_m)
            recent = self._recent.setdefault(name, deque())
            recent.extend(samples[name])
            while recent and now - recent[0].t > _WINDOWS_S[-1]:
                recent.popleft()
            if name in self._filters:
                self._follow(name, now, samples[name])
            elif retry and (fix := _first_fix(now, recent)):
                self._filters[name] = fix
        return {name: each.track(own_m) for name, each in self._filters.items()}

    def _follow(self, name: str, now: float, samples: Sequence[_Sample]) -> None:
        stray = self._filters[name]
        stray.predict(now)
        if samples:
            stray.update(samples)
        blurred = stray.P[0, 0] + stray.P[1, 1] > _MAX_SIGMA_M**2
        alone = stray.ranged_t - stray.crossed_t > _MAX_ALONE_S
        if blurred or alone or stray.misses > _MAX_MISSES or now - stray.ranged_t > _MAX_UNRANGED_S:
            del self._filters[name]

    def _samples(
        self, now: float, own: Track, names: Collection[str], tracks: Mapping[str, Track], ranges: Sequence[Ranges]
    ) -> dict[str, list[_Sample]]:
        samples = defaultdict(list)
        for frame in ranges:
            observer = own if frame.observer == self._own else tracks.get(frame.observer)
            if observer is None or frame.observer in names or _variance_m2(observer) > _MAX_OBSERVER_VARIANCE_M2:
                continue
            place_m = complex(*observer.position_m) - complex(*observer.velocity_mps) * (now - frame.t)
            place_m += 0j if observer is own else complex(*own.position_m)
            variance_m2 = _RANGE_SIGMA_M**2 + _variance_m2(observer) / 2
            for peer, range_m in zip(frame.peers, frame.ranges_m, strict=True):
                if peer in names:
                    samples[peer].append(_Sample(frame.t, frame.observer, place_m, range_m, variance_m2))
        return samples


def _first_fix(now: float, recent: Sequence[_Sample]) -> _Filter | None:
    """Least squares on r^2 - |o|^2 = |p|^2 - 2 o . p, which is linear in p and |p|^2 and has no mirror image."""
    for window_s in _WINDOWS_S:
        samples = [sample for sample in recent if now - sample.t <= window_s]
        if len(samples) < 6:
            continue
        places, ranges_m = np.array([s.observer_m for s in samples]), np.array([s.range_m for s in samples])
        middle = complex(places.mean())
        places = places - middle
        thinnest_m2 = (np.sum(np.abs(places) ** 2) - abs(np.sum(places**2))) / 2
        noise_m = math.sqrt(max(sample.variance_m2 for sample in samples))
        sigma_m = noise_m * math.sqrt(np.mean(ranges_m**2) / max(thinnest_m2, 1e-9))
        if sigma_m > _FIX_SHARE * ranges_m.min() + noise_m:
            continue
        A = np.column_stack([-2 * places.real, -2 * places.imag, np.ones(len(places))])
        east, north, _ = np.linalg.lstsq(A, ranges_m**2 - np.abs(places) ** 2)[0]
        if np.median(np.abs(np.abs(complex(east, north) - places) - ranges_m)) < _FIT_SIGMAS * noise_m:
            return _Filter(now, middle + complex(east, north), 0j, sigma_m)
    return None


def _variance_m2(track: Track) -> float:
    return track.covariance_m2[0] + track.covariance_m2[2]
