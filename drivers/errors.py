"""The two ways that a command ends badly, as the user sees them."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """Bad input: exit status 2. The message names the cause and the remedy."""


class RunError(Exception):
    """Good input, but the work could not be finished: exit status 1."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: its nearest spelling, or else every choice."""
    known = sorted(choices)
    if near := difflib.get_close_matches(word.lower(), known, n=1):
        return f"Did you mean {near[0]!r}?"
    return f"Choose from: {', '.join(known)}." if known else "There is nothing to choose from."


def missing_extra(feature: str, extra: str) -> InputError:
    return InputError(f"{feature} needs the '{extra}' extra. In gyre's folder, run: pip install '.[{extra}]'")
