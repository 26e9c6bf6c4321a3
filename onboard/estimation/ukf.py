"""The unscented Kalman filter, with the scaled sigma points of Wan and van der Merwe (2000).

    X = x, x +- columns of sqrt((n + lambda) P)      lambda = alpha^2 (n + kappa) - n
    predict: x = sum Wm f(X),  P = sum Wc (f(X) - x)(f(X) - x)' + Q
    update:  K = C S^-1,  x += K (z - sum Wm h(X)),  P -= K S K'

Noise is additive. A model takes all the sigma points at once, one a row, which is what makes it quick.
"""

from collections.abc import Callable

import numpy as np

from drivers.frames import Array

Model = Callable[[Array], Array]


class UnscentedFilter:
    def __init__(self, x: Array, P: Array, alpha: float = 1.0, beta: float = 2.0, kappa: float = 0.0) -> None:
        self.x, self.P = x, P
        n = len(x)
        spread = alpha**2 * (n + kappa)
        self._steps = np.sqrt(spread) * np.vstack([np.zeros(n), np.eye(n), -np.eye(n)])
        self._Wm = np.full(2 * n + 1, 0.5 / spread)
        self._Wm[0] = 1 - n / spread
        self._Wc = self._Wm.copy()
        self._Wc[0] += 1 - alpha**2 + beta

    def predict(self, f: Model, Q: Array) -> None:
        X = f(self.x + self._deviations())
        self.x = self._Wm @ X
        dX = X - self.x
        self.P = (dX.T * self._Wc) @ dX + Q

    def update(self, z: Array, h: Model, R: Array) -> None:
        dX = self._deviations()  # drawn afresh, so that they carry the process noise too
        Z = h(self.x + dX)
        expected = self._Wm @ Z
        dZ = Z - expected
        weighted = dZ.T * self._Wc
        C = weighted @ dX  # transposed, as is the gain
        K = np.linalg.solve(weighted @ dZ + R, C)
        self.x = self.x + (z - expected) @ K
        self.P = self.P - C.T @ K

    def _deviations(self) -> Array:
        try:
            root = np.linalg.cholesky(self.P)
        except np.linalg.LinAlgError:  # rounding has left a direction with no variance, or less
            values, vectors = np.linalg.eigh(self.P)
            root = vectors * np.sqrt(np.abs(values))
        return np.asarray(self._steps @ root.T)
