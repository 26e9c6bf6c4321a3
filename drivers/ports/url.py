"""The names of ports."""

import re
from typing import Literal, NamedTuple, get_args

from drivers.errors import InputError, suggest

Scheme = Literal["serial", "file", "tcp", "udp", "udpin"]

_URL = re.compile(r"(?:(?P<scheme>[A-Za-z]{2,10}):(?://)?)?(?P<rest>.*)", re.DOTALL)
_ADDRESS = re.compile(r"(?:\[(?P<six>[0-9A-Fa-f:.%\w]+)\]|(?P<host>[\w.-]{0,253})):(?P<port>[0-9]{1,5})/?")
_BARE_ADDRESS = re.compile(r"(?:localhost|[\w-]{1,63}(?:\.[\w-]{1,63}){1,5}):[0-9]{1,5}")
_MAVPROXY_BAUD = re.compile(r"^(/dev/(?:tty|serial)\w+)[:,]([0-9]+)$")  # as MAVProxy and MAVROS write it
_MIN_BAUD, _MAX_BAUD = 300, 12_000_000


class Place(NamedTuple):
    scheme: Scheme
    path: str = ""
    baud: int | None = None
    host: str = ""
    port: int = 0

    def __str__(self) -> str:
        return self.path or f"{self.scheme}://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"


def parse_url(url: str) -> Place:
    if _BARE_ADDRESS.fullmatch(bare := url.strip()):
        raise InputError(f"Say what kind of port {bare} is: write tcp://{bare}, udp://{bare} or udpin://{bare}.")
    parts = _URL.fullmatch(url.strip())
    assert parts
    written, rest = (parts["scheme"] or "serial").lower(), parts["rest"]
    schemes: dict[str, Scheme] = {scheme: scheme for scheme in get_args(Scheme)}
    if (scheme := schemes.get("udp" if written == "udpout" else written)) is None:
        raise InputError(f"The port {url[:200]!r} is of no known kind. {suggest(written, schemes)}")
    if not rest or "\0" in rest:
        raise InputError(f"The port {url[:200]!r} names nothing. Write it as /dev/ttyUSB0 or tcp://HOST:PORT.")
    if scheme == "file":
        return Place(scheme, rest)
    if scheme == "serial":
        path, _, query = _MAVPROXY_BAUD.sub(r"\1?baud=\2", rest).partition("?")
        return Place(scheme, path, _baud(url, query) if query else None)
    address = _ADDRESS.fullmatch(rest)
    if not address or not 0 < int(address["port"]) < 65536 or (scheme == "tcp" and rest.startswith(":")):
        raise InputError(f"Cannot read the port {url[:200]!r}. Write {scheme}://HOST:PORT, with PORT from 1 to 65535.")
    host = address["six"] or address["host"]
    if scheme == "udp" and host in ("", "0.0.0.0", "::"):  # nobody can be sent to there
        scheme = "udpin"
    return Place(scheme, host=host or "0.0.0.0", port=int(address["port"]))


def _baud(url: str, query: str) -> int:
    given = re.fullmatch(r"baud(?:rate)?=([0-9]{1,9})", query, re.IGNORECASE)
    if not given or not _MIN_BAUD <= int(given[1]) <= _MAX_BAUD:
        raise InputError(f"Cannot read the port {url[:200]!r}. End it with ?baud=N, from {_MIN_BAUD} to {_MAX_BAUD}.")
    return int(given[1])
