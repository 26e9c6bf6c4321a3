"""Tries another method on a finished run's data."""

import copy
import math
from typing import NamedTuple

from msgspec.structs import replace

from drivers.tables import merge
from groundstation.runs.run import Run
from groundstation.scoring.measures import rms
from groundstation.scoring.trace import score
from onboard.fleetfile import mission_settings
from onboard.link.messages import Status
from onboard.recording.replay import views_by
from onboard.view import View


class Rerun(NamedTuple):
    method: str
    run: Run  # as it was, but for the estimates
    differences_m: dict[str, float]  # for each vehicle: the RMS distance of its new estimates from the recorded ones
    metrics: dict[str, tuple[float, float]]  # those that change: as recorded, and now


def rerun(run: Run, method: str) -> Rerun:
    method = mission_settings(merge(run.fleet.table, {"mission": {"method": method}})).method
    views: dict[tuple[str, int, float], View] = {}
    for process in run.placings:
        if process.log:
            moments = ((process.vehicle, process.boot, status.t) for status in process.statuses)
            views |= zip(moments, views_by(method, process.log), strict=True)
    tried = copy.copy(run)
    tried.statuses = {
        name: [(t, replace(each, view=views.get((name, each.boot, each.t), View()))) for t, each in statuses]
        for name, statuses in run.statuses.items()
    }
    before, after = run.trace(), tried.trace()
    differences_m = {name: _difference_m(before.statuses[name], after.statuses[name]) for name in run.statuses}
    recorded, now = (score(before), score(after)) if run.truth else ({}, {})
    changed = [name for name in recorded if f"{recorded[name]:.6g}" != f"{now[name]:.6g}"]
    return Rerun(method, tried, differences_m, {name: (recorded[name], now[name]) for name in changed})


def _difference_m(before: list[tuple[float, Status]], after: list[tuple[float, Status]]) -> float:
    distances_m = []
    for (_, old), (_, new) in zip(before, after, strict=True):
        places = {each.peer: (each.east_m, each.north_m, each.up_m) for each in old.view.estimates}
        distances_m += [
            math.dist(places[each.peer], (each.east_m, each.north_m, each.up_m))
            for each in new.view.estimates
            if each.peer in places
        ]
    return rms(distances_m)
