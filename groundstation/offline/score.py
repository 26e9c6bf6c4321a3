"""How far a recording's estimates are from its truth.csv, over its second half and in the body frame."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivers.frames import Array
from groundstation.csvfile import read_columns
from groundstation.offline.feed import PERIOD_S, TICKS_PER_ESTIMATE, Estimate
from groundstation.offline.recording import Poses, Recording, poses_of

_MAX_TRUTH_GAP_S = 2.0  # in a longer one a vehicle may have turned, so a straight line is no truth


class Score(NamedTuple):
    rms_m: float
    median_m: float
    worst_m: float
    fixed_fraction: float  # of the pairs and times that the truth has, those with a row


class Scorer:
    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._from_s = sum(recording.span_s) / 2
        self._late: dict[tuple[str, str], list[float]] = defaultdict(list)

    def watch(self, estimates: Iterable[Estimate]) -> Iterator[Estimate]:
        for each in estimates:
            if each.t >= self._from_s:
                self._late[each.vehicle, each.peer] += each.t, each.forward, each.left
            yield each

    def score(self, truth_path: Path) -> Score | None:
        """None if no estimate has a truth. Where the truth has no yaw, the odometry's is trusted."""
        recording = self._recording
        columns = read_columns(truth_path, ("t", "x", "y", "yaw"), ("vehicle",), optional=("yaw",))
        truth = poses_of(columns, recording.spelling)
        period_s = PERIOD_S * TICKS_PER_ESTIMATE
        times = np.arange(math.ceil(self._from_s / period_s), recording.span_s[1] // period_s + 1) * period_s
        errors_m, wanted = [np.zeros(0)], 0
        for name in sorted(truth.keys() & recording.odometry.keys()):
            own = truth[name]
            for peer in sorted(truth.keys() & {*recording.odometry, *recording.beacons, *recording.targets} - {name}):
                wanted += int(np.isfinite(_places(truth[peer], times) - _places(own, times)).sum())
                t, forward, left = np.array(self._late[name, peer]).reshape(-1, 3).T
                facing = own if np.isfinite(own.yaw).any() else recording.odometry[name]
                known = np.isfinite(facing.yaw)
                unturn = np.exp(-1j * np.interp(t, facing.t[known], facing.yaw[known]))
                errors_m.append(np.abs(forward + 1j * left - (_places(truth[peer], t) - _places(own, t)) * unturn))
        every = np.concatenate(errors_m)
        if not len(every := every[np.isfinite(every)]):
            return None
        rms_m = math.sqrt(np.mean(every**2))
        return Score(rms_m, float(np.median(every)), float(every.max()), min(len(every) / max(wanted, 1), 1.0))


def _places(poses: Poses, t: Array) -> NDArray[np.complex128]:
    """NaN beyond its ends, and inside a gap. What has a single row stands there throughout."""
    places = np.asarray(np.interp(t, poses.t, poses.x + 1j * poses.y), complex)
    if len(poses.t) > 1:
        after = np.searchsorted(poses.t, t).clip(1, len(poses.t) - 1)
        since_s, until_s = t - poses.t[after - 1], poses.t[after] - t
        nearest_s = np.minimum(since_s, until_s)
        in_gap = (since_s + until_s > _MAX_TRUTH_GAP_S) & (nearest_s > PERIOD_S * TICKS_PER_ESTIMATE / 2)
        places[in_gap | (nearest_s < 0)] = math.nan
    return places
