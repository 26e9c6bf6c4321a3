"""A real driver joined to its emulator in memory, so that bytes can be rehearsed faster than real time."""

from drivers.base import DeviceSettings
from drivers.commands import Command
from drivers.device import PortDevice
from drivers.ports import PortError
from drivers.readings import Reading
from hil.rig import Rig
from hil.slots import EmulatorSlot

_BUFFER_BYTES = 4096  # as a serial port's, which loses what nobody reads


class Cable:
    """The port that the driver sees."""

    def __init__(self, slot: EmulatorSlot) -> None:
        self._slot = slot
        self._unread = self._written = b""

    def carry(self, bench_t: float) -> None:
        written, self._written = self._written, b""
        self._unread = self._unread[:_BUFFER_BYTES] + self._slot.exchange(bench_t, written)

    def open(self, url: str, baud: int) -> "Cable":
        self._require_plug()
        self._unread = b""
        return self

    def read(self) -> bytes:
        self._require_plug()
        data, self._unread = self._unread, b""
        return data

    def write(self, data: bytes) -> None:
        self._require_plug()
        self._written += data

    def close(self) -> None:
        pass

    def _require_plug(self) -> None:
        if self._slot.unplugged:
            raise PortError("The cable is out")


class CabledDevice:
    def __init__(self, name: str, settings: DeviceSettings, rig: Rig) -> None:
        self.slot = EmulatorSlot(name, settings, rig)
        self._name, self._settings = name, settings
        self._cable = Cable(self.slot)
        self.boot(0.0)

    def boot(self, offset_s: float) -> None:
        """A new process opens the port, with a clock that far ahead of the bench's."""
        self._offset_s = offset_s
        self._device = PortDevice(self._name, self._settings, self._cable.open)

    def idle(self, bench_t: float) -> None:
        self._cable.carry(bench_t)

    def poll(self, now: float) -> list[Reading]:
        self._cable.carry(now - self._offset_s)
        return self._device.poll(now)

    def command(self, now: float, command: Command) -> None:
        self._device.command(now, command)
