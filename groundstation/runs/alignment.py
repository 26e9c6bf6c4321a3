"""Puts on one clock the processes that never heard each other, by whatever else they have in common."""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

from groundstation.runs.process import Process
from onboard.recording.clocks import Clock

DAY_S = 86400.0
UNCHECKED = ("its wall clock, unchecked", "a guess")


class Witness(NamedTuple):
    """Some processes' clocks, right among themselves."""

    name: str
    clocks: dict[Process, Clock]


class Placing(NamedTuple):
    clock: Clock
    basis: str


def gnss_witness(processes: Sequence[Process]) -> Witness:
    """Receivers give only the time of day, so processes are taken to have run within half a day of each other."""
    clocks: dict[Process, Clock] = {}
    first_middle_s = None
    for process in processes:
        if origins_s := [fix.utc_s - fix.t for fix in process.fixes if fix.utc_s is not None]:
            origin_s = statistics.median_high(origins_s)
            middle_s = origin_s + process.middle_t
            first_middle_s = middle_s if first_middle_s is None else first_middle_s
            clocks[process] = Clock(origin_s - DAY_S * round((middle_s - first_middle_s) / DAY_S))
    return Witness("GNSS time", clocks)


def place(own_clocks: dict[Process, Clock], witnesses: Sequence[Witness]) -> dict[Process, Placing]:
    """`witnesses` come best first. A process that none joins to the rest keeps its own clock, if that is near."""
    first = next(iter(max(witnesses, key=lambda witness: len(witness.clocks)).clocks or own_clocks))
    placed = {first: Placing(own_clocks[first], "the reference")}
    while len(placed) < len(own_clocks):
        process, placing = _by_witness(placed, witnesses) or _by_guess(placed, own_clocks)
        placed[process] = placing
    return placed


def _by_witness(placed: dict[Process, Placing], witnesses: Sequence[Witness]) -> tuple[Process, Placing] | None:
    for name, clocks in witnesses:
        known, unknown = [p for p in clocks if p in placed], [p for p in clocks if p not in placed]
        if known and unknown:
            shift_s = statistics.median(
                placed[p].clock.unix_s(p.middle_t) - clocks[p].unix_s(p.middle_t) for p in known
            )
            return unknown[0], Placing(shifted(clocks[unknown[0]], shift_s), name)
    return None


def _by_guess(placed: dict[Process, Placing], own_clocks: dict[Process, Clock]) -> tuple[Process, Placing]:
    process = next(each for each in own_clocks if each not in placed)
    clock, first_t = own_clocks[process], process.statuses[0].t
    ends_s = {each: placing.clock.unix_s(each.statuses[-1].t) for each, placing in placed.items()}
    own_end_s = max((end_s for each, end_s in ends_s.items() if each.vehicle == process.vehicle), default=None)
    begins_s = clock.unix_s(first_t)
    if abs(begins_s - max(ends_s.values())) < DAY_S / 2 and (own_end_s is None or begins_s > own_end_s):
        return process, Placing(clock, UNCHECKED[0])
    if own_end_s is not None:  # a restart follows the process before it
        return process, Placing(Clock(own_end_s + 1.0 - first_t), UNCHECKED[1])
    reference, placing = next(iter(placed.items()))
    together_s = placing.clock.unix_s(reference.start_t or reference.statuses[0].t)
    return process, Placing(Clock(together_s - (process.start_t or first_t)), UNCHECKED[1])


def shifted(clock: Clock, by_s: float) -> Clock:
    return clock._replace(origin_unix_s=clock.origin_unix_s + by_s)
