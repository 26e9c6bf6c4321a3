"""How well a fleet encircled. docs/encircle.md defines each metric."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from drivers.frames import Array
from groundstation.scoring.measures import (
    STEP_S,
    Mask,
    least,
    mean,
    min_separation_m,
    on_mission,
    sample_times,
    true_positions_m,
    true_yaws_rad,
)
from groundstation.scoring.trace import Metrics, Trace
from onboard.estimation.fleet import TARGET
from onboard.link.messages import State
from onboard.missions.encircle.settings import EncircleSettings

_SETTLED_SHARE = 0.05
_EVEN_DEG = 5.0  # the worst gap
_EVEN_FOR_S = 10.0
_OBSTACLE_REACH = 2.0  # in units of the distance that a boat keeps from one
_RECOVERY_S = 10.0  # for a boat to regain the circle after an obstacle
_CHI_SQUARED_95 = 5.991
_NO_COVARIANCE = (math.nan,) * 3


def score(trace: Trace) -> Metrics:
    return _estimation(trace) | _Formation(trace).metrics() | {"min_separation_m": min_separation_m(trace)}


def _estimation(trace: Trace) -> Metrics:
    judged = list(_judge_estimates(trace))
    late = [
        any(estimate.peer == TARGET for estimate in status.view.estimates)
        for statuses in trace.statuses.values()
        for t, status in statuses
        if t >= trace.duration_s / 2 and status.state is State.ACTIVE
    ]
    squared_sigmas = np.concatenate([[], *(each for _, _, each in judged)])
    return {
        "peer_error_m": mean(np.concatenate([[], *(errors for peer, errors, _ in judged if peer != TARGET)])),
        "target_error_m": mean(np.concatenate([[], *(errors for peer, errors, _ in judged if peer == TARGET)])),
        "in_region_fraction": mean(squared_sigmas[np.isfinite(squared_sigmas)] <= _CHI_SQUARED_95),
        "fixed_fraction": mean(late),
    }


def _judge_estimates(trace: Trace) -> Iterator[tuple[str, Array, Array]]:
    """For each boat's estimates of each other thing, over the second half: the errors, in metres and sigmas squared."""
    for name, statuses in trace.statuses.items():
        rows = defaultdict(list)
        for t, status in statuses:
            if t >= trace.duration_s / 2 and status.state is State.ACTIVE:
                for each in status.view.estimates:
                    covariance = each.covariance_m2 or _NO_COVARIANCE
                    rows[each.peer].append((t, status.attitude_rad[2], each.east_m, each.north_m, *covariance))
        for peer, listed in rows.items():
            table = np.array(listed)
            if peer != TARGET:
                table = table[on_mission(trace, peer, table[:, 0])]
            times, compass_rad, east, north, ee, en, nn = table.T
            # Turning the truth into the compass frame compares them as in the body frame.
            # Where nothing gives the true yaw, as with one GNSS antenna, the compass is trusted.
            error_rad = np.nan_to_num(compass_rad - true_yaws_rad(trace, name, times))
            truth = (_places(trace, peer, times) - _places(trace, name, times)) * np.exp(1j * error_rad)
            x, y = east - truth.real, north - truth.imag
            area = np.where(ee * nn > en**2, ee * nn - en**2, math.nan)
            yield peer, np.hypot(x, y), (nn * x**2 - 2 * en * x * y + ee * y**2) / area


def _places(trace: Trace, name: str, times: Array) -> NDArray[np.complex128]:
    east, north, _ = true_positions_m(trace, name, times).T
    return np.asarray(east + 1j * north, dtype=np.complex128)


class _Formation:
    """Arrays have a row for each boat and a column for each time. Only boats on the mission count."""

    def __init__(self, trace: Trace) -> None:
        settings = trace.fleet.mission
        assert isinstance(settings, EncircleSettings)
        self._trace, self._settings = trace, settings
        self._times = times = sample_times(trace)
        self._places = np.array([_places(trace, name, times) for name in trace.fleet.vehicles])
        self._members: Mask = np.array([on_mission(trace, name, times) for name in trace.fleet.vehicles])
        self._around = np.where(self._members, self._places - _places(trace, TARGET, times), math.nan)
        self._wanted_m = np.array([self._wanted_radius_m(name) for name in trace.fleet.vehicles])
        self._shore_m = np.full(self._places.shape, math.inf)
        for east, north, radius in trace.islands:
            self._shore_m = np.minimum(self._shore_m, np.abs(self._places - complex(east, north)) - radius)

    def metrics(self) -> Metrics:
        late = self._times >= self._trace.duration_s / 2
        radius_m = np.abs(np.abs(self._around) - self._wanted_m)
        centre_m, spacing_deg, worst_gap_deg = self._shape()
        within = radius_m <= _SETTLED_SHARE * self._wanted_m
        hindered = self._hindered()
        # A boat has settled from when it first reaches the circle, until it leaves the mission or the radius changes.
        begins = np.diff(np.where(self._members, self._wanted_m, 0.0), prepend=0.0) != 0
        settled = _latest(within) >= np.maximum(_latest(begins), 0)
        clear = np.arange(len(self._times)) - _latest(hindered) > _RECOVERY_S / STEP_S
        return {
            "centre_error_m": mean(centre_m[late]),
            "radius_error_m": mean(radius_m[:, late]),
            "spacing_error_deg": mean(spacing_deg[late]),
            "settle_s": self._settle_s(radius_m, within),
            "settled_radius_error_m": mean(radius_m[settled & clear & late]),
            "respace_s": self._respace_s(worst_gap_deg, np.asarray(hindered.any(axis=0))),
            "min_clearance_m": least(np.fmin(np.abs(self._around), self._shore_m)[self._members]),
        }

    def _wanted_radius_m(self, name: str) -> Array:
        """An operator may change it under way."""
        statuses = self._trace.statuses.get(name, [])
        radii = [
            self._settings.radius_m,
            *(each.settings.get("radius_m", self._settings.radius_m) for _, each in statuses),
        ]
        return np.array(radii)[np.searchsorted([t for t, _ in statuses], self._times, side="right")]

    def _shape(self) -> tuple[Array, Array, Array]:
        """At each time: the centre's error, and the mean and the worst error of the gaps between neighbours."""
        centre_m, spacing_deg, worst_deg = np.full((3, len(self._times)), math.nan)
        for crew in np.unique(self._members, axis=1).T:
            if crew.sum() > 1:
                when = (crew == self._members.T).all(axis=1)
                around = self._around[crew][:, when]
                angles = np.sort(np.angle(around, deg=True), axis=0)
                errors = np.abs(np.diff(angles, axis=0, append=angles[:1] + 360) - 360 / crew.sum())
                centre_m[when] = np.abs(around.mean(axis=0))
                spacing_deg[when], worst_deg[when] = errors.mean(axis=0), errors.max(axis=0)
        return centre_m, spacing_deg, worst_deg

    def _hindered(self) -> Mask:
        """Whether each boat is near an island, or a boat that is off the mission."""
        near = self._shore_m < _OBSTACLE_REACH * self._settings.clearance_m
        for place, member in zip(self._places, self._members, strict=True):
            near |= ~member & (np.abs(self._places - place) < _OBSTACLE_REACH * self._settings.separation_m)
        return near & self._members

    def _settle_s(self, radius_m: Array, within: Mask) -> float:
        measured = np.isfinite(radius_m)
        if not measured.any():
            return math.nan
        outside = (measured & ~within).any(axis=0) | ~self._members.any(axis=0)
        return float(self._times[outside].max(initial=0.0))

    def _respace_s(self, worst_gap_deg: Array, hindered: Mask) -> float:
        """The longest wait for even spacing after a boat has left or joined, or the last has cleared an obstacle."""
        if not np.isfinite(worst_gap_deg).any():
            return math.nan
        changed = np.diff(self._members, axis=1, prepend=self._members[:, :1]).any(axis=0)
        disturbed = (changed & (self._times > _EVEN_FOR_S)) | hindered
        uneven = np.flatnonzero(worst_gap_deg > _EVEN_DEG)
        longest = 0
        for start in np.flatnonzero(disturbed & ~np.append(disturbed[1:], False)):
            end = start + 1 + np.append(disturbed[start + 1 :], True).argmax()
            marks = np.concatenate([[start], uneven[(uneven > start) & (uneven < end)]])
            lasting = np.diff(marks, append=math.inf) > _EVEN_FOR_S / STEP_S
            longest = max(longest, marks[lasting.argmax()] - start)
        return float(longest * STEP_S)


def _latest(happened: Mask) -> Array:
    """For each row and column, the last column up to it in which it happened."""
    return np.maximum.accumulate(np.where(happened, np.arange(happened.shape[1]), -math.inf), axis=1)
