"""Looks for boats. Each drone flies its own arm of one spiral, so that together they leave no gap."""

import cmath
import math

_ARRIVED_M = 3.0
_CARROT_M = 10.0


class Search:
    def __init__(self, centre_m: complex, number: int, drones: int) -> None:
        self.centre_m = centre_m
        self.elapsed_s = 0.0  # since it came to the area
        self._drones = drones
        self._first_rad, self._turned_rad = math.tau * number / drones, 0.0
        self._arrived = False

    @property
    def in_transit(self) -> bool:
        return not self._arrived

    def place_m(self, dt: float, here_m: complex, reach_m: float, radius_m: float) -> complex:
        """A place that keeps ahead of the drone. At `radius_m` the spiral starts again."""
        out_m = self._drones * reach_m * self._turned_rad / math.pi
        place_m = self.centre_m + cmath.rect(out_m, self._first_rad + self._turned_rad)
        self._arrived |= abs(place_m - here_m) < _CARROT_M + _ARRIVED_M
        self.elapsed_s += dt * self._arrived
        if (slack_m := _CARROT_M - abs(place_m - here_m)) > 0 or (self._arrived and not self._turned_rad):
            self._turned_rad += max(slack_m, 1.0) / math.hypot(out_m, self._drones * reach_m / math.pi)
            if out_m > radius_m:
                self._turned_rad = 0.0
        return place_m
