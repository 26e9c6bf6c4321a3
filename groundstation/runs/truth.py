"""Ground truth from GNSS fixes, and where a track can be believed."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from drivers.frames import Array, LocalPlane
from drivers.readings import Fix
from groundstation.scoring.trace import Track
from onboard.fleet import Fleet
from onboard.link.messages import Status

QUALITIES = ("plain", "differential", "rtk-float", "rtk-fixed")  # the worst first
MAX_GAP_S = 2.5


def best_receiver(fixes: Sequence[tuple[float, Fix]]) -> list[tuple[float, Fix]]:
    """The fixes of whichever of a vehicle's devices has the most of the best quality."""
    counts = Counter((fix.quality, fix.source) for _, fix in fixes)
    ranks = {quality: rank for rank, quality in enumerate(QUALITIES)}
    _, source = max(counts, key=lambda key: (ranks.get(key[0], 0), counts[key]), default=("", ""))
    kept = {t: fix for t, fix in fixes if fix.source == source and math.isfinite(fix.lat_deg + fix.lon_deg)}
    return sorted(kept.items())


def tracks_from_fixes(
    fleet: Fleet,
    fixes: Mapping[str, Sequence[tuple[float, Fix]]],
    statuses: Mapping[str, Sequence[tuple[float, Status]]],
) -> dict[str, Track]:
    """Each body's origin, in metres from the middle of all the fixes. A receiver gives no yaw."""
    every = [fix for own in fixes.values() for _, fix in own]
    if not every:
        return {}
    plane = LocalPlane(
        *(statistics.median_low(axis) for axis in zip(*((f.lat_deg, f.lon_deg) for f in every), strict=True))
    )
    tracks = {}
    for name, own in fixes.items():
        if own:
            times = np.array([t for t, _ in own])
            places_m = np.array([plane.to_metres(fix.lat_deg, fix.lon_deg) for _, fix in own])
            device = fleet.devices.get(name, {}).get(own[0][1].source)
            if device and (device.mount.forward_m or device.mount.left_m):
                arm_m = np.exp(1j * compass_yaws(statuses[name], times)) * complex(*device.mount.offset_m[:2])
                places_m -= np.column_stack([arm_m.real, arm_m.imag])
            heights_m = _heights_m([fix for _, fix in own]) if fleet.mission.kind == "monitor" else np.zeros(len(own))
            tracks[name] = Track(times, np.column_stack([places_m, heights_m]), np.full(len(own), np.nan))
    return tracks


def track_through(rows: Array) -> Track:
    """Each row is a time, then east, north and up."""
    return Track(rows[:, 0], rows[:, 1:], np.full(len(rows), np.nan))


def compass_yaws(statuses: Sequence[tuple[float, Status]], times: Array) -> Array:
    yaws_rad = np.unwrap([status.attitude_rad[2] for _, status in statuses])
    return np.asarray(np.interp(times, [t for t, _ in statuses], yaws_rad))


def compass_error_rad(own: Track, statuses: Sequence[tuple[float, Status]], truth: Mapping[str, Track]) -> float | None:
    """The median angle from where the others truly lay to where a vehicle had them. None if it had none of them."""
    believed = defaultdict(list)
    for t, status in statuses:
        for each in status.view.estimates:
            if each.peer in truth:
                believed[each.peer].append((t, each.east_m, each.north_m))
    angles_rad = [np.zeros(0)]
    for peer, rows in believed.items():
        times, east, north = np.array(rows).T
        true_east, true_north, _ = (known_positions(truth[peer], times) - known_positions(own, times)).T
        angles_rad.append(np.angle((east + 1j * north) * (true_east - 1j * true_north)))
    every = np.concatenate(angles_rad)
    return float(np.nanmedian(every)) if np.isfinite(every).any() else None


def known_positions(track: Track, times: Array) -> Array:
    """The track at these times, and NaN beyond its ends and across its gaps."""
    after = np.searchsorted(track.t, times).clip(0, len(track.t) - 1)
    before = (after - 1).clip(0)
    inside = (times >= track.t[0] - 0.2) & (times <= track.t[-1] + 0.2)
    return np.where(
        (inside & (track.t[after] - track.t[before] <= MAX_GAP_S))[:, None], track.positions_at(times), np.nan
    )


def _heights_m(fixes: Sequence[Fix]) -> Array:
    """Above the first fix, which is taken on the ground."""
    ground_m = next((fix.alt_m for fix in fixes if fix.alt_m is not None), 0.0)
    return np.array([0.0 if fix.alt_m is None else fix.alt_m - ground_m for fix in fixes])
