"""The truth: where everything is. Only stand-ins for devices, and scoring, look at it."""

import math
import zlib
from typing import ClassVar, NamedTuple

import numpy as np

from drivers.frames import LocalPlane, Vector2, Vector3, turn
from hil.plants.body import Body, Plant
from hil.worlds.settings import WorldSettings
from onboard.fleet import Fleet

SITE = LocalPlane(47.0, 8.4)
START_UTC_S = 12 * 3600.0  # the time of day that GNSS receivers report when the bench's clock is zero


class Island(NamedTuple):
    east_m: float
    north_m: float
    radius_m: float


class World:
    """Each mission lays out a subclass. Until the start everything is moored, and no target can be sensed."""

    Settings: ClassVar[type[WorldSettings]] = WorldSettings

    def __init__(self, fleet: Fleet, settings: WorldSettings, seed: int) -> None:
        self.fleet = fleet  # a layout may replace it, to brief the vehicles with rough starting places
        self.settings = settings
        self.seed = seed
        self.now = 0.0  # the bench's clock
        self.start_t: float | None = None
        self.plants: dict[str, Plant] = {}  # the vehicles
        self.targets: dict[str, Body] = {}  # "target", or "target1", "target2"...
        self.strangers: dict[str, Body] = {}  # other craft, which a camera takes for the target
        self.beacons: dict[str, Body] = {}
        self.aims: dict[str, dict[str, Vector2]] = {}  # each vehicle's pan-tilt mounts, which its `Rig` keeps
        self.islands: list[Island] = []
        self.marks: dict[str, float] = {}  # times from the start that scoring needs, such as a blind spell's end
        direction = self.random("current").uniform(-math.pi, math.pi)
        self.current_mps: Vector3 = (*turn(settings.current_mps, 0.0, direction), 0.0)

    @property
    def elapsed_s(self) -> float:
        """Since the start."""
        return 0.0 if self.start_t is None else self.now - self.start_t

    def bodies(self) -> dict[str, Body]:
        return {**self.plants, **self.targets, **self.strangers, **self.beacons}

    def random(self, *purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that adding a sensor changes no other draw."""
        return np.random.default_rng([self.seed, zlib.crc32("/".join(purpose).encode())])

    def advance_to(self, now: float) -> None:
        dt, self.now = now - self.now, now
        if self.start_t is not None and dt > 0:
            self.move(dt)

    def move(self, dt: float) -> None:
        for bodies in (self.plants, self.targets, self.strangers):
            for body in bodies.values():
                body.advance(dt, self.current_mps)

    def senses(self, vehicle: str, body: Body) -> bool:
        """Whether anything but a sensor's own field of view hides a target or stranger from this vehicle."""
        if self.start_t is None:
            return False
        (x, y, _), (far_x, far_y, _) = self.plants[vehicle].position_m, body.position_m
        shore_m = self.shore_distance_m(x, y, math.atan2(far_y - y, far_x - x)) if self.islands else math.inf
        return shore_m > math.hypot(far_x - x, far_y - y)

    def shore_distance_m(self, east_m: float, north_m: float, azimuth_rad: float) -> float:
        """How far a level ray runs before it meets an island; infinite if it meets none."""
        nearest = math.inf
        for island in self.islands:
            along, across = turn(island.east_m - east_m, island.north_m - north_m, -azimuth_rad)
            if abs(across) < island.radius_m and along > 0:
                nearest = min(nearest, max(0.0, along - math.sqrt(island.radius_m**2 - across**2)))
        return nearest

    def metrics(self) -> dict[str, float]:
        """Figures that only the bench can know, such as how often the target was inside a beam."""
        return {}

    def metrics_at_rest(self) -> dict[str, float]:
        """The same, once the vehicles have stopped: how well they came home, for instance."""
        return {}
