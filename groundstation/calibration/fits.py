"""The three fits. Each gives what is left wrong with the settings that the run was made with, but for the radios."""

import numpy as np

from drivers.frames import Array, wrap_all
from groundstation.calibration.evidence import Evidence, Points
from groundstation.calibration.fitting import Fitted, Rows, jackknifed, robust_solution

_KNOT_S, _MAX_KNOTS = 10.0, 100  # the target's way is taken as straight between knots
_MAX_RANGE_MISS_M = 20.0
_RELINEARISATIONS = 3


def compass_errors_rad(fleet: dict[str, Evidence]) -> dict[str, Fitted]:
    """step by GNSS = gain x step by odometry + current x time, with a complex gain for each vehicle and one current."""
    legs = [evidence.legs() for evidence in fleet.values()]
    owners = np.arange(len(fleet)).repeat([len(each[0]) for each in legs])
    t, dt, reckoned, true = (np.concatenate(column) for column in zip(*legs, strict=True))
    known = np.flatnonzero(np.isfinite(true))
    A = np.zeros((len(t), len(fleet) + 1), complex)
    A[np.arange(len(t)), owners], A[:, -1] = reckoned, dt

    def fit(rows: Rows) -> dict[str, Fitted]:
        a, b = A[known[rows]], true[known[rows]]
        x, sigmas = robust_solution(np.block([[a.real, -a.imag], [a.imag, a.real]]), np.concatenate([b.real, b.imag]))
        gains = x[: len(fleet)] + 1j * x[len(fleet) + 1 : -1]
        each = zip(fleet, -np.angle(gains), sigmas[: len(fleet)] / np.maximum(np.abs(gains), 1e-9), strict=True)
        return {name: Fitted(error_rad, sigma_rad) for name, error_rad, sigma_rad in each}

    return jackknifed(t[known], fit)


def range_offsets_m(fleet: dict[str, Evidence]) -> dict[str, Fitted]:
    """range - distance = offset + offset. Where only sums are known, as between two radios, each gets half."""
    names, parts = list(fleet), [np.zeros((0, 4))]
    for near, own in fleet.items():
        for far in sorted(own.ranges.keys() & fleet.keys()):
            (t, ranges_m), other = own.ranges[far].T, fleet[far]
            apart_m = np.abs(own.places(t, own.radio_mount) - other.places(t, other.radio_mount))
            misses_m = ranges_m - np.hypot(apart_m, own.radio_mount.up_m - other.radio_mount.up_m)
            parts.append(np.column_stack(np.broadcast_arrays(t, misses_m, names.index(near), names.index(far))))
    table = np.concatenate(parts)
    table = table[np.abs(table[:, 1]) < _MAX_RANGE_MISS_M]

    def fit(rows: Rows) -> dict[str, Fitted]:
        A = np.eye(len(names))[table[rows, 2:].astype(int)].sum(axis=1)
        offsets_m, _ = robust_solution(A, table[rows, 1], ridge=1e-3)
        return {name: Fitted(offsets_m[node], 0.0) for node, name in enumerate(names) if A[:, node].any()}

    return jackknifed(table[:, 0], fit)


def beacon_offset_m(beacon: str, fleet: dict[str, Evidence], offsets_m: dict[str, float]) -> Fitted | None:
    """A beacon has no GNSS, so its place is fitted too. The boats must have ranged to it from many sides."""
    parts = [np.zeros((0, 3), complex)]
    for name, own in fleet.items():
        if beacon in own.ranges and name in offsets_m:
            t, ranges_m = own.ranges[beacon].T
            parts.append(np.column_stack([t, ranges_m - offsets_m[name], own.places(t, own.radio_mount)]))
    table = np.concatenate(parts)
    table = table[np.isfinite(table).all(axis=1) & (table[:, 1].real > 0)]
    table = table[table[:, 1].real < 10 * np.median(table[:, 1].real)] if len(table) else table

    def fit(rows: Rows) -> dict[str, Fitted]:
        ranges_m, boats, ones = table[rows, 1].real, table[rows, 2], np.ones(len(rows))
        # Squared, a range is linear in the beacon's place and its squared length, which gives a start.
        x, _ = robust_solution(np.column_stack([-2 * boats.real, -2 * boats.imag, ones]), ranges_m**2 - abs(boats) ** 2)
        place = complex(*x[:2])
        for _ in range(_RELINEARISATIONS):
            ways = np.exp(1j * np.angle(place - boats))
            x, sigmas = robust_solution(np.column_stack([ways.real, ways.imag, ones]), ranges_m - abs(place - boats))
            place += complex(*x[:2])
        return {beacon: Fitted(x[2], sigmas[2])}

    return jackknifed(table[:, 0].real, fit).get(beacon)


def camera_errors_rad(fleet: dict[str, Evidence], compasses_rad: dict[str, float]) -> dict[tuple[str, str], Fitted]:
    """By vehicle and camera. The target has no GNSS: the errors are those that make all lines of sight meet."""
    cameras = [(name, camera) for name in compasses_rad for camera in fleet[name].bearings]
    parts = [np.zeros((0, 4), complex)]
    for number, (name, camera) in enumerate(cameras):
        own = fleet[name]
        t, azimuths_rad = own.bearings[camera].T
        angles_rad = azimuths_rad + own.yaws_rad(t) - compasses_rad[name]
        parts.append(
            np.column_stack([t, angles_rad, np.full(len(t), number), own.places(t, own.devices[camera].mount)])
        )
    table = np.concatenate(parts)
    table = table[np.isfinite(table).all(axis=1)]

    def fit(rows: Rows) -> dict[tuple[str, str], Fitted]:
        (t, angles_rad, numbers), origins = table[rows, :3].real.T, table[rows, 3]
        shares, owned = _shares_of_knots(t), np.eye(len(cameras))[numbers.astype(int)]
        knots, across = shares.shape[1], 1j * np.exp(1j * angles_rad)
        x, _ = robust_solution(_along(shares, across), (across.conj() * origins).real, ridge=1e-6)
        way = x[:knots] + 1j * x[knots:]
        for _ in range(_RELINEARISATIONS):
            sights = shares @ way - origins + 1e-6
            A = np.column_stack([_along(shares, 1j / sights.conj()), owned])
            x, sigmas = robust_solution(A, wrap_all(angles_rad - np.angle(sights)), ridge=1e-6)
            way += x[:knots] + 1j * x[knots : 2 * knots]
        return {camera: Fitted(x[place], sigmas[place]) for place, camera in enumerate(cameras, 2 * knots)}

    return jackknifed(table[:, 0].real, fit)


def _shares_of_knots(t: Array) -> Array:
    """For each time, its weights on the knots that any time lies next to."""
    spans = t / max(_KNOT_S, float(np.ptp(t)) / _MAX_KNOTS)
    knots = np.unique([np.floor(spans), np.ceil(spans)])
    return np.asarray(np.maximum(1.0 - np.abs(spans[:, None] - knots), 0.0))


def _along(shares: Array, directions: Points) -> Array:
    return np.column_stack([shares * directions.real[:, None], shares * directions.imag[:, None]])
