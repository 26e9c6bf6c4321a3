"""The state as one member sees it, carried forward by dead reckoning until the next update."""

import cmath
import math
from operator import mul, sub

import numpy as np

from drivers.frames import Array
from onboard.estimation.fleet import Track
from onboard.estimation.joint.nodes import Nodes
from onboard.estimation.joint.reckoning import Swing
from onboard.estimation.joint.rows import Moment
from onboard.estimation.joint.state import EAST, HEADING, NORTH, SWING, Points, State


def relative(state: State, viewer: int) -> tuple[Points, Array]:
    """Every node from the viewer, in its compass frame; and the covariances: east-east, east-north, north-north."""
    slots, fields = state.slots, state.table()
    unturn = cmath.rect(1.0, -fields[viewer, HEADING])
    places = fields.view(complex)[:, 0]
    positions = (places - places[viewer]) * unturn
    # A position depends on five slots: the node's east and north, the viewer's, and the viewer's heading.
    used = np.empty((len(slots), 5), np.intp)
    used[:, :2], used[:, 2:] = slots[:, : NORTH + 1], slots[viewer].take((EAST, NORTH, HEADING))
    J = np.empty(used.shape, complex)
    J[:, :4], J[:, 4] = (unturn, 1j * unturn, -unturn, -1j * unturn), -1j * positions
    rows = J.view(float).reshape(-1, 5, 2)
    covariances = rows.mT @ state.P[used[:, :, None], used[:, None]] @ rows
    return positions, covariances.reshape(-1, 4).take((0, 1, 3), axis=1)


class Outlook:
    def __init__(self, state: State, moment: Moment, nodes: Nodes, viewer: int, swing: Swing) -> None:
        """`swing` is the viewer's at that moment."""
        self.positions, self.covariances = relative(state, viewer)
        fields = state.table()
        pairs = fields.view(complex)
        gains = np.exp(pairs[:, 1] - 1j * fields[viewer, HEADING])
        self._nodes, self._viewer, self._t, self._swing = nodes, viewer, moment.t, swing
        self._others = [node for node in state.nodes if node != viewer]
        self._slopes: list[float] = fields[viewer, SWING].tolist()
        self._gains: list[complex] = gains.tolist()
        self._origins: list[complex] = (self.positions - gains * moment.places).tolist()  # of each dead reckoning
        self._drifts: list[complex] = (pairs[:, 2] * cmath.rect(1.0, -fields[viewer, HEADING])).tolist()
        self._spreads: list[list[float]] = self.covariances.tolist()

    def tracks(self, now: float, measured_t: list[float]) -> dict[str, Track]:
        members, viewer = self._nodes.members, self._viewer
        own_place, _, own_doubt_m2 = members[viewer].at(now)
        own_gain = self._gains[viewer]
        own_place = self._origins[viewer] + own_gain * own_place
        unturn = cmath.rect(1.0, -sum(map(mul, self._slopes, map(sub, members[viewer].swing(), self._swing))))
        tracks = {}
        for node in self._others:
            place, gain, doubt_m2 = self._origins[node] - own_place, self._gains[node], own_doubt_m2
            if member := members.get(node):
                reckoned, velocity, its_doubt_m2 = member.at(now)
                place, velocity, doubt_m2 = place + gain * reckoned, gain * velocity, doubt_m2 + its_doubt_m2
            else:
                velocity = self._drifts[node]
                place += velocity * (now - self._t)
            place, velocity, (east, both, north) = place * unturn, velocity * unturn / own_gain, self._spreads[node]
            tracks[self._nodes.names[node]] = Track(
                (place.real, place.imag),
                (velocity.real, velocity.imag),
                (east + doubt_m2, both, north + doubt_m2),
                now - measured_t[node],
                math.atan2(gain.imag, gain.real),
            )
        return tracks
