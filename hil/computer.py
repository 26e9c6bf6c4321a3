"""A vehicle's companion computer in `gyre sim`: the real core and log, on the bench's clock."""

import heapq
import itertools
import math
from pathlib import Path
from typing import Any, Protocol

from drivers.base import Device, DeviceSettings
from drivers.readings import HostHealth, Reading
from hil.rig import Rig, Schedule
from hil.slots import SimulatedSlot, Slot, has_simulated_driver
from onboard.core import Core, Step
from onboard.link.messages import Message, Received


class BenchDevice(Device, Protocol):
    def boot(self, offset_s: float) -> None: ...

    def idle(self, bench_t: float) -> None:
        """Runs on, with no process reading it."""


class Computer:
    as_on_a_vehicle = False  # real drivers read bytes, and a thread writes the log

    def __init__(self, rig: Rig, out: Path | None, origin_unix_s: float) -> None:
        self.name, self._fleet = rig.name, rig.world.fleet
        self.core: Core | None = None  # while a process runs
        self.offset_s = 0.0  # of its clock from the bench's
        self.stalled = self.disk_full = False
        self.slots: dict[str, Slot[Any]] = {}
        self._devices = [self._plug_in(name, each, rig) for name, each in self._fleet.devices[self.name].items()]
        self._out, self._origin_unix_s = out, origin_unix_s
        self._random = rig.world.random(self.name, "computer")
        self._log: Any = None
        self._readings: list[Reading] = []
        self._inbox: list[tuple[float, int, Message]] = []
        self._numbers = itertools.count()
        self._host_reports = Schedule(1.0)
        self._missed_deadlines = 0
        self._ticked_t = math.inf

    def launch(self, bench_t: float) -> None:
        self.kill()
        boot = int(self._random.integers(1, 2**31))
        self.offset_s = round(self._random.uniform(10.0, 5000.0) - bench_t, 3)
        self.core = Core(self._fleet, self.name, boot)
        for device in self._devices:
            device.boot(self.offset_s)
        if self._out:
            from onboard.recording.writer import LogWriter

            path, origin_unix_s = self._out / f"{self.name}.mcap", self._origin_unix_s - self.offset_s
            self._log = LogWriter(path, self._fleet, self.name, boot, origin_unix_s, lossless=not self.as_on_a_vehicle)

    def kill(self) -> None:
        if self._log:
            self._log.close()
        self.core = self._log = None
        self._readings, self._inbox = [], []
        self._missed_deadlines, self._ticked_t = 0, math.inf

    def deliver(self, arrival_t: float, message: Message) -> None:
        if self.core:
            heapq.heappush(self._inbox, (arrival_t, next(self._numbers), message))

    def poll(self, bench_t: float) -> None:
        if self.core and not self.stalled:
            for device in self._devices:
                self._readings += device.poll(bench_t + self.offset_s)
        else:
            for device in self._devices:
                device.idle(bench_t)

    def tick(self, bench_t: float) -> Step | None:
        received = self._arrivals(bench_t)
        if self.core is None or self.stalled:
            return None
        now, readings, self._readings = bench_t + self.offset_s, self._readings, []
        late_s, self._ticked_t = max(0.0, bench_t - self._ticked_t - self._fleet.mission.period_s), bench_t
        self._missed_deadlines += late_s > 1e-6
        if self._host_reports.due(bench_t) or late_s > 1e-6:
            error = "No space left on device" if self.disk_full else ""
            readings.append(HostHealth(now, "host", 0.0, round(late_s, 6), self._missed_deadlines, log_error=error))
        step = self.core.step(now, readings, received)
        for command in step.commands:
            for device in self._devices:
                device.command(now, command)
        if self._log:
            self._log.record(now, readings, received, step)
        return step

    def _arrivals(self, bench_t: float) -> list[Received]:
        received = []
        while self._inbox and self._inbox[0][0] <= bench_t + 1e-9:
            arrival_t, _, message = heapq.heappop(self._inbox)
            received.append(Received(arrival_t + self.offset_s, message))
        return received

    def _plug_in(self, name: str, settings: DeviceSettings, rig: Rig) -> BenchDevice:
        if has_simulated_driver(settings) and not (self.as_on_a_vehicle or rig.world.settings.through_bytes):
            self.slots[name] = simulated = SimulatedSlot(name, settings, rig)
            return simulated
        from hil.cable import CabledDevice

        cabled = CabledDevice(name, settings, rig)
        self.slots[name] = cabled.slot
        return cabled
