"""An operator's link: it hears every vehicle's status, and repeats each order until it is answered or expires."""

import itertools
import math
import time
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Self

import zmq

from drivers.errors import InputError
from drivers.readings import Problem
from onboard.fleet import Fleet
from onboard.link import wire
from onboard.link.connection import SILENCE_S, Caller
from onboard.link.listener import MAX_REQUEST_BYTES
from onboard.link.messages import Action, Answer, Order, Received, Status
from onboard.link.roster import MAX_BACKLOG_S
from onboard.link.sockets import Socket, new_boot

_REPEAT_S = 0.2
_ANSWER_GRACE_S = 1.0  # for the answer to a copy that arrived just in time
_LAG_MEMORY_S = 10.0
_WAIT_SLICE_S = 0.05


class Reply(NamedTuple):
    result: Literal["pending", "accepted", "refused", "timeout"]
    reason: str = ""


@dataclass
class Ticket:
    """An order, and what has become of it at each vehicle. `OperatorLink.poll` keeps it up to date."""

    number: int
    action: Action
    settings: dict[str, float]
    expires_t: float  # no vehicle acts on it later than this
    replies: dict[str, Reply]
    copies: dict[str, Order] = field(default_factory=dict)  # for each vehicle that it was sent to
    sent_t: float = -math.inf

    @property
    def done(self) -> bool:
        return all(reply.result != "pending" for reply in self.replies.values())

    @property
    def accepted(self) -> bool:
        return all(reply.result == "accepted" for reply in self.replies.values())


class OperatorLink:
    """For one thread, which polls it at least once a second. Its times are `time.monotonic()`."""

    def __init__(self, fleet: Fleet, name: str, secret: str, vehicles: Iterable[str] | None = None) -> None:
        self.fleet, self.name, self.boot = fleet, name, new_boot()
        self.statuses: dict[str, Status] = {}  # the newest of each vehicle
        self.heard_t: dict[str, float] = {}
        self._vehicles = list(fleet.vehicles if vehicles is None else vehicles)
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        self._caller = Caller(self._context, fleet, name, secret, self.boot, self._vehicles)
        self._lags: dict[str, deque[tuple[float, float]]] = defaultdict(lambda: deque(maxlen=200))
        self._numbers = itertools.count(1)
        self._tickets: dict[int, Ticket] = {}

    @property
    def problems(self) -> tuple[Problem, ...]:
        """Wrong keys, floods and refused messages, as seen from here."""
        return self._caller.complaints.current(time.monotonic())

    def poll(self, timeout_s: float = 0.0) -> list[Received]:
        """Each status that has arrived, in order. It waits up to `timeout_s` for the first."""
        end_t, arrivals = time.monotonic() + timeout_s, []
        while True:
            now = time.monotonic()
            self._caller.tend(now)
            self._pursue_orders(now)
            wait_s = max(0.0, min(end_t - now, _WAIT_SLICE_S))
            if not self._caller.poller.sockets:  # an empty poller does not wait
                time.sleep(wait_s)
            for ready, _ in self._caller.poller.poll(math.ceil(1000 * wait_s)):
                arrivals += self._read(ready)
            if arrivals or time.monotonic() >= end_t:
                return arrivals

    def order(
        self,
        action: Action,
        vehicles: Iterable[str] | None = None,
        settings: dict[str, float] | None = None,
        timeout_s: float = 3.0,
    ) -> Ticket:
        """To those vehicles, or to all. It returns at once."""
        names = self._vehicles if vehicles is None else [self.fleet.vehicle(name).name for name in vehicles]
        now, replies = time.monotonic(), dict.fromkeys(names, Reply("pending"))
        ticket = Ticket(next(self._numbers), action, dict(settings or {}), now + timeout_s, replies)
        try:
            wire.decode(wire.encode(self._copy(ticket, "", 0, 0.0)), MAX_REQUEST_BYTES // 2)
        except wire.RefusedError:
            remedy = f"Give a few settings, each a finite number within {wire.MAX_NUMBER:g}."
            raise InputError(f"The link cannot carry that order. {remedy}") from None
        self._tickets[ticket.number] = ticket
        self._pursue_orders(now)
        return ticket

    def wait(self, ticket: Ticket) -> Ticket:
        """Polls until each vehicle has answered or the order has expired."""
        while not ticket.done:
            self.poll(_WAIT_SLICE_S)
        return ticket

    def offset_s(self, vehicle: str) -> float:
        """Add this to a time on a heard vehicle's clock to get it on ours. It includes the least delay."""
        lags = self._lags[vehicle]
        return min(lag_s for t, lag_s in lags if lags[-1][0] - t < _LAG_MEMORY_S)

    def close(self) -> None:
        self._caller.close()
        self._context.destroy(0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _read(self, ready: Socket) -> list[Received]:
        vehicle, frames = self._caller.read(time.monotonic(), ready)
        now, arrivals = time.monotonic(), []  # after the read, so that none is dated before it was sent
        for frame in frames:
            message = self._caller.decode(now, vehicle, frame, (Status, Answer))
            if isinstance(message, Status) and self._is_news(now, message):
                self.statuses[vehicle], self.heard_t[vehicle] = message, now
                arrivals.append(Received(now, message))
            elif isinstance(message, Answer) and message.operator_boot == self.boot:
                ticket = self._tickets.get(message.number)
                if ticket and ticket.replies.get(vehicle) == Reply("pending"):
                    ticket.replies[vehicle] = Reply("accepted" if message.accepted else "refused", message.reason)
        return arrivals

    def _is_news(self, now: float, status: Status) -> bool:
        last, lags = self.statuses.get(status.sender), self._lags[status.sender]
        if last and last.boot != status.boot:
            lags.clear()
        elif last and status.t <= last.t:
            return False
        lags.append((now, now - status.t))
        return now - status.t - self.offset_s(status.sender) <= MAX_BACKLOG_S

    def _pursue_orders(self, now: float) -> None:
        for ticket in list(self._tickets.values()):
            pending = [name for name, reply in ticket.replies.items() if reply.result == "pending"]
            if not pending or now > ticket.expires_t + _ANSWER_GRACE_S:
                ticket.replies |= {name: Reply("timeout", self._silence(ticket, name)) for name in pending}
                del self._tickets[ticket.number]
            elif now < ticket.expires_t and now - ticket.sent_t >= _REPEAT_S:
                ticket.sent_t = now
                for name in pending:
                    self._send(now, ticket, name)

    def _send(self, now: float, ticket: Ticket, vehicle: str) -> None:
        if vehicle not in ticket.copies:
            if now - self.heard_t.get(vehicle, -math.inf) > SILENCE_S:
                return  # an order is dated by a clock that we have to hear first
            boot = self.statuses[vehicle].boot
            ticket.copies[vehicle] = self._copy(ticket, vehicle, boot, ticket.expires_t - self.offset_s(vehicle))
        self._caller.send(vehicle, ticket.copies[vehicle])

    def _copy(self, ticket: Ticket, vehicle: str, boot: int, expires_t: float) -> Order:
        number, now = ticket.number, time.monotonic()
        return Order(self.name, self.boot, now, number, vehicle, boot, expires_t, ticket.action, ticket.settings)

    def _silence(self, ticket: Ticket, vehicle: str) -> str:
        if vehicle in ticket.copies:
            return "It did not answer, and may or may not have obeyed. Check its state and the link."
        if problem := self._caller.complaints.about(f"call {vehicle}"):
            return f"{problem.text}. {problem.remedy}"
        address = self.fleet.vehicles[vehicle].address
        return f"It is not heard at {address}, so the order was not sent. Check that gyre runs there, and the link."
