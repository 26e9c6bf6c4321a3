"""What a parameter has to be, and why."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from drivers.readings import Problem

Values = dict[str, float]


class Rule(NamedTuple):
    names: tuple[str, ...]  # newest first
    wanted: float | None  # None where it depends on the hardware
    otherwise: str  # what is wrong when it is not accepted
    accepts: Callable[[float], bool] | None = None  # by default, only the wanted value
    blocking: bool = True
    required: bool = False  # every release has it, so silence is a fault
    applies: Callable[[Values], bool] | None = None

    def problem(self, values: Values) -> Problem | None:
        if self.applies and not self.applies(values):
            return None
        name = next((name for name in self.names if name in values), None)
        if name is None:
            return unread(" or ".join(self.names)) if self.required else None
        value = values[name]
        if self.accepts(value) if self.accepts else value == self.wanted:
            return None
        remedy = f"Set {name} to suit the vehicle." if self.wanted is None else f"Set {name} to {self.wanted:g}."
        return Problem(f"{name} is {value:g}, so {self.otherwise}", remedy, self.blocking)


def unread(name: str) -> Problem:
    return Problem(f"{name} cannot be read", "Check that the autopilot hears us: its RX wire, and MAVLink signing.")


def broken(rules: Iterable[Rule], values: Values) -> Iterator[Problem]:
    return filter(None, (rule.problem(values) for rule in rules))


def one_of(*choices: float) -> Callable[[float], bool]:
    return lambda value: value in choices


def none_of(*choices: float) -> Callable[[float], bool]:
    return lambda value: value not in choices


def within(low: float, high: float) -> Callable[[float], bool]:
    return lambda value: low <= value <= high


def bit_clear(bit: int) -> Callable[[float], bool]:
    return lambda value: not int(value) >> bit & 1
