"""A Ping360. Each answer takes the time of its motor, its ping and its bytes; a command sent meanwhile is lost."""

import math

from msgspec.structs import replace

from drivers.ping import Ack, Message, Nack, Packet
from drivers.ping360 import GRADIANS, MAX_TICKS, MIN_TICKS, TICK_S, DeviceData, MotorOff, Ping360Settings, Transducer
from hil.emulators.ping import PingEmulator
from hil.simulated.sonar import ScanningSonar

_STEP_S = 0.002  # a gradian
_BYTE_S = 10 / 115200


class Ping360Emulator(PingEmulator[Ping360Settings, ScanningSonar]):
    Model = ScanningSonar
    device_type = 2

    def power_on(self) -> None:
        self._angle = 0
        self._latest = DeviceData(1, 0, 0, 32, MIN_TICKS, 740, 1024, 0, b"")
        self._order: Transducer | None = None
        self._reply: DeviceData | None = None
        self._ping_t = self._reply_t = 0.0

    def describe(self, now: float, message_id: int) -> Message | Packet | None:
        """The vendor's library learns the present settings this way."""
        return (
            replace(self._latest, count=0, data=b"")
            if message_id == DeviceData.id
            else super().describe(now, message_id)
        )

    def obey(self, now: float, packet: Packet) -> bool:
        if packet.id == MotorOff.id:
            self.say(Ack(packet.id))
            return True
        if (order := packet.read(Transducer)) is None:
            return False
        if not _is_possible(order):
            self.say(Nack(packet.id, b"invalid parameters"))
        elif self._order is None:
            self._ping_t = now + abs(math.remainder(order.angle - self._angle, GRADIANS)) * _STEP_S
            self._reply_t = self._ping_t + order.samples * (order.sample_ticks * TICK_S + _BYTE_S)
            self._order, self._angle = order, order.angle
        return True

    def transmit(self, now: float) -> bytes:
        if self._order and not self._reply and now >= self._ping_t:
            self._reply = self._ping(self._order)
        if self._reply and now >= self._reply_t:
            self.say(self._reply)
            self._latest = self._reply
            self._order = self._reply = None
        return super().transmit(now)

    def _ping(self, order: Transducer) -> DeviceData:
        data = b""
        if order.transmit:
            length_m = order.samples * order.sample_ticks * TICK_S * self.settings.sound_speed_mps / 2
            echoes_m = self.model.ping(self.settings.azimuth_rad(order.angle))
            data = (255 * self.strengths(echoes_m, 0.0, length_m, order.samples)).astype("u1").tobytes()
        head = (order.mode, order.gain, order.angle, order.pulse_us, order.sample_ticks, order.frequency_khz)
        return DeviceData(*head, order.samples, len(data), data)


def _is_possible(order: Transducer) -> bool:
    timing_holds = MIN_TICKS <= order.sample_ticks <= MAX_TICKS and 1 <= order.pulse_us <= 1000
    return timing_holds and order.gain <= 2 and order.angle < GRADIANS and 200 <= order.samples <= 1200
