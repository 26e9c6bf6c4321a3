"""A Ping1D. While it is enabled it pings whether asked or not, and with no echo it keeps its last distance."""

import math
import struct

from msgspec.structs import astuple

from drivers.ping import Message, Packet
from drivers.ping1d import (
    Distance,
    Ping1DSettings,
    Profile,
    SetAuto,
    SetEnabled,
    SetInterval,
    SetRange,
    SetSoundSpeed,
    SimpleDistance,
)
from hil.emulators.ping import PingEmulator
from hil.simulated.sonar import EchoSounder

_SET_GAIN, _GENERAL_INFO, _START_STREAM, _STOP_STREAM = 1005, 1210, 1400, 1401
# The message that reads each setting back.
_READ_BACK = {1203: SetSoundSpeed.id, 1204: SetRange.id, 1205: SetAuto.id, 1206: SetInterval.id, 1215: SetEnabled.id}
_READ_BACK[1207] = _SET_GAIN
_LAYOUTS = {kind.id: kind.layout for kind in (SetRange, SetSoundSpeed, SetAuto, SetInterval, SetEnabled)}
_LAYOUTS[_SET_GAIN] = "<B"
_PROFILE_SAMPLES = 200


class Ping1DEmulator(PingEmulator[Ping1DSettings, EchoSounder]):
    Model = EchoSounder
    device_type = 1

    def power_on(self) -> None:
        self._values: dict[int, tuple[int, ...]] = {
            SetRange.id: (0, round(self.settings.max_range_m * 1000)),
            SetSoundSpeed.id: (1_500_000,),
            SetAuto.id: (1,),
            SetInterval.id: (100,),
            _SET_GAIN: (3,),
            SetEnabled.id: (1,),
        }
        self._stream: int | None = None
        self._latest = Distance(0, 0, 100, 0, 0, 0, 0)
        self._pinged_t = -math.inf

    def obey(self, now: float, packet: Packet) -> bool:
        if packet.id in (_START_STREAM, _STOP_STREAM) and len(packet.payload) == 2:
            self._stream = int.from_bytes(packet.payload, "little") if packet.id == _START_STREAM else None
            return True
        if packet.id not in _LAYOUTS or len(packet.payload) != struct.calcsize(_LAYOUTS[packet.id]):
            return False
        values = struct.unpack(_LAYOUTS[packet.id], packet.payload)
        if packet.id == SetRange.id and values[1] < 1000:
            return False
        self._values[packet.id] = values
        return True

    def describe(self, now: float, message_id: int) -> Message | Packet | None:
        values = self._values
        if setting := _READ_BACK.get(message_id):
            layout = "<I" if setting == _SET_GAIN else _LAYOUTS[setting]
            return Packet(message_id, struct.pack(layout, *values[setting]))
        if message_id == _GENERAL_INFO:
            state = (*values[SetInterval.id], *values[_SET_GAIN], *values[SetAuto.id])
            return Packet(message_id, struct.pack("<HHHHBB", 3, 29, 5000, *state))
        if message_id not in (SimpleDistance.id, Distance.id, Profile.id):
            return super().describe(now, message_id)
        self._ping_if_due(now)
        latest = self._latest
        if message_id != Profile.id:
            return latest if message_id == Distance.id else SimpleDistance(latest.distance_mm, latest.confidence)
        echoes_m = (latest.distance_mm / 1000,) if latest.confidence else ()
        strengths = self.strengths(
            echoes_m, latest.start_mm / 1000, max(latest.length_mm / 1000, 1.0), _PROFILE_SAMPLES
        )
        samples = (255 * strengths).astype("u1").tobytes()
        return Profile(*astuple(latest), _PROFILE_SAMPLES, samples)  # type: ignore[call-arg]

    def transmit(self, now: float) -> bytes:
        if self._ping_if_due(now) and self._stream and (message := self.describe(now, self._stream)):
            self.say(message)
        return super().transmit(now)

    def _ping_if_due(self, now: float) -> bool:
        if (
            not self._values[SetEnabled.id][0]
            or now - self._pinged_t < max(self._values[SetInterval.id][0] / 1000, 0.01) - 1e-6
        ):
            return False
        self._pinged_t = now
        start_mm, length_mm = self._values[SetRange.id]
        distance_mm, confidence = self._latest.distance_mm, 0
        if (range_m := self.model.ping(now)) is not None:
            # It scales the time of flight by the speed that it was told.
            heard_mm = round(range_m * self._values[SetSoundSpeed.id][0] / self.settings.sound_speed_mps)
            if self._values[SetAuto.id][0] or start_mm <= heard_mm <= start_mm + length_mm:
                distance_mm, confidence = heard_mm, 100
        number = (self._latest.number + 1) % 2**32
        self._latest = Distance(distance_mm, confidence, 100, number, start_mm, length_mm, *self._values[_SET_GAIN])
        return True
