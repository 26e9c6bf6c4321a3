"""The console over a finished run."""

import heapq
import math
from collections.abc import Iterator
from operator import itemgetter

import numpy as np

from drivers.errors import InputError
from drivers.frames import Array
from groundstation.console.api import About, Banner, Frame, OrderRequest, describe
from groundstation.console.bench import FaultRequest
from groundstation.console.history import History, Past
from groundstation.runs.run import Run, collector_paused
from groundstation.runs.truth import known_positions
from onboard.link.messages import Severity

_STEP_S = 0.5
_AFTERMATH_STEPS = 14  # long enough for a vehicle that falls silent to turn stale
_MAX_MARKS = 300


def history_of(run: Run) -> History:
    """Everything that the fleet said, laid out twice a second."""
    history, times = History(run.fleet), _moments(run)
    truth = {name: known_positions(track, _truth_times(run, times)).tolist() for name, track in run.truth.items()}
    statuses = heapq.merge(*run.statuses.values(), key=itemgetter(0))
    upcoming = next(statuses, None)
    with collector_paused():
        for index, t in enumerate(times.tolist()):
            while upcoming and upcoming[0] <= t + 1e-6:
                history.hear(min(upcoming[0], t), upcoming[1])
                upcoming = next(statuses, None)
            history.lay_out(t, {name: own[index] for name, own in truth.items() if not math.isnan(own[index][0])})
    for event in run.events:
        history.log(*event)
    return history


class Playback:
    def __init__(self, run: Run) -> None:
        self._run, self._history = run, history_of(run)
        self._banner = None
        if run.bench:
            words = "Passed" if run.bench.passed else f"Failed: {'; '.join(run.bench.failures)}"
            self._banner = Banner(words, run.bench.passed)

    def about(self) -> About:
        run, layouts = self._run, self._history.layouts
        about = describe(run.fleet, run.title, run.bench.islands if run.bench else ())
        about.span_s, about.notes = (layouts[0].t, layouts[-1].t), run.notes
        marks: dict[float, Severity] = {
            round(t): event.severity for t, _, event in run.events if event.severity != "note" and not event.cleared
        }
        about.marks = list(marks.items())[:: math.ceil(len(marks) / _MAX_MARKS) or 1]
        return about

    def frame(self, t: float, seen_by: str) -> Frame:
        t = max(t, self._history.layouts[0].t)
        return Frame(t, self._history.scene(t, seen_by), self._history.cards(t), self._banner)

    def past(self, t: float) -> Past:
        return self._history.past(t)

    def order(self, request: OrderRequest | FaultRequest) -> None:
        raise InputError("This run is over. Give `gyre station` a fleet file to command a fleet.")

    inject = order


def _moments(run: Run) -> Array:
    """Hours in which nothing was heard take no steps."""

    def steps() -> Iterator[int]:
        for step in {math.ceil(t / _STEP_S - 1e-6) for own in run.statuses.values() for t, _ in own}:
            yield from range(step, step + _AFTERMATH_STEPS)

    last = math.ceil(run.span_s[1] / _STEP_S)
    return np.array(sorted(step * _STEP_S for step in set(steps()) if step <= last))


def _truth_times(run: Run, times: Array) -> Array:
    """The bench keeps everything moored until the start, where its truth begins."""
    return times.clip(0) if run.has_bench_truth else times
