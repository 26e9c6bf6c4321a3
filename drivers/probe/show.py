"""Prints a device's readings, and then a summary."""

import io
import math
import sys
import time
from collections import Counter
from collections.abc import Iterable
from contextlib import closing
from typing import Any

import msgspec

from drivers.base import DeviceSettings, Driver
from drivers.device import PortDevice
from drivers.errors import InputError
from drivers.probe.capture import pieces, play
from drivers.readings import DeviceHealth, Problem, Reading
from drivers.registry import make_driver

_POLL_S = 0.005
_PATIENCE_S = 5.0


def printable(text: str) -> str:
    """A device's words must not drive the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def say(text: str) -> None:
    print(printable(text), file=sys.stderr)


class Display:
    def __init__(self, as_json: bool) -> None:
        self.driver: Driver[Any] | None = None
        self.elapsed_s = 0.0
        self._as_json = as_json
        self._types: Counter[str] = Counter()
        self._said: set[Problem] = set()

    def show_capture(self, settings: DeviceSettings, file: io.BufferedReader) -> None:
        self.driver = driver = make_driver(settings.driver, settings)
        for self.elapsed_s, readings in play(driver, pieces(file, may_be_tlog=settings.driver == "mavlink")):
            self._show(readings)
        if settings.driver != "mavlink":  # whose problems are those of a live autopilot's set-up
            self._warn(driver.problems())

    def show_port(self, settings: DeviceSettings, seconds: float | None) -> None:
        """A port that has once opened is waited for after an unplug."""
        with closing(PortDevice(settings.driver, settings)) as device:
            self.driver, start_t = device.driver, time.monotonic()
            connected: bool | None = None
            while self.elapsed_s < (seconds or math.inf):
                self.elapsed_s = time.monotonic() - start_t
                readings = device.poll(self.elapsed_s)
                if device.error and connected is None:
                    raise InputError(str(device.error))
                self._show([reading for reading in readings if not isinstance(reading, DeviceHealth)])
                for health in (reading for reading in readings if isinstance(reading, DeviceHealth)):
                    if health.connected != bool(connected):
                        connected = health.connected
                        say(f"Listening to {settings.port}. Ctrl-C ends." if connected else "Lost. Waiting for it.")
                    self._warn(health.problems)
                if self.elapsed_s > _PATIENCE_S and not device.bytes_read:
                    self._warn([_silence(settings.port)])
                time.sleep(_POLL_S)

    def summarise(self) -> None:
        if self.driver is None:
            return
        counts = self.driver.counts
        span = f" in {self.elapsed_s:.1f} s" if self.elapsed_s else ""
        frames = f"{counts.frames}{self._rate(counts.frames)}{span}"
        say(f"frames: {frames}, damaged: {counts.damaged}, invalid: {counts.invalid}")
        for kind, count in sorted(self._types.items()):
            say(f"  {kind}: {count}{self._rate(count)}")
        if counts.frames and not self.elapsed_s:
            say("Raw bytes carry no times, so rates are not known.")

    def _rate(self, count: int) -> str:
        return f" ({count / self.elapsed_s:.1f} Hz)" if self.elapsed_s else ""

    def _show(self, readings: list[Reading]) -> None:
        lines = []
        for reading in readings:
            kind = str(reading.__struct_config__.tag)
            self._types[kind] += 1
            fields = {key: value for key, value in msgspec.structs.asdict(reading).items() if value is not None}
            lines.append(
                msgspec.json.encode({"type": kind, **fields}).decode() if self._as_json else _row(kind, fields)
            )
        if lines:
            print("\n".join(lines), flush=True)

    def _warn(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            if problem not in self._said:
                self._said.add(problem)
                say(f"Problem: {problem.text}. {problem.remedy}")


def _silence(port: str) -> Problem:
    if port.lower().startswith("udp:"):
        return Problem("nothing has come", "If the device sends unasked, listen with udpin:// in place of udp://.")
    return Problem("nothing has come", "Check its power and its wiring: its TX goes to our RX.")


def _row(kind: str, fields: dict[str, Any]) -> str:
    cells = (
        f"{key}={_cell(key, value)}" for key, value in fields.items() if key not in ("t", "source") and value != ""
    )
    return printable(f"{fields['t']:9.3f}  {kind:<9} {'  '.join(cells)}")


def _cell(key: str, value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(_cell(key, each) for each in value)}]"
    return f"{value:.{7 if key in ('lat_deg', 'lon_deg') else 3}f}" if isinstance(value, float) else str(value)
