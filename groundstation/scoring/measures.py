"""Measures that the missions' scores share. One that the trace cannot give is NaN."""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drivers.frames import Array
from groundstation.scoring.trace import Trace, Track
from onboard.link.messages import State

Mask = NDArray[np.bool_]

STEP_S = 0.1


def sample_times(trace: Trace) -> Array:
    return np.asarray(np.arange(math.floor(trace.duration_s / STEP_S + 1e-6) + 1) * STEP_S, float)


def known(values: ArrayLike) -> Array:
    """The finite values, in one row."""
    flat = np.asarray(values, dtype=float).ravel()
    return np.asarray(flat[np.isfinite(flat)])


def mean(values: ArrayLike) -> float:
    kept = known(values)
    return float(kept.mean()) if kept.size else math.nan


def rms(values: ArrayLike) -> float:
    return math.sqrt(mean(np.square(known(values))))


def least(values: ArrayLike) -> float:
    kept = known(values)
    return float(kept.min()) if kept.size else math.nan


def true_positions_m(trace: Trace, name: str, times: Array) -> Array:
    """Rows of east, north and up: NaN for whatever had no ground truth, and before or after it had."""
    track = trace.truth.get(name)
    if track is None or not track.t.size:
        return np.full((len(times), 3), math.nan)
    return np.where(_covers(track, times)[:, None], track.positions_at(times), math.nan)


def true_yaws_rad(trace: Trace, name: str, times: Array) -> Array:
    track = trace.truth.get(name)
    if track is None or not track.t.size:
        return np.full(len(times), math.nan)
    return np.where(_covers(track, times), track.yaws_at(times), math.nan)


def on_mission(trace: Trace, name: str, times: Array) -> Mask:
    """Whether the vehicle's latest status is recent, and says that it is active."""
    statuses = trace.statuses.get(name)
    if not statuses:
        return np.zeros(len(times), dtype=bool)
    heard_t = np.array([t for t, _ in statuses])
    active = np.array([status.state is State.ACTIVE for _, status in statuses])
    latest = np.maximum(np.searchsorted(heard_t, times, side="right") - 1, 0)
    recent: Mask = np.abs(times - heard_t[latest]) <= 4 * trace.fleet.link.status_period_s
    return np.asarray(recent & active[latest], dtype=bool)


def min_separation_m(trace: Trace) -> float:
    """The least distance between any two vehicles, whatever their state."""
    times = sample_times(trace)
    tracks = [true_positions_m(trace, name, times) for name in trace.fleet.vehicles]
    return least([least(np.linalg.norm(a - b, axis=1)) for a, b in itertools.combinations(tracks, 2)])


def _covers(track: Track, times: Array) -> Mask:
    covered: Mask = (times >= track.t[0] - STEP_S) & (times <= track.t[-1] + STEP_S)
    return covered
