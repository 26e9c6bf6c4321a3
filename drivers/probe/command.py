"""The three forms of `gyre probe`."""

import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import msgspec

from drivers.errors import InputError, RunError, suggest
from drivers.ports import PortError
from drivers.ports.url import parse_url
from drivers.probe.identify import Heard, identify_file, identify_port, list_ports
from drivers.probe.show import Display, printable, say
from drivers.registry import device_settings, registered
from drivers.tables import parse_assignments


def run(words: Sequence[str], as_json: bool, assignments: Sequence[str], seconds: float | None) -> None:
    drivers = registered("gyre.drivers")
    if words and words[0].lower() in drivers:
        if len(words) != 2:
            raise InputError(f"Give one port or capture file, as in: gyre probe {words[0]} /dev/ttyUSB0")
        _show(words[0], words[1], as_json, assignments, seconds)
    elif words and not any(mark in words[0] for mark in "/:.") and not Path(words[0]).exists():
        raise InputError(f"There is no driver or port {words[0]!r}. {suggest(words[0], drivers)}")
    elif len(words) == 2 and words[1].lower() in drivers:
        raise InputError(f"The driver comes first: gyre probe {words[1]} {words[0]}")
    elif assignments or seconds:
        raise InputError("--set and --seconds need a driver, as in: gyre probe linktrack /dev/ttyUSB0 --seconds 5")
    elif words:
        _identify(words, as_json)
    else:
        _list(as_json)


def _capture_path(source: str) -> Path | None:
    """None for a port."""
    path = Path(source.removeprefix("file://")).expanduser()
    if os.path.isdir(path):  # noqa: PTH112 (Path raises on a name that is too long)
        raise InputError(f"{source} is a folder. Name a port or a capture file.")
    if os.path.exists(path):  # noqa: PTH110
        return path if path.is_file() or path.is_fifo() else None
    place = parse_url(source)
    if place.scheme == "file" or (place.scheme == "serial" and not place.baud and not place.path.startswith("/dev/")):
        raise InputError(f"There is no file or port {source}. Check the path: `gyre probe` lists the ports.")
    return None


def _show(driver: str, source: str, as_json: bool, assignments: Sequence[str], seconds: float | None) -> None:
    path = Path("/dev/stdin") if source == "-" else _capture_path(source)
    table = parse_assignments(assignments) | {"driver": driver, "port": "" if path else source}
    settings, display = device_settings(table, driver), Display(as_json)
    if path and path.is_file() and not path.stat().st_size:
        raise InputError(f"{source} is empty. Capture again, with the device sending.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            if path:
                with path.open("rb") as file:
                    display.show_capture(settings, file)
            else:
                display.show_port(settings, seconds)
    except BrokenPipeError:  # as from `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    display.summarise()
    if display.driver and not display.driver.counts.frames:
        other = identify_file(path).driver if path and path.is_file() else None
        advice = "Check the driver." if path else f"Check the driver and ?baud=N: `gyre probe {source}` tries them all."
        raise RunError(
            f"No {settings.driver} frame came from {source}. {f'It looks like {other}.' if other else advice}"
        )


def _list(as_json: bool) -> None:
    ports = list_ports()
    for port in ports:
        row = "  ".join(filter(None, (port.port, f"({port.node})" * (port.node != port.port), port.description)))
        print(msgspec.json.encode(port).decode() if as_json else printable(row))
    say("`gyre probe PORT...` says what is on them." if ports else "No serial port was found. Plug a device in.")


def _identify(sources: Sequence[str], as_json: bool) -> None:
    failures, unknown = [], []
    for source in sources:
        try:
            path = _capture_path(source)
            heard = (
                identify_file(path) if path and path.is_file() else identify_port(f"file://{path}" if path else source)
            )
        except (InputError, PortError) as error:
            failures.append(str(error))
            continue
        print(msgspec.json.encode(heard).decode() if as_json else printable(_describe(heard)), flush=True)
        unknown += [] if heard.driver else [source]
    if failures:
        raise InputError("\n".join(failures))
    if unknown:
        raise RunError(f"Nothing was recognised on {', '.join(unknown)}.")


def _describe(heard: Heard) -> str:
    if not heard.bytes:
        return (
            f"{heard.port}: silent. Sonars and a DWM1001 speak only when asked: try `gyre probe DRIVER {heard.port}`."
        )
    if not heard.driver:
        return f"{heard.port}: {heard.bytes} bytes that no driver knows. If its baud rate is a rare one, add ?baud=N."
    readings = ", ".join(f"{count} {kind}" for kind, count in sorted(heard.readings.items())) or "no valid readings"
    baud = f" at {heard.baud} baud" if heard.baud else ""
    return f"{heard.port}: {heard.driver}{baud}; {heard.frames} frames, {heard.damaged} damaged; {readings}"
