"""`gyre predict`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from drivers.errors import InputError
from onboard.cli.options import Json
from onboard.printable import printable

MIN_HORIZON_S, MAX_HORIZON_S = 0.1, 3600.0
_COLUMNS = ("t", "vehicle", "x", "y")


def predict(
    tracks: Annotated[Path, typer.Argument(metavar="TRACKS.csv", help="Columns t, vehicle, x, y: seconds and metres.")],
    horizon: Annotated[float, typer.Option(metavar="S", help="How many seconds ahead.")],
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="Where to write the predictions.")],
    force: Annotated[bool, typer.Option("--force", help="Replace that file if it exists.")] = False,
    as_json: Json = False,
) -> None:
    """Predict where each boat will be, learning from the tracks as they go and never looking ahead.

    Each row written is the position that was expected, at t, for t + horizon.
    """
    from rich.console import Console
    from rich.progress import track

    from groundstation.csvfile import write_rows
    from groundstation.predicting import predict_tracks, read_tracks, score

    if not MIN_HORIZON_S <= horizon <= MAX_HORIZON_S:
        raise InputError(f"--horizon is {horizon:g}. Give seconds from {MIN_HORIZON_S:g} to {MAX_HORIZON_S:g}.")
    _check_destination(tracks, out, force)
    (fixes, left_out), console = read_tracks(tracks), Console(stderr=True)
    if left_out:
        print(f"Rows left out, as repeats or as having no position: {left_out}", file=sys.stderr)
    quiet = not console.is_terminal
    predictions = list(
        track(predict_tracks(fixes, horizon), "Predicting", len(fixes), console=console, transient=True, disable=quiet)
    )
    places_m = (each.place_m for each in predictions)
    write_rows(
        out,
        _COLUMNS,
        ((*fix[:2], round(at.real, 3), round(at.imag, 3)) for fix, at in zip(fixes, places_m, strict=True)),
    )
    result = score(fixes, predictions, horizon)
    if as_json:
        print(json.dumps({"rows": len(fixes), "horizon_s": horizon, "score": result and result._asdict()}))
        return
    print(printable(f"{out}: {len(fixes)} predictions, {horizon:g} s ahead"))
    if result is None:
        print("No score: no track goes on for that long.", file=sys.stderr)
        return
    _, rms_m, median_m, plain_rms_m, plain_median_m = result
    print(f"Against what the boats then did: RMS {rms_m:.2f} m, median {median_m:.2f} m")
    print(f"By constant velocity: RMS {plain_rms_m:.2f} m, median {plain_median_m:.2f} m")


def _check_destination(tracks: Path, out: Path, force: bool) -> None:
    """Predictions have the same columns as tracks, so an old file of them cannot be told from a recording."""
    if out.exists() and tracks.exists() and out.samefile(tracks):
        raise InputError(f"{out} is the file of tracks. Name another for --out.")
    if out.is_file() and out.stat().st_size and not force:
        raise InputError(f"{out} exists. Name another file, or give --force to replace it.")
