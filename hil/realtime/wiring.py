"""Which parts of a real-time bench are real: the `--real`, `--serve`, `--sitl` and `--external` options."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from drivers.errors import InputError, suggest
from onboard.fleet import Fleet

LOOPBACK = "127.0.0.1"

Place = tuple[str, str]  # a vehicle, and one of its devices


@dataclass(frozen=True)
class Wiring:
    real: dict[Place, str] = field(default_factory=dict)  # the port of a real device, in place of its emulator
    served: dict[Place, str] = field(default_factory=dict)  # where an emulator is served, in place of a pseudo-terminal
    sitl: dict[str, Path] = field(default_factory=dict)  # firmware, in place of a vehicle's emulated autopilot
    external: dict[str, str] = field(default_factory=dict)  # the HOST:PORT of a vehicle that another computer runs
    host: str = LOOPBACK  # this computer, as those others reach it


def parse_wiring(
    fleet: Fleet,
    real: Iterable[str] = (),
    serve: Iterable[str] = (),
    sitl: Iterable[str] = (),
    external: Iterable[str] = (),
    host: str = LOOPBACK,
) -> Wiring:
    wiring = Wiring(
        {_place(fleet, name): port for name, port in _pairs("--real", real, "VEHICLE.DEVICE=PORT")},
        {_place(fleet, name): port for name, port in _pairs("--serve", serve, "VEHICLE.DEVICE=PORT")},
        {fleet.vehicle(name).name: Path(path).resolve() for name, path in _pairs("--sitl", sitl, "VEHICLE=EXECUTABLE")},
        {fleet.vehicle(name).name: address for name, address in _pairs("--external", external, "VEHICLE=HOST:PORT")},
        host,
    )
    firmware = {(name, device) for name in wiring.sitl for device in fleet.providers(name, "autopilot")}
    if both := wiring.real.keys() & {*wiring.served, *firmware}:
        raise InputError(f"{'.'.join(min(both))} is given a real device and a stand-in. Keep one.")
    for path in wiring.sitl.values():
        if not (path.is_file() and os.access(path, os.X_OK)):
            raise InputError(f"{path} is not an executable. Give --sitl the path of ardurover, arducopter or ardusub.")
    for address in wiring.external.values():
        name, _, port = address.rpartition(":")
        if not (name and port.isdecimal() and 0 < int(port) < 65536):
            raise InputError(f"--external cannot use the address {address!r}. Give HOST:PORT, as 192.168.1.11:5800.")
    return wiring


def _pairs(option: str, texts: Iterable[str], form: str) -> Iterator[tuple[str, str]]:
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            raise InputError(f"Cannot read {option} {text!r}. Write {option} {form}.")
        yield name, value


def _place(fleet: Fleet, text: str) -> Place:
    places = {f"{vehicle}.{name}".casefold(): (vehicle, name) for vehicle, own in fleet.devices.items() for name in own}
    if text.casefold() not in places:
        raise InputError(f"There is no device {text!r}. {suggest(text, places)}")
    return places[text.casefold()]
