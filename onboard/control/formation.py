"""The velocity that takes a boat to its place about the target. Vectors are complex: east + j north."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

_CORRECTION_SHARE = 0.4  # of the top speed
_CRUISE_SHARE = 0.9  # of the top speed: the rest is kept for corrections
_HURRY = 0.25  # how much of a correction beyond its bound is still made


class Course(NamedTuple):
    velocity_mps: complex
    accel_mps2: complex = 0j


class Circle(NamedTuple):
    radius_m: float
    rate_radps: float


class Ring(NamedTuple):
    """Steers in polar coordinates, so a boat goes round the target to its place and never across.

    outward speed = -k (r - radius),   speed along the circle = (w + k spacing_error) min(r, radius)
    """

    gain_per_s: float
    top_mps: float

    def course(self, circle: Circle, own_m: complex, target_mps: complex, spacing_rad: float, scale: float) -> Course:
        """`own_m` is from the target. `scale` turns a true speed into one as our odometry shows it."""
        distance_m, bound_mps = max(abs(own_m), 0.1), _CORRECTION_SHARE * self.top_mps
        outward = cmath.rect(1.0, cmath.phase(own_m))
        target_mps = saturate(target_mps, _CRUISE_SHARE * self.top_mps)
        # All boats see the same target, so all slow their circling alike when it leaves them too little speed.
        spare_mps = max((_CRUISE_SHARE * self.top_mps - abs(target_mps)) / scale, 0.1 * self.top_mps)
        circling_mps = saturate(circle.rate_radps * min(distance_m, circle.radius_m), spare_mps).real
        spacing_mps = saturate(self.gain_per_s * spacing_rad * min(distance_m, circle.radius_m), bound_mps).real
        inward_mps = self.gain_per_s * (distance_m - circle.radius_m)
        inward_mps += (1 - _HURRY) * (saturate(inward_mps, bound_mps).real - inward_mps)

        relative_mps = complex(-inward_mps, circling_mps + spacing_mps) * scale
        relative_mps *= _share_that_fits(target_mps / outward, relative_mps, self.top_mps)
        swing_radps = relative_mps.imag / scale / max(distance_m, circle.radius_m / 2)
        return Course(target_mps + relative_mps * outward, 1j * swing_radps * relative_mps * outward)


class Consensus(NamedTuple):
    """The paper's controller, where p is from the target and a star marks what is wanted:

    v = sat(-k (p_i - p*_i) - (k / n) sum_j (p_ij - p*_ij), U_c) + sat(v_target, U_0) + v*
    """

    gain_per_s: float
    correction_mps: float
    target_limit_mps: float

    def course(
        self,
        circle: Circle,
        own_m: complex,
        target_mps: complex,
        phase_rad: float,
        peers: Sequence[tuple[complex, float]],
    ) -> Course:
        """Each peer is its position from us, and its phase."""
        place_m = cmath.rect(circle.radius_m, phase_rad)
        misfit_m = sum(cmath.rect(circle.radius_m, phase) - place_m - peer_m for peer_m, phase in peers)
        correction = -self.gain_per_s * (own_m - place_m + misfit_m / (len(peers) + 1))
        circling_mps = 1j * circle.rate_radps * place_m
        velocity = saturate(correction, self.correction_mps) + saturate(target_mps, self.target_limit_mps)
        return Course(velocity + circling_mps, 1j * circle.rate_radps * circling_mps)


def saturate(vector: complex, length: float) -> complex:
    size = abs(vector)
    return vector if size <= length else vector * (length / size)


def _share_that_fits(base: complex, extra: complex, length: float) -> float:
    """The largest share of `extra`, up to all, that keeps `base` plus it within `length`. `base` is within it."""
    if abs(base + extra) <= length:
        return 1.0
    along = (base * extra.conjugate()).real / abs(extra)
    return (math.sqrt(along**2 + length**2 - abs(base) ** 2) - along) / abs(extra)
