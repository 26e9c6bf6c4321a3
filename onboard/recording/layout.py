"""What a log holds: its header, and the topic of each kind of record."""

from typing import Any, get_args

from msgspec import Struct

from drivers.commands import Command
from drivers.readings import Reading
from onboard.link.messages import Event, Message, Received

FORMAT = 1
METADATA_NAME = "gyre"


class Header(Struct, frozen=True):
    format: int
    version: str  # of the gyre that wrote it
    vehicle: str
    boot: int
    origin_unix_s: float  # the wall clock when the vehicle's clock read zero: it may be days out
    fingerprint: str
    fleet: dict[str, Any]  # the fleet file's table
    calibrations: dict[str, str]  # the text of each file that this vehicle's devices read, under DEVICE/KEY


class TickStart(Struct, frozen=True):
    """Each tick's first record."""

    t: float
    number: int  # counts from 0, so a gap shows what could not be written


# The first part of each kind's topic.
GROUPS: dict[type, str] = {
    TickStart: "tick",
    **dict.fromkeys(get_args(Reading), "readings"),
    Received: "received",
    **dict.fromkeys(get_args(Command), "commands"),
    **dict.fromkeys(get_args(Message), "sent"),
    Event: "events",
}


def schema_name(kind: type) -> str:
    return f"gyre.{kind.__name__}"
