"""Keeps the conditions that hold, and turns their coming and going into events."""

from collections.abc import Iterable
from dataclasses import dataclass

from msgspec.structs import replace

from onboard.link.messages import Event, Severity
from onboard.safety.events import RULES, SEVERITIES, STOP_AT_ONCE, Condition
from onboard.safety.settings import SafetySettings

MAX_TEXT = 240
# A condition must stay away this long to clear, so that one at its threshold gives one event.
_CLEAR_AFTER_S = 1.0


@dataclass(slots=True)
class _Held:
    condition: Condition
    since_t: float
    seen_t: float
    announced: bool = False


class Alerts:
    def __init__(self, settings: SafetySettings) -> None:
        self._responses = {name: settings.responses.get(name, rule.response) for name, rule in RULES.items()}
        self._held: dict[tuple[str, str], _Held] = {}

    def update(self, now: float, conditions: Iterable[Condition], *, quiet: bool = False) -> list[Event]:
        """While `quiet`, as devices wake, conditions count but are not yet announced."""
        for condition in conditions:
            held = self._held.setdefault((condition.name, condition.subject), _Held(condition, now, now))
            held.condition, held.seen_t = condition, now
        events = []
        for key, held in list(self._held.items()):
            if now - held.seen_t > (_CLEAR_AFTER_S if held.announced else 0.0):
                del self._held[key]
                if held.announced:
                    events.append(replace(self.describe(now, held.condition), cleared=True))
            elif not held.announced and not quiet:
                held.announced = True
                events.append(self.describe(now, held.condition))
        return events

    def response(self) -> Severity:
        """The gravest that is called for."""
        return max((self._responses[name] for name, _ in self._held), key=SEVERITIES.index, default="note")

    def urgent(self) -> bool:
        """Whether a stop has to end where the vehicle is."""
        return any(name in STOP_AT_ONCE for name, _ in self._held)

    def active(self) -> list[Event]:
        events = [self.describe(held.since_t, held.condition) for held in self._held.values()]
        return sorted(events, key=lambda event: (-SEVERITIES.index(event.severity), not event.blocks_start))

    def describe(self, t: float, condition: Condition) -> Event:
        rule, severity = RULES[condition.name], self._responses[condition.name]
        text = rule.text + (f": {condition.subject}" if condition.subject else "")
        if condition.detail:
            text += f" ({condition.detail})" if condition.subject or rule.remedy else f": {condition.detail}"
        blocks_start = rule.blocks_start or severity in ("hold", "stop")
        remedy = condition.remedy or rule.remedy
        return Event(t, condition.name, severity, text[:MAX_TEXT], remedy[:MAX_TEXT], blocks_start=blocks_start)
