"""A run, reduced to what scoring needs. The bench fills one as it goes; logs give one afterwards."""

from dataclasses import dataclass, field
from pkgutil import resolve_name

import numpy as np

from drivers.frames import Array
from onboard.fleet import Fleet
from onboard.link.messages import Status

Metrics = dict[str, float]  # a figure that could not be measured is NaN, which fails every limit


@dataclass(frozen=True)
class Track:
    t: Array
    position_m: Array  # a row of east, north and up for each time
    yaw_rad: Array  # unwrapped; NaN where unknown

    def positions_at(self, times: Array) -> Array:
        return np.column_stack([np.interp(times, self.t, axis) for axis in self.position_m.T])

    def yaws_at(self, times: Array) -> Array:
        return np.asarray(np.interp(times, self.t, self.yaw_rad))


@dataclass(frozen=True)
class Trace:
    """All times are on one clock, in seconds from the mission's start. Nothing earlier or later is kept."""

    fleet: Fleet
    duration_s: float
    truth: dict[str, Track]  # vehicles, targets, strangers and beacons; from the water, only those with GNSS
    statuses: dict[str, list[tuple[float, Status]]]  # by vehicle, in order of time
    islands: tuple[tuple[float, float, float], ...] = ()  # east, north, radius
    marks: dict[str, float] = field(default_factory=dict)


def score(trace: Trace) -> Metrics:
    """The metrics of the trace's own mission, from `score` in the module of that name."""
    metrics: Metrics = resolve_name(f"groundstation.scoring.{trace.fleet.mission.kind}:score")(trace)
    return metrics
