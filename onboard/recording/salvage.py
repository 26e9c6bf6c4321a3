"""Reads whatever is left of an MCAP file. It needs no index or footer, and steps over damage."""

import io
import mmap
import re
import struct
import zlib
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, NamedTuple

import zstandard
from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.writer import MCAP0_MAGIC

from onboard.recording.container import MESSAGE, RECORD

MAX_RECORD_BYTES = 256_000_000

_CHUNK = struct.Struct("<QQQI8sQ")  # two times, plain size, checksum, compression, packed size
# How a chunk, a schema and a channel of ours begin, to find the next one after damage.
_LANDMARK = re.compile(rb"\x06.{36}\x04\0{3}zstd|\x03..\0{6}...\0{3}gyre\.|\x04..\0{6}.{5}\0{3}/", re.DOTALL)
_UNREADABLE = (McapError, struct.error, UnicodeDecodeError, OverflowError)


class Chunk(NamedTuple):
    offset: int
    length: int
    start_ns: int
    end_ns: int


@dataclass
class Contents:
    chunks: list[Chunk] = field(default_factory=list)
    schemas: dict[int, str] = field(default_factory=dict)  # the name of each channel's schema
    closed: bool = False
    damaged: set[int] = field(default_factory=set)  # offsets, as far as the file has been read


def read_metadata(path: Path, name: str) -> dict[str, str] | None:
    """The metadata that follows the file's header; empty if the file ends before it, and None if it is not ours."""
    with path.open("rb") as file:
        magic = file.read(len(MCAP0_MAGIC))
        if not MCAP0_MAGIC.startswith(magic.rstrip(b"\0")):  # a power cut may leave zeros
            return None
        for expected in (Opcode.HEADER, Opcode.METADATA):
            opcode, length = RECORD.unpack(file.read(RECORD.size).ljust(RECORD.size, b"\0"))
            if opcode and opcode != expected:
                return None
            if not 0 < length <= MAX_RECORD_BYTES or len(body := file.read(length)) < length:
                return {}
    try:
        metadata = records.Metadata.read(_fields(body))
    except _UNREADABLE:
        return {}
    return metadata.metadata if metadata.name == name else None


def survey(path: Path) -> Contents:
    contents, names = Contents(), {}
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for opcode, start, end in _records(data, contents.damaged):
            try:
                if opcode == Opcode.CHUNK:
                    contents.chunks.append(Chunk(start, end - start, *_CHUNK.unpack_from(data, start)[:2]))
                elif opcode == Opcode.SCHEMA:
                    schema = records.Schema.read(_fields(data[start:end]))
                    names[schema.id] = schema.name
                elif opcode == Opcode.CHANNEL:
                    channel = records.Channel.read(_fields(data[start:end]))
                    contents.schemas[channel.id] = names.get(channel.schema_id, "")
                contents.closed |= opcode == Opcode.DATA_END
            except _UNREADABLE:
                contents.damaged.add(start)
    return contents


def read_chunk(file: BinaryIO, chunk: Chunk, channels: Container[int]) -> list[tuple[int, bytes]] | None:
    """The channel and data of its messages on those channels; None if it is damaged."""
    file.seek(chunk.offset)
    body, found, at = file.read(chunk.length), [], 0
    try:
        _, _, size, checksum, _, _ = _CHUNK.unpack_from(body)
        with zstandard.ZstdDecompressor().stream_reader(body[_CHUNK.size :]) as reader:
            data = reader.read(min(size, MAX_RECORD_BYTES))
        if zlib.crc32(data) != checksum:
            return None
        while at < size:
            _, length, channel, _, _, _ = MESSAGE.unpack_from(data, at)
            end = at + RECORD.size + length
            if channel in channels:
                found.append((channel, data[at + MESSAGE.size : end]))
            at = end
    except (zstandard.ZstdError, struct.error):
        return None
    return found


def _records(data: mmap.mmap, damaged: set[int]) -> Iterator[tuple[int, int, int]]:
    """The opcode, start and end of each record's body, but for the many message indexes."""
    at = sound = len(MCAP0_MAGIC)
    size = len(data)
    while at + RECORD.size <= size:
        opcode, length = RECORD.unpack_from(data, at)
        end = at + RECORD.size + length
        if Opcode.HEADER <= opcode <= Opcode.DATA_END and length <= MAX_RECORD_BYTES and end <= size:
            if opcode != Opcode.MESSAGE_INDEX:
                yield opcode, at + RECORD.size, end
            if opcode == Opcode.DATA_END and length == 4:  # the rest is an index, which only viewers need
                return
            sound, at = at, end
        # The last length may have been the damaged one, so the search starts from that record.
        elif found := _LANDMARK.search(data, sound + 1):
            if found.start() != at:  # otherwise it is this record, which the end of the file has cut
                damaged.add(at)
            sound = at = found.start()
        else:
            return


def _fields(body: bytes) -> ReadDataStream:
    return ReadDataStream(io.BytesIO(body))
