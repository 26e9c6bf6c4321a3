"""Each driver reads back, through its emulator's bytes and any mounting, the truth that the test lays out."""

import math
from itertools import pairwise

import pytest
from pytest import approx

from drivers.commands import Ping
from drivers.frames import turn
from drivers.readings import Attitude, Bearing, DeviceHealth, Echo, Fix, Heading, Range, Scan, Velocity
from hil.worlds.world import SITE, Island

ASKEW = {"roll_deg": 180, "pitch_deg": 10, "yaw_deg": 35}
SAMPLES = {"linktrack": Range, "dwm1001": Range, "mauwb": Range, "nmea": Fix, "dvl-a50": Velocity, "ping1d": Echo}
SAMPLES |= {"vectornav": Attitude, "witmotion": Attitude, "ping360": Scan, "omniscan": Scan, "detections": Bearing}


@pytest.mark.parametrize("driver", ["linktrack", "dwm1001", "mauwb"])
def test_radios_range_between_antennas(desk, driver):
    bench = desk(driver, mount={"forward_m": 1.0})
    for name, place in (("boat2", (12.0, 0.0, 0.0)), ("boat3", (0.0, 30.0, 0.0))):
        bench.world.plants[name].position_m, bench.world.plants[name].attitude_rad = place, (0.0, 0.0, math.pi)
    ranges = {each.peer[-1]: each.range_m for each in bench.run(6, Range)}
    assert ranges == approx({"2": 10.0, "3": math.hypot(2, 30)}, abs=0.006)


def test_a_dwm1001_that_is_already_streaming_is_not_toggled_off(desk):
    bench = desk("dwm1001")
    bench.run(6)
    bench.device.close()
    assert len(bench.run(10, Range)) == approx(200, abs=4)


@pytest.mark.parametrize("driver", ["dwm1001", "mauwb"])
def test_an_anchor_gives_no_ranges_and_still_shows_that_it_lives(desk, driver):
    bench = desk(driver, role="anchor")
    assert not bench.run(6, Range)
    first, *_, last = bench.run(3, DeviceHealth)
    assert last.frames > first.frames + 15 and not last.problems and not last.damaged


@pytest.mark.parametrize("driver", ["vectornav", "witmotion"])
@pytest.mark.parametrize("keys", [{}, {"mount": ASKEW, "declination_deg": 12}], ids=["plain", "askew"])
def test_attitude_sensors(desk, driver, keys):
    bench = desk(driver, **keys)
    bench.plant.attitude_rad, bench.plant.rates_radps = (0.2, -0.1, 2.5), (0.01, -0.3, 0.5)
    found = bench.run(1, Attitude)[-1]
    assert (found.roll_rad, found.pitch_rad, found.yaw_rad) == approx((0.2, -0.1, 2.5), abs=1e-3)
    assert (found.roll_rate_radps, found.pitch_rate_radps, found.yaw_rate_radps) == approx((0.01, -0.3, 0.5), abs=2e-3)


def test_a_vectornav_that_sends_another_output_is_set_up(desk):
    bench = desk("vectornav", rate_hz=25)
    bench.cable.slot.stand_in.receive(0.0, b"$VNWRG,06,0*6C\r\n")
    assert not bench.run(1, Attitude)
    bench.run(1)
    assert len(bench.run(2, Attitude)) == approx(50, abs=1)


@pytest.mark.parametrize("port", ["", "tcp://127.0.0.1:16171"], ids=["serial lines", "json"])
def test_the_dvl_measures_at_its_own_place_and_dates_its_reports(desk, port):
    bench = desk("dvl-a50", port=port, mount={"yaw_deg": 45, "forward_m": -0.5})
    bench.plant.attitude_rad, bench.plant.rates_radps = (0.0, 0.0, 1.0), (0.0, 0.0, 0.2)
    bench.plant.velocity_mps = (*turn(1.2, 0.3, 1.0), -0.1)
    found = bench.run(2, Velocity)
    assert len(found) == approx(19, abs=1) and found[-1].over_ground
    assert (found[-1].forward_mps, found[-1].left_mps, found[-1].up_mps) == approx((1.2, 0.2, -0.1), abs=2e-3)
    assert 0.09 <= bench.now - found[-1].t < 0.25


def test_without_bottom_lock_the_dvl_gives_nothing(desk):
    bench = desk("dvl-a50", world={"bottom_depth_m": 80})
    assert not bench.run(2, Velocity) and bench.device.driver.counts.invalid > 15


@pytest.mark.parametrize("axes", [1, 2])
def test_nmea_instruments(desk, axes):
    bench = desk("nmea", world={"log_axes": axes}, mount={"yaw_deg": 20})
    bench.plant.position_m, bench.plant.attitude_rad = (120.0, -45.0, 0.0), (0.0, 0.0, -2.0)
    bench.plant.velocity_mps = (*turn(1.5, 0.2, -2.0), 0.0)
    speed, heading, fix = (bench.run(0.5, kind)[-1] for kind in (Velocity, Heading, Fix))
    assert (speed.forward_mps, speed.left_mps) == approx((1.5, 0.2 if axes == 2 else None), abs=0.006)
    assert heading.yaw_rad == approx(-2.0, abs=1e-3)
    assert SITE.to_metres(fix.lat_deg, fix.lon_deg) == approx((120, -45), abs=0.002)


@pytest.mark.parametrize(
    ("driver", "keys"),
    [
        ("detections", {}),
        ("detections", {"panning": True, "latency_s": 0.2}),
        ("mavlink", {"autopilot": "none"}),
        ("mavlink", {"autopilot": "none", "linear_angles": True}),
        ("mavlink", {"autopilot": "rover", "camera": True}),
    ],
)
def test_cameras(desk, driver, keys):
    bench = desk(driver, mount={"yaw_deg": 70, "pitch_deg": 10, "roll_deg": 5, "up_m": 2.0}, **keys)
    bench.world.targets["target"].position_m = (0.0, 20.0, 0.0)
    found = bench.run(1, Bearing)[-1]
    assert (found.azimuth_rad, found.elevation_rad) == approx((math.pi / 2, -math.atan(0.1)), abs=1e-3)
    assert bench.now - found.t >= keys.get("latency_s", 0)


def test_the_echo_sounder_is_told_the_speed_of_sound_and_hears_only_its_beam(desk):
    bench = desk("ping1d", sound_speed_mps=1440, rate_hz=5, mount={"yaw_deg": -90})
    bench.world.targets["target"].position_m = (0.0, -8.0, 0.0)
    bench.run(1)
    assert [each.range_m for each in bench.run(2, Echo)] == approx([8.0] * 10, abs=0.01)
    bench.world.targets["target"].position_m = (4.0, -8.0, 0.0)
    bench.run(0.4)
    assert not bench.run(2, Echo) and bench.device.driver.counts.invalid >= 10


def test_an_echo_sounder_keeps_quiet_during_anothers_turn(desk):
    bench = desk("ping1d", rate_hz=5)
    bench.run(1)
    for turn_of in ("tested", "other"):
        bench.device.command(bench.now, Ping(turn_of))
        bench.run(0.1)
    last_t = bench.rig.pinging["tested"]
    bench.run(0.6)
    assert bench.rig.pinging["tested"] == last_t


@pytest.mark.parametrize("mount", [{}, {"yaw_deg": 180}, {"roll_deg": 180}], ids=["plain", "turned", "inverted"])
def test_the_scanning_sonar_puts_its_points_on_the_shore(desk, mount):
    bench = desk("ping360", mount=mount)
    bench.world.islands = [Island(12.0, 9.0, 6.0)]
    scans = bench.run(8, Scan)
    points = [turn(echo_m, 0.0, scan.angle_rad) for scan in scans for echo_m in scan.echoes_m]
    assert len(points) >= 8 and [math.dist(point, (12, 9)) for point in points] == approx([6] * len(points), abs=0.15)
    assert max(abs(scan.angle_rad) for scan in scans) == approx(math.pi / 2)
    assert len({scan.t for scan in scans}) == len(scans)


def test_the_side_scan_detects_what_is_abeam(desk):
    bench = desk("omniscan", mount={"yaw_deg": 90})
    assert {scan.echoes_m for scan in bench.run(3, Scan)} == {()}
    bench.world.targets["target"].position_m = (0.0, 21.0, -2.0)
    for scan in bench.run(2, Scan)[1:]:
        assert (scan.angle_rad, *scan.echoes_m) == approx((math.pi / 2, 21.1), abs=0.11)


def test_a_sonar_of_another_kind_is_named(desk):
    bench = desk("ping360")
    bench.cable.slot.stand_in.device_type = 1
    assert "another kind of sonar" in bench.run(2, DeviceHealth)[-1].problems[0].text


@pytest.mark.parametrize("driver", SAMPLES)
def test_fault_03_an_unplug_in_mid_frame_is_reported_and_a_rebooted_device_comes_back(desk, driver):
    bench, kind = desk(driver), SAMPLES[driver]
    bench.world.targets["target"].position_m = (8.0, 0.0, 0.0)
    assert bench.run(5, kind)
    halves = []
    bench.cable.spoil = lambda data: halves.append(data) or data[: len(data) // 2 - 1]
    while not any(halves):
        bench.run(0.02)
    bench.cable.slot.unplugged, bench.cable.spoil = True, bytes
    (lost,) = bench.run(0.02, DeviceHealth)
    assert not lost.connected and bench.cable.end.url in lost.problems[0].text
    assert not bench.run(2, kind)

    bench.cable.slot.stand_in.reboot(bench.now)
    bench.cable.slot.unplugged = False
    assert bench.run(6, kind)
    health = bench.run(0.5, DeviceHealth)[-1]
    assert health.connected and not health.problems and not health.damaged
    assert len(set(bench.cable.nodes)) == 2


@pytest.mark.parametrize(("driver", "kind"), [("ping1d", Echo), ("ping360", Scan), ("omniscan", Scan)])
def test_fault_13_a_dropped_reply_costs_under_a_second(desk, driver, kind):
    bench = desk(driver)
    bench.world.targets["target"].position_m = (8.0, 0.0, 0.0)
    before = bench.run(3, kind)
    dropped = []
    bench.cable.spoil = lambda data: data if any(dropped) else dropped.append(data) or b""
    after = bench.run(3, kind)
    times = [each.t for each in (before[-1], *after)]
    assert any(dropped) and 0.15 < max(b - a for a, b in pairwise(times)) < 1.0
    assert len(after) > 0.7 * len(before)


def test_a_backlog_after_a_stall_shows_its_age(desk):
    bench = desk("linktrack")
    bench.run(1)
    for _ in range(100):
        bench.now += 0.02
        bench.cable.carry(bench.now)
    ages_s = [bench.now - each.t for each in bench.run(0.02, Range)]
    assert len(ages_s) == approx(40, abs=2) and ages_s[0] > 1.8 and ages_s[-1] < 0.15


def test_bytes_at_the_wrong_baud_rate_are_named(desk):
    bench = desk("vectornav")
    bench.cable.spoil = lambda data: bytes(byte | 0x80 for byte in data)
    assert "baud rate" in bench.run(4, DeviceHealth)[-1].problems[0].remedy
