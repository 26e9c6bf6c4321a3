"""Notices what has gone stale, what is slipping, and what has gone wrong."""

import math
import statistics
from typing import NamedTuple

import numpy as np

from drivers.frames import Array, wrap
from onboard.estimation.joint.nodes import OWN, Nodes
from onboard.estimation.joint.rows import Rows
from onboard.estimation.joint.state import CAMERA, HEADING, SCALE, State

# A row's grade is how many of these its surprise exceeds. Grades 0 and 1 agree, and 1 and 2 are strained: a slip creeps
# through them, while a false measurement mostly lands beyond.
_GRADES_SIGMAS = np.array([2.0, 3.5, 8.0])
_LOST_SHARE, _FOUND_SHARE, _DOUBTED_SHARE, _STRAINED_SHARE = 0.6, 0.35, 0.5, 0.45
_GAINS = np.array([[0.25], [0.25], [0.7]])  # of those shares, in each review
_FULL_COUNT = 6  # with fewer rows, a review counts for less
_MAX_COMPASS_ERROR_RAD = math.radians(45.0)
_MAX_CAMERA_ERROR_RAD = math.radians(4.0)
_MAX_LOG_SCALE = 0.7
_YOUNG_S, _YOUNG_SHARE = 20.0, 0.5  # of those limits
_PATIENCE_GROWTH = 1.3
_RELAPSE_S = 15.0


class Findings(NamedTuple):
    wrong: dict[int, str]  # with the reason
    is_hopeless: bool  # the rest cannot be trusted either
    slipping: list[int]


class Watchdog:
    def __init__(self, nodes: Nodes, compasses: bool) -> None:
        self._nodes, self._compasses = nodes, compasses
        self.measured_t = np.zeros(0)  # when most measurements of each node last agreed
        self.doubted: list[int] = []  # those whose ranges with us keep disagreeing
        self.hidden: set[int] = set()  # targets whose detections are mostly of something else
        self._patience = 1.0
        self._founded_t = self._troubled_t = -math.inf
        self._is_target = np.zeros(0, bool)
        self._shares = np.zeros((3, 0))  # of its rows that disagree, of its ranges with us that do, and of the strained

    def resize(self) -> None:
        more = len(self._nodes) - len(self.measured_t)
        self.measured_t = np.append(self.measured_t, [-np.inf] * more)
        self._is_target = np.isin(np.arange(len(self._nodes)), self._nodes.targets)
        self._shares = np.pad(self._shares, ((0, 0), (0, more)))

    def note_placed(self, state: State, placed: list[int], now: float) -> None:
        for node in placed:
            self.clear(node)
            self.measured_t[node] = now
        if len(state.nodes) == len(placed) + 1:
            self._founded_t = now

    def clear(self, node: int) -> None:
        self._shares[:, node] = 0.0
        self.hidden.discard(node)
        self.doubted = [other for other in self.doubted if other != node]

    def review(self, state: State, rows: Rows, surprises: Array, now: float) -> Findings:
        count, grades = len(self._nodes), _GRADES_SIGMAS.searchsorted(np.abs(surprises))
        # Each end of each row is counted by its node, its grade and its kind: 0 for most, 1 for a range with us, and 2
        # for the observer of a target, of whose position a false detection says nothing.
        kinds = np.empty(rows.ends.shape, np.intp)
        kinds[:] = ~rows.is_bearing & (rows.ends.min(axis=0) == OWN)
        kinds[0, self._is_target.take(rows.ends[1])] = 2
        cells = np.bincount(((kinds * 4 + grades) * count + rows.ends).ravel(), minlength=12 * count).reshape(3, 4, -1)
        every, ours = cells[0] + cells[1], cells[1]
        total, our_total = every.sum(axis=0), ours.sum(axis=0)
        counted = np.array((every[2] + every[3], ours[2] + ours[3], every[1] + every[2]))
        totals = np.array((total, our_total, total))
        self._shares += _GAINS * (counted - totals * self._shares) / np.maximum(totals, _FULL_COUNT)

        disagreeing, with_us, strained = self._shares.tolist()
        self.doubted = [node for node in state.nodes if with_us[node] > _DOUBTED_SHARE and node != OWN]
        lost = {node: "most of its measurements disagree" for node in state.nodes if disagreeing[node] > _LOST_SHARE}
        # While a target is hidden, another boat will agree from a few directions, and must not draw it away.
        self.hidden = {node for node in self.hidden if disagreeing[node] > _FOUND_SHARE}
        self.hidden |= {node for node in self._nodes.targets if node in lost}
        agreed = counted[0] < _LOST_SHARE * total
        agreed[list(self.hidden)] = False
        self.measured_t[agreed] = now
        slipping = [node for node in state.nodes if strained[node] > _STRAINED_SHARE and total[node]]
        is_young = now - self._founded_t < _YOUNG_S
        implausible = self._implausible(state, is_young)
        wrong = {node: why for node, why in (lost | implausible).items() if node not in self.hidden}
        is_hopeless = False
        if wrong.keys() & self._nodes.members.keys():
            is_hopeless = bool(implausible) or is_young or now - self._troubled_t < _RELAPSE_S
            self._troubled_t = now
        return Findings(wrong, is_hopeless, [node for node in slipping if node not in self.hidden])

    def _implausible(self, state: State, is_young: bool) -> dict[int, str]:
        """A wrong solution, such as a mirror image, may still fit by blaming the compasses, the logs and the cameras.

        A young one is allowed less. But what comes again and again is true of the sensors, so the limits grow.
        """
        fields, members = state.table()[:, : CAMERA + 1].tolist(), self._nodes.members
        placed = [node for node in state.nodes if node in members]
        usual_rad, wrong = statistics.median([fields[node][HEADING] for node in placed]), {}
        allowed = self._patience * (_YOUNG_SHARE if is_young else 1.0)
        for node in placed:
            if abs(fields[node][SCALE]) > _MAX_LOG_SCALE * allowed * (2 if members[node].guessed else 1):
                wrong[node] = "its speed makes no sense"
            if self._compasses and abs(wrap(fields[node][HEADING] - usual_rad)) > _MAX_COMPASS_ERROR_RAD * allowed:
                wrong[node] = "its heading makes no sense"
            if abs(fields[node][CAMERA]) > _MAX_CAMERA_ERROR_RAD * self._patience:
                wrong[node] = "its bearings make no sense"
        self._patience *= _PATIENCE_GROWTH if wrong else 1.0
        return wrong
