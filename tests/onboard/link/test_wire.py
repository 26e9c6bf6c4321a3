import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from onboard.link import wire
from onboard.link.messages import Answer, Order, Presence
from onboard.view import Estimate, View
from tests.onboard.members import status, telemetry

GOOD = telemetry("boat1", 12.5, east_m=3.0)


@pytest.mark.parametrize(
    "message",
    [
        GOOD,
        status("båt 1", 1.0, view=View(estimates=(Estimate("target", 1.0, 2.0, path_m=((1.0, 2.0),)),))),
        Presence("station", 7, 1.0),
        Order("station", 7, 1.0, 3, "boat1", 1, 9.0, "set", {"radius_m": 20.0}),
        Answer("boat1", 1, 2.0, "station", 7, 3, False, "No."),
    ],
)
def test_each_message_comes_back_whole(message):
    assert wire.decode(wire.encode(message)) == message


def test_the_bytes_of_version_1_stay_readable():
    data = b"\x01\x84\xa4type\xa8presence\xa6sender\xa7station\xa4boot\x07\xa1t\xcb?\xf0\0\0\0\0\0\0"
    assert wire.decode(data) == Presence("station", 7, 1.0)


def test_numpy_numbers_are_sent_as_plain_ones():
    message = replace(GOOD, boot=np.int64(1), displacement_m=np.array([3.0, 0.0, 0.0]), t=np.float64(12.5))
    assert wire.decode(wire.encode(message)) == GOOD


@pytest.mark.parametrize(
    "changes",
    [
        {"t": math.nan},
        {"t": 1e300},
        {"boot": 2**63},
        {"yaw_rad": math.inf},
        {"yaw_rad": 100.0},
        {"displacement_m": (0.0, 1e8, 0.0)},
        {"velocity_mps": (0.0, 0.0, -5000.0)},
        {"lags_s": {"boat2": -math.inf}},
        {"lags_s": {str(n): 0.0 for n in range(1000)}},
        {"lags_s": {"x" * 5000: 0.0}},
        {"fingerprint": "x" * 5000},
    ],
)
def test_impossible_values_are_refused(changes):
    with pytest.raises(wire.RefusedError, match="impossible"):
        wire.decode(wire.encode(replace(GOOD, **changes)))


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"\x02" + wire.encode(GOOD)[1:], "another version"),
        (wire.encode(GOOD) + bytes(wire.MAX_BYTES), "too long"),
        (wire.encode(GOOD)[:-3], "cannot be read"),
        (b"\x01\x81\xa1x" + b"\x91" * 60_000, "cannot be read"),
    ],
    ids=["version", "long", "cut", "deep"],
)
def test_a_refusal_says_why(data, reason):
    with pytest.raises(wire.RefusedError, match=reason):
        wire.decode(data)


@given(st.dictionaries(st.integers(0, len(wire.encode(GOOD)) - 1), st.integers(0, 255), min_size=1, max_size=4))
def test_damaged_bytes_are_refused_or_harmless(damage):
    data = bytes(damage.get(index, byte) for index, byte in enumerate(wire.encode(GOOD)))
    try:
        message = wire.decode(data)
    except wire.RefusedError:
        return
    assert all(abs(value) <= 1e9 for value in (message.t, *message.displacement_m, *message.velocity_mps))
