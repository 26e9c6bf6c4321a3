"""Runs a mission behind a guard: it sees only what it may, and its failure stops the vehicle instead of the loop."""

import math
import traceback
from collections.abc import Sequence
from pathlib import PurePath
from pkgutil import resolve_name
from typing import Any

import msgspec

from drivers.errors import InputError, suggest
from drivers.readings import Fix, GlobalPosition, Odometry, Range, Reading
from drivers.tables import convert
from onboard.fleet import Fleet, Radio
from onboard.missions.base import Mission, Plan, Tick
from onboard.missions.catalogue import MISSIONS
from onboard.safety.events import Condition
from onboard.view import View


class MissionRunner:
    def __init__(self, fleet: Fleet, name: str) -> None:
        entry = MISSIONS[fleet.mission.kind]
        self.mission: Mission[Any] = resolve_name(entry.mission)(fleet, name)
        self.failure = ""  # the traceback, once the mission's code has failed
        self._uses_gps = entry.uses_gps
        self._own = fleet.vehicles[name]
        radios: list[Radio] = [*fleet.vehicles.values(), *fleet.beacons.values()]
        self._radios = {radio.radio_id.upper(): radio for radio in radios if radio.radio_id and radio is not self._own}
        self._standing = list(self.mission.objections(fleet.mission))
        self._passing: Sequence[Condition] = ()

    @property
    def conditions(self) -> list[Condition]:
        return [*self._standing, *self._passing]

    def admit(self, readings: Sequence[Reading]) -> list[Reading]:
        """The readings that a mission may see: no truth, no GPS unless it flies by it, and ranges by name."""
        admitted: list[Reading] = []
        for reading in readings:
            if isinstance(reading, Range):
                if radio := self._radios.get(reading.peer.upper()):
                    range_m = reading.range_m - radio.range_offset_m - self._own.range_offset_m
                    admitted.append(Range(reading.t, reading.source, radio.name, range_m, reading.blockage_db))
            elif not isinstance(reading, Fix) and (self._uses_gps or not _from_gps(reading)):
                admitted.append(reading)
        return admitted

    def step(self, tick: Tick) -> Plan:
        if self.failure:
            return Plan()
        try:
            plan = self.mission.step(tick)
            for command in plan.commands:
                if any(isinstance(v, float) and not math.isfinite(v) for v in msgspec.structs.astuple(command)):
                    raise ArithmeticError(f"the mission asked for {command}")
        except Exception as error:
            self._fail(error)
            return Plan()
        self._passing = plan.conditions
        return plan

    def view(self) -> View:
        try:
            return View() if self.failure else self.mission.view()
        except Exception as error:
            self._fail(error)
            return View()

    def adjustable(self) -> dict[str, float]:
        settings = self.mission.settings
        return {key: float(getattr(settings, key)) for key in settings.adjustable}

    def adjust(self, changes: dict[str, float]) -> str:
        """Changes the settings and returns nothing, or returns the reason for refusing."""
        settings = self.mission.settings
        changes = {key.lower().removeprefix("mission."): value for key, value in changes.items()}
        for key in changes:
            if key not in settings.adjustable:
                return f"{key!r} cannot be changed under way. {suggest(key, settings.adjustable)}"
        try:
            changed = convert(msgspec.to_builtins(settings) | changes, type(settings), "mission")
        except InputError as error:
            return str(error)
        objections = list(self.mission.objections(changed))
        for objection in objections:
            if objection.name == "mission_infeasible":
                return f"The vehicle cannot do that: {objection.detail or objection.subject}. {objection.remedy}"
        self.mission.settings, self._standing = changed, objections
        return ""

    def _fail(self, error: Exception) -> None:
        self.failure = "".join(traceback.format_exception(error))
        frame = traceback.extract_tb(error.__traceback__)[-1]
        detail = f"{type(error).__name__} at {PurePath(frame.filename).name}:{frame.lineno}: {error}"
        self._passing = (Condition("mission_failed", detail),)


def _from_gps(reading: Reading) -> bool:
    return isinstance(reading, GlobalPosition) or (isinstance(reading, Odometry) and reading.uses_gps)
