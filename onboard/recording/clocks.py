"""Puts a run's logs on one clock, even when their computers' wall clocks are days apart.

No message arrives before it is sent. So the least lag each way between two logs bounds the offset of their clocks,
and its middle is right if the delays are equal. Wall clocks that keep within those bounds are believed.
"""

import itertools
import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from onboard.link.messages import Received, Telemetry
from onboard.recording.log import Log

_SAMPLED_CHUNKS = 200
_WINDOW_S = 120.0  # short enough for crystals to agree within it
_SLACK_S = 0.002
_SAME_WALL_CLOCK_S = 2.0

Time = TypeVar("Time", float, NDArray[np.float64])
Lags = list[tuple[float, float]]  # a message's time on the sender's clock, and on the receiver's


class Clock(NamedTuple):
    """Turns a log's times into Unix times that the whole run shares."""

    origin_unix_s: float
    rate: float = 1.0
    group: int = 0  # logs that no message joins are in different groups, and only their wall clocks relate them

    def unix_s(self, t: Time) -> Time:
        return self.origin_unix_s + self.rate * t


def align(logs: Sequence[Log]) -> dict[Log, Clock]:
    lags = _lags(logs)
    clocks: dict[Log, Clock] = {}
    for group, first in enumerate(logs):
        if first not in clocks:
            # The wall clock that most agree with leads. One with no battery is behind, so a tie goes to the later.
            errors = {
                log: log.header.origin_unix_s - at.origin_unix_s for log, at in _spread(first, logs, lags).items()
            }
            votes = {a: sum(abs(errors[a] - error) < _SAME_WALL_CLOCK_S for error in errors.values()) for a in errors}
            leader = max(errors, key=lambda log: (votes[log], errors[log]))
            clocks |= {log: clock._replace(group=group) for log, clock in _spread(leader, logs, lags).items()}
    return clocks


def _lags(logs: Sequence[Log]) -> dict[tuple[Log, Log], Lags]:
    senders = {(log.vehicle, log.boot): log for log in logs}
    lags = defaultdict(list)
    for log in logs if len(logs) > 1 else ():
        for arrival in log.records(Received, max_chunks=_SAMPLED_CHUNKS):
            message = arrival.message
            if isinstance(message, Telemetry) and (sender := senders.get((message.sender, message.boot))):
                lags[sender, log].append((message.t, arrival.t))
    return dict(lags)


def _spread(leader: Log, logs: Sequence[Log], lags: dict[tuple[Log, Log], Lags]) -> dict[Log, Clock]:
    """The clock of each log that messages join to the leader."""
    clocks, reached = {leader: Clock(leader.header.origin_unix_s)}, [leader]
    for known in reached:
        for log in logs:
            heard, said = lags.get((known, log), []), lags.get((log, known), [])
            if log not in clocks and (heard or said):
                floors = [(own, clocks[known].unix_s(theirs) - own) for theirs, own in heard]
                ceilings = [(own, clocks[known].unix_s(theirs) - own) for own, theirs in said]
                clocks[log] = _fit(log.header.origin_unix_s, floors, ceilings)
                reached.append(log)
    return clocks


def _fit(wall_origin_s: float, floors: Lags, ceilings: Lags) -> Clock:
    """`floors` and `ceilings` each give a time on the log's clock, and a bound on its origin at that time."""
    floor = max((bound for _, bound in floors), default=-math.inf)
    ceiling = min((bound for _, bound in ceilings), default=math.inf)
    if not (floors and ceilings):  # heard one way only: the delay cannot be known
        edge = floor if floors else ceiling
        believed = floor <= wall_origin_s <= ceiling and abs(wall_origin_s - edge) < _SAME_WALL_CLOCK_S
        return Clock(wall_origin_s if believed else edge)
    if floor - _SLACK_S <= wall_origin_s <= ceiling + _SLACK_S:
        return Clock(wall_origin_s)
    lows, highs = _by_window(floors), _by_window(ceilings)
    windows = sorted(lows.keys() & highs.keys())
    if len(windows) < 3:
        return Clock((floor + ceiling) / 2)
    middles = [((window + 0.5) * _WINDOW_S, (max(lows[window]) + min(highs[window])) / 2) for window in windows]
    # Medians, since a congested window gives a wild middle.
    drift = statistics.median((b - a) / (u - t) for (t, a), (u, b) in itertools.combinations(middles, 2))
    return Clock(statistics.median(origin - drift * t for t, origin in middles), 1.0 + drift)


def _by_window(bounds: Lags) -> dict[int, list[float]]:
    windows = defaultdict(list)
    for t, bound in bounds:
        windows[int(t // _WINDOW_S)].append(bound)
    return windows
