"""NMEA 0183 speed logs, compasses and GNSS receivers. Speed and course over the ground are never read."""

import math
import re
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal

from msgspec import Meta
from pynmeagps import NMEAMessageError, NMEAParseError, NMEAReader, NMEATypeError

from drivers import sentences
from drivers.base import DeviceSettings
from drivers.frames import swap_heading, wrap
from drivers.framing import FramedDriver, Wire
from drivers.readings import Fix, Heading, Problem, Reading, Velocity
from drivers.sentences import Sentence

KNOT_MPS = 1852 / 3600
DAY_S = 86400

Carried = Literal["velocity", "heading", "fix"]
Quality = Literal["plain", "differential", "rtk-float", "rtk-fixed"]
Reader = Callable[[float, str, Sentence], Reading | None]
Frame = Sentence | bytes  # or a UBX or RTCM3 frame, which can share a receiver's port

_MAX_SPEED_MPS = 50.0
_PREFERRED_S = 3.0
_MISSING_AFTER_S = 10.0
# Best first. Instruments repeat each other, true or magnetic, and a mixture would jitter.
_SENTENCES: dict[Carried, tuple[str, ...]] = {
    "velocity": ("VBW", "VHW"),
    "heading": ("HDT", "THS", "HDG", "HDM", "VHW"),
    "fix": ("GGA", "RMC"),
}
_GGA_QUALITIES: dict[int, Quality] = {1: "plain", 2: "differential", 3: "plain", 4: "rtk-fixed", 5: "rtk-float"}
_GGA_QUALITIES[9] = "differential"
_RMC_MODES: dict[str, Quality] = {"": "plain", "A": "plain", "P": "plain", "D": "differential"}
_RMC_MODES |= {"F": "rtk-float", "R": "rtk-fixed"}
_UBX, _RTCM = 0xB5, 0xD3


def _length(head: bytes) -> int | None:
    if head[0] == _UBX:
        return 8 + int.from_bytes(head[4:6], "little") if len(head) >= 6 else None
    if head[0] == _RTCM:
        return 6 + int.from_bytes(head[1:3], "big") if len(head) >= 3 else None
    return sentences.length(head)


def _decode(data: bytes) -> Frame:
    if data[0] not in (_UBX, _RTCM):
        return sentences.decode(data)
    if not (_ubx_holds(data) if data[0] == _UBX else _rtcm_holds(data)):
        raise ValueError("wrong checksum")
    return data


def _ubx_holds(data: bytes) -> bool:
    body = data[2:-2]
    return data[-2:] == bytes([sum(body) % 256, sum(place * byte for place, byte in enumerate(body[::-1], 1)) % 256])


def _crc24_of_byte(byte: int) -> int:
    crc = byte << 16
    for _ in range(8):
        crc = crc << 1 ^ (0x1864CFB if crc & 0x800000 else 0)
    return crc


_CRC24 = [_crc24_of_byte(byte) for byte in range(256)]


def _rtcm_holds(data: bytes) -> bool:
    crc = 0
    for byte in data:
        crc = (crc << 8 & 0xFFFFFF) ^ _CRC24[crc >> 16 ^ byte]
    return crc == 0


WIRE = Wire(re.compile(rb"[$!][A-Z][A-Z0-9]{2}|\xb5\x62|\xd3[\x00-\x03]"), 4096, _decode, _length)


class NmeaSettings(DeviceSettings, frozen=True):
    carries: Annotated[tuple[Carried, ...], Meta(min_length=1)] = ("velocity", "heading", "fix")

    def __post_init__(self) -> None:
        if "velocity" in self.carries and abs(self.mount.to_body((1.0, 0.0, 0.0))[0]) < 0.5:
            raise ValueError("A speed log has to face within 60 degrees of ahead or astern. Check mount, or carries")

    def provides(self) -> frozenset[str]:
        return frozenset(self.carries)


class Nmea(FramedDriver[NmeaSettings, Frame]):
    Settings = NmeaSettings
    baud = 4800
    wire = WIRE

    def __init__(self, name: str, settings: NmeaSettings) -> None:
        super().__init__(name, settings)
        self._heard_t: dict[str, float] = {}  # by type of sentence
        self._used_t: dict[tuple[Carried, str], float] = {}
        self._utc_s: float | None = None
        self._readers: dict[Carried, Reader] = {"velocity": self._velocity, "heading": self._heading, "fix": self._fix}

    def interpret(self, now: float, frame: Frame) -> Iterator[Reading]:
        if isinstance(frame, bytes) or frame.address.startswith("P"):
            return
        kind = frame.address[2:]
        self._heard_t.setdefault(kind, now)
        self._heard_t[""] = now
        wanted = [carried for carried in self.settings.carries if kind in _SENTENCES[carried]]
        for carried in dict.fromkeys(wanted):
            if self._is_outranked(now, carried, kind):
                continue
            try:
                reading = self._readers[carried](now, kind, frame)
            except (KeyError, ValueError):  # an empty field, or a value that the instrument disowns
                self.counts.invalid += (carried, kind) != ("heading", "VHW")
                continue
            self._used_t[carried, kind] = now
            if reading:
                yield reading

    def problems(self) -> tuple[Problem, ...]:
        if not self._heard_t or self._heard_t[""] - min(self._heard_t.values()) < _MISSING_AFTER_S:
            return ()
        return tuple(
            Problem(f"it sends no {carried}", f"Turn on one of {', '.join(kinds)}, or shorten `carries`.", False)
            for carried, kinds in _SENTENCES.items()
            if carried in self.settings.carries and not self._heard_t.keys() & kinds
        )

    def _is_outranked(self, now: float, carried: Carried, kind: str) -> bool:
        better = _SENTENCES[carried][: _SENTENCES[carried].index(kind)]
        return any(now - self._used_t.get((carried, other), -math.inf) < _PREFERRED_S for other in better)

    def _velocity(self, now: float, kind: str, sentence: Sentence) -> Velocity:
        fields, starboard_mps = _padded(sentence), None
        if kind == "VHW":
            ahead_mps = float(fields[4]) * KNOT_MPS if fields[4] else float(fields[6]) / 3.6
        elif fields[2] == "A":
            ahead_mps, starboard_mps = float(fields[0]) * KNOT_MPS, float(fields[1]) * KNOT_MPS if fields[1] else None
        else:
            raise ValueError("not valid")
        if not math.hypot(ahead_mps, starboard_mps or 0.0) <= _MAX_SPEED_MPS:
            raise ValueError("too fast")
        if starboard_mps is None:
            return Velocity(now, self.name, ahead_mps / self.settings.mount.to_body((1.0, 0.0, 0.0))[0])
        forward_mps, left_mps, _ = self.settings.mount.to_body((ahead_mps, -starboard_mps, 0.0))
        return Velocity(now, self.name, forward_mps, left_mps)

    def _heading(self, now: float, kind: str, sentence: Sentence) -> Heading:
        fields = _padded(sentence)
        heading_deg = float(fields[0] or fields[2] if kind == "VHW" else fields[0])
        corrections = (fields[1:3], fields[3:5]) if kind == "HDG" else ()  # deviation and variation
        correction_deg = sum(float(size) * {"E": 1, "W": -1}[side] for size, side in corrections if size)
        if not (0 <= heading_deg <= 360 and abs(correction_deg) <= 360) or (
            kind == "THS" and fields[1] not in ("A", "E")
        ):
            raise ValueError("not valid")
        yaw_rad = swap_heading(math.radians(heading_deg + correction_deg))
        return Heading(now, self.name, wrap(yaw_rad - self.settings.mount.angles_rad[2]))

    def _fix(self, now: float, kind: str, sentence: Sentence) -> Fix | None:
        fields = _parse(kind, sentence)
        if kind == "RMC" and fields["status"] != "A":
            raise ValueError("no fix")
        quality = _GGA_QUALITIES[fields["quality"]] if kind == "GGA" else _RMC_MODES[fields.get("posMode", "")]
        lat_deg, lon_deg, alt_m = fields["lat"], fields["lon"], fields.get("alt")
        if not (abs(lat_deg) < 90 and abs(lon_deg) <= 180 and math.isfinite(alt_m or 0.0)) or lat_deg == lon_deg == 0:
            raise ValueError("not on the globe")
        utc_s = None
        if time := fields.get("time"):
            utc_s = time.hour * 3600 + time.minute * 60 + time.second + time.microsecond / 1e6
            if self._utc_s is not None:
                utc_s += DAY_S * max(0, round((self._utc_s - utc_s) / DAY_S))
            if utc_s == self._utc_s:
                return None  # another sentence has given this fix
            self._utc_s = utc_s
        return Fix(now, self.name, lat_deg, lon_deg, alt_m, quality, utc_s)


def _padded(sentence: Sentence) -> tuple[str, ...]:
    """Logs and compasses are read by position: the library's names for their fields change between its releases."""
    return sentence.fields + ("",) * 8


def _parse(kind: str, sentence: Sentence) -> dict[str, Any]:
    """The fields that are filled in. The talker is replaced, as the library knows only the standard ones."""
    try:
        message = NMEAReader.parse(sentences.encode(Sentence("II" + kind, sentence.fields)))
    except (NMEAMessageError, NMEAParseError, NMEATypeError, ValueError, OverflowError):
        return {}
    return {key: value for key, value in vars(message).items() if value != ""}
