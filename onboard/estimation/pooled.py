"""Exact sparse Bayesian learning of one law for a whole fleet, from which each boat departs only if it must.

    tau_i = Psi_i (w + d_i) + noise_i      w ~ N(0, diag a)      d_i ~ N(0, diag b)      noise_i ~ N(0, sigma_i)

One boat alone often cannot tell two candidates apart: on a circle, its offset and its direction are in proportion.
Together the boats can. Each d_i is integrated out first, so a round's cost grows only in step with the fleet.
"""

import numpy as np

from drivers.frames import Array

_TINY = 1e-12
_REVIVAL = 1e-5  # a pruned candidate restarts from this share of the output's power
_LEAST_SIGMA = 1e-6
_FIRST_PRIORS = (10.0, 0.01)  # of the same, for w and for d: two candidates may nearly cancel


class PooledSbl:
    """Arrays run by output, then by boat, then by candidate."""

    def __init__(self, outputs: int, boats: int, candidates: int) -> None:
        self.weights = np.zeros((outputs, boats, candidates))  # w + d_i
        self._a = self._b = np.zeros((outputs, 1, candidates))
        self._sigma = np.zeros((outputs, boats))
        self._identity = np.eye(candidates)

    def improve(self, gram: Array, moment: Array, energy: Array, counts: Array) -> None:
        """One round, from each boat's Psi' Psi, tau' Psi, tau' tau and number of samples."""
        power = energy.sum(axis=1)[:, None, None] + _LEAST_SIGMA * counts.sum()
        reach = gram.sum(axis=0).diagonal()
        ample = power / np.where(reach > 0, reach, 1.0)  # with this prior, one candidate could explain everything
        if not self._sigma.any():
            self._a, self._b = (share * ample for share in _FIRST_PRIORS)
            self._sigma += 1e-3 * power[:, 0] / counts.sum()
        root_a, root_b = (np.sqrt(np.maximum(each, _REVIVAL * ample))[..., None] for each in (self._a, self._b))

        # Scaled by the priors, both matrices stay well conditioned as a variance goes to zero.
        A, h = gram / self._sigma[..., None, None], (moment / self._sigma[..., None])[..., None]
        own = np.linalg.inv(self._identity + root_b * A * root_b.mT)
        T = own @ (root_b * A)  # d_i = root_b (own root_b h_i - T_i w)
        marginal = (A - (A * root_b.mT) @ T).sum(axis=1, keepdims=True)
        shared = np.linalg.inv(self._identity + root_a * marginal * root_a.mT)
        C = root_a * shared * root_a.mT
        w = C @ (h - T.mT @ (root_b * h)).sum(axis=1, keepdims=True)
        d = root_b * (own @ (root_b * h) - T @ w)
        self.weights = (w + d)[..., 0]

        # MacKay's updates, by how well the samples determine each weight.
        of_w = 1 - shared.diagonal(axis1=2, axis2=3)
        of_d = 1 - own.diagonal(axis1=2, axis2=3) - (T @ C * T).sum(axis=3)
        self._a = w[..., 0] ** 2 / np.maximum(of_w, _TINY)
        self._b = (d[..., 0] ** 2).sum(axis=1, keepdims=True) / np.maximum(of_d.sum(axis=1, keepdims=True), _TINY)
        residual = np.maximum(energy + (self.weights * ((gram @ (w + d))[..., 0] - 2 * moment)).sum(axis=2), 0.0)
        freedom = np.maximum(counts - of_d.sum(axis=2) - of_w.sum(axis=2) / len(counts), 0.1 * counts)
        # A boat with few samples is taken to be as noisy as the rest.
        usual = residual.sum(axis=1, keepdims=True) / freedom.sum(axis=1, keepdims=True)
        # Even with no noise at all, a floor keeps the sums within a float's precision.
        least = _LEAST_SIGMA * np.maximum(power[:, 0] / counts.sum(), 1.0)
        self._sigma = np.maximum((residual + 4 * usual) / (freedom + 4), least)
