"""A driver on its port, which it keeps open through unplugs and reboots."""

import math
from collections.abc import Callable

from drivers.base import DeviceSettings
from drivers.commands import Command
from drivers.errors import InputError
from drivers.pacing import Schedule
from drivers.ports import Port, PortError, open_port
from drivers.ports.local import SerialPort
from drivers.ports.network import NetworkPort
from drivers.readings import DeviceHealth, Problem, Reading
from drivers.registry import make_driver

Opener = Callable[[str, int], Port]

_REOPEN_S = 0.5
_STALL_S = 0.3  # between polls
_MAX_BACKLOG_S = 5.0  # the kernel's buffers may have overflowed by then, and kept only the oldest bytes
_BACKLOG_STEP_S = 0.02
_GARBLED_BYTES = 3000  # more than the longest frame of a sonar


class PortDevice:
    def __init__(self, name: str, settings: DeviceSettings, opener: Opener | None = None) -> None:
        """`opener(url, baud)` stands in for `open_port`."""
        if not settings.port and opener is None:
            raise InputError(
                f'devices.{name} has no port. Add port = "/dev/serial/by-id/...": `gyre probe` lists them.'
            )
        self.name = name
        self.driver = make_driver(name, settings)
        self.error: PortError | None = None  # why the port is not open
        self.bytes_read = 0
        self._url, self._opener = settings.port, opener or open_port
        self._port: Port | None = None
        self._connected = False
        self._changed = False
        self._reports = Schedule(2.0)
        self._reopen_t = -math.inf
        self._polled_t = self._touched_t = -math.inf
        self._unframed_bytes = 0

    def poll(self, now: float) -> list[Reading]:
        readings: list[Reading] = []
        try:
            if port := self._open(now):
                readings = self._receive(now, port.read())
                self._transmit(now, port)
        except PortError as error:
            self._lose(now, error)
        self._polled_t = self._touched_t = now
        if self._reports.due(now) or self._changed:
            self._changed = False
            readings.append(self.health(now))
        return readings

    def command(self, now: float, command: Command) -> None:
        self._touched_t = now
        self.driver.command(now, command)
        if self._port and self._connected:
            try:
                self._transmit(now, self._port)
            except PortError as error:
                self._lose(now, error)

    def health(self, now: float) -> DeviceHealth:
        counts, problems = self.driver.counts, self.driver.problems() if self._connected else ()
        if self.error:
            problems = (Problem(self.error.text, self.error.remedy, blocking=False),)
        elif self._unframed_bytes > _GARBLED_BYTES and not problems:
            remedy = (
                f"Check the driver and the baud rate: `gyre probe {self._url.partition('?')[0]}` says what it hears."
            )
            problems = (Problem("bytes arrive, but make no frame", remedy, blocking=False),)
        return DeviceHealth(now, self.name, self._connected, counts.frames, counts.damaged, counts.invalid, problems)

    def close(self) -> None:
        if self._port:
            self._port.close()
        self._port, self._connected = None, False

    def _open(self, now: float) -> Port | None:
        """The port, once it is ready."""
        if self._port is None and now >= self._reopen_t:
            self._port = self._opener(self._url, self.driver.baud)
        if self._port and not self._connected:
            if isinstance(self._port, NetworkPort):
                self._port.write(b"")
                if not self._port.ready:
                    return None
            self._connected = self._changed = True
            self.error, self._polled_t, self._unframed_bytes = None, now, 0
            self.driver.opened(now)
        return self._port

    def _lose(self, now: float, error: PortError) -> None:
        self._changed |= self._connected or self.error is None
        self.close()
        self.error, self._reopen_t = error, now + _REOPEN_S

    def _receive(self, now: float, data: bytes) -> list[Reading]:
        if not data:
            return []
        self.bytes_read += len(data)
        frames, away_s = self.driver.counts.frames, now - self._polled_t
        if away_s > _MAX_BACKLOG_S:
            self.driver.opened(now)
            return []
        readings = self.driver.receive(now, data) if away_s < _STALL_S else self._receive_backlog(now, data)
        self._unframed_bytes = self._unframed_bytes + len(data) if self.driver.counts.frames == frames else 0
        return readings

    def _receive_backlog(self, now: float, data: bytes) -> list[Reading]:
        """After a stall, takes the bytes to have come evenly, so that old readings show their age."""
        away_s = now - self._touched_t
        steps, readings = max(1, round(away_s / _BACKLOG_STEP_S)), []
        for step in range(steps):
            piece = data[len(data) * step // steps : len(data) * (step + 1) // steps]
            readings += self.driver.receive(now - away_s * (1 - (step + 1) / steps), piece)
        return readings

    def _transmit(self, now: float, port: Port) -> None:
        data = self.driver.transmit(now)
        if isinstance(port, SerialPort):
            port.hold_break(self.driver.holds_break(now))
        if data:
            port.write(data)
