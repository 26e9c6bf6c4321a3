"""Sightings that belong to no track, kept until they recur. False ones do not."""

import math
from dataclasses import dataclass

from drivers.frames import Vector2

HITS_TO_CONFIRM = 5
_MAX_PROSPECTS = 48


@dataclass(slots=True)
class Prospect:
    first_t: float
    first_m: Vector2
    last_t: float
    last_m: Vector2
    hits: int = 1


class Prospects:
    """Those of one camera, in its own drone's frame, where GPS offsets do not matter."""

    def __init__(self, max_speed_mps: float, max_gap_s: float) -> None:
        self._max_speed_mps, self._max_gap_s = max_speed_mps, max_gap_s
        self._waiting: list[Prospect] = []

    def confirm(self, t: float, point_m: Vector2, variance_m2: float) -> Prospect | None:
        """Takes a sighting, and returns its prospect once that has been seen often enough."""
        self._waiting = [each for each in self._waiting[-_MAX_PROSPECTS:] if t - each.last_t <= self._max_gap_s]
        noise_m = 4 * math.sqrt(variance_m2)
        near = [
            each
            for each in self._waiting
            if each.last_t < t and math.dist(each.last_m, point_m) < noise_m + self._max_speed_mps * (t - each.last_t)
        ]
        if not near:
            self._waiting.append(Prospect(t, point_m, t, point_m))
            return None
        prospect = min(near, key=lambda each: math.dist(each.last_m, point_m))
        prospect.last_t, prospect.last_m, prospect.hits = t, point_m, prospect.hits + 1
        if prospect.hits < HITS_TO_CONFIRM:
            return None
        self._waiting.remove(prospect)
        return prospect
