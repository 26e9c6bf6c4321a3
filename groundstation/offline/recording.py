"""Reads a folder of odometry, ranges and bearings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivers.errors import InputError, suggest
from drivers.frames import Array
from groundstation.csvfile import Columns, read_columns
from onboard.estimation.fleet import TARGET

INPUTS = ("odometry.csv", "ranges.csv", "bearings.csv", "truth.csv")
UNKNOWN = "unknown"  # a detection with no identity
MAX_NAMES = 64
MAX_DURATION_S = 86_400


class Poses(NamedTuple):
    """One body's rows, in order of time."""

    t: Array
    x: Array
    y: Array
    yaw: Array  # unwrapped; NaN where it is not known


class Measured(NamedTuple):
    """In order of time."""

    t: Array
    observers: list[str]
    subjects: list[str]
    values: Array


class Spelling(dict[str, str]):
    """Names that differ only in letter case are one name, spelt as it first was."""

    def __init__(self) -> None:
        super().__init__({TARGET: TARGET, UNKNOWN: UNKNOWN})

    def of(self, names: list[str]) -> list[str]:
        spelt = {name: self.setdefault(name.casefold(), name) for name in dict.fromkeys(names)}
        return [spelt[name] for name in names]


@dataclass(frozen=True)
class Recording:
    odometry: dict[str, Poses]
    ranges: Measured
    bearings: Measured  # in the body frame
    beacons: list[str]
    targets: list[str]  # they move, and report nothing
    span_s: tuple[float, float]
    spelling: Spelling
    notes: list[str]


def read_recording(folder: Path, moving: Sequence[str] = ()) -> Recording:
    """Whatever is measured but has no odometry stands still, unless it is called `target...` or is in `moving`."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name one that holds odometry.csv, and ranges.csv or bearings.csv.")
    if not (path := find_file(folder, "odometry.csv")):
        raise InputError(f"{folder} has no odometry.csv. {_where_else(folder)}")
    spelling, notes = Spelling(), []
    columns = read_columns(path, ("t", "x", "y", "yaw", "z"), ("vehicle",), optional=("z",))
    odometry = poses_of(columns, spelling)
    if not odometry:
        raise InputError(f"{path} has no rows. Give each vehicle's dead reckoning: t, vehicle, x, y, yaw.")
    if np.nan_to_num(columns.numbers["z"]).any():
        notes.append("The estimator works in the plane, so z is ignored.")
    ranges = _read_measured(find_file(folder, "ranges.csv"), "peer", "range", spelling)
    bearings = _read_measured(find_file(folder, "bearings.csv"), "target", "bearing", spelling)
    if not len(ranges.t) + len(bearings.t):
        raise InputError(f"{folder} has no ranges and no bearings. Add ranges.csv or bearings.csv, or both.")
    if not odometry.keys() & {*ranges.observers, *ranges.subjects, *bearings.observers}:
        raise InputError(
            f"No vehicle of {path} ({', '.join(odometry)}) has a range or a bearing. Use the same names in every file."
        )

    subjects = {*ranges.observers, *ranges.subjects, *bearings.subjects} - odometry.keys() - {UNKNOWN}
    if UNKNOWN in bearings.subjects and set(bearings.subjects) == {UNKNOWN}:
        subjects |= {TARGET} - odometry.keys()
    if blind := set(bearings.observers) - odometry.keys():
        notes.append(f"The bearings from {', '.join(sorted(blind))} are ignored: only odometry says where one faces.")
    if len(odometry) + len(subjects) > MAX_NAMES:
        raise InputError(f"{folder} names more than the limit of {MAX_NAMES} vehicles, beacons and targets. Split it.")
    targets = {name for name in subjects if name.casefold().startswith(TARGET)}
    for name in spelling.of(list(moving)):
        if name not in subjects:
            raise InputError(f"--moving {name}: nothing without odometry has that name. {suggest(name, subjects)}")
        targets.add(name)
    span_s = _span_s(folder, [ranges.t, bearings.t, *(poses.t for poses in odometry.values())])
    return Recording(odometry, ranges, bearings, sorted(subjects - targets), sorted(targets), span_s, spelling, notes)


def why_unfixed(recording: Recording) -> str:
    """The likeliest cause, and its remedy."""
    pairs = zip(recording.ranges.observers, recording.ranges.subjects, strict=True)
    if all(near in recording.targets or far in recording.targets for near, far in pairs):
        return (
            "No range joins two vehicles, or a vehicle and a beacon, and this is the estimator of encircle. "
            "For a run of monitor or follow, use `gyre replay RUN --method NAME`."
        )
    beacons = " What has no odometry must stand still; if it moves, give its odometry too." * bool(recording.beacons)
    return f"The vehicles must move and turn, and not all alike.{beacons}"


def find_file(folder: Path, name: str) -> Path | None:
    """In any letter case."""
    if (folder / name).is_file():
        return folder / name
    return next((path for path in sorted(folder.iterdir()) if path.name.casefold() == name and path.is_file()), None)


def poses_of(columns: Columns, spelling: Spelling) -> dict[str, Poses]:
    """Of rows with one time, the first counts."""
    names = spelling.of(columns.texts["vehicle"])
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    if len(numbers) > MAX_NAMES:
        raise InputError(f"{columns.path} names more than the limit of {MAX_NAMES} vehicles. Check its vehicle column.")
    owners, poses = np.array([numbers[name] for name in names]), {}
    for name in sorted(numbers):
        rows = np.flatnonzero(owners == numbers[name])
        rows = rows[np.unique(columns.numbers["t"][rows], return_index=True)[1]]
        t, x, y, yaw = (columns.numbers[column][rows] for column in Poses._fields)
        known = np.isfinite(yaw)
        # A yaw in radians may count whole turns, but it does not start beyond one, or leap by more.
        _check_radians(columns, "yaw", rows[known], np.diff(yaw[known], prepend=0.0))
        yaw[known] = np.unwrap(yaw[known])
        poses[name] = Poses(t, x, y, yaw)
    return poses


def _read_measured(path: Path | None, subject: str, value: str, spelling: Spelling) -> Measured:
    """A row with no value is a dropout."""
    if path is None:
        return Measured(np.zeros(0), [], [], np.zeros(0))
    columns = read_columns(path, ("t", value), ("vehicle", subject), gappy=(value,))
    t, values = columns.numbers["t"], columns.numbers[value]
    rows = np.flatnonzero(np.isfinite(values))
    rows = rows[np.argsort(t[rows], kind="stable")]
    if value == "bearing":
        _check_radians(columns, value, rows, values[rows])
    observers, subjects = (spelling.of([columns.texts[name][row] for row in rows]) for name in ("vehicle", subject))
    return Measured(t[rows], observers, subjects, values[rows])


def _check_radians(columns: Columns, name: str, rows: NDArray[np.intp], angles: Array) -> None:
    if (beyond := np.abs(angles) > 1.01 * math.tau).any():
        row = int(rows[beyond.argmax()])
        raise columns.error(row, f"{name} is {columns.numbers[name][row]:g}, which looks like degrees. Give radians.")


def _span_s(folder: Path, times: list[Array]) -> tuple[float, float]:
    every = np.concatenate(times)
    first_s, last_s = float(every.min()), float(every.max())
    if last_s - first_s > MAX_DURATION_S:
        raise InputError(
            f"The times in {folder} run from {first_s:g} to {last_s:g}, past the limit of {MAX_DURATION_S} s. "
            "Give seconds, on one clock for every file, or split the recording."
        )
    return first_s, last_s


def _where_else(folder: Path) -> str:
    if any(folder.glob("*.mcap")):
        return f"It holds a run's logs: make the CSV files with `gyre export {folder} --out DIR`."
    if inner := sorted(folder.glob("*/odometry.csv")):
        return f"Name the folder of one recording, such as {inner[0].parent}."
    return "The estimator needs each vehicle's dead reckoning, with the columns t, vehicle, x, y, yaw."
