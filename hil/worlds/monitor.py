"""The world of `monitor`: boats in formation, and drones that start in the air or on the shore."""

import cmath
import itertools
import math
from typing import Annotated, Literal

from msgspec import Meta

from drivers.frames import Vector3
from hil.plants.body import Body
from hil.plants.drone import Drone
from hil.plants.flotilla import Flotilla, Formation, Manners
from hil.worlds.settings import Amount, WorldSettings
from hil.worlds.world import World
from onboard.estimation.tracks import MAX_TRACKS
from onboard.fleet import Fleet, Positive
from onboard.missions.monitor.optics import optics_of
from onboard.missions.monitor.settings import MonitorSettings

Seconds = Annotated[float, Meta(ge=0, le=86400)]

IN_VIEW_FROM_S = 20.0
_BOAT_START_M = (6.0, 16.0)
_BOAT_JITTER = 0.25  # of the angle between neighbours
_DRONE_START_M = (10.0, 20.0)
_DRONE_ROOM_M = 5.0
_DRAWS = 200
_LOOK_EVERY_S = 0.1


class MonitorWorldSettings(WorldSettings, frozen=True):
    boats: Annotated[int, Meta(ge=1, le=MAX_TRACKS)] | None = None  # by default, one for each drone
    target_speed_mps: Amount = 1.2  # round the circle, or of the line
    formation: Formation = "circle"
    reform_at_s: tuple[Seconds, ...] = ()  # at each, the boats take the other formation
    line_spacing_m: Positive = 6.0
    boat_lag_s: Amount = 0.0
    boat_room_m: Amount = 0.0
    evasion_mps: Amount = 0.0

    start: Literal["shore", "air"] = "shore"
    pad_spacing_m: Annotated[float, Meta(ge=1, le=1000)] = 8.0
    briefing_error_m: Amount = 0.0  # how far the boats are from where the mission says to search
    blind_s: tuple[Seconds, Seconds] = (0.0, 0.0)  # from and until


class MonitorWorld(World):
    Settings = MonitorWorldSettings
    settings: MonitorWorldSettings

    def __init__(self, fleet: Fleet, settings: MonitorWorldSettings, seed: int) -> None:
        super().__init__(fleet, settings, seed)
        assert isinstance(fleet.mission, MonitorSettings)
        self._layout = self.random("layout")
        search_m = complex(fleet.mission.search_east_m, fleet.mission.search_north_m)
        boats_m = self._boat_places_m(search_m + cmath.rect(settings.briefing_error_m, self._angle_rad()))
        manners = Manners(
            settings.target_speed_mps,
            settings.line_spacing_m,
            settings.boat_lag_s,
            settings.boat_room_m,
            settings.evasion_mps,
            fleet.mission.water_below_m,
        )
        self.flotilla = Flotilla(boats_m, settings.formation, manners, self.random("evasion"))
        self.targets = {f"target{number}": boat for number, boat in enumerate(self.flotilla.boats, 1)}
        in_air = settings.start == "air"
        places_m = self._places_near_m(boats_m) if in_air else self._pads_m(cmath.phase(search_m))
        for name, place in zip(fleet.vehicles, places_m, strict=True):
            position_m = (place.real, place.imag, fleet.mission.height_m if in_air else 0.0)
            self.plants[name] = Drone(fleet.platform, position_m, self._angle_rad())
        if settings.blind_s[1] > settings.blind_s[0]:
            self.marks = {"blind_from_s": settings.blind_s[0], "blind_until_s": settings.blind_s[1]}

        self._pads: dict[str, Vector3] = {} if in_air else {name: each.position_m for name, each in self.plants.items()}
        self._optics = [
            (plant, each) for name, plant in self.plants.items() for each in optics_of(fleet, name).values()
        ]
        self._reforms_s = sorted(settings.reform_at_s)
        self._looked_s, self._looks, self._in_view = 0.0, 0, [0] * len(boats_m)
        self._min_gap_m = math.inf

    def senses(self, vehicle: str, body: Body) -> bool:
        begins_s, ends_s = self.settings.blind_s
        return self.start_t is not None and not begins_s <= self.elapsed_s < ends_s

    def move(self, dt: float) -> None:
        while self._reforms_s and self._reforms_s[0] <= self.elapsed_s:
            del self._reforms_s[0]
            self.flotilla.form("line" if self.flotilla.formation == "circle" else "circle")
        aloft_m = [complex(*plant.position_m[:2]) for plant in self.plants.values() if plant.position_m[2] > 0]
        self.flotilla.advance(dt, aloft_m, complex(*self.current_mps[:2]))
        super().move(dt)
        if self.elapsed_s - self._looked_s > _LOOK_EVERY_S - 1e-6:
            self._looked_s = self.elapsed_s
            self._look()

    def metrics(self) -> dict[str, float]:
        """In view means inside some picture, whether or not the detector finds the boat there."""
        return {"in_view_fraction": min(self._in_view) / self._looks if self._looks else math.nan}

    def metrics_at_rest(self) -> dict[str, float]:
        metrics = {"flight_separation_m": self._min_gap_m if len(self.plants) > 1 else math.nan}
        if self._pads:
            metrics["landing_error_m"] = max(math.dist(self.plants[n].position_m, pad) for n, pad in self._pads.items())
        return metrics

    def _look(self) -> None:
        places = [plant.position_m for plant in self.plants.values()]
        self._min_gap_m = min([self._min_gap_m, *itertools.starmap(math.dist, itertools.combinations(places, 2))])
        if IN_VIEW_FROM_S <= self.elapsed_s <= self.settings.duration_s:
            self._looks += 1
            for index, boat in enumerate(self.flotilla.boats):
                self._in_view[index] += any(
                    optics.shows(_from(plant.position_m, boat.position_m), plant.attitude_rad)
                    for plant, optics in self._optics
                )

    def _angle_rad(self) -> float:
        return self._layout.uniform(-math.pi, math.pi)

    def _boat_places_m(self, centre_m: complex) -> list[complex]:
        """Roughly spread, and drawn again until each is at its due distance from their centroid."""
        count, (least_m, most_m) = self.settings.boats or len(self.fleet.vehicles), _BOAT_START_M
        for _ in range(_DRAWS):
            first_rad, jitters = self._angle_rad(), self._layout.uniform(-_BOAT_JITTER, _BOAT_JITTER, count).tolist()
            drawn = [
                cmath.rect(self._layout.uniform(least_m, most_m), first_rad + math.tau * (index + jitter) / count)
                for index, jitter in enumerate(jitters)
            ]
            offsets_m = [place - sum(drawn) / count for place in drawn]
            if all(least_m <= abs(offset) <= most_m for offset in offsets_m):
                break
        return [centre_m + offset for offset in offsets_m]

    def _places_near_m(self, boats_m: list[complex]) -> list[complex]:
        places_m: list[complex] = []
        for boat_m in itertools.islice(itertools.cycle(boats_m), len(self.fleet.vehicles)):
            for _ in range(_DRAWS):
                place = boat_m + cmath.rect(self._layout.uniform(*_DRONE_START_M), self._angle_rad())
                if all(abs(place - other) >= _DRONE_ROOM_M for other in places_m):
                    break
            places_m.append(place)
        return places_m

    def _pads_m(self, seaward_rad: float) -> list[complex]:
        """In a row along the shore."""
        count, step_m = len(self.fleet.vehicles), cmath.rect(self.settings.pad_spacing_m, seaward_rad + math.pi / 2)
        return [(index - (count - 1) / 2) * step_m for index in range(count)]


def _from(origin_m: Vector3, point_m: Vector3) -> Vector3:
    return point_m[0] - origin_m[0], point_m[1] - origin_m[1], point_m[2] - origin_m[2]
