"""Feeds a log's inputs to a new core."""

from dataclasses import dataclass
from typing import get_args

from drivers.commands import Command
from drivers.errors import RunError
from drivers.readings import Reading
from drivers.tables import merge
from onboard.core import Core
from onboard.fleetfile import parse_fleet
from onboard.link.messages import Received, Status
from onboard.recording.log import Log
from onboard.view import View

_NEEDED = (*get_args(Reading), Received, *get_args(Command))


@dataclass
class Comparison:
    vehicle: str
    log: str
    ticks: int = 0
    commands: int = 0  # that matched
    difference: str = ""  # the first, after which the core's state is no longer the recorded one


def compare(log: Log) -> Comparison:
    """Whether today's core gives exactly the recorded commands."""
    result = Comparison(log.vehicle, log.path.name)
    core = Core(log.fleet, log.vehicle, log.boot, log.header.fingerprint)
    for tick in log.ticks(*_NEEDED):
        step = core.step(tick.t, tick.readings, tick.received)
        if tick.number != result.ticks:
            result.difference = f"ticks {result.ticks} to {tick.number - 1} are missing, so the rest cannot be checked"
        elif step.commands != tick.commands:
            result.difference = f"at tick {tick.number} it recorded {tick.commands}, and now gives {step.commands}"
        if result.difference:
            break
        result.ticks += 1
        result.commands += len(step.commands)
    return result


def views_by(method: str, log: Log) -> list[View]:
    """What another method would have believed, for each status that the log holds."""
    fleet = parse_fleet(merge(log.table, {"mission": {"method": method}}), log.fleet.folder)
    core, views = Core(fleet, log.vehicle, log.boot, log.header.fingerprint), []
    for tick in log.ticks(*_NEEDED, Status):
        core.step(tick.t, tick.readings, tick.received)
        core.navigation.commanded(tick.commands)  # the vehicle moved by these, whatever this method wants
        if tick.sent:
            views.append(core.runner.view())
    if core.runner.failure:
        raise RunError(f"The method {method} failed on {log.path.name}: {core.runner.failure.splitlines()[-1]}")
    return views
