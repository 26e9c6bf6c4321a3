"""What members of a fleet say to each other. No two of them share a clock."""

from enum import StrEnum
from typing import Any, Literal

from msgspec import Struct

from drivers.frames import Vector3
from onboard.missions.encircle.share import EncircleShare
from onboard.missions.monitor.share import MonitorShare
from onboard.view import View

Share = EncircleShare | MonitorShare
Action = Literal["start", "hold", "resume", "stop", "set"]
Severity = Literal["note", "warn", "slow", "hold", "stop"]


class State(StrEnum):
    IDLE = "idle"  # waiting for a start
    ENGAGING = "engaging"  # taking control of the autopilot
    ACTIVE = "active"
    HOLDING = "holding"
    STOPPING = "stopping"  # landing, surfacing or disarming
    STOPPED = "stopped"
    PILOT = "pilot"  # someone else has control, and we send nothing


class Event(Struct, frozen=True, omit_defaults=True):
    """A condition that began or cleared, or something that happened once."""

    t: float
    name: str
    severity: Severity
    text: str
    remedy: str = ""
    cleared: bool = False
    blocks_start: bool = False


class Sent(Struct, frozen=True, tag_field="type", omit_defaults=True):
    sender: str
    boot: int  # differs each time that the sender's process starts
    t: float  # the sender's monotonic clock


class Telemetry(Sent, tag="telemetry", frozen=True):
    """From each vehicle to the others, every tick. Only the newest matters."""

    state: State
    displacement_m: Vector3  # cumulative since start-up, so a lost message loses no distance
    velocity_mps: Vector3
    yaw_rad: float
    share: Share | None = None
    # Now and then, for each peer: the least of (our clock on arrival - theirs on sending). It gives them our offset.
    lags_s: dict[str, float] | None = None
    fingerprint: str = ""  # now and then: of the fleet file and gyre's version


class DeviceStatus(Struct, frozen=True):
    name: str
    driver: str
    health: Literal["ok", "stale", "lost"]
    rate_hz: float
    wanted_hz: float
    damaged: int
    invalid: int


class Status(Sent, tag="status", frozen=True):
    """From each vehicle to the operators, every `link.status_period_s`."""

    state: State
    ready: bool  # nothing blocks a start
    displacement_m: Vector3
    attitude_rad: Vector3
    view: View
    alerts: tuple[Event, ...] = ()  # every condition that holds now, gravest first: before a start, the preflight list
    recent: tuple[Event, ...] = ()  # the last few events, so that a lost message loses none
    devices: tuple[DeviceStatus, ...] = ()
    peer_ages_s: dict[str, float] = {}
    settings: dict[str, float] = {}  # the mission settings that an operator may change, as they stand
    mode: str = ""
    armed: bool = False
    battery_v: float | None = None
    battery: float | None = None  # 0 to 1
    load: float = 0.0
    depth_m: float | None = None
    fix_deg: tuple[float, float] | None = None  # latitude and longitude: truth, for the console only
    fix_quality: str = ""


class Presence(Sent, tag="presence", frozen=True):
    """From each operator, once a second."""


class Order(Sent, tag="order", frozen=True):
    """From an operator to one vehicle, repeated until it is answered.

    The operator dates it by the vehicle's own boot and clock, taken from that vehicle's latest status.
    So a backlog, or an order to an earlier process, is never acted on.
    """

    number: int  # rises with each new order of this sender and boot; a repeat keeps it
    vehicle: str
    vehicle_boot: int
    expires_t: float
    action: Action
    settings: dict[str, float] = {}


class Answer(Sent, tag="answer", frozen=True):
    """From a vehicle, to every copy of an order."""

    operator: str
    operator_boot: int
    number: int
    accepted: bool
    reason: str = ""


Message = Telemetry | Status | Presence | Order | Answer


class Received(Struct, frozen=True):
    t: float  # on arrival, by the receiver's clock
    message: Message


def plain_numbers(value: Any) -> Any:
    """An encoder's hook for the numpy scalars and arrays that missions leave in their messages."""
    return value.tolist()
