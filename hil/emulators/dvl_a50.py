"""A DVL A50: JSON if the fleet file gives it a TCP port, and otherwise serial lines, both new and old."""

from collections import deque

import msgspec

from drivers.dvl_a50 import DvlSettings, Line, Report, encode
from hil.rig import Rig, SensorEmulator
from hil.simulated.dvl import Dvl

_PROCESSING_S = 0.09
_JUNK_SIGMA_MPS = 0.1
_UNSET_CLOCK_S = 1_550_140_000  # real units start in February 2019


class DvlA50Emulator(SensorEmulator[DvlSettings, Dvl]):
    Model = Dvl

    def __init__(self, name: str, settings: DvlSettings, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        self._measured: deque[Report] = deque()
        self._json = settings.port.lower().startswith("tcp:")

    def transmit(self, now: float) -> bytes:
        clock_us = round((_UNSET_CLOCK_S + now) * 1e6)
        if self.model.schedule.due(now):
            self._measured.append(self._measure(now, clock_us))
        data = b""
        while self._measured and clock_us - self._measured[0].time_of_validity >= _PROCESSING_S * 1e6:
            data += self._encode(msgspec.structs.replace(self._measured.popleft(), time_of_transmission=clock_us))
        return data

    def _measure(self, now: float, clock_us: int) -> Report:
        if (found := self.model.velocity(now)) is None:
            vx, vy, vz = (_JUNK_SIGMA_MPS * self.model.noise.normal() for _ in range(3))
            return Report(vx, vy, vz, False, -1.0, 0, clock_us)
        x, y, z = self.settings.mount.to_sensor((found.forward_mps, found.left_mps or 0.0, found.up_mps or 0.0))
        return Report(x, -y, -z, True, found.altitude_m or -1.0, 0, clock_us)

    def _encode(self, report: Report) -> bytes:
        period_ms, merit_mps = 1000 / self.settings.rate_hz, 0.002 if report.velocity_valid else 2.707
        if self._json:
            extras = {"time": period_ms, "fom": merit_mps, "transducers": [], "format": "json_v3.1", "type": "velocity"}
            return encode(msgspec.to_builtins(report) | extras)
        speeds = [f"{speed:.3f}" for speed in (report.vx, report.vy, report.vz)]
        valid, altitude, merit, period = (
            "ny"[report.velocity_valid],
            f"{report.altitude:.2f}",
            f"{merit_mps:.3f}",
            f"{period_ms:.2f}",
        )
        covariance = ";".join("0" if index % 4 else f"{merit_mps**2:g}" for index in range(9))
        times = str(report.time_of_validity), str(report.time_of_transmission)
        new = Line("wrz", (*speeds, valid, altitude, merit, covariance, *times, period, "0"))
        return encode(new) + encode(Line("wrx", (period, *speeds, merit, altitude, valid, "0")))
