"""`gyre probe`."""

from typing import Annotated

import typer


def probe(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[DRIVER] [SOURCE]...", help="A driver's name, and a port, a capture file or -."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object a line.")] = False,
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A key of the device, as in a fleet file.")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(min=0.1, help="Stop reading a port after this long, rather than at Ctrl-C.")
    ] = None,
) -> None:
    """Show the readings from a port or a capture file.

    With no arguments, list the serial ports. With only ports, say what is on each, by listening only.

    A port is /dev/ttyUSB0, /dev/ttyUSB0?baud=9600, tcp://HOST:PORT, udp://HOST:PORT or udpin://0.0.0.0:PORT.
    """
    from drivers.probe.command import run

    run(words or [], as_json, assignments or [], seconds)
