import os
import socket
import termios
import time
from contextlib import closing

import pytest

from drivers.device import PortDevice
from drivers.errors import InputError
from drivers.ports import PortError, open_port
from drivers.ports.url import Place, parse_url
from drivers.readings import DeviceHealth, Heading
from drivers.registry import device_settings
from hil.realtime.ends import PtyEnd

HEADING = b"$HEHDT,90.0,T*16\r\n"


def eventually(attempt):
    deadline = time.monotonic() + 20
    while not (result := attempt()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return result


@pytest.fixture
def pty(tmp_path):
    with closing(PtyEnd(tmp_path / "usb-radio")) as end:
        yield end


def udp_socket():
    made = socket.socket(type=socket.SOCK_DGRAM)
    made.bind(("127.0.0.1", 0))
    made.settimeout(20)
    return made


def free_udp_url():
    with udp_socket() as spare:
        return f"udpin://127.0.0.1:{spare.getsockname()[1]}"


@pytest.mark.parametrize(
    ("url", "place"),
    [
        (" /dev/ttyUSB0 ", Place("serial", "/dev/ttyUSB0")),
        ("serial:///dev/ttyUSB0?BAUD=9600", Place("serial", "/dev/ttyUSB0", 9600)),
        (
            "/dev/serial/by-path/pci-0000:00:14.0-usb-0:1",
            Place("serial", "/dev/serial/by-path/pci-0000:00:14.0-usb-0:1"),
        ),
        ("/dev/ttyAMA0:57600", Place("serial", "/dev/ttyAMA0", 57600)),
        ("/dev/ttyAMA0,57600", Place("serial", "/dev/ttyAMA0", 57600)),
        ("TCP://dvl.local:16171/", Place("tcp", host="dvl.local", port=16171)),
        ("tcp:[::1]:5760", Place("tcp", host="::1", port=5760)),
        ("udpout:localhost:14550", Place("udp", host="localhost", port=14550)),
        ("udp://:14550", Place("udpin", host="0.0.0.0", port=14550)),
        ("file:///run/boxes", Place("file", "/run/boxes")),
    ],
)
def test_urls(url, place):
    assert parse_url(url) == place


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("tpc://host:1", "Did you mean 'tcp'"),
        ("tcp://host", "HOST:PORT"),
        ("udp://host:70000", "1 to 65535"),
        ("/dev/ttyUSB0?speed=9600", "baud=N"),
        ("/dev/ttyUSB0?baud=1", "from 300"),
        ("serial://", "names nothing"),
        ("127.0.0.1:14550", "udpin://127.0.0.1:14550"),
    ],
)
def test_a_bad_url_is_refused_with_the_right_form(url, words):
    with pytest.raises(InputError, match=words):
        parse_url(url)


def test_a_serial_port_passes_every_byte_both_ways_at_the_urls_baud_rate(pty):
    with closing(open_port(f"{pty.url}?baud=57600", baud=9600)) as port:
        assert port.read() == b""
        pty.write(bytes(range(256)))
        port.write(bytes(range(256)))
        assert eventually(port.read) == eventually(pty.read) == bytes(range(256))
        with open(pty.url, "rb") as node:  # noqa: PTH123
            assert termios.tcgetattr(node)[4] == termios.B57600


def test_writing_to_a_deaf_device_neither_waits_nor_tears_frames(pty):
    with closing(open_port(pty.url)) as port:
        for _ in range(20_000):
            port.write(HEADING)
        taken = b""
        while piece := port.read() + pty.read():
            taken += piece
    assert 0 < len(taken) < 200_000 and taken == HEADING * (len(taken) // len(HEADING))


@pytest.mark.parametrize("kind", ["serial", "serial by its node", "udp", "pipe"])
def test_fault_05_a_port_opens_only_once_until_it_is_closed(kind, pty, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    url = {"udp": free_udp_url(), "pipe": f"file://{tmp_path}/pipe"}.get(kind, pty.url)
    again = os.path.realpath(url) if kind == "serial by its node" else url
    with closing(open_port(url)), pytest.raises(PortError, match="is in use by another program") as refusal:
        open_port(again)
    assert again.removeprefix("file://") in str(refusal.value)
    open_port(again).close()


@pytest.mark.parametrize(("name", "words"), [("absent", "does not exist"), ("", "is a folder"), ("file", "file://")])
def test_what_is_no_port_is_named(tmp_path, name, words):
    (tmp_path / "file").write_text("")
    with pytest.raises(PortError, match=words):
        open_port(str(tmp_path / name))


def test_udp_asks_and_udpin_answers_whoever_spoke():
    with udp_socket() as device:
        with closing(open_port(f"udp://127.0.0.1:{device.getsockname()[1]}")) as port:
            port.write(b"ask")
            device.sendto(b"answer", device.recvfrom(9)[1])
            assert eventually(port.read) == b"answer"
        with closing(open_port(url := free_udp_url())) as port:
            device.sendto(b"hello", ("127.0.0.1", parse_url(url).port))
            assert eventually(port.read) == b"hello"
            port.write(b"back")
            assert device.recv(9) == b"back"


def test_fault_03_a_tcp_device_may_start_late_hang_up_in_mid_frame_and_come_back():
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        server.settimeout(20)
        url, readings = f"tcp://127.0.0.1:{server.getsockname()[1]}", []

        def poll_until(wanted):
            readings.clear()
            eventually(lambda: readings.extend(device.poll(time.monotonic())) or any(map(wanted, readings)))

        with closing(PortDevice("compass", device_settings({"driver": "nmea", "port": url}, ""))) as device:
            poll_until(lambda each: each.problems and url in each.problems[0].text)
            server.listen()
            for _ in range(2):
                poll_until(lambda each: isinstance(each, DeviceHealth) and each.connected)
                with server.accept()[0] as connection:
                    connection.sendall(HEADING + HEADING[:9])
                    poll_until(lambda each: isinstance(each, Heading))
                poll_until(lambda each: isinstance(each, DeviceHealth) and not each.connected)
            assert (device.driver.counts.frames, device.driver.counts.damaged) == (2, 0)


def test_a_pipe_outlives_its_writers(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    with closing(open_port(f"file://{path}")) as port:
        for text in (b"first", b"second"):
            assert port.read() == b""
            path.write_bytes(text)
            assert port.read() == text
