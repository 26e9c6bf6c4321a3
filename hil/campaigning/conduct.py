"""Runs a campaign, and judges each of its cases."""

import shutil
from collections.abc import Callable
from pathlib import Path

from drivers.errors import InputError
from groundstation.campaignrecord import CampaignRecord, CaseResult, RunResult
from hil.campaigning.journal import Journal, digest
from hil.campaigning.plan import Campaign, Case
from hil.campaigning.workers import Job, available_cores, run_here, run_on_cluster
from hil.outcome import Outcome, judge, judge_run


def conduct(
    campaign: Campaign,
    out: Path | None = None,
    *,
    keep_logs: bool = False,
    processes: int | None = None,
    cluster: str | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> CampaignRecord:
    """With `out`, it skips the runs that the journal there holds. `keep_logs` suits one case: OUT/seed-N."""
    journal = Journal(out)
    keys = [digest(case.scenario) for case in campaign.cases]
    wanted = {(key, seed): case for key, case in zip(keys, campaign.cases, strict=True) for seed in case.seeds}
    if keep_logs and any(key not in keys for key, _ in journal.outcomes):
        raise InputError(f"{out} holds runs with other settings. Give --out another folder, or remove this one.")
    missing = [run for run in wanted if run not in journal.outcomes]
    jobs = [Job(wanted[run].scenario, run[1], _cleared(out, run[1]) if keep_logs else None) for run in missing]

    done = len(wanted) - len(missing)
    on_progress(done, len(wanted))
    finished = run_on_cluster(jobs, cluster) if cluster and jobs else run_here(jobs, processes or available_cores())
    for index, outcome in finished:
        journal.add(missing[index][0], outcome)
        done += 1
        on_progress(done, len(wanted))

    cases = tuple(
        judge_case(case, [journal.outcomes[key, seed] for seed in case.seeds])
        for key, case in zip(keys, campaign.cases, strict=True)
    )
    return CampaignRecord(campaign.name, campaign.about, all(case.passed for case in cases), cases)


def judge_case(case: Case, outcomes: list[Outcome]) -> CaseResult:
    scenario = case.scenario
    if not case.judged:  # a baseline may do as badly as it likes, short of crashing
        outcomes = [judge_run(run.seed, run.metrics, {}, run.troubles) for run in outcomes]
    verdict = judge(outcomes, scenario.expect_of(outcomes[0].metrics) if case.judged else {})
    return CaseResult(
        case.name,
        scenario.name,
        scenario.fleet.mission.method,
        case.settings,
        case.judged,
        verdict.passed,
        dict(verdict.median),
        verdict.failures,
        tuple(RunResult(run.seed, run.passed, dict(run.metrics), run.failures) for run in outcomes),
    )


def _cleared(out: Path | None, seed: int) -> Path | None:
    """The folder for a run's logs. Anything in it is from a run that the journal does not count."""
    if out is None:
        return None
    folder = out.resolve() / f"seed-{seed}"
    shutil.rmtree(folder, ignore_errors=True)
    return folder
