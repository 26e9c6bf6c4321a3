"""The report of a campaign, or of one scenario over many seeds."""

from collections import defaultdict

from groundstation.campaignrecord import CampaignRecord, CaseResult
from groundstation.report import charts
from groundstation.report.markup import Markup, Page, Section, number, remark, signed, table, verdict
from groundstation.wording import title_of


def campaign_page(record: CampaignRecord) -> Page:
    cases, runs = record.cases, sum(len(case.runs) for case in record.cases)
    reasons = [f"{case.name}: {failure}" for case in cases if case.judged for failure in case.failures]
    judged = [case for case in cases if case.judged]
    tally = f"{sum(case.passed for case in judged)} of {len(judged)} judged cases kept their limits."
    headline = verdict("good", "Passed", [tally]) if record.passed else verdict("bad", "Failed", [tally, *reasons])
    families: dict[str, list[CaseResult]] = defaultdict(list)  # missions differ in their first metric
    for case in cases:
        families[next(iter(case.median), "")].append(case)
    spread = charts.grid([figure for family in families.values() for figure in _spreads(family)])
    failed = [
        (case.name, str(run.seed), "; ".join(run.failures)) for case in judged for run in case.runs if not run.passed
    ]
    sections = [
        Section("Verdict", [headline, remark(record.about)]),
        Section(
            "Cases", [remark("Medians over the seeds. A baseline is not judged."), *map(_medians, families.values())]
        ),
        Section("Spreads", [remark("Each dot is a run. A box holds the middle half."), spread] if spread else []),
        Section(
            "Runs outside their limits",
            [table(("Case", "Seed", "Why"), failed, "events") if failed else remark("None.")],
        ),
        Section(
            "Settings", [table(("Case", "Scenario", "Method", "Seeds", "Changes"), map(_settings, cases), "events")]
        ),
    ]
    return Page(record.name, f"{len(cases)} case{'s' * (len(cases) != 1)} · {runs} runs on the bench", sections)


def _keys(cases: list[CaseResult]) -> list[str]:
    """The metrics that some run measured."""
    runs = (run for case in cases for run in case.runs)
    return list(dict.fromkeys(key for run in runs for key, value in run.metrics.items() if value is not None))


def _medians(cases: list[CaseResult]) -> Markup:
    keys = _keys(cases)
    rows = [
        (
            case.name,
            signed("plain", "Baseline")
            if not case.judged
            else signed("good", "Passed")
            if case.passed
            else signed("bad", "Failed"),
            f"{sum(run.passed for run in case.runs)} of {len(case.runs)}",
            *("" if case.median.get(key) is None else number(case.median[key]) for key in keys),
        )
        for case in cases
    ]
    return table(("Case", "Verdict", "Runs in limits", *map(title_of, keys)), rows, "medians")


def _spreads(cases: list[CaseResult]) -> list[Markup]:
    """A metric that never varies gets no plot."""
    figures = []
    for key in _keys(cases):
        samples = {
            case.name: [value for run in case.runs if (value := run.metrics.get(key)) is not None] for case in cases
        }
        if len({value for values in samples.values() for value in values}) > 1:
            figures.append(charts.spreads(title_of(key), {name: values for name, values in samples.items() if values}))
    return figures


def _settings(case: CaseResult) -> tuple[str, ...]:
    seeds = [run.seed for run in case.runs]
    changes = ", ".join(f"{key} = {value}" for key, value in case.settings.items())
    return case.name, case.scenario, case.method, f"{min(seeds)} to {max(seeds)}" if seeds else "", changes
