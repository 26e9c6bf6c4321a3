"""Where a vehicle listens."""

import ipaddress
import re
from typing import NamedTuple

from drivers.errors import InputError
from onboard.fleet import Vehicle

_ADDRESS = re.compile(r"(?:tcp://)?(?:\[([0-9a-f:]+)\]|([a-z0-9][\w.-]{0,252})):(\d{1,5})", re.IGNORECASE | re.ASCII)


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def ip(self) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
        """None if the host is a name that has to be looked up."""
        try:
            return ipaddress.ip_address("127.0.0.1" if self.host.lower() == "localhost" else self.host)
        except ValueError:
            return None


def parse_address(text: str, owner: str) -> Address:
    found = _ADDRESS.fullmatch(text.strip())
    if not found or not 0 < int(found[3]) < 65536:
        trouble = f"has the address {text[:80]!r}" if text else "has no address"
        raise InputError(f'{owner} {trouble}. Give it HOST:PORT, as address = "192.168.1.11:5800".')
    return Address(found[1] or found[2], int(found[3]))


def address_of(vehicle: Vehicle) -> Address:
    return parse_address(vehicle.address, vehicle.name)
