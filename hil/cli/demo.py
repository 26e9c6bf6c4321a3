"""`gyre demo`."""

import sys
import tempfile
from pathlib import Path

from drivers.errors import missing_extra
from hil.cli.options import Assignments, ConsolePort, Out, Seed
from onboard.cli.options import Json

_DURATION_S = 75


def demo(
    seed: Seed = 0, assignments: Assignments = None, out: Out = None, as_json: Json = False, port: ConsolePort = None
) -> None:
    """Watch four boats encircle a target with no GPS. It takes about 90 s.

    It is the `encircle` scenario on the real-time bench, with the web console, a verdict and a report.
    """
    from groundstation.console.server import has_web_stack
    from hil import folders
    from hil.cli.rehearse import rehearse
    from hil.realtime.bench import RealTimeBench
    from hil.scenario import load_scenario
    from onboard.logging import configure_logging

    configure_logging()
    scenario = load_scenario("encircle", assignments or (), changes={"world": {"duration_s": _DURATION_S}})
    out = out or Path(tempfile.mkdtemp(prefix="gyre-demo-"))
    bench = RealTimeBench(scenario, seed, out)
    folders.claim_for_run(out, folders.REPORT_FILE)
    print(f"{scenario.about}.", file=sys.stderr)
    print("Each is a real process, reading emulated devices and talking over ZeroMQ.", file=sys.stderr)
    has_console = has_web_stack()
    if not has_console:
        print(missing_extra("The console", "station"), file=sys.stderr)
    rehearse(bench, (port or 0) if has_console else None, as_json, report=True)
