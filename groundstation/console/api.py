"""What the page and the station say to each other. It is private to the two, which ship together."""

from collections.abc import Sequence
from typing import Annotated, Literal, Protocol

from msgspec import Meta, Struct

from groundstation.console.bench import FaultOffer, FaultRequest
from groundstation.console.history import Card, Past
from groundstation.console.layout import stale_after_s
from groundstation.console.scene import Scene
from groundstation.wording import title_of
from onboard.fleet import Fleet
from onboard.link.messages import Action, Severity


class About(Struct):
    """What stays the same while one station runs."""

    title: str
    mission: str
    method: str
    devices: dict[str, list[str]]  # by vehicle
    stale_s: float
    islands: list[tuple[float, float, float]]
    setting_titles: dict[str, str]
    faults: list[FaultOffer] = []
    span_s: tuple[float, float] | None = None  # of a finished run
    marks: list[tuple[float, Severity]] = []  # its graver events
    notes: list[str] = []  # about its logs
    may_command: bool = False
    session: str = ""


class Banner(Struct):
    text: str
    good: bool | None = None


class Reply(Struct):
    vehicle: str
    outcome: Literal["pending", "accepted", "refused", "timeout"]
    reason: str = ""


class OrderState(Struct):
    t: float
    action: Action
    settings: dict[str, float]
    replies: list[Reply]


class Frame(Struct):
    t: float
    scene: Scene
    cards: list[Card]
    banner: Banner | None = None
    orders: list[OrderState] = []  # the newest first
    problems: list[tuple[str, str]] = []  # the station's own, each with its remedy
    session: str = ""


class OrderRequest(Struct, forbid_unknown_fields=True):
    action: Action
    vehicles: list[str] = []  # none means all
    settings: Annotated[dict[str, float], Meta(max_length=16)] = {}


class Source(Protocol):
    """A live fleet, or a finished run. A live one ignores `t`. An InputError is shown to the operator."""

    def about(self) -> About: ...

    def frame(self, t: float, seen_by: str) -> Frame: ...

    def past(self, t: float) -> Past: ...

    def order(self, request: OrderRequest) -> None: ...

    def inject(self, request: FaultRequest) -> None: ...


def describe(fleet: Fleet, title: str, islands: Sequence[tuple[float, float, float]]) -> About:
    devices = {name: list(own) for name, own in fleet.devices.items()}
    titles = {key: title_of(key) for key in fleet.mission.adjustable}
    return About(title, fleet.mission.kind, fleet.mission.method, devices, stale_after_s(fleet), list(islands), titles)
