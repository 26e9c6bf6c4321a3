"""`gyre calibrate`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from drivers.errors import RunError
from onboard.cli.options import Json
from onboard.printable import printable


def calibrate(
    run: Annotated[Path, typer.Argument(help="The folder of an encircle run in which the boats logged GNSS fixes.")],
    as_json: Json = False,
) -> None:
    """Fit range offsets, compass biases and camera mountings to a run's GNSS tracks, and print fleet-file lines."""
    from groundstation.calibration import settings
    from groundstation.runs.run import Run

    finished = Run(run)
    found = settings.calibrate(finished)
    for note in finished.notes:
        print(printable(note), file=sys.stderr)
    if as_json:
        print(json.dumps({"settings": [each._asdict() for each in found]}))
    else:
        print("\n".join(settings.fleet_lines(finished, found)))
    if all(each.value is None for each in found):
        raise RunError("This run decides no setting. Let the boats circle the target for a full lap, and try again.")
