"""Robust least squares, with errors that allow for the slow wander of GNSS, multipath and currents."""

import math
from collections.abc import Callable, Hashable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from drivers.frames import Array

Key = TypeVar("Key", bound=Hashable)
Rows = NDArray[np.intp]

_BLOCKS = 8
_MAX_ROWS = 8000
_ROUNDS = 6


class Fitted(NamedTuple):
    value: float
    sigma: float  # infinite where the run does not decide it


def robust_solution(A: Array, b: Array, ridge: float = 1e-9) -> tuple[Array, Array]:
    """The x of A x = b, with outliers weighted down, and its sigmas were the errors independent."""
    weights = np.ones(len(b))
    for _ in range(_ROUNDS):
        weighted = A.T * weights
        inverse = np.linalg.inv(weighted @ A + ridge * np.eye(A.shape[1]))
        x = inverse @ (weighted @ b)
        misses = b - A @ x
        sigma = max(1.4826 * float(np.median(np.abs(misses))), 1e-3)
        weights = 1.0 / (1.0 + (misses / (2.5 * sigma)) ** 2) ** 2
    return x, sigma * np.sqrt(np.abs(inverse.diagonal()))


def jackknifed(t: Array, fit: Callable[[Rows], dict[Key, Fitted]]) -> dict[Key, Fitted]:
    """Fits all rows, then again without each eighth of the time, and widens each sigma to the spread that shows."""
    if len(t) < 4 * _BLOCKS:
        return {}
    rows = np.arange(len(t))
    if len(t) > _MAX_ROWS:
        rows = np.random.default_rng(0).choice(len(t), _MAX_ROWS, replace=False)
    rows = rows[np.argsort(t[rows], kind="stable")]
    partial = [fit(np.delete(rows, block)) for block in np.array_split(np.arange(len(rows)), _BLOCKS)]
    fitted = {}
    for key, (value, sigma) in fit(rows).items():
        values = [each[key].value for each in partial if key in each]
        spread = math.sqrt((_BLOCKS - 1) * np.var(values)) if len(values) == _BLOCKS else math.inf
        fitted[key] = Fitted(float(value), max(float(sigma), spread))
    return fitted
