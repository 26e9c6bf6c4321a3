"""A camera's detections, levelled as the layout wants them, and named where that can be done."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drivers.frames import Array, ray, ray_angles, rotate
from drivers.readings import Attitude, Bearing
from groundstation.runs.truth import known_positions
from groundstation.scoring.trace import Track

UNKNOWN = "unknown"
_GATE_M = 2.0  # between a boat and where a ray meets the water


class Sighting(NamedTuple):
    t: float
    azimuth_rad: float  # from the heading
    elevation_rad: float  # from the horizon
    target: str = UNKNOWN
    range_m: float | None = None  # over the water


def levelled(bearings: Sequence[tuple[float, Bearing]], attitudes: Sequence[tuple[float, Attitude]]) -> list[Sighting]:
    """By the roll and pitch at exposure. A vehicle that logged none is taken to be level."""
    known = np.array(sorted((t, each.roll_rad, each.pitch_rad) for t, each in attitudes) or [(0.0, 0.0, 0.0)])
    rolls, pitches = (np.interp([t for t, _ in bearings], known[:, 0], known[:, axis]).tolist() for axis in (1, 2))
    return [
        Sighting(t, *ray_angles(rotate(ray(each.azimuth_rad, each.elevation_rad), roll_rad, pitch_rad, 0.0)))
        for (t, each), roll_rad, pitch_rad in zip(bearings, rolls, pitches, strict=True)
    ]


def of_one_target(sightings: list[Sighting], bearings: Sequence[tuple[float, Bearing]], label: str) -> list[Sighting]:
    """A detection has no identity, so only the sole one of a picture is taken for the target."""
    pictures = [(t, each.source) if label.casefold() in ("", each.label.casefold()) else None for t, each in bearings]
    counts = Counter(pictures)
    return [
        sighting._replace(target="target") if picture and counts[picture] == 1 else sighting
        for sighting, picture in zip(sightings, pictures, strict=True)
    ]


def of_tracked_boats(sightings: list[Sighting], yaws_rad: Array, offsets: list[tuple[str, Track]]) -> list[Sighting]:
    """Each is named after the tracked boat that lies where its ray meets the water, which gives its range too."""
    if not (sightings and offsets):
        return sightings
    times, azimuths_rad, elevations_rad = np.array([each[:3] for each in sightings]).T
    slopes = np.tan(np.where(elevations_rad < 0, elevations_rad, np.nan))
    nearest, ranges_m, least_m = np.full(len(times), -1), np.zeros(len(times)), np.full(len(times), _GATE_M)
    for index, (_, track) in enumerate(offsets):
        east, north, up = known_positions(track, times).T
        misses_m = np.abs(up / slopes * np.exp(1j * (azimuths_rad + yaws_rad)) - (east + 1j * north))
        closer = misses_m < least_m
        nearest[closer], ranges_m[closer], least_m[closer] = index, (up / slopes)[closer], misses_m[closer]
    return [
        sighting._replace(target=offsets[index][0], range_m=range_m) if index >= 0 else sighting
        for sighting, index, range_m in zip(sightings, nearest.tolist(), ranges_m.tolist(), strict=True)
    ]
