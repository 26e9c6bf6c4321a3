"""What a device disowns, or what cannot be true, gives no measurement. Lines written from the formats' descriptions."""

import math

import pytest
from pytest import approx

from drivers import dvl_a50, linktrack, ping, witmotion
from drivers.mavlink.codec import Sender, mav
from drivers.ping1d import SimpleDistance
from drivers.readings import Fix, Heading, Velocity
from drivers.sentences import Sentence, encode
from tests.drivers.feeding import feed, make, of_kind


def sentence(text):
    address, *fields = text.split(",")
    return encode(Sentence(address, tuple(fields)))


def linktrack_ranges(*ranges_mm, peer=2):
    blocks = tuple(linktrack.Block(0, peer, range_mm, 160, 156) for range_mm in ranges_mm)
    return linktrack.encode(linktrack.RangeFrame(linktrack.FRAME3, 0, 1, 0, 0, 5000, blocks))


def dwm1001_range(range_m):
    return f"DIST,1,AN0,1A2B,0.00,0.00,0.00,{range_m:.2f}\r\n".encode()


def mauwb_range(range_m):
    return f"AT+RANGE=tid:0,mask:01,seq:5,range:({round(100 * range_m)},0,0,0,0,0,0,0)\r\n".encode()


@pytest.mark.parametrize(
    ("driver", "report"),
    [("linktrack", lambda m: linktrack_ranges(round(1000 * m))), ("dwm1001", dwm1001_range), ("mauwb", mauwb_range)],
)
def test_fault_10_impossible_ranges_are_counted_and_ignored(driver, report):
    radio = make(driver)
    readings = feed(radio, *map(report, (1.5, -8388, -0.01, 0, 8388, 1.52)))
    assert [each.range_m for each in readings] == [1.5, 1.52]
    assert (radio.counts.invalid, radio.counts.damaged) == (4, 0)


@pytest.mark.parametrize(
    ("driver", "data"),
    [
        ("linktrack", linktrack_ranges(1500, peer=255)),
        ("nmea", sentence("IIHDT,,T")),
        ("nmea", sentence("IIHDT,361.0,T")),
        ("nmea", sentence("INTHS,12.0,V")),
        ("nmea", sentence("VDVBW,1.0,0.2,V,3.0,0.1,A")),
        ("nmea", sentence("IIVHW,,T,,M,,N,,K")),
        ("nmea", sentence("IIVHW,,T,,M,nan,N,,K")),
        ("nmea", sentence("GPGGA,120000,4700.00,N,00824.00,E,0,00,,,M,,M,,")),
        ("nmea", sentence("GPGGA,120000,4700.00,N,00824.00,E,6,00,,,M,,M,,")),
        ("nmea", sentence("GPGGA,120000,,,,,1,08,1.0,,M,,M,,")),
        ("nmea", sentence("GPRMC,120000,V,4700.00,N,00824.00,E,0.0,0.0,010125,,,N")),
        ("vectornav", sentence("VNYMR,nan,0,0,0,0,0,0,0,0,0,0,0")),
        ("vectornav", sentence("VNYMR,1,2,3")),
        ("dvl-a50", dvl_a50.encode(dvl_a50.Line("wrx", ("100", "0.3", "0", "0", "2.7", "-1.00", "n", "0")))),
        ("ping1d", ping.encode(SimpleDistance(5000, 0))),
        ("ping1d", ping.encode(SimpleDistance(0, 100))),
        ("detections", b'{"detections": [{"box": [5000, 10, 5010, 20]}]}\n'),
    ],
)
def test_an_invalid_reading_is_counted_and_gives_nothing(driver, data):
    device = make(driver)
    assert feed(device, data) == []
    assert (device.counts.frames, device.counts.invalid, device.counts.damaged) == (1, 1, 0)


def test_water_tracking_and_dead_reckoning_are_not_taken_for_speed_over_the_ground():
    water = dvl_a50.Line("wrs", ("0.5", "0", "0", "y", "0.01", "0", "7", "14", "100", "0"))
    report = {"type": "velocity_water", "vx": 0.5, "vy": 0, "vz": 0, "velocity_valid": True, "altitude": 3}
    assert feed(make("dvl-a50"), dvl_a50.encode(water), dvl_a50.encode(report)) == []


def test_a_receivers_speed_and_course_never_become_odometry():
    data = sentence("GPRMC,120000,A,4700.00,N,00824.00,E,4.0,90.0,010125,,,A") + sentence("GPVTG,90,T,,M,4.0,N,7.4,K")
    assert [type(each) for each in feed(make("nmea"), data)] == [Fix]


def test_logs_and_compasses_keep_their_signs():
    data = sentence("VDVBW,-2.0,1.0,A,,,V") + sentence("HCHDG,100.0,2.0,E,12.0,W") + sentence("VDVBW,2.0,,A,,,V")
    readings = feed(make("nmea"), data)
    astern, single_axis = of_kind(Velocity, readings)
    assert (astern.forward_mps, astern.left_mps, single_axis.left_mps) == approx((-1.029, -0.514, None), abs=1e-3)
    assert of_kind(Heading, readings)[0].yaw_rad == approx(0)


def test_dwm1001_lines_of_both_forms_and_a_spliced_one():
    radio = make("dwm1001")
    readings = feed(
        radio,
        b"dwm> lec\r\nDIST,2,AN0,0c2f,1.00,2.00,0.00,3.25,AN1,9100,0.00,0.00,0.00,7.50,POS,1.00,1.00,-0.50,60\r\n",
        b"DIST,2,AN0,0C2F,1.00,2.00,0.00,3.25,AN1,9100,0.00,0,AN1,9100,0.00,0.00,0.00,0.00\r\n",
        b"0C2F[1.00,2.00,0.00]=3.30 9100[0.00,0.00,0.00]=7.45 le_us=2990 est[1.00,1.00,-0.50,61]\r\n",
    )
    assert [(each.peer, each.range_m) for each in readings] == [
        ("0C2F", 3.25),
        ("9100", 7.5),
        ("0C2F", 3.3),
        ("9100", 7.45),
    ]
    assert radio.counts.damaged == 1


def test_witmotion_scales():
    rates, angles = witmotion.Frame(0x52, 0, 0, 16384), witmotion.Frame(0x53, 8192, -4096, -16384)
    assert witmotion.encode(angles) == bytes.fromhex("55 53 0020 00f0 00c0 0000 78")
    (found,) = feed(make("witmotion"), witmotion.encode(rates), witmotion.encode(angles))
    degrees = map(math.degrees, (found.roll_rad, found.pitch_rad, found.yaw_rad, found.yaw_rate_radps))
    assert list(degrees) == approx([45, -22.5, -90, 1000])


def test_a_landing_target_below_is_read_as_ardupilot_reads_it():
    camera = Sender(1, 84)
    for angles in ((0.2, -0.1), (math.nan, 0.0), (2.0, 0.0)):
        camera.send(mav.MAVLink_landing_target_message(0, 0, 8, *angles, 3.0, 0.0, 0.0))
    (found,) = feed(make("mavlink", autopilot="none", mount={"pitch_deg": 90}), camera.take())
    ahead, right = math.tan(0.1), math.tan(0.2)
    assert found.azimuth_rad == approx(math.atan2(-right, ahead))
    assert found.elevation_rad == approx(-math.atan2(1, math.hypot(ahead, right)))
