"""Two things that no measurement tells: how the whole fleet is turned, and its size apart from a stretch that all
radios share. An extended filter comes to think that it knows both, because its estimate shifts between measurements.
"""

import numpy as np

from drivers.frames import Array
from onboard.estimation.joint.state import EAST, HEADING, V_NORTH, State

_HEADING_LEVER = 0.2  # of the usual distance; it holds the frame when the nodes are close together


def tie_to_shape(state: State, nodes: list[int], distance_m: float) -> None:
    """Redefines the frame's direction as that of these nodes' shape. No relative position or its covariance changes.

    A doubt about how the shape is turned, which would swing long distances along arcs, becomes a doubt about the
    headings, which swings only short steps. That keeps the filter nearly linear.
    """
    slots = state.slots[:, : V_NORTH + 1]
    pairs = state.x.take(slots).view(complex)
    turned = 1j * pairs
    turned[:, 0] -= turned[nodes, 0].sum() / len(nodes)
    turned[:, 1] = 1j
    turn = np.zeros(state.measured)  # what turning everything by a radian does to each slot
    turn.put(slots, turned.view(float))
    weights, gauge = np.zeros(slots.shape), np.zeros(state.measured)
    weights[nodes, EAST : EAST + 2], weights[nodes, HEADING] = 1.0, (_HEADING_LEVER * distance_m) ** 2 + 1e-6
    gauge.put(slots, weights)
    turn[0] = 0.0
    gauge *= turn
    _transform(state, -turn, gauge / (gauge @ turn))


def carry(state: State, shifts: Array) -> None:
    """Carries the doubt about size along with a shift, as an invariant filter does. It also makes P symmetric."""
    _transform(state, *_resizing(state, shifts))


def carry_slopes(state: State, H: Array, shifts: Array) -> None:
    """Makes a Jacobian that was taken at x + shifts fit the covariance at x."""
    moves, gauge = _resizing(state, shifts)
    H += (H @ moves)[:, None] * gauge


def _resizing(state: State, shifts: Array) -> tuple[Array, Array]:
    moves, gauge = np.zeros((2, state.measured))
    moves[state.length_slots] = shifts[state.length_slots]
    gauge[state.stretch_slots] = -2.0 / len(state.stretch_slots)
    return moves, gauge


def _transform(state: State, moves: Array, gauge: Array) -> None:
    """P = T P T', with T = I + moves gauge'."""
    P, measured = state.P, len(moves)
    along = gauge @ P[:measured]
    along[:measured] += 0.5 * (along[:measured] @ gauge) * moves
    P[:measured] += 2.0 * moves[:, None] * along
    state.P = 0.5 * (P + P.T)
