"""Serial ports, sockets and files behind one form of URL. Nothing here ever waits."""

from drivers.ports.base import Port, PortError
from drivers.ports.url import parse_url

__all__ = ["Port", "PortError", "open_port"]


def open_port(url: str, baud: int = 115200) -> Port:
    """`baud` serves unless the URL gives one. Raises InputError for a bad URL, and PortError if it will not open."""
    from drivers.ports import local, network

    place = parse_url(url)
    if place.scheme == "serial":
        return local.SerialPort(place.path, place.baud or baud)
    if place.scheme == "file":
        return local.FilePort(place.path)
    return network.TcpPort(place) if place.scheme == "tcp" else network.UdpPort(place)
