"""Serves the console from a thread of its own."""

import os
import re
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path

from drivers.errors import InputError, missing_extra
from groundstation.console.api import Source

LOOPBACK = "127.0.0.1"
_EVERY_ADDRESS = ("0.0.0.0", "::")
_CLOSE_WAIT_S = 3.0


def new_token() -> str:
    return secrets.token_urlsafe(16)


@dataclass(frozen=True)
class Access:
    """Where the console listens, and who may use it."""

    host: str = LOOPBACK
    token: str = field(default_factory=new_token)
    host_names: tuple[str, ...] = ()  # that browsers may know it by, beside its addresses and this computer's name

    def listen(self, port: int) -> socket.socket:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        try:
            listener = socket.create_server((self.host, port), family=family)
        except (OSError, TypeError) as error:
            cause = (getattr(error, "strerror", None) or str(error)).partition(" (while")[0]
            remedy = "Choose another --port, or a --host that is an address of this computer."
            raise InputError(f"Cannot listen on {self.host}, port {port}: {cause}. {remedy}") from None
        # Without this, each reply's body waits 40 ms for the browser to acknowledge its headers.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener

    def names(self) -> tuple[str, ...]:
        own = socket.gethostname()
        return self.host_names if self.host == LOOPBACK else (*self.host_names, self.host, own, f"{own}.local")

    def url(self, port: int) -> str:
        host = socket.gethostname() if self.host in _EVERY_ADDRESS else self.host
        return f"http://{f'[{host}]' if ':' in host else host}:{port}/?token={self.token}"


def kept_token(path: Path) -> str:
    """The token in that file, or a new one put there, so that open pages still command after a restart."""
    with suppress(OSError, UnicodeError):
        if re.fullmatch(r"[\w-]{22,}", kept := path.read_text("ascii").strip()):
            return kept
    token = new_token()
    with suppress(OSError):  # in a folder that cannot be written, it lasts as long as the station
        path.parent.mkdir(mode=0o700, exist_ok=True)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            print(token, file=file)
    return token


def has_web_stack() -> bool:
    return bool(find_spec("starlette") and find_spec("uvicorn"))


def require_web_stack() -> None:
    if not has_web_stack():
        raise missing_extra("The console", "station")


@contextmanager
def serving(source: Source, listener: socket.socket, access: Access) -> Iterator[str]:
    """Gives the address to open, with the token."""
    import uvicorn

    from groundstation.console.app import build_app

    config = uvicorn.Config(
        build_app(source, access.token, access.names()),
        log_config=None,
        log_level="error",
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,  # or a header could pass a stranger off as local
        server_header=False,
        timeout_graceful_shutdown=1,
    )
    server, url = uvicorn.Server(config), access.url(listener.getsockname()[1])
    thread = threading.Thread(target=server.run, args=([listener],), name="console", daemon=True)
    thread.start()
    try:
        yield url
    finally:
        server.should_exit = True
        thread.join(_CLOSE_WAIT_S)
