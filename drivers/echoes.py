"""Finds the objects in one ping's intensities."""

import numpy as np

from drivers.frames import Array

MAX_ECHOES = 8

_SMOOTHING_SAMPLES = 5
_MIN_SEPARATION_M = 0.1


def find_echoes(levels: Array, ranges_m: Array, threshold: float | Array, min_range_m: float) -> tuple[float, ...]:
    """Where the smoothed level rises through the threshold, nearest first.

    The transducer rings after its pulse, so a stretch that is loud from the first samples on is no echo.
    """
    if len(levels) < 2 * _SMOOTHING_SAMPLES:
        return ()
    # A running median removes speckle, and leaves an edge where it is.
    padded = np.pad(levels, _SMOOTHING_SAMPLES // 2, mode="edge")
    windows = np.sort(np.lib.stride_tricks.sliding_window_view(padded, _SMOOTHING_SAMPLES), axis=1)
    loud = np.flatnonzero(windows[:, _SMOOTHING_SAMPLES // 2] >= threshold)
    if not len(loud):
        return ()
    parted = (np.diff(loud) > 1) & (np.diff(ranges_m[loud]) > _MIN_SEPARATION_M)
    starts = loud[np.concatenate(([True], parted))]
    starts = starts[(starts >= _SMOOTHING_SAMPLES) & (ranges_m[starts] >= min_range_m)]
    return tuple(np.round(ranges_m[starts[:MAX_ECHOES]], 3).tolist())
