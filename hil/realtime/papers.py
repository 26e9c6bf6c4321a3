"""Each member's folder on the bench: its copy of the fleet file, and its secret key.

The keys are new for each run, so a rehearsal can never command the real fleet.
"""

import shutil
from pathlib import Path
from typing import Any

import msgspec
import tomli_w

from drivers.tables import merge
from onboard.fleet import Fleet
from onboard.fleetfile import is_path_key
from onboard.link.keys import key_path, new_pair, write_secret

STATION = "station"  # the operator that the bench adds for a person


class Papers:
    def __init__(self, fleet: Fleet, root: Path) -> None:
        self._fleet, self._root = fleet, root
        taken = {name.casefold() for name in (*fleet.vehicles, *fleet.beacons)}
        self.station = f"{STATION} operator" if STATION in taken else STATION
        self._operators = [*(name for name in fleet.operators if name.casefold() != self.station), self.station]
        self._pairs = {name: new_pair() for name in (*fleet.vehicles, *self._operators)}

    def folder(self, member: str) -> Path:
        (folder := self._root / member).mkdir(exist_ok=True)
        return folder

    def secret(self, member: str) -> str:
        return self._pairs[member].secret if self._fleet.link.encrypt else ""

    def issue(self, member: str, addresses: dict[str, str], ports: dict[str, dict[str, str]]) -> Path:
        """Writes the folder, and gives its fleet file. `ports` are by vehicle, then by device."""
        folder, table = self.folder(member), self._fleet.table
        vehicles = [
            merge(entry, self._vehicle(name, addresses[name], ports[name], folder))
            for entry, name in zip(table["vehicle"], self._fleet.vehicles, strict=True)
        ]
        operators = [{"name": name, "key": self._pairs[name].public} for name in self._operators]
        own = {"vehicle": vehicles, "operator": operators, "log": {"folder": "logs"}}
        (folder / "fleet.toml").write_text(tomli_w.dumps(table | own), encoding="utf-8")
        write_secret(key_path(folder, member), self._pairs[member].secret)
        return folder / "fleet.toml"

    def _vehicle(self, name: str, address: str, ports: dict[str, str], folder: Path) -> dict[str, Any]:
        """Files that its devices name are copied, so that the folder can go to another computer."""
        devices = {device: {"port": port} for device, port in ports.items()}
        for device, settings in self._fleet.devices[name].items():
            for key, path in msgspec.structs.asdict(settings).items():
                if is_path_key(key) and path:
                    devices[device][key] = f"{name}-{device}-{Path(path).name}"
                    shutil.copyfile(path, folder / devices[device][key])
        return {"address": address, "key": self._pairs[name].public, "devices": devices}
