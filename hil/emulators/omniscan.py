"""An Omniscan 450, which is silent until it is given its parameters."""

import numpy as np

from drivers.omniscan import FULL_SCALE, MonoProfile, OmniscanSettings, PingParameters, SetSoundSpeed
from drivers.pacing import Schedule
from drivers.ping import Ack, Nack, Packet, encode
from hil.emulators.ping import PingEmulator
from hil.simulated.sonar import SideScan

_MIN_DB, _MAX_DB = 20.0, 100.0
_FASTEST_HZ = 20.0


class OmniscanEmulator(PingEmulator[OmniscanSettings, SideScan]):
    Model = SideScan
    device_type = 0

    def power_on(self) -> None:
        self._order: PingParameters | None = None
        self._speed_mmps = 1_500_000
        self._number = 0

    def obey(self, now: float, packet: Packet) -> bool:
        if speed := packet.read(SetSoundSpeed):
            self._speed_mmps = min(max(speed.speed_mmps, 300_000), 2_000_000)
        elif (order := packet.read(PingParameters)) is None:
            return False
        elif order.enable and not (order.length_mm and 200 <= order.samples <= 1200):
            self.say(Nack(packet.id, b"invalid parameters"))
            return True
        else:
            self._order = order if order.enable else None
            self.model.schedule = Schedule(min(1000 / max(order.interval_ms, 1), _FASTEST_HZ))
        self.say(Ack(packet.id))
        return True

    def report(self, now: float) -> bytes:
        if (order := self._order) is None:
            return b""
        self._number += 1
        scale = self._speed_mmps / 1000 / self.settings.sound_speed_mps
        echoes_m = tuple(scale * echo_m for echo_m in self.model.ping())
        strengths = self.strengths(echoes_m, order.start_mm / 1000, order.length_mm / 1000, order.samples)
        levels_db = _MAX_DB + 20 * np.log10(strengths) - np.linspace(0.0, 25.0, order.samples)  # fading with range
        data = (np.clip((levels_db - _MIN_DB) / (_MAX_DB - _MIN_DB), 0, 1) * FULL_SCALE).astype("<u2").tobytes()
        uptime_ms = round((now - self.booted_t) * 1000) % 2**32
        head = (self._number, order.start_mm, order.length_mm, uptime_ms, 450_000, 4, order.samples)
        return encode(MonoProfile(*head, self._speed_mmps // 100, 0, 1e-4, 1.0, _MAX_DB, _MIN_DB, 0.0, 0.0, data))
