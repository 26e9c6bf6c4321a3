"""What both depths of bench share: one world, the course of a run, its faults and its verdict."""

import heapq
import itertools
from abc import ABC, abstractmethod
from enum import Enum, auto
from pathlib import Path
from typing import Any

from drivers.errors import InputError, suggest
from groundstation.benchrecord import BenchRecord, write_bench_record
from groundstation.scoring.trace import Metrics, Trace, score
from hil.faults import Fault
from hil.outcome import Outcome, judge_run
from hil.rig import Rig
from hil.scenario import Scenario
from hil.slots import Slot
from hil.weather import LinkWeather
from hil.witness import Witness
from onboard.link.messages import Action, State
from onboard.safety.situation import AT_REST

_MIN_PREFLIGHT_S = 2.0
_MAX_STOPPING_S = 120.0


class Phase(Enum):
    PREFLIGHT = auto()
    STARTING = auto()
    RUNNING = auto()
    STOPPING = auto()
    DONE = auto()


class Bench(ABC):
    max_preflight_s = 30.0

    def __init__(self, scenario: Scenario, seed: int, out: Path | None, *, operator_starts: bool = False) -> None:
        self.scenario, self.out = scenario, out
        self.world = scenario.build_world(seed)
        self.fleet = self.world.fleet
        self.rigs = {name: Rig(self.world, name) for name in self.fleet.vehicles}
        self.slots: dict[str, dict[str, Slot[Any]]] = {name: {} for name in self.fleet.vehicles}
        self.weather = LinkWeather(scenario.world)
        self.witness = Witness(self.world)
        self.phase = Phase.PREFLIGHT
        self.injected: list[Fault] = []
        self.troubles: list[str] = []  # what fails the run whatever its metrics
        self.operator_starts = operator_starts
        self._phase_t = 0.0
        self._agenda: list[tuple[float, int, Fault, bool]] = []
        self._reprieves: list[tuple[float, Fault]] = []  # when injected faults end, on the bench's clock
        self._numbers = itertools.count()
        self._stuck: set[str] = set()
        self._joining: set[str] = set()
        self._ending: Metrics = {}
        self._departures: list[str] = []
        self.planned = scenario.faults_in(self.world)
        for fault in self.planned:
            self._schedule(fault.at_s, fault, begins=True)
            if fault.for_s is not None:
                self._schedule(fault.at_s + fault.for_s, fault, begins=False)
        self._unlaunched = {fault.vehicle for fault in self.planned if fault.kind == "absent"}
        self._stalled: set[str] = set()

    @property
    def down(self) -> set[str]:
        """The vehicles with no process, or a stalled one."""
        return self._unlaunched | self._stalled

    @abstractmethod
    def order(self, vehicle: str, action: Action, settings: dict[str, float] | None = None) -> None: ...

    @abstractmethod
    def launch(self, vehicle: str) -> None: ...

    @abstractmethod
    def afflict_computer(self, fault: Fault, begins: bool) -> None:
        """Kills or stalls the process, steps its clock or fills its disk; or ends any but a kill."""

    def inject(self, fault: Fault) -> None:
        """Starts a fault at once, even before the mission."""
        self._apply(fault, begins=True)
        if fault.for_s is not None:
            self._reprieves.append((self.world.now + fault.for_s, fault))

    def lose(self, vehicle: str, trouble: str) -> None:
        """Its process has ended with no fault to explain it."""
        self.troubles.append(trouble)
        self._unlaunched.add(vehicle)
        if self.world.start_t is None:
            self._enter(Phase.DONE)

    def advance_to(self, now: float) -> None:
        for name in self._stuck:
            self.world.plants[name].steer(None)
        self.world.advance_to(now)

    def direct(self) -> None:
        """Takes the run one step along its course. Call it once a period."""
        for reprieve in [each for each in self._reprieves if each[0] <= self.world.now]:
            self._reprieves.remove(reprieve)
            self._apply(reprieve[1], begins=False)
        if self.phase is Phase.PREFLIGHT or self.phase is Phase.STARTING:
            self._begin()
        if self.world.start_t is not None:
            self.witness.see_truth()
        if self.phase is Phase.RUNNING:
            self._run()
        elif self.phase is Phase.STOPPING:
            self._wind_down()

    def end_mission(self) -> None:
        """Notes how each vehicle stands, and orders them all to stop."""
        excused = {fault.vehicle for fault in self.injected if fault.kind in ("kill", "stall")} | self.down
        self._ending = self.world.metrics() | self.witness.ending(excused, self._stuck)
        if not self.injected and not self.operator_starts:
            self._departures = [
                f"{name} left the mission with no fault injected: {reason or 'no reason given'}"
                for name, reason in self.witness.off_mission().items()
                if name not in self.down
            ]
        for name in self.present():
            self.order(name, "stop")
        self._enter(Phase.STOPPING)

    def trace(self) -> Trace:
        return self.witness.trace()

    def conclude(self, start_unix_s: float, extra: Metrics | None = None) -> Outcome:
        """Scores the run, and writes the bench's record beside the logs."""
        world, seed = self.world, self.world.seed
        self.troubles += [
            f"{name} crashed: {event.text}" for _, name, event in self.witness.events if event.name == "mission_failed"
        ]
        if world.start_t is None:
            return Outcome(seed, False, {}, tuple(self.troubles), tuple(self.troubles))
        trace = self.trace()
        measured = score(trace) | self._ending | world.metrics_at_rest() | (extra or {})
        metrics = {name: float(value) for name, value in measured.items()}
        expect = self.scenario.expect_of(metrics)
        for name in expect:
            if name not in metrics and self._ending:
                raise InputError(f"[expect] names {name!r}, which this run does not measure. {suggest(name, metrics)}")
        outcome = judge_run(seed, metrics, expect, self.troubles, self._departures)
        if self.out:
            record = BenchRecord(
                self.scenario.name,
                seed,
                start_unix_s,
                trace.duration_s,
                outcome.passed,
                dict(metrics),
                outcome.failures,
                trace.islands,
                trace.marks,
                self.scenario.about,
                {name: (limit.min, limit.max) for name, limit in expect.items()},
            )
            write_bench_record(self.out, record, self.witness.truth())
        return outcome

    def present(self) -> list[str]:
        return [name for name in self.fleet.vehicles if name not in self.down]

    def _schedule(self, elapsed_s: float, fault: Fault, *, begins: bool) -> None:
        heapq.heappush(self._agenda, (elapsed_s, next(self._numbers), fault, begins))

    def _enter(self, phase: Phase) -> None:
        self.phase, self._phase_t = phase, self.world.now

    def _begin(self) -> None:
        latest, present, waited_s = self.witness.latest, self.present(), self.world.now - self._phase_t
        all_ready = all(name in latest and latest[name].ready for name in present)
        if any(status.state is State.ACTIVE for status in latest.values()):
            self.world.start_t = self.world.now
            self._enter(Phase.RUNNING)
        elif self.operator_starts:
            return
        elif waited_s > self.max_preflight_s:
            self.troubles += [f"{name} did not start: {self._hindrance(name)}" for name in present] or [
                "No vehicle came"
            ]
            self._enter(Phase.DONE)
        elif self.phase is Phase.PREFLIGHT and waited_s >= _MIN_PREFLIGHT_S and all_ready:
            self._joining.update(present)
            self._enter(Phase.STARTING)
        self._start_the_ready()

    def _hindrance(self, name: str) -> str:
        if (status := self.witness.latest.get(name)) is None:
            return "it was never heard"
        blocking = dict.fromkeys(f"{e.text}. {e.remedy}" for e in (*status.alerts, *status.recent) if e.blocks_start)
        return " ".join(blocking) or "it was ready, but another was not"

    def _start_the_ready(self) -> None:
        for name in sorted(self._joining):
            status = self.witness.latest.get(name)
            if status and status.state is not State.IDLE:
                self._joining.discard(name)
            elif status and status.ready:
                self.order(name, "start")

    def _run(self) -> None:
        elapsed_s = self.world.elapsed_s + 1e-6
        while self._agenda and self._agenda[0][0] <= elapsed_s:
            _, _, fault, begins = heapq.heappop(self._agenda)
            self._apply(fault, begins)
        if elapsed_s >= self.scenario.world.duration_s:
            self.end_mission()
        else:
            self._start_the_ready()

    def _wind_down(self) -> None:
        """Waits for all to stop, but for those whose autopilot cannot be reached to say so."""
        moving = [
            name
            for name in self.present()
            if (status := self.witness.latest.get(name))
            and status.state not in AT_REST
            and not (status.state is State.STOPPING and self._autopilot_is_faulty(name))
        ]
        if not moving or self.world.now - self._phase_t > _MAX_STOPPING_S:
            self.troubles += [f"{name} had not stopped {_MAX_STOPPING_S:g} s after the order" for name in moving]
            self._enter(Phase.DONE)

    def _autopilot_is_faulty(self, name: str) -> bool:
        slot = self.slots[name].get(next(iter(self.fleet.providers(name, "autopilot"))))
        return bool(slot and (slot.unplugged or slot.frozen or slot.corruption or name in self._stuck))

    def _apply(self, fault: Fault, begins: bool) -> None:
        if begins:
            self.injected.append(fault)
        kind, name = fault.kind, fault.vehicle
        if kind in ("link_loss", "link_delay", "partition"):
            (self.weather.faults.append if begins else self.weather.faults.remove)(fault)
        elif kind in ("kill", "stall", "clock_step", "disk_full"):
            self.afflict_computer(fault, begins)
            if kind == "stall":
                (self._stalled.add if begins else self._stalled.discard)(name)
            elif kind == "kill" and begins:
                self._unlaunched.add(name)
            elif kind == "kill":
                self._revive(name)
        elif kind == "absent" and begins:
            self._revive(name)
            self._joining.add(name)
        elif kind == "order" and begins and fault.action:
            for vehicle in [name] if name else self.present():
                self.order(vehicle, fault.action, fault.settings)
        elif name:
            self._afflict_vehicle(fault, begins)

    def _revive(self, name: str) -> None:
        if name in self._unlaunched:
            self._unlaunched.remove(name)
            self.launch(name)

    def _afflict_vehicle(self, fault: Fault, begins: bool) -> None:
        rig, slot = self.rigs[fault.vehicle], self.slots[fault.vehicle].get(fault.device)
        amount = fault.amount if begins else 0.0
        match fault.kind:
            case "unplug" if slot:
                slot.unplugged = begins
            case "freeze" if slot:
                slot.frozen = begins
            case "corrupt" if slot:
                slot.corruption = amount
            case "reboot" if slot and begins:
                slot.stand_in.reboot(self.world.now)
            case "takeover" if slot and begins:
                slot.stand_in.take_over(self.world.now)
            case "bias" if not fault.peer:
                rig.biases[fault.device] = amount
            case "bias" | "unrange":
                self._afflict_pair(fault, begins)
            case "stuck":
                (self._stuck.add if begins else self._stuck.discard)(fault.vehicle)
            case "battery" if begins:
                rig.battery = amount

    def _afflict_pair(self, fault: Fault, begins: bool) -> None:
        """What lies between two radios spoils the ranges that both of them measure."""
        for own, other in ((fault.vehicle, fault.peer), (fault.peer, fault.vehicle)):
            if (rig := self.rigs.get(own)) and fault.kind == "bias":
                rig.range_biases_m[other] = fault.amount if begins else 0.0
            elif rig:
                (rig.unranged.add if begins else rig.unranged.discard)(other)
