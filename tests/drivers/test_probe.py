"""`gyre probe`, as a process."""

import json
import signal
import subprocess
import sys
import threading
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest

from drivers.probe import command, identify
from drivers.sentences import Sentence, encode
from hil.realtime.ends import PtyEnd

HEADINGS = b"".join(encode(Sentence("HEHDT", (f"{degrees}.0", "T"))) for degrees in (0, 90, 180))


@contextmanager
def talking(link, data):
    """A device that repeats itself. Yields its end of the cable, and a list of what was written to it."""
    end, done, written = PtyEnd(link), threading.Event(), []

    def talk():
        while not done.wait(0.03):
            end.write(data)
            written.append(end.read())

    thread = threading.Thread(target=talk)
    thread.start()
    try:
        yield end, written
    finally:
        done.set()
        thread.join()
        end.close()


@pytest.mark.parametrize(
    ("driver", "capture", "kind", "fields", "count"),
    [
        ("linktrack", "linktrack/frame3_tag.bin", "range", {"peer", "range_m"}, 4),
        ("mavlink", "mavlink/sitl_copter.tlog", "odometry", {"east_m", "north_m", "up_m"}, 274),
        ("nmea", "gnss/f9r_nmea_ubx_rtcm.bin", "fix", {"lat_deg", "lon_deg"}, 12),
        ("ping360", "ping360/sweep_2m_750khz.bin", "scan", {"angle_rad", "echoes_m"}, 67),
        ("dvl-a50", "dvl_a50/tcp_json_v2.jsonl", "velocity", set(), 0),
    ],
)
def test_json_has_one_reading_a_line_and_the_summary_is_kept_apart(gyre, shared, driver, capture, kind, fields, count):
    result = gyre("probe", driver, shared / "captures" / capture, "--json")
    lines = [line for line in map(json.loads, result.stdout.splitlines()) if line["type"] == kind]
    assert result.returncode == 0 and len(lines) == count and all(fields <= line.keys() for line in lines)
    assert "damaged: 0" in result.stderr


def test_the_device_behind_each_capture_is_recognised(shared):
    drivers = {"dvl_a50": "dvl-a50", "gnss": "nmea", "nmea_marine": "nmea"}
    # Requests and versions are the same on every sonar.
    skipped = ("README.md", "expected.json", "general_request.bin", "protocol_version.bin")
    for path in shared.glob("captures/*/*"):
        if path.name not in skipped and path.parent.name != "camera_calibration":
            assert identify.identify_file(path).driver == drivers.get(path.parent.name, path.parent.name), path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_a_text_capture_reads_the_same_however_it_was_saved(tmp_path, capsys, encoding):
    (path := tmp_path / "compass.txt").write_bytes(HEADINGS.decode().encode(encoding))
    command.run(["NMEA", str(path)], True, ["mount.yaw_deg=90", "carries=heading"], None)
    out, err = capsys.readouterr()
    assert [abs(json.loads(line)["yaw_rad"]) for line in out.splitlines()] == pytest.approx([0, 1.571, 3.142], abs=1e-3)
    assert "damaged: 0" in err


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["linktrak", "compass.txt"], 2, "Did you mean 'linktrack'"),
        (["compass.txt", "nmea"], 2, "The driver comes first"),
        (["nmea"], 2, "Give one port or capture file"),
        (["nmea", "absent.txt"], 2, "no file or port absent.txt"),
        (["nmea", "empty.txt"], 2, "is empty"),
        (["nmea", "compass.txt", "--set", "carrys=fix"], 2, "Did you mean 'carries'"),
        (["linktrack", "compass.txt"], 1, "It looks like nmea"),
    ],
)
def test_mistakes_are_named(gyre, tmp_path, words, status, message):
    (tmp_path / "compass.txt").write_bytes(HEADINGS)
    (tmp_path / "empty.txt").touch()
    result = gyre("probe", *words, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (status, "") and message in result.stderr


def test_with_no_arguments_it_lists_ports_by_their_stable_names(tmp_path, monkeypatch, capsys):
    (tmp_path / "usb-Nooploop_1").symlink_to("/dev/ttyUSB1")
    found = [SimpleNamespace(device=f"/dev/ttyUSB{n}", description=text) for n, text in ((1, "CP2102"), (0, "n/a"))]
    monkeypatch.setattr(identify, "comports", lambda: found)
    monkeypatch.setattr(identify, "_STABLE_NAMES", (tmp_path,))
    command.run([], False, [], None)
    assert capsys.readouterr().out == f"/dev/ttyUSB0\n{tmp_path}/usb-Nooploop_1  (/dev/ttyUSB1)  CP2102\n"


@pytest.mark.realtime
def test_it_says_what_is_on_a_port_without_writing_to_it(gyre, tmp_path):
    with talking(tmp_path / "compass", HEADINGS) as (end, written), closing(PtyEnd(tmp_path / "sonar")) as silent:
        result = gyre("probe", end.url, silent.url)
        assert not any(written) and not silent.read()
    heard, unheard = result.stdout.splitlines()
    assert heard.startswith(f"{end.url}: nmea") and "heading" in heard and "silent" in unheard
    assert result.returncode == 1


@pytest.mark.realtime
def test_fault_05_a_second_program_is_refused_and_the_first_reads_on(gyre, tmp_path):
    with talking(tmp_path / "compass", HEADINGS) as (end, _):
        words = [sys.executable, "-m", "onboard", "probe", "nmea", end.url]
        with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as first:
            try:
                assert "heading" in first.stdout.readline()
                second = gyre("probe", "nmea", end.url, "--seconds", 1)
            finally:
                first.send_signal(signal.SIGTERM)
            out, err = first.communicate()
    assert second.returncode == 2 and f"{end.url} is in use by another program" in second.stderr
    assert first.returncode == 0 and "heading" in out and "Lost" not in err and "Hz" in err
