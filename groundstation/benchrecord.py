"""What only the bench knows of a run, kept beside the vehicles' logs: `bench.json` and `truth.csv`."""

import math
from pathlib import Path
from typing import TypeVar

import msgspec
import numpy as np

from drivers.errors import InputError
from drivers.frames import wrap_all
from drivers.textfile import read_text
from groundstation.csvfile import read_columns, write_rows
from groundstation.scoring.trace import Track

FORMAT = 1
RECORD_FILE = "bench.json"
TRUTH_FILE = "truth.csv"
_MAX_RECORD_BYTES = 250_000_000

T = TypeVar("T")


class _Versioned(msgspec.Struct):
    format: int


class BenchRecord(msgspec.Struct, frozen=True):
    scenario: str
    seed: int
    start_unix_s: float  # the wall clock at the mission's start, which is time zero in `truth.csv`
    duration_s: float
    passed: bool
    metrics: dict[str, float | None]  # None where it could not be measured
    failures: tuple[str, ...] = ()
    islands: tuple[tuple[float, float, float], ...] = ()
    marks: dict[str, float] = {}
    about: str = ""
    limits: dict[str, tuple[float | None, float | None]] = {}  # the least and the most that each metric may be
    format: int = FORMAT


def write_bench_record(folder: Path, record: BenchRecord, truth: dict[str, Track]) -> None:
    rows = [
        (round(t, 3), name, round(x, 4), round(y, 4), "" if math.isnan(yaw) else round(yaw, 5), round(z, 4))
        for name, track in truth.items()
        for t, (x, y, z), yaw in zip(
            track.t.tolist(), track.position_m.tolist(), wrap_all(track.yaw_rad).tolist(), strict=True
        )
    ]
    write_rows(folder / TRUTH_FILE, ("t", "vehicle", "x", "y", "yaw", "z"), sorted(rows, key=lambda row: row[0]))
    (folder / RECORD_FILE).write_bytes(msgspec.json.format(msgspec.json.encode(record)) + b"\n")


def read_bench_record(folder: Path) -> BenchRecord | None:
    """None for a run from the water."""
    return read_record(folder / RECORD_FILE, BenchRecord, FORMAT, "Remove it to read the logs alone.")


def read_record(path: Path, kind: type[T], newest_format: int, remedy: str) -> T | None:
    """A JSON file with a `format`, or None if there is no such file."""
    if not path.exists():
        return None
    text = read_text(path, _MAX_RECORD_BYTES)
    try:
        if (found := msgspec.json.decode(text, type=_Versioned).format) > newest_format:
            raise InputError(f"{path} has format {found}, and this gyre reads up to {newest_format}. Upgrade gyre.")
        return msgspec.json.decode(text, type=kind)
    except msgspec.DecodeError as error:
        raise InputError(f"{path} is damaged: {error}. {remedy}") from None


def read_truth(folder: Path) -> dict[str, Track]:
    columns = read_columns(
        folder / TRUTH_FILE, numbers=("t", "x", "y", "yaw", "z"), texts=("vehicle",), optional=("yaw",)
    )
    numbers, names = columns.numbers, np.array(columns.texts["vehicle"])
    positions_m = np.column_stack([numbers[axis] for axis in "xyz"])
    rows = {name: names == name for name in dict.fromkeys(columns.texts["vehicle"])}
    return {
        name: Track(numbers["t"][own], positions_m[own], np.unwrap(numbers["yaw"][own])) for name, own in rows.items()
    }
