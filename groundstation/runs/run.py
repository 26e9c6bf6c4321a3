"""A finished run, from the bench or from the water."""

import gc
import statistics
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from operator import itemgetter
from pathlib import Path
from typing import Any

from drivers.readings import Fix
from groundstation.benchrecord import TRUTH_FILE, read_bench_record, read_truth
from groundstation.runs.alignment import Placing, shifted
from groundstation.runs.gathering import gather
from groundstation.runs.process import Process
from groundstation.runs.truth import best_receiver, compass_error_rad, compass_yaws, tracks_from_fixes
from groundstation.scoring.trace import Trace, Track
from onboard.link.messages import Event, State, Status

_SAME_START_S = 1.0
_EARLY_S = 3.0


class Run:
    """Times are seconds from the mission's start, or from the first record if it never started.

    The `t` inside a status, an event or a reading stays on its vehicle's own clock.
    """

    def __init__(self, path: Path) -> None:
        with collector_paused():
            self.folder, self.fleet, placings, self.notes = gather(path)
        self.bench = read_bench_record(self.folder)
        starts_s = [at.clock.unix_s(t) for process, at in placings.items() if (t := process.start_t) is not None]
        self.started = bool(starts_s)
        firsts_s = [at.clock.unix_s(process.statuses[0].t) for process, at in placings.items()]
        self.start_unix_s = self._agreed_with_bench(min(starts_s or firsts_s), placings)
        in_order = sorted(zip(firsts_s, placings.items(), strict=True), key=itemgetter(0))
        self.placings = {
            process: Placing(shifted(at.clock, -self.start_unix_s), at.basis) for _, (process, at) in in_order
        }
        self.statuses: dict[str, list[tuple[float, Status]]] = self._by_vehicle("statuses")
        self.events: list[tuple[float, str, Event]] = sorted(
            ((t, name, event) for name, own in self._by_vehicle("events").items() for t, event in own),
            key=itemgetter(0),
        )
        self.span_s = min(firsts_s) - self.start_unix_s, max(own[-1][0] for own in self.statuses.values())
        under_way = (t for own in self.statuses.values() for t, s in own if s.state in (State.ACTIVE, State.HOLDING))
        self.duration_s = self.bench.duration_s if self.bench else max(under_way, default=self.span_s[1])
        self.notes += [
            f"The record of {name} ends at {own[-1][0]:.0f} s, while it was still on the mission."
            for name, own in self.statuses.items()
            if own[-1][1].state is State.ACTIVE and own[-1][0] < self.duration_s - _EARLY_S
        ]

    @property
    def title(self) -> str:
        return f"{self.bench.scenario}, seed {self.bench.seed}" if self.bench else self.folder.resolve().name

    @cached_property
    def fixes(self) -> dict[str, list[tuple[float, Fix]]]:
        """Of each vehicle's best receiver."""
        return {name: kept for name, own in self._by_vehicle("fixes").items() if (kept := best_receiver(own))}

    @cached_property
    def gnss_truth(self) -> dict[str, Track]:
        return tracks_from_fixes(self.fleet, self.fixes, self.statuses)

    @property
    def has_bench_truth(self) -> bool:
        return bool(self.bench) and (self.folder / TRUTH_FILE).exists()

    @cached_property
    def truth(self) -> dict[str, Track]:
        """The bench's own, or else GNSS. It is empty where there was neither."""
        return read_truth(self.folder) if self.has_bench_truth else self.gnss_truth

    @cached_property
    def compass_errors_rad(self) -> dict[str, float]:
        """By GNSS, which gives no heading of its own. Each is anticlockwise."""
        truth = self.gnss_truth
        errors = {name: compass_error_rad(track, self.statuses[name], truth) for name, track in truth.items()}
        return {name: error for name, error in errors.items() if error is not None}

    @cached_property
    def oriented_truth(self) -> dict[str, Track]:
        """With a yaw for GNSS tracks too, since a compass's constant error is no error in the body frame."""
        if self.has_bench_truth:
            return self.truth
        return {
            name: replace(
                track, yaw_rad=compass_yaws(self.statuses[name], track.t) - self.compass_errors_rad.get(name, 0)
            )
            for name, track in self.truth.items()
        }

    def records(self, vehicle: str, *kinds: type) -> Iterator[tuple[float, Any]]:
        """The vehicle's logged records of these classes, such as readings, in the order logged, each with its time."""
        for process, (clock, _) in self.placings.items():
            if process.vehicle == vehicle and process.log:
                for record in process.log.records(*kinds):
                    yield clock.unix_s(record.t), record

    def trace(self) -> Trace:
        end_s = self.duration_s + 1e-6
        inside = {name: (track.t >= 0) & (track.t <= end_s) for name, track in self.truth.items()}
        truth = {
            name: Track(track.t[kept], track.position_m[kept], track.yaw_rad[kept])
            for name, track in self.oriented_truth.items()
            if (kept := inside[name]).any()
        }
        statuses = {
            name: [each for each in self.statuses.get(name, ()) if -1e-6 <= each[0] <= end_s]
            for name in self.fleet.vehicles
        }
        islands, marks = (self.bench.islands, self.bench.marks) if self.bench else ((), {})
        return Trace(self.fleet, self.duration_s, truth, statuses, islands, marks)

    def _agreed_with_bench(self, start_unix_s: float, placings: dict[Process, Placing]) -> float:
        """The bench's truth starts when it heard of the start, a moment later. Logs that share its clock say when."""
        if self.bench is None:
            return start_unix_s
        logs = [(process.log, at.clock) for process, at in placings.items() if process.log]
        told_s = (self.bench.start_unix_s + clock.origin_unix_s - log.header.origin_unix_s for log, clock in logs)
        return statistics.median(
            [each for each in told_s if abs(each - start_unix_s) < _SAME_START_S] or [start_unix_s]
        )

    def _by_vehicle(self, what: str) -> dict[str, list[tuple[float, Any]]]:
        timed: dict[str, list[tuple[float, Any]]] = {name: [] for name in self.fleet.vehicles}
        for process, (clock, _) in self.placings.items():
            timed[process.vehicle] += [(clock.unix_s(item.t), item) for item in getattr(process, what)]
        return {name: sorted(own, key=itemgetter(0)) for name, own in timed.items() if own}


@contextmanager
def collector_paused() -> Iterator[None]:
    """A long run is millions of objects with no cycles, which the garbage collector would walk again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
