"""Feeds a recording to an estimator as a vehicle's loop would: in order of time, and nothing before its time."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from typing import Generic, Literal, NamedTuple, TypeVar, get_args

import numpy as np

from drivers.errors import InputError, suggest
from drivers.frames import Array, turn
from groundstation.offline.recording import UNKNOWN, Measured, Poses, Recording
from onboard.estimation.fleet import TARGET, Bearings, FleetEstimator, Motion, Ranges, Setup, Track
from onboard.estimation.joint.estimator import Joint
from onboard.estimation.pairwise.estimator import Pairwise
from onboard.estimation.pairwise.tuning import Method

METHODS: tuple[Literal["joint"] | Method, ...] = ("joint", *get_args(Method))
PERIOD_S = 0.1
TICKS_PER_ESTIMATE = 5
MAX_ODOMETRY_AGE_S = 2.0  # after that, which way the body faces is a guess
_TURN_MEMORY_S = 0.1  # the rate of turn is taken over at least this long
_TURN_FADES_S = 10.0

Item = TypeVar("Item")


class Estimate(NamedTuple):
    t: float
    vehicle: str
    peer: str
    forward: float
    left: float


class Feed:
    """Iterate over it once. Tick k takes the rows up to the time k x PERIOD_S."""

    def __init__(self, recording: Recording, method: str, fresh_only: bool = False) -> None:
        self._recording = recording
        self._fresh_only = fresh_only
        self.stale = 0  # estimates that had no fresh odometry
        self.count = 0  # of the estimates so far
        vehicles = list(recording.odometry)
        # Nothing says whether a recording's yaw is a compass's or a gyro's.
        setups = [Setup(name, recording.beacons, compasses=False, targets=recording.targets) for name in vehicles]
        self.estimators: list[FleetEstimator]
        self._views: dict[str, Callable[[], dict[str, Track]]]
        if (chosen := check_method(method)) == "joint":
            # Every vehicle's copy would get the same data, so one serves them all.
            joint = Joint(setups[0], at_once=True)
            self.estimators = [joint]
            self._views = {name: partial(joint.seen_from, name) for name in vehicles}
        else:
            self.estimators = [Pairwise(setup, chosen) for setup in setups]
            self._views = {each.setup.own: partial(_tracks, each) for each in self.estimators}

    def __iter__(self) -> Iterator[Estimate]:
        recording = self._recording
        first, last = _ticks(np.array(recording.span_s)).tolist()
        moved, ranged, seen = _Stream(self._motions()), _Stream(self._ranges()), _Stream(self._bearings())
        reported = np.arange(-(-first // TICKS_PER_ESTIMATE) * TICKS_PER_ESTIMATE, last + 1, TICKS_PER_ESTIMATE)
        times = reported * PERIOD_S
        yaws = {name: _yaws_rad(poses, times, times) for name, poses in recording.odometry.items()}
        last_t = dict.fromkeys(recording.odometry, -math.inf)
        for tick in range(first, last + 1):
            motions, ranges, bearings = moved.take(tick), ranged.take(tick), seen.take(tick)
            last_t |= {motion.member: motion.t for motion in motions}
            is_reported, now = tick % TICKS_PER_ESTIMATE == 0, tick * PERIOD_S
            if motions or ranges or bearings or is_reported:
                for estimator in self.estimators:
                    estimator.step(now, motions, ranges, bearings)
            for name, view in self._views.items() if is_reported else ():
                if now - last_t[name] > MAX_ODOMETRY_AGE_S - 1e-6:
                    self.stale += len(view())
                    if self._fresh_only:
                        continue
                yaw_rad = yaws[name][(tick - reported[0]) // TICKS_PER_ESTIMATE]
                for peer, track in sorted(view().items()):
                    forward, left = turn(*track.position_m, -yaw_rad)
                    self.count += 1
                    yield Estimate(round(now, 1), name, peer, round(forward, 4), round(left, 4))

    def _motions(self) -> Iterator[tuple[int, Motion]]:
        names = [name for name, poses in self._recording.odometry.items() for _ in poses.t]
        table = np.concatenate([np.column_stack(poses) for poses in self._recording.odometry.values()])
        ticks = _ticks(table[:, 0])
        for row in np.argsort(table[:, 0], kind="stable"):
            yield ticks[row], Motion(names[row], *table[row].tolist())

    def _ranges(self) -> Iterator[tuple[int, Ranges]]:
        ranges = self._recording.ranges
        for tick, observer, t, rows in _frames(ranges):
            yield tick, Ranges(observer, t, [ranges.subjects[row] for row in rows], ranges.values[rows].tolist())

    def _bearings(self) -> Iterator[tuple[int, Bearings]]:
        bearings, odometry = self._recording.bearings, self._recording.odometry
        angles_rad, observers = bearings.values.copy(), np.array(bearings.observers)
        for name, poses in odometry.items() if len(observers) else ():
            t = bearings.t[observers == name]
            angles_rad[observers == name] += _yaws_rad(poses, t, _ticks(t) * PERIOD_S)
        for tick, observer, t, rows in _frames(bearings):
            seen: dict[str, list[float]] = {}
            for row in rows:
                seen.setdefault(bearings.subjects[row], []).append(float(angles_rad[row]))
            if (unknown := seen.pop(UNKNOWN, None)) and TARGET in self._recording.targets:
                seen.setdefault(TARGET, unknown)
            for subject, angles in seen.items() if observer in odometry else ():
                yield tick, Bearings(observer, t, angles, subject=subject)


class _Stream(Generic[Item]):
    def __init__(self, items: Iterator[tuple[int, Item]]) -> None:
        self._items, self._next = items, next(items, None)

    def take(self, tick: int) -> list[Item]:
        taken = []
        while self._next and self._next[0] <= tick:
            taken.append(self._next[1])
            self._next = next(self._items, None)
        return taken


def check_method(name: str) -> Literal["joint"] | Method:
    for method in METHODS:
        if method == name.casefold():
            return method
    raise InputError(f"There is no method {name!r}. {suggest(name, METHODS)}")


def _tracks(estimator: FleetEstimator) -> dict[str, Track]:
    return estimator.belief().tracks


def _ticks(t: Array) -> Array:
    return np.ceil(t / PERIOD_S - 1e-5).astype(int)


def _frames(measured: Measured) -> Iterator[tuple[int, str, float, list[int]]]:
    """The rows of each observer at each time, with their tick."""
    ticks = _ticks(measured.t)
    for t, rows in groupby(range(len(ticks)), measured.t.item):
        frames = defaultdict(list)
        for row in rows:
            frames[measured.observers[row]].append(row)
        for observer, own in frames.items():
            yield ticks[own[0]], observer, t, own


def _yaws_rad(poses: Poses, t: Array, known_t: Array) -> Array:
    """At each `t`, from the rows up to each `known_t`. Past the last of them, the turn goes on, and fades."""
    last = (np.searchsorted(poses.t, known_t + 1e-6, side="right") - 1).clip(0)
    before = (np.searchsorted(poses.t, poses.t[last] - 0.99 * _TURN_MEMORY_S, side="right") - 1).clip(0)
    rates_radps = (poses.yaw[last] - poses.yaw[before]) / np.maximum(poses.t[last] - poses.t[before], 1e-9)
    ahead_s = _TURN_FADES_S * -np.expm1(-(t - poses.t[last]).clip(0) / _TURN_FADES_S)
    return np.asarray(np.interp(np.minimum(t, poses.t[last]), poses.t, poses.yaw) + rates_radps * ahead_s)
