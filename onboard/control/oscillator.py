"""Spreads phases evenly round a circle, with no leader.

The paper's coupled oscillator, for n phases and a gain K:

    d(th_i)/dt = w + (1/n) sum_j sum_(l=1..n) (K_l / l) sin(l (th_i - th_j)),   K_l = K for l < n,  K_n = -0.1 K

Taken to every harmonic, the inner sum is a sawtooth, and the coupling becomes `spacing_error_rad`.
"""

import math
from collections.abc import Sequence

_LAST_HARMONIC_GAIN = -0.1


def coupling_radps(own_rad: float, others_rad: Sequence[float], gain_radps: float) -> float:
    """What the paper's oscillator adds to the rate of our phase."""
    count, pull = len(others_rad) + 1, 0.0
    for other_rad in others_rad:
        apart = own_rad - other_rad
        pull += sum(math.sin(harmonic * apart) / harmonic for harmonic in range(1, count))
        pull += _LAST_HARMONIC_GAIN * math.sin(count * apart) / count
    return gain_radps * pull / count


def spacing_error_rad(own_rad: float, others_rad: Sequence[float]) -> float:
    """How far counter-clockwise our place is, on the even ring that is nearest to all and keeps their order.

    Neighbours' errors differ by just what their gap lacks. So closing them opens a small gap, and nobody crosses.
    """
    return sum((other_rad - own_rad) % math.tau - math.pi for other_rad in others_rad) / (len(others_rad) + 1)
