"""The interface of every estimator of where a fleet's members and its target are, relative to one of them.

All times are on the clock of the vehicle that runs the estimator. Each member speaks in its own compass frame:
the east and north that its compass shows. Measurements may come late, out of order or not at all, but only once.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from drivers.frames import Vector2, Vector3

TARGET = "target"


@dataclass(frozen=True)
class Setup:
    """What is known before any measurement."""

    own: str
    beacons: Sequence[str] = ()  # they stay where they are, and report nothing
    antennas_m: Mapping[str, Vector2] = field(default_factory=dict)  # forward and left of each member's origin
    # Rough places at each one's first report, from any one origin; the target's too. They may be absent or wrong.
    guesses_m: Mapping[str, Vector2] = field(default_factory=dict)
    guess_sigma_m: float = 3.0
    compasses: bool = True  # otherwise yaw may come from wheels or a gyro, and drift
    targets: Sequence[str] = (TARGET,)  # they move as they like, and report nothing


class Motion(NamedTuple):
    """A member's dead reckoning. A member joins with its first."""

    member: str
    t: float
    east_m: float  # cumulative
    north_m: float
    yaw_rad: float
    velocity_mps: Vector2 | None = None  # to bridge the time until its next report; by default from its last two
    epoch: int = 0  # displacements of different epochs cannot be subtracted: the member has restarted
    guessed: bool = False  # its speed comes from the throttle, not from a sensor


class Ranges(NamedTuple):
    """What one member's radio measured at one time, antenna to antenna."""

    observer: str
    t: float
    peers: Sequence[str]  # members or beacons
    ranges_m: Sequence[float]


class Bearings(NamedTuple):
    """The detections in one picture. At most one of them is the subject, and the estimator chooses."""

    observer: str
    t: float
    angles_rad: Sequence[float]  # counter-clockwise from the east of the observer's compass
    camera_m: Vector2 = (0.0, 0.0)  # from the observer's origin, in its compass frame
    subject: str = TARGET  # or a member or a beacon, where a camera can tell them apart


class Track(NamedTuple):
    """Something as we see it now: from our origin, in our compass frame."""

    position_m: Vector2
    # Its own velocity, not the difference from ours, and in the terms of our dead reckoning: were our odometry
    # to show this velocity, we would keep pace with it. So a current, and the errors of our log, cancel.
    velocity_mps: Vector2
    covariance_m2: Vector3  # of the position: east-east, east-north, north-north
    age_s: float  # since a measurement last bore on it
    heading_offset_rad: float = 0.0  # add this to an angle in that member's compass frame to get it in ours


@dataclass(slots=True)
class Belief:
    tracks: dict[str, Track] = field(default_factory=dict)  # of members, beacons and TARGET: only those with a fix
    doubted: tuple[str, ...] = ()  # those whose ranges from us arrive, but keep disagreeing with the rest
    restarts: int = 0  # times that a solution was found wrong and thrown away
    restart_reason: str = ""  # of the latest
    refused: int = 0  # measurements that could not be true, since start-up
    gauges: dict[str, float] = field(default_factory=dict)  # what it has learned, each with its unit in its name

    @property
    def fixed(self) -> bool:
        """Whether the target has a fix. Until then the fleet should move, slowly and not all alike."""
        return TARGET in self.tracks


class FleetEstimator(ABC):
    """Pure: the same calls give the same beliefs."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup

    @abstractmethod
    def step(
        self, now: float, motions: Sequence[Motion], ranges: Sequence[Ranges], bearings: Sequence[Bearings]
    ) -> None:
        """Takes what is new since the last step, ours and the peers' alike. Our own motion should be dated `now`."""

    @abstractmethod
    def belief(self) -> Belief:
        """As of the last step. Calling it changes nothing."""

    @abstractmethod
    def forget(self, member: str) -> None:
        """That member has left. Its next motion joins it afresh."""
