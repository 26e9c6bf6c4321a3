"""What the link has refused lately, in words for the operator."""

from collections import Counter

from drivers.readings import Problem

_SHOWN_S = 12.0  # longer than the wait between two attempts to connect
_MAX_SHOWN = 8
_FLOOD_MESSAGES_PER_S = 500
_SAME_FILES = "Give every member the same fleet file and version of gyre, and its own key."


class Complaints:
    def __init__(self) -> None:
        self._held: dict[tuple[str, str], tuple[float, Problem]] = {}
        self._counts: Counter[str] = Counter()
        self._counted_t = 0.0

    def add(self, now: float, about: str, text: str, remedy: str = _SAME_FILES) -> None:
        self._held[about, text] = now, Problem(text, remedy)
        if len(self._held) > _MAX_SHOWN:
            del self._held[min(self._held, key=lambda key: self._held[key][0])]

    def about(self, subject: str) -> Problem | None:
        return next((problem for (about, _), (_, problem) in self._held.items() if about == subject), None)

    def withdraw(self, about: str) -> None:
        self._held = {key: held for key, held in self._held.items() if key[0] != about}

    def count_message(self, now: float, sender: str) -> None:
        if now - self._counted_t > 1.0:
            self._counts.clear()
            self._counted_t = now
        self._counts[sender] += 1
        if self._counts[sender] == _FLOOD_MESSAGES_PER_S:
            self.add(now, sender, f"{sender} floods the link", f"Restart {sender}. Only its newest messages are used.")

    def current(self, now: float) -> tuple[Problem, ...]:
        return tuple(problem for t, problem in self._held.values() if now - t < _SHOWN_S)
