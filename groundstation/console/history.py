"""What the fleet has said, in order of time. A live console trims it as it goes; playback keeps it all."""

import bisect
import math
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from drivers.frames import Vector3
from groundstation.console.layout import Heard, Layout, Stage, is_target
from groundstation.console.scene import Scene, compose
from groundstation.runs.episodes import Episode, episodes_of, without_repeats
from groundstation.wording import prominence, title_of
from onboard.fleet import Fleet
from onboard.link.messages import Event, Status
from onboard.view import View

TRAIL_S = 45.0
PLOT_S = 120.0
MAX_EVENTS_SHOWN = 100
MAX_PLOTS = 12
_MAX_EVENTS_KEPT = 2000

_time_of = attrgetter("t")


class Logged(NamedTuple):
    t: float
    vehicle: str
    event: Event


class Card(Struct):
    name: str
    age_s: float | None  # None if it has never been heard
    status: Status | None  # without what the scene carries


class Series(Struct):
    name: str
    t: list[float]
    values: list[float]


class Plot(Struct):
    title: str
    series: list[Series]


class Past(Struct):
    t: float
    span_s: float
    plots: list[Plot]
    events: list[Episode]  # the newest, and the gravest of the older ones


Timed = TypeVar("Timed", Heard, Layout, Logged)


class History:
    def __init__(self, fleet: Fleet) -> None:
        self._stage = Stage(fleet)
        self._heard: dict[str, list[Heard]] = {name: [] for name in fleet.vehicles}
        self._events: list[Logged] = []
        self.layouts: list[Layout] = []

    def hear(self, t: float, status: Status) -> None:
        heard = self._heard[status.sender]
        heard.append(Heard.after(heard[-1] if heard else None, t, status))

    def log(self, t: float, vehicle: str, event: Event) -> None:
        bisect.insort(self._events, Logged(t, vehicle, event), key=_time_of)

    def newest(self) -> dict[str, Heard]:
        return {name: heard[-1] for name, heard in self._heard.items() if heard}

    def lay_out(self, t: float, truth: Mapping[str, Vector3]) -> None:
        """Adds the plan at `t`, from what has been heard so far."""
        self.layouts.append(self._stage.lay_out(t, self.newest(), truth))

    def trim(self, t: float) -> None:
        """Forgets what no plot or trail reaches, but for each vehicle's last word."""
        _forget(self.layouts, t - PLOT_S)
        for heard in self._heard.values():
            _forget(heard, t - PLOT_S)
        del self._events[:-_MAX_EVENTS_KEPT]

    def scene(self, t: float, seen_by: str = "") -> Scene:
        past = _each_second(self.layouts, t, TRAIL_S) or _until(self.layouts, t, 1) or self.layouts[:1]
        return compose(past, self._latest(past[-1].t), seen_by)

    def cards(self, t: float) -> list[Card]:
        latest = self._latest(t)
        return [_card(name, latest.get(name), t) for name in self._heard]

    def past(self, t: float) -> Past:
        lines: dict[str, dict[str, Series]] = {}

        def add(key: str, name: str, at: float, value: float) -> None:
            series = lines.setdefault(key, {}).setdefault(name, Series(name, [], []))
            series.t.append(round(at, 1))
            series.values.append(round(value, 4))

        for name, heard in self._heard.items():
            for each in _each_second(heard, t, PLOT_S):
                for key, value in each.status.view.gauges.items():
                    add(key, name, each.t, value)
        for layout in _each_second(self.layouts, t, PLOT_S):
            for name, error_m in _errors_m(layout).items():
                add("off_the_truth_m", name, layout.t, error_m)
        plots = [Plot(title_of(key), list(lines[key].values())) for key in sorted(lines, key=prominence)]
        return Past(t, PLOT_S, plots[:MAX_PLOTS], self._events_until(t))

    def _latest(self, t: float) -> dict[str, Heard]:
        return {name: last[0] for name, heard in self._heard.items() if (last := _until(heard, t, 1))}

    def _events_until(self, t: float) -> list[Episode]:
        episodes = without_repeats(episodes_of(_until(self._events, t, _MAX_EVENTS_KEPT)))
        older = sorted(episodes[:-MAX_EVENTS_SHOWN], key=attrgetter("gravity"))
        return older[-MAX_EVENTS_SHOWN // 2 :] + episodes[-MAX_EVENTS_SHOWN:]


def _card(name: str, heard: Heard | None, t: float) -> Card:
    if heard is None:
        return Card(name, None, None)
    told = heard.status.view
    view = View(told.phase, gauges=told.gauges, notes=told.notes)
    return Card(name, round(t - heard.t, 1), replace(heard.status, view=view, recent=(), peer_ages_s={}))


def _errors_m(layout: Layout) -> dict[str, float]:
    """How far the plan's beliefs lie from the truth. Tracks carry no true identity, so each takes the nearest."""
    if not layout.grounded:
        return {}
    truth = layout.truth
    real_targets = [position for name, position in truth.items() if is_target(name)]
    errors_m = {
        "fleet": [
            math.dist(pose[:2], truth[name][:2])
            for name, pose in layout.vehicles.items()
            if pose.basis == "estimate" and name in truth
        ],
        "target": [
            min(math.dist(position[:2], real[:2]) for real in real_targets)
            for name, position in layout.targets.items()
            if is_target(name) and real_targets
        ],
    }
    return {name: sum(errors) / len(errors) for name, errors in errors_m.items() if errors}


def _forget(items: list[Timed], before_t: float) -> None:
    del items[: min(bisect.bisect_left(items, before_t, key=_time_of), len(items) - 1)]


def _until(items: Sequence[Timed], t: float, count: int) -> list[Timed]:
    end = bisect.bisect_right(items, t, key=_time_of)
    return list(items[max(0, end - count) : end])


def _each_second(items: Sequence[Timed], t: float, span_s: float) -> list[Timed]:
    """The first item of each whole second, so that the choice stays put as time passes, and the newest."""
    first, end = bisect.bisect_left(items, t - span_s, key=_time_of), bisect.bisect_right(items, t, key=_time_of)
    window: Sequence[Timed] = items[first:end]
    firsts: dict[int, Timed] = {math.floor(item.t): item for item in reversed(window[:-1])}
    return list(reversed(firsts.values())) + list(window[-1:])
