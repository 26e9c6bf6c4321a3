"""Arguments that the commands of the field share."""

from pathlib import Path
from typing import Annotated

import typer

FleetFile = Annotated[Path, typer.Argument(metavar="FLEET", help="The fleet file.", show_default=False)]
VehicleName = Annotated[str, typer.Option("--vehicle", metavar="NAME", help="The vehicle that this computer is on.")]
KeyFile = Annotated[
    Path | None, typer.Option("--key", metavar="FILE", help="The secret key, if not keys/NAME.key beside FLEET.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
