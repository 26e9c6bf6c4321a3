"""`gyre hil`."""

from typing import Annotated

import typer

from hil.cli.options import Assignments, ConsolePort, Method, Out, ScenarioName, Seed
from onboard.cli.options import Json

_ON_PORT = "VEHICLE.DEVICE=PORT"


def hil(
    name: ScenarioName = None,
    seed: Seed = 0,
    method: Method = None,
    assignments: Assignments = None,
    out: Out = None,
    as_json: Json = False,
    station: Annotated[bool, typer.Option("--station", help="Serve the web console, with buttons for faults.")] = False,
    port: ConsolePort = None,
    wait: Annotated[bool, typer.Option("--wait", help="Leave the start to you, as on the water.")] = False,
    sitl: Annotated[
        list[str] | None, typer.Option(metavar="VEHICLE=EXECUTABLE", help="ArduPilot SITL, in place of an emulator.")
    ] = None,
    real: Annotated[
        list[str] | None, typer.Option(metavar=_ON_PORT, help="A real device, in place of an emulator.")
    ] = None,
    serve: Annotated[
        list[str] | None, typer.Option(metavar=_ON_PORT, help="Serve an emulator on a serial port, or on TCP.")
    ] = None,
    external: Annotated[
        list[str] | None, typer.Option(metavar="VEHICLE=HOST:PORT", help="Another computer runs this vehicle.")
    ] = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="This computer, as --external ones reach it.")] = (
        "127.0.0.1"
    ),
) -> None:
    """Run a scenario in real time: real processes, bytes and sockets.

    Each vehicle is a `gyre run` process, whose devices are emulators on pseudo-terminals.
    """
    from groundstation.console.server import require_web_stack
    from hil import folders
    from hil.cli import output
    from hil.cli.rehearse import rehearse
    from hil.realtime.bench import RealTimeBench
    from hil.realtime.wiring import parse_wiring
    from hil.scenario import SHIPPED, load_scenario
    from onboard.logging import configure_logging

    if name is None:
        output.list_shipped(SHIPPED)
        return
    configure_logging()
    scenario = load_scenario(name, assignments or (), method)
    wiring = parse_wiring(scenario.fleet, real or (), serve or (), sitl or (), external or (), host)
    if station or port is not None:
        require_web_stack()
        port = port or 0
    output.warn_of_objections(scenario)
    bench = RealTimeBench(scenario, seed, out, wiring, operator_starts=wait)
    if out:
        folders.claim_for_run(out)
    rehearse(bench, port, as_json)
