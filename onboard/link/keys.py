"""CURVE keys. Public ones stand in the fleet file, and each secret one in a file of its owner's."""

import os
import re
import shlex
import struct
from pathlib import Path
from typing import NamedTuple

import zmq
from zmq.utils import z85

from drivers.errors import InputError, suggest
from drivers.readings import Problem
from drivers.textfile import read_text
from onboard.fleet import Fleet

_FILE_TAG = "gyre-secret-key-1"
_REMEDY = "Run `gyre init` again on the fleet's folder, and copy each vehicle's folder to it."
_ADD_OPERATOR = f'Add [[operator]] with name = "station". {_REMEDY}'


class KeyPair(NamedTuple):
    public: str
    secret: str


def new_pair() -> KeyPair:
    public, secret = zmq.curve_keypair()
    return KeyPair(public.decode(), secret.decode())


def public_of(secret: str) -> str:
    return zmq.curve_public(secret.encode()).decode()


def is_key(text: str) -> bool:
    try:
        return len(text) == 40 and len(z85.decode(text)) == 32
    except (KeyError, ValueError, struct.error):
        return False


def key_path(folder: Path, name: str) -> Path:
    """`folder` holds the fleet file."""
    return folder / "keys" / f"{name}.key"


def key_text(secret: str) -> str:
    return f"{_FILE_TAG} {secret}\n"


def write_secret(path: Path, secret: str) -> None:
    """Never replaces a file, and is never readable by others, even for a moment."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
        file.write(key_text(secret))


def read_secret(path: Path) -> str:
    found = re.search(rf"{_FILE_TAG}\s+(\S+)", read_text(path))
    if not found or not is_key(found[1]):
        raise InputError(
            f"{path} is not a secret key of gyre's. Copy it again, or delete it and run `gyre init` again."
        )
    return found[1]


def advice(fleet: Fleet, name: str, path: Path | None = None) -> list[Problem]:
    """What is wrong with a link that works."""
    path = path or key_path(fleet.folder, name)
    if not fleet.operators:
        return [Problem("The fleet file lists no operator, so nobody can start it", _ADD_OPERATOR)]
    if not fleet.link.encrypt:
        return [Problem("Anyone on the network can command the fleet", "Remove link.encrypt = false.", False)]
    if path.exists() and path.stat().st_mode & 0o077:
        return [Problem(f"Other users can read {path}", f"Run: chmod 600 {shlex.quote(str(path))}", False)]
    return []


def public_keys(fleet: Fleet) -> dict[str, str]:
    """Of every vehicle and operator, by name; each is empty if the link is not encrypted."""
    keys = {name: vehicle.key for name, vehicle in fleet.vehicles.items()}
    keys |= {name: operator.key for name, operator in fleet.operators.items()}
    if not fleet.link.encrypt:
        return dict.fromkeys(keys, "")
    if keyless := [name for name, key in keys.items() if not is_key(key)]:
        raise InputError(f"The fleet file has no valid key (40 characters) for {', '.join(keyless)}. {_REMEDY}")
    return keys


def load_secret(fleet: Fleet, name: str, path: Path | None = None) -> str:
    """That member's secret key, checked against the fleet file; empty if the link is not encrypted."""
    public = public_keys(fleet)[name]
    if not public:
        return ""
    path = path or key_path(fleet.folder, name)
    if not path.exists():
        raise InputError(f"{name}'s secret key, {path}, is missing. Copy it there, or give --key.")
    if public_of(secret := read_secret(path)) != public:
        raise InputError(f"{path} is the wrong key: it does not match {name}'s key in the fleet file. {_REMEDY}")
    return secret


def find_operator(fleet: Fleet, name: str | None = None, path: Path | None = None) -> tuple[str, str]:
    """An operator's name and secret key: the one named, or else the first whose key is at hand."""
    if not fleet.operators:
        raise InputError(f"The fleet file lists no operator. {_ADD_OPERATOR}")
    if name is not None:
        names = [known for known in fleet.operators if known.casefold() == name.casefold()]
        if not names:
            raise InputError(f"The fleet has no operator {name!r}. {suggest(name, fleet.operators)}")
    elif path and fleet.link.encrypt:
        public = public_of(read_secret(path))
        names = [known for known, operator in fleet.operators.items() if operator.key == public]
        if not names:
            raise InputError(f"{path} is not an operator's key, and only those may command. Give another --key.")
    else:
        names = sorted(fleet.operators, key=lambda known: not key_path(fleet.folder, known).exists())
    return names[0], load_secret(fleet, names[0], path)
