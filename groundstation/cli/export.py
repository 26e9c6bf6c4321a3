"""`gyre export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def export(
    run: Annotated[Path, typer.Argument(help="A finished run's folder, with a log for each vehicle.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")],
    whole: Annotated[bool, typer.Option("--whole", help="Keep the time before and after the mission too.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace files of the same names in that folder.")] = False,
) -> None:
    """Write a run as CSV files on one clock, which `gyre estimate` reads."""
    from groundstation.export.folder import check_destination, write_export
    from groundstation.runs.run import Run

    check_destination(out, force=force)
    finished = Run(run)
    counts = write_export(finished, out, whole=whole, force=force)
    for note in finished.notes:
        print(note, file=sys.stderr)
    if not finished.truth:
        print("No vehicle had a GNSS fix, so there is no truth.csv.", file=sys.stderr)
    for name, rows in counts.items():
        print(f"{out / name}: {rows} rows")
