"""`gyre campaign`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from hil.cli.options import Assignments, Cluster, Jobs, Seed
from onboard.cli.options import Json


def campaign(
    name: Annotated[
        str | None, typer.Argument(metavar="CAMPAIGN", help="A shipped name or a file. Leave it out for a list.")
    ] = None,
    seed: Seed = 0,
    runs: Annotated[int | None, typer.Option(min=1, metavar="N", help="Seeds a case, in place of the file's.")] = None,
    assignments: Assignments = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the results here, and resume from what is here.")
    ] = None,
    as_json: Json = False,
    jobs: Jobs = None,
    cluster: Cluster = None,
) -> None:
    """Simulate seeds by settings by methods, on every core or on a cluster.

    --out gets CSV files, JUnit XML and a report. Give the same folder again to resume after an interruption.
    """
    from hil import folders
    from hil.campaigning.conduct import conduct
    from hil.campaigning.plan import SHIPPED, load_campaign
    from hil.campaigning.results import write_results
    from hil.cli import output
    from onboard.logging import configure_logging

    if name is None:
        output.list_shipped(SHIPPED)
        return
    configure_logging()
    planned = load_campaign(name, seed, runs, assignments or ())
    if out:
        folders.claim_for_campaign(out)
    with output.progress(planned.name) as show:
        record = conduct(planned, out, processes=jobs, cluster=cluster, on_progress=show)
    if out:
        write_results(out, record)
        print(f"The results are in {out}", file=sys.stderr)
        output.write_report_if_possible(out)
    output.finish_campaign(record, as_json)
