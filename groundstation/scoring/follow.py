"""The metrics of `follow` that a run's statuses and its truth give. The bench adds those that only it can know."""

import math

import numpy as np

from drivers.frames import Array, turn
from groundstation.scoring.measures import Mask, least, rms, sample_times, true_positions_m, true_yaws_rad
from groundstation.scoring.trace import Metrics, Trace
from onboard.link.messages import State, Status
from onboard.missions.follow.settings import FollowSettings

SETTLED_SHARE = 2 / 3  # errors are taken over this much of the run, at its end
ACQUIRED_WITHIN_M = 1.0


def score(trace: Trace) -> Metrics:
    settings, name = trace.fleet.mission, next(iter(trace.fleet.vehicles))
    assert isinstance(settings, FollowSettings)
    times = np.array([t for t, _ in trace.statuses.get(name, [])])
    statuses = [status for _, status in trace.statuses.get(name, [])]
    sights_m = _sights_m(trace, name, times)
    # A compass that is off turns all that the vehicle believes, which does no harm.
    for row, (status, yaw_rad) in enumerate(zip(statuses, true_yaws_rad(trace, name, times), strict=True)):
        sights_m[row, :2] = turn(sights_m[row, 0], sights_m[row, 1], status.attitude_rad[2] - yaw_rad)
    estimate_m = np.array([_estimate_error_m(*each) for each in zip(statuses, sights_m, strict=True)])
    tracking_m = np.array([_tracking_error_m(settings, *each) for each in zip(statuses, sights_m, strict=True)])
    settled = times >= (1 - SETTLED_SHARE) * trace.duration_s
    following = np.array([s.state is State.ACTIVE and s.view.phase == "following" for s in statuses], dtype=bool)
    acquired = following & (estimate_m < ACQUIRED_WITHIN_M)
    unexcited = np.array([any(alert.name == "low_excitation" for alert in s.alerts) for s in statuses], dtype=bool)
    uncertainty_m = np.array([s.view.gauges.get("uncertainty_m", math.nan) for s in statuses])
    estimating = settled & np.isfinite(uncertainty_m)
    end_s = trace.marks.get("blind_end_s")
    return {
        "estimate_error_m": rms(estimate_m[settled]),
        "tracking_error_m": rms(tracking_m[settled]),
        "uncertainty_m": rms(uncertainty_m[estimating]),
        "error_to_uncertainty": rms(estimate_m[estimating] / uncertainty_m[estimating]),
        "acquired_s": _first(times, acquired),
        "reacquired_s": 0.0 if end_s is None else _first(times, acquired & (times >= end_s)) - end_s,
        "min_range_m": least(np.linalg.norm(_sights_m(trace, name, sample_times(trace)), axis=1)),
        "low_excitation_s": float(np.diff(times)[unexcited[1:]].sum()),
    }


def _sights_m(trace: Trace, name: str, times: Array) -> Array:
    return true_positions_m(trace, "target", times) - true_positions_m(trace, name, times)


def _believed_m(status: Status) -> Array:
    """A vehicle with no estimate is charged the whole range."""
    return np.array(next(((e.east_m, e.north_m, e.up_m) for e in status.view.estimates), (0.0, 0.0, 0.0)))


def _estimate_error_m(status: Status, sight_m: Array) -> float:
    return math.dist(_believed_m(status), sight_m)


def _tracking_error_m(settings: FollowSettings, status: Status, sight_m: Array) -> float:
    """How far it is from its place. With no `side_deg`, the side is the one that the vehicle has chosen."""
    if settings.side_deg is not None:
        side_rad = math.radians(settings.side_deg)
    else:
        offset_m = -sight_m if status.view.place_m is None else status.view.place_m - _believed_m(status)
        side_rad = math.atan2(offset_m[1], offset_m[0])
    standoff_m = status.settings.get("standoff_m", settings.standoff_m)
    return math.dist(-sight_m, (*turn(standoff_m, 0.0, side_rad), status.settings.get("above_m", settings.above_m)))


def _first(times: Array, holds: Mask) -> float:
    return float(times[holds][0]) if holds.any() else math.nan
