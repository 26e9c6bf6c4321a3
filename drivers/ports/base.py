"""What every port is."""

from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

MAX_READ_BYTES = 262_144  # at one call, so that a flood cannot hold up the loop
_MAX_UNSENT_BYTES = 4096


class PortError(Exception):
    """The port will not open, or has gone. Opening it again may work."""

    def __init__(self, text: str, remedy: str = "Check its cable, its power and the port's name.") -> None:
        super().__init__(f"{text}. {remedy}")
        self.text, self.remedy = text, remedy


class Port(Protocol):
    def read(self) -> bytes:
        """What has arrived, which may be nothing."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


def drain(read: Callable[[int], bytes | None]) -> bytes:
    """Reads until nothing is left, which `read` says with None or BlockingIOError. Raises EOFError at the end."""
    data = b""
    while len(data) < MAX_READ_BYTES:
        try:
            piece = read(65536)
        except BlockingIOError:
            break
        except OSError:
            if data:
                break  # the next call meets the error again, or the end
            raise
        if piece == b"" and not data:
            raise EOFError
        if not piece:
            break
        data += piece
    return data


class Outbox:
    """Finishes the writes that were cut short. While the far end takes nothing, new ones are dropped whole."""

    def __init__(self, write: Callable[[bytes], int]) -> None:
        self._write = write
        self._unsent = b""

    def send(self, data: bytes = b"") -> None:
        if len(self._unsent) < _MAX_UNSENT_BYTES:
            self._unsent += data
        if self._unsent:
            with suppress(BlockingIOError):
                self._unsent = self._unsent[self._write(self._unsent) :]
