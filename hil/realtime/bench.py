"""The bench in real time."""

import math
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Self

from groundstation.runs.heard import news
from hil.bench import Bench, Phase
from hil.faults import Fault
from hil.outcome import Outcome
from hil.realtime.companion import Companion
from hil.realtime.harness import Harness
from hil.realtime.papers import Papers
from hil.realtime.processes import Nursery
from hil.realtime.rehearsal import Rehearsal
from hil.realtime.vitals import Vitals
from hil.realtime.wiring import Wiring
from hil.relay import Relay, free_addresses
from hil.rig import Schedule
from hil.scenario import OPERATOR, Scenario
from onboard.fleetfile import load_fleet
from onboard.link.messages import Action, Status
from onboard.link.operator import OperatorLink, Ticket

_STEP_S = 0.02
_MAX_PHYSICS_STEP_S = 0.05
_ORDER_LIFE_S = 10.0
_ENDING_S = 3.0
_EXTERNAL_WAIT_S = 600.0  # for a person to copy a folder and start a process


class RealTimeBench(Bench):
    """A context manager, for the main thread. Nothing that it starts outlives it."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        out: Path | None = None,
        wiring: Wiring | None = None,
        *,
        operator_starts: bool = False,
    ) -> None:
        super().__init__(scenario, seed, out, operator_starts=operator_starts)
        self.wiring = wiring or Wiring()
        self.max_preflight_s = _EXTERNAL_WAIT_S if self.wiring.external else 45.0 + 4.0 * len(self.fleet.vehicles)
        self.rehearsal = Rehearsal(self.world)
        self.companions: dict[str, Companion] = {}
        self.fleet_files: dict[str, Path] = {}  # of each vehicle and operator, each with its key beside it
        self._stack = ExitStack()
        self._vitals = Vitals()
        self._tickets: dict[tuple[str, Action], Ticket] = {}
        self._directing, self._sampling = Schedule(1 / self.fleet.mission.period_s), Schedule(1.0)

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._set_up(stack)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def step(self) -> None:
        """Sleeps until its next step is due, and takes it."""
        time.sleep(max(0.0, self._origin_t + self.world.now + _STEP_S - time.monotonic()))
        now = self._carry()
        if self._directing.due(now):
            self._hear()
            self._notice_deaths()
            for fault in self.rehearsal.take_requests():
                self.inject(fault)
            self.direct()
            self._impair_the_link()
        if self.phase is Phase.RUNNING and self._sampling.due(now):
            self._vitals.sample(self.companions.values())

    def run(self, on_step: Callable[[], None] = lambda: None) -> Outcome:
        while self.phase is not Phase.DONE:
            self.step()
            on_step()
        return self.finish()

    def finish(self) -> Outcome:
        """Ends the processes, and scores the run as far as it went."""
        self._nursery.ask_to_end()
        asked_t = time.monotonic()
        while not self._nursery.all_ended() and time.monotonic() - asked_t < _ENDING_S:
            time.sleep(_STEP_S)
            self._carry()  # a vehicle ends only once its autopilot confirms the stop
        self._nursery.kill_all()
        return self.conclude(self._origin_unix_s + (self.world.start_t or 0.0), self._vitals.metrics(self.logs))

    def order(self, vehicle: str, action: Action, settings: dict[str, float] | None = None) -> None:
        if settings or not (ticket := self._tickets.get((vehicle, action))) or ticket.done:
            self._tickets[vehicle, action] = self.link.order(action, [vehicle], settings, _ORDER_LIFE_S)

    def launch(self, vehicle: str) -> None:
        if companion := self.companions.get(vehicle):
            companion.launch()

    def afflict_computer(self, fault: Fault, begins: bool) -> None:
        if companion := self.companions.get(fault.vehicle):
            companion.afflict(fault, begins)

    def _set_up(self, stack: ExitStack) -> None:
        scratch = Path(tempfile.mkdtemp(prefix="gyre-bench-"))
        self._nursery = stack.enter_context(closing(Nursery(scratch)))
        self.logs = self.out.resolve() if self.out else scratch / ".logs"
        self.papers, wiring = Papers(self.fleet, scratch), self.wiring
        self._harnesses = {
            name: Harness(rig, wiring, self.papers.folder(name), stack) for name, rig in self.rigs.items()
        }
        self.slots = {name: dict(harness.slots) for name, harness in self._harnesses.items()}

        addresses = free_addresses(self.fleet.vehicles.keys() - wiring.external.keys()) | wiring.external
        self._relay = stack.enter_context(Relay(addresses, self.world.seed, wiring.host))
        self._members = [*self.fleet.vehicles, self.papers.station]
        ports = {name: harness.ports for name, harness in self._harnesses.items()}
        for member in self._members:
            self.fleet_files[member] = self.papers.issue(member, self._relay.addresses_for(member), ports)
        self._impair_the_link()
        # The bench's own link goes round the weather, since scoring needs every status.
        own_fleet = load_fleet(self.papers.issue(OPERATOR, addresses, ports))
        self.link = stack.enter_context(OperatorLink(own_fleet, OPERATOR, self.papers.secret(OPERATOR)))

        stepped = {fault.vehicle for fault in self.planned if fault.kind == "clock_step"}
        for name in self.fleet.vehicles:
            if name not in wiring.external:
                fleet_file, steps = self.fleet_files[name], name in stepped
                self.companions[name] = Companion(name, fleet_file, self.logs, self._nursery, clock_steps=steps)
        self._origin_t, self._origin_unix_s = time.monotonic(), time.time()
        for name in self.present():
            self.launch(name)

    def _carry(self) -> float:
        """Brings the world and its devices up to the present."""
        before, now = self.world.now, time.monotonic() - self._origin_t
        steps = math.ceil((now - before) / _MAX_PHYSICS_STEP_S)
        for step in range(1, steps + 1):
            self.advance_to(before + (now - before) * step / steps)
        for harness in self._harnesses.values():
            harness.carry(now)
        return now

    def _hear(self) -> None:
        for arrival in self.link.poll():
            if isinstance(status := arrival.message, Status):
                name, ahead_s = status.sender, self.link.offset_s(status.sender) - self._origin_t
                for event in news(self.witness.latest.get(name), status):
                    self.witness.see_event(event.t + ahead_s, name, event)
                self.witness.hear(status.t + ahead_s, status)

    def _notice_deaths(self) -> None:
        for name, companion in self.companions.items():
            if death := companion.death():
                self.lose(name, death)

    def _impair_the_link(self) -> None:
        for sender in self._members:
            for receiver in self._members:
                self._relay.impair(sender, receiver, *self.weather.between(sender, receiver))
