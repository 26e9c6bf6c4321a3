"""A vehicle's whole link: it hears each peer on a connection of its own, and talks to whoever has called it."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from typing import Self

import zmq
from msgspec.structs import replace

from drivers.readings import Problem
from onboard.fleet import Fleet
from onboard.link import wire
from onboard.link.connection import Caller
from onboard.link.listener import Listener
from onboard.link.messages import Answer, Message, Received, Status, Telemetry
from onboard.view import View

# Of each member, in one tick. Jitter puts two telemetries in a tick; an operator may have several orders out.
_KEPT_TELEMETRIES = 2
_KEPT_REQUESTS = 16


class VehicleLink:
    def __init__(self, fleet: Fleet, name: str, secret: str, boot: int) -> None:
        self._fleet, self._name = fleet, name
        self._peers = [peer for peer in fleet.vehicles if peer != name]
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        try:
            self._caller = Caller(self._context, fleet, name, secret, boot, self._peers)
            self._listener = Listener(self._context, fleet, name, secret, self._caller.complaints)
        except BaseException:
            self._context.destroy(0)
            raise
        self._caller.poller.register(self._listener.gate, zmq.POLLIN)
        self._caller.poller.register(self._listener.router, zmq.POLLIN)
        self._frames: dict[str, deque[tuple[float, bytes]]] = defaultdict(lambda: deque(maxlen=_KEPT_TELEMETRIES))
        self._requests: dict[str, deque[Received]] = defaultdict(lambda: deque(maxlen=_KEPT_REQUESTS))

    def poll(self, clock: Callable[[], float]) -> None:
        """Keeps the newest of each member. Its work is bounded, and it never waits.

        Each arrival is dated after it is read. A time taken before a stall would have it arrive before it was sent,
        and spoil the offset of its sender's clock for good.
        """
        self._caller.tend(now := clock())
        for ready, _ in self._caller.poller.poll(0):
            if ready is self._listener.gate:
                self._listener.admit(now)
            elif ready is self._listener.router:
                for message in self._listener.read(now):
                    if message.sender in self._fleet.operators:
                        self._requests[message.sender].append(Received(clock(), message))
            else:
                peer, frames = self._caller.read(now, ready)
                self._frames[peer].extend((clock(), frame) for frame in frames)

    def take(self) -> list[Received]:
        """What has been kept since the last call."""
        received = [
            Received(t, self._for_our_mission(message))
            for peer, frames in self._frames.items()
            for t, frame in frames
            if isinstance(message := self._caller.decode(t, peer, frame, (Telemetry,)), Telemetry)
        ]
        received += [request for requests in self._requests.values() for request in requests]
        self._frames.clear()
        self._requests.clear()
        return received

    def send(self, now: float, messages: Iterable[Message]) -> None:
        for message in messages:
            if isinstance(message, Status):
                # Our own key hears it too, which is how `gyre check` asks a running process.
                self._listener.send(now, (*self._fleet.operators, self._name), _encode_status(message))
            else:
                audience = [message.operator] if isinstance(message, Answer) else self._peers
                self._listener.send(now, audience, wire.encode(message))

    def problems(self, now: float) -> tuple[Problem, ...]:
        return self._caller.complaints.current(now)

    def close(self) -> None:
        self._caller.close()
        self._context.destroy(100)  # time for the last status to leave

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _for_our_mission(self, telemetry: Telemetry) -> Telemetry:
        """A peer on another mission is still heard, so that its different fleet file can be reported."""
        share = telemetry.share
        foreign = share is not None and share.__struct_config__.tag != self._fleet.mission.kind
        return replace(telemetry, share=None) if foreign else telemetry


def _encode_status(status: Status) -> bytes:
    """An estimate that has gone wild must not cost the operator the vehicle's state and alerts."""
    data = wire.encode(status)
    if len(data) <= wire.MAX_BYTES and wire.is_plausible(status):
        return data
    return wire.encode(replace(status, view=View(notes=("The estimate is beyond what the link carries.",))))
