"""Carries the files that a fleet file names inside each log, so that the logs alone are enough."""

import atexit
import contextlib
import copy
import hashlib
import shutil
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import msgspec

from drivers.errors import InputError
from drivers.textfile import read_text
from onboard.fleet import Fleet
from onboard.fleetfile import is_path_key


def named_files(fleet: Fleet, vehicle: str) -> dict[str, Path]:
    """The files that a vehicle's devices read, each under DEVICE/KEY."""
    return {
        f"{device}/{key}": Path(value)
        for device, settings in fleet.devices[vehicle].items()
        for key, value in msgspec.structs.asdict(settings).items()
        if is_path_key(key) and value
    }


def pack_calibrations(fleet: Fleet, vehicle: str) -> dict[str, str]:
    texts = {}
    for place, path in named_files(fleet, vehicle).items():
        with contextlib.suppress(InputError):  # the device reports it
            texts[place] = read_text(path)
    return texts


def unpack_calibrations(table: dict[str, Any], vehicle: str, texts: dict[str, str]) -> dict[str, Any]:
    """The fleet file's table, with that vehicle's devices pointed at copies which last as long as this process."""
    table = copy.deepcopy(table)
    own = next(entry for entry in table["vehicle"] if str(entry["name"]) == vehicle)
    for place, text in texts.items():
        device, _, key = place.partition("/")
        path = _scratch_folder() / hashlib.sha256(text.encode()).hexdigest()[:16]
        path.write_text(text, encoding="utf-8")
        own.setdefault("devices", {}).setdefault(device, {})[key] = str(path)
    return table


@cache
def _scratch_folder() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="gyre-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
