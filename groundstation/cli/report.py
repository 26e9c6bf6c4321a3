"""`gyre report`."""

from pathlib import Path
from typing import Annotated

import typer


def report(
    run: Annotated[Path, typer.Argument(help="The folder of a finished run, or of a campaign.")],
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The page to write.")],
    force: Annotated[bool, typer.Option("--force", help="Replace that file even if it is not a report.")] = False,
) -> None:
    """Write one self-contained page about a run or a campaign."""
    from groundstation.report.page import write_report

    write_report(run, out, force=force)
    print(out)
