"""The two steps of the extended Kalman filter. Both change the state in place."""

from typing import NamedTuple

import numpy as np

from drivers.frames import Array
from onboard.estimation.joint.rows import Fit
from onboard.estimation.joint.state import EAST, HEADING, NORTH, V_NORTH, Points, State

TRUSTED_SIGMAS = 2.0
_QUARTER_TURN = np.array([1j, 0, 1j])  # of a position and a velocity


class Correction(NamedTuple):
    surprises: Array  # each residual, in sigmas of what was expected
    pulls: Array  # H' inv(S) residuals: how hard the measurements pulled on each slot
    shifts: Array  # P pulls: how far each gave way


def predict(state: State, steps: Points, swings: Array, dt: float, Q: Array) -> None:
    """p += exp(scale + i heading) step + v dt; heading += swing coefficients . swings. `Q` is by node and field."""
    x, P, moved = state.x, state.P, state.moved
    P.reshape(-1)[:: len(x) + 1][state.slots] += Q
    P[0, 0] = 0.0
    fields = state.table()
    pairs = fields.view(complex)
    ways = np.exp(pairs[:, 1]) * steps
    slopes = np.empty((len(steps), 11))
    slopes[:, 0] = slopes[:, 4] = ways.real
    slopes[:, 3] = ways.imag
    slopes[:, 1] = -ways.imag
    slopes[:, 2] = slopes[:, 5] = dt
    slopes[:, 6:] = swings
    G = np.zeros((moved, len(x)))  # F = I + G, and only these rows of G are not zero
    G.put(state.transition_cells, slopes)
    G[0] = 0.0
    pairs[:, 0] += ways + pairs[:, 2] * dt
    fields[:, HEADING] += np.vecdot(fields[:, -5:], swings)
    x.put(state.slots, fields)
    x[0] = 0.0
    P[:moved] += G @ P
    P[:, :moved] += P @ G.T


def update(state: State, fit: Fit, R: Array) -> Correction:
    """All of a step's measurements at once. Beyond two sigmas, one's variance grows with its fourth power."""
    HP = fit.H @ state.P
    S = HP @ fit.H.T
    expected = S.reshape(-1)[:: len(R) + 1]
    expected += R
    surprises = fit.residuals / np.sqrt(expected)
    expected *= np.maximum(surprises * surprises / TRUSTED_SIGMAS**2, 1.0) ** 2
    # With S = L L', P - (inv(L) HP)' (inv(L) HP) stays symmetric, at a fraction of the cost of Joseph's form.
    whiten = np.linalg.inv(np.linalg.cholesky(S))
    gain, white = whiten @ HP, whiten @ fit.residuals
    shifts = white @ gain
    state.x += shifts
    state.P -= gain.T @ gain
    return Correction(surprises, white @ whiten @ fit.H, shifts)


def keep_rotation_unseen(state: State, shifts: Array, own: int) -> None:
    """Nothing can tell how the whole fleet is turned, but the filter would think so once its estimate has shifted.

    This carries the covariance along with the shift, as an invariant filter does: P = T P T', T = I + (i shift) e'.
    """
    slots = state.slots[:, : V_NORTH + 1]
    turned = np.zeros(len(shifts))
    turned.put(slots, (shifts.take(slots).view(complex) * _QUARTER_TURN).view(float))
    heading = state.slots[own, HEADING]
    half = turned[:, None] * (state.P[heading] + 0.5 * state.P[heading, heading] * turned)
    half += 0.5 * state.P
    state.P = half + half.T


def relative(state: State, viewer: int, ahead: Points, viewer_ahead: complex) -> tuple[Points, Array]:
    """Every node from the viewer, in its compass frame, with 2 x 2 covariances. `ahead` is each one's lever."""
    slots, count = state.slots, len(ahead)
    pairs = state.table().view(complex)
    gains = np.exp(pairs[:, 1])
    unturn = np.conj(gains[viewer]) / abs(gains[viewer])
    positions = (pairs[:, 0] + gains * ahead - (pairs[viewer, 0] + gains[viewer] * viewer_ahead)) * unturn
    J = np.zeros((count, len(state.x)), complex)
    each = np.arange(count)
    J[each, slots[:, EAST]], J[each, slots[:, NORTH]] = unturn, 1j * unturn
    J -= J[viewer]
    J[:, slots[viewer, HEADING]] = -1j * positions
    rows = np.stack([J.real, J.imag], axis=1)[..., : state.moved]
    return positions, rows @ state.P[: state.moved, : state.moved] @ rows.transpose(0, 2, 1)
