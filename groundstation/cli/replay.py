"""`gyre replay`."""

import math
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from drivers.errors import InputError
from onboard.cli.options import Json
from onboard.printable import printable


def replay(
    run: Annotated[Path, typer.Argument(help="A finished run's folder, or one vehicle's log.")],
    method: Annotated[str | None, typer.Option(metavar="NAME", help="Try this method on the same data.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="With --method: write its estimates.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace that file if it exists.")] = False,
    as_json: Json = False,
) -> None:
    """Feed a run's logs to the cores again, and exit with 1 unless every command matches.

    With --method, show how another estimator does on that day's data.
    """
    if out and method is None:
        raise InputError("--out writes the estimates of --method. Add --method NAME, or use `gyre export`.")
    if out and out.is_file() and not force:
        raise InputError(f"{out} exists. Name another file, or give --force to replace it.")
    if method is None:
        _compare(run, as_json)
    else:
        _try_method(run, method, out, as_json)


def _compare(path: Path, as_json: bool) -> None:
    import msgspec

    from onboard.recording.reader import open_run
    from onboard.recording.replay import compare

    run, results = open_run(path), []
    for log in run.logs:
        results.append(result := compare(log))
        verdict = f"DIFFERS: {result.difference}" if result.difference else "all match"
        if not as_json:
            print(printable(f"{result.log}: {result.ticks} ticks, {result.commands} commands, {verdict}"), flush=True)
    notes, matched = run.notes(), not any(result.difference for result in results)
    if not matched and (others := {log.header.version for log in run.logs} - {version("gyrefleet")}):
        notes.append(f"The logs are from gyre {', '.join(sorted(others))}. An exact replay needs that version.")
    for note in notes:
        print(printable(note), file=sys.stderr)
    if as_json:
        print(msgspec.json.encode({"matched": matched, "logs": results}).decode())
    raise typer.Exit(0 if matched else 1)


def _try_method(path: Path, method: str, out: Path | None, as_json: bool) -> None:
    import msgspec

    from groundstation.csvfile import write_rows
    from groundstation.export.tables import tables_of
    from groundstation.runs.rerun import rerun
    from groundstation.runs.run import Run

    run = Run(path)
    tried, recorded = rerun(run, method), run.fleet.mission.method
    if out:
        columns, rows = tables_of(tried.run, (0.0, run.duration_s))["estimates"]
        kept = sorted((round(t, 3) + 0.0, *rest[: len(columns) - 1]) for t, *rest in rows if 0 <= t <= run.duration_s)
        write_rows(out, columns, kept)
    for note in run.notes:
        print(printable(note), file=sys.stderr)
    if as_json:
        metrics = {name: {"recorded": old, "replayed": new} for name, (old, new) in tried.metrics.items()}
        report = {"method": tried.method, "recorded_method": recorded, "difference_m": tried.differences_m}
        print(msgspec.json.encode(report | {"metrics": metrics}).decode())
        return
    print(f"{tried.method} on the data of a run that used {recorded}. The vehicles move as they did.")
    for name, difference_m in tried.differences_m.items():
        apart = f"are {difference_m:.3f} m (RMS) from" if math.isfinite(difference_m) else "have nothing in common with"
        print(f"{name}: the estimates {apart} the recorded ones")
    if tried.metrics:
        print(f"\n{'Against the truth':24}{'recorded':>12}{tried.method:>20}")
    elif not run.truth:
        print("The run has no ground truth to say which is better.")
    for name, (old, new) in tried.metrics.items():
        print(f"{name:24}{old:12.3f}{new:20.3f}")
