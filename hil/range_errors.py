"""The errors of UWB ranges: two models, and recordings."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drivers.errors import InputError
from drivers.frames import Array
from groundstation.csvfile import read_columns
from hil.noise import stream
from hil.worlds.settings import WorldSettings
from hil.worlds.world import World

_PERIOD_S = 0.1  # of a recording with no times


class Series(NamedTuple):
    errors_m: list[float]
    period_s: float
    first: int = 0

    def at(self, t: float) -> float:
        """Gaps are closed up, and the end runs into the start."""
        return self.errors_m[(self.first + round(t / self.period_s)) % len(self.errors_m)]


def modelled_errors(settings: WorldSettings, random: np.random.Generator) -> Callable[[], float]:
    """The log-normal is shifted and scaled to the mixture's mean, which is zero, and to its variance."""
    share, sigma_m, outlier_m = settings.range_outlier_share, settings.range_sigma_m, settings.range_outlier_sigma_m

    def mixture(count: int) -> Array:
        return random.standard_normal(count) * np.where(random.random(count) < share, outlier_m, sigma_m)

    def lognormal(count: int) -> Array:
        skew, variance = settings.range_skew, (1 - share) * sigma_m**2 + share * outlier_m**2
        return (random.lognormal(-(skew**2) / 2, skew, count) - 1) * math.sqrt(variance / math.expm1(skew**2))

    return stream(mixture if settings.range_noise == "mixture" else lognormal)


def recorded_errors(world: World, own: str) -> dict[str, Series]:
    """A series for each of a radio's links, by peer. Both ends of a link suffer the same errors."""
    path = Path(world.settings.range_errors).expanduser()
    recorded = _read(path, path.stat().st_mtime_ns if path.is_file() else 0)
    names = [*world.fleet.vehicles, *world.fleet.beacons]
    order = world.random("recorded ranges").permutation(len(recorded)).tolist()
    links = {}
    for peer in names:
        low, high = sorted((names.index(own), names.index(peer)))
        if low < high:
            series = recorded[order[(high * (high - 1) // 2 + low) % len(order)]]
            first = world.random("recorded ranges", names[low], names[high]).integers(len(series.errors_m))
            links[peer] = series._replace(first=int(first))
    return links


@lru_cache(maxsize=2)
def _read(path: Path, _modified_ns: int) -> list[Series]:
    columns = read_columns(path, numbers=("error", "t"), texts=("run", "link"), optional=("t", "run", "link"))
    if not len(columns):
        raise InputError(f"{path} has no rows. Give world.range_errors a file with a column of errors in metres.")
    rows = defaultdict(list)
    for row, (run, link) in enumerate(zip(columns.texts["run"], columns.texts["link"], strict=True)):
        rows[run.casefold(), link.casefold()].append(row)
    return [_series(columns.numbers["t"][rows[key]], columns.numbers["error"][rows[key]]) for key in sorted(rows)]


def _series(times: Array, errors_m: Array) -> Series:
    if np.isnan(times).any():
        return Series(errors_m.tolist(), _PERIOD_S)
    steps = np.diff(np.unique(times))
    period_s = max(round(float(np.median(steps)), 3), 0.001) if len(steps) else _PERIOD_S
    return Series(errors_m[np.argsort(times, kind="stable")].tolist(), period_s)
