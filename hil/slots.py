"""A device's place on the bench: its stand-in, and whatever fault has befallen it."""

from typing import Any, Generic, TypeVar

from msgspec.structs import replace

from drivers.base import Counts, DeviceSettings
from drivers.commands import Command
from drivers.errors import InputError
from drivers.readings import DeviceHealth, Reading
from drivers.registry import registered
from hil.rig import Emulator, Rig, Schedule, Simulated, StandIn

StandInT = TypeVar("StandInT", bound=StandIn[Any])


def has_simulated_driver(settings: DeviceSettings) -> bool:
    return settings.driver in registered("gyre.simulated")


class Slot(Generic[StandInT]):
    def __init__(self, group: str, name: str, settings: DeviceSettings, rig: Rig) -> None:
        if settings.driver not in registered(group):
            raise InputError(
                f"The bench has no stand-in for the driver {settings.driver!r}. "
                f"Register one under {group}, or rehearse without it: --set devices.{name}.enabled=false"
            )
        self.stand_in: StandInT = registered(group)[settings.driver].load()(name, settings, rig)
        self.unplugged = False
        self.frozen = False
        self.corruption = 0.0
        self._random = rig.world.random(rig.name, name, "corruption")


class SimulatedSlot(Slot[Simulated[Any]]):
    """A `Device` with no bytes. The vehicle's clock is ahead of the bench's by `offset_s`."""

    def __init__(self, name: str, settings: DeviceSettings, rig: Rig) -> None:
        super().__init__("gyre.simulated", name, settings, rig)
        self.offset_s = 0.0
        self._name, self._rate_hz = name, settings.rate_hz
        self._frames = Schedule(settings.rate_hz)
        self._reports = Schedule(2.0)
        self._counts = Counts()
        self._polled_t: float | None = None
        self._last: list[Reading] = []
        self._last_t = 0.0

    def boot(self, offset_s: float) -> None:
        self.offset_s, self._counts = offset_s, Counts()

    def idle(self, bench_t: float) -> None:
        self.poll(bench_t + self.offset_s)

    def poll(self, now: float) -> list[Reading]:
        bench_t = now - self.offset_s
        readings, shift_s = self.stand_in.poll(bench_t), self.offset_s
        frames = self._frames_since_last_poll(bench_t)
        if self.frozen:
            readings, shift_s = (self._last if frames else []), now - self._last_t
        elif readings:
            self._last, self._last_t = readings, bench_t
        if self.unplugged:
            readings = []
        elif self.corruption and self._random.random() < self.corruption:
            readings = []
            self._counts.damaged += frames
        else:
            self._counts.frames += frames
        readings = [replace(reading, t=reading.t + shift_s) for reading in readings]
        if self._reports.due(bench_t):
            readings.append(
                DeviceHealth(now, self._name, not self.unplugged, self._counts.frames, self._counts.damaged)
            )
        return readings

    def command(self, now: float, command: Command) -> None:
        if not self.unplugged:
            self.stand_in.command(now - self.offset_s, command)

    def _frames_since_last_poll(self, bench_t: float) -> int:
        gap_s, self._polled_t = 0.0 if self._polled_t is None else bench_t - self._polled_t, bench_t
        return max(1, round(gap_s * self._rate_hz)) if self._frames.due(bench_t) else 0


class EmulatorSlot(Slot[Emulator[Any]]):
    """The device's end of a cable."""

    def __init__(self, name: str, settings: DeviceSettings, rig: Rig) -> None:
        super().__init__("gyre.emulators", name, settings, rig)
        self._last = b""
        self._repeats = Schedule(settings.rate_hz)

    def exchange(self, now: float, written: bytes) -> bytes:
        """Takes what the companion wrote, and gives what is due to it. An unplugged device runs on, unheard."""
        if written and not self.unplugged:
            self.stand_in.receive(now, written)
        data = self.stand_in.transmit(now)
        if self.frozen:
            data = self._last if self._repeats.due(now) else b""
        self._last = data or self._last
        if data and self.corruption and self._random.random() < self.corruption:
            damaged = bytearray(data)
            for index in self._random.integers(len(data), size=1 + len(data) // 40):
                damaged[index] ^= 1 << int(self._random.integers(8))
            data = bytes(damaged)
        return b"" if self.unplugged else data
