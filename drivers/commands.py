"""What a vehicle tells its devices.

Every driver is offered every command, and ignores those that are not its own. Commands describe a wanted
state and come again each tick, so a driver retries until the state holds and acts on a repeat only once.
When commands stop coming, a driver lets go: it sends neutral, then nothing.
"""

from msgspec import Struct


class Wanted(Struct, frozen=True, tag_field="type", omit_defaults=True):
    pass


class Engage(Wanted, tag="engage", frozen=True):
    """Enter the mode that obeys the companion, and arm. Nothing else ever takes control."""


class Hold(Wanted, tag="hold", frozen=True):
    """Stay engaged, and still: a boat cuts thrust, a drone hovers, a submarine keeps its depth."""


class Stop(Wanted, tag="stop", frozen=True):
    """End safely, then disarm: a boat cuts thrust, a drone lands, a submarine surfaces. Never overrides a pilot."""


class Sticks(Wanted, tag="sticks", frozen=True):
    """A boat's sticks, -1 to 1. The driver steps over dead zones, so that small values act."""

    throttle: float
    turn: float  # to the left


class Drive(Wanted, tag="drive", frozen=True):
    """A boat's speed and turn, for an autopilot that closes those loops itself."""

    surge_mps: float
    yaw_rate_radps: float


class ExternalPose(Wanted, tag="external_pose", frozen=True):
    """Our dead reckoning, for an autopilot that needs a position before it will take `Drive`."""

    east_m: float
    north_m: float
    yaw_rad: float
    east_mps: float
    north_mps: float


class TakeOff(Wanted, tag="take_off", frozen=True):
    height_m: float


class Fly(Wanted, tag="fly", frozen=True):
    east_mps: float
    north_mps: float
    up_mps: float
    yaw_rad: float


class Thrust(Wanted, tag="thrust", frozen=True):
    """A submarine's thrust, -1 to 1 in the level frame of its heading, and the attitude to take."""

    forward: float
    left: float
    up: float
    roll_rad: float
    pitch_rad: float
    yaw_rad: float


class Aim(Wanted, tag="aim", frozen=True):
    """Points the pan-tilt mount that carries `device`, in the body frame."""

    device: str
    azimuth_rad: float
    elevation_rad: float


class Ping(Wanted, tag="ping", frozen=True):
    """It is this sonar's turn: every other echo sounder that has been given a turn keeps quiet."""

    device: str


Motion = Sticks | Drive | TakeOff | Fly | Thrust
Command = Engage | Hold | Stop | Motion | ExternalPose | Aim | Ping
