"""What `gyre hil` and `gyre demo` share: one real-time run, from the launch to the verdict."""

import shlex
import signal
import sys
from contextlib import ExitStack

import typer

from groundstation.console.live import Console, serve_live
from hil.bench import Phase
from hil.campaigning.conduct import judge_case
from hil.campaigning.plan import Case
from hil.cli import live, output
from hil.outcome import Outcome
from hil.realtime.bench import RealTimeBench
from onboard.fleetfile import load_fleet

_INTERRUPTED = 130  # as shells report Ctrl-C


def rehearse(bench: RealTimeBench, console_port: int | None, as_json: bool, *, report: bool = False) -> None:
    """Exits by the verdict. With `console_port`, it serves the console; 0 takes any free port."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    try:
        with ExitStack() as stack:
            stack.enter_context(bench)
            console = None if console_port is None else _open_console(bench, console_port, stack)
            _tell_people_their_part(bench)
            outcome = _run(bench)
            if console:
                console.announce("PASSED" if outcome.passed else f"FAILED: {outcome.failures[0]}", outcome.passed)
    except KeyboardInterrupt:
        _say("Interrupted. Every process has ended." + (f" The logs so far are in {bench.out}" if bench.out else ""))
        raise typer.Exit(_INTERRUPTED) from None
    if bench.out and outcome.metrics:
        _say(f"The logs are in {bench.out}")
        if report:
            output.write_report_if_possible(bench.out)
    scenario, seed = bench.scenario, outcome.seed
    case = Case(scenario.name, scenario, {}, range(seed, seed + 1))
    output.finish_case(judge_case(case, [outcome]), scenario.expect, as_json)


def _run(bench: RealTimeBench) -> Outcome:
    try:
        with live.showing(bench) as show:
            return bench.run(show)
    except KeyboardInterrupt:
        if bench.phase is not Phase.DONE:
            bench.troubles.append("The run was interrupted")
            bench.finish()  # so that the logs close, with the truth beside them
        raise


def _open_console(bench: RealTimeBench, port: int, stack: ExitStack) -> Console:
    name = bench.papers.station
    fleet, secret = load_fleet(bench.fleet_files[name]), bench.papers.secret(name)
    console = stack.enter_context(serve_live(fleet, name, secret, port, bench.rehearsal))
    _say(f"Watch it at {console.url}")
    return console


def _tell_people_their_part(bench: RealTimeBench) -> None:
    for name in bench.wiring.external:
        folder = bench.fleet_files[name].parent
        _say(f"Copy {folder} to {name}'s computer. In it, run: gyre run fleet.toml --vehicle {shlex.quote(name)}")
    if bench.operator_starts:
        fleet_file = bench.fleet_files[bench.papers.station]
        _say(f"Waiting for your start, from the console or by: gyre send {shlex.quote(str(fleet_file))} start")


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
