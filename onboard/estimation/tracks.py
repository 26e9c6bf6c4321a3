"""Tracks of boats from several drones' sightings, together with the drones' GPS offsets.

One Kalman filter holds each observer's offset from our own frame, and each boat's position and nearly constant
velocity. A picture taken `age` ago by observer k gives, for each boat in it,

    z = position - age velocity + offset_k + noise

so a boat that two drones see reveals their offset, and a chain of such boats reveals the rest. Noise is the same
in every direction, so east and north share one covariance.
"""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drivers.frames import Array, Vector2
from onboard.estimation.lives import UNSEEN_AFTER_S, Track, count_shadows, has_ended, note_the_overlooked
from onboard.estimation.matching import SLACK_M, Pairs, match_nearest, match_pattern
from onboard.estimation.offsets import OffsetAudit, Picture
from onboard.estimation.prospects import Prospect, Prospects

MAX_TRACKS = 32
_GPS_WANDER_S = 300.0
_SHIFTY_M2 = 0.6**2  # with more doubt than this, a picture is matched as a pattern
_HUBER_SIGMAS = 3.0
_SCATTER_RATE = 0.05  # a picture
_ONE_MOMENT_S = 0.3
_NARROW_GATE = 0.15  # of the variance


class Sighting(NamedTuple):
    track: int  # its serial
    observer: int
    t: float
    point_m: Vector2  # less the observer's offset
    variance_m2: float  # with the doubt about that offset


@dataclass(frozen=True)
class Tuning:
    gps_sigma_m: float = 1.5
    boat_accel_mps2: float = 0.5
    boat_speed_mps: float = 8.0
    lost_after_s: float = 30.0
    boats: int = 0  # if that is known


class Tracker:
    def __init__(self, observers: int, own: int, tuning: Tuning) -> None:
        self.tracks: list[Track] = []
        self._n, self._own, self._tuning = observers, own, tuning
        others = (np.arange(observers) != own).astype(float)
        self._offset_prior = tuning.gps_sigma_m**2 * (np.diag(others) + np.outer(others, others))
        self._x = np.zeros((observers, 2))  # the offsets, then each track's position and velocity
        self._P = self._offset_prior.copy()
        self._prospects = [Prospects(tuning.boat_speed_mps, UNSEEN_AFTER_S / 2) for _ in range(observers)]
        self._audits = [OffsetAudit(tuning.gps_sigma_m) for _ in range(observers)]
        self._own_picture: Picture | None = None
        self.realigned_t = -math.inf  # when an offset last proved wrong
        self._scatter_m2 = [0.0] * observers  # what each camera's sightings show beyond their stated variance
        self._serials = itertools.count(1)
        self._now = -math.inf

    @property
    def positions_m(self) -> Array:
        return self._x[self._n :: 2]

    @property
    def velocities_mps(self) -> Array:
        return self._x[self._n + 1 :: 2]

    @property
    def variances_m2(self) -> Array:
        return np.asarray(self._P.diagonal()[self._n :: 2])

    @property
    def velocity_variances_m2ps2(self) -> Array:
        return np.asarray(self._P.diagonal()[self._n + 1 :: 2])

    def offset_m(self, observer: int) -> Array:
        """What that drone's GPS reads beyond ours."""
        return self._x[observer, :]

    def offset_sigma_m(self, observer: int) -> float:
        return math.sqrt(max(self._P[observer, observer], 0.0))

    def predict(self, now: float) -> None:
        dt, self._now = now - self._now if self._now > -math.inf else 0.0, now
        n, x, P, q = self._n, self._x, self._P, self._tuning.boat_accel_mps2**2
        kept = math.exp(-dt / _GPS_WANDER_S)
        x[:n] *= kept
        P[:n] *= kept
        P[:, :n] *= kept
        P[:n, :n] += (1 - kept**2) * self._offset_prior
        x[n::2] += dt * x[n + 1 :: 2]
        P[n::2] += dt * P[n + 1 :: 2]
        P[:, n::2] += dt * P[:, n + 1 :: 2]
        Q = q * np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])
        for row in range(n, len(x), 2):
            P[row : row + 2, row : row + 2] += Q
        self._P = (P + P.T) / 2
        limits = (self._tuning.lost_after_s, self._tuning.boats)
        self._drop([track for track in self.tracks if has_ended(now, track, self.tracks, *limits)])

    def steer_unseen(self, positions_m: Array) -> None:
        """Moves the tracks that are out of sight to a better forecast, where their boats will be looked for."""
        for index, track in enumerate(self.tracks):
            if not track.in_sight(self._now):
                self.positions_m[index] = positions_m[index]

    def take(self, picture: Picture) -> list[Sighting]:
        """Returns the sightings that were of tracked boats."""
        self._audit(picture)
        picture = picture._replace(variances_m2=picture.variances_m2 + self._scatter_m2[picture.observer])
        H = self._observation(picture)
        pairs = self._match(picture, H)
        if len(pairs) < len(picture.points_m):
            pairs += self._try_strays(picture, pairs, H)
            H = self._observation(picture)
        if not pairs:
            return []
        self._update(picture, pairs, H)
        observer, t = picture.observer, picture.t
        points_m = (picture.points_m - self._x[observer]).tolist()
        variances_m2 = (picture.variances_m2 + self._P[observer, observer]).tolist()
        for _, j in pairs:
            track = self.tracks[j]
            track.seen_t, track.seen_by_t[observer] = max(track.seen_t, t), t
        places_m = (self.positions_m + self._x[observer]).tolist()
        count_shadows(self.tracks, places_m, {j for _, j in pairs})
        note_the_overlooked(self._now, self.tracks, places_m, picture.disc_m)
        return [Sighting(self.tracks[j].serial, observer, t, points_m[i], variances_m2[i]) for i, j in pairs]

    def _audit(self, picture: Picture) -> None:
        """An offset that proves wrong is replaced, and the tracks that rested on it go."""
        observer, ours = picture.observer, self._own_picture
        if observer == self._own:
            self._own_picture = picture
        elif ours and abs(ours.t - picture.t) < _ONE_MOMENT_S:
            better_m = self._audits[observer].check(ours, picture, self._x[observer])
            if better_m is not None:
                self._x[observer], self.realigned_t = better_m, self._now
                self._P[observer] = self._P[:, observer] = 0.0
                self._P[observer, observer] = _SHIFTY_M2
                recent_t = self._now - UNSEEN_AFTER_S
                theirs = [track for track in self.tracks if observer in track.seen_by_t]
                self._drop([track for track in theirs if track.seen_by_t.get(self._own, -math.inf) < recent_t])

    def _observation(self, picture: Picture) -> Array:
        """A row for each track."""
        H = np.zeros((len(self.tracks), len(self._x)))
        H[:, picture.observer] = 1.0
        H.flat[self._n :: len(self._x) + 2] = 1.0
        H.flat[self._n + 1 :: len(self._x) + 2] = picture.t - self._now
        return H

    def _match(self, picture: Picture, H: Array) -> Pairs:
        """Only to tracks in sight: the others' gates are so wide that false sightings would fall in them."""
        live = [j for j, track in enumerate(self.tracks) if track.in_sight(self._now)]
        if not live:
            return []
        H = H if len(live) == len(H) else H[live]
        misses_m, S = picture.points_m[:, None] - H @ self._x, H @ self._P @ H.T
        pairs = match_nearest(misses_m, S.diagonal() + picture.variances_m2[:, None])
        if any(S[j, j] > _SHIFTY_M2 for _, j in pairs):
            pairs = match_pattern(misses_m, picture.variances_m2, S)
            if len(pairs) == 1 and S[pairs[0][1], pairs[0][1]] > SLACK_M**2 / 4:
                return []  # it has to recur first, lest a false sighting fix an offset
        return [(i, live[j]) for i, j in pairs]

    def _try_strays(self, picture: Picture, pairs: Pairs, H: Array) -> Pairs:
        """A stray that has recurred finds an old track again, or starts a new one."""
        confirmed: dict[int, Prospect] = {}
        for i in sorted(set(range(len(picture.points_m))) - {i for i, _ in pairs}):
            (east, north), variance_m2 = picture.points_m[i].tolist(), float(picture.variances_m2[i])
            if prospect := self._prospects[picture.observer].confirm(picture.t, (east, north), variance_m2):
                confirmed[i] = prospect
        if not confirmed:
            return []
        strays, free = list(confirmed), sorted(set(range(len(H))) - {j for _, j in pairs})
        misses_m = picture.points_m[strays][:, None] - H[free] @ self._x
        variances_m2 = (H[free] @ self._P @ H[free].T).diagonal() + picture.variances_m2[strays][:, None]
        # A track in sight is claimed only from close by: far off, a boat that we do not know is likelier.
        variances_m2 *= [_NARROW_GATE if self.tracks[j].in_sight(self._now) else 1.0 for j in free]
        found = {strays[i]: free[j] for i, j in match_nearest(misses_m, variances_m2)}
        for i in strays:
            if i not in found and len(self.tracks) < MAX_TRACKS:
                found[i] = len(self.tracks)
                self._start(picture.observer, confirmed[i], float(picture.variances_m2[i]))
        return list(found.items())

    def _start(self, observer: int, prospect: Prospect, variance_m2: float) -> None:
        """From the prospect's first sighting. The caller goes on to apply its last."""
        size, span_s = len(self._x), self._now - prospect.first_t
        P = np.zeros((size + 2, size + 2))
        P[:size, :size] = self._P
        P[size, :size] = P[:size, size] = -self._P[observer]
        P[size:, size:] = (self._tuning.boat_speed_mps / 2) ** 2 * np.array([[span_s**2, span_s], [span_s, 1.0]])
        P[size, size] += self._P[observer, observer] + variance_m2
        self._x, self._P = np.vstack([self._x, prospect.first_m - self._x[observer], (0.0, 0.0)]), P
        self.tracks.append(Track(next(self._serials), prospect.first_t, prospect.last_t))

    def _update(self, picture: Picture, pairs: Pairs, H: Array) -> None:
        sightings = [i for i, _ in pairs]
        H = H[[j for _, j in pairs]]
        y = picture.points_m[sightings] - H @ self._x
        HP = H @ self._P
        S = HP @ H.T
        # A wild sighting is given so much more noise that it lies at `_HUBER_SIGMAS`.
        squares_m2, expected_m2 = (y * y).sum(axis=1), S.diagonal() + picture.variances_m2[sightings]
        S.flat[:: len(S) + 1] = np.maximum(expected_m2, squares_m2 / _HUBER_SIGMAS**2)
        excess_m2 = float((np.minimum(squares_m2 / 2, 4 * expected_m2) - expected_m2).sum()) / len(pairs)
        self._scatter_m2[picture.observer] = max(
            0.0, self._scatter_m2[picture.observer] + _SCATTER_RATE * min(excess_m2, 1.0)
        )
        K = np.linalg.solve(S, HP).T
        self._x += K @ y
        self._P -= K @ HP

    def _drop(self, ended: list[Track]) -> None:
        if ended:
            kept = np.array([True] * self._n + [track not in ended for track in self.tracks for _ in range(2)])
            self._x, self._P = self._x[kept], self._P[np.ix_(kept, kept)]
            self.tracks = [track for track in self.tracks if track not in ended]
