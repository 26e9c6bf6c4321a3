"""What is assumed of a node before any measurement of it: a mean and a sigma for each of its fields."""

import math

from onboard.estimation.joint.nodes import Nodes
from onboard.estimation.joint.sensor_noise import SensorNoise
from onboard.estimation.joint.state import (
    EAST,
    FIRST_HEADING,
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
_CURRENT_MPS = 0.3


class Assumptions:
    def __init__(self, nodes: Nodes, sensors: SensorNoise, compasses: bool) -> None:
        self._nodes, self._compasses = nodes, compasses
        self.tolerances = Tolerances(sensors, compasses)
        self.disoriented: set[int] = set()  # members whose yaw has proved to be no guide to north

    def of(self, node: int, position: complex, sigma_m: float, speed_mps: float) -> Priors:
        fields = {EAST: (position.real, sigma_m), NORTH: (position.imag, sigma_m)}
        if node in self._nodes.targets:
            fields[V_EAST] = fields[V_NORTH] = (0.0, max(0.7, 0.3 * speed_mps))
        else:
            sigmas = self.tolerances.sigmas()
            fields |= {
                field: (0.0, sigmas[field]) for field in ((OFFSET, STRETCH) if self._nodes.beacons[node] else sigmas)
            }
        if member := self._nodes.members.get(node):
            fields[SCALE] = fields[HEADING] = (0.0, 0.0)
            # These two say nothing of the rest of the fleet.
            if member.guessed:
                fields[SCALE] = (0.0, _GUESSED_SCALE_SIGMA)
                del fields[FIRST_SCALE]
            if node in self.disoriented:
                fields[HEADING] = (0.0, math.pi)
                del fields[FIRST_HEADING]
        priors = {(node, field): prior for field, prior in fields.items()}
        if self._nodes.beacons[node]:
            current_mps = max(_CURRENT_MPS, 0.2 * speed_mps) if self._compasses else 0.1 * speed_mps
            priors[SHARED, V_EAST] = priors[SHARED, V_NORTH] = (0.0, current_mps)
        return priors

    def of_root(self, node: int) -> Priors:
        """The first node fixes the frame."""
        self.tolerances.reset()
        priors = self.of(node, 0j, 0.0, 0.0) | {(node, HEADING): (0.0, 0.0)}
        priors.pop((node, FIRST_HEADING), None)
        return priors
