"""Telemetry logs of real autopilots and of SITL, against what pymavlink's own reader made of them."""

import json
import math
import random
from collections import Counter
from itertools import groupby

import pytest
from pymavlink.dialects.v10 import common as version_1
from pytest import approx

from drivers.frames import wrap
from drivers.framing import Framer
from drivers.mavlink.codec import WIRE, Sender, mav, source_of
from drivers.mavlink.tlog import is_tlog, records
from drivers.readings import Attitude, AutopilotStatus, Depth, Fix, Odometry
from tests.drivers.feeding import bytewise, feed, make, of_kind

LOGS = ("real_copter_mavlink1", "real_sub_bench", "sitl_boat_extnav", "sitl_copter", "sitl_rover_sticks", "sitl_sub")


@pytest.fixture(params=LOGS)
def log(request, shared):
    folder, name = shared / "captures/mavlink", f"{request.param}.tlog"
    data = (folder / name).read_bytes()
    assert is_tlog(data)
    return list(records(data)), json.loads((folder / "expected.json").read_text())[name]


def test_every_message_is_found_and_read(log):
    stamped, expected = log
    messages = Framer(WIRE).feed(b"".join(frame for _, frame in stamped), final=True)
    assert Counter(message.get_type() for message in messages) == expected["counts"]

    driver = make("mavlink")
    readings = [reading for t, frame in stamped for reading in driver.receive(t, frame)]
    attitudes, places = of_kind(Attitude, readings), of_kind(Odometry, readings)
    assert len(attitudes) == expected["counts"]["ATTITUDE"]
    assert len(places) == expected["counts"].get("LOCAL_POSITION_NED", 0)
    for end, index in (("first", 0), ("last", -1)):
        found, wire = attitudes[index], expected["ATTITUDE"][end]
        assert (found.roll_rad, found.pitch_rad) == approx((wire["roll"], -wire["pitch"]))
        assert wrap(found.yaw_rad + wire["yaw"]) == approx(math.pi / 2)
        assert found.yaw_rate_radps == approx(-wire["yawspeed"])
        if places:
            found, wire = places[index], expected["LOCAL_POSITION_NED"][end]
            assert (found.east_m, found.north_m, found.up_m) == approx((wire["y"], wire["x"], -wire["z"]))

    fixed = [each for each in messages if each.get_type() == "GPS_RAW_INT" and each.fix_type >= 3]
    assert [(fix.lat_deg, fix.lon_deg) for fix in of_kind(Fix, readings)] == [(m.lat / 1e7, m.lon / 1e7) for m in fixed]
    statuses = of_kind(AutopilotStatus, readings)
    states = [state for state, _ in groupby((status.mode, status.armed) for status in statuses)]
    assert [armed for _, armed in states] == [change["armed"] for change in expected["mode_changes"]]
    assert all(
        change.get("mode", mode) == mode for (mode, _), change in zip(states, expected["mode_changes"], strict=True)
    )
    assert statuses[-1].boots == len(expected.get("boot_time_steps_back", ()))


def test_bytewise_and_with_junk_between_frames_read_alike(log):
    frames, chance = [frame for _, frame in log[0][:600]], random.Random(1)
    readings = feed(make("mavlink"), b"".join(frames))
    assert readings and feed(make("mavlink"), *bytewise(b"".join(frames))) == readings
    dirty = b"".join(chance.randbytes(chance.randrange(20)) + frame[: chance.randrange(8)] + frame for frame in frames)
    assert feed(make("mavlink"), dirty) == readings


def test_what_the_emulator_sends_is_packed_byte_for_byte_as_the_firmware_packs_it(log):
    kinds = {"HEARTBEAT", "ATTITUDE", "LOCAL_POSITION_NED", "GPS_RAW_INT", "SYS_STATUS", "COMMAND_ACK"}
    framer, seen = Framer(WIRE), set()
    for _, frame in log[0][:3000]:
        for message in framer.feed(frame):
            if message.get_type() in kinds:
                dialect = version_1 if frame[0] == 0xFE else mav
                kind, sender = dialect.mavlink_map[message.get_msgId()], Sender(*source_of(message), dialect)
                sender._packer.seq = message.get_seq()
                sender.send(kind(*(getattr(message, key) for key in kind.fieldnames)))
                assert sender.take() == frame
                seen.add(message.get_type())
    assert len(seen) >= 3


def test_the_submarines_depth_comes_from_its_pressure(shared):
    driver, data = make("mavlink"), (shared / "captures/mavlink/sitl_sub.tlog").read_bytes()
    depths = of_kind(Depth, [reading for t, frame in records(data) for reading in driver.receive(t, frame)])
    assert [each.depth_m for each in depths[-80:]] == approx([3.4] * 80, abs=0.4)


def test_a_damaged_length_in_a_log_costs_only_its_own_record(shared):
    data = bytearray((shared / "captures/mavlink/sitl_sub.tlog").read_bytes()[:20_000])
    whole = feed(clean := make("mavlink"), *(frame for _, frame in records(bytes(data))))
    data[data.index(b"\xfd\x1c\x00\x00", 5000) + 1] = 0xF0
    assert len(feed(driver := make("mavlink"), *(frame for _, frame in records(bytes(data))))) >= len(whole) - 1
    assert driver.counts.frames == clean.counts.frames - 1
