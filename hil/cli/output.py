"""How the bench's commands show progress and results."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import msgspec
import structlog
import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from drivers.errors import missing_extra
from groundstation.campaignrecord import CampaignRecord, CaseResult
from hil.folders import REPORT_FILE
from hil.outcome import MIN_RUNS_FOR_MEDIANS, Limit
from hil.scenario import Scenario, shipped_names
from onboard.missions.runner import MissionRunner
from onboard.tomlfile import read_toml

_PLAIN_PROGRESS_S = 10.0
_FAILURES_SHOWN = 10


def list_shipped(folder: Path) -> None:
    names = shipped_names(folder)
    print_table([[name, str(read_toml(folder / f"{name}.toml").get("about", ""))] for name in names])


def warn_of_objections(scenario: Scenario) -> None:
    fleet = scenario.build_world(0).fleet  # as the world briefs it
    for condition in MissionRunner(fleet, next(iter(fleet.vehicles))).conditions:
        if condition.name == "mission_advice":
            structlog.get_logger().warning(f"{condition.detail or condition.subject}. {condition.remedy}")


@contextmanager
def progress(title: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; elsewhere, a line now and then."""
    if sys.stderr.isatty():
        columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn())
        with Progress(*columns, TimeRemainingColumn(), console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(title)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    shown_t = -math.inf

    def show(done: int, total: int) -> None:
        nonlocal shown_t
        if time.monotonic() - shown_t >= _PLAIN_PROGRESS_S or done == total:
            shown_t = time.monotonic()
            print(f"{title}: {done} of {total} runs", file=sys.stderr, flush=True)

    yield show


def write_report_if_possible(folder: Path) -> None:
    """The verdict stands without a report, so a missing extra is only mentioned."""
    if find_spec("plotly") is None:
        print(missing_extra("The report", "station"), file=sys.stderr)
        return
    from groundstation.report.page import write_report

    write_report(folder, folder / REPORT_FILE)
    print(f"The report is {folder / REPORT_FILE}", file=sys.stderr)


def finish_case(case: CaseResult, expect: dict[str, Limit], as_json: bool) -> None:
    """Prints the result of `sim` or `hil`, and exits by it."""
    if as_json:
        result = {"passed": case.passed, "runs": case.runs, "median": case.median, "failures": case.failures}
        print(msgspec.json.encode(result).decode())
    else:
        _print_case(case, expect)
    raise typer.Exit(0 if case.passed else 1)


def finish_campaign(record: CampaignRecord, as_json: bool) -> None:
    if as_json:
        print(msgspec.json.encode(record).decode())
    else:
        print(f"{record.name}: medians\n")
        for metrics in dict.fromkeys(tuple(case.median) for case in record.cases):
            _print_medians([case for case in record.cases if tuple(case.median) == metrics], metrics)
        _print_verdict([f"{case.name}, {failure}" for case in record.cases for failure in case.failures])
    raise typer.Exit(0 if record.passed else 1)


def print_table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def _print_case(case: CaseResult, expect: dict[str, Limit]) -> None:
    count, first = len(case.runs), case.runs[0].seed
    print(
        f"{case.name} by {case.method}, " + (f"seeds {first} to {first + count - 1}" if count > 1 else f"seed {first}")
    )
    rows = [["metric", *(["median", "least", "most"] if count > 1 else ["value"]), "limit"]]
    for name, median in case.median.items():
        values = [value for run in case.runs if (value := run.metrics.get(name)) is not None and not math.isnan(value)]
        figures = [median, min(values, default=None), max(values, default=None)] if count > 1 else [median]
        rows.append([name, *map(_figure, figures), _describe(expect.get(name, Limit()), count)])
    if case.median:
        print()
        print_table(rows)
    print()
    _print_verdict(list(case.failures))


def _print_medians(cases: list[CaseResult], metrics: tuple[str, ...], width: int = 5) -> None:
    for start in range(0, max(1, len(metrics)), width):
        shown = metrics[start : start + width]
        rows = [[case.name, str(len(case.runs)), *(_figure(case.median[name]) for name in shown)] for case in cases]
        print_table([["case", "runs", *shown], *rows])
        print()


def _print_verdict(failures: list[str]) -> None:
    for failure in failures[:_FAILURES_SHOWN]:
        print(failure)
    if len(failures) > _FAILURES_SHOWN:
        print(f"and {len(failures) - _FAILURES_SHOWN} more")
    print("FAILED" if failures else "PASSED")


def _figure(value: float | None) -> str:
    return "-" if value is None or math.isnan(value) else f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def _describe(limit: Limit, runs: int) -> str:
    each = "" if runs == 1 else "each " if limit.share == 1 else f"{limit.share:.0%} "
    bounds = [(f"{each}>=", limit.min), (f"{each}<=", limit.max)]
    if runs >= MIN_RUNS_FOR_MEDIANS:
        bounds += [("median >=", limit.median_min), ("median <=", limit.median_max)]
    return ", ".join(f"{words} {value:g}" for words, value in bounds if value is not None)
