"""Notices what has gone stale, and what has gone wrong."""

import math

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
        self._shares = np.zeros((2, 0))  # of disagreeing measurements: each node's, and its ranges with us

    def resize(self) -> None:
        more = len(self._nodes) - len(self.measured_t)
        self.measured_t = np.append(self.measured_t, [-np.inf] * more)
        self.ranged_t = np.append(self.ranged_t, [-np.inf] * more)
        self._shares = np.pad(self._shares, ((0, 0), (0, more)))

    def clear(self, node: int) -> None:
        self._shares[:, node] = 0.0

    def note(self, rows: Rows, surprises: Array, now: float) -> None:
        agreeing = np.abs(surprises) < AGREEING_SIGMAS
        self.measured_t[rows.ends.compress(agreeing, axis=1)] = now
        ours = agreeing & ~rows.is_bearing & (rows.ends[0] * rows.ends[1] == OWN)
        self.ranged_t[rows.ends.compress(ours, axis=1)] = now

    def doubted(self) -> list[int]:
        return [node for node, share in enumerate(self._shares[1].tolist()) if share > _DOUBTED_SHARE and node != OWN]

    def review(self, state: State, rows: Rows, surprises: Array) -> dict[int, str]:
        """The nodes whose solution is wrong, each with the reason."""
        count = len(self._nodes)
        disagreeing = np.tile(np.abs(surprises) > AGREEING_SIGMAS, 2)
        # A false detection is no fault of its observer's position.
        blamed = np.concatenate([~np.isin(rows.ends[1], self._nodes.targets), np.ones(rows.size, bool)])
        ours = np.tile(~rows.is_bearing & (rows.ends[0] * rows.ends[1] == OWN), 2)
        for shares, counted in zip(self._shares, (blamed, ours), strict=True):
            totals = np.bincount(rows.ends.ravel(), counted, count)
            bad = np.bincount(rows.ends.ravel(), counted & disagreeing, count)
            shares += (1 - _MEMORY) * np.minimum(totals / 4, 1.0) * (bad / np.maximum(totals, 1) - shares)
        wrong = self._implausible(state)
        for node in state.nodes:
            if self._shares[0, node] > _LOST_SHARE:
                wrong[node] = "most of its measurements disagree"
        return wrong

    def _implausible(self, state: State) -> dict[int, str]:
        """A wrong solution may still fit, by blaming the compasses and the logs."""
        fields = state.table()
        members = [node for node in state.nodes if node in self._nodes.members]
        wrong = {node: "its speed makes no sense" for node in members if abs(fields[node, SCALE]) > _MAX_LOG_SCALE}
        if self._compasses and members:
            usual_rad = float(np.median(fields[members, HEADING]))
            for node in members:
                if abs(wrap(fields[node, HEADING] - usual_rad)) > _MAX_COMPASS_ERROR_RAD:
                    wrong[node] = "its heading makes no sense"
        return wrong
