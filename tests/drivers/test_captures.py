"""Bytes from real devices and from vendors' examples, against values that others decoded from them."""

import json
import math
import random
import re

import numpy as np
import pytest
from msgspec.structs import astuple
from pytest import approx

from drivers import dvl_a50, linktrack, mauwb, ping, ping1d, ping360, sentences, vectornav
from drivers.frames import turn, wrap
from drivers.framing import Framer
from drivers.readings import Fix, Heading, Velocity
from tests.drivers.feeding import bytewise, feed, make, of_kind

DRIVERS = {"dvl_a50": "dvl-a50", "gnss": "nmea", "nmea_marine": "nmea"}
FOLDERS = ("dvl_a50", "gnss", "linktrack", "mauwb", "nmea_marine", "ping1d", "ping360", "vectornav")
BAD_CHECKSUMS = {"serial_doc_examples.txt": 1, "mtk_cold_start.nmea": 3}
KNOT_MPS = 0.514444


@pytest.fixture
def captures(shared):
    """Each file of a folder: its name, its bytes and its expected values."""

    def read(folder):
        path = shared / "captures" / folder
        expected = json.loads((path / "expected.json").read_text())
        assert {*expected, "README.md", "expected.json"} == {each.name for each in path.iterdir()}
        return [(name, (path / name).read_bytes(), values) for name, values in expected.items()]

    return read


def trickle(driver, data):
    """The readings from one byte at a time, and the data cut after each frame."""
    readings, pieces, start = [], [], 0
    for end, byte in enumerate(bytewise(data), 1):
        readings += driver.receive(0.0, byte)
        if driver.counts.frames > len(pieces):
            pieces.append(data[start:end])
            start = end
    return readings + driver.end_of_file(0.0), [*pieces, data[start:]]


def yaw_error(reading, heading_deg):
    return abs(wrap(reading.yaw_rad - math.radians(90 - heading_deg)))


@pytest.mark.parametrize("folder", FOLDERS)
def test_whole_bytewise_and_with_junk_between_frames_read_alike(captures, folder):
    name, chance = DRIVERS.get(folder, folder), random.Random(1)
    for file, data, _ in captures(folder):
        whole, slow, dirty = make(name), make(name), make(name)
        readings = feed(whole, data)
        assert whole.counts.frames, file
        assert whole.counts.damaged == BAD_CHECKSUMS.get(file, 0), file
        trickled, frames = trickle(slow, data)
        assert trickled == readings and slow.counts == whole.counts, file

        junk = [chance.randbytes(chance.randrange(1, 40)) + frame.lstrip()[: chance.randrange(9)] for frame in frames]
        assert feed(dirty, b"".join(a + b for a, b in zip(junk, frames, strict=True))) == readings, file
        assert dirty.counts.frames == whole.counts.frames and dirty.counts.damaged, file


def test_linktrack(captures):
    for file, data, expected in captures("linktrack"):
        driver, frames = make("linktrack"), Framer(linktrack.WIRE).feed(data, final=True)
        nodes = [node for frame in expected for node in frame.get("nodes", ()) if "dis_m" in node]
        assert [(each.peer, each.range_m, each.blockage_db) for each in feed(driver, data)] == [
            (str(node["id"]), approx(node["dis_m"]), node["rx_rssi_db"] - node["fp_rssi_db"]) for node in nodes
        ]
        for frame, wanted in zip(frames, expected, strict=True):
            if isinstance(frame, linktrack.RangeFrame):
                keys = ("role", "id", "local_time_ms", "system_time_ms")
                assert frame[1:6] == (*(wanted[key] for key in keys), round(1000 * wanted["voltage_v"]))
        assert b"".join(map(linktrack.encode, frames)) == data
        complaints = {"error_duplicate_id.bin": "the same id", "anchor_frame0.bin": "positions, not ranges"}
        assert [complaints[file] in each.text for each in driver.problems()] == [True] * (file in complaints)


def test_mauwb(captures):
    for _, data, (line,) in captures("mauwb"):
        anchors = line.get("ancid", range(8))
        wanted = [(str(anchors[slot]), cm / 100) for slot, cm in enumerate(line["range"]) if line["mask"] >> slot & 1]
        assert [(each.peer, each.range_m) for each in feed(make("mauwb"), data)] == wanted
        assert b"".join(map(mauwb.encode, Framer(mauwb.WIRE).feed(data))) == data


def test_dvl(captures):
    for file, data, expected in captures("dvl_a50"):
        kinds = {each.get("type") for each in expected}
        reports = [each for each in expected if each["type"] in ({"wrz"} & kinds or {"wrx", "velocity"})]
        locked = [each for each in reports if each.get("valid", each.get("velocity_valid"))]
        driver = make("dvl-a50")
        for reading, each in zip(feed(driver, data), locked, strict=True):
            velocity = (reading.forward_mps, reading.left_mps, reading.up_mps, reading.altitude_m)
            assert velocity == approx((each["vx"], -each["vy"], -each["vz"], each["altitude"]))
            assert reading.t == approx((each.get("time_of_validity", 0) - each.get("time_of_transmission", 0)) / 1e6)
        assert driver.counts.invalid == len(reports) - len(locked)
        frames = Framer(dvl_a50.WIRE).feed(data)
        if file.startswith("serial"):
            assert b"".join(map(dvl_a50.encode, frames)) == re.sub(rb"wrs.*\n", b"", data)
        else:  # JSON has many spellings of one number
            assert [json.loads(dvl_a50.encode(frame)) for frame in frames] == list(map(json.loads, data.splitlines()))


def test_the_dvls_old_lines_serve_when_it_sends_no_new_ones(shared):
    lines = (shared / "captures/dvl_a50/serial_doc_examples.txt").read_bytes().splitlines(keepends=True)
    assert [each.forward_mps for each in feed(make("dvl-a50"), *lines[1:])] == [0.007, 0.008]


def test_gnss(captures):
    for _, data, expected in captures("gnss"):
        wanted = {}
        for each in expected["sentences"]:
            if each.get("quality") or each.get("status") == "A":
                wanted.setdefault(each["time"], {}).update(each)
        driver = make("nmea")
        fixes = of_kind(Fix, feed(driver, data))
        assert [fix.utc_s for fix in fixes] == sorted(fix.utc_s for fix in fixes)
        for fix, (clock, each) in zip(fixes, wanted.items(), strict=True):
            hours, minutes, seconds = map(float, clock.split(":"))
            assert fix.utc_s % 86400 == approx(3600 * hours + 60 * minutes + seconds)
            assert (fix.lat_deg, fix.lon_deg) == approx((each["lat"], each["lon"]), abs=1e-9)
            assert fix.alt_m == each.get("alt") or fix is fixes[0]  # which an RMC may give
            assert fix.quality == {1: "plain", 2: "differential", 4: "rtk-fixed", 5: "rtk-float"}[each["quality"]]
        if "frame_counts" in expected:
            assert driver.counts.frames == sum(expected["frame_counts"].values())


def test_speed_logs_and_compasses(captures):
    for _, data, expected in captures("nmea_marine"):
        readings = feed(make("nmea"), data)
        speeds = [KNOT_MPS * each["spdN"] for each in expected if "spdN" in each]
        assert [each.forward_mps for each in of_kind(Velocity, readings)] == approx(speeds, abs=1e-4)
        headings = [each["headingT"] for each in expected if each.get("headingT") is not None]
        headings += [each["headingM"] + each["variation"] for each in expected if "headingM" in each]
        for reading, heading_deg in zip(of_kind(Heading, readings), headings, strict=True):
            assert yaw_error(reading, heading_deg) < 1e-9
        frames = Framer(make("nmea").wire).feed(data)
        upper = re.sub(rb"\*..", lambda checksum: checksum[0].upper(), data)  # one gyro sends *1c
        assert b"".join(map(sentences.encode, frames)).split() == upper.split()


def test_vectornav(captures):
    for _, data, expected in captures("vectornav"):
        for reading, each in zip(feed(make("vectornav"), data), expected, strict=True):
            (heading_deg, pitch_deg, roll_deg), (p, q, r) = each["ypr_deg"], each["gyro_radps"]
            assert yaw_error(reading, heading_deg) < 1e-9
            assert (reading.roll_rad, reading.pitch_rad) == approx((math.radians(roll_deg), -math.radians(pitch_deg)))
            assert astuple(reading)[-3:] == approx((p, -q, -r))
        numbers = map(vectornav.Ymr.read, Framer(vectornav.WIRE).feed(data))
        assert b"".join(sentences.encode(each.sentence()) for each in numbers) == data


def test_ping1d(captures):
    kinds = {kind.id: kind for kind in (ping.Request, ping.ProtocolVersion, ping1d.Profile)}
    for file, data, (expected,) in captures("ping1d"):
        (packet,) = Framer(ping.WIRE).feed(data)
        message = packet.read(kinds[expected["message_id"]])
        values = [value.hex() if isinstance(value, bytes) else value for value in astuple(message)]
        assert values == [value for key, value in expected.items() if key != "reserved"][5:]
        assert ping.encode(ping.pack(message, expected["src"], expected["dst"])) == data
        echoes = [(each.range_m, each.confidence) for each in feed(make("ping1d"), data)]
        assert echoes == [(1.0, 0.93)] * (file == "profile.bin")


def test_ping360(captures):
    for _, data, expected in captures("ping360"):
        messages = [packet.read(ping360.DeviceData) for packet in Framer(ping.WIRE).feed(data)]
        assert ping.encode(*(ping.pack(message, source=2) for message in messages)) == data
        scans = feed(make("ping360"), data)
        for message, scan, each in zip(messages, scans, expected, strict=True):
            assert [*astuple(message)[:-1], message.data.hex()] == list(each.values())[5:14]
            assert wrap(scan.angle_rad + each["angle"] * math.pi / 200) == approx(0, abs=1e-9)
            sample_m = each["sample_period"] * 25e-9 * 1500 / 2
            assert scan.reach_m == approx(1200 * sample_m, abs=1e-3)


def test_ping360_finds_a_tanks_straight_walls_and_not_its_own_ringing(shared):
    tank, open_water = (
        feed(make("ping360"), (shared / f"captures/ping360/sweep_{name}.bin").read_bytes())
        for name in ("1000khz", "2m_750khz")
    )
    assert all(scan.echoes_m for scan in tank)
    points = np.array([turn(scan.echoes_m[0], 0.0, scan.angle_rad) for scan in tank])
    for wall in (points[:40], points[48:]):
        across_m = np.linalg.svd(wall - wall.mean(axis=0), compute_uv=False)[1] / math.sqrt(len(wall))
        assert across_m < 0.02
    assert not any(scan.echoes_m for scan in open_water)
