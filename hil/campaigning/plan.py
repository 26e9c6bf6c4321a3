"""A campaign file, spelled out as its cases."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import msgspec
from msgspec import Meta

from drivers.errors import InputError
from drivers.tables import Table, convert, merge
from hil.scenario import Scenario, load_scenario, locate
from onboard.tomlfile import read_toml

FORMAT = 1
SHIPPED = Path(__file__).parent.parent / "campaigns"
MAX_RUNS = 100_000
MAX_CASES = 1000

Runs = Annotated[int, Meta(ge=1, le=MAX_RUNS)]


class _CaseTable(Table, frozen=True):
    scenario: str
    name: str = ""
    methods: list[str] = []  # by default, the scenario's
    set: dict[str, Any] = {}
    vary: dict[str, Any] = {}  # a list of values for each key; every combination is a case
    runs: Runs | None = None
    judged: bool = True


class _File(Table, frozen=True):
    case: Annotated[list[_CaseTable], Meta(min_length=1)]
    about: str = ""
    runs: Runs = 20
    format: Annotated[int, Meta(le=FORMAT)] = FORMAT


@dataclass(frozen=True)
class Case:
    name: str
    scenario: Scenario
    settings: dict[str, Any]
    seeds: range
    judged: bool = True


@dataclass(frozen=True)
class Campaign:
    name: str
    about: str
    cases: Sequence[Case]

    def __post_init__(self) -> None:
        if (runs := sum(len(case.seeds) for case in self.cases)) > MAX_RUNS:
            raise InputError(f"That is {runs} runs, and the limit is {MAX_RUNS}. Ask for fewer.")


def load_campaign(
    name: str | Path, first_seed: int = 0, runs: int | None = None, assignments: Sequence[str] = ()
) -> Campaign:
    """`runs` and `assignments` apply to every case, in place of the file's."""
    path = locate(name, SHIPPED)
    table = read_toml(path)
    try:
        if "case" not in table:
            raise InputError("A campaign needs [[case]] tables. To run one scenario, use gyre sim.")
        file = convert(table, _File)
        if (count := sum(map(_count_cases, file.case))) > MAX_CASES:
            raise InputError(f"It has {count} cases, and the limit is {MAX_CASES}. Split it.")
        cases: list[Case] = []
        for entry in file.case:
            seeds = range(first_seed, first_seed + (runs or entry.runs or file.runs))
            cases += _expand(entry, locate(entry.scenario, beside=path.parent), seeds, assignments)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return Campaign(path.stem, file.about, cases)


def flatten(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """The values by dotted key, whether the file quoted those keys or nested them."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, dict) and value else {prefix + key: value}
    return flat


def _count_cases(entry: _CaseTable) -> int:
    for key, values in flatten(entry.vary).items():
        if not isinstance(values, list) or not values:
            raise InputError(f"vary needs a list of values for {key}, as [1, 2, 3].")
    return max(1, len(entry.methods)) * math.prod(map(len, flatten(entry.vary).values()))


def _expand(entry: _CaseTable, path: Path, seeds: range, assignments: Sequence[str]) -> Iterator[Case]:
    vary = flatten(entry.vary)
    methods: list[str | None] = [*entry.methods] or [None]
    for values, method in itertools.product(itertools.product(*vary.values()), methods):
        varied = dict(zip(vary, values, strict=True))
        settings = flatten(entry.set) | varied
        scenario = load_scenario(path, assignments, method, _nest(settings.items()))
        labels = [f"{key.rpartition('.')[2]}={_show(value)}" for key, value in varied.items()]
        name = " ".join([entry.name or scenario.name, *labels, *([method] if method else [])])
        yield Case(name, scenario, settings, seeds, entry.judged)


def _show(value: object) -> str:
    return value if isinstance(value, str) else msgspec.json.encode(value).decode()


def _nest(settings: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in settings:
        for part in reversed(key.split(".")):
            value = {part: value}
        table = merge(table, value)
    return table
