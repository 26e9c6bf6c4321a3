"""Telemetry logs, as ground stations save them: a big-endian u64 of Unix microseconds before each frame."""

from collections.abc import Iterator

from drivers.mavlink.codec import frame_length

_STAMP_BYTES = 8
_LATEST_US = 4_102_444_800_000_000  # the year 2100
_SHORTEST_RECORD = _STAMP_BYTES + 8


def is_tlog(head: bytes) -> bool:
    """Whether a file that begins so is a telemetry log, rather than a port's raw bytes."""
    return _record_end(head, 0) is not None


def records(data: bytes) -> Iterator[tuple[float, bytes]]:
    """Unix seconds and one frame, unchecked. Bytes that are no record come with the last good time."""
    start = position = 0
    t = 0.0
    while position < len(data):
        end = _record_end(data, position)
        # A damaged length would swallow the records after it, so the next one has to begin where this one ends.
        if end is None or (end + _SHORTEST_RECORD <= len(data) and _record_end(data, end) is None):
            position += 1
            continue
        stamp_t = int.from_bytes(data[position : position + _STAMP_BYTES]) / 1e6
        if start < position:
            yield t or stamp_t, data[start:position]
        t = stamp_t
        yield t, data[position + _STAMP_BYTES : end]
        start = position = end
    if start < len(data):
        yield t, data[start:]


def _record_end(data: bytes, position: int) -> int | None:
    frame = position + _STAMP_BYTES
    if position + _SHORTEST_RECORD > len(data) or int.from_bytes(data[position:frame]) > _LATEST_US:
        return None
    try:
        return frame + (frame_length(data[frame : frame + 3]) or 0)
    except ValueError:
        return None
