"""TCP and UDP. Looking a name up and connecting both go on behind `read`."""

import errno
import os
import select
import socket
import threading
import time
from abc import ABC, abstractmethod
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from drivers.ports.base import MAX_READ_BYTES, Outbox, PortError, drain
from drivers.ports.url import Place

_CONNECT_S = 3.0
# A cable pulled from a switch closes nothing, so the kernel probes an idle connection and gives up on a deaf one.
_TCP_OPTIONS = {"TCP_NODELAY": 1, "TCP_KEEPIDLE": 1, "TCP_KEEPINTVL": 1, "TCP_KEEPCNT": 3, "TCP_USER_TIMEOUT": 4000}
_CHECK_THE_DEVICE = "Check the address, and that the device is on and on this network."

Address = tuple[socket.AddressFamily, Any]


def _look_up(place: Place) -> Future[Address]:
    found: Future[Address] = Future()

    def ask(flags: int) -> None:
        answers = socket.getaddrinfo(place.host, place.port, type=socket.SOCK_STREAM, flags=flags)
        family, *_, address = min(answers, key=lambda answer: answer[0] != socket.AF_INET)  # devices speak IPv4
        found.set_result((family, address))

    def ask_by_name() -> None:
        try:
            ask(0)
        except (OSError, UnicodeError):
            found.set_exception(PortError(f"{place}: the name {place.host!r} is not known", _CHECK_THE_DEVICE))

    try:
        ask(socket.AI_NUMERICHOST)
    except (OSError, UnicodeError):
        threading.Thread(target=ask_by_name, name="name lookup", daemon=True).start()
    return found


class NetworkPort(ABC):
    kind: socket.SocketKind

    def __init__(self, place: Place) -> None:
        self.place = place
        self.ready = False
        self._address = _look_up(place)
        self._socket: socket.socket | None = None
        try:
            self.write(b"")
        except PortError:
            self.close()
            raise

    def read(self) -> bytes:
        try:
            return self._read(link) if (link := self._link()) else b""
        except (OSError, EOFError) as error:
            raise self._failure(error) from None

    def write(self, data: bytes) -> None:
        """What is written before the port is ready is dropped."""
        try:
            if (link := self._link()) and data:
                self._write(link, data)
        except OSError as error:
            raise self._failure(error) from None

    def close(self) -> None:
        if self._socket:
            self._socket.close()

    @abstractmethod
    def _begin(self, link: socket.socket, address: Any) -> None: ...

    @abstractmethod
    def _read(self, link: socket.socket) -> bytes: ...

    @abstractmethod
    def _write(self, link: socket.socket, data: bytes) -> None: ...

    def _has_connected(self, link: socket.socket) -> bool:
        return True

    def _link(self) -> socket.socket | None:
        if self._socket is None and self._address.done():
            family, address = self._address.result()
            self._socket = socket.socket(family, self.kind)
            self._socket.setblocking(False)
            self._begin(self._socket, address)
        self.ready = self.ready or bool(self._socket and self._has_connected(self._socket))
        return self._socket if self.ready else None

    def _failure(self, error: Exception) -> PortError:
        if not isinstance(error, OSError):
            return PortError(f"{self.place} closed the connection", _CHECK_THE_DEVICE)
        if error.errno == errno.EADDRINUSE:
            return PortError(f"{self.place} is in use by another program", "Stop the other one, or use another port.")
        return PortError(f"{self.place}: {error.strerror or error}", _CHECK_THE_DEVICE)


class TcpPort(NetworkPort):
    kind = socket.SOCK_STREAM

    def _begin(self, link: socket.socket, address: Any) -> None:
        link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in _TCP_OPTIONS.items():
            if hasattr(socket, name):
                link.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
        self._outbox = Outbox(link.send)
        self._give_up_t = time.monotonic() + _CONNECT_S
        with suppress(BlockingIOError):
            link.connect(address)

    def _has_connected(self, link: socket.socket) -> bool:
        settled = select.poll()
        settled.register(link, select.POLLOUT)
        if not settled.poll(0):
            if time.monotonic() > self._give_up_t:
                raise OSError(errno.ETIMEDOUT, "No answer")
            return False
        if code := link.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            raise OSError(code, os.strerror(code))
        return True

    def _read(self, link: socket.socket) -> bytes:
        with suppress(BrokenPipeError):  # what it sent before it closed is still to be read
            self._outbox.send()
        return drain(link.recv)

    def _write(self, link: socket.socket, data: bytes) -> None:
        self._outbox.send(data)


class UdpPort(NetworkPort):
    """`udp://` sends to a device and hears its answers. `udpin://` listens, and answers whoever spoke last."""

    kind = socket.SOCK_DGRAM

    def _begin(self, link: socket.socket, address: Any) -> None:
        self._peer = None
        if self.place.scheme == "udpin":
            link.bind(address)
        else:
            link.connect(address)
            self._peer = address

    def _read(self, link: socket.socket) -> bytes:
        data = bytearray()
        for _ in range(1024):
            try:
                datagram, self._peer = link.recvfrom(65536)
            except (BlockingIOError, ConnectionRefusedError):  # nobody listens there yet, which is only silence
                break
            data += datagram
            if len(data) >= MAX_READ_BYTES:
                break
        return bytes(data)

    def _write(self, link: socket.socket, data: bytes) -> None:
        with suppress(BlockingIOError, ConnectionRefusedError):
            if self.place.scheme == "udp":
                link.send(data)
            elif self._peer:
                link.sendto(data, self._peer)
