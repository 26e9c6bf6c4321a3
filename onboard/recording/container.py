"""Writes an MCAP file that is whole after every chunk.

The library's own writer holds an index entry for each chunk in memory, and cannot go on after a failed write.
So we lay its records out ourselves, with the index waiting in a temporary file.
"""

import contextlib
import os
import struct
import tempfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode
from mcap.writer import MCAP0_MAGIC

Entry = tuple[int, int, int, bytes]  # channel, sequence, time in nanoseconds, data

RECORD = struct.Struct("<BQ")  # opcode, length
MESSAGE = struct.Struct("<BQHIQQ")  # the same, then channel, sequence and two times
_MESSAGE_FIELD_BYTES = MESSAGE.size - RECORD.size
_INDEX = struct.Struct("<BQHI")


class McapFile:
    """A write that fails raises OSError and leaves the file as it was, so that a later one may succeed."""

    def __init__(self, path: Path, library: str, metadata: records.Metadata) -> None:
        self._descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o644)
        self._size = 0
        head = MCAP0_MAGIC + _pack(records.Header("", library))
        self._unwritten = head + _pack(metadata)
        self._metadata_index = records.MetadataIndex(len(head), len(self._unwritten) - len(head), metadata.name)
        self._schemas: dict[str, records.Schema] = {}
        self._channels: list[records.Channel] = []
        self._chunk_index = tempfile.SpooledTemporaryFile(100_000, dir=str(path.parent))  # noqa: SIM115
        self._indexed = True
        self._counts: Counter[int] = Counter()
        self._chunks = self._start_ns = self._end_ns = 0
        self._compressor = zstandard.ZstdCompressor()

    def add_channel(self, topic: str, schema_name: str, schema: bytes) -> int:
        """Declared outside any chunk, so that a damaged chunk takes no later message with it."""
        if schema_name not in self._schemas:
            self._schemas[schema_name] = records.Schema(
                id=len(self._schemas) + 1, name=schema_name, encoding="jsonschema", data=schema
            )
            self._unwritten += _pack(self._schemas[schema_name])
        channel = records.Channel(len(self._channels) + 1, topic, "json", {}, self._schemas[schema_name].id)
        self._channels.append(channel)
        self._unwritten += _pack(channel)
        return channel.id

    def write(self, entries: Sequence[Entry] = ()) -> None:
        """Appends one chunk of entries, which are in order of time."""
        if not entries:
            self._append(b"")
            return
        data, places = _lay_out(entries)
        start_ns, end_ns, packed = entries[0][2], entries[-1][2], self._compressor.compress(data)
        block = _pack(records.Chunk("zstd", packed, end_ns, start_ns, zlib.crc32(data), len(data)))
        offset, length, offsets = self._size + len(self._unwritten), len(block), {}
        for channel, pairs in places.items():
            offsets[channel] = offset + len(block)
            block += _INDEX.pack(Opcode.MESSAGE_INDEX, 6 + 8 * len(pairs), channel, 8 * len(pairs))
            block += struct.pack(f"<{len(pairs)}Q", *pairs)
        self._append(block)
        self._counts.update({channel: len(pairs) // 2 for channel, pairs in places.items()})
        self._start_ns, self._end_ns = self._start_ns if self._chunks else start_ns, end_ns
        self._chunks += 1
        index = records.ChunkIndex(
            length, offset, "zstd", len(packed), end_ns, len(block) - length, offsets, start_ns, len(data)
        )
        try:
            self._chunk_index.write(_pack(index))
        except OSError:
            self._indexed = False

    def sync(self) -> None:
        os.fsync(self._descriptor)

    def close(self, *, sync: bool = False) -> None:
        try:
            self._append(_pack(records.DataEnd(0)))
            summary_start = self._size if self._indexed else 0
            for piece in self._summary() if self._indexed else ():
                self._append(piece)
            self._append(_pack(records.Footer(summary_start, 0, 0)) + MCAP0_MAGIC)
            if sync:
                self.sync()
        finally:
            os.close(self._descriptor)
            with contextlib.suppress(OSError):
                self._chunk_index.close()

    def _summary(self) -> Iterator[bytes]:
        statistics = records.Statistics(
            attachment_count=0,
            channel_count=len(self._channels),
            channel_message_counts=self._counts,
            chunk_count=self._chunks,
            message_count=self._counts.total(),
            message_end_time=self._end_ns,
            message_start_time=self._start_ns,
            metadata_count=1,
            schema_count=len(self._schemas),
        )
        yield _pack(*self._schemas.values(), *self._channels, statistics, self._metadata_index)
        self._chunk_index.seek(0)
        yield from iter(lambda: self._chunk_index.read(1 << 20), b"")

    def _append(self, block: bytes) -> None:
        data, written = self._unwritten + block, 0
        try:
            while written < len(data):
                written += os.pwrite(self._descriptor, data[written:], self._size + written)
        except OSError:
            os.ftruncate(self._descriptor, self._size)
            raise
        self._size, self._unwritten = self._size + written, b""


def _lay_out(entries: Sequence[Entry]) -> tuple[bytes, dict[int, list[int]]]:
    """The messages as records; and for each channel, the time and the offset of each of its own."""
    data = bytearray()
    places: dict[int, list[int]] = defaultdict(list)
    for channel, sequence, time_ns, payload in entries:
        places[channel] += time_ns, len(data)
        data += MESSAGE.pack(Opcode.MESSAGE, _MESSAGE_FIELD_BYTES + len(payload), channel, sequence, time_ns, time_ns)
        data += payload
    return bytes(data), places


def _pack(*items: records.McapRecord) -> bytes:
    builder = RecordBuilder()
    for item in items:
        item.write(builder)
    return bytes(builder.end())  # type: ignore[no-untyped-call]
