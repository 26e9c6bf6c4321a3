"""Runs the predictor over a file of tracks, and scores it against what the boats then did."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drivers.errors import InputError
from groundstation.csvfile import read_columns
from onboard.estimation.predictor import Prediction, Predictor

MAX_ROWS = 500_000
MAX_VEHICLES = 200
MAX_METRES = 1e8
_MIN_GAP_S = 1e-6


class Fix(NamedTuple):
    t: float
    vehicle: str
    place_m: complex  # x + j y


class Score(NamedTuple):
    forecasts: int  # whose time came within the file
    rms_m: float
    median_m: float
    constant_velocity_rms_m: float
    constant_velocity_median_m: float


def read_tracks(path: Path) -> tuple[list[Fix], int]:
    """In order of time, then of name; and how many rows were left out, as repeats or as having no position."""
    columns = read_columns(path, ("t", "x", "y"), ("vehicle",), optional=("x", "y"))
    if missing := [name for name in "xy" if name not in columns.present]:
        raise InputError(f"{path} has no column {missing[0]!r}. It needs a header row with t, vehicle, x and y.")
    t, x, y = (columns.numbers[name].tolist() for name in "txy")
    names = columns.texts["vehicle"]
    for count, what, most in ((len(t), "rows", MAX_ROWS), (len(set(names)), "vehicles", MAX_VEHICLES)):
        if count > most:
            raise InputError(f"{path} has {count} {what}, and the limit is {most}. Thin it, or split it.")
    fixes: list[Fix] = []
    latest: dict[str, Fix] = {}
    for row in sorted(range(len(t)), key=lambda row: (t[row], names[row])):
        fix, before = Fix(t[row], names[row], complex(x[row], y[row])), latest.get(names[row])
        if math.isnan(abs(fix.place_m)):
            continue
        if abs(fix.place_m) > MAX_METRES:
            raise columns.error(row, f"it is over {MAX_METRES:g} m from the origin. Give x and y in metres.")
        if before is None or fix.t - before.t >= _MIN_GAP_S:
            fixes.append(fix)
            latest[fix.vehicle] = fix
        elif fix.place_m != before.place_m:
            raise columns.error(row, f"{fix.vehicle!r} is in two places at t = {fix.t:.15g}. Delete one of the rows.")
    if not fixes:
        raise InputError(f"{path} has no positions. Add rows of t, vehicle, x and y under its header.")
    return fixes, len(t) - len(fixes)


def predict_tracks(fixes: Sequence[Fix], horizon_s: float) -> Iterator[Prediction]:
    """One for each fix."""
    predictor = Predictor(horizon_s)
    for t, moment in itertools.groupby(fixes, key=lambda fix: fix.t):
        yield from predictor.step(t, {fix.vehicle: fix.place_m for fix in moment}).values()


def score(fixes: Sequence[Fix], predictions: Sequence[Prediction], horizon_s: float) -> Score | None:
    """A track's first fix has no velocity, and a time that falls in a gap has no truth. Neither is scored."""
    rows = defaultdict(list)
    for fix, prediction in zip(fixes, predictions, strict=True):
        rows[fix.vehicle].append((fix.t, fix.place_m, *prediction))
    errors = []
    for table in map(np.array, rows.values()):
        t, due_t = table[:, 0].real, table[1:, 0].real + horizon_s
        after = np.minimum(np.searchsorted(t, due_t), len(t) - 1)
        known = (due_t <= t[-1]) & (t[after] - t[after - 1] <= 2 * horizon_s)
        errors.append(np.abs(table[1:, 2:] - np.interp(due_t, t, table[:, 1])[:, None])[known])
    if not len(errors_m := np.concatenate(errors)):
        return None
    rms_m, median_m = np.sqrt((errors_m**2).mean(axis=0)).tolist(), np.median(errors_m, axis=0).tolist()
    return Score(len(errors_m), rms_m[0], median_m[0], rms_m[1], median_m[1])
