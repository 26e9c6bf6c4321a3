"""Shows a real-time run in the terminal as it goes."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from hil.bench import Bench, Phase
from hil.rig import Schedule
from onboard.printable import printable

_REDRAW_HZ = 2.0
_LINE_HZ = 0.2
_SHOWN_IN_A_LINE = 4
_WAKING_S = 5.0  # on its own clock: until then, a device that is lost has only not spoken yet
_DOING = {
    Phase.PREFLIGHT: "Preflight",
    Phase.STARTING: "Starting",
    Phase.RUNNING: "Running",
    Phase.STOPPING: "Stopping",
    Phase.DONE: "Scoring",
}


@contextmanager
def showing(bench: Bench) -> Iterator[Callable[[], None]]:
    """Gives what to call after each step. A terminal gets a table; anything else, a line now and then."""
    if not sys.stderr.isatty():
        lines = Schedule(_LINE_HZ)
        yield lambda: print(_line(bench), file=sys.stderr, flush=True) if lines.due(bench.world.now) else None
        return
    redraws = Schedule(_REDRAW_HZ)
    with Live(console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False) as live:
        yield lambda: live.update(_board(bench), refresh=True) if redraws.due(bench.world.now) else None


def _headline(bench: Bench) -> str:
    duration_s = bench.scenario.world.duration_s
    clock = f", {bench.world.elapsed_s:.0f} of {duration_s:g} s" if bench.phase is Phase.RUNNING else ""
    return _DOING[bench.phase] + clock


def _line(bench: Bench) -> str:
    rows = [_row(bench, name) for name in bench.fleet.vehicles]
    shown = [f"{name} {doing or state}, {distance}" for name, state, doing, distance, _ in rows[:_SHOWN_IN_A_LINE]]
    alert = next((f" | {name}: {alert}" for name, *_, alert in rows if alert), "")
    return f"{_headline(bench)}: {'; '.join(shown)}{'; ...' * (len(rows) > len(shown))}{alert}"


def _board(bench: Bench) -> Group:
    table = Table("vehicle", "state", "doing", "to target", "alert", box=None, pad_edge=False)
    for column in table.columns:
        column.no_wrap = True
    for name in bench.fleet.vehicles:
        table.add_row(*map(Text, _row(bench, name)))
    bar = ProgressBar(bench.scenario.world.duration_s, bench.world.elapsed_s, width=60)
    return Group(Text(_headline(bench), "bold"), bar, Text(), table)  # a bar does not end its own line


def _row(bench: Bench, name: str) -> tuple[str, str, str, str, str]:
    world, status = bench.world, bench.witness.latest.get(name)
    reach = 2 if bench.fleet.mission.kind == "monitor" else 3  # a drone is wanted overhead
    position_m = world.plants[name].position_m[:reach]
    distance = f"{min(math.dist(position_m, target.position_m[:reach]) for target in world.targets.values()):.1f} m"
    if status is None or name in bench.down:
        return name, "down" if name in bench.down else "booting", "", distance, ""
    doing = status.view.phase if status.state == "active" else ""
    alerts = status.alerts if status.t > _WAKING_S else ()
    alert = next((alert.text for alert in alerts if alert.severity != "note" or alert.blocks_start), "")
    return name, status.state, printable(doing), distance, printable(alert)[:70]
