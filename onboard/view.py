"""What a vehicle believes, in one shape for every mission: the console draws it, and scoring judges it.

Positions are metres from the vehicle, along the east, north and up of its own compass.
"""

from msgspec import Struct

from drivers.frames import Vector2, Vector3


class Estimate(Struct, frozen=True, omit_defaults=True):
    peer: str  # a vehicle, a beacon, "target", or "target1", "target2"...
    east_m: float
    north_m: float
    up_m: float = 0.0
    covariance_m2: Vector3 | None = (
        None  # east-east, east-north, north-north; with the doubt about our own yaw left out
    )
    up_variance_m2: float | None = None
    velocity_mps: Vector2 | None = None
    path_m: tuple[Vector2, ...] = ()  # where it is predicted to go
    assigned_to: str = ""  # the vehicle that keeps over it


class Beam(Struct, frozen=True):
    """A camera's or a sonar's line of sight."""

    azimuth_rad: float  # counter-clockwise from east
    elevation_rad: float = 0.0
    width_rad: float = 0.0
    length_m: float | None = None


class View(Struct, frozen=True, omit_defaults=True):
    phase: str = ""  # the mission's own word for what it is doing
    estimates: tuple[Estimate, ...] = ()
    place_m: Vector3 | None = None  # where this vehicle wants to be
    circle_radius_m: float | None = None  # wanted, about the target
    ranges_m: dict[str, float] = {}  # the latest to each peer
    bearings: tuple[Beam, ...] = ()
    beams: tuple[Beam, ...] = ()
    obstacles_m: tuple[Vector2, ...] = ()
    footprint_m: tuple[Vector2, ...] = ()  # the corners of what the camera sees of the water
    gauges: dict[str, float] = {}  # numbers to plot, each with its unit in its name
    notes: tuple[str, ...] = ()  # such as learned equations
