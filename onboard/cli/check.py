"""`gyre check`."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.errors import InputError
from onboard.cli.options import FleetFile, Json, KeyFile, VehicleName
from onboard.printable import printable

if TYPE_CHECKING:
    from collections.abc import Iterator

    from onboard.process.preflight import Preflight


def check(
    fleet_file: FleetFile,
    vehicle: VehicleName,
    key: KeyFile = None,
    wait: Annotated[float, typer.Option(metavar="S", help="Seconds to wait for problems to clear.")] = 10.0,
    as_json: Json = False,
) -> None:
    """Preflight: list every problem of one vehicle, with its remedy. It moves nothing.

    If gyre is already running here, it asks that process. Exits with 1 if a problem must be mended first.
    """
    import msgspec

    from onboard.fleetfile import load_fleet
    from onboard.process.preflight import preflight

    if not 0 < wait <= 600:
        raise InputError(f"--wait cannot be {wait:g}. Give more than 0 and at most 600 seconds.")
    fleet = load_fleet(fleet_file)
    name = fleet.vehicle(vehicle).name
    print(f"Listening to {name}'s devices and peers for up to {wait:g} s...", file=sys.stderr)
    result = preflight(fleet, name, key, wait)
    if as_json:
        problems = [msgspec.structs.asdict(problem) for problem in result.problems]
        devices = result.status.devices if result.status else ()
        report = {"vehicle": name, "passed": result.passed, "problems": problems, "devices": devices}
        print(msgspec.json.encode(report).decode())
    else:
        print("\n".join(map(printable, _lines(name, result))))
    raise typer.Exit(0 if result.passed else 1)


def _lines(name: str, result: "Preflight") -> "Iterator[str]":
    if status := result.status:
        if result.running:
            yield f"gyre is running here, and is {status.state}. This is its own report."
        for device in status.devices:
            rates = f"{device.rate_hz:5.1f} Hz, of {device.wanted_hz:g} wanted"
            yield f"{device.name:12} {device.driver:11} {device.health:6} {rates}"
        if status.peer_ages_s:
            yield f"Peers heard: {', '.join(status.peer_ages_s)}"
        if status.battery_v:
            yield f"Battery: {status.battery_v:.1f} V" + ("" if status.battery is None else f", {status.battery:.0%}")
        yield ""
    for problem in result.problems:
        yield f"{'FAIL' if problem.blocking else 'warn'}  {problem.text}"
        if problem.remedy:
            yield f"      {problem.remedy}"
    blocking = sum(problem.blocking for problem in result.problems)
    yield f"{name} is not ready: {blocking} to mend." if blocking else f"{name} is ready."
