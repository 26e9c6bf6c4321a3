"""The console as one more member of a fleet's link. The fleet goes on if it closes."""

import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from drivers.errors import InputError, suggest
from drivers.frames import LocalPlane, Vector3
from groundstation.console.api import About, Banner, Frame, OrderRequest, OrderState, Reply, describe
from groundstation.console.bench import Bench, FaultRequest
from groundstation.console.history import History, Past
from groundstation.console.layout import stale_after_s
from groundstation.console.server import Access, require_web_stack, serving
from groundstation.runs.heard import Recorder, news
from onboard.fleet import Fleet
from onboard.link.messages import Received, Status
from onboard.link.operator import OperatorLink, Ticket

MAX_FAULT_S = 3600.0
_POLL_S = 0.025
_LAYOUT_S = 0.2
_ORDERS_SHOWN = 8
_LAST_LOOK_S = 0.6  # for open pages to fetch a verdict


class Live:
    """One thread listens while the server's thread asks. The lock gives the link and the history to one at a time."""

    def __init__(self, link: OperatorLink, bench: Bench | None = None, recorder: Recorder | None = None) -> None:
        self._fleet, self._link, self._bench, self._recorder = link.fleet, link, bench, recorder
        self._lock = threading.Lock()
        self._history = History(self._fleet)
        self._origin_t = time.monotonic()
        self._tickets: deque[tuple[float, Ticket]] = deque(maxlen=_ORDERS_SHOWN)
        self._plane: LocalPlane | None = None
        self._history.lay_out(0.0, {})
        self.banner: Banner | None = None

    def listen(self, closing: threading.Event) -> None:
        while not closing.wait(_POLL_S):
            with self._lock:
                arrivals = self._link.poll()
                for arrival in arrivals:
                    self._hear(arrival)
                if (now := self._now()) - self._history.layouts[-1].t >= _LAYOUT_S - _POLL_S / 2:
                    self._history.lay_out(now, dict(self._bench.truth()) if self._bench else self._gnss_truth(now))
                    self._history.trim(now)
            if self._recorder:
                self._recorder.record(arrivals)

    def about(self) -> About:
        title = "On the bench" if self._bench else self._fleet.folder.name
        about = describe(self._fleet, title, self._bench.islands() if self._bench else ())
        about.faults = list(self._bench.faults()) if self._bench else []
        return about

    def frame(self, t: float, seen_by: str) -> Frame:
        with self._lock:
            now = self._now()
            problems = [(problem.text, problem.remedy) for problem in self._link.problems]
            if self._recorder and self._recorder.error:
                problems.append((f"The station has stopped recording: {self._recorder.error}", "Free some space."))
            orders = [_describe_order(*each) for each in self._tickets]
            return Frame(
                now, self._history.scene(now, seen_by), self._history.cards(now), self.banner, orders, problems
            )

    def past(self, t: float) -> Past:
        with self._lock:
            return self._history.past(self._now())

    def order(self, request: OrderRequest) -> None:
        if bool(request.settings) != (request.action == "set"):
            raise InputError("Give settings with the action 'set', and with no other.")
        with self._lock:
            ticket = self._link.order(request.action, request.vehicles or None, request.settings)
            self._tickets.appendleft((self._now(), ticket))

    def inject(self, request: FaultRequest) -> None:
        if self._bench is None:
            raise InputError("Only the bench injects faults. Rehearse with `gyre hil SCENARIO --station`.")
        offers = {offer.kind: offer for offer in self._bench.faults()}
        _check_choice("fault", request.kind, offers)
        _check_choice("vehicle", request.vehicle, self._fleet.vehicles)
        if request.device or offers[request.kind].needs_device:
            _check_choice("device", request.device, self._fleet.devices[request.vehicle])
        if request.for_s is not None and not 0 < request.for_s <= MAX_FAULT_S:
            raise InputError(f"A fault lasts up to {MAX_FAULT_S:g} s, or for good.")
        self._bench.inject(request)

    def _now(self) -> float:
        return time.monotonic() - self._origin_t

    def _hear(self, arrival: Received) -> None:
        if isinstance(status := arrival.message, Status):
            t, previous = arrival.t - self._origin_t, self._history.newest().get(status.sender)
            for event in news(previous.status if previous else None, status):
                self._history.log(t - max(0.0, status.t - event.t), status.sender, event)
            self._history.hear(t, status)

    def _gnss_truth(self, now: float) -> dict[str, Vector3]:
        truth = {}
        for name, heard in self._history.newest().items():
            if (fix_deg := heard.status.fix_deg) and now - heard.t < stale_after_s(self._fleet):
                self._plane = self._plane or LocalPlane(*fix_deg)
                (east, north), coast_m = self._plane.to_metres(*fix_deg), heard.coast_m(now)
                truth[name] = east + coast_m[0], north + coast_m[1], heard.up_m
        return truth


@dataclass(frozen=True)
class Console:
    url: str  # with the token
    recording: Path | None
    _live: Live

    def announce(self, text: str, good: bool | None = None) -> None:
        """Puts a banner on the page. `good` makes it a verdict."""
        self._live.banner = Banner(text, good) if text else None


@contextmanager
def serve_live(
    fleet: Fleet,
    operator_name: str,
    secret_key: str,
    port: int = 0,
    bench: Bench | None = None,
    record_to: Path | None = None,
    access: Access | None = None,
) -> Iterator[Console]:
    """Serves the console from its own threads until the block ends. Port 0 takes any free one."""
    require_web_stack()
    access, done = access or Access(), threading.Event()
    with ExitStack() as stack:
        listener = stack.enter_context(access.listen(port))
        link = stack.enter_context(OperatorLink(fleet, operator_name, secret_key))
        recorder = stack.enter_context(closing(Recorder(record_to, fleet, time.monotonic()))) if record_to else None
        live = Live(link, bench, recorder)
        thread = threading.Thread(target=live.listen, args=(done,), name="station", daemon=True)
        thread.start()
        stack.callback(thread.join)
        stack.callback(done.set)
        yield Console(stack.enter_context(serving(live, listener, access)), recorder.path if recorder else None, live)
        if live.banner:
            time.sleep(_LAST_LOOK_S)


def _describe_order(t: float, ticket: Ticket) -> OrderState:
    replies = [Reply(name, reply.result, reply.reason) for name, reply in ticket.replies.items()]
    return OrderState(t, ticket.action, ticket.settings, replies)


def _check_choice(what: str, name: str, choices: Mapping[str, object]) -> None:
    if name not in choices:
        raise InputError(f"There is no {what} {name[:40]!r}. {suggest(name, choices)}")
