"""The station's own recording of what it hears: gzipped JSON lines, a header and then each status as it arrived."""

import gzip
import itertools
import time
import zlib
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import msgspec

from drivers.errors import InputError
from onboard.fleet import Fleet
from onboard.fleetfile import parse_fleet
from onboard.link.messages import Event, Received, Status

FORMAT = 1
_MAX_LINE_BYTES = 2_000_000


class _Header(msgspec.Struct):
    format: int
    origin_unix_s: float = 0.0  # the wall clock when the station's clock read zero
    fleet: dict[str, Any] = {}


class Recorder:
    """A thread does the writing, so that a slow disk never delays an order. A failure only sets `error`."""

    def __init__(self, folder: Path, fleet: Fleet, now: float) -> None:
        self.error = ""
        try:
            folder.mkdir(parents=True, exist_ok=True)
            names = itertools.chain(["station"], (f"station.{count}" for count in itertools.count(2)))
            self.path = next(path for name in names if not (path := folder / f"{name}.jsonl.gz").exists())
            self._file = gzip.GzipFile(self.path, "xb", compresslevel=3)
        except OSError as error:
            raise InputError(
                f"Cannot record to {folder}: {error.strerror}. Name a folder that can be written."
            ) from None
        self._writer = ThreadPoolExecutor(1, thread_name_prefix="recorder")
        self._writer.submit(self._write, [_Header(FORMAT, time.time() - now, fleet.table)])

    def record(self, arrivals: Sequence[Received]) -> None:
        if arrivals and not self.error:
            self._writer.submit(self._write, arrivals)

    def close(self) -> None:
        self._writer.submit(self._file.close)
        self._writer.shutdown()

    def _write(self, items: Sequence[object]) -> None:
        try:
            self._file.write(msgspec.json.Encoder().encode_lines(items))
            self._file.flush()
        except OSError as error:
            self.error = f"{self.path}: {error.strerror}"


class Recording:
    """It may have been cut at any byte."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            header = msgspec.json.decode(next(self._lines(), b""), type=_Header)
        except msgspec.DecodeError:
            raise InputError(
                f"{path} is not a station's recording, or is empty. Copy it again, or remove it."
            ) from None
        if header.format > FORMAT:
            raise InputError(f"{path} has format {header.format}, and this gyre reads up to {FORMAT}. Upgrade gyre.")
        self.origin_unix_s, self._table = header.origin_unix_s, header.fleet

    def fleet(self) -> Fleet:
        try:
            return parse_fleet(self._table, self.path.parent)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None

    def statuses(self) -> Iterator[tuple[float, Status]]:
        """Each with its arrival, on the station's clock."""
        decoder = msgspec.json.Decoder(Received)
        for line in itertools.islice(self._lines(), 1, None):
            try:
                arrival = decoder.decode(line)
            except (msgspec.DecodeError, UnicodeDecodeError):
                continue
            if isinstance(arrival.message, Status):
                yield arrival.t, arrival.message

    def _lines(self) -> Iterator[bytes]:
        try:
            with gzip.open(self.path) as file:
                yield from iter(lambda: file.readline(_MAX_LINE_BYTES), b"")
        except (EOFError, zlib.error, gzip.BadGzipFile):
            return


def recordings_in(path: Path) -> list[Path]:
    return (
        sorted(path.glob("station*.jsonl.gz")) if path.is_dir() else [path] if path.name.endswith(".jsonl.gz") else []
    )


def news(previous: Status | None, status: Status) -> list[Event]:
    """The events that a status tells of for the first time."""
    known = previous.recent if previous and previous.boot == status.boot else ()
    return [event for event in status.recent if event not in known]
