"""Holds ranges and pictures until the next update, and then makes rows of those that could be true."""

from collections.abc import Sequence

import numpy as np

from drivers.frames import Array
from onboard.estimation.fleet import Bearings, Ranges
from onboard.estimation.joint.nodes import MAX_AGE_S, MAX_REPORTED, OWN, Nodes
from onboard.estimation.joint.reckoning import Knot
from onboard.estimation.joint.rows import Rows, scattered
from onboard.estimation.joint.state import Flags, Indices, Points

MIN_RANGE_M, MAX_RANGE_M = 0.01, 20_000.0
MAX_DETECTIONS = 12
_MIN_RANGES, _RANGES_PER_NODE = 120, 20  # room in one update


class Inbox:
    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes
        self._frames: list[Ranges] = []
        self._pictures: list[Bearings] = []
        self._turn = 0

    def __bool__(self) -> bool:
        return bool(self._frames or self._pictures)

    def add(self, ranges: Sequence[Ranges], bearings: Sequence[Bearings]) -> None:
        self._frames += ranges
        self._pictures += bearings

    def take(self, now: float) -> Rows | None:
        frames, pictures = self._affordable(self._frames), [each for each in self._pictures if len(each.angles_rad)]
        self._frames, self._pictures = [], []
        observers: list[str] = []
        subjects: list[str] = []
        times: list[float] = []
        firsts: list[float] = []
        for observer, t, peers, ranges_m in frames:
            observers += [observer] * len(peers)
            times += [t] * len(peers)
            subjects += peers
            firsts += ranges_m
        range_count = len(times)
        for observer, t, angles_rad, _, subject in pictures:
            observers.append(observer)
            times.append(t)
            subjects.append(subject)
            firsts.append(angles_rad[0])
        if not times:
            return None

        ends, is_bearing = self._numbered(observers + subjects).reshape(2, -1), np.arange(len(times)) >= range_count
        places = np.zeros(ends.shape, complex)
        places[0, range_count:] = [complex(*picture.camera_m) for picture in pictures]
        values = _with_other_detections(np.array(firsts, float), pictures)
        rows = Rows(ends, places, np.array(times, float), np.zeros(len(times)), is_bearing, values)
        if not (usable := self._usable(rows, now)).all():
            rows = rows.pick(usable)
        return self._placed(rows) if rows.size else None

    def _affordable(self, frames: list[Ranges]) -> list[Ranges]:
        """Pairs grow with the square of a fleet, but add little. Past a few a node, the radios take turns."""
        room = max(_MIN_RANGES, _RANGES_PER_NODE * len(self._nodes))
        if (count := sum([len(frame.peers) for frame in frames])) <= room:
            return frames
        self._turn += 1
        picks = (scattered(len(frames), max(2, len(frames) * room // count)) + self._turn) % len(frames)
        ours = [index for index, frame in enumerate(frames) if frame.observer == self._nodes.names[OWN]]
        return [frames[index] for index in sorted({*picks.tolist(), *ours[-1:]})]

    def _numbered(self, names: list[str]) -> Indices:
        nodes = self._nodes
        try:
            return np.array(list(map(nodes.numbers.__getitem__, names)))
        except KeyError:
            return np.array([nodes.numbers[n] if n in nodes.numbers else nodes.number_of_measured(n) for n in names])

    def _usable(self, rows: Rows, now: float) -> Flags:
        """What could not be true is counted. What concerns someone who has not reported yet is only dropped."""
        nodes, values = self._nodes, rows.values[0]
        is_range = (values >= MIN_RANGE_M) & (values <= MAX_RANGE_M)
        possible = np.where(rows.is_bearing, np.abs(values) + np.abs(rows.places[0]) < MAX_REPORTED, is_range)
        possible &= (np.abs(rows.t - now) < MAX_AGE_S) & ((rows.ends[0] != rows.ends[1]) | (rows.ends[0] < 0))
        nodes.refused += rows.size - int(np.count_nonzero(possible))
        # 2 for a member, 1 for a beacon or a target, and 0 for anyone else.
        ranks = [
            2 if node in nodes.members else int(is_beacon or node in nodes.targets)
            for node, is_beacon in enumerate(nodes.beacons.tolist())
        ]
        near, far = np.array([*ranks, 0]).take(rows.ends)
        return np.asarray(possible & (near * far >= 2) & (near > rows.is_bearing))

    def _placed(self, rows: Rows) -> Rows:
        """Looks every sensor up on its member's trail. The trails are laid end to end, so one search does for all."""
        first_t, last_t = float(rows.t.min()), float(rows.t.max()) + 1e-6
        knots: list[Knot] = []
        delays_s, sizes, end_s = [], [], 0.0
        for member in map(self._nodes.members.get, range(len(self._nodes))):
            trail = member.trail(first_t, last_t) if member else [(last_t, 0j, 0j, 0.0), (first_t, 0j, 0j, 0.0)]
            delays_s.append(end_s - trail[-1][0])
            sizes.append(len(trail))
            end_s += trail[0][0] - trail[-1][0] + 1.0
            knots += reversed(trail)
        times, origins, antennas, doubts_m2 = np.array(knots).T
        delays = np.array(delays_s)
        known_t, wanted_t = times.real + delays.repeat(sizes), rows.t + delays.take(rows.ends)
        places: Points = np.where(
            rows.is_bearing, np.interp(wanted_t, known_t, origins), np.interp(wanted_t, known_t, antennas)
        )
        near_m2, far_m2 = np.interp(wanted_t, known_t, doubts_m2.real)
        return Rows(rows.ends, rows.places + places, rows.t, near_m2 + far_m2, rows.is_bearing, rows.values)


def _with_other_detections(firsts: Array, pictures: list[Bearings]) -> Array:
    """The pictures' values are the last of `firsts`."""
    depth = min(max([len(picture.angles_rad) for picture in pictures], default=1), MAX_DETECTIONS)
    if depth == 1:
        return firsts[None]
    values = firsts[None].repeat(depth, axis=0)
    for column, picture in enumerate(pictures, len(firsts) - len(pictures)):
        angles_rad = [angle for angle in picture.angles_rad[:depth] if abs(angle) < MAX_REPORTED] or [np.nan]
        values[:, column] = (angles_rad * depth)[:depth]
    return values
