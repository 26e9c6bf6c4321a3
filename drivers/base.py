"""What every driver is: bytes in, readings out, and no I/O."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated, ClassVar, Generic, Protocol, TypeVar

from msgspec import Meta, field

from drivers.commands import Command
from drivers.frames import Vector3, euler_angles, rotate, rotation, unrotate
from drivers.readings import Problem, Reading
from drivers.tables import Table


class Mount(Table, frozen=True):
    """Where a sensor sits in the body frame, and how it is turned from facing forward."""

    forward_m: float = 0.0
    left_m: float = 0.0
    up_m: float = 0.0
    roll_deg: float = 0.0
    pitch_deg: float = 0.0  # 90 looks straight down
    yaw_deg: float = 0.0  # 90 looks left

    @property
    def offset_m(self) -> Vector3:
        return self.forward_m, self.left_m, self.up_m

    @property
    def angles_rad(self) -> Vector3:
        return math.radians(self.roll_deg), math.radians(self.pitch_deg), math.radians(self.yaw_deg)

    def to_body(self, vector: Vector3) -> Vector3:
        return rotate(vector, *self.angles_rad)

    def to_sensor(self, vector: Vector3) -> Vector3:
        return unrotate(vector, *self.angles_rad)

    def body_attitude(self, sensor_rad: Vector3) -> Vector3:
        return euler_angles(rotation(*sensor_rad) @ rotation(*self.angles_rad).T)

    def sensor_attitude(self, body_rad: Vector3) -> Vector3:
        return euler_angles(rotation(*body_rad) @ rotation(*self.angles_rad))


class DeviceSettings(Table, frozen=True):
    """One `[devices.NAME]` table. A driver adds its own keys, each with a default, in a subclass."""

    driver: str
    port: str = ""
    rate_hz: Annotated[float, Meta(gt=0, le=1000)] = 10.0  # how often it should report
    mount: Mount = field(default_factory=Mount)

    def provides(self) -> frozenset[str]:
        """The `type` of each reading that the vehicle may rely on this device for."""
        return frozenset()


@dataclass
class Counts:
    frames: int = 0  # whole and undamaged
    damaged: int = 0
    invalid: int = 0  # measurements that the device disowns, or that cannot be true


SettingsT = TypeVar("SettingsT", bound=DeviceSettings)


class Driver(ABC, Generic[SettingsT]):
    Settings: ClassVar[type[DeviceSettings]] = DeviceSettings
    baud: ClassVar[int] = 115200  # unless the port's URL says otherwise

    def __init__(self, name: str, settings: SettingsT) -> None:
        self.name = name
        self.settings = settings
        self.counts = Counts()

    @abstractmethod
    def receive(self, now: float, data: bytes) -> list[Reading]:
        """Takes any piece of the byte stream. It never raises, and buffers only so much."""

    def end_of_file(self, now: float) -> list[Reading]:
        """A capture has ended: gives whatever was waiting for more bytes."""
        return []

    def opened(self, now: float) -> None:
        """The port has opened, or opened again: forget any half frame, and set the device up afresh."""

    def command(self, now: float, command: Command) -> None:
        """Offers one of the vehicle's commands."""

    def transmit(self, now: float) -> bytes:
        """The bytes that are due. Called at least once a tick, and after each `receive` and `command`."""
        return b""

    def holds_break(self, now: float) -> bool:
        """Whether a serial line should be in the break condition, which resets some devices."""
        return False

    def problems(self) -> tuple[Problem, ...]:
        return ()


class Device(Protocol):
    """A driver on its port, or the bench's stand-in for both."""

    def poll(self, now: float) -> list[Reading]:
        """What has arrived since the last call, with `DeviceHealth` when it is due. Never waits."""

    def command(self, now: float, command: Command) -> None: ...
