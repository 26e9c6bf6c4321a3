"""Who there is, and the door through which their reports become steps and rows."""

import math
from collections.abc import Sequence

import numpy as np

from drivers.frames import Array
from onboard.estimation.fleet import Bearings, Motion, Ranges, Setup
from onboard.estimation.joint.reckoning import Reckoner
from onboard.estimation.joint.rows import Moment, Rows
from onboard.estimation.joint.state import Flags

OWN = 0
MIN_RANGE_M, MAX_RANGE_M = 0.01, 20_000.0
MAX_DETECTIONS = 12
_MAX_REPORTED = 1e9
_MIN_RANGES_PER_STEP = 40


class Nodes:
    """Numbers each member, beacon and target, for good."""

    def __init__(self, setup: Setup) -> None:
        self.names = [setup.own, *setup.beacons]
        self.numbers = {name: node for node, name in enumerate(self.names)}
        self.beacons: Flags = np.arange(len(self.names)) != OWN
        self.targets: list[int] = []
        self.members: dict[int, Reckoner] = {}
        self.refused = 0
        self._antennas = {name: complex(*offset_m) for name, offset_m in setup.antennas_m.items()}
        self._target_names = setup.targets
        self._turn = 0

    def __len__(self) -> int:
        return len(self.names)

    def moment(self, now: float) -> Moment:
        places = [0j] * len(self.names)
        for node, member in self.members.items():
            places[node] = member.place
        return Moment(now, np.array(places))

    def enrol(self, motions: Sequence[Motion], ranges: Sequence[Ranges], bearings: Sequence[Bearings]) -> None:
        """Numbers the newcomers: a member at its first motion, and a target when it is first measured."""
        for motion in motions:
            if motion.member not in self.numbers:
                self._add(motion.member)
        for name in self._target_names:
            if name not in self.numbers and (
                any(picture.subject == name for picture in bearings)
                or any(name == frame.observer or name in frame.peers for frame in ranges)
            ):
                self.targets.append(self._add(name))

    def steps(self, motions: Sequence[Motion], noticeable_m: float) -> Array:
        """A row for each node, as `Reckoner.report` gives it."""
        steps = np.zeros((len(self.names), 9))
        for motion in motions:
            node = self.numbers[motion.member]
            member = self.members.get(node)
            size = abs(motion.east_m) + abs(motion.north_m) + abs(motion.yaw_rad)
            size += math.hypot(*motion.velocity_mps) if motion.velocity_mps else 0.0
            if not (size < _MAX_REPORTED and math.isfinite(motion.t)) or self.beacons[node]:
                self.refused += 1
            elif member is None:
                self.members[node] = Reckoner(motion)
            elif motion.t - member.t > 1e-6:
                steps[node] += member.report(motion, noticeable_m)
        return steps

    def rows(self, ranges: Sequence[Ranges], bearings: Sequence[Bearings]) -> Rows | None:
        ends: list[int] = []
        places: list[complex] = []
        numbers: list[float] = []
        for frame in self._affordable(ranges):
            self._add_ranges(frame, ends, places, numbers)
        range_count = len(ends) // 2
        crowded = {}
        for picture in bearings:
            if len(angles_rad := self._add_picture(picture, ends, places, numbers)) > 1:
                crowded[len(ends) // 2 - 1] = angles_rad[:MAX_DETECTIONS]
        if not ends:
            return None
        table = np.array(numbers).reshape(-1, 3).T
        values = table[2:]
        if crowded:
            values = values.repeat(max(map(len, crowded.values())), axis=0)
            for row, angles_rad in crowded.items():
                values[: len(angles_rad), row] = angles_rad
        is_bearing = np.arange(table.shape[1]) >= range_count
        return Rows(np.array(ends).reshape(-1, 2).T, np.array(places).reshape(-1, 2).T, *table[:2], is_bearing, values)

    def _add(self, name: str) -> int:
        node = self.numbers[name] = len(self.names)
        self.names.append(name)
        self.beacons = np.append(self.beacons, False)
        return node

    def _affordable(self, ranges: Sequence[Ranges]) -> Sequence[Ranges]:
        """Pairs grow with the square of a fleet, but add little. Past a few a node, the radios take turns."""
        room = max(_MIN_RANGES_PER_STEP, 3 * len(self.names))
        if sum(len(frame.peers) for frame in ranges) <= room:
            return ranges
        own = self.names[OWN]
        others = [frame for frame in ranges if frame.observer != own]
        start = self._turn % len(others) if others else 0
        chosen = []
        ours = [frame for frame in reversed(ranges) if frame.observer == own]
        for frame in ours[:1] + others[start:] + others[:start] + ours[1:]:
            chosen.append(frame)
            room -= len(frame.peers)
            if room <= 0:
                break
        self._turn += max(1, len(chosen) - 1)
        return chosen

    def _sensor(self, node: int, t: float, is_radio: bool) -> tuple[complex, float] | None:
        if member := self.members.get(node):
            return member.at(t, self._antennas.get(self.names[node], 0j) if is_radio else 0j)
        return (0j, 0.0) if node >= 0 and (self.beacons[node] or node in self.targets) else None

    def _add_ranges(self, frame: Ranges, ends: list[int], places: list[complex], numbers: list[float]) -> None:
        observer, t = self.numbers.get(frame.observer, -1), frame.t
        near = self._sensor(observer, t, True) if math.isfinite(t) else None
        for name, range_m in zip(frame.peers, frame.ranges_m, strict=True):
            peer = self.numbers.get(name, -1)
            if not MIN_RANGE_M <= range_m <= MAX_RANGE_M or name == frame.observer:
                self.refused += 1
            elif near and (far := self._sensor(peer, t, True)) and (observer in self.members or peer in self.members):
                ends += observer, peer
                places += near[0], far[0]
                numbers += t, near[1] + far[1], range_m

    def _add_picture(
        self, picture: Bearings, ends: list[int], places: list[complex], numbers: list[float]
    ) -> list[float]:
        """Returns the detections that it took."""
        observer, subject, t = self.numbers.get(picture.observer, -1), self.numbers.get(picture.subject, -1), picture.t
        angles_rad = [angle for angle in picture.angles_rad if abs(angle + 0 * t) < _MAX_REPORTED]
        self.refused += len(picture.angles_rad) - len(angles_rad)
        if not angles_rad or observer not in self.members or subject == observer:
            return []
        near, far = self.members[observer].at(t), self._sensor(subject, t, False)
        if not far:
            return []
        ends += observer, subject
        places += near[0] + complex(*picture.camera_m), far[0]
        numbers += t, near[1] + far[1], angles_rad[0]
        return angles_rad
