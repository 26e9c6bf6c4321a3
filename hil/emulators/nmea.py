"""NMEA instruments: a log, a compass and a GNSS receiver."""

import math
from collections.abc import Iterator

from drivers.frames import swap_heading
from drivers.nmea import DAY_S, KNOT_MPS, NmeaSettings
from drivers.readings import Fix, Heading, Reading, Velocity
from drivers.sentences import Sentence, encode
from hil.rig import SensorEmulator
from hil.simulated.instruments import Instruments

_VARIATION_DEG = 3.0  # east


class NmeaEmulator(SensorEmulator[NmeaSettings, Instruments]):
    Model = Instruments

    def report(self, now: float) -> bytes:
        return b"".join(encode(each) for reading in self.model.measure(now) for each in self._sentences(reading))

    def _sentences(self, reading: Reading) -> Iterator[Sentence]:
        mount = self.settings.mount
        if isinstance(reading, Velocity):
            ahead_mps, port_mps, _ = mount.to_sensor((reading.forward_mps, reading.left_mps or 0.0, 0.0))
            knots, starboard = f"{ahead_mps / KNOT_MPS:.2f}", f"{-port_mps / KNOT_MPS:.2f}"
            if reading.left_mps is None:
                yield Sentence("VWVHW", ("", "T", "", "M", knots, "N", f"{ahead_mps * 3.6:.2f}", "K"))
            else:
                yield Sentence("VDVBW", (knots, starboard, "A", "", "", "V"))
        elif isinstance(reading, Heading):
            magnetic_deg = math.degrees(swap_heading(reading.yaw_rad + mount.angles_rad[2])) - _VARIATION_DEG
            yield Sentence("HCHDG", (f"{magnetic_deg % 360:.2f}", "", "", f"{_VARIATION_DEG:.1f}", "E"))
        elif isinstance(reading, Fix):
            minutes, centiseconds = divmod(round((reading.utc_s or 0.0) * 100) % (DAY_S * 100), 6000)
            time = f"{minutes // 60:02d}{minutes % 60:02d}{centiseconds / 100:05.2f}"
            place = (*_coordinate(reading.lat_deg, 2, "NS"), *_coordinate(reading.lon_deg, 3, "EW"))
            quality, height = "4" if reading.quality == "rtk-fixed" else "1", f"{reading.alt_m or 0.0:.3f}"
            yield Sentence("GNGGA", (time, *place, quality, "12", "0.8", height, "M", "47.2", "M", "", ""))


def _coordinate(angle_deg: float, digits: int, sides: str) -> tuple[str, str]:
    degrees, minutes_e7 = divmod(round(abs(angle_deg) * 60e7), 600_000_000)
    return f"{degrees:0{digits}d}{minutes_e7 / 1e7:010.7f}", sides[angle_deg < 0]
