"""Boats, a target that starts at the origin on a drawn course, and what lies along its way."""

import math
from typing import Annotated, Any, Literal

from msgspec import Meta

from drivers.errors import InputError
from drivers.frames import Vector2, Vector3, turn
from drivers.tables import merge
from hil.plants.boat import Boat, Hull
from hil.plants.body import Body
from hil.worlds.settings import Amount, WorldSettings
from hil.worlds.world import Island, World
from onboard.estimation.fleet import TARGET
from onboard.fleet import Fleet, Positive
from onboard.fleetfile import parse_fleet
from onboard.missions.encircle.settings import EncircleSettings

Seconds = Annotated[float, Meta(ge=0, le=86400)]
Error = Annotated[float, Meta(ge=0, le=0.9)]

_START_RADII = (1.3, 2.0)
_START_JITTER_RAD = 0.4
_START_ROOM_M = 4.0
_DRAWS = 200


class EncircleWorldSettings(WorldSettings, frozen=True):
    start: Literal["spread", "circling", "formed", "dock"] = "spread"
    dock_distance_m: Positive = 60.0
    dock_spacing_m: Positive = 3.0
    waiting: dict[str, Seconds] = {}  # boats that lie beside where the target will be at that time
    guess_sigma_m: Amount | None = None  # the boats are told where everything starts, this far off

    weave_rad: Annotated[float, Meta(ge=0, le=math.pi)] = 0.0  # how far the target's course swings each way
    weave_period_s: Positive = 60.0
    islands: Annotated[tuple[tuple[float, float, Positive], ...], Meta(max_length=64)] = ()  # ahead, left, radius
    strangers: Annotated[int, Meta(ge=0, le=8)] = 0
    blind_s: tuple[Seconds, Seconds] = (0.0, 0.0)  # from and until

    throttle_gain_error: Error = 0.0  # within
    throttle_bend: Error = 0.0  # within
    surge_lag_error: Error = 0.0  # within


class Craft(Body):
    """It keeps its speed over the ground, and may weave about its course."""

    def __init__(self, place_m: Vector2, course_rad: float, speed_mps: float, weave: Vector2 = (0.0, 1.0)) -> None:
        super().__init__((*place_m, 0.0), course_rad)
        self._course_rad, self._speed_mps, self._weave = course_rad, speed_mps, weave
        self._elapsed_s = 0.0

    def advance(self, dt: float, current_mps: Vector3) -> None:
        swing_rad, period_s = self._weave
        yaw = self._course_rad + swing_rad * math.sin(math.tau * (self._elapsed_s + dt / 2) / period_s)
        east_mps, north_mps = turn(self._speed_mps, 0.0, yaw)
        self._elapsed_s += dt
        self.position_m = (self.position_m[0] + east_mps * dt, self.position_m[1] + north_mps * dt, 0.0)
        self.velocity_mps, self.attitude_rad = (east_mps, north_mps, 0.0), (0.0, 0.0, yaw)


class EncircleWorld(World):
    Settings = EncircleWorldSettings
    settings: EncircleWorldSettings

    def __init__(self, fleet: Fleet, settings: EncircleWorldSettings, seed: int) -> None:
        super().__init__(fleet, settings, seed)
        assert isinstance(fleet.mission, EncircleSettings)
        self._radius_m, self._sense = fleet.mission.radius_m, fleet.mission.sense
        self._layout = self.random("layout")
        self._course_rad = self._angle_rad()
        weave = (settings.weave_rad, settings.weave_period_s)
        self.targets[TARGET] = Craft((0.0, 0.0), self._course_rad, settings.target_speed_mps, weave)
        self.islands = [Island(*turn(ahead, left, self._course_rad), size) for ahead, left, size in settings.islands]
        self._launch_boats()
        self._set_beacons()
        self._launch_strangers()
        if settings.blind_s[1] > settings.blind_s[0]:
            self.marks = {"blind_from_s": settings.blind_s[0], "blind_until_s": settings.blind_s[1]}
        if settings.guess_sigma_m is not None:
            self._brief(self._guesses(settings.guess_sigma_m))
        # As an operator would state it, so that the warnings before the start speak of this world.
        fastest_mps = min(settings.target_speed_mps + settings.current_mps, 1000.0)
        if "target_speed_mps" not in map(str.lower, fleet.table["mission"]):
            self._brief({"mission": {"target_speed_mps": fastest_mps}})

    def senses(self, vehicle: str, body: Body) -> bool:
        begins_s, ends_s = self.settings.blind_s
        return not begins_s <= self.elapsed_s < ends_s and super().senses(vehicle, body)

    def _angle_rad(self) -> float:
        return self._layout.uniform(-math.pi, math.pi)

    def _launch_boats(self) -> None:
        settings = self.settings
        waiting = {self.fleet.vehicle(name).name: at_s for name, at_s in settings.waiting.items()}
        starters = [name for name in self.fleet.vehicles if name not in waiting]
        first_rad, dock_yaw_rad = self._angle_rad(), self._layout.uniform(-0.5, 0.5)
        for name in self.fleet.vehicles:
            if name in waiting:
                place, yaw = self._waiting_place(waiting[name]), self._angle_rad()
            elif settings.start == "dock":
                berth_m = (starters.index(name) - (len(starters) - 1) / 2) * settings.dock_spacing_m
                ahead, left = turn(0.0, berth_m, dock_yaw_rad)
                place, yaw = turn(ahead - settings.dock_distance_m, left, first_rad), first_rad + dock_yaw_rad
            else:
                place, yaw = self._starting_place(first_rad + math.tau * starters.index(name) / len(starters))
            errors = (settings.throttle_gain_error, settings.throttle_bend, settings.surge_lag_error)
            hull = Hull(*(1.0 + self.random(name, "hull").uniform(-1.0, 1.0, 3) * errors).tolist())
            self.plants[name] = Boat(self.fleet.platform, (*place, 0.0), yaw, hull)

    def _starting_place(self, angle_rad: float) -> tuple[Vector2, float]:
        """A drawn place with room about it, or else the roomiest that was drawn; and a heading."""
        if self.settings.start == "formed":
            return turn(self._radius_m, 0.0, angle_rad), angle_rad + self._sense * math.pi / 2
        drawn = []
        for _ in range(_DRAWS):
            jitter_rad = self._layout.uniform(-_START_JITTER_RAD, _START_JITTER_RAD)
            place = turn(self._radius_m * self._layout.uniform(*_START_RADII), 0.0, angle_rad + jitter_rad)
            drawn.append((self._room_m(place), place))
            if drawn[-1][0] >= _START_ROOM_M:
                break
        room_m, (east, north) = max(drawn)
        if room_m <= 0:
            raise InputError("world.islands covers the place where a boat starts. Move the islands further ahead.")
        any_rad, along_rad = self._angle_rad(), math.atan2(north, east) + self._sense * math.pi / 2
        return (east, north), along_rad if self.settings.start == "circling" else any_rad

    def _room_m(self, place: Vector2) -> float:
        boats = [math.dist(place, plant.position_m[:2]) for plant in self.plants.values()]
        return min(boats + [math.dist(place, isle[:2]) - isle.radius_m for isle in self.islands], default=math.inf)

    def _waiting_place(self, at_s: float) -> Vector2:
        """Upstream, so that it has drifted abeam of the target by then."""
        abeam_m = self._radius_m * self._layout.uniform(*_START_RADII) * float(self._layout.choice((-1, 1)))
        east, north = turn(self.settings.target_speed_mps * at_s, abeam_m, self._course_rad)
        return east - self.current_mps[0] * at_s, north - self.current_mps[1] * at_s

    def _set_beacons(self) -> None:
        """Along the target's way, on alternate sides, unless the fleet file places them."""
        way_m = self.settings.target_speed_mps * self.settings.duration_s
        for index, beacon in enumerate(self.fleet.beacons.values()):
            abeam_m = (-1) ** index * self._radius_m * self._layout.uniform(2.3, 3.0)
            drawn = turn(way_m * (index + 0.5) / len(self.fleet.beacons), abeam_m, self._course_rad)
            self.beacons[beacon.name] = Body((*(beacon.start_m or drawn), 0.0))

    def _launch_strangers(self) -> None:
        """Each passes outside the circle, on a course along the target's or against it."""
        for index in range(self.settings.strangers):
            speed_mps, passes_s = self._layout.uniform(-1.0, 1.0), self._layout.uniform(0.0, self.settings.duration_s)
            abeam_m = (-1) ** index * self._radius_m * self._layout.uniform(2.3, 3.3)
            place = turn((self.settings.target_speed_mps - speed_mps) * passes_s, abeam_m, self._course_rad)
            course_rad = self._course_rad + (math.pi if speed_mps < 0 else 0.0)
            self.strangers[f"stranger{index + 1}"] = Craft(place, course_rad, abs(speed_mps))

    def _guesses(self, sigma_m: float) -> dict[str, Any]:
        random = self.random("guesses")

        def guess(body: Body) -> list[float]:
            return [random.normal(axis, sigma_m) for axis in body.position_m[:2]]

        boats = zip(self.fleet.table["vehicle"], self.plants.values(), strict=True)
        vehicles = [entry | {"start_m": guess(plant)} for entry, plant in boats]
        mission = {"target_start_m": guess(self.targets[TARGET]), "start_sigma_m": max(sigma_m, 0.1)}
        return {"vehicle": vehicles, "mission": mission}

    def _brief(self, changes: dict[str, Any]) -> None:
        self.fleet = parse_fleet(merge(self.fleet.table, changes), self.fleet.folder)
