"""The paper's estimator on one boat: a filter for each peer, and the PLKF for the target.

Two ranges d and the relative displacement D between them give a measurement that is linear in the position p:

    y = (d_k^2 - d_(k-1)^2 + D . D) / 2 = D . p + noise,    R = (d_k^2 + d_(k-1)^2) sigma^2 + p' Q p

It takes every compass and log to be true, and uses only what this boat measures. Vectors are complex: east + j north.
"""

import cmath
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drivers.frames import Array, wrap
from onboard.estimation.fleet import TARGET, Bearings, Belief, FleetEstimator, Motion, Ranges, Setup, Track
from onboard.estimation.pairwise.filters import Measured, Pairs, correct
from onboard.estimation.pairwise.plkf import NOMINAL_STEP_S, Plkf
from onboard.estimation.pairwise.tuning import Method, Tuning

_HISTORY = 64
_MAX_EXTRAPOLATION_S = 2.0
_SECOND_HAND_AFTER_S = 2.0  # a peer's range to us is used only when our own radio gives none
_UNKNOWN_DISTANCE_M = 30.0


class _Path:
    """A member's recent dead reckoning."""

    def __init__(self, epoch: int, antenna_m: complex) -> None:
        self.epoch, self._antenna_m = epoch, antenna_m
        self.velocity_mps = 0j
        self.first_m = self._lever_m = 0j
        self._points: deque[tuple[float, complex]] = deque(maxlen=_HISTORY)

    def add(self, motion: Motion) -> None:
        position_m = complex(motion.east_m, motion.north_m)
        if not self._points:
            self.first_m = position_m
        elif motion.t <= self._points[-1][0]:
            return
        if motion.velocity_mps is not None:
            self.velocity_mps = complex(*motion.velocity_mps)
        elif self._points:
            self.velocity_mps = (position_m - self._points[-1][1]) / (motion.t - self._points[-1][0])
        self._points.append((motion.t, position_m))
        self._lever_m = self._antenna_m * cmath.rect(1.0, motion.yaw_rad)

    def knows(self, t: float) -> bool:
        return t - self._points[-1][0] <= _MAX_EXTRAPOLATION_S

    def at(self, t: float) -> complex:
        late_t, late_m = self._points[-1]
        if t >= late_t:
            return late_m + self.velocity_mps * min(t - late_t, _MAX_EXTRAPOLATION_S)
        for early_t, early_m in reversed(self._points):
            if early_t <= t:
                return early_m + (late_m - early_m) * (t - early_t) / (late_t - early_t)
            late_t, late_m = early_t, early_m
        return late_m

    def antenna_at(self, t: float) -> complex:
        return self.at(t) + self._lever_m


@dataclass(slots=True)
class _Pair:
    """The latest range to a peer. Its row of the filters holds where that peer's antenna then was from ours."""

    row: int
    t: float
    range_m: float
    apart_m: complex  # its dead reckoning less ours, at that time
    own_t: float  # of our own radio's latest range


class Pairwise(FleetEstimator):
    def __init__(self, setup: Setup, method: Method, tuning: Tuning | None = None) -> None:
        super().__init__(setup)
        self._method, self._tuning = method, tuning or Tuning()
        self._paths: dict[str, _Path] = {}
        self._pairs: dict[str, _Pair] = {}
        self._rows: dict[str, int] = {}
        self._filters = Pairs(np.zeros((0, 2)), np.zeros((0, 2, 2)), np.zeros((0, 2)))
        self._guesses_m = {name: complex(*guess) for name, guess in setup.guesses_m.items()}
        self._target: Plkf | None = None
        self._refused = 0
        self._now = 0.0

    def step(
        self, now: float, motions: Sequence[Motion], ranges: Sequence[Ranges], bearings: Sequence[Bearings]
    ) -> None:
        self._now = now
        for motion in motions:
            self._take_motion(motion)
        if self.setup.own in self._paths:
            self._take_ranges(ranges)
            self._take_bearings(bearings)

    def belief(self) -> Belief:
        now, belief = self._now, Belief(refused=self._refused)
        if (own := self._paths.get(self.setup.own)) is None:
            return belief
        own_m, xs, Ps = own.at(now), self._filters.x.tolist(), self._filters.P.tolist()
        for name, pair in self._pairs.items():
            path = self._paths.get(name)
            peer_m, velocity = (path.at(now), path.velocity_mps) if path else (0j, 0j)
            position = complex(*xs[pair.row]) + peer_m - own_m - pair.apart_m
            (ee, en), (_, nn) = Ps[pair.row]
            age_s = now - pair.t
            # A silent peer sails on unseen.
            doubt = (abs(velocity) * max(age_s - _MAX_EXTRAPOLATION_S, 0.0)) ** 2
            belief.tracks[name] = _track(position, velocity, (ee + doubt, en, nn + doubt), age_s)
        if target := self._target:
            (ee, en), (_, nn) = target.P[:2, :2].tolist()
            position = target.position_m - own_m
            belief.tracks[TARGET] = _track(position, target.velocity_mps, (ee, en, nn), now - target.seen_t)
        return belief

    def forget(self, member: str) -> None:
        self._paths.pop(member, None)
        self._pairs.pop(member, None)
        self._guesses_m.pop(member, None)

    def _take_motion(self, motion: Motion) -> None:
        if not math.isfinite(motion.east_m + motion.north_m + motion.yaw_rad + sum(motion.velocity_mps or ())):
            self._refused += 1
            return
        name, path = motion.member, self._paths.get(motion.member)
        if path is None or path.epoch != motion.epoch:
            if path and name == self.setup.own:
                self._pairs, self._guesses_m, self._target = {}, {}, None
            elif path:
                self.forget(name)
            elif name != self.setup.own and math.hypot(motion.east_m, motion.north_m) > self.setup.guess_sigma_m:
                # We have come late, and the fleet and its target are no longer where they started.
                self._guesses_m.clear()
            path = self._paths[name] = _Path(motion.epoch, complex(*self.setup.antennas_m.get(name, (0.0, 0.0))))
        path.add(motion)

    def _take_ranges(self, frames: Sequence[Ranges]) -> None:
        own, newest = self.setup.own, {}
        for frame in frames:
            if frame.observer == own:
                newest.update({peer: (frame.t, d, True) for peer, d in zip(frame.peers, frame.ranges_m, strict=True)})
            elif frame.observer not in newest and self._wants_second_hand(frame):
                newest[frame.observer] = (frame.t, frame.ranges_m[frame.peers.index(own)], False)
        steps = [step for peer, heard in newest.items() if (step := self._difference(peer, *heard))]
        if steps:
            self._correct(np.array(steps))

    def _wants_second_hand(self, frame: Ranges) -> bool:
        pair = self._pairs.get(frame.observer)
        return (pair is None or frame.t - pair.own_t > _SECOND_HAND_AFTER_S) and self.setup.own in frame.peers

    def _difference(self, peer: str, t: float, range_m: float, first_hand: bool) -> tuple[float, ...] | None:
        """Keeps a range. With the one before, it gives: the row, D, the two ranges and the time between."""
        if not 0 < range_m < math.inf:
            self._refused += 1
            return None
        path, pair = self._paths.get(peer), self._pairs.get(peer)
        if not (path.knows(t) if path else peer in self.setup.beacons) or (pair and t <= pair.t):
            return None
        apart_m = (path.antenna_at(t) if path else 0j) - self._paths[self.setup.own].antenna_at(t)
        if pair is None:
            self._pairs[peer] = _Pair(self._start_filter(peer, range_m, apart_m), t, range_m, apart_m, -math.inf)
            return None
        D = apart_m - pair.apart_m
        step = (pair.row, D.real, D.imag, range_m, pair.range_m, t - pair.t)
        pair.t, pair.range_m, pair.apart_m, pair.own_t = t, range_m, apart_m, t if first_hand else pair.own_t
        return step

    def _start_filter(self, peer: str, range_m: float, apart_m: complex) -> int:
        """The measurement is linear, so with no guess the filter can start from the middle of the range's circle."""
        row = self._rows.setdefault(peer, len(self._rows))
        if row == len(self._filters.x):
            self._filters = Pairs(*(np.concatenate([each, np.zeros((1, *each.shape[1:]))]) for each in self._filters))
        origin_m = self._guessed_origin_m(peer)
        position, variance = (
            (0j, range_m**2) if origin_m is None else (origin_m + apart_m, 2 * self.setup.guess_sigma_m**2)
        )
        x, P, noise = self._filters
        x[row], P[row], noise[row] = (position.real, position.imag), variance * np.eye(2), 3.0
        return row

    def _guessed_origin_m(self, name: str) -> complex | None:
        """Where the guesses put the zero of its dead reckoning, in ours."""
        own, path = self.setup.own, self._paths.get(name)
        if name not in self._guesses_m or own not in self._guesses_m:
            return None
        return self._guesses_m[name] - self._guesses_m[own] + self._paths[own].first_m - (path.first_m if path else 0j)

    def _correct(self, steps: Array) -> None:
        rows, D, (after, before), dt = steps[:, 0].astype(int), steps[:, 1:3], steps[:, 3:5].T ** 2, steps[:, 5]
        x, P, noise = self._filters
        predicted = Pairs(x[rows] + D, P[rows], noise[rows])
        q = 2 * self._tuning.odometry_sigma_m**2 / NOMINAL_STEP_S * dt
        R = (after + before) * self._tuning.range_sigma_m**2 + q * np.vecdot(predicted.x, predicted.x)
        measured = Measured(D, (after - before + np.vecdot(D, D)) / 2, R, q)
        x[rows], P[rows], noise[rows] = correct(self._method, predicted, measured, self._tuning)

    def _take_bearings(self, pictures: Sequence[Bearings]) -> None:
        own = self._paths[self.setup.own]
        if self._target:
            self._target.predict(self._now)
        for picture in pictures:
            angles = [angle for angle in picture.angles_rad if math.isfinite(angle)]
            if picture.observer == self.setup.own and picture.subject == TARGET and angles:
                camera_m = own.at(picture.t) + complex(*picture.camera_m)
                target = self._target = self._target or self._start_target(camera_m, angles[0])
                expected_rad = cmath.phase(target.position_m - camera_m)
                target.update(picture.t, camera_m, min(angles, key=lambda angle: abs(wrap(angle - expected_rad))))

    def _start_target(self, camera_m: complex, angle_rad: float) -> Plkf:
        """With no guess, it is put along the first bearing, at least as far off as the peers are."""
        if (guess_m := self._guessed_origin_m(TARGET)) is not None:
            return Plkf(self._now, guess_m, math.sqrt(2) * self.setup.guess_sigma_m, self._tuning)
        distance_m = max([_UNKNOWN_DISTANCE_M, *(pair.range_m for pair in self._pairs.values())])
        return Plkf(self._now, camera_m + cmath.rect(distance_m, angle_rad), distance_m / 2, self._tuning)


def _track(position: complex, velocity: complex, covariance_m2: tuple[float, float, float], age_s: float) -> Track:
    return Track((position.real, position.imag), (velocity.real, velocity.imag), covariance_m2, age_s)
