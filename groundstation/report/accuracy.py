"""The report's tracks, and its errors against ground truth."""

import math
from collections import defaultdict

import numpy as np

from drivers.frames import Array
from groundstation.console.layout import is_target
from groundstation.console.playback import history_of
from groundstation.report import charts
from groundstation.report.markup import Markup, Section, remark
from groundstation.runs.boats import name_boats
from groundstation.runs.run import Run
from groundstation.runs.truth import known_positions, track_through
from groundstation.wording import prominence, title_of

_STEP_S = 0.5
_MAX_STEPS = 20_000
_MAX_GAUGES = 12
_SMOOTHING_S = 2.0


def tracks(run: Run) -> Section:
    names, times = list(run.fleet.vehicles), _mission_times(run)
    paths = {name: known_positions(track, times) for name, track in run.truth.items()}
    paths = {name: path for name, path in paths.items() if np.isfinite(path).any()}
    if run.has_bench_truth:
        words = "As they truly were, from the open ring to the name."
    else:
        words = (
            "By GNSS, from the open ring to the name. A believed track is an estimate, laid over the fixes."
            if paths
            else "There is no ground truth, so these are the fleet's own beliefs. The whole plan may drift."
        )
        grounded = bool(paths)
        paths |= {
            name + charts.BELIEVED if grounded else name: path
            for name, path in _believed_paths(run, times, grounded=grounded).items()
            if name not in paths
        }
    if not paths:
        return Section("Tracks", [remark("No vehicle was ever located.")])
    figures = [charts.plan("From above", paths, names, run.bench.islands if run.bench else ())]
    kind = run.fleet.mission.kind
    if kind == "encircle":
        if centre := next((name for name in paths if name.removesuffix(charts.BELIEVED) == "target"), ""):
            about = {name: path - paths[centre] for name, path in paths.items() if name in names or name == centre}
            figures.append(charts.plan("From above, moving with the target", about, names, ()))
    else:
        figures.append(_heights(paths, times, names, diving=kind == "follow"))
    return Section("Tracks", [remark(words), charts.grid(figures, "plans")])


def errors(run: Run) -> Section:
    title, names = "Errors against ground truth", list(run.fleet.vehicles)
    if not run.truth:
        return Section(
            title, [remark("There is no ground truth: no vehicle logged a GNSS fix. No error can be measured.")]
        )
    judged = {name: _estimate_errors(run, name) for name in run.statuses if name in run.truth}
    times = _mission_times(run)
    places = {name: known_positions(run.truth[name], times)[:, : _dimensions(run)] for name in run.truth}
    targets = [place for name, place in places.items() if is_target(name)]
    own = {name: places[name] for name in names if name in places}
    to_target = {name: (times, _nearest_m(place, targets)) for name, place in own.items()}
    to_fellow = {
        name: (times, _nearest_m(place, [own[other] for other in own if other != name])) for name, place in own.items()
    }
    figures = [
        *(
            charts.over_time(heading, {name: own[group] for name, own in judged.items()}, names, charts.LOGARITHMIC)
            for group, heading in enumerate(("Error in locating the others, m", "Error in locating the target, m"))
        ),
        charts.over_time("True distance to the nearest target, m", to_target, names),
        charts.over_time("True distance to the nearest vehicle, m", to_fellow, names),
    ]
    words = "Each vehicle's estimates, in its own body frame. Means over peers or targets, and over each 2 s."
    if not run.has_bench_truth:
        words = (
            "The truth is GNSS, so its own errors count too: see the fix quality below. It gives no heading, so each "
            "vehicle's estimates are turned onto it by one angle. That takes out a compass's error, and hides any "
            "steady turn in the estimates too. The target carries no receiver, so its estimate cannot be checked."
        )
    return Section(title, [remark(words), charts.grid(figures) or remark("Nothing that was estimated had a fix.")])


def gauges(run: Run) -> Section:
    values: dict[str, dict[str, list[tuple[float, float]]]] = defaultdict(lambda: defaultdict(list))
    for name, statuses in run.statuses.items():
        for t, status in statuses:
            for key, value in status.view.gauges.items() if 0 <= t <= run.duration_s else ():
                values[key][name].append((t, value))
    names = list(run.fleet.vehicles)
    figures = [
        charts.over_time(
            title_of(key), {name: columns(own) for name, own in values[key].items()}, names, charts.CLOSE_UP
        )
        for key in sorted(values, key=prominence)[:_MAX_GAUGES]
    ]
    words = "What the vehicles made of it themselves, with no truth to go by."
    return Section("The mission's own gauges", [remark(words), charts.grid(figures)] if any(figures) else [])


def columns(pairs: list[tuple[float, float]]) -> tuple[Array, Array]:
    table = np.array(pairs, dtype=float).reshape(-1, 2)
    return table[:, 0], table[:, 1]


def _mission_times(run: Run) -> Array:
    return np.linspace(0.0, run.duration_s, min(_MAX_STEPS, math.ceil(run.duration_s / _STEP_S)) + 1)


def _dimensions(run: Run) -> int:
    """Only under water are distances taken in three."""
    return 3 if run.fleet.mission.kind == "follow" else 2


def _heights(paths: dict[str, Array], times: Array, names: list[str], *, diving: bool) -> Markup:
    if diving:
        depths = {name: (times, -path[:, 2]) for name, path in paths.items()}
        return charts.over_time("Depth, m", depths, names, charts.DOWNWARD, charts.PLAN_PX)
    heights = {name: (times, path[:, 2]) for name, path in paths.items() if name in names}
    return charts.over_time("Height, m", heights, names, charts.FROM_ZERO, charts.PLAN_PX)


def _believed_paths(run: Run, times: Array, *, grounded: bool) -> dict[str, Array]:
    points, layouts = defaultdict(list), history_of(run).layouts
    for layout in layouts:
        if layout.grounded == grounded:
            located = {name: pose[:3] for name, pose in layout.vehicles.items() if pose.basis != "unknown"}
            for name, position in (located | layout.targets).items():
                points[name].append((layout.t, *position))
    believed = {name: track_through(np.array(own)) for name, own in points.items()}
    if run.fleet.mission.kind == "monitor":
        believed = {name: own for name, own in believed.items() if not is_target(name)} | name_boats(
            run, layouts
        ).tracks
    paths = {name: known_positions(track, times) for name, track in believed.items()}
    return {name: path for name, path in paths.items() if np.isfinite(path).any()}


def _estimate_errors(run: Run, name: str) -> list[tuple[Array, Array]]:
    """Over time: the mean error of its estimates of vehicles and beacons, and of targets."""
    statuses = [each for each in run.statuses[name] if 0 <= each[0] <= run.duration_s]
    times, compass_rad = columns([(t, status.attitude_rad[2]) for t, status in statuses])
    turns = np.exp(1j * np.nan_to_num(run.oriented_truth[name].yaws_at(times) - compass_rad))
    places = {body: known_positions(track, times)[:, : _dimensions(run)] for body, track in run.truth.items()}
    believed = defaultdict(list)
    for index, (_, status) in enumerate(statuses):
        for each in status.view.estimates:
            believed[each.peer].append((index, each.east_m, each.north_m, each.up_m))
    sums, counts = np.zeros((2, 2, len(times)))
    for peer, rows in believed.items():
        index, east, north, up = np.array(rows).T
        when, group = index.astype(int), int(is_target(peer))
        level = (east + 1j * north) * turns[when]
        at = places[name][when] + np.column_stack([level.real, level.imag, up])[:, : _dimensions(run)]
        # A track of the monitor's is numbered as it was found, so it is held against the nearest true target.
        bodies = [place[when] for body, place in places.items() if (is_target(body) if group else body == peer)]
        error_m = _nearest_m(at, bodies)
        sums[group, when] += np.nan_to_num(error_m)
        counts[group, when] += np.isfinite(error_m)
    spans = (times // _SMOOTHING_S).astype(int)
    middles_s = (np.arange(spans.max(initial=-1) + 1) + 0.5) * _SMOOTHING_S
    totals = [(np.bincount(spans, own), np.bincount(spans, count)) for own, count in zip(sums, counts, strict=True)]
    return [(middles_s, total / np.where(count, count, np.nan)) for total, count in totals]


def _nearest_m(points: Array, others: list[Array]) -> Array:
    distances_m = [np.linalg.norm(points - other, axis=1) for other in others]
    return np.asarray(np.fmin.reduce([np.full(len(points), np.nan), *distances_m]))
