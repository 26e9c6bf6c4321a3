"""Writes every input, output and event of one vehicle, without ever making its loop wait."""

import contextlib
import itertools
import queue
import shutil
import threading
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, Self

import msgspec
from mcap.records import Metadata

from drivers.readings import Range, Reading, Stamped
from onboard.core import Step
from onboard.fleet import Fleet
from onboard.fleetfile import fingerprint
from onboard.link.messages import Received, plain_numbers
from onboard.recording.calibrations import pack_calibrations
from onboard.recording.container import McapFile
from onboard.recording.layout import FORMAT, GROUPS, METADATA_NAME, Header, TickStart, schema_name
from onboard.recording.schemas import json_schema

FLUSH_PERIOD_S = 0.5
MAX_QUEUED_S = 30.0  # memory cards pause for seconds at a time
_LOSSLESS_CHUNK_TICKS = 50
_CLOSE_WAIT_S = 10.0


class _EncodedTick(NamedTuple):
    number: int
    time_ns: int
    records: list[tuple[str, type, bytes]]  # topic, kind, JSON


class LogWriter:
    """Threads do the writing, and a failure only sets `error`. If `lossless`, the caller does, and it raises."""

    def __init__(
        self, path: Path, fleet: Fleet, name: str, boot: int, origin_unix_s: float, lossless: bool = False
    ) -> None:
        self.path = path  # becomes NAME.2.mcap, and so on, if that is taken
        self.disk_free_mb: float | None = None
        self._header = Header(
            FORMAT,
            version("gyrefleet"),
            name,
            boot,
            origin_unix_s,
            fingerprint(fleet),
            fleet.table,
            pack_calibrations(fleet, name),
        )
        self._radio_ids = {radio.radio_id for radio in (*fleet.vehicles.values(), *fleet.beacons.values())}
        self._encoder = msgspec.json.Encoder(enc_hook=plain_numbers)
        self._numbers = itertools.count()
        self._queue: queue.Queue[_EncodedTick] = queue.Queue(round(MAX_QUEUED_S / fleet.mission.period_s))
        self._file: McapFile | None = None
        self._channels: dict[str, int] = {}
        self._write_error = self._sync_error = ""
        self._closing = threading.Event()
        self._thread = None if lossless else threading.Thread(target=self._keep_writing, name="log", daemon=True)
        if self._thread:
            self._try_flush()
            self._measure_space()
            self._thread.start()
        else:
            self._flush()

    @property
    def error(self) -> str:
        """Why ticks are being lost, if they are."""
        error = self._write_error or self._sync_error or ("the disk does not keep up" if self._queue.full() else "")
        return error and f"{self.path}: {error}"

    def record(self, now: float, readings: Sequence[Reading], received: Sequence[Received], step: Step) -> None:
        start = TickStart(now, next(self._numbers))
        values = (start, *readings, *received, *step.commands, *step.messages, *step.events)
        records = [(self._topic(value), type(value), self._encoder.encode(value)) for value in values]
        time_ns = max(0, round(self._header.origin_unix_s * 1e9) + round(now * 1e9))
        with contextlib.suppress(queue.Full):
            self._queue.put_nowait(_EncodedTick(start.number, time_ns, records))
        if not self._thread and self._queue.qsize() >= _LOSSLESS_CHUNK_TICKS:
            self._flush()

    def close(self) -> None:
        if self._closing.is_set():
            return
        self._closing.set()
        if self._thread:
            self._thread.join(_CLOSE_WAIT_S)
        else:
            self._flush().close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _topic(self, value: Any) -> str:
        """One series a topic, so that a viewer can plot it without a filter."""
        group = GROUPS[type(value)]
        if isinstance(value, Received):
            return f"/{group}/{value.message.sender}/{value.message.__struct_config__.tag}"
        tag = value.__struct_config__.tag
        if isinstance(value, Range) and value.peer in self._radio_ids:
            return f"/{group}/{value.source}/{tag}/{value.peer}"
        if isinstance(value, Stamped):
            return f"/{group}/{value.source}/{tag}"
        return f"/{group}/{tag}" if tag else f"/{group}"

    def _keep_writing(self) -> None:
        # A card can take seconds to sync, and a kill meanwhile must not cost what could have reached the kernel.
        syncing = threading.Thread(target=self._keep_syncing, name="log sync", daemon=True)
        syncing.start()
        while not self._closing.wait(FLUSH_PERIOD_S):
            self._try_flush()
        self._try_flush()
        syncing.join()
        if self._file:
            with contextlib.suppress(OSError):  # with no footer, it reads as a cut log
                self._file.close(sync=True)

    def _keep_syncing(self) -> None:
        while not self._closing.wait(FLUSH_PERIOD_S):
            try:
                if self._file:
                    self._file.sync()
                self._sync_error = ""
            except OSError as error:
                self._sync_error = str(error.strerror)
            self._measure_space()

    def _try_flush(self) -> None:
        try:
            self._flush()
            self._write_error = ""
        except OSError as error:
            self._write_error = str(error.strerror)

    def _measure_space(self) -> None:
        with contextlib.suppress(OSError):
            self.disk_free_mb = shutil.disk_usage(self.path.parent).free / 1e6

    def _flush(self) -> McapFile:
        ticks = [self._queue.get_nowait() for _ in range(self._queue.qsize())]
        file = self._file = self._file or self._create()
        entries = []
        for number, time_ns, records in ticks:
            for topic, kind, data in records:
                if topic not in self._channels:
                    schema = msgspec.json.encode(json_schema(kind))
                    self._channels[topic] = file.add_channel(topic, schema_name(kind), schema)
                entries.append((self._channels[topic], number, time_ns, data))
        file.write(entries)
        return file

    def _create(self) -> McapFile:
        fields = {
            key: self._encoder.encode(value).decode() for key, value in msgspec.structs.asdict(self._header).items()
        }
        self.path.parent.mkdir(parents=True, exist_ok=True)
        first, count = self.path, 1
        while True:
            try:
                return McapFile(self.path, f"gyre {self._header.version}", Metadata(METADATA_NAME, fields))
            except FileExistsError:
                count += 1
                self.path = first.with_suffix(f".{count}{first.suffix}")
