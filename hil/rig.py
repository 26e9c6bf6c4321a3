"""One vehicle on the bench, as its devices meet it; and the two kinds of stand-in for a device."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from typing import Any, Generic, TypeVar

from drivers.base import SettingsT
from drivers.commands import Command
from drivers.frames import Vector3, unrotate, wrap
from drivers.pacing import Schedule as Schedule
from drivers.readings import Reading
from hil.noise import Noise
from hil.worlds.world import World


class Rig:
    """What a vehicle's devices share. All times on this side are the bench's clock."""

    def __init__(self, world: World, name: str) -> None:
        self.world = world
        self.name = name
        self.plant = world.plants[name]
        self.battery = 0.95
        self.aims = world.aims.setdefault(name, {})
        # A fault's error on each device's main measurement, in its SI unit; a range's may name one peer.
        self.biases: dict[str, float] = defaultdict(float)
        self.range_biases_m: dict[str, float] = defaultdict(float)
        self.unranged: set[str] = set()  # peers that a fault stops it from ranging to
        self.pinging: dict[str, float] = {}  # when each echo sounder last pinged: they can hear each other

        settings, draw = world.settings, world.random(name, "errors").uniform(-1.0, 1.0, 4).tolist()
        self.odometry_scale: float = 1.0 + draw[0] * settings.odometry_scale_error
        # The fleet file's calibration is taken to be true of the vehicle, so rehearsing with it does no harm.
        calibrated_deg = world.fleet.vehicles[name].compass_bias_deg
        self._compass_bias_rad: float = math.radians(draw[1] * settings.compass_bias_deg + calibrated_deg)
        self._compass_drift_radps: float = math.radians(draw[2] * settings.compass_drift_dps)
        self._deviation_phase_rad: float = draw[3] * math.pi

    def compass_error_rad(self) -> float:
        swing = math.sin(self.plant.attitude_rad[2] + self._deviation_phase_rad)
        deviation = math.radians(self.world.settings.compass_deviation_deg) * swing
        return self._compass_bias_rad + self._compass_drift_radps * self.world.elapsed_s + deviation

    def sensed_attitude_rad(self) -> Vector3:
        roll, pitch, yaw = self.plant.attitude_rad
        return roll, pitch, wrap(yaw + self.compass_error_rad())

    def sensed_velocity_mps(self, offset_m: Vector3, over_ground: bool) -> Vector3:
        """Of a point of the body, in body axes, with the scale error. Nothing flows past a mooring."""
        plant, scale = self.plant, self.odometry_scale
        east, north, up = plant.velocity_mps
        if not over_ground and self.world.start_t is not None:
            east, north = east - self.world.current_mps[0], north - self.world.current_mps[1]
        forward, left, up = unrotate((east, north, up), *plant.attitude_rad)
        (x, y, z), (p, q, r) = offset_m, plant.rates_radps
        return scale * (forward + q * z - r * y), scale * (left + r * x - p * z), scale * (up + p * y - q * x)


class StandIn(Generic[SettingsT]):
    def __init__(self, name: str, settings: SettingsT, rig: Rig) -> None:
        self.name = name
        self.settings = settings
        self.rig = rig

    def reboot(self, now: float) -> None:
        """A fault: the device loses power for a moment, and whatever it had been told."""

    def take_over(self, now: float) -> None:
        """A fault: a pilot switches this autopilot to a manual mode, and holds the vehicle still."""


class Simulated(StandIn[SettingsT], ABC):
    """Stands in for a driver and its device together. The bench adds `DeviceHealth`, faults and the clock's offset."""

    @abstractmethod
    def poll(self, now: float) -> list[Reading]:
        """The readings that are due. Called once a tick or more often."""

    def command(self, now: float, command: Command) -> None:
        """Offers one of the vehicle's commands."""


class Sensor(Simulated[SettingsT]):
    """A measurement model. It is the simulated driver as it stands, and the device's emulator encodes its results."""

    def __init__(self, name: str, settings: SettingsT, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        self.world = rig.world
        self.noise = Noise(rig.world.random(rig.name, name, "noise"))
        self.schedule = Schedule(settings.rate_hz)

    @abstractmethod
    def measure(self, now: float) -> list[Reading]: ...

    def poll(self, now: float) -> list[Reading]:
        return self.measure(now) if self.schedule.due(now) else []


class Emulator(StandIn[SettingsT], ABC):
    """Stands in for a device, at the far end of its port."""

    @abstractmethod
    def transmit(self, now: float) -> bytes:
        """The bytes that are due. Called every 10 to 25 ms."""

    def receive(self, now: float, data: bytes) -> None:
        """Any piece of what the companion wrote."""


SensorT = TypeVar("SensorT", bound=Sensor[Any])


class SensorEmulator(Emulator[SettingsT], Generic[SettingsT, SensorT]):
    """Sends its answers, and a report of its model's measurements at the model's rate."""

    Model: type[SensorT]

    def __init__(self, name: str, settings: SettingsT, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        self.model = self.Model(name, settings, rig)
        self.answers = b""
        self.booted_t = 0.0

    def report(self, now: float) -> bytes:
        return b""

    def reboot(self, now: float) -> None:
        self.answers, self.booted_t = b"", now

    def transmit(self, now: float) -> bytes:
        answers, self.answers = self.answers, b""
        return answers + self.report(now) if self.model.schedule.due(now) else answers
