"""Gathers the lines that a companion types at a device."""

_MAX_BYTES = 256


class CommandLines:
    def __init__(self, end: bytes) -> None:
        self._end = end
        self._typed = b""

    def feed(self, data: bytes) -> list[bytes]:
        *lines, typed = (self._typed + data).split(self._end)
        self._typed = typed[-_MAX_BYTES:]
        return [line.strip() for line in lines]
