"""A scenario: a fleet file with a world, faults and expectations."""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import Annotated, Any

from msgspec import Meta

from drivers.errors import InputError, suggest
from drivers.tables import Table, convert, merge, parse_assignments
from hil.faults import Fault, draw_faults, resolve
from hil.outcome import Limit
from hil.worlds.settings import WorldSettings
from hil.worlds.world import World
from onboard.fleet import Fleet
from onboard.fleetfile import BENCH_KEYS, mission_settings, parse_fleet
from onboard.missions.catalogue import MISSIONS
from onboard.missions.settings import MissionSettings
from onboard.tomlfile import read_toml

SHIPPED = Path(__file__).parent / "scenarios"
OPERATOR = "bench"  # the operator that the bench adds, to give its own orders
REAL_TIME_METRICS = ("memory_mb", "memory_growth_mb", "missed_deadline_share")  # of real processes
_MAX_EXTENDS = 8

Tables = dict[str, Any]


class _BenchTables(Table, frozen=True):
    about: str = ""
    world: Tables = {}
    fault: Annotated[list[Fault], Meta(max_length=1000)] = []
    random_faults: Annotated[int, Meta(ge=0, le=100)] = 0
    expect: Tables = {}


@dataclass(frozen=True)
class Scenario:
    name: str
    about: str
    fleet: Fleet
    world: WorldSettings
    faults: tuple[Fault, ...]
    random_faults: int
    expect: dict[str, Limit]

    def build_world(self, seed: int) -> World:
        return _world_class(self.fleet.mission.kind)(self.fleet, self.world, seed)

    def expect_of(self, measured: Container[str]) -> dict[str, Limit]:
        """The limits that apply: a simulation has no real processes to measure."""
        return {name: limit for name, limit in self.expect.items() if name in measured or name not in REAL_TIME_METRICS}

    def faults_in(self, world: World) -> list[Fault]:
        drawn = draw_faults(self.random_faults, self.fleet, self.world.duration_s, world.random("faults"))
        return [*self.faults, *drawn]


def shipped_names(folder: Path = SHIPPED) -> list[str]:
    return sorted(path.stem for path in folder.glob("*.toml"))


def locate(name: str | Path, shipped: Path = SHIPPED, beside: Path = Path()) -> Path:
    """A file of the user's, or else a shipped one by its name."""
    for path in (beside / name, shipped / f"{str(name).lower()}.toml", beside / name / "fleet.toml"):
        if path.is_file():
            return path
    advice = "Check the path." if str(name).endswith(".toml") else suggest(str(name), shipped_names(shipped))
    raise InputError(f"There is no file {str(name)!r}, and no such name among the shipped {shipped.name}. {advice}")


def load_scenario(
    name: str | Path, assignments: Iterable[str] = (), method: str | None = None, changes: Tables | None = None
) -> Scenario:
    """`changes`, then `assignments` (as `--set` takes them), then `method` are laid over the file."""
    path = locate(name)
    table = _overlay(_overlay(_read_extended(path), changes or {}), parse_assignments(assignments))
    if method is not None:
        table = merge(table, {"mission": {"method": method}})
    try:
        return _parse(path, table)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _read_extended(path: Path, depth: int = 0) -> Tables:
    if depth > _MAX_EXTENDS:
        raise InputError(f"{path} extends itself, or more than {_MAX_EXTENDS} files. Check each `extends`.")
    table = read_toml(path)
    world = table.get("world")
    if isinstance(world, dict) and isinstance(errors := world.get("range_errors"), str) and errors:
        world["range_errors"] = str(path.parent / errors)
    if "extends" not in table:
        return table
    base = _read_extended(locate(convert(table.pop("extends"), str, "extends"), beside=path.parent), depth + 1)
    # A limit replaces its parent's whole, so that `{}` can lift one.
    return _overlay(_without_limits(base, convert(table.get("expect", {}), Tables, "expect")), table)


def _overlay(base: Tables, changes: Tables) -> Tables:
    """Merges them. `expect.inherit = false` first drops every limit of the base."""
    limits = convert(changes.get("expect", {}), Tables, "expect")
    if not convert(limits.get("inherit", True), bool, "expect.inherit"):
        base = base | {"expect": {}}
    return _without_limits(merge(base, changes), ["inherit"])


def _without_limits(table: Tables, names: Container[str]) -> Tables:
    limits = convert(table.get("expect", {}), Tables, "expect")
    return table | {"expect": {name: limit for name, limit in limits.items() if name not in names}}


def _parse(path: Path, table: Tables) -> Scenario:
    kind = mission_settings(table).kind
    bench = convert({key: table[key] for key in BENCH_KEYS if key in table}, _BenchTables)
    world = convert(bench.world, _world_class(kind).Settings, "world")
    vehicles = _crew(convert(table.get("vehicle", []), list[Tables], "vehicle"), world, MISSIONS[kind].vehicle_noun)
    operators = convert(table.get("operator", []), list[Tables], "operator")
    operators = [operator for operator in operators if operator.get("name") != OPERATOR] + [{"name": OPERATOR}]
    fleet = parse_fleet(table | {"vehicle": vehicles, "operator": operators}, path.resolve().parent)
    faults = tuple(resolve(fault, fleet) for fault in bench.fault)
    return Scenario(
        path.stem, bench.about, fleet, world, faults, bench.random_faults, _limits(bench.expect, fleet.mission)
    )


def _limits(expect: Tables, mission: MissionSettings) -> dict[str, Limit]:
    """Of each metric's entry, or list of them, the first that binds this method."""
    limits: dict[str, Limit] = {}
    for name, entries in expect.items():
        for entry in entries if isinstance(entries, list) else [entries]:
            limit = convert(entry, Limit, f"expect.{name}")
            named = (convert({"kind": mission.kind, "method": each}, type(mission), "expect") for each in limit.methods)
            if not limit.methods or mission.method in [each.method for each in named]:
                limits.setdefault(name, limit)
    return limits


def _crew(listed: list[Tables], world: WorldSettings, noun: str) -> list[Tables]:
    """The listed vehicles, cut or made up to `world.vehicles`."""
    count = len(listed) if world.vehicles is None else world.vehicles
    made_up = [{"name": f"{noun}{n}", "radio_id": str(n)} for n in range(len(listed) + 1, count + 1)]
    return (listed + made_up)[:count]


def _world_class(kind: str) -> type[World]:
    found: type[World] = resolve_name(f"hil.worlds.{kind}:{kind.title()}World")
    return found
