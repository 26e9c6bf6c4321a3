"""The end of the link that a vehicle listens on. It admits listed keys, and knows each caller by its key."""

import contextlib
from collections import defaultdict
from collections.abc import Container

import zmq
from zmq.utils import z85

from drivers.errors import InputError
from onboard.fleet import Fleet
from onboard.link import wire
from onboard.link.address import Address, address_of
from onboard.link.complaints import Complaints
from onboard.link.keys import public_keys
from onboard.link.messages import Message, Order, Presence
from onboard.link.sockets import Context, new_socket

MAX_REQUEST_BYTES = 2048
MAX_ROUTES = 8  # of one member: an operator may run a console and `gyre send` at once
_ROUTE_LIFE_S = 10.0
_MAX_READS = 48  # in one poll; ZeroMQ takes from each connection in turn, so a flood crowds nobody out


class AddressInUseError(InputError):
    pass


class Listener:
    def __init__(self, context: Context, fleet: Fleet, name: str, secret: str, complaints: Complaints) -> None:
        self._fleet, self._complaints = fleet, complaints
        self._keys = public_keys(fleet)
        self._names = {key: member for member, key in self._keys.items()}
        self._routes: dict[str, dict[bytes, float]] = defaultdict(dict)  # when each member's connections last spoke
        # With no handler of this name, CURVE would admit any key.
        self.gate = context.socket(zmq.REP)
        self.gate.bind("inproc://zeromq.zap.01")
        self.router = new_socket(context, zmq.ROUTER, MAX_REQUEST_BYTES)
        self.router.handshake_ivl = 10_000
        if fleet.link.encrypt:
            self.router.curve_server, self.router.curve_secretkey = True, secret.encode()
        self._bind(name, address_of(fleet.vehicles[name]))

    def admit(self, now: float) -> None:
        """Answers the next handshake that waits at the gate."""
        version, request, _, host, _, _, key = self.gate.recv_multipart()
        name = self._names.get(z85.encode(key).decode(), "")
        self.gate.send_multipart([version, request, b"200" if name else b"400", b"", name.encode(), b""])
        if not name:
            self._complaints.add(now, "gate", f"Wrong key: a caller at {host.decode()} is not in the fleet file")

    def read(self, now: float) -> list[Presence | Order]:
        messages = []
        with contextlib.suppress(zmq.Again):
            for _ in range(_MAX_READS):
                route, body, *_ = self.router.recv_multipart(zmq.NOBLOCK, copy=False)
                proven = str(body.get("User-Id")) if self._fleet.link.encrypt else ""
                caller = proven or "A caller"
                self._complaints.count_message(now, caller)
                try:
                    message = self._vet(wire.decode(body.bytes, MAX_REQUEST_BYTES), proven)
                except wire.RefusedError as refusal:
                    self._complaints.add(now, caller, f"{caller} sends {refusal}")
                    continue
                routes = self._routes[message.sender]
                routes[route.bytes] = now
                if len(routes) > MAX_ROUTES:
                    del routes[min(routes, key=routes.__getitem__)]
                messages.append(message)
        return messages

    def send(self, now: float, members: Container[str], data: bytes) -> None:
        """A connection that is gone, or does not keep up, just misses it."""
        for name, routes in self._routes.items():
            for route, spoke_t in routes.items() if name in members else ():
                if now - spoke_t < _ROUTE_LIFE_S:
                    self.router.send(route, zmq.SNDMORE)
                    self.router.send(data)

    def _vet(self, message: Message, proven: str) -> Presence | Order:
        if message.sender not in self._keys or proven not in ("", message.sender):
            raise wire.RefusedError("messages in another's name")
        if isinstance(message, Presence) or (isinstance(message, Order) and message.sender in self._fleet.operators):
            return message
        raise wire.RefusedError("messages of a kind that it may not")

    def _bind(self, name: str, address: Address) -> None:
        # Every interface, since the radio's may come up after we do; but a fleet on loopback stays there.
        ip, six = address.ip, ":" in address.host
        host = str(ip) if ip and ip.is_loopback else "::" if six else "0.0.0.0"
        self.router.ipv6 = six
        try:
            self.router.bind(f"tcp://{Address(host, address.port)}")
        except zmq.ZMQError as error:
            failure = AddressInUseError if error.errno == zmq.EADDRINUSE else InputError
            remedy = f"Stop the other gyre on this computer, or give {name} another port in the fleet file."
            raise failure(f"{name} cannot listen on {address}: {zmq.strerror(error.errno or 0)}. {remedy}") from None
