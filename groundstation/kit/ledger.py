"""Remembers what the kit wrote, so that it can renew its own files and never replaces a person's."""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Container
from pathlib import Path
from typing import Literal

import msgspec

from groundstation.atomic import replacing

FORMAT = 1

Result = Literal["wrote", "renewed", "kept", "stale"]  # stale: edited by hand, and ours would now differ


class _Entries(msgspec.Struct):
    format: Literal[1]
    sha256: dict[str, str]


class Ledger:
    def __init__(self, folder: Path) -> None:
        self._folder, self._path = folder, folder / ".written.json"
        self._digests: dict[str, str] = {}
        # Without it, every file that differs counts as a person's, which is the safe side.
        with contextlib.suppress(OSError, msgspec.DecodeError):
            self._digests = msgspec.json.decode(self._path.read_bytes(), type=_Entries).sha256

    def put(self, place: Path, data: bytes, mode: int) -> Result:
        path, ours, wanted = self._folder / place, self._digests.get(place.as_posix()), _digest(data)
        found = _digest(path.read_bytes()) if path.exists() else None
        if found not in (None, ours, wanted):
            return "kept" if wanted == ours else "stale"
        if found != wanted:
            _write_whole(path, data, mode)
        self._digests[place.as_posix()] = wanted
        return "kept" if found == wanted else "renewed" if found else "wrote"

    def withdraw_others(self, folder: str, places: Container[Path]) -> None:
        """Removes what we once wrote in that folder and no longer would, unless a person has edited it."""
        for name, digest in list(self._digests.items()):
            place, path = Path(name), self._folder / name
            if place.is_relative_to(folder) and place not in places:
                del self._digests[name]
                if ".." not in place.parts and path.is_file() and _digest(path.read_bytes()) == digest:
                    path.unlink()

    def close(self) -> None:
        with replacing(self._path) as file:
            file.write(msgspec.json.encode({"format": FORMAT, "sha256": self._digests}).decode())


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _write_whole(path: Path, data: bytes, mode: int) -> None:
    """The draft is private from its first moment, as a key must be."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".gyre-")
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(data)
        Path(draft).chmod(mode)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
