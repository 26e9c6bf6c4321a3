"""`gyre sim`."""

from typing import Annotated

import typer

from hil.cli.options import Assignments, Cluster, Jobs, Method, Out, ScenarioName, Seed
from onboard.cli.options import Json


def sim(
    name: ScenarioName = None,
    seed: Seed = 0,
    runs: Annotated[int, typer.Option(min=1, metavar="N", help="How many seeds, counting up from the first.")] = 1,
    method: Method = None,
    assignments: Assignments = None,
    out: Out = None,
    as_json: Json = False,
    jobs: Jobs = None,
    cluster: Cluster = None,
) -> None:
    """Simulate a scenario, as fast as the computer can.

    With --runs, --out holds a folder for each seed, and an interrupted command goes on where it was.
    """
    from drivers.tables import parse_assignments
    from hil import folders
    from hil.campaigning.conduct import conduct, judge_case
    from hil.campaigning.plan import Campaign, Case, flatten
    from hil.campaigning.results import write_results
    from hil.cli import output
    from hil.scenario import SHIPPED, load_scenario
    from hil.sim import simulate
    from onboard.logging import configure_logging

    if name is None:
        output.list_shipped(SHIPPED)
        return
    configure_logging()
    scenario = load_scenario(name, assignments or (), method)
    case = Case(scenario.name, scenario, flatten(parse_assignments(assignments or ())), range(seed, seed + runs))
    campaign = Campaign(scenario.name, scenario.about, [case])
    output.warn_of_objections(scenario)
    if runs == 1 and not cluster:
        if out:
            folders.claim_for_run(out)
        result = judge_case(case, [simulate(scenario, seed, out)])
    else:
        if out:
            folders.claim_for_campaign(out)
        with output.progress(scenario.name) as show:
            record = conduct(campaign, out, keep_logs=True, processes=jobs, cluster=cluster, on_progress=show)
        if out:
            write_results(out, record)
        result = record.cases[0]
    output.finish_case(result, scenario.expect, as_json)
