"""Who there is: each member, beacon and target gets a number, for good."""

import math
from collections.abc import Sequence

import numpy as np

from drivers.frames import Array
from onboard.estimation.fleet import Motion, Setup
from onboard.estimation.joint.reckoning import Reckoner
from onboard.estimation.joint.rows import Moment
from onboard.estimation.joint.state import Flags

OWN = 0
MAX_AGE_S = 30.0  # of a report or a measurement, either way
MAX_REPORTED = 1e9
_STILL = (0.0,) * 11


class Nodes:
    def __init__(self, setup: Setup) -> None:
        self.names = [setup.own, *setup.beacons]
        self.numbers = {name: node for node, name in enumerate(self.names)}
        self.beacons: Flags = np.arange(len(self.names)) != OWN
        self.targets: list[int] = []
        self.members: dict[int, Reckoner] = {}
        self.refused = 0
        self._setup = setup

    def __len__(self) -> int:
        return len(self.names)

    def hear(self, now: float, motions: Sequence[Motion], noticeable_m: float) -> None:
        """A member joins with its first motion. A jump of less than `noticeable_m` is left to the filter."""
        for motion in motions:
            name, t, east_m, north_m, yaw_rad, velocity_mps = motion[:6]
            if not (
                math.hypot(east_m, north_m, yaw_rad, *velocity_mps or ()) < MAX_REPORTED and abs(t - now) < MAX_AGE_S
            ):
                self.refused += 1
            elif member := self.members.get(self.numbers.get(name, -1)):
                if t - member.t > 1e-6:
                    member.report(motion, noticeable_m)
            elif name in self._setup.beacons or name in self._setup.targets:
                self.refused += 1
            else:
                self.members[self._number(name)] = Reckoner(motion, complex(*self._setup.antennas_m.get(name, (0, 0))))

    def number_of_measured(self, name: str) -> int:
        """For a name with no number yet. A target gets one when it is first measured, and a stranger gets -1."""
        if name not in self._setup.targets:
            return -1
        if name not in self.numbers:
            self.targets.append(self._number(name))
        return self.numbers[name]

    def take_steps(self) -> Array:
        """A row for each node, as `Reckoner.take_step` gives it."""
        members = map(self.members.get, range(len(self.names)))
        return np.array([member.take_step() if member else _STILL for member in members])

    def moment(self, now: float) -> Moment:
        members = list(map(self.members.get, range(len(self.names))))
        places = np.array([member.place if member else 0j for member in members])
        return Moment(now, places)

    def _number(self, name: str) -> int:
        if name not in self.numbers:
            self.numbers[name] = len(self.names)
            self.names.append(name)
            self.beacons = np.append(self.beacons, False)
        return self.numbers[name]
