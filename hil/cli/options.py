"""The arguments and options that the bench's commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioName = Annotated[
    str | None,
    typer.Argument(
        metavar="SCENARIO", help="A shipped name, a scenario file or a fleet file. Leave it out for a list."
    ),
]
Seed = Annotated[int, typer.Option(min=0, max=2**62, metavar="N", help="The first random seed.")]
Method = Annotated[str | None, typer.Option(metavar="NAME", help="The mission's method, in place of the file's.")]
Assignments = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, as in mission.radius_m=20.")
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the logs and results in this folder.")]
Jobs = Annotated[
    int | None, typer.Option(min=1, max=1024, metavar="N", help="Processes to use. By default, one for each core.")
]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
ConsolePort = Annotated[
    int | None, typer.Option(min=0, max=65535, metavar="N", help="The console's port. By default, any free one.")
]
