"""`gyre run`."""

from pathlib import Path
from typing import Annotated

import typer

from onboard.cli.options import FleetFile, KeyFile, VehicleName


def run(
    fleet_file: FleetFile,
    vehicle: VehicleName,
    key: KeyFile = None,
    logs: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to log, in place of log.folder.")] = None,
) -> None:
    """Run one vehicle. Nothing moves until an operator starts it.

    Ctrl-C or SIGTERM stops the vehicle, and then the process: a drone lands first.
    A second Ctrl-C leaves the vehicle to its autopilot's failsafe.
    """
    from onboard.fleetfile import load_fleet
    from onboard.logging import configure_logging
    from onboard.process.vehicle import run_vehicle

    configure_logging()
    fleet = load_fleet(fleet_file)
    run_vehicle(fleet, fleet.vehicle(vehicle).name, key, logs)
