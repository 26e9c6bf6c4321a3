"""Feeds a log's inputs to a new core."""

import traceback
from dataclasses import dataclass
from pathlib import PurePath
from typing import get_args

from drivers.commands import Command
from drivers.errors import RunError
from drivers.readings import Reading
from drivers.tables import merge
from onboard.core import Core
from onboard.fleetfile import parse_fleet
from onboard.link.messages import Received, Status
from onboard.recording.log import Log, LoggedTick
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
        if tick.number != result.ticks:
            result.difference = f"ticks {result.ticks} to {tick.number - 1} are missing, so the rest cannot be checked"
        else:
            result.difference = _difference(core, tick)
        if result.difference:
            break
        result.ticks += 1
        result.commands += len(tick.commands)
    return result


def _difference(core: Core, tick: LoggedTick) -> str:
    try:
        commands = core.step(tick.t, tick.readings, tick.received).commands
    except Exception as error:  # as it may have on the day
        frame = traceback.extract_tb(error.__traceback__)[-1]
        return f"at tick {tick.number} the core fails at {PurePath(frame.filename).name}:{frame.lineno}: {error!r}"
    if commands == tick.commands:
        return ""
    return f"at tick {tick.number} it recorded {tick.commands}, and now gives {commands}"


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
