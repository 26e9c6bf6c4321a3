"""Five ways to correct a batch of relative positions x, each by one measurement y = h . x + noise of variance R.

Arrays have a row for each pair. Every gain here lies along P h, so a method differs only in how far it goes.
"""

from typing import NamedTuple

import numpy as np

from drivers.frames import Array
from onboard.estimation.pairwise.tuning import Method, Tuning

_IDENTITY = np.eye(2)
_MAX_ROUNDS = 10
_TOLERANCE = 1e-4
_HUBER_SIGMAS = 1.345
_AKF_ROUNDS = 3
_AKF_TRUST = 3.0  # tau: how many samples the predicted covariance is worth
_AKF_MEMORY = 1.0 - np.exp(-4.0)  # rho
_MAX_RLS_VARIANCE_M2 = 1e6  # forgetting winds the covariance up along a direction that is not excited


class Pairs(NamedTuple):
    x: Array  # (n, 2)
    P: Array  # (n, 2, 2)
    noise: Array  # (n, 2): the adaptive filter's belief of how R is misjudged, as a sum of ratios and their count


class Measured(NamedTuple):
    h: Array  # (n, 2)
    y: Array
    R: Array
    q: Array  # the variance that odometry has added to each axis since the last


def correct(method: Method, pairs: Pairs, measured: Measured, tuning: Tuning) -> Pairs:
    x, P, noise = pairs
    h, y, R, q = measured
    if method in ("rls", "huber-rls"):
        spread = P[:, 0, 0] + P[:, 1, 1]
        P = P / np.where(spread < _MAX_RLS_VARIANCE_M2, tuning.forgetting, 1.0)[:, None, None]
    else:
        P = P + q[:, None, None] * _IDENTITY
    residual = y - np.vecdot(h, x)
    if method == "akf":
        return _adapt(Pairs(x, P, noise), h, residual, R)

    Ph = np.vecdot(P, h[:, None])
    hPh = np.vecdot(h, Ph)
    if method == "huber-rls":
        R = R * np.maximum(1.0, np.abs(residual) / (_HUBER_SIGMAS * np.sqrt(hPh + R)))
    S = hPh + R
    gain = _correntropy_gain(x, Ph, hPh, residual, R, tuning.kernel_sigmas) if method == "mckf" else 1.0 / S
    # Joseph's form, multiplied out for K = gain P h. It holds for any gain, and so for the MCKF's.
    P = P + (gain * (gain * S - 2.0))[:, None, None] * _outer(Ph)
    return Pairs(x + (gain * residual)[:, None] * Ph, P, noise)


def _correntropy_gain(x: Array, Ph: Array, hPh: Array, residual: Array, R: Array, kernel_sigmas: float) -> Array:
    """Chen et al. 2017: inflate R by the inverse of exp(-e^2 / 2 s^2), e the whitened residual, to a fixed point.

    The paper's kernels on the state are very wide, so their weights are one and P is not inflated.
    """
    exponent = residual**2 / (-2.0 * kernel_sigmas**2 * R)
    # The change of x for a unit change of gain, as a share of x.
    leverage = np.abs(residual) * np.sqrt(np.vecdot(Ph, Ph) / (np.vecdot(x, x) + 1e-12))
    weight = np.exp(exponent)
    gain: Array = weight / (weight * hPh + R)
    for _ in range(_MAX_ROUNDS - 1):
        weight = np.exp(exponent * (1.0 - gain * hPh) ** 2)
        gain, before = weight / (weight * hPh + R), gain
        if ((gain - before) * leverage).max() <= _TOLERANCE:  # the gain only ever rises
            break
    return gain


def _adapt(prior: Pairs, h: Array, residual: Array, R: Array) -> Pairs:
    """Huang et al. 2018: variational Bayes, with inverse Wishart priors on the predicted covariance and on R.

    R changes with the range, so it is R's ratio to the nominal one that is learned.
    """
    total, count = (_AKF_MEMORY * prior.noise).T
    step, P = np.zeros_like(prior.x), prior.P
    for _ in range(_AKF_ROUNDS):
        ratio = ((residual - np.vecdot(h, step)) ** 2 + np.vecdot(h, np.vecdot(P, h[:, None]))) / R
        predicted = (_AKF_TRUST * prior.P + P + _outer(step)) / (_AKF_TRUST + 1.0)
        Ph = np.vecdot(predicted, h[:, None])
        S = np.vecdot(h, Ph) + R * (total + ratio) / (count + 1.0)
        step, P = (residual / S)[:, None] * Ph, predicted - _outer(Ph) / S[:, None, None]
    return Pairs(prior.x + step, P, np.column_stack([total + ratio, count + 1.0]))


def _outer(vectors: Array) -> Array:
    return vectors[:, :, None] * vectors[:, None, :]
