"""A MaUWB radio with the latest firmware's reports."""

from drivers.mauwb import SLOTS, MaUwbSettings, encode
from hil.emulators.commandlines import CommandLines
from hil.rig import Rig, SensorEmulator
from hil.simulated.radio import Radio, radio_numbers


class MaUwbEmulator(SensorEmulator[MaUwbSettings, Radio]):
    Model = Radio

    def __init__(self, name: str, settings: MaUwbSettings, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        self._numbers = radio_numbers(self.model, base=10, most=0xFFFF)
        self._lines = CommandLines(b"\n")
        self._reporting = True
        self._sequence = 0

    def receive(self, now: float, data: bytes) -> None:
        for line in self._lines.feed(data):
            if line in (b"AT+SETRPT=0", b"AT+SETRPT=1"):
                self._reporting = line.endswith(b"1")
            if line in (b"AT?", b"AT+SETRPT=0", b"AT+SETRPT=1"):
                self.answers += encode({})

    def report(self, now: float) -> bytes:
        if not self._reporting or self.settings.role == "anchor":
            return b""
        self._sequence = (self._sequence + 1) % 256
        heard = [(self._numbers[peer], round(range_m * 100)) for peer, range_m in self.model.ranges(now)]
        ids, ranges_cm = (
            f"({','.join(map(str, row))})" for row in zip(*heard, *[(-1, 0)] * (SLOTS - len(heard)), strict=True)
        )
        own, mask = str(self._numbers[self.model.radio_id]), f"{2 ** len(heard) - 1:02x}"
        return encode({"tid": own, "mask": mask, "seq": str(self._sequence), "range": ranges_cm, "ancid": ids})
