"""Where each tracked boat is, and will be, by the learned law as far as that is trusted.

    velocity_i = share_i law_i(positions) + (1 - share_i) plain velocity_i

The plain velocity is the tracker's while a boat is in sight, and afterwards its mean over the last window in which
it was seen. One unscented filter carries all the positions, since each boat's law depends on the others. Once a
second both ways of forecasting are put on trial, which sets the shares and the filter's process noise.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drivers.frames import Array
from onboard.estimation.candidates import Library, drone_pushes
from onboard.estimation.law import Glimpse, Mask, make_law
from onboard.estimation.lives import UNSEEN_AFTER_S
from onboard.estimation.tracks import Sighting, Tracker
from onboard.estimation.trust import Trust
from onboard.estimation.ukf import UnscentedFilter

PATH_STEP_S = 1.0
PATH_STEPS = 10
_TRIAL_STEPS = 3
_TRIALS_REMEMBERED = 10.0
_UNTRIED_M2PS2 = 1.0  # the variance of a velocity that has not been on trial
_LEAST_M2PS2 = 0.02**2
_ERROR_LASTS_S = 1.0
_TOGETHER_S = 5.0


class Learning(NamedTuple):
    method: str
    library: Library
    window_s: float
    memory_s: float
    earned: bool  # otherwise the law is trusted fully, as in the paper
    boat_speed_mps: float


class _Trial(NamedTuple):
    t: float
    learned_m: Array
    plain_m: Array
    entered: Mask


class Forecast:
    """For the tracker's present boats. When they change, begin a new one from the old."""

    def __init__(self, tracker: Tracker, learning: Learning, observers: int, old: "Forecast | None" = None) -> None:
        self.serials = [track.serial for track in tracker.tracks]
        boats, (method, library, window_s, memory_s, *_) = len(self.serials), learning
        self.law = make_law(method, library, boats, observers, window_s, memory_s)
        self.trust = Trust(boats, _TRIALS_REMEMBERED)
        self.shares = self._shares_now = np.zeros(boats)
        self.misses_m = np.zeros(boats)  # the usual error of a trial's forecast
        self.changed_t = np.full(boats, -math.inf)  # when each boat last changed its ways
        self._tracker, self._learning = tracker, learning
        self._plain_mps = tracker.velocities_mps.copy()
        self._coasting_mps = np.zeros((boats, 2))
        self._variances_m2ps2 = np.full(boats, _UNTRIED_M2PS2)
        for boat, serial in enumerate(self.serials):
            if old and serial in old.serials:
                self._coasting_mps[boat] = old._coasting_mps[old.serials.index(serial)]
        self.velocities_mps = self._plain_mps
        self._pushes = np.zeros((boats, 2))
        self._filter = UnscentedFilter(tracker.positions_m.flatten(), np.diag(tracker.variances_m2.repeat(2) + 1e-4))
        self._past: deque[tuple[float, Array]] = deque()
        self._unseen_t = np.full(boats, -math.inf)  # when each was last out of sight
        self._trials: deque[_Trial] = deque()
        self._tried_t = -math.inf

    @property
    def positions_m(self) -> Array:
        return self._filter.x.reshape(-1, 2)

    @property
    def sigmas_m(self) -> Array:
        variances_m2 = self._filter.P.diagonal()
        return np.sqrt(np.abs(variances_m2[::2] + variances_m2[1::2]) / 2)

    def covariance_m2(self, boat: int) -> Array:
        return self._filter.P[2 * boat : 2 * boat + 2, 2 * boat : 2 * boat + 2]

    def step(self, now: float, dt: float, sightings: Sequence[Sighting], drones_m: Array) -> None:
        tracker = self._tracker
        unseen_s = now - np.array([track.seen_t for track in tracker.tracks])
        seen = unseen_s <= UNSEEN_AFTER_S / 2
        self._unseen_t[unseen_s > UNSEEN_AFTER_S] = now
        self._note_plain_velocities(now, seen)
        if self._learning.library.uses_drones:
            self._pushes = drone_pushes(self.positions_m, drones_m)
        self._predict(dt, unseen_s)
        glimpses = self._correct(now, sightings)
        if self.law and seen.any():
            self.law.watch(now, tracker.positions_m, self._pushes, seen, glimpses)
            self.law.improve()
        if now - self._tried_t >= PATH_STEP_S - 1e-6:
            self._tried_t = now
            self._try(now, seen)
        self._shares_now = self.shares
        if self._learning.earned:
            # Over the next moment, the law has to beat a velocity that is being measured.
            measured_m2ps2 = tracker.velocity_variances_m2ps2
            self._shares_now = self.shares * np.where(
                seen, measured_m2ps2 / (measured_m2ps2 + self._variances_m2ps2), 1
            )
        self.velocities_mps = self._velocities(self.positions_m, self._shares_now)

    def resume(self, shelved: "Forecast") -> None:
        """Takes up what was learned of the same boats, before a false track came and went."""
        self.law, self.trust, self.shares = shelved.law, shelved.trust, shelved.shares

    def paths_m(self) -> Array:
        """By step, then by boat."""
        return self._roll(self.positions_m, self.shares, PATH_STEPS)

    def _note_plain_velocities(self, now: float, seen: Mask) -> None:
        """The tracker's own velocity follows a swerve at once, but is too noisy to coast on."""
        tracker, past, window_s = self._tracker, self._past, self._learning.window_s
        past.append((now, tracker.positions_m.copy()))
        while len(past) > 1 and now - past[1][0] >= window_s - 1e-6:
            past.popleft()
        first_t, first_m = past[0]
        whole = (self._unseen_t < first_t) & (now - first_t >= window_s / 2)
        mean_mps = (tracker.positions_m - first_m) / max(now - first_t, 1e-6)
        # A few glimpses at the edge of a picture give a wild velocity, which would lead a drone away from the boat.
        sureness = np.where(whole, 1.0, _UNTRIED_M2PS2 / (_UNTRIED_M2PS2 + tracker.velocity_variances_m2ps2))
        measured_mps = sureness[:, None] * tracker.velocities_mps
        self._coasting_mps[seen] = np.where(whole[:, None], mean_mps, sureness[:, None] * measured_mps)[seen]
        self._plain_mps = np.where(seen[:, None], measured_mps, self._coasting_mps)

    def _velocities(self, positions_m: Array, shares: Array) -> Array:
        """A law is not believed beyond the boats' top speed, so a bad one cannot run away."""
        if self.law is None or not shares.any():
            return np.broadcast_to(self._plain_mps, positions_m.shape)
        top_mps = self._learning.boat_speed_mps
        learned_mps = np.minimum(np.maximum(self.law.velocities(positions_m, self._pushes), -top_mps), top_mps)
        return self._plain_mps + shares[:, None] * (learned_mps - self._plain_mps)

    def _roll(self, positions_m: Array, shares: Array, steps: int) -> Array:
        """By the midpoint rule."""
        path_m = []
        for _ in range(steps):
            middle_m = positions_m + PATH_STEP_S / 2 * self._velocities(positions_m, shares)
            positions_m = positions_m + PATH_STEP_S * self._velocities(middle_m, shares)
            path_m.append(positions_m)
        return np.array(path_m)

    def _predict(self, dt: float, unseen_s: Array) -> None:
        def move(X: Array) -> Array:
            return X + dt * self._velocities(X.reshape(len(X), -1, 2), self._shares_now).reshape(X.shape)

        # An error of velocity persists while nothing corrects it, so the variance grows as the square of the time.
        noise_m2 = self._variances_m2ps2 * dt * (_ERROR_LASTS_S + 2 * unseen_s)
        self._filter.predict(move, np.diag(noise_m2.repeat(2)))

    def _correct(self, now: float, sightings: Sequence[Sighting]) -> dict[int, Glimpse]:
        """Each boat's sightings go in as one weighted mean. Returns the best of each."""
        boats = {serial: boat for boat, serial in enumerate(self.serials)}
        velocities_mps = self.velocities_mps.tolist()
        sums: dict[int, tuple[complex, float]] = {}
        best: dict[int, Sighting] = {}
        for each in sightings:
            if (boat := boats.get(each.track)) is not None:
                point_m = complex(*each.point_m) + (now - each.t) * complex(*velocities_mps[boat])
                total, weight = sums.get(boat, (0j, 0.0))
                sums[boat] = (total + point_m / each.variance_m2, weight + 1 / each.variance_m2)
                best[boat] = min(best.get(boat, each), each, key=lambda it: it.variance_m2)
        if sums:
            rows = [2 * boat + axis for boat in sums for axis in (0, 1)]
            z = np.array([total / weight for total, weight in sums.values()]).view(float)
            R = np.diag([1 / weight for _, weight in sums.values() for _ in range(2)])
            self._filter.update(z, lambda X: X[:, rows], R)
        return {boat: Glimpse(each.observer, each.t, each.point_m) for boat, each in best.items()}

    def _try(self, now: float, seen: Mask) -> None:
        trials, places_m, span_s = self._trials, self._tracker.positions_m, _TRIAL_STEPS * PATH_STEP_S
        while trials and now - trials[0].t > span_s - PATH_STEP_S / 2:
            trial = trials.popleft()
            then_m = places_m - (now - trial.t - span_s) * self._plain_mps
            learned_m2, plain_m2 = (((each - then_m) ** 2).sum(axis=1) for each in (trial.learned_m, trial.plain_m))
            timely = now - trial.t < span_s + PATH_STEP_S
            changed = self.trust.score(learned_m2, plain_m2, trial.entered & seen & timely)
            if changed.any() and self._learning.earned:
                self._forget(now, changed)
        known = self.law.known if self.law else np.zeros(len(seen), dtype=bool)
        self.shares = known * (self.trust.share if self._learning.earned else 1.0)
        errors_m2 = self.shares * self.trust.learned_m2 + (1 - self.shares) * self.trust.plain_m2
        self.misses_m = np.sqrt(errors_m2) * self.trust.tried
        self._variances_m2ps2 = np.where(self.trust.tried, errors_m2 / (2 * span_s**2) + _LEAST_M2PS2, _UNTRIED_M2PS2)
        learned_m = self._roll(places_m, known.astype(float), _TRIAL_STEPS)[-1]
        steady = seen & (now - self._unseen_t > self._learning.window_s)
        entered = steady & known if self.law else steady
        trials.append(_Trial(now, learned_m, places_m + span_s * self._coasting_mps, entered))

    def _forget(self, now: float, changed: Mask) -> None:
        """One boat may go its own way. When half of them change together, the formation has."""
        self.changed_t[changed] = now
        if 2 * (now - self.changed_t < _TOGETHER_S).sum() >= len(changed):
            changed = np.ones_like(changed)
        self.trust.forget(changed)
        for trial in self._trials:
            trial.entered[changed] = False
        if self.law:
            for boat in np.flatnonzero(changed).tolist():
                self.law.forget(boat)
