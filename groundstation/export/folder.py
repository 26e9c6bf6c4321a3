"""Writes the export's folder: every file, or none."""

import math
import tempfile
from operator import itemgetter
from pathlib import Path

from drivers.errors import InputError
from groundstation.benchrecord import RECORD_FILE
from groundstation.csvfile import write_rows
from groundstation.export.tables import COLUMNS, tables_of
from groundstation.runs.run import Run, collector_paused

FILES = tuple(f"{name}.csv" for name in COLUMNS)
_ALWAYS = ("odometry", "estimates")
_SLACK_S = 5e-4  # times are written to the millisecond


def check_destination(out: Path, *, force: bool) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Name a folder for --out.")
    if (out / RECORD_FILE).exists():
        raise InputError(
            f"{out} holds a bench run, whose truth.csv would be lost. Name another folder, such as {out / 'csv'}."
        )
    if not force and (taken := [name for name in FILES if (out / name).exists()]):
        raise InputError(
            f"{out} already holds {', '.join(taken)}. Name another folder, or give --force to replace them."
        )


def write_export(run: Run, out: Path, *, whole: bool = False, force: bool = False) -> dict[str, int]:
    """Gives the rows in each file. A file for which the run has nothing is left out."""
    check_destination(out, force=force)
    first_s, last_s = (-math.inf, math.inf) if whole else (-_SLACK_S, run.duration_s + _SLACK_S)
    counts = {}
    out.mkdir(parents=True, exist_ok=True)
    with collector_paused(), tempfile.TemporaryDirectory(prefix=".gyre-", dir=out) as drafts:
        for name, (columns, rows) in tables_of(run, (first_s, last_s)).items():
            kept = sorted((row for row in rows if first_s <= row[0] <= last_s), key=itemgetter(0))
            if kept or name in _ALWAYS:
                cells = ((round(row[0], 3) + 0.0, *row[1 : len(columns)]) for row in kept)  # + 0.0 clears a minus zero
                write_rows(Path(drafts, f"{name}.csv"), columns, cells)
                counts[f"{name}.csv"] = len(kept)
        for name in FILES:
            if name in counts:
                Path(drafts, name).replace(out / name)
            else:
                (out / name).unlink(missing_ok=True)  # an earlier export's would pass for this run's
    return counts
