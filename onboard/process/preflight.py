"""Preflight: the vehicle's own checks, run for a few seconds with no order heard and no command given."""

import dataclasses
import shutil
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

from msgspec.structs import replace

from drivers.device import PortDevice
from drivers.errors import InputError
from drivers.readings import HostHealth, Problem
from onboard.core import Core
from onboard.fleet import Fleet
from onboard.link import keys
from onboard.link.address import Address, address_of
from onboard.link.listener import AddressInUseError
from onboard.link.messages import Order, Status, Telemetry
from onboard.link.operator import OperatorLink
from onboard.link.sockets import new_boot
from onboard.link.vehicle import VehicleLink
from onboard.process.inbox import Inbox
from onboard.process.pacer import Pacer
from onboard.process.vehicle import log_folder

_LEAST_S = 4.0  # to measure rates, and to hear peers and their fingerprints
_ASKING_S = 5.0


@dataclasses.dataclass
class Preflight:
    status: Status | None = None
    running: bool = False  # the status is that of a `gyre run` on this computer
    problems: list[Problem] = dataclasses.field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not any(problem.blocking for problem in self.problems)

    def refuse(self, error: InputError) -> None:
        cause, _, remedy = str(error).rpartition(". ")
        self.problems.append(Problem(cause, remedy) if cause else Problem(remedy, ""))


def preflight(fleet: Fleet, name: str, key: Path | None = None, wait_s: float = 10.0) -> Preflight:
    """It ends early once nothing blocks a start."""
    result, boot = Preflight(), new_boot()
    with ExitStack() as stack:
        link = None
        try:
            secret = keys.load_secret(fleet, name, key)
        except InputError as error:
            result.refuse(error)
        else:
            try:
                link = stack.enter_context(VehicleLink(fleet, name, secret, boot))
            except InputError as error:
                if isinstance(error, AddressInUseError) and (status := _ask_running_process(fleet, name, secret)):
                    result.status, result.running = status, True
                else:
                    result.refuse(error)
        if not result.running:
            inbox = Inbox(_open_devices(fleet, name, stack, result))
            try:
                result.status = _listen(Core(fleet, name, boot), inbox, link, wait_s)
            except InputError as error:
                result.refuse(error)
    for alert in result.status.alerts if result.status else ():
        # With no link of our own, the silence of others says nothing about them.
        if link or result.running or alert.name not in ("peer_absent", "station_lost"):
            # A wrong key does not keep this vehicle from starting, but it will never clear by itself.
            blocking = alert.blocks_start or alert.name == "link_problem"
            result.problems.append(Problem(alert.text, alert.remedy, blocking))
    problems = dict.fromkeys(result.problems + keys.advice(fleet, name, key))
    result.problems = sorted(problems, key=lambda problem: not problem.blocking)
    return result


def _open_devices(fleet: Fleet, name: str, stack: ExitStack, result: Preflight) -> list[PortDevice]:
    devices = []
    for device, settings in fleet.devices[name].items():
        try:
            devices.append(stack.enter_context(closing(PortDevice(device, settings))))
        except InputError as error:
            result.refuse(error)
    return devices


def _listen(core: Core, inbox: Inbox, link: VehicleLink | None, wait_s: float) -> Status:
    pacer, (disk_free_mb, log_error) = Pacer(core.fleet.mission.period_s), _try_disk(log_folder(core.fleet))
    while True:
        for now in pacer.polls():
            inbox.poll(now)
            if link:
                link.poll(pacer.now)
        now = pacer.now()
        problems = link.problems(now) if link else ()
        host = HostHealth(now, "host", pacer.load, pacer.late_s, pacer.missed, disk_free_mb, log_error, problems)
        received = [each for each in link.take() if not isinstance(each.message, Order)] if link else []
        step = core.step(now, [*inbox.take(now), host], received)
        if link:  # so that vehicles which are checked at the same time find each other
            link.send(now, [message for message in step.messages if isinstance(message, Telemetry)])
        status = core.status(now)
        if now >= wait_s or (status.ready and now >= _LEAST_S):
            return status


def _try_disk(folder: Path) -> tuple[float | None, str]:
    """The megabytes free for logs, or why none can be written. It leaves nothing behind."""
    nearest = next(each for each in (folder, *folder.parents) if each.exists())
    try:
        with tempfile.TemporaryFile(dir=nearest, buffering=0) as file:
            file.write(b"gyre")
        return shutil.disk_usage(nearest).free / 1e6, ""
    except OSError as error:
        return None, f"{folder}: {error.strerror}"


def _ask_running_process(fleet: Fleet, name: str, secret: str) -> Status | None:
    address = address_of(fleet.vehicles[name])
    if not (address.ip and address.ip.is_loopback):
        address = Address("::1" if ":" in address.host else "127.0.0.1", address.port)
    here = replace(fleet.vehicles[name], address=str(address))
    with OperatorLink(dataclasses.replace(fleet, vehicles=fleet.vehicles | {name: here}), name, secret, [name]) as link:
        end_t = time.monotonic() + _ASKING_S
        while name not in link.statuses and time.monotonic() < end_t:
            link.poll(0.1)
        return link.statuses.get(name)
