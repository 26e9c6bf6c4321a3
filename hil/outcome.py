"""What a bench run comes to, and how a scenario's `[expect]` table judges it."""

import math
import statistics
from collections.abc import Sequence
from typing import Annotated

from msgspec import Meta, Struct

from drivers.tables import Table
from groundstation.scoring.trace import Metrics

MIN_RUNS_FOR_MEDIANS = 10


class Limit(Table, frozen=True):
    """One metric's entry in `[expect]`."""

    min: float | None = None  # of each run
    max: float | None = None
    share: Annotated[float, Meta(gt=0, le=1)] = 1.0  # of the runs, that must keep `min` and `max`
    median_min: float | None = None  # of a campaign's median: one seed may miss it by chance
    median_max: float | None = None
    methods: tuple[str, ...] = ()  # that it binds; by default, all


class Outcome(Struct, frozen=True):
    seed: int
    passed: bool
    metrics: Metrics
    failures: tuple[str, ...] = ()
    troubles: tuple[str, ...] = ()  # what went wrong whatever the limits, such as a crash
    departures: tuple[str, ...] = ()  # vehicles that left the mission with no fault to excuse it


class Verdict(Struct, frozen=True):
    passed: bool
    runs: tuple[Outcome, ...]
    median: Metrics
    failures: tuple[str, ...] = ()


def judge_run(
    seed: int, metrics: Metrics, expect: dict[str, Limit], troubles: Sequence[str] = (), departures: Sequence[str] = ()
) -> Outcome:
    breaches = (_breach(name, metrics.get(name, math.nan), limit.min, limit.max) for name, limit in expect.items())
    failures = (*troubles, *departures, *filter(None, breaches))
    return Outcome(seed, not failures, metrics, failures, tuple(troubles), tuple(departures))


def judge(runs: Sequence[Outcome], expect: dict[str, Limit]) -> Verdict:
    names = dict.fromkeys(name for run in runs for name in run.metrics)
    median = {name: _median([run.metrics.get(name, math.nan) for run in runs]) for name in names}
    failures = [f"seed {run.seed}: {trouble}" for run in runs for trouble in (*run.troubles, *run.departures)]
    for name, limit in expect.items():
        breaches = {run.seed: _breach(name, run.metrics.get(name, math.nan), limit.min, limit.max) for run in runs}
        failed = [f"seed {seed}: {breach}" for seed, breach in breaches.items() if breach]
        if len(runs) - len(failed) < limit.share * len(runs) - 1e-9:
            failures += failed
        breach = _breach(f"the median {name}", median.get(name, math.nan), limit.median_min, limit.median_max)
        if breach and len(runs) >= MIN_RUNS_FOR_MEDIANS:
            failures.append(breach)
    return Verdict(not failures, tuple(runs), median, tuple(failures))


def _median(values: list[float]) -> float:
    """A run that gave no figure counts as the largest, rather than being left out."""
    middle = statistics.median(math.inf if math.isnan(value) else value for value in values)
    return middle if math.isfinite(middle) else math.nan


def _breach(name: str, value: float, least: float | None, most: float | None) -> str:
    if least is None and most is None:
        return ""
    if math.isnan(value):
        return f"{name} could not be measured"
    if least is not None and value < least:
        return f"{name} is {value:.3g}, under its limit of {least:g}"
    if most is not None and value > most:
        return f"{name} is {value:.3g}, over its limit of {most:g}"
    return ""
