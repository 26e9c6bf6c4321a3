"""Lists serial ports, and names the device on one. It only listens: some radios broadcast whatever they are sent."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path

from msgspec import Struct
from serial.tools.list_ports import comports

from drivers.errors import InputError
from drivers.ports import open_port
from drivers.ports.url import parse_url
from drivers.probe.capture import Piece, pieces, play
from drivers.registry import device_settings, make_driver, registered

_BAUDS = (115200, 921600, 57600, 9600, 4800, 38400, 230400, 460800, 19200)
_LISTEN_S = 2.2  # for two of the slowest heartbeats
_JUNK_S = 1.2
_ENOUGH_BYTES = 32768
_STABLE_NAMES = (Path("/dev/serial/by-id"), Path("/dev/serial/by-path"))


class SerialDevice(Struct, tag_field="type", tag="port"):
    port: str  # a name that survives an unplug, if it has one
    node: str
    description: str


class Heard(Struct, tag_field="type", tag="heard"):
    port: str
    bytes: int = 0
    driver: str | None = None
    baud: int | None = None
    frames: int = 0
    damaged: int = 0
    readings: dict[str, int] = {}  # how many of each type


def list_ports() -> list[SerialDevice]:
    links = [link for folder in reversed(_STABLE_NAMES) for link in sorted(folder.glob("*"))]
    stable = {str(link.resolve()): str(link) for link in links}
    return [
        SerialDevice(stable.get(port.device, port.device), port.device, port.description.replace("n/a", ""))
        for port in sorted(comports(), key=lambda port: port.device)
    ]


def identify_file(path: Path) -> Heard:
    with path.open("rb") as file:
        sample, size = [], 0
        for piece in islice(pieces(file, may_be_tlog=True), 1000):
            sample.append(piece)
            if (size := size + len(piece[1])) > _ENOUGH_BYTES:
                break
    return recognise(str(path), sample)


def identify_port(url: str) -> Heard:
    """Tries one baud rate after another. A wrong one gives junk, so silence at one is silence at all."""
    place = parse_url(url)
    bauds = _BAUDS if place.scheme == "serial" and not place.baud else (place.baud or 0,)
    loudest = Heard(url)
    for baud in bauds:
        sample = list(_listen(url, baud, _JUNK_S if loudest.bytes else _LISTEN_S))
        heard = recognise(url, sample)
        if heard.driver:
            heard.baud = baud or None
            return heard
        loudest = max(loudest, heard, key=lambda each: each.bytes)
        if not loudest.bytes:
            break
    return loudest


def recognise(port: str, sample: Sequence[Piece]) -> Heard:
    """Some makes share a framing, so the driver that also understands the frames comes first."""
    size = sum(len(data) for _, data in sample)
    candidates = [((False, 0), Heard(port, size))]
    for name in registered("gyre.drivers") if size else ():
        try:
            driver = make_driver(name, device_settings({"driver": name}, name))
        except (InputError, ImportError):  # another package's, which needs settings or is broken
            continue
        readings = Counter(str(each.__struct_config__.tag) for _, found in play(driver, sample) for each in found)
        counts = driver.counts
        if counts.frames > counts.damaged / 2 and (counts.frames > 1 or not counts.damaged):
            heard = Heard(port, size, name, None, counts.frames, counts.damaged, dict(readings))
            candidates.append(((bool(readings or counts.invalid), counts.frames), heard))
    return max(candidates, key=lambda candidate: candidate[0])[1]


def _listen(url: str, baud: int, seconds: float) -> Iterator[Piece]:
    with closing(open_port(url, baud)) as port:
        start_t, size = time.monotonic(), 0
        while (elapsed_s := time.monotonic() - start_t) < seconds and size < _ENOUGH_BYTES:
            data = port.read()
            size += len(data)
            yield elapsed_s, data
            time.sleep(0.02)
