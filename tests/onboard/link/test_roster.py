import pytest

from onboard.link.messages import State, Telemetry
from onboard.link.roster import Roster


def telemetry(t, boot=1, lags_s=None):
    return Telemetry("b", boot, t, State.ACTIVE, (t, 0.0, 0.0), (1.0, 0.0, 0.0), 0.0, lags_s=lags_s)


def test_the_clock_offset_is_found_through_delay_and_jitter():
    roster = Roster("a")
    for step, jitter_s in enumerate([0.2, 0.0, 0.4, 0.1]):
        roster.hear(1000.0 + step + 0.3 + jitter_s, telemetry(step, lags_s={"a": -1000.0 + 0.3}))
    assert roster.peers["b"].offset_s == pytest.approx(1000.0, abs=0.002)


def test_a_backlog_and_an_overtaken_message_are_dropped():
    roster = Roster("a")
    roster.hear(100.0, telemetry(0.0))
    roster.hear(120.0, telemetry(1.0))
    assert roster.peers["b"].telemetry.t == 0.0
    roster.hear(120.1, telemetry(20.1))
    roster.hear(120.2, telemetry(20.0))
    assert roster.peers["b"].telemetry.t == 20.1


def test_a_peer_whose_clock_paused_is_heard_again():
    roster = Roster("a")
    roster.hear(100.0, telemetry(0.0))
    for step in range(1, 8):
        roster.hear(160.0 + step, telemetry(step))
    assert roster.peers["b"].sent_t == pytest.approx(167.0)


def test_a_new_process_is_marked_for_one_tick():
    roster = Roster("a")
    roster.hear(100.0, telemetry(50.0))
    roster.hear(101.0, telemetry(0.0, boot=2))
    assert roster.peers["b"].rebooted
    roster.begin_tick()
    assert not roster.peers["b"].rebooted
