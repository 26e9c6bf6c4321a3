"""What the console is shown. Positions are from the vehicle."""

import math

from drivers.frames import Array, Vector3, ray_angles, rotate
from onboard.estimation.two_ranges import DifferenceFilter
from onboard.missions.follow.head import Head
from onboard.view import Beam, Estimate


def beams(head: Head, attitude_rad: Vector3, ranges_m: dict[str, float]) -> tuple[Beam, ...]:
    """A beam has a length while it hears the target."""
    return tuple(
        Beam(*ray_angles(rotate(head.axes[name], *attitude_rad)), 2 * sonar.half_width_rad, ranges_m.get(name))
        for name, sonar in head.sonars.items()
    )


def bearing(sight_m: Array) -> Beam:
    return Beam(*ray_angles(floats(sight_m)), length_m=math.hypot(*sight_m))


def estimate(target: DifferenceFilter, here_m: Array) -> Estimate:
    level_m2, up_m2 = floats(target.P[(0, 0, 1), (0, 1, 1)]), float(target.P[2, 2])
    return Estimate("target", *floats(target.x[:3] - here_m), level_m2, up_m2, floats(target.x[3:6])[:2])


def floats(vector: Array) -> Vector3:
    x, y, z = vector.tolist()
    return x, y, z
