"""The end of the link that calls a vehicle and hears it."""

import contextlib
import math
import socket
import threading

import zmq
from zmq.utils.monitor import parse_monitor_message

from onboard.fleet import Fleet
from onboard.link import wire
from onboard.link.address import Address, address_of
from onboard.link.complaints import Complaints
from onboard.link.keys import public_keys, public_of
from onboard.link.messages import Message, Presence
from onboard.link.sockets import Context, Socket, new_socket

SILENCE_S = 3.5
_ATTEMPT_S = 5.0
_GREETING_PERIOD_S = 0.5
_TENDING_PERIOD_S = 0.1
_MAX_READS = 64  # of one connection in one poll

_FAILURES: dict[int, str] = {
    zmq.EVENT_HANDSHAKE_FAILED_AUTH: "Wrong key: {vehicle} does not list {name}'s key",
    zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL: "{vehicle} has another link.encrypt, or is not gyre",
    # A server that cannot open our first words just hangs up.
    zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL: "Wrong key: what answers at {address} does not hold {vehicle}'s key",
}


class Connection:
    """It starts afresh whenever it falls silent, since TCP takes minutes to notice a black hole."""

    def __init__(self, vehicle: str, address: Address, public_key: str) -> None:
        self.vehicle, self.address, self.public_key = vehicle, address, public_key
        self.sockets: tuple[Socket, Socket] | None = None  # for messages, and for news of handshakes
        self.give_up_t = self.greeted_t = self.heard_t = -math.inf
        self.hang_ups = 0
        self.ip = str(address.ip or "")
        self.unknown_host = False
        self._lookup: threading.Thread | None = None

    def look_up(self) -> None:
        """ZeroMQ would look a name up on the thread that serves every peer, and an absent one would stall them all."""
        if not self.address.ip and not (self._lookup and self._lookup.is_alive()):
            self._lookup = threading.Thread(target=self._resolve, name="lookup", daemon=True)
            self._lookup.start()

    def _resolve(self) -> None:
        try:
            self.ip, self.unknown_host = socket.gethostbyname(self.address.host), False
        except (OSError, UnicodeError):
            self.unknown_host = not self.ip


class Caller:
    """One member's connections to some of the fleet's vehicles. It waits only when asked to."""

    def __init__(self, context: Context, fleet: Fleet, name: str, secret: str, boot: int, vehicles: list[str]) -> None:
        keys = public_keys(fleet)
        self.complaints = Complaints()
        self.poller = zmq.Poller()
        self._context, self._name, self._boot = context, name, boot
        self._secret, self._public = secret, public_of(secret) if fleet.link.encrypt else ""
        self._connections = {each: Connection(each, address_of(fleet.vehicles[each]), keys[each]) for each in vehicles}
        self._owners: dict[Socket, Connection] = {}
        self._tended_t = -math.inf

    def tend(self, now: float) -> None:
        """Call it before each `read`: after a long stall, it drops the backlog with the connection."""
        if now - self._tended_t < _TENDING_PERIOD_S:
            return
        self._tended_t = now
        for connection in self._connections.values():
            if now > connection.give_up_t:
                self._call(now, connection)
            # A vehicle talks only to those who greet it, so we do that eagerly until it is heard.
            if connection.sockets and now - min(connection.greeted_t, connection.heard_t) >= _GREETING_PERIOD_S:
                connection.greeted_t = now
                self._take_news(now, connection, connection.sockets[1])
                self.send(connection.vehicle, Presence(self._name, self._boot, now))

    def read(self, now: float, ready: Socket) -> tuple[str, list[bytes]]:
        """The vehicle behind a socket that the poller found ready, and what it has sent."""
        connection, frames = self._owners[ready], []
        with contextlib.suppress(zmq.Again):
            for _ in range(_MAX_READS):
                frames.append(ready.recv(zmq.NOBLOCK))
                self.complaints.count_message(now, connection.vehicle)
        connection.heard_t, connection.give_up_t = now, now + SILENCE_S
        return connection.vehicle, frames

    def decode(self, now: float, vehicle: str, data: bytes, kinds: tuple[type, ...]) -> Message | None:
        try:
            message = wire.decode(data)
            if message.sender != vehicle:
                raise wire.RefusedError("messages in another's name")
            if not isinstance(message, kinds):
                raise wire.RefusedError("messages of a kind that it may not")
        except wire.RefusedError as refusal:
            self.complaints.add(now, vehicle, f"{vehicle} sends {refusal}")
            return None
        return message

    def send(self, vehicle: str, message: Message) -> None:
        """Lost, unless the connection is up: nothing waits in a queue for it."""
        if sockets := self._connections[vehicle].sockets:
            with contextlib.suppress(zmq.Again):
                sockets[0].send(wire.encode(message), zmq.NOBLOCK)

    def close(self) -> None:
        for connection in self._connections.values():
            self._hang_up(connection)

    def _call(self, now: float, connection: Connection) -> None:
        self._hang_up(connection)
        connection.look_up()
        if connection.unknown_host:
            text = f"{connection.vehicle}'s host name, {connection.address.host}, is not known"
            self.complaints.add(now, f"call {connection.vehicle}", text, "Switch it on, or give it an IP address.")
        if not connection.ip:
            connection.give_up_t = now + _GREETING_PERIOD_S
            return
        dealer = new_socket(self._context, zmq.DEALER, wire.MAX_BYTES)
        dealer.immediate, dealer.ipv6, dealer.reconnect_ivl = True, ":" in connection.ip, 250
        if self._public:
            dealer.curve_secretkey, dealer.curve_publickey = self._secret.encode(), self._public.encode()
            dealer.curve_serverkey = connection.public_key.encode()
        events = sum(_FAILURES) | zmq.EVENT_HANDSHAKE_SUCCEEDED
        connection.sockets = dealer, dealer.get_monitor_socket(events, f"inproc://{id(connection)}-{now}")
        dealer.connect(f"tcp://{Address(connection.ip, connection.address.port)}")
        connection.give_up_t = now + _ATTEMPT_S
        self._owners[dealer] = connection
        self.poller.register(dealer, zmq.POLLIN)

    def _hang_up(self, connection: Connection) -> None:
        if connection.sockets:
            dealer, monitor = connection.sockets
            self.poller.unregister(dealer)
            del self._owners[dealer]
            dealer.disable_monitor()
            dealer.close()
            monitor.close(0)
            connection.sockets = None

    def _take_news(self, now: float, connection: Connection, monitor: Socket) -> None:
        about = f"call {connection.vehicle}"
        while monitor.poll(0):
            event = parse_monitor_message(monitor.recv_multipart())["event"]
            if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
                connection.hang_ups, connection.give_up_t = 0, now + _ATTEMPT_S
                self.complaints.withdraw(about)
                continue
            connection.hang_ups += 1
            # A process that dies in mid-handshake hangs up too, but only once.
            if event != zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL or connection.hang_ups > 2:
                text = _FAILURES[event].format(vehicle=connection.vehicle, name=self._name, address=connection.address)
                self.complaints.add(now, about, text)
