"""The fleet file, as checked structures. `onboard.fleetfile` reads it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from msgspec import Meta

from drivers.base import DeviceSettings
from drivers.errors import InputError, suggest
from drivers.frames import Vector2
from drivers.tables import Table
from onboard.link.settings import LinkSettings
from onboard.missions.settings import MissionSettings
from onboard.recording.settings import LogSettings
from onboard.safety.settings import SafetySettings

FORMAT = 1
MAX_VEHICLES = 32

Positive = Annotated[float, Meta(gt=0, le=1000)]
Lag = Annotated[float, Meta(ge=0, le=30)]


class Platform(Table, frozen=True):
    """The `[platform]` table: what the vehicles can do."""

    max_speed_mps: Positive = 2.5  # at full throttle
    max_yaw_rate_radps: Positive = 0.6  # at full stick
    max_accel_mps2: Positive = 3.0  # drones; and submarines, at full thrust
    surge_lag_s: Lag = 1.0
    yaw_lag_s: Lag = 0.5
    # The best that the devices offer, or: a log or DVL, the autopilot's position, or a guess from the throttle.
    odometry: Literal["auto", "velocity", "autopilot", "throttle"] = "auto"
    heading_from: str = ""  # a device's name; by default a compass or AHRS, and failing that the autopilot


class Radio(Table, frozen=True):
    """Whatever carries a ranging radio."""

    name: str
    radio_id: str = ""
    range_offset_m: Annotated[float, Meta(ge=-10, le=10)] = 0.0  # what this radio adds to each of its ranges
    start_m: Vector2 | None = None  # a rough east and north, from any origin that the whole fleet shares


class Beacon(Radio, frozen=True):
    """A `[[beacon]]`: a ranging radio that stays where it is."""


class Vehicle(Radio, frozen=True):
    """A `[[vehicle]]`."""

    address: str = ""  # HOST:PORT that it listens on
    key: str = ""  # public
    compass_bias_deg: Annotated[float, Meta(ge=-180, le=180)] = 0.0  # what its yaw reads above the truth


class Operator(Table, frozen=True):
    """An `[[operator]]`: whoever holds this key may command the fleet."""

    name: str
    key: str = ""


@dataclass(frozen=True)
class Fleet:
    mission: MissionSettings
    platform: Platform
    link: LinkSettings
    safety: SafetySettings
    log: LogSettings
    vehicles: dict[str, Vehicle]
    beacons: dict[str, Beacon]
    operators: dict[str, Operator]
    devices: dict[str, dict[str, DeviceSettings]]  # by vehicle, then by device
    table: dict[str, Any]  # as read: `parse_fleet` makes an equal fleet from it. It holds no secret
    folder: Path  # that relative paths start from

    def vehicle(self, name: str) -> Vehicle:
        for known, vehicle in self.vehicles.items():
            if known.casefold() == name.casefold():
                return vehicle
        raise InputError(f"The fleet has no vehicle {name!r}. {suggest(name, self.vehicles)}")

    def providers(self, vehicle: str, *types: str) -> dict[str, DeviceSettings]:
        """That vehicle's devices which give any of these reading types."""
        return {name: device for name, device in self.devices[vehicle].items() if device.provides().intersection(types)}
