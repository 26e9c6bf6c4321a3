"""The boats that the monitor watches. They keep a formation, share nothing, and may run from the drones."""

import cmath
import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from hil.plants.body import Body

Formation = Literal["circle", "line"]

_CIRCLE_M = 10.0
_ALARM_M = 30.0  # a drone is noticed within this distance, over the ground
_FLIGHT_TURN_RADPS = 0.6
_JINK_EVERY_S = 8.0
_ROOM_PER_S = 1.5


class Manners(NamedTuple):
    speed_mps: float = 1.2
    spacing_m: float = 6.0  # in the line
    lag_s: float = 0.0
    room_m: float = 0.0  # they give way to each other within this distance
    evasion_mps: float = 0.0
    below_m: float = 0.0  # of the water, under the shore


class Flotilla:
    """Places and velocities are complex numbers: east + j north."""

    def __init__(
        self, places_m: Sequence[complex], formation: Formation, manners: Manners, random: np.random.Generator
    ) -> None:
        self.boats = [Body((place.real, place.imag, -manners.below_m)) for place in places_m]
        self._places_m, self._manners, self._random = list(places_m), manners, random
        self.form(formation)
        self._velocities_mps = self._formation_mps()
        self._flights_rad = random.uniform(-math.pi, math.pi, len(places_m)).tolist()
        self._jinks_rad = [0.0] * len(places_m)
        self._until_jink_s = random.exponential(_JINK_EVERY_S, len(places_m)).tolist()

    def form(self, formation: Formation) -> None:
        """The line runs north and south, and the boats take its slots in the order in which they lie."""
        self.formation = formation
        order = sorted(range(len(self.boats)), key=lambda boat: self._places_m[boat].imag)
        middle = (len(order) - 1) / 2
        self._slots_m = [1j * self._manners.spacing_m * (order.index(boat) - middle) for boat in range(len(order))]

    def advance(self, dt: float, drones_m: Sequence[complex], current_mps: complex = 0j) -> None:
        manners, wanted = self._manners, self._formation_mps()
        for boat in range(len(wanted)):
            wanted[boat] += self._giving_way_mps(boat) if manners.room_m else 0.0
            wanted[boat] += self._flight_mps(boat, dt, drones_m) if manners.evasion_mps else 0.0
        share = 1 - math.exp(-dt / manners.lag_s) if manners.lag_s else 1.0
        for boat, body in enumerate(self.boats):
            velocity = self._velocities_mps[boat] = (1 - share) * self._velocities_mps[boat] + share * wanted[boat]
            way_mps = velocity + current_mps
            place = self._places_m[boat] = self._places_m[boat] + way_mps * dt
            body.position_m = (place.real, place.imag, body.position_m[2])
            body.velocity_mps = (way_mps.real, way_mps.imag, 0.0)
            body.attitude_rad = (0.0, 0.0, cmath.phase(velocity))

    def _formation_mps(self) -> list[complex]:
        centroid_m, speed_mps = sum(self._places_m) / len(self._places_m), self._manners.speed_mps
        offsets_m = [place - centroid_m for place in self._places_m]
        if self.formation == "line":
            return [-0.15 * (offset - slot) + speed_mps for offset, slot in zip(offsets_m, self._slots_m, strict=True)]
        return [(0.3 * (_CIRCLE_M - abs(offset)) + 1j * speed_mps) * _unit(offset) + 0.2 + 0.1j for offset in offsets_m]

    def _giving_way_mps(self, boat: int) -> complex:
        gaps_m = (self._places_m[boat] - other for other in self._places_m)
        return sum((_ROOM_PER_S * max(0.0, self._manners.room_m - abs(gap)) * _unit(gap) for gap in gaps_m), 0j)

    def _flight_mps(self, boat: int, dt: float, drones_m: Sequence[complex]) -> complex:
        """Away from the drones, the nearest counting most, with a jink to one side now and then."""
        gaps_m = [gap for drone in drones_m if abs(gap := self._places_m[boat] - drone) < _ALARM_M]
        if not gaps_m:
            return 0j
        self._until_jink_s[boat] -= dt
        if self._until_jink_s[boat] < 0:
            self._jinks_rad[boat] = self._random.uniform(-math.pi / 2, math.pi / 2)
            self._until_jink_s[boat] = self._random.exponential(_JINK_EVERY_S)
        away_rad = cmath.phase(sum(gap / (abs(gap) ** 2 + 1.0) for gap in gaps_m)) + self._jinks_rad[boat]
        turn_rad, most_rad = math.remainder(away_rad - self._flights_rad[boat], math.tau), _FLIGHT_TURN_RADPS * dt
        self._flights_rad[boat] += max(-most_rad, min(most_rad, turn_rad))
        alarm = 1 - min(map(abs, gaps_m)) / _ALARM_M
        return cmath.rect(alarm * self._manners.evasion_mps, self._flights_rad[boat])


def _unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 0j
