"""Turns tables of settings, as people write them, into checked structures."""

import math
import re
import tomllib
from collections.abc import Iterable
from functools import cache
from typing import Any, TypeVar, cast

import msgspec
from msgspec import inspect

from drivers.errors import InputError, suggest

T = TypeVar("T")

_PLAIN_TYPES = {"float": "a number", "int": "a whole number", "str": "text", "bool": "true or false"}
_PLAIN_TYPES |= {"object": "a table", "array": "a list"}


class Table(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A table of settings. Subclasses may raise ValueError from `__post_init__`, naming the remedy."""


def convert(table: Any, kind: type[T], where: str = "") -> T:
    """Keys and fixed choices may be in any letter case. `where` is the table's dotted name, for messages."""
    try:
        return msgspec.convert(_tidy(table, _describe(cast(Any, kind)), where), kind, strict=False)
    except msgspec.ValidationError as error:
        reason, _, path = str(error).partition(" - at `$")
        reason = re.sub(r"`(\w+)( \| null)?`", lambda word: _PLAIN_TYPES.get(word[1], word[1]), reason)
        reason = reason.replace("Object missing required field", "Add the missing key")
        key = (where + path.rstrip("`")).lstrip(".")
        raise InputError(f"{key or 'The file'}: {reason.rstrip('.')}.") from None


def merge(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it, table by table."""
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = merge(merged[key], value) if both_tables else value
    return merged


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """The table that `--set a.b=1` options describe. A value that is not TOML is text."""
    table: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or not all(key.split(".")):
            raise InputError(f"Cannot read the setting {assignment!r}. Write KEY=VALUE, as in mission.radius_m=20.")
        value: Any
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text
        for part in reversed(key.lower().split(".")):
            value = {part: value}
        table = merge(table, value)
    return table


@cache
def _describe(kind: Any) -> inspect.Type:
    return inspect.type_info(kind)


def _tidy(value: Any, expected: inspect.Type, path: str) -> Any:
    """Forgives what has one meaning, and refuses what msgspec would pass or explain poorly."""
    if isinstance(expected, inspect.Metadata):
        return _tidy(value, expected.type, path)
    if isinstance(expected, inspect.UnionType):
        options = [option for option in expected.types if not isinstance(option, inspect.NoneType)]
        return _tidy(value, options[0], path) if len(options) == 1 and value is not None else value
    if isinstance(expected, inspect.StructType) and isinstance(value, dict):
        return _tidy_table(value, expected, path)
    if isinstance(expected, inspect.CollectionType) and isinstance(value, list | tuple):
        return [_tidy(item, expected.item_type, f"{path}[{index}]") for index, item in enumerate(value)]
    if isinstance(expected, inspect.CollectionType) and isinstance(value, str):
        return _tidy([value], expected, path)
    if isinstance(expected, inspect.TupleType) and isinstance(value, list | tuple):
        if len(value) != len(expected.item_types):
            raise InputError(f"{path} needs a list of {len(expected.item_types)} values, and has {len(value)}.")
        return [_tidy(item, kind, path) for item, kind in zip(value, expected.item_types, strict=True)]
    if isinstance(expected, inspect.DictType) and isinstance(value, dict):
        return {key: _tidy(item, expected.value_type, f"{path}.{key}") for key, item in value.items()}
    if isinstance(expected, inspect.LiteralType) and isinstance(value, str):
        choices = {str(choice).lower(): choice for choice in expected.values}
        if value.lower() not in choices:
            raise InputError(f"{path} cannot be {value!r}. {suggest(value, choices)}")
        return choices[value.lower()]
    if isinstance(expected, inspect.StrType) and type(value) is int:
        return str(value)
    if isinstance(expected, inspect.FloatType) and isinstance(value, str | float):
        return _finite(value, path)
    return value


def _tidy_table(table: dict[str, Any], expected: inspect.StructType, path: str) -> dict[str, Any]:
    fields = {entry.encode_name: entry.type for entry in expected.fields}
    tidied: dict[str, Any] = {}
    for written, value in table.items():
        key = written.lower()
        key_path = f"{path}.{key}".lstrip(".")
        if key in tidied:
            raise InputError(f"{key_path} is given twice. Keep one.")
        if key not in fields and key != expected.tag_field:
            raise InputError(f"There is no setting {key_path!r}. {suggest(key, fields)}")
        tidied[key] = _tidy(value, fields[key], key_path) if key in fields else value
    return tidied


def _finite(value: str | float, path: str) -> float:
    try:
        number = float(value)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{path} cannot be {value!r}. Give a finite number with a decimal point and no unit, as 1.5.")
    return number
