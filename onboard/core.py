"""A vehicle, as a pure function of time, readings and messages.

It owns no clock, port, socket or random state, so simulation and replay run the code that the field runs.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from drivers.commands import Command, Motion, Stop
from drivers.readings import Fix, Notice, Reading
from onboard import fleetfile
from onboard.fleet import Fleet
from onboard.link.messages import Answer, Event, Message, Order, Presence, Received, Share, State, Status, Telemetry
from onboard.link.orderbook import OrderBook
from onboard.link.roster import Roster
from onboard.missions.base import Tick
from onboard.missions.runner import MissionRunner
from onboard.navigation import Navigation
from onboard.safety.alerts import MAX_TEXT, Alerts
from onboard.safety.checks import CHECKS
from onboard.safety.machine import COMMANDS, Machine
from onboard.safety.situation import Situation

MAX_ALERTS = 24
_RECENT_EVENTS = 6
_WAKING_S = 5.0
_LAGS_EVERY_TICKS = 5
_FIX_SHOWN_S = 3.0


class Step(NamedTuple):
    commands: list[Command]
    messages: list[Message]
    events: list[Event]


class Core:
    def __init__(self, fleet: Fleet, name: str, boot: int, fingerprint: str | None = None) -> None:
        """`fingerprint` is for replay, which must agree with the recorded peers whatever its version or method."""
        self.fleet, self.name, self.boot = fleet, name, boot
        self.fingerprint = fingerprint or fleetfile.fingerprint(fleet)
        self.navigation = Navigation(fleet, name)
        self.runner = MissionRunner(fleet, name)
        self._roster = Roster(name)
        self._situation = Situation(fleet, name, self.navigation, self._roster, self.fingerprint)
        self._alerts = Alerts(fleet.safety)
        self._machine = Machine(fleet.safety)
        self._orders = OrderBook(boot, fleet.operators, self._obey)
        self._events: list[Event] = []
        self._recent: deque[Event] = deque(maxlen=_RECENT_EVENTS)
        self._fix: Fix | None = None
        self._told_to_stop = False
        self._ticks = 0
        self._first_t = self._last_t = 0.0
        self._status_t = -math.inf

    @property
    def state(self) -> State:
        return self._machine.state

    def step(self, now: float, readings: Sequence[Reading], received: Sequence[Received]) -> Step:
        if not self._ticks:
            self._first_t = self._last_t = now
        dt, self._last_t = now - self._last_t, now
        self._ticks += 1
        self._events = []

        orders = self._hear(received)
        self._note(now, readings)
        self.navigation.update(now, readings)
        self._situation.update(now, dt, readings)
        messages = self._decide(now, orders)

        active = self.state is State.ACTIVE
        pace = self.fleet.safety.slow_pace if self._alerts.response() == "slow" else 1.0
        admitted = self.runner.admit(readings)
        homing = self._may_go_home()
        plan = self.runner.step(Tick(now, dt, active, pace, self.navigation, admitted, self._roster.peers, homing))
        moves = active or (homing and plan.homing)
        commands = [command for command in plan.commands if moves or not isinstance(command, Motion)]
        if self.state in COMMANDS and not any(isinstance(command, Motion) for command in commands):
            commands.append(COMMANDS[self.state])
        self._told_to_stop = Stop() in commands
        self.navigation.commanded(commands)
        self._situation.commanded(commands)

        self._recent.extend(self._events)
        messages.append(self._telemetry(now, plan.share))
        period_s = self.fleet.link.status_period_s - self.fleet.mission.period_s / 2
        if now - self._status_t >= period_s or any(event.name == "state" for event in self._events):
            self._status_t, self._situation.view = now, self.runner.view()
            messages.append(self.status(now))
        return Step(commands, messages, self._events)

    def status(self, now: float) -> Status:
        own, situation, alerts = self.navigation, self._situation, self._alerts.active()
        autopilot, battery = situation.autopilot, situation.battery
        fix = self._fix if self._fix and now - self._fix.t < _FIX_SHOWN_S else None
        return Status(
            self.name,
            self.boot,
            now,
            self.state,
            ready=self._ticks > 0 and not any(alert.blocks_start for alert in alerts),
            displacement_m=own.position_m,
            attitude_rad=(own.roll_rad, own.pitch_rad, own.yaw_rad),
            view=situation.view,
            alerts=tuple(alerts[:MAX_ALERTS]),
            recent=tuple(self._recent),
            devices=tuple(watch.status(now) for watch in situation.devices.values()),
            peer_ages_s={name: round(now - peer.heard_t, 2) for name, peer in self._roster.peers.items()},
            settings=self.runner.adjustable(),
            mode=autopilot.mode if autopilot else "",
            armed=bool(autopilot and autopilot.armed),
            battery_v=battery.voltage_v if battery else None,
            battery=battery.remaining if battery else None,
            load=situation.host.load,
            depth_m=own.depth.depth_m if own.depth else None,
            fix_deg=(fix.lat_deg, fix.lon_deg) if fix else None,
            fix_quality=fix.quality if fix else "",
        )

    def _may_go_home(self) -> bool:
        """Once the autopilot has been told to stop, nothing steers it again."""
        if self.state is not State.STOPPING or self._told_to_stop or self._alerts.urgent():
            return False
        return bool(self._situation.autopilot and self._situation.autopilot.control == "companion")

    def _hear(self, received: Sequence[Received]) -> list[Order]:
        self._roster.begin_tick()
        orders = []
        for arrival in received:
            message = arrival.message
            if isinstance(message, Telemetry):
                if message.sender != self.name and message.sender in self.fleet.vehicles:
                    self._roster.hear(arrival.t, message)
            elif isinstance(message, Order | Presence):
                if message.sender in self.fleet.operators:
                    self._situation.operator_t = arrival.t
                if isinstance(message, Order) and message.vehicle == self.name:
                    orders.append(message)
        return orders

    def _note(self, now: float, readings: Sequence[Reading]) -> None:
        """Keeps what is only shown to the operator."""
        for reading in readings:
            if isinstance(reading, Fix):
                self._fix = reading
            elif isinstance(reading, Notice):
                text = f"{reading.source}: {reading.text}"[:MAX_TEXT]
                self._events.append(Event(now, "notice", "warn" if reading.grave else "note", text))

    def _decide(self, now: float, orders: Sequence[Order]) -> list[Message]:
        """Runs the checks, the failsafes and the orders, and returns the answers."""
        situation = self._situation
        conditions = [condition for check in CHECKS for condition in check(situation)] + self.runner.conditions
        waking = self.state is State.IDLE and now - self._first_t < _WAKING_S
        self._events += self._alerts.update(now, conditions, quiet=waking)
        if cause := self._machine.update(now, self._alerts.response(), situation.autopilot):
            self._events.append(self._alerts.describe(now, cause))
        answers: list[Message] = []
        for order in orders:
            refusal = self._orders.take(now, order)[:MAX_TEXT]
            answers.append(
                Answer(self.name, self.boot, now, order.sender, order.boot, order.number, not refusal, refusal)
            )
        if self.state is not situation.state:
            self._events.append(Event(now, "state", "note", f"Now {self.state}; was {situation.state}"))
            if self.state is State.ENGAGING:
                situation.start_m = self.navigation.position_m
            situation.state = self.state
        return answers

    def _obey(self, now: float, order: Order) -> str:
        if order.action == "set":
            refusal = self.runner.adjust(order.settings)
        else:
            refusal = self._machine.order(now, order.action, self._alerts.active())
        wish = " ".join([order.action, *(f"{key}={value:g}" for key, value in order.settings.items())])
        text = f"{order.sender} ordered {wish}" + (f", refused: {refusal}" if refusal else "")
        self._events.append(Event(now, "order", "warn" if refusal else "note", text[:MAX_TEXT]))
        return refusal

    def _telemetry(self, now: float, share: Share | None) -> Telemetry:
        own, slow_fields = self.navigation, self._ticks % _LAGS_EVERY_TICKS == 0
        return Telemetry(
            self.name,
            self.boot,
            now,
            self.state,
            own.position_m,
            own.velocity_mps,
            own.yaw_rad,
            share,
            self._roster.lags_s() if slow_fields else None,
            self.fingerprint if slow_fields else "",
        )
