"""Measures what one vehicle's tick costs, in the midst of a simulated fleet.

A tick is its drivers reading their bytes, each message decoded, the core, the commands and messages encoded, and the
log's records encoded. Left out are system calls, encryption, garbage collection and the log writer's thread.
"""

import gc
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from msgspec import Struct

from drivers.errors import RunError
from hil.bench import Phase
from hil.computer import Computer
from hil.rig import Rig
from hil.scenario import Scenario, load_scenario
from hil.sim import Simulation
from onboard.core import Step
from onboard.link import wire
from onboard.link.messages import Message

BUDGET_SHARE = 0.5  # of the period, for the 99th percentile: the rest is for the system, and for a detector
_COLD_S, _STEADY_S = 8.0, 15.0
_GAP_M = 6.0  # between neighbours on the circle, at least


class TickCost(Struct, frozen=True):
    vehicles: int
    period_ms: float
    mean_ms: float
    median_ms: float
    p99_ms: float
    cold_start_worst_ms: float

    @property
    def fits(self) -> bool:
        return self.p99_ms <= BUDGET_SHARE * self.period_ms and self.cold_start_worst_ms <= self.period_ms


def encircling(vehicles: int) -> Scenario:
    """The reference scenario, on a circle that has room for that many."""
    mission = load_scenario("encircle").fleet.table["mission"]
    radius_m = max(mission["radius_m"], vehicles * _GAP_M / (2 * np.pi))
    circle = {"radius_m": radius_m, "rate_radps": mission["rate_radps"] * mission["radius_m"] / radius_m}
    return load_scenario("encircle", changes={"mission": circle, "world": {"vehicles": vehicles}})


def measure(scenario: Scenario) -> TickCost:
    with tempfile.TemporaryDirectory(prefix="gyre-benchmark-") as folder:
        simulation = _TimedSimulation(scenario, Path(folder))
        gc.disable()  # or the garbage of the whole simulation would be charged to this one vehicle
        try:
            cold, steady = simulation.costs_ms(_COLD_S), simulation.costs_ms(_COLD_S + _STEADY_S)
        finally:
            gc.enable()
            simulation.timed.kill()
    if not steady:
        raise RunError(f"The fleet did not run its mission. {' '.join(simulation.troubles)}")
    figures = statistics.fmean(steady), statistics.median(steady), float(np.percentile(steady, 99)), max(cold)
    return TickCost(len(simulation.computers), 1e3 * scenario.fleet.mission.period_s, *(round(f, 3) for f in figures))


class _TimedComputer(Computer):
    as_on_a_vehicle = True
    spent_s = 0.0

    def poll(self, bench_t: float) -> None:
        for device in self._devices:
            device.idle(bench_t)  # so that the emulators do their work off the clock
        start_s = time.thread_time()
        super().poll(bench_t)
        self.spent_s += time.thread_time() - start_s

    def deliver(self, arrival_t: float, message: Message) -> None:
        data, start_s = wire.encode(message), time.thread_time()
        message = wire.decode(data)
        self.spent_s += time.thread_time() - start_s
        super().deliver(arrival_t, message)

    def tick(self, bench_t: float) -> Step | None:
        start_s = time.thread_time()
        step = super().tick(bench_t)
        for message in step.messages if step else ():
            wire.encode(message)
        self.spent_s += time.thread_time() - start_s
        return step


class _TimedSimulation(Simulation):
    def __init__(self, scenario: Scenario, logs: Path) -> None:
        self._logs = logs
        super().__init__(scenario, seed=0)

    def costs_ms(self, until_s: float) -> list[float]:
        costs = []
        while self.world.elapsed_s < until_s and self.phase is not Phase.DONE:
            self.timed.spent_s = 0.0
            self.step()
            costs.append(1e3 * self.timed.spent_s)
        return costs

    def _build_computer(self, rig: Rig) -> Computer:
        if rig.name != next(iter(self.fleet.vehicles)):
            return super()._build_computer(rig)
        self.timed = _TimedComputer(rig, self._logs, time.time())
        return self.timed
