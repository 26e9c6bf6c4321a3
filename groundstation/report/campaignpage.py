"""The report of a campaign, or of one scenario over many seeds."""

from collections import defaultdict
from collections.abc import Iterator

from groundstation.campaignrecord import CampaignRecord, CaseResult
from groundstation.report import charts
from groundstation.report.markup import Markup, Page, Section, number, remark, signed, table, verdict
from groundstation.wording import title_of

_METRICS_A_TABLE = 6


def campaign_page(record: CampaignRecord) -> Page:
    cases, runs = record.cases, sum(len(case.runs) for case in record.cases)
    judged = [case for case in cases if case.judged]
    reasons = [
        f"{case.name}: {first}" + (f" (and {len(rest)} more)" if rest else "")
        for case in judged
        if case.failures
        for first, *rest in [case.failures]
    ]
    tally = f"{sum(case.passed for case in judged)} of {len(judged)} judged cases kept their limits."
    headline = verdict("good", "Passed", [tally]) if record.passed else verdict("bad", "Failed", [tally, *reasons])
    families: dict[str, list[CaseResult]] = defaultdict(list)  # missions differ in their first metric
    for case in cases:
        families[next(iter(case.median), "")].append(case)
    spreads = [grid for family in families.values() if (grid := charts.grid(_spreads(family)))]
    medians = [part for family in families.values() for part in _medians(family)]
    failed = [
        (case.name, str(run.seed), "; ".join(run.failures)) for case in judged for run in case.runs if not run.passed
    ]
    sections = [
        Section("Verdict", [headline, remark(record.about)]),
        Section(
            "Cases",
            [
                table(
                    ("Case", "Verdict", "Runs in limits", "Scenario", "Method", "Seeds", "Changes"),
                    map(_case, cases),
                    "cases",
                )
            ],
        ),
        Section("Medians", medians),
        Section("Spreads", [remark("Each dot is a run. A box holds the middle half."), *spreads] if spreads else []),
        Section(
            "Runs outside their limits",
            [table(("Case", "Seed", "Why"), failed, "events") if failed else remark("None.")],
        ),
    ]
    return Page(record.name, f"{len(cases)} case{'s' * (len(cases) != 1)} · {runs} runs on the bench", sections)


def _keys(cases: list[CaseResult]) -> list[str]:
    """The metrics that some run measured."""
    runs = (run for case in cases for run in case.runs)
    return list(dict.fromkeys(key for run in runs for key, value in run.metrics.items() if value is not None))


def _medians(cases: list[CaseResult]) -> Iterator[Markup]:
    """In as many tables as it takes to fit a page's width."""
    keys = _keys(cases)
    for first in range(0, len(keys), _METRICS_A_TABLE):
        shown = keys[first : first + _METRICS_A_TABLE]
        blanks = [""] * (_METRICS_A_TABLE - len(shown))
        rows = [
            (case.name, *(number(case.median[k]) if k in case.median else "" for k in shown), *blanks) for case in cases
        ]
        yield table(("Case", *map(title_of, shown), *blanks), rows, "medians")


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


def _case(case: CaseResult) -> tuple[str, ...]:
    seeds = [run.seed for run in case.runs]
    outcome = signed("good", "Passed") if case.passed else signed("bad", "Failed")
    return (
        case.name,
        outcome if case.judged else signed("plain", "Baseline, not judged"),
        f"{sum(run.passed for run in case.runs)} of {len(case.runs)}",
        case.scenario,
        case.method,
        f"{min(seeds)} to {max(seeds)}" if seeds else "",
        ", ".join(f"{key} = {value}" for key, value in case.settings.items()),
    )
