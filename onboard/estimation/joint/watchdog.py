"""Notices what has gone stale, and what has gone wrong."""

import math
import statistics

import numpy as np

from drivers.frames import Array, wrap
from onboard.estimation.joint.nodes import OWN, Nodes
from onboard.estimation.joint.rows import Rows
from onboard.estimation.joint.state import HEADING, SCALE, State

AGREEING_SIGMAS = 3.5
_LOST_SHARE = 0.6
_DOUBTED_SHARE = 0.5
_MEMORY = 0.75  # of a share, from one review to the next
_MAX_COMPASS_ERROR_RAD = math.radians(45.0)
_MAX_LOG_SCALE = 0.8


class Watchdog:
    def __init__(self, nodes: Nodes, compasses: bool) -> None:
        self._nodes, self._compasses = nodes, compasses
        self.measured_t = np.zeros(0)  # when a measurement of each node was last accepted
        self.ranged_t = np.zeros(0)  # and a range between it and us
        self.doubted: list[int] = []  # those whose ranges with us keep disagreeing
        self._is_target = np.zeros(0, bool)
        self._shares = np.zeros((2, 0))  # of disagreeing measurements: each node's, and its ranges with us

    def resize(self) -> None:
        more = len(self._nodes) - len(self.measured_t)
        self.measured_t = np.append(self.measured_t, [-np.inf] * more)
        self.ranged_t = np.append(self.ranged_t, [-np.inf] * more)
        self._is_target = np.isin(np.arange(len(self._nodes)), self._nodes.targets)
        self._shares = np.pad(self._shares, ((0, 0), (0, more)))

    def clear(self, node: int) -> None:
        self._shares[:, node] = 0.0
        self.doubted = [other for other in self.doubted if other != node]

    def review(self, state: State, rows: Rows, surprises: Array, now: float) -> dict[int, str]:
        """The nodes whose solution is wrong, each with the reason."""
        count, agreeing = len(self._nodes), np.abs(surprises) < AGREEING_SIGMAS
        # Each end of each row falls in a cell by its node, by whether the row agrees, and by its kind: 0 for most,
        # 1 for a range with us, and 2 for the observer of a target, whose position a false detection says nothing of.
        kinds = np.empty(rows.ends.shape, np.intp)
        kinds[:] = ~rows.is_bearing & (rows.ends.min(axis=0) == OWN)
        kinds[0, self._is_target.take(rows.ends[1])] = 2
        cells = np.bincount(((kinds * 2 + agreeing) * count + rows.ends).ravel(), minlength=6 * count).reshape(3, 2, -1)
        self.measured_t[cells[:, 1].any(axis=0)] = now
        self.ranged_t[cells[1, 1] > 0] = now
        cells[0] += cells[1]
        bad, totals = cells[:2, 0], cells[:2, 0] + cells[:2, 1]
        self._shares += (1 - _MEMORY) * (bad - totals * self._shares) / np.maximum(totals, 4)
        shares, ours = self._shares.tolist()
        self.doubted = [node for node in state.nodes if ours[node] > _DOUBTED_SHARE and node != OWN]
        wrong = self._implausible(state)
        for node in state.nodes:
            if shares[node] > _LOST_SHARE:
                wrong[node] = "most of its measurements disagree"
        return wrong

    def _implausible(self, state: State) -> dict[int, str]:
        """A wrong solution may still fit, by blaming the compasses and the logs."""
        fields = state.table()[:, : HEADING + 1].tolist()
        members = [node for node in state.nodes if node in self._nodes.members]
        wrong = {node: "its speed makes no sense" for node in members if abs(fields[node][SCALE]) > _MAX_LOG_SCALE}
        if self._compasses and members:
            usual_rad = statistics.median([fields[node][HEADING] for node in members])
            for node in members:
                if abs(wrap(fields[node][HEADING] - usual_rad)) > _MAX_COMPASS_ERROR_RAD:
                    wrong[node] = "its heading makes no sense"
        return wrong
