"""One process's log, read as a stream."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import msgspec
from msgspec import inspect

from drivers.commands import Command
from drivers.errors import InputError
from drivers.readings import Reading
from onboard.fleet import Fleet
from onboard.fleetfile import parse_fleet
from onboard.link.messages import Event, Message, Received
from onboard.recording import salvage
from onboard.recording.calibrations import unpack_calibrations
from onboard.recording.layout import FORMAT, GROUPS, METADATA_NAME, Header, TickStart, schema_name

_KINDS = {schema_name(kind): kind for kind in GROUPS}


class EmptyLogError(InputError):
    """The file was cut before its first flush."""


@dataclass(slots=True)
class LoggedTick:
    t: float
    number: int
    readings: list[Reading] = field(default_factory=list)
    received: list[Received] = field(default_factory=list)
    commands: list[Command] = field(default_factory=list)
    sent: list[Message] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)


class Log:
    """Every `t` in it is on that process's own clock."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.header = _read_header(path)
        self.vehicle, self.boot = self.header.vehicle, self.header.boot

    @cached_property
    def table(self) -> dict[str, Any]:
        """The fleet file's table, pointing at the calibration files that the log carries."""
        return unpack_calibrations(self.header.fleet, self.vehicle, self.header.calibrations)

    @cached_property
    def fleet(self) -> Fleet:
        try:
            return parse_fleet(self.table, self.path.parent)
        except InputError as error:
            raise InputError(f"{self.path}, written by gyre {self.header.version}: {error}") from None

    @property
    def cut(self) -> bool:
        """Its process was killed or lost power, or is still running."""
        return not self._contents.closed

    @property
    def damaged(self) -> int:
        """How many damaged places have been stepped over so far."""
        return len(self._contents.damaged)

    @property
    def span_s(self) -> tuple[float, float] | None:
        """The times of the first and last ticks, if there are any."""
        chunks = self._contents.chunks
        first = next(self._read(chunks, [TickStart]), None)
        tails = (list(self._read([chunk], [TickStart])) for chunk in reversed(chunks))
        return (first.t, next(filter(None, tails))[-1].t) if first else None

    def records(self, *kinds: type, max_chunks: int | None = None) -> Iterator[Any]:
        """Those of these classes, or all, in order. `max_chunks` takes only an even sample of the log."""
        chunks = self._contents.chunks
        stride = math.ceil(len(chunks) / max_chunks) if max_chunks and chunks else 1
        return self._read(chunks[::stride], kinds or GROUPS)

    def ticks(self, *kinds: type) -> Iterator[LoggedTick]:
        """Each tick, with its records of these classes, or all."""
        tick = None
        for record in self.records(*((TickStart, *kinds) if kinds else ())):
            if isinstance(record, TickStart):
                if tick:
                    yield tick
                tick = LoggedTick(record.t, record.number)
            elif tick:
                getattr(tick, GROUPS[type(record)]).append(record)
        if tick:
            yield tick

    @cached_property
    def _contents(self) -> salvage.Contents:
        return salvage.survey(self.path)

    def _read(self, chunks: Iterable[salvage.Chunk], kinds: Iterable[type]) -> Iterator[Any]:
        wanted = tuple(kinds)
        decoders = {
            channel: _decoder(_KINDS[name])
            for channel, name in self._contents.schemas.items()
            if name in _KINDS and issubclass(_KINDS[name], wanted)  # a later release may add kinds
        }
        with self.path.open("rb") as file:
            for chunk in chunks if decoders else ():
                entries = salvage.read_chunk(file, chunk, decoders)
                if entries is None:
                    self._contents.damaged.add(chunk.offset)
                for channel, data in entries or ():
                    try:
                        yield _decode(decoders[channel], data)
                    except msgspec.DecodeError:
                        self._contents.damaged.add(chunk.offset)


def _read_header(path: Path) -> Header:
    try:
        fields = salvage.read_metadata(path, METADATA_NAME)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if fields is None:
        raise InputError(f"{path} is not a log of gyre's. Name a .mcap file that gyre wrote, or move this one away.")
    if not fields:
        raise EmptyLogError(f"{path} ends before its first record, so it holds nothing. Copy it again, or remove it.")
    try:
        values = {key: msgspec.json.decode(text) for key, text in fields.items()}
        if (written := msgspec.convert(values.get("format"), int)) > FORMAT:
            raise InputError(f"{path} has format {written}, and this gyre reads up to {FORMAT}. Upgrade gyre.")
        return msgspec.convert(values, Header)
    except msgspec.DecodeError as error:
        raise InputError(f"{path} has a damaged header: {error}. Copy it again, or move it away.") from None


@cache
def _decoder(kind: type) -> "msgspec.json.Decoder[Any]":
    return msgspec.json.Decoder(kind, strict=False)


def _decode(decoder: "msgspec.json.Decoder[Any]", data: bytes) -> Any:
    try:
        return decoder.decode(data)
    except msgspec.ValidationError:
        kind: Any = decoder.type
        return msgspec.convert(_with_nans(msgspec.json.decode(data), _describe(kind)), kind)


_describe = cache(inspect.type_info)


def _with_nans(value: Any, info: inspect.Type) -> Any:
    """JSON has only null for a number that is not finite."""
    match info, value:
        case inspect.FloatType(), None:
            return math.nan
        case inspect.UnionType(), dict() | list():
            tag = value.get("type") if isinstance(value, dict) else None
            options = (option for option in info.types if getattr(option, "tag", None) == tag)
            return _with_nans(value, next(options, inspect.AnyType()))
        case inspect.StructType(), dict():
            return value | {f.name: _with_nans(value[f.name], f.type) for f in info.fields if f.name in value}
        case inspect.DictType(), dict():
            return {key: _with_nans(item, info.value_type) for key, item in value.items()}
        case inspect.CollectionType(), list():
            return [_with_nans(item, info.item_type) for item in value]
        case inspect.TupleType(), list() if len(value) == len(info.item_types):
            return [_with_nans(item, kind) for item, kind in zip(value, info.item_types, strict=True)]
    return value
