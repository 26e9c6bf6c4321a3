from types import SimpleNamespace

import pytest

from drivers.readings import Bearing, Notice, Range
from onboard.process.inbox import Inbox

NEWEST = [
    Notice(0.2, "autopilot", "first"),
    Range(1.0, "radio", "3", 7.0),
    Notice(1.5, "autopilot", "second"),
    Range(2.0, "radio", "2", 6.0),
    Bearing(1.9, "camera", 0.2, 0.0),
    Bearing(1.9, "camera", 0.3, 0.0),
]
BACKLOG = [Range(0.1, "radio", "2", 5.0), Bearing(0.1, "camera", 0.1, 0.0), *NEWEST]


@pytest.mark.parametrize(
    ("polled_t", "taken_t", "kept"),
    [(0.1, 0.1, BACKLOG), (2.0, 2.0, NEWEST), (0.1, 2.0, NEWEST)],
    ids=["on time", "stalled before the poll", "stalled within it"],
)
def test_only_a_stall_sheds_readings(polled_t, taken_t, kept):
    inbox = Inbox([SimpleNamespace(poll=lambda now: BACKLOG if now else [])])
    inbox.poll(0.0)
    inbox.poll(polled_t)
    assert inbox.take(taken_t) == kept
    assert inbox.take(taken_t) == []
