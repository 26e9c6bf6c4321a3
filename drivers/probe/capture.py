"""Plays a capture file to a driver."""

import codecs
import io
import mmap
from collections.abc import Iterable, Iterator
from typing import Any

from drivers.base import Driver
from drivers.mavlink.tlog import is_tlog, records
from drivers.readings import Reading

_CHUNK_BYTES = 16384

Piece = tuple[float, bytes]  # and when it came, in seconds from the first; raw bytes all come at 0


def pieces(file: io.BufferedReader, *, may_be_tlog: bool) -> Iterator[Piece]:
    """A file of any size, or a pipe."""
    head = file.peek(_CHUNK_BYTES)
    if may_be_tlog and is_tlog(head):
        data: Any = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if file.seekable() else file.read()
        return _from_zero(records(data))
    chunks: Iterable[bytes] = iter(lambda: file.read1(_CHUNK_BYTES), b"")
    if encoding := _text_encoding(head):
        chunks = (text.encode() for text in codecs.iterdecode(chunks, encoding, errors="replace"))
    return ((0.0, chunk) for chunk in chunks)


def play(driver: Driver[Any], capture: Iterable[Piece]) -> Iterator[tuple[float, list[Reading]]]:
    t = 0.0
    for t, data in capture:
        yield t, driver.receive(t, data)
    yield t, driver.end_of_file(t)


def _from_zero(stamped: Iterable[Piece]) -> Iterator[Piece]:
    """A step back of the logger's clock takes no time."""
    elapsed_s, previous_t = 0.0, None
    for t, data in stamped:
        elapsed_s, previous_t = elapsed_s + max(0.0, t - (previous_t or t)), t
        yield elapsed_s, data


def _text_encoding(head: bytes) -> str | None:
    """Of lines that an editor or a Windows shell has saved with a byte-order mark, or with wide characters."""
    if head.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    for encoding in ("utf-32", "utf-16", "utf-16-le", "utf-16-be"):
        text = head[: min(len(head), 256) // 4 * 4].decode(encoding, errors="replace")
        marked = encoding[-2:] in ("le", "be") or head[:2] in (b"\xff\xfe", b"\xfe\xff", b"\0\0")
        if marked and len(text) > 4 and text.isascii() and "".join(text.split()).isprintable():
            return encoding
    return None
