"""What the emulators of the Ping protocol share."""

from abc import abstractmethod
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from drivers.frames import Array
from drivers.framing import Framer
from drivers.ping import (
    WIRE,
    DeviceInformation,
    Message,
    Nack,
    Packet,
    ProtocolVersion,
    Request,
    SonarSettingsT,
    encode,
    pack,
)
from hil.rig import Rig, SensorEmulator
from hil.simulated.sonar import Sonar

SonarT = TypeVar("SonarT", bound=Sonar[Any])

_BOOT_S = 1.0
_RINGING_M = 0.12  # over which it falls to a third
_ECHO_LENGTH_M = 0.3
_ECHO_SAMPLES = 6


class PingEmulator(SensorEmulator[SonarSettingsT, SonarT], Generic[SonarSettingsT, SonarT]):
    """Speaks when asked, and refuses what it does not know."""

    device_type: ClassVar[int]

    def __init__(self, name: str, settings: SonarSettingsT, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        self._framer = Framer(WIRE)
        self._random = rig.world.random(rig.name, name, "reverberation")
        self._deaf_until_t = -np.inf
        self.power_on()

    @abstractmethod
    def power_on(self) -> None:
        """Takes the factory's settings."""

    @abstractmethod
    def obey(self, now: float, packet: Packet) -> bool:
        """Says whether the packet is a command of this device."""

    def describe(self, now: float, message_id: int) -> Message | Packet | None:
        """The answer to a request for a message."""
        known = (ProtocolVersion(1, 0, 0), DeviceInformation(self.device_type, 1, 3, 29, 0))
        return next((message for message in known if message.id == message_id), None)

    def say(self, message: Message | Packet) -> None:
        self.answers += encode(
            (pack(message) if isinstance(message, Message) else message)._replace(source=self.device_type)
        )

    def reboot(self, now: float) -> None:
        super().reboot(now)
        self._deaf_until_t = now + _BOOT_S
        self.power_on()

    def receive(self, now: float, data: bytes) -> None:
        for packet in self._framer.feed(data) if now >= self._deaf_until_t else ():
            if self.obey(now, packet):
                continue
            # The vendor's library asks with an empty packet of the wanted id.
            wanted = request.wanted if (request := packet.read(Request)) else None if packet.payload else packet.id
            answer = None if wanted is None else self.describe(now, wanted)
            self.say(answer or Nack(packet.id, b"unknown message"))

    def strengths(self, echoes_m: tuple[float, ...], start_m: float, length_m: float, count: int) -> Array:
        """From 0 to 1: the transducer's ringing, speckle, and each echo from its range on."""
        ranges_m = start_m + np.arange(count) * (length_m / count)
        strengths = np.exp(1 - ranges_m / _RINGING_M) + self._random.rayleigh(0.06, count)
        for echo_m in echoes_m:
            first = round((echo_m - start_m) / length_m * count)
            if first >= 0:
                strengths[first : first + max(_ECHO_SAMPLES, round(_ECHO_LENGTH_M / length_m * count))] += 0.8
        return np.asarray(np.minimum(strengths, 1.0))
