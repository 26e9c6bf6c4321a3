"""The one state machine. It has no I/O, and only an operator's order ever leads towards motion."""

import math
from collections.abc import Sequence

from drivers.commands import Command, Engage, Hold, Stop
from drivers.readings import AutopilotStatus
from onboard.link.messages import Action, Event, Severity, State
from onboard.safety.events import Condition
from onboard.safety.settings import SafetySettings
from onboard.safety.situation import UNDER_WAY

# Where each order leads from each state. Any other pairing is refused.
ORDERS: dict[Action, dict[State, State]] = {
    "start": {
        State.IDLE: State.ENGAGING,
        State.STOPPED: State.ENGAGING,
        State.ENGAGING: State.ENGAGING,
        State.ACTIVE: State.ACTIVE,
    },
    "hold": {State.ENGAGING: State.STOPPING, State.ACTIVE: State.HOLDING, State.HOLDING: State.HOLDING},
    "resume": {State.HOLDING: State.ACTIVE, State.ACTIVE: State.ACTIVE},
    "stop": {state: State.STOPPING for state in State if state is not State.PILOT},
}
# Where each failsafe response leads.
RESPONSES: dict[Severity, dict[State, State]] = {
    "hold": {State.ENGAGING: State.STOPPING, State.ACTIVE: State.HOLDING},
    "stop": dict.fromkeys(UNDER_WAY, State.STOPPING),
}
# What each state tells the autopilot, when the mission's motion does not.
COMMANDS: dict[State, Command] = {
    State.ENGAGING: Engage(),
    State.ACTIVE: Hold(),
    State.HOLDING: Hold(),
    State.STOPPING: Stop(),
}
_ARMING_IN_FLIGHT_S = 1.5
_ADVICE = {
    State.IDLE: "It has not been started.",
    State.ENGAGING: "It is still starting.",
    State.HOLDING: "It is holding: use resume or stop.",
    State.STOPPING: "It is stopping: wait, then start it.",
    State.STOPPED: "It is stopped: use start.",
    State.PILOT: "A pilot has control, and keeps it until they disarm or switch to hold.",
}


class Machine:
    def __init__(self, settings: SafetySettings) -> None:
        self.state = State.IDLE
        self._settings = settings
        self._since_t = 0.0
        self._failsafe_t = math.inf  # when a failsafe began the present hold
        self._boots = 0

    def order(self, now: float, action: Action, alerts: Sequence[Event]) -> str:
        """Obeys and returns nothing, or returns the reason for refusing."""
        after = ORDERS[action].get(self.state)
        if after is None:
            return _ADVICE[self.state]
        if after is not self.state and action in ("start", "resume"):
            grave = [a for a in alerts if (a.blocks_start if action == "start" else a.severity in RESPONSES)]
            if grave:
                more = f" And {len(grave) - 1} more." if grave[1:] else ""
                return f"{grave[0].text}. {grave[0].remedy}{more}"
        if action == "hold":
            self._failsafe_t = math.inf  # an operator has taken charge of the hold
        self._enter(now, after)
        return ""

    def update(self, now: float, response: Severity, autopilot: AutopilotStatus | None) -> Condition | None:
        """Follows the autopilot and the failsafes. Returns the cause of a change that no check names."""
        cause = self._follow_autopilot(now, autopilot) if autopilot else None
        if after := RESPONSES.get(response, {}).get(self.state):
            self._enter(now, after)
            self._failsafe_t = now
        if self.state is State.HOLDING and now - self._failsafe_t > self._settings.hold_limit_s:
            self._enter(now, State.STOPPING)
            return Condition("hold_expired", f"safety.hold_limit_s is {self._settings.hold_limit_s:g}")
        return cause

    def _follow_autopilot(self, now: float, autopilot: AutopilotStatus) -> Condition | None:
        state, control = self.state, autopilot.control
        rebooted, self._boots = autopilot.boots > self._boots, autopilot.boots
        if control == "pilot" and state not in (State.IDLE, State.STOPPED):
            self._enter(now, State.PILOT)
        elif rebooted and state in UNDER_WAY:
            self._enter(now, State.STOPPING)
            return Condition("autopilot_rebooted")
        elif state is State.ENGAGING and control == "companion":
            self._enter(now, State.ACTIVE)
        elif state is State.ENGAGING and now - self._since_t > self._settings.engage_s:
            self._enter(now, State.STOPPING)
            return Condition("autopilot_refused", autopilot.refusal or f"it is in {autopilot.mode}")
        elif state in (State.ACTIVE, State.HOLDING) and control != "companion":
            # Its own failsafe or a pilot chose that mode, so we send nothing that could undo it.
            self._enter(now, State.STOPPED)
            return Condition(
                "autopilot_failsafe", f"it is in {autopilot.mode}, {'' if autopilot.armed else 'dis'}armed"
            )
        elif state is State.PILOT or (state is State.STOPPING and self._has_stopped(now, autopilot)):
            self._enter(now, State.STOPPED)
        return None

    def _has_stopped(self, now: float, autopilot: AutopilotStatus) -> bool:
        """An arming request may still be in flight when a stop begins, so the autopilot is believed only later."""
        return autopilot.control == "none" and not autopilot.airborne and now - self._since_t >= _ARMING_IN_FLIGHT_S

    def _enter(self, now: float, state: State) -> None:
        if state is not self.state:
            self.state, self._since_t = state, now
