"""A vehicle's cables: each joins an emulator to the port that the vehicle's process opens."""

from contextlib import ExitStack, closing
from pathlib import Path

from drivers.base import DeviceSettings
from drivers.errors import InputError
from drivers.mavlink.settings import MavlinkSettings
from drivers.ports.url import parse_url
from drivers.registry import driver_class
from hil.realtime.ends import End, PtyEnd, SerialEnd, TcpEnd
from hil.realtime.wiring import Wiring
from hil.rig import Rig
from hil.slots import EmulatorSlot


class Harness:
    def __init__(self, rig: Rig, wiring: Wiring, folder: Path, stack: ExitStack) -> None:
        self.slots: dict[str, EmulatorSlot] = {}
        self.ports: dict[str, str] = {}  # as the vehicle's fleet file should name them
        self._vehicle, self._wiring, self._folder = rig.name, wiring, folder
        self._cables: list[tuple[EmulatorSlot, End]] = []
        devices = rig.world.fleet.devices[rig.name]
        # The autopilot comes first, since firmware may bring its own plant for the sensors to ride on.
        for name in rig.world.fleet.providers(rig.name, "autopilot") | devices:
            settings = devices[name]
            if real := wiring.real.get((rig.name, name)):
                self.ports[name] = real
                continue
            slot = self.slots[name] = EmulatorSlot(name, settings, rig)
            if rig.name in wiring.sitl and isinstance(settings, MavlinkSettings) and "autopilot" in settings.provides():
                from hil.sitl import Sitl

                slot.stand_in = stack.enter_context(closing(Sitl(name, settings, rig, wiring.sitl[rig.name])))
            end = stack.enter_context(closing(self._end(name, settings)))
            self.ports[name] = end.url
            self._cables.append((slot, end))

    def carry(self, bench_t: float) -> None:
        for slot, end in self._cables:
            end.plug(not slot.unplugged)
            if data := slot.exchange(bench_t, end.read()):
                end.write(data)

    def _end(self, name: str, settings: DeviceSettings) -> End:
        url = self._wiring.served.get((self._vehicle, name))
        if url is None and self._vehicle in self._wiring.external:
            return TcpEnd(f"tcp://{self._wiring.host}:0")
        if url is None:
            return PtyEnd(self._folder / f"{name}.tty")
        if url.lower().startswith("tcp://"):
            return TcpEnd(url)
        if parse_url(url).scheme != "serial":
            raise InputError(f"The bench cannot serve on {url}. Give --serve a serial port, or tcp://HOST:PORT.")
        if not settings.port:
            remedy = f"Name it in the fleet file, or add --set devices.{name}.port=PORT."
            raise InputError(f"{self._vehicle}'s {name} has no port at the far end of {url}. {remedy}")
        return SerialEnd(url, parse_url(settings.port).baud or driver_class(settings.driver).baud, settings.port)
