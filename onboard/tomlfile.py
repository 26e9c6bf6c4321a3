"""Reads fleet, scenario and campaign files as far as their tables."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from drivers.errors import InputError
from drivers.textfile import read_text

# Slips that editors and other countries' habits leave on a line, and what to do about each.
_REMEDIES = (
    (r"[\u2018\u2019\u201c\u201d]", 'Use straight quotes (").'),
    (r"\\x[89]|[\u0152-\u0192]", "The file seems to be in an old code page. Save it as UTF-8."),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point, as 1.5."),
    (r"=\s*(?i:true|false|yes|no)\s*(#|$)", "Write true or false, in lower case."),
    (r'"[^"]*\\', "Write paths with / or between single quotes."),
    (r"=[^\"'\[{#]*[A-Za-z/:]", 'Put text in quotes, as "text", and give numbers without a unit.'),
)


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables, with every key in lower case."""
    text = unicodedata.normalize("NFC", read_text(path)).replace("\u00a0", " ")
    try:
        table: dict[str, Any] = _lower_keys(tomllib.loads(text), path)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}. {_remedy(text, str(error))}") from None
    except RecursionError:
        raise InputError(f"{path} nests its lists too deeply. Check that it is the right file.") from None
    return table


def _remedy(text: str, message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1].strip() if place else text.rstrip().rpartition("\n")[2]
    if "Cannot" in message:
        return f"The line is {line[:80]!r}. Give each key and table once."
    usual = "Each line is [table], key = value, or a # comment."
    return f"The line is {line[:80]!r}. " + next((fix for slip, fix in _REMEDIES if re.search(slip, line)), usual)


def _lower_keys(value: Any, path: Path) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item, path) for item in value]
    if not isinstance(value, dict):
        return value
    lowered: dict[str, Any] = {}
    for key, item in value.items():
        name, item = key.lower(), _lower_keys(item, path)
        if isinstance(item, list) and isinstance(lowered.get(name), list) and all(isinstance(i, dict) for i in item):
            item = lowered[name] + item  # [[Vehicle]] beside [[vehicle]]
        elif name in lowered:
            raise InputError(f"{path} gives {name!r} twice, in different letter case. Keep one.")
        lowered[name] = item
    return lowered
