"""What goes in one vehicle's folder."""

import re
from collections.abc import Iterator
from pathlib import Path

from drivers.mavlink.parameters import parameter_file
from drivers.mavlink.settings import MavlinkSettings
from drivers.ports.url import parse_url
from groundstation.kit.draft import fill
from onboard.fleet import Fleet
from onboard.link.keys import key_path, key_text
from onboard.process.loop import MAX_STOPPING_S
from onboard.recording.calibrations import named_files

FLEET_FILE = "fleet.toml"

_LINK = re.compile(r"/dev/(gyre/[\w.-]+)")


def vehicle_files(fleet: Fleet, name: str, secret: str) -> dict[Path, bytes]:
    texts = {"gyre@.service": fill("gyre@.service", name=name, stop_s=round(MAX_STOPPING_S + 10))}
    texts["99-gyre.rules"] = fill("99-gyre.rules") + "".join(_naming_rules(fleet, name))
    for settings in fleet.providers(name, "autopilot").values():
        if isinstance(settings, MavlinkSettings):
            texts["autopilot.params" if settings.autopilot == "px4" else "autopilot.param"] = parameter_file(settings)
    contents = {Path(file): text.encode() for file, text in texts.items()}
    if secret:
        contents[key_path(Path(), name)] = key_text(secret).encode()
    for path in (fleet.folder / FLEET_FILE, *named_files(fleet, name).values()):
        if travels(fleet, path):
            contents[path.relative_to(fleet.folder)] = path.read_bytes()
    return contents


def travels(fleet: Fleet, path: Path) -> bool:
    """Whether a file lies in the kit, so that a vehicle's folder can hold it under the same name."""
    return path.is_relative_to(fleet.folder) and ".." not in path.parts


def _naming_rules(fleet: Fleet, name: str) -> Iterator[str]:
    links = (_LINK.fullmatch(parse_url(device.port).path) for device in fleet.devices[name].values())
    for number, link in enumerate(filter(None, links), 1):
        yield (
            f'SUBSYSTEM=="tty", KERNELS=="1-1.{number}", ENV{{ID_USB_INTERFACE_NUM}}=="00", '
            f'SYMLINK+="{link[1]}", ENV{{ID_MM_DEVICE_IGNORE}}="1"\n'
        )
