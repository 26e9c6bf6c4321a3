"""What is assumed of a node before any measurement of it: a mean and a sigma for each of its fields."""

import math

from onboard.estimation.joint.nodes import Nodes
from onboard.estimation.joint.sensor_noise import SensorNoise
from onboard.estimation.joint.state import (
    BEND,
    EAST,
    FIRST_HEADING,
    FIRST_OFFSET,
    FIRST_SCALE,
    HEADING,
    NORTH,
    OFFSET,
    SCALE,
    SHARED,
    STRETCH,
    V_EAST,
    V_NORTH,
    Key,
)
from onboard.estimation.joint.tolerances import Tolerances

Priors = dict[Key, tuple[float, float]]

_GUESSED_SCALE_SIGMA = 0.2
_SUSPECT_SIGMA = 0.15  # of its heading in radians, and of its scale
_SUSPECT_OFFSET_M = 0.5  # something may stand before its antenna
_CURRENT_MPS = 0.3


class Assumptions:
    def __init__(self, nodes: Nodes, sensors: SensorNoise, compasses: bool) -> None:
        self._nodes, self._compasses = nodes, compasses
        self.tolerances = Tolerances(sensors, compasses)
        self.suspects: set[int] = set()  # those whose solution was lost, perhaps because of their own sensors

    def is_disoriented(self, node: int) -> bool:
        """Whether it may face any way. Only its motion can show which."""
        member = self._nodes.members.get(node)
        return bool(member and member.speed_mps > 1e-3 and node in self.suspects and not self._compasses)

    def of(self, node: int, position: complex, sigma_m: float, speed_mps: float) -> Priors:
        fields = {EAST: (position.real, sigma_m), NORTH: (position.imag, sigma_m)}
        if node in self._nodes.targets:
            fields[V_EAST] = fields[V_NORTH] = (0.0, max(0.7, 0.3 * speed_mps))
        else:
            sigmas = self.tolerances.sigmas()
            fields |= {
                field: (0.0, sigmas[field])
                for field in ((FIRST_OFFSET, STRETCH) if self._nodes.beacons[node] else sigmas)
            }
            fields[OFFSET] = (0.0, _SUSPECT_OFFSET_M * (node in self.suspects))
        if member := self._nodes.members.get(node):
            fields[SCALE] = fields[HEADING] = (0.0, 0.0)
            # These say nothing of the rest of the fleet, and it nothing of them.
            if member.guessed or node in self.suspects:
                fields[SCALE] = (0.0, _GUESSED_SCALE_SIGMA if member.guessed else _SUSPECT_SIGMA)
                del fields[FIRST_SCALE]
            if member.guessed:
                fields[BEND] = (0.0, _GUESSED_SCALE_SIGMA)
            if node in self.suspects:
                fields[HEADING] = (0.0, math.pi if self.is_disoriented(node) else _SUSPECT_SIGMA)
                del fields[FIRST_HEADING]
        priors = {(node, field): prior for field, prior in fields.items()}
        if self._nodes.beacons[node]:
            current_mps = max(_CURRENT_MPS, 0.2 * speed_mps) if self._compasses else 0.1 * speed_mps
            priors[SHARED, V_EAST] = priors[SHARED, V_NORTH] = (0.0, current_mps)
        return priors

    def of_root(self, node: int) -> Priors:
        """The first node fixes the frame."""
        self.tolerances.reset()
        if self._compasses:
            self.suspects.clear()
        priors = self.of(node, 0j, 0.0, 0.0) | {(node, HEADING): (0.0, 0.0)}
        priors.pop((node, FIRST_HEADING), None)
        return priors
