"""One name for each boat of a `monitor` run. Each drone numbers them for itself, in the order that it found them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drivers.frames import Array
from groundstation.console.layout import SAME_BOAT_M, Layout, is_target
from groundstation.runs.run import Run
from groundstation.runs.truth import known_positions, track_through
from groundstation.scoring.trace import Track


class Boats(NamedTuple):
    names: dict[tuple[str, str], str]  # by the drone, and its own name for the boat
    offsets: dict[str, list[tuple[str, Track]]]  # by the drone: each boat's name, and where it lay from that drone
    tracks: dict[str, Track]  # on the console's plan: the mean of the drones' beliefs


def name_boats(run: Run, layouts: Sequence[Layout]) -> Boats:
    """A track keeps one name throughout, so a swap of identities stays visible. The bench's own names come first."""
    times = np.array([layout.t for layout in layouts])
    known = {name: known_positions(track, times) for name, track in run.truth.items() if is_target(name)}
    boats, beliefs = Boats({}, defaultdict(list), {}), defaultdict(list)
    for drone in run.statuses:
        poses = (layout.vehicles.get(drone) for layout in layouts)
        drone_m = np.array([pose[:3] if pose and pose.basis != "unknown" else [math.nan] * 3 for pose in poses])
        for own_name, offsets in _offsets(run, drone).items():
            path = drone_m + known_positions(offsets, times)
            gaps_m = {name: _gap_m(path, other) for name, other in known.items()}
            name = min(gaps_m, key=gaps_m.__getitem__, default="")
            if not name or gaps_m[name] > SAME_BOAT_M:
                name = next(new for number in range(1, len(known) + 2) if (new := f"target{number}") not in known)
            known[name] = np.where(np.isnan(before := known.get(name, path)), path, before)
            boats.names[drone, own_name] = name
            boats.offsets[drone].append((name, offsets))
            beliefs[name].append(path)
    for name, paths in beliefs.items():
        if (seen := np.isfinite(paths).all(axis=2).any(axis=0)).any():
            boats.tracks[name] = track_through(np.column_stack([times[seen], np.nanmean(np.array(paths)[:, seen], 0)]))
    return boats


def _offsets(run: Run, drone: str) -> dict[str, Track]:
    rows = defaultdict(list)
    for t, status in run.statuses[drone]:
        for each in status.view.estimates:
            if is_target(each.peer):
                rows[each.peer].append((t, each.east_m, each.north_m, each.up_m))
    return {name: track_through(np.array(own)) for name, own in rows.items()}


def _gap_m(path: Array, other: Array) -> float:
    gaps_m = np.hypot(*(path - other)[:, :2].T)
    return float(np.nanmedian(gaps_m)) if np.isfinite(gaps_m).any() else math.inf
