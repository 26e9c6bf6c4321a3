"""A DWM1001's shell. It is silent until two returns open it, and `lec` and `les` each toggle a stream."""

from drivers.dwm1001 import PROMPT, Anchor, Dwm1001Settings, Report, encode
from hil.emulators.commandlines import CommandLines
from hil.rig import Rig, SensorEmulator
from hil.simulated.radio import Radio, radio_numbers

_DOUBLE_RETURN_S = 1.0
_SHELL_START_S = 0.5  # deaf meanwhile
_MODES = {"tag": b"mode: tn (act,twr,np,le)\r\n", "anchor": b"mode: an (act,-)\r\n"}


class Dwm1001Emulator(SensorEmulator[Dwm1001Settings, Radio]):
    Model = Radio

    def __init__(self, name: str, settings: Dwm1001Settings, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        self._numbers = radio_numbers(self.model, base=16, most=0xFFFF)
        self._power_on()

    def reboot(self, now: float) -> None:
        super().reboot(now)
        self._power_on()

    def _power_on(self) -> None:
        self._lines = CommandLines(b"\r")
        self._return_t: float | None = None
        self._shell_t: float | None = None
        self._last = b""
        self._streams: set[bytes] = set()

    def receive(self, now: float, data: bytes) -> None:
        for line in self._lines.feed(data):
            if self._shell_t is None:
                if not line and self._return_t is not None and now - self._return_t < _DOUBLE_RETURN_S:
                    self._shell_t = now + _SHELL_START_S
                    self.answers += b"\r\n" + PROMPT
                self._return_t = now
            elif now >= self._shell_t:
                self._last = line or self._last  # a bare return repeats the last command
                self.answers += line + b"\r\n" + self._obey(self._last) + PROMPT

    def _obey(self, command: bytes) -> bytes:
        if command in (b"lec", b"les"):
            self._streams ^= {command}
        return _MODES[self.settings.role] if command == b"nmg" else b""

    def report(self, now: float) -> bytes:
        ranges = self.model.ranges(now) if self._streams else []
        anchors = tuple(Anchor(f"{self._numbers[peer]:04X}", (0.0, 0.0, 0.0), range_m) for peer, range_m in ranges)
        return b"".join(encode(Report(anchors, csv=stream == b"lec")) for stream in sorted(self._streams) if anchors)
