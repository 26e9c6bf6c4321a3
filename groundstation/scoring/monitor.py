"""The metrics of `monitor` that a run's statuses and its truth give. The bench adds those that only it can know."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from drivers.frames import Array
from groundstation.scoring.measures import least, mean, min_separation_m, on_mission, sample_times, true_positions_m
from groundstation.scoring.trace import Metrics, Trace
from onboard.control.auction import auction

PAPER_TIMES_S = (5, 10, 15)
SETTLED_S = 20.0
_SAME_BOAT_M = 3.0


def score(trace: Trace) -> Metrics:
    boats = [name for name in trace.truth if name.startswith("target")]
    metrics = {f"error_at_{t}s_m": _error_m(trace, boats, t, t) for t in PAPER_TIMES_S}
    if "blind_until_s" in trace.marks:
        metrics["blind_error_m"] = _error_m(trace, boats, trace.marks["blind_from_s"], trace.marks["blind_until_s"])
    beliefs = [_Beliefs(trace, name, boats) for name in trace.fleet.vehicles]
    return metrics | {
        "min_separation_m": min_separation_m(trace),
        "ground_separation_m": _ground_separation_m(trace),
        "target_error_m": mean([error_m for each in beliefs for error_m in each.target_errors_m]),
        "peer_error_m": mean([error_m for each in beliefs for error_m in each.peer_errors_m]),
        "identity_switches": sum(each.identity_switches for each in beliefs) if boats else math.nan,
        "reassignments": sum(each.reassignments for each in beliefs),
    }


def _error_m(trace: Trace, boats: list[str], paired_s: float, at_s: float) -> float:
    """The mean distance over the ground from drones to their boats.

    They are paired at the earlier time, so a drone that drifts over another boat while blind gains nothing by it.
    """
    times = np.array([paired_s, at_s])
    drones = [name for name in trace.fleet.vehicles if on_mission(trace, name, times[:1])[0]]
    if not boats or not drones or at_s > trace.duration_s + 1e-6:
        return math.nan
    gaps_m = np.linalg.norm(
        _places_m(trace, drones, times)[:, :, None] - _places_m(trace, boats, times)[:, None], axis=3
    )
    if not np.isfinite(gaps_m).all():
        return math.nan
    return mean([gaps_m[1, drone, boat] for drone, boat in enumerate(auction(gaps_m[0].tolist())) if boat is not None])


def _ground_separation_m(trace: Trace) -> float:
    """The least distance between two drones, with no credit for a difference in height."""
    tracks_m = _places_m(trace, list(trace.fleet.vehicles), sample_times(trace)).swapaxes(0, 1)
    return least([least(np.linalg.norm(a - b, axis=1)) for a, b in itertools.combinations(tracks_m, 2)])


def _places_m(trace: Trace, names: list[str], times: Array) -> Array:
    """By time, then by name."""
    places_m = np.array([true_positions_m(trace, name, times)[:, :2] for name in names])
    return places_m.reshape(len(names), len(times), 2).swapaxes(0, 1)


class _Beliefs:
    """One drone's statuses while it is on the mission and settled, held against the truth."""

    def __init__(self, trace: Trace, name: str, boats: list[str]) -> None:
        heard = trace.statuses.get(name, [])
        times = np.array([t for t, _ in heard])
        drones = list(trace.fleet.vehicles)
        own_m = _places_m(trace, [name], times)
        drones_m, boats_m = _places_m(trace, drones, times) - own_m, _places_m(trace, boats, times) - own_m
        self.target_errors_m: list[float] = []
        self.peer_errors_m: list[float] = []
        names: list[list[str]] = [[] for _ in boats]
        charges: list[set[str]] = []
        for row in np.flatnonzero(on_mission(trace, name, times) & (times >= SETTLED_S)).tolist():
            estimates = heard[row][1].view.estimates
            tracks = [each for each in estimates if each.peer not in drones]
            self.peer_errors_m += [
                math.dist((each.east_m, each.north_m), drones_m[row, drones.index(each.peer)])
                for each in estimates
                if each.peer in drones
            ]
            charges.append({each.peer for each in tracks if each.assigned_to == name})
            for boat, place_m in enumerate(boats_m[row].tolist() if tracks else ()):
                error_m, track = min((math.dist((each.east_m, each.north_m), place_m), each.peer) for each in tracks)
                self.target_errors_m.append(error_m)
                names[boat] += [track] if error_m < _SAME_BOAT_M else []
        self.identity_switches = sum(a != b for each in names for a, b in itertools.pairwise(each))
        self.reassignments = sum(_swaps(charges))


def _swaps(charges: list[set[str]]) -> Iterator[bool]:
    """Whether, from each status to the next, it kept none of the boats that it had."""
    return (bool(before) and not before & after for before, after in itertools.pairwise(charges))
