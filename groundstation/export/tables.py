"""The rows of each exported file. Every row starts with its time."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from drivers.frames import Vector3, turn, wrap
from drivers.readings import Attitude, Bearing, Echo, Range
from groundstation.console.playback import history_of
from groundstation.export.sightings import levelled, of_one_target, of_tracked_boats
from groundstation.runs.boats import Boats, name_boats
from groundstation.runs.run import Run
from onboard.fleet import Radio
from onboard.link.messages import Telemetry
from onboard.missions.encircle.settings import EncircleSettings

Row = tuple[Any, ...]
Span = tuple[float, float]


class Table(NamedTuple):
    columns: tuple[str, ...]
    rows: list[Row]


COLUMNS = {
    "truth": ("t", "vehicle", "x", "y", "yaw", "z"),
    "odometry": ("t", "vehicle", "x", "y", "yaw", "z"),
    "ranges": ("t", "vehicle", "peer", "range"),
    "bearings": ("t", "vehicle", "target", "bearing", "elevation"),
    "estimates": ("t", "vehicle", "peer", "forward", "left", "up"),
    "tracks": ("t", "vehicle", "x", "y"),
    "echoes": ("t", "vehicle", "device", "range"),
    "fixes": ("t", "vehicle", "lat_deg", "lon_deg", "quality"),
    "events": ("t", "vehicle", "event", "severity", "cleared", "text"),
}
_THIRD_DIMENSION = ("z", "up", "elevation")


def tables_of(run: Run, span_s: Span) -> dict[str, Table]:
    """By name. The rows are in no order, and may reach outside the span."""
    rows: dict[str, list[Row]] = {name: [] for name in COLUMNS}
    boats = name_boats(run, history_of(run).layouts) if run.fleet.mission.kind == "monitor" else Boats({}, {}, {})
    for name in run.statuses:
        _add_logged(run, name, span_s, boats, rows)
    for name, track in boats.tracks.items():
        rows["tracks"] += [
            (t, name, x, y) for t, x, y, _ in np.column_stack([track.t, track.position_m]).round(4).tolist()
        ]
    rows["truth"] += _truth(run, span_s)
    rows["estimates"] += _estimates(run, boats)
    rows["fixes"] += [(t, name, f.lat_deg, f.lon_deg, f.quality) for name, own in run.fixes.items() for t, f in own]
    rows["events"] += [(t, name, e.name, e.severity, int(e.cleared), e.text) for t, name, e in run.events]
    flat = run.fleet.mission.kind == "encircle"
    return {
        name: Table(columns[:-1] if flat and columns[-1] in _THIRD_DIMENSION else columns, rows[name])
        for name, columns in COLUMNS.items()
    }


def _add_logged(run: Run, name: str, span_s: Span, boats: Boats, rows: dict[str, list[Row]]) -> None:
    """Odometry and the raw measurements, in one pass over the vehicle's logs."""
    fleet, own = run.fleet, run.fleet.vehicles[name]
    members: list[Radio] = [*fleet.vehicles.values(), *fleet.beacons.values()]
    radios = {radio.radio_id.upper(): radio for radio in members if radio.radio_id and radio is not own}
    poses: list[tuple[float, int, Vector3, float]] = []
    bearings: list[tuple[float, Bearing]] = []
    attitudes: list[tuple[float, Attitude]] = []
    for t, record in run.records(name, Telemetry, Range, Bearing, Attitude, Echo):
        if isinstance(record, Range):
            if radio := radios.get(record.peer.upper()):
                range_m = record.range_m - own.range_offset_m - radio.range_offset_m
                rows["ranges"].append((t, name, radio.name, round(range_m, 4)))
        elif isinstance(record, Telemetry):
            poses.append((t, record.boot, record.displacement_m, record.yaw_rad))
        elif isinstance(record, Bearing):
            bearings.append((t, record))
        elif isinstance(record, Attitude):
            attitudes.append((t, record))
        else:
            rows["echoes"].append((t, name, record.source, round(record.range_m, 4)))
            if fleet.mission.kind == "follow":
                rows["ranges"].append((t, name, "target", round(record.range_m, 4)))
    poses = poses or [(t, s.boot, s.displacement_m, s.attitude_rad[2]) for t, s in run.statuses[name]]
    rows["odometry"] += _odometry(name, [pose for pose in poses if pose[0] >= span_s[0]])
    sightings = levelled(bearings, attitudes)
    if isinstance(fleet.mission, EncircleSettings):
        sightings = of_one_target(sightings, bearings, fleet.mission.target_label)
    else:
        times, yaws_rad = np.array([(pose[0], pose[3]) for pose in poses]).T
        yaws_rad = np.interp([each.t for each in sightings], times, np.unwrap(yaws_rad))
        sightings = of_tracked_boats(sightings, yaws_rad, boats.offsets.get(name, []))
    for t, azimuth_rad, elevation_rad, target, ground_m in sightings:
        rows["bearings"].append((t, name, target, round(azimuth_rad, 5), round(elevation_rad, 5)))
        if ground_m is not None:
            rows["ranges"].append((t, name, target, round(ground_m, 4)))


def _odometry(name: str, poses: list[tuple[float, int, Vector3, float]]) -> Iterator[Row]:
    """From zero. A process that restarts counts from zero again, so it goes on from where the last one ended."""
    last_boot, origin, at = None, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for t, boot, (x, y, z), yaw_rad in poses:
        if boot != last_boot:
            last_boot, origin = boot, (x - at[0], y - at[1], z - at[2])
        at = x - origin[0], y - origin[1], z - origin[2]
        yield t, name, round(at[0], 4), round(at[1], 4), round(yaw_rad, 5), round(at[2], 4)


def _truth(run: Run, span_s: Span) -> Iterator[Row]:
    for name, track in run.truth.items():
        samples = list(zip(track.t.tolist(), track.position_m.round(4).tolist(), track.yaw_rad.tolist(), strict=True))
        if name in run.fleet.beacons:
            samples = [(max(0.0, span_s[0]), *samples[0][1:])]
        for t, (x, y, z), yaw_rad in samples:
            yield t, name, x, y, None if math.isnan(yaw_rad) else round(wrap(yaw_rad), 5), z


def _estimates(run: Run, boats: Boats) -> Iterator[Row]:
    for name, statuses in run.statuses.items():
        for t, status in statuses:
            for each in status.view.estimates:
                forward, left = turn(each.east_m, each.north_m, -status.attitude_rad[2])
                peer = boats.names.get((name, each.peer), each.peer)
                yield t, name, peer, round(forward, 4), round(left, 4), round(each.up_m, 4)
