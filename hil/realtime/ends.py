"""The device's end of a cable: a pseudo-terminal, a TCP socket, or a serial port of this computer."""

import contextlib
import os
import socket
import tty
from pathlib import Path
from typing import Protocol
from urllib.parse import urlsplit

from drivers.errors import InputError
from drivers.ports import PortError, open_port

_CHUNK_BYTES = 65536


class End(Protocol):
    """No method waits. What cannot be sent is lost, as on a wire."""

    url: str  # for the vehicle's fleet file

    def read(self) -> bytes: ...

    def write(self, data: bytes) -> None: ...

    def plug(self, plugged: bool) -> None: ...

    def close(self) -> None: ...


class PtyEnd:
    """Like a USB adapter, it comes back from an unplug as another node behind the same link."""

    def __init__(self, link: Path) -> None:
        self.url, self._link = str(link), link
        self._descriptors: tuple[int, int] | None = None
        self.plug(True)

    def read(self) -> bytes:
        with contextlib.suppress(OSError):
            return os.read(self._descriptors[0], _CHUNK_BYTES) if self._descriptors else b""
        return b""

    def write(self, data: bytes) -> None:
        if self._descriptors:
            with contextlib.suppress(OSError):
                os.write(self._descriptors[0], data)

    def plug(self, plugged: bool) -> None:
        if plugged and not self._descriptors:
            # We keep the far side open too, so that it stays raw and never echoes between two processes.
            ours, theirs = self._descriptors = os.openpty()
            tty.setraw(theirs)
            os.set_blocking(ours, False)
            self._link.symlink_to(os.ttyname(theirs))
        elif not plugged and self._descriptors:
            self._link.unlink(missing_ok=True)
            for descriptor in self._descriptors:
                os.close(descriptor)
            self._descriptors = None

    def close(self) -> None:
        self.plug(False)


class TcpEnd:
    """Serves one client at a time: the newest, since a rebooted companion leaves a dead connection behind."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            host, port = parts.hostname or "", parts.port or 0
            self._server = socket.create_server((host, port))
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot serve on {url}: {error}. Give tcp://HOST:PORT, with a free port here.") from None
        self._server.setblocking(False)
        self.url = f"tcp://{host}:{self._server.getsockname()[1]}"
        self._client: socket.socket | None = None
        self._plugged = True

    def read(self) -> bytes:
        with contextlib.suppress(OSError):
            client, _ = self._server.accept()
            self._hang_up()
            self._client = client
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if not self._plugged:
            self._hang_up()
        with contextlib.suppress(OSError):
            return self._client.recv(_CHUNK_BYTES) if self._client else b""
        return b""

    def write(self, data: bytes) -> None:
        if self._client:
            with contextlib.suppress(OSError):
                self._client.send(data)

    def plug(self, plugged: bool) -> None:
        self._plugged = plugged

    def close(self) -> None:
        self._hang_up()
        self._server.close()

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
            self._client = None


class SerialEnd:
    """A port that is wired to the companion computer. An unplug only silences it."""

    def __init__(self, url: str, baud: int, far_url: str) -> None:
        self.url = far_url
        try:
            self._port = open_port(url, baud)
        except PortError as error:
            raise InputError(f"Cannot serve on {url}. {error}") from None

    def read(self) -> bytes:
        with contextlib.suppress(PortError):
            return self._port.read()
        return b""

    def write(self, data: bytes) -> None:
        with contextlib.suppress(PortError):
            self._port.write(data)

    def plug(self, plugged: bool) -> None:
        pass

    def close(self) -> None:
        self._port.close()
