"""Who has control of an autopilot, and how we take it and give it back. Each firmware has a subclass."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from enum import Enum, auto
from typing import ClassVar, Literal

from drivers.commands import Command, Engage, Hold, Motion, Stop
from drivers.mavlink.codec import Message, Sender, mav
from drivers.mavlink.rules import Rule, Values
from drivers.mavlink.settings import MavlinkSettings
from drivers.mavlink.telemetry import Telemetry
from drivers.readings import Problem

COMMAND_LIFE_S = 0.6
NEW_ORDER_AFTER_S = 1.0  # Engage and Stop act once for each unbroken run of them

_NEUTRAL_S = 0.3  # before letting go, as the last sticks stay in force when no receiver takes over
_RETRY_S = 0.5
_RESEND_S = 0.2
_MODE_KNOWN_S = 1.5
_REFUSAL_WORDS = ("arm:", "arming denied", "mode change", "flight mode", "rejected", "requires")


class Phase(Enum):
    IDLE = auto()
    ENGAGING = auto()
    ENGAGED = auto()
    STOPPING = auto()


class Helm(ABC):
    """Any change of mode that we did not ask for ends our turn, so a pilot's or a failsafe's is never undone."""

    title: ClassVar[str]
    modes: ClassVar[dict[int, str]]
    parked_modes: ClassVar[frozenset[str]]  # in which nobody is steering
    stop_mode: ClassVar[str]

    def __init__(self, settings: MavlinkSettings, sender: Sender, telemetry: Telemetry, values: Values) -> None:
        self.settings, self.sender, self.telemetry, self.values = settings, sender, telemetry, values
        self.phase = Phase.IDLE
        self.mode = ""
        self.armed = False
        self.refusal = ""
        self._wanted_mode = ""  # until the autopilot accepts it, or the mode changes
        self._expected_mode = ""
        self._motion: Motion | None = None
        self._fresh = False
        self._order: Engage | Stop | None = None
        self._owes_release = False
        self._heartbeat_t = self._commanded_t = self._order_t = self._steered_t = self._ours_t = -math.inf
        self._asked_t: dict[int, float] = {}

    @classmethod
    @abstractmethod
    def rules(cls, settings: MavlinkSettings) -> Iterator[Rule]:
        """What its parameters have to be."""

    @property
    @abstractmethod
    def our_mode(self) -> str:
        """The mode that obeys us."""

    @abstractmethod
    def steer(self, now: float, motion: Motion | None) -> None:
        """Sends one setpoint; for None, the one that keeps it still."""

    def needed_parameters(self) -> list[str]:
        """Those without which it cannot be steered."""
        return []

    def extra_streams_hz(self) -> dict[int, float]:
        return {}

    def problems(self) -> Iterator[Problem]:
        """What is amiss besides its parameters."""
        yield from ()

    def release(self) -> None:
        """Hands the sticks back to the receiver."""

    @property
    def at_rest(self) -> bool:
        """Whether it is safe to disarm."""
        return True

    @property
    def control(self) -> Literal["none", "companion", "pilot"]:
        if not self.armed or self.phase is Phase.ENGAGING:
            return "none"
        if self.phase is not Phase.IDLE:
            return "companion"
        return "none" if self.mode in self.parked_modes else "pilot"

    def abandoned(self, now: float) -> bool:
        """Commands have stopped under way. The driver then falls silent, so that the autopilot's failsafe acts."""
        return self.phase is Phase.ENGAGED and now - self._commanded_t > COMMAND_LIFE_S

    def hear(self, now: float, message: Message) -> None:
        match message.get_type():
            case "HEARTBEAT":
                self._heartbeat_t = now
                mode = self.modes.get(message.custom_mode, f"MODE_{message.custom_mode}")
                self._follow(mode, bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED))
            case "COMMAND_ACK" if message.target_system in (0, self.settings.system_id):
                self.acknowledged(message.command, message.result == mav.MAV_RESULT_ACCEPTED)
            case "STATUSTEXT" if self.phase is not Phase.IDLE:
                if any(word in message.text.lower() for word in _REFUSAL_WORDS):
                    self.refusal = f"it says {message.text!r}. Put that right on the autopilot"

    def acknowledged(self, command: int, accepted: bool) -> None:
        if command == mav.MAV_CMD_DO_SET_MODE and accepted:
            self._wanted_mode = ""
        elif not accepted and self.phase is Phase.ENGAGING and not self.refusal:
            wishes = {mav.MAV_CMD_DO_SET_MODE: f"to enter {self.our_mode}", mav.MAV_CMD_COMPONENT_ARM_DISARM: "to arm"}
            if command in wishes:
                self.refusal = f"it refuses {wishes[command]}. Read its pre-arm checks on a ground station"

    def command(self, now: float, command: Command) -> None:
        if not isinstance(command, Engage | Hold | Stop | Motion):
            return
        self._commanded_t, self._fresh = now, True
        self._motion = command if isinstance(command, Motion) else None
        if isinstance(command, Engage | Stop):
            if command != self._order or now - self._order_t > NEW_ORDER_AFTER_S:
                self._begin(command)
            self._order, self._order_t = command, now

    def transmit(self, now: float) -> None:
        wanted = now - self._commanded_t <= COMMAND_LIFE_S
        if self.phase is Phase.ENGAGING and not wanted:
            self.phase = Phase.IDLE
        ours = wanted and self.phase is not Phase.IDLE
        if all(name in self.values for name in self.needed_parameters()):
            self._send_setpoint(now, ours)
            if wanted and now - self._heartbeat_t < _MODE_KNOWN_S:
                self._send_requests(now)

    def ask(self, now: float, command: int, *parameters: float) -> None:
        """An acknowledgement names only the command, so one of each is in flight at a time."""
        asked_t = self._asked_t.get(command, -math.inf)
        if now - asked_t >= _RETRY_S - 1e-6 and self._heartbeat_t > asked_t:
            self._asked_t[command] = now
            self.sender.command(command, *parameters)

    def mode_parameters(self, number: int) -> tuple[int, ...]:
        return (number,)

    def rebooted(self) -> None:
        self.phase, self._wanted_mode = Phase.IDLE, ""

    def _begin(self, order: Engage | Stop) -> None:
        if self.control == "pilot" or not self.mode:
            self.refusal = f"a pilot has it armed in {self.mode}. Have them disarm" if self.mode else ""
        elif isinstance(order, Stop):
            # While engaging, an arming request may be in flight: that too is ours to undo.
            self.phase = Phase.STOPPING if self.armed or self.phase is Phase.ENGAGING else Phase.IDLE
            self._want(self.stop_mode)
        elif self.phase is not Phase.ENGAGED:
            self.phase, self.refusal = Phase.ENGAGING, ""
            self._want(self.our_mode)
            self._follow(self.mode, self.armed)

    def _want(self, mode: str) -> None:
        self._expected_mode = mode
        self._wanted_mode = "" if mode == self.mode else mode

    def _follow(self, mode: str, armed: bool) -> None:
        asked_t = self._asked_t.get(mav.MAV_CMD_COMPONENT_ARM_DISARM, -math.inf)
        arming_is_over = self.armed or self._heartbeat_t - asked_t > _MODE_KNOWN_S
        if mode != self.mode:
            # ArduSub and PX4 leave their stopping mode by themselves, once they are at rest.
            settled = self.phase is Phase.STOPPING and self.at_rest and mode in (self.our_mode, *self.parked_modes)
            if mode != self._expected_mode and not settled:
                if self.phase is Phase.ENGAGING:
                    self.refusal = f"its mode was changed to {mode}. Leave the mode switch alone while it starts"
                self.phase = Phase.IDLE
            self._wanted_mode = ""
        self.mode, self.armed = mode, armed
        if self.phase is Phase.ENGAGING and armed and mode == self.our_mode:
            self.phase, self.refusal = Phase.ENGAGED, ""
        elif not armed and (self.phase is Phase.ENGAGED or (self.phase is Phase.STOPPING and arming_is_over)):
            self.phase = Phase.IDLE

    def _send_setpoint(self, now: float, ours: bool) -> None:
        if ours:
            self._ours_t, self._owes_release = now, True
        # A pilot gets the sticks back at once: after one neutral.
        parting = self._owes_release and (self._steered_t <= self._ours_t or self._parting(now))
        if ours or parting:
            if self._fresh or now - self._steered_t >= _RESEND_S or not ours:
                self.steer(now, self._motion if ours and self.phase is Phase.ENGAGED else None)
                self._steered_t, self._fresh = now, False
        elif self._owes_release:
            self.release()
            self._owes_release = False

    def _parting(self, now: float) -> bool:
        return self.control != "pilot" and now - self._ours_t <= _NEUTRAL_S

    def _send_requests(self, now: float) -> None:
        if self.phase is not Phase.IDLE and self._wanted_mode:
            number = next(number for number, name in self.modes.items() if name == self._wanted_mode)
            self.ask(now, mav.MAV_CMD_DO_SET_MODE, mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *self.mode_parameters(number))
        if self.phase is Phase.ENGAGING and self.mode == self.our_mode:
            self.ask(now, mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        # Also when a failsafe has parked it since the stop began.
        stopping = isinstance(self._order, Stop) and now - self._order_t <= COMMAND_LIFE_S
        if stopping and self.armed and self.at_rest and self.control != "pilot":
            self.ask(now, mav.MAV_CMD_COMPONENT_ARM_DISARM, 0)
