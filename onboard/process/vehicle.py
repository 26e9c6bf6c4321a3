"""Puts a vehicle's process together."""

import gc
import logging
from contextlib import ExitStack, closing
from pathlib import Path

from drivers.device import PortDevice
from onboard.core import Core
from onboard.fleet import Fleet
from onboard.link import keys
from onboard.link.sockets import new_boot
from onboard.link.vehicle import VehicleLink
from onboard.process.journal import Journal
from onboard.process.loop import Loop
from onboard.process.pacer import Pacer
from onboard.process.signals import Shutdown
from onboard.recording.writer import LogWriter


def log_folder(fleet: Fleet) -> Path:
    return fleet.folder / Path(fleet.log.folder).expanduser()


def run_vehicle(fleet: Fleet, name: str, key: Path | None = None, logs: Path | None = None) -> None:
    """Until SIGTERM, SIGINT or SIGHUP, and then until the vehicle has stopped. Call it on the main thread."""
    with ExitStack() as stack:
        shutdown, boot = stack.enter_context(Shutdown()), new_boot()
        link = stack.enter_context(VehicleLink(fleet, name, keys.load_secret(fleet, name, key), boot))
        core = Core(fleet, name, boot)
        devices = [stack.enter_context(closing(PortDevice(*each))) for each in fleet.devices[name].items()]
        journal, pacer = stack.enter_context(Journal(name)), Pacer(fleet.mission.period_s)
        path = (logs or log_folder(fleet)) / f"{name}.mcap"
        log = stack.enter_context(LogWriter(path, fleet, name, boot, pacer.origin_unix_s))
        journal.say(logging.INFO, "Waiting for a start", address=fleet.vehicles[name].address, log=str(log.path))
        for advice in keys.advice(fleet, name, key):
            journal.say(logging.WARNING, advice.text, remedy=advice.remedy)
        gc.freeze()  # a full collection over the imported modules would cost a deadline on a small computer
        Loop(core, pacer, devices, link, log, journal).run(shutdown)
        journal.say(logging.INFO, "Ended", state=str(core.state), missed_deadlines=pacer.missed)
