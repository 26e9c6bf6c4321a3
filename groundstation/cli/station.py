"""`gyre station`."""

import signal
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

import typer

from drivers.errors import InputError

DEFAULT_PORT = 8740


def station(
    source: Annotated[Path, typer.Argument(metavar="FLEET_OR_RUN", help="A fleet file, or a finished run's folder.")],
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = DEFAULT_PORT,
    host: Annotated[str, typer.Option(help="The address to listen on. 0.0.0.0 lets a tablet in.")] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Another name that browsers know this computer by.")
    ] = None,
    operator: Annotated[str | None, typer.Option(help="Who to be. By default, the first whose key is here.")] = None,
    key: Annotated[Path | None, typer.Option(help="The operator's secret key, if not in keys/.")] = None,
    record: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to record. By default, a new folder among the logs.")
    ] = None,
    no_record: Annotated[bool, typer.Option("--no-record", help="Record nothing.")] = False,
) -> None:
    """Serve the web console, live or over a finished run.

    It prints the address to open, and runs until Ctrl-C. A fleet goes on without it.
    """
    from groundstation.console.live import serve_live
    from groundstation.console.playback import Playback
    from groundstation.console.server import Access, kept_token, require_web_stack, serving
    from groundstation.runs.heard import recordings_in
    from groundstation.runs.run import Run
    from onboard.fleetfile import load_fleet
    from onboard.link.keys import find_operator, key_path

    require_web_stack()
    names = tuple(allow_host or ())
    if not source.exists():
        raise InputError(f"There is no {source}. Name a fleet file, or the folder of a finished run.")
    if (source / "fleet.toml").is_file() and not (any(source.glob("*.mcap")) or recordings_in(source)):
        source /= "fleet.toml"
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        if source.is_dir() or source.suffix.lower() == ".mcap" or recordings_in(source):
            access = Access(host, host_names=names)
            listener = stack.enter_context(access.listen(port))
            url = stack.enter_context(serving(Playback(Run(source)), listener, access))
        else:
            fleet = load_fleet(source)
            name, secret = find_operator(fleet, operator, key)
            access = Access(host, kept_token(key_path(fleet.folder, name).with_suffix(".token")), names)
            folder = record or fleet.folder / fleet.log.folder / time.strftime("station-%Y%m%d-%H%M%S")
            console = stack.enter_context(
                serve_live(fleet, name, secret, port, None, None if no_record else folder, access)
            )
            url = console.url
            if console.recording:
                print(f"Recording to {console.recording}", file=sys.stderr)
        print(url, flush=True)
        print("Open that address in a browser. Ctrl-C closes the station.", file=sys.stderr)
        while True:
            time.sleep(1.0)
