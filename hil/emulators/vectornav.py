"""A VectorNav that obeys writes to its output and rate registers, until it loses power."""

import math

from drivers import sentences
from drivers.ahrs import AhrsSettings
from drivers.frames import swap_heading, unrotate
from drivers.framing import Framer
from drivers.pacing import Schedule
from drivers.sentences import Sentence
from drivers.vectornav import OUTPUT_REGISTER, RATE_REGISTER, RATES_HZ, WIRE, YMR_OUTPUT, Ymr
from hil.rig import Rig, SensorEmulator
from hil.simulated.ahrs import GRAVITY_MPS2, Ahrs

_FIELD_GAUSS = (0.0, 0.21, -0.43)


class VectorNavEmulator(SensorEmulator[AhrsSettings, Ahrs]):
    Model = Ahrs

    def __init__(self, name: str, settings: AhrsSettings, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        self._framer = Framer(WIRE)
        self._output = YMR_OUTPUT

    def reboot(self, now: float) -> None:
        self._output, self.model.schedule = YMR_OUTPUT, Schedule(self.settings.rate_hz)

    def receive(self, now: float, data: bytes) -> None:
        for sentence in self._framer.feed(data):
            register, value = (*sentence.fields, "", "")[:2]
            if sentence.address == "VNWRG" and register == OUTPUT_REGISTER:
                self._output = value
            elif sentence.address == "VNWRG" and register == RATE_REGISTER and value in map(str, RATES_HZ):
                self.model.schedule = Schedule(int(value))
            else:
                sentence = Sentence("VNERR", ("07",))  # an invalid parameter
            self.answers += sentences.encode(sentence)

    def report(self, now: float) -> bytes:
        if self._output != YMR_OUTPUT:
            return b""
        (roll, pitch, yaw), rates = self.model.in_its_own_axes(now)
        field, lift = unrotate(_FIELD_GAUSS, roll, pitch, yaw), unrotate((0.0, 0.0, GRAVITY_MPS2), roll, pitch, yaw)
        angles_deg = math.degrees(swap_heading(yaw)), -math.degrees(pitch), math.degrees(roll)
        return sentences.encode(Ymr(angles_deg, *((x, -y, -z) for x, y, z in (field, lift, rates))).sentence())
