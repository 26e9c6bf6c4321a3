"""`gyre estimate`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from drivers.errors import InputError, RunError
from onboard.cli.options import Json
from onboard.printable import printable


def estimate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Holds odometry.csv, and ranges.csv or bearings.csv.")],
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="Where to write the estimates.")],
    method: Annotated[str, typer.Option(metavar="NAME", help="joint, mckf, kf, akf, rls or huber-rls.")] = "joint",
    moving: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="It has no odometry, but is no beacon: it moves.")
    ] = None,
    fresh_only: Annotated[
        bool, typer.Option("--fresh-only", help="Leave out a vehicle's estimates while its odometry is silent.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace that file, whatever it holds.")] = False,
    as_json: Json = False,
) -> None:
    """Run the onboard estimator over a folder of CSV files, from a cold start and never looking ahead.

    A truth.csv in the folder is used only to print a score.
    """
    from groundstation.csvfile import write_rows
    from groundstation.offline.feed import MAX_ODOMETRY_AGE_S, Estimate, Feed, check_method
    from groundstation.offline.recording import find_file, read_recording, why_unfixed
    from groundstation.offline.score import Scorer

    method = check_method(method)
    _check_destination(folder, out, force)
    recording = read_recording(folder, moving or ())
    if recording.beacons:
        _note(f"With no odometry, these are taken to stand still (see --moving): {', '.join(recording.beacons)}")
    for note in recording.notes:
        _note(note)
    feed, scorer = Feed(recording, method, fresh_only), Scorer(recording)
    write_rows(out, Estimate._fields, scorer.watch(feed))
    if not feed.count:
        raise RunError(f"No position could be fixed, so {out} has no rows. {why_unfixed(recording)}")
    if feed.stale:
        _note(
            f"{feed.stale} estimates had odometry that was {MAX_ODOMETRY_AGE_S:g} s old or more, so their body frame "
            f"is a guess. {'They are left out' if fresh_only else '--fresh-only leaves them out'}."
        )
    score = None
    if truth := find_file(folder, "truth.csv"):
        try:
            if not (score := scorer.score(truth)):
                _note(f"No score: {truth} has nothing on the estimates of the second half.")
        except InputError as error:
            _note(f"No score: {error}")
    beliefs = [estimator.belief() for estimator in feed.estimators]
    restarts, refused = sum(each.restarts for each in beliefs), sum(each.refused for each in beliefs)
    if as_json:
        report = {"method": method, "rows": feed.count, "restarts": restarts, "refused": refused}
        print(json.dumps(report | {"score": score and score._asdict()}))
        return
    print(f"{out}: {feed.count} estimates by {method}; {restarts} restarts, {refused} impossible measurements")
    if score:
        print(
            f"Against the truth, over the second half: RMS {score.rms_m:.3f} m, median {score.median_m:.3f} m, "
            f"worst {score.worst_m:.3f} m; {score.fixed_fraction:.0%} of pairs and times have an estimate"
        )


def _check_destination(folder: Path, out: Path, force: bool) -> None:
    """Earlier estimates are replaced, but not those that came with the recording."""
    from groundstation.offline.feed import Estimate
    from groundstation.offline.recording import INPUTS

    is_beside = out.resolve().parent == folder.resolve()
    if is_beside and out.resolve().name.casefold() in INPUTS:
        raise InputError(f"{out} is one of the recording's own files. Name another for --out.")
    if out.is_file() and not force:
        with out.open("rb") as file:
            holds_estimates = file.readline(100).strip() == ",".join(Estimate._fields).encode()
        if out.stat().st_size and (not holds_estimates or (is_beside and out.name == "estimates.csv")):
            raise InputError(f"{out} exists. Name another file, or give --force to replace it.")


def _note(text: str) -> None:
    print(printable(text), file=sys.stderr)
