"""Reads an autopilot's parameters, and names what is wrong with its set-up."""

from collections.abc import Iterator

from drivers.mavlink.ardupilot import fuses_gps
from drivers.mavlink.codec import Message
from drivers.mavlink.helm import Helm
from drivers.mavlink.requests import Names, ParameterReader
from drivers.mavlink.rules import broken, unread
from drivers.mavlink.sub import SURFACE_PRESSURE
from drivers.readings import Problem

_STATION_ID = 255


class Preflight:
    def __init__(self, helm: Helm, reader: ParameterReader) -> None:
        self._helm, self._reader = helm, reader
        self._rules = list(helm.rules(helm.settings))
        self._want()

    def hear(self, message: Message) -> None:
        if self._reader.hear(message):
            self._want()

    def transmit(self, now: float) -> None:
        self._reader.transmit(now, refresh=not self._helm.armed)
        settings, telemetry, values = self._helm.settings, self._helm.telemetry, self._reader.values
        telemetry.gps_free = settings.odometry and self._reader.complete and bool(values) and not fuses_gps(values)
        if settings.surface_pressure_hpa is None:
            for name in SURFACE_PRESSURE:
                if values.get(name, 0) > 0:
                    telemetry.surface_pressure_hpa = values[name] / 100

    def problems(self) -> Iterator[Problem]:
        helm, values = self._helm, self._reader.values
        if not self._reader.complete:
            yield Problem("its parameters are still being read", "Wait a few seconds.")
        elif not values:
            yield unread("any parameter")
        else:
            yield from broken(self._rules, values)
            yield from (unread(name) for name in helm.needed_parameters() if name not in values)
        if helm.settings.system_id == _STATION_ID:
            yield Problem("a ground station's heartbeats would hide our death", "Set system_id = 200.", blocking=False)
        if not helm.telemetry.aligned:
            yield Problem("its estimator has not started", "Keep it still, and wait half a minute.")
        yield from helm.problems()

    def _want(self) -> None:
        """Which channels matter depends on other parameters, so the list grows as answers come."""
        wanted: list[Names] = [(name,) for name in self._helm.needed_parameters()]
        wanted += [rule.names for rule in self._rules]
        if self._helm.telemetry.underwater:
            wanted.append(SURFACE_PRESSURE)
        if not self._helm.telemetry.px4:
            wanted.append(("BATT_LOW_MAH",))
        self._reader.want(wanted)
