"""The fast bench: every core in one process, on a clock that waits for nothing."""

import itertools
import math
import random
import time
from pathlib import Path

import structlog

from hil.bench import Bench, Phase
from hil.computer import Computer
from hil.faults import Fault
from hil.outcome import Outcome
from hil.rig import Rig, Schedule
from hil.scenario import OPERATOR, Scenario
from hil.slots import EmulatorSlot
from onboard.core import Core
from onboard.link.messages import Action, Message, Order, Presence, Status, Telemetry

_BYTES_STEP_S = 0.025
_ORDER_LIFE_S = 5.0


class Simulation(Bench):
    """One seed gives one outcome, however fast or slowly it is stepped."""

    def __init__(self, scenario: Scenario, seed: int, out: Path | None = None) -> None:
        super().__init__(scenario, seed, out)
        self._origin_unix_s = time.time()
        self.computers = {name: self._build_computer(rig) for name, rig in self.rigs.items()}
        self.slots = {name: computer.slots for name, computer in self.computers.items()}
        has_bytes = any(isinstance(slot, EmulatorSlot) for own in self.slots.values() for slot in own.values())
        self._substeps = math.ceil(self.fleet.mission.period_s / _BYTES_STEP_S - 1e-9) if has_bytes else 1
        self._ticks = 0
        self._chance = random.Random(int(self.world.random("link").integers(2**63))).random
        self._presence = Schedule(1.0)
        self._order_numbers = itertools.count(1)
        for name in self.present():
            self.launch(name)

    def core(self, name: str) -> Core:
        if (core := self.computers[name].core) is None:
            raise LookupError(f"{name} has no process running")
        return core

    def step(self) -> None:
        """Moves on by one period."""
        for substep in range(1, self._substeps + 1):
            self.advance_to((self._ticks + substep / self._substeps) * self.fleet.mission.period_s)
            for computer in self.computers.values():
                computer.poll(self.world.now)
        self._ticks += 1
        now = self.world.now
        # All step before any is heard, so that the order of the vehicles does not matter.
        steps = [(name, computer.tick(now)) for name, computer in self.computers.items()]
        for name, step in steps:
            for event in step.events if step else ():
                self.witness.see_event(now, name, event)
                if event.name == "mission_failed":
                    structlog.get_logger().error(f"{name}'s mission failed\n{self.core(name).runner.failure}")
            for message in step.messages if step else ():
                if isinstance(message, Telemetry):
                    self._broadcast(message)
                elif isinstance(message, Status):
                    self.witness.hear(now, message)
        if self._presence.due(now):
            self._broadcast(Presence(OPERATOR, 1, now))
        self.direct()

    def run(self) -> Outcome:
        try:
            while self.phase is not Phase.DONE:
                self.step()
        finally:
            for computer in self.computers.values():
                computer.kill()
        return self.conclude(self._origin_unix_s + (self.world.start_t or 0.0))

    def order(self, vehicle: str, action: Action, settings: dict[str, float] | None = None) -> None:
        """An operator repeats an order until it is answered, so here none is lost."""
        computer, now = self.computers[vehicle], self.world.now
        if core := computer.core:
            number, expires_t = next(self._order_numbers), now + computer.offset_s + _ORDER_LIFE_S
            computer.deliver(
                now, Order(OPERATOR, 1, now, number, vehicle, core.boot, expires_t, action, settings or {})
            )

    def launch(self, vehicle: str) -> None:
        self.computers[vehicle].launch(self.world.now)

    def afflict_computer(self, fault: Fault, begins: bool) -> None:
        """A step of the wall clock has nothing to act on: no core reads one."""
        computer = self.computers[fault.vehicle]
        if fault.kind == "kill" and begins:
            computer.kill()
        elif fault.kind == "stall":
            computer.stalled = begins
        elif fault.kind == "disk_full":
            computer.disk_full = begins

    def _build_computer(self, rig: Rig) -> Computer:
        return Computer(rig, self.out, self._origin_unix_s)

    def _broadcast(self, message: Message) -> None:
        for name, computer in self.computers.items():
            if name != message.sender:
                loss, delay_s = self.weather.between(message.sender, name)
                if self._chance() >= loss:
                    computer.deliver(self.world.now + delay_s, message)


def simulate(scenario: Scenario, seed: int, out: Path | None = None) -> Outcome:
    """One run. With `out`, it leaves a log for each vehicle there, and the bench's record."""
    return Simulation(scenario, seed, out).run()
