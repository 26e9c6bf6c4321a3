"""Attitudes that make two ranges reveal a target: the paper's two algorithms, and how well any of them does."""

import math

import numpy as np

from drivers.frames import Array

_EYE = np.eye(3)


def towards(value: float, goal: float, most: float) -> float:
    return value + max(-most, min(most, goal - value))


def random_attitude(random: np.random.Generator) -> Array:
    """Algorithm 1: the rotation of a unit quaternion that is drawn evenly."""
    w, *axis = random.normal(size=4)
    return _exp(np.array(axis), 2 * math.atan2(math.hypot(*axis), w))


def wanted_baseline(t: float, circling_period_s: float, bobbing_period_s: float) -> Array:
    """Eq. 14, scaled to unit length: round the level plane, while bobbing up and down."""
    round_rad = math.tau * t / circling_period_s
    zeta = np.array([math.sin(round_rad), math.cos(round_rad), math.cos(math.tau * t / bobbing_period_s) / 2])
    return np.asarray(zeta / math.hypot(*zeta))


def steered_attitude(baseline: Array, zeta: Array) -> Array:
    """Algorithm 2: the least rotation that lays the body's baseline along `zeta`."""
    axis = np.cross(baseline, zeta)
    angle_rad = math.atan2(math.hypot(*axis), baseline @ zeta)
    if math.hypot(*axis) < 1e-9:
        axis = np.linalg.svd(baseline[None])[2][-1]
    return _exp(axis, angle_rad)


def _exp(axis: Array, angle_rad: float) -> Array:
    x, y, z = axis / math.hypot(*axis)
    skew = np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])
    return np.asarray(_EYE + math.sin(angle_rad) * skew + (1 - math.cos(angle_rad)) * (skew @ skew))


class BaselineSpread:
    """Eq. 11 with fading memory: the mean of b b' over the unit baselines at which ranges were taken."""

    def __init__(self, memory_s: float) -> None:
        self._memory_s = memory_s
        self._mean = _EYE / 10  # the benefit of the doubt, which fades

    def add(self, dt: float, baseline: Array) -> None:
        share = 1 - math.exp(-dt / self._memory_s)
        self._mean = self._mean + share * (baseline[:, None] * baseline / (baseline @ baseline) - self._mean)

    def weakest(self, known: Array | None = None) -> float:
        """The least eigenvalue, leaving out a unit direction that is `known` by other means. Zero is unobservable."""
        mean = self._mean
        if known is not None:
            along = known[:, None] * known
            mean = (_EYE - along) @ mean @ (_EYE - along) + along
        return max(0.0, float(np.linalg.eigvalsh(mean)[0]))
