"""Properties that hold for every wire format."""

import string
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import detections, dvl_a50, dwm1001, linktrack, mauwb, ping, sentences, witmotion
from drivers.framing import Framer
from drivers.mavlink.codec import Sender, mav
from drivers.readings import Reading
from drivers.registry import registered
from tests.drivers.feeding import feed, make


class Codec(NamedTuple):
    frames: st.SearchStrategy
    encode: Callable
    content: Callable = lambda frame: frame  # what of a frame has to survive
    checked: bool = True  # a checksum guards it


def unsigned(bits):
    return st.integers(0, 2**bits - 1)


def listed(items, least=0, most=6, **options):
    return st.lists(items, min_size=least, max_size=most, **options).map(tuple)


def exactly(count, items):
    return listed(items, count, count)


BYTE, WORD = unsigned(8), st.integers(-(2**15), 2**15 - 1)
HUNDREDTHS = st.integers(-99999, 99999).map(lambda count: count / 100)
FLOAT32 = st.floats(width=32)
FIELD = st.one_of(
    HUNDREDTHS.map(str),
    st.sampled_from(["", "A", "V", "N", "E", "T", "y", "n", "1", "4", "nan", "inf", "1e999", "235959.9", "4807.038"]),
    st.text(string.digits + "+-.eAX", max_size=12),
)


def linktrack_frames(kind):
    own = unsigned(32 if kind == linktrack.FRAME5 else 8)
    reserved = st.just(bytes(6 * (kind == linktrack.FRAME2)))
    block = st.builds(linktrack.Block, BYTE, own, st.integers(-(2**23), 2**23 - 1), BYTE, BYTE, reserved)
    times = unsigned(32), unsigned(32)
    return st.builds(linktrack.RangeFrame, st.just(kind), BYTE, own, *times, unsigned(16), listed(block), st.just(b""))


def sentences_to(*addresses):
    return st.builds(sentences.Sentence, st.sampled_from(addresses), exactly(12, FIELD) | listed(FIELD, most=15))


def packets_of(*ids):
    payloads = st.binary(max_size=30) | st.binary(min_size=24, max_size=90)
    return st.builds(ping.Packet, st.sampled_from((1, 2, 4, 5, *ids)), payloads, BYTE, BYTE)


def slot_values(low, high):
    return exactly(8, st.integers(low, high)).map(lambda values: f"({','.join(map(str, values))})")


def pack_mavlink(message):
    sender = Sender(1, 1)
    sender.send(message)
    return sender.take()


ANCHOR = st.builds(dwm1001.Anchor, unsigned(16).map("{:04X}".format), exactly(3, HUNDREDTHS), HUNDREDTHS)
DVL_NUMBERS = dict.fromkeys(("vx", "vy", "vz", "altitude"), st.floats(allow_nan=False, allow_infinity=False))
BOX = st.builds(detections.Detection, exactly(4, HUNDREDTHS), st.text(max_size=8) | BYTE, st.floats(0, 1))
CODECS = {
    "linktrack": Codec(
        st.sampled_from([linktrack.FRAME2, linktrack.FRAME3, linktrack.FRAME5]).flatmap(linktrack_frames),
        linktrack.encode,
        lambda frame: frame[:7],
    ),
    "dwm1001": Codec(
        st.builds(dwm1001.Report, listed(ANCHOR, 1, 4, unique_by=lambda each: each.id), st.booleans(), st.just("")),
        dwm1001.encode,
        checked=False,
    ),
    "mauwb": Codec(
        st.fixed_dictionaries(
            {"tid": BYTE.map(str), "mask": BYTE.map("{:02x}".format), "range": slot_values(-9, 99999)},
            optional={"ancid": slot_values(-1, 99)},
        ),
        mauwb.encode,
        checked=False,
    ),
    "nmea": Codec(sentences_to("GNGGA", "GPRMC", "IIVHW", "VDVBW", "HEHDT", "HCHDG", "INTHS"), sentences.encode),
    "vectornav": Codec(sentences_to("VNYMR", "VNERR"), sentences.encode),
    "witmotion": Codec(st.builds(witmotion.Frame, st.integers(0x50, 0x54), WORD, WORD, WORD, WORD), witmotion.encode),
    "dvl-a50": Codec(
        st.builds(dvl_a50.Line, st.sampled_from(["wrz", "wrx", "wru"]), listed(FIELD, 6, 12))
        | st.fixed_dictionaries({"type": st.just("velocity"), "velocity_valid": st.booleans(), **DVL_NUMBERS}),
        dvl_a50.encode,
        checked=False,
    ),
    "ping1d": Codec(packets_of(1211, 1212, 1300), ping.encode),
    "ping360": Codec(packets_of(2300, 2301), ping.encode),
    "omniscan": Codec(packets_of(2198), ping.encode),
    "detections": Codec(
        st.builds(
            detections.Picture,
            listed(BOX),
            st.integers(1, 4000),
            st.integers(1, 4000),
            st.floats(0, 9),
            st.floats(-9, 9),
        ),
        detections.encode,
        checked=False,
    ),
    "mavlink": Codec(
        st.one_of(
            st.builds(mav.MAVLink_heartbeat_message, st.sampled_from([2, 11, 12]), st.just(3), *[BYTE] * 4),
            st.builds(mav.MAVLink_attitude_message, unsigned(32), *[FLOAT32] * 6),
            st.builds(mav.MAVLink_local_position_ned_message, unsigned(32), *[FLOAT32] * 6),
            st.builds(mav.MAVLink_scaled_pressure2_message, unsigned(32), FLOAT32, FLOAT32, WORD),
            st.builds(mav.MAVLink_landing_target_message, unsigned(64), BYTE, BYTE, *[FLOAT32] * 5),
        ),
        pack_mavlink,
        pack_mavlink,
    ),
}
every_codec = pytest.mark.parametrize("name", CODECS)


def split(data, draw):
    cuts = sorted(draw(st.lists(st.integers(0, len(data)), max_size=12)))
    return [data[start:end] for start, end in pairwise([0, *cuts, len(data)])]


def decode(name, pieces):
    framer = Framer(make(name).wire)
    frames = [frame for piece in pieces for frame in framer.feed(piece)] + framer.feed(b"", final=True)
    return list(map(CODECS[name].content, frames)), framer.counts


def junk(name):
    """Noise, and the scraps of real frames that make for false starts."""
    codec = CODECS[name]
    scraps = st.builds(lambda frame, size: codec.encode(frame)[:-3][:size], codec.frames, st.integers(1, 40))
    return st.lists(st.binary(max_size=60) | scraps, min_size=1, max_size=4).map(b"".join)


def test_every_driver_of_ours_is_covered():
    assert {name for name, entry in registered("gyre.drivers").items() if entry.dist.name == "gyrefleet"} == {*CODECS}


@every_codec
@given(st.data())
def test_frames_come_back_however_the_bytes_are_split(name, data):
    codec = CODECS[name]
    frames = data.draw(listed(codec.frames, 1))
    sent = b"".join(map(codec.encode, frames))
    for pieces in ([sent], split(sent, data.draw)):
        found, counts = decode(name, pieces)
        assert found == list(map(codec.content, frames)) and counts.damaged == 0


@every_codec
@given(st.data())
def test_junk_costs_no_later_good_frame(name, data):
    codec = CODECS[name]
    frames = data.draw(listed(codec.frames, 1, 3))
    # With no checksum, only a line's end can show where the junk stops.
    sent = data.draw(junk(name)) + b"\n" * (not codec.checked) + b"".join(map(codec.encode, frames))
    found, _ = decode(name, split(sent, data.draw))
    assert found[-len(frames) :] == list(map(codec.content, frames))


@every_codec
@given(st.data())
def test_no_bytes_and_no_values_make_a_driver_raise_or_give_a_number_that_is_not_finite(name, data):
    codec, driver = CODECS[name], make(name)
    driver.opened(0.0)
    readings = feed(driver, *data.draw(listed(codec.frames.map(codec.encode) | junk(name), 1, 10)))
    driver.transmit(1.0)
    driver.problems()
    # JSON has no NaN or infinity, so one of those would not come back.
    assert msgspec.json.decode(msgspec.json.encode(readings), type=list[Reading]) == readings


@every_codec
@given(st.data())
def test_a_frame_that_never_ends_cannot_grow_the_buffer(name, data):
    codec, framer = CODECS[name], Framer(make(name).wire)
    frame = data.draw(codec.frames)
    framer.feed(codec.encode(frame)[: data.draw(st.integers(1, 8))])
    filler = data.draw(st.sampled_from([b"1", b"A", b"\xff", b"\0", b" "])) * framer.wire.max_bytes
    for _ in range(4):
        framer.feed(filler)
        assert len(framer.buffer) <= 2 * framer.wire.max_bytes
    *_, found = framer.feed(b"\n" + codec.encode(frame), final=True)
    assert codec.content(found) == codec.content(frame)


@pytest.mark.parametrize("name", [name for name, codec in CODECS.items() if codec.checked])
@given(st.data())
def test_a_flipped_bit_is_counted_and_costs_only_its_frame(name, data):
    codec = CODECS[name]
    hit, after = data.draw(exactly(2, codec.frames))
    damaged = bytearray(codec.encode(hit))
    damaged[data.draw(st.integers(0, len(damaged) - 5))] ^= 1 << data.draw(st.integers(0, 7))
    found, counts = decode(name, [bytes(damaged) + codec.encode(after)])
    assert found == [codec.content(after)] and counts.damaged
