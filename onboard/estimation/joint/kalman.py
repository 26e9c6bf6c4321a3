"""The two steps of the extended Kalman filter. Both change the state in place.

An update has many more measurements than the slots that they bear on, so it works in the information form:

    A = H' inv(R) H      pulls = inv(I + A P) H' inv(R) residuals      x += P pulls      P -= P inv(I + A P) A P

Only the measured slots take part in the inverse, and P itself, which is often singular, is never inverted.
"""

from typing import NamedTuple

import numpy as np

from drivers.frames import Array
from onboard.estimation.joint.frame import carry_slopes
from onboard.estimation.joint.rows import Moment, Rows, crowded, linearise
from onboard.estimation.joint.state import BEND, SWING, State

TRUSTED_SIGMAS = 2.0
_WIDE = 4.0  # a prediction's variance over a measurement's, past which it cannot tell a false one from a true one
_REFITS = 2
_GATE_SIGMAS, _CROWDED_REPEATS = 6.0, 25.0
_MAX_SHIFT = 1e6


class Weighed(NamedTuple):
    H: Array
    residuals: Array
    weights: Array  # inv(R), once the doubtful are weighted down
    R: Array  # before that
    surprises: Array


class Correction(NamedTuple):
    surprises: Array  # each residual, in sigmas of what was expected
    misses: Array  # and after the update, in sigmas of its sensor
    H: Array
    pulls: Array  # how hard the measurements pulled on each measured slot
    shifts: Array  # how far each slot gave way
    variances: Array  # that were expected of the pulls, and of the measured slots' shifts


def advance(state: State, steps: Array, dt: float) -> Array:
    """p += exp(scale + i heading) step + v dt; heading += SWING . swings; scale += BEND x change of log speed.

    `steps` are as `Nodes.take_steps` gives them.
    It moves x alone, and returns G: the Jacobian is I + G, and only the first rows of G are not zero.
    """
    x, fields, swings = state.x, state.table(), steps[:, 4:]
    pairs = fields.view(complex)
    changes = fields[:, BEND] * swings[:, -1] + 1j * np.vecdot(fields[:, SWING], swings[:, :-1])
    ways = np.exp(pairs[:, 1] + 0.5 * changes) * (steps[:, 0] + 1j * steps[:, 1])
    slopes = np.empty((len(steps), 13))
    slopes[:, 0] = slopes[:, 4] = ways.real
    slopes[:, 3] = ways.imag
    slopes[:, 1] = -ways.imag
    slopes[:, 2] = slopes[:, 5] = dt
    slopes[:, 6:] = swings
    G = np.zeros((state.moved, len(x)))
    G.put(state.transition_cells, slopes)
    G[0] = 0.0
    pairs[:, 0] += ways + pairs[:, 2] * dt
    pairs[:, 1] += changes
    x.put(state.slots, fields)
    x[0] = 0.0
    return G


def predict(state: State, steps: Array, dt: float, Q: Array) -> None:
    """P = F (P + Q) F', with `Q` by node and field."""
    P, G = state.P, advance(state, steps, dt)
    P.reshape(-1)[:: len(P) + 1][state.slots] += Q
    P[0, 0] = 0.0
    P[: len(G)] += G @ P
    P[:, : len(G)] += P @ G.T


def distrusted(R: Array, spreads: Array, residuals: Array) -> tuple[Array, Array]:
    """Beyond two sigmas, a residual's variance grows with its fourth power. Returns that R, and the surprises."""
    expected = spreads + R
    surprises = residuals / np.sqrt(expected)
    return expected * np.maximum(surprises * surprises / TRUSTED_SIGMAS**2, 1.0) ** 2 - spreads, surprises


def weigh(state: State, moment: Moment, rows: Rows, sensor_R: Array, repeats: Array) -> Weighed:
    """The first half of an update. A row whose error is shared by `repeats` others counts for that much less."""
    fit, P = linearise(state, state.x, moment, rows), state.P[: state.measured, : state.measured]
    R = sensor_R + rows.doubt_m2 * fit.per_m**2
    spreads = np.maximum(np.vecdot(fit.H @ P, fit.H), 0.0)
    if len(rows.values) > 1:
        repeats = np.where(crowded(rows, fit, _GATE_SIGMAS * np.sqrt(R)), _CROWDED_REPEATS * repeats, repeats)
    robust_R, surprises = distrusted(R, spreads, fit.residuals)
    weights, residuals = 1.0 / (robust_R * repeats), fit.residuals
    # After a gap, the rows must also agree with each other, and the model is bent over so wide a prior.
    for _ in range(_REFITS if (spreads > _WIDE * R).any() else 0):
        shifts = state.P[:, : len(P)] @ pull(P, fit.H, weights, residuals)
        fit = linearise(state, state.x + shifts, moment, rows)
        carry_slopes(state, fit.H, shifts)
        weights = 1.0 / (np.maximum(robust_R, fit.residuals**2 / TRUSTED_SIGMAS**2) * repeats)
        residuals = fit.residuals + fit.H @ shifts[: len(P)]
    return Weighed(fit.H, residuals, weights, R, surprises)


def correct(state: State, weighed: Weighed) -> Correction:
    """The second half."""
    H, residuals, weights, R, surprises = weighed
    pulls, shifts, variances = absorb(state, H, weights, residuals)
    return Correction(surprises, (residuals - H @ shifts[: state.measured]) / np.sqrt(R), H, pulls, shifts, variances)


def pull(P: Array, H: Array, weights: Array, residuals: Array) -> Array:
    """The pulls alone. `P` is that of the measured slots."""
    weighted = H.T * weights
    return np.asarray(np.linalg.solve(_plus_identity(weighted @ H @ P), weighted @ residuals))


def absorb(state: State, H: Array, weights: Array, residuals: Array) -> tuple[Array, Array, Array]:
    """The linear update of x and P. Returns the pulls, the shifts and their variances."""
    weighted, reach = H.T * weights, state.P[: state.measured]
    A = weighted @ H
    inverse = np.linalg.inv(_plus_identity(A @ reach[:, : len(A)]))
    pulls, M = inverse @ (weighted @ residuals), inverse @ A
    shifts, learned = pulls @ reach, reach.T @ M @ reach
    if not np.abs(shifts).max() < _MAX_SHIFT:
        raise np.linalg.LinAlgError
    state.x += shifts
    state.P -= learned
    return pulls, shifts, np.array((M.diagonal(), learned.diagonal()[: len(A)]))


def _plus_identity(square: Array) -> Array:
    square.reshape(-1)[:: len(square) + 1] += 1.0
    return square
