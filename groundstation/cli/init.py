"""`gyre init`."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from onboard.printable import printable


def init(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="encircle, monitor or follow.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the kit goes.")],
    vehicles: Annotated[int | None, typer.Option(metavar="N", help="How many. By default 4, or 1 to follow.")] = None,
    address: Annotated[
        str | None,
        typer.Option(metavar="IP:PORT", help="The first vehicle's; the rest count up. By default 192.168.1.11:5800."),
    ] = None,
) -> None:
    """Write a field kit: a commented fleet file, keys, and a folder to copy to each vehicle.

    Run it again after editing the fleet file, to bring those folders up to date.
    It never replaces the fleet file, a key, or a file that you have edited.
    """
    from drivers.tables import convert
    from groundstation.kit.assembly import VEHICLES, make_kit
    from groundstation.kit.contents import FLEET_FILE
    from onboard.missions.settings import Kind

    mission: Kind = convert(kind, Kind, "KIND")  # type: ignore[arg-type]
    kit, fleet_file = make_kit(mission, folder, vehicles, address), folder / FLEET_FILE
    changes: dict[tuple[str, Path], list[str]] = {}
    for path, result in kit.files.items():
        if result in ("wrote", "renewed"):
            place = Path(*path.relative_to(folder).parts[:-1][:2])
            changes.setdefault((result, folder / place), []).append(str(path.relative_to(folder / place)))
    for (change, place), names in changes.items():
        print(printable(f"{change:8}{place}/: {', '.join(names)}"))
    stale = [path for path, result in kit.files.items() if result == "stale"]
    if not changes and not stale:
        print(printable(f"{folder} is up to date. Nothing was changed."))
    notes = [f"{path} was edited, so it is kept, but it is out of date. Move it away for a new one." for path in stale]
    if fleet_file in kit.files:
        kit.notes += [
            f"Next: edit {fleet_file}, and rehearse it: gyre sim {shlex.quote(str(fleet_file))}",
            f"Then: gyre init {mission} {shlex.quote(str(folder))}",
            f"Copy each folder in {folder / VEHICLES} to its vehicle, as docs/kit.md shows.",
        ]
    for note in notes + kit.notes:
        print(printable(note), file=sys.stderr)
    raise typer.Exit(1 if stale else 0)
