"""Sparse regression of `tau = Psi w + noise`, in rounds that can be spread over ticks.

The learners see only sums over the samples, so a round costs the same however long they have watched.
Several outputs share one `Psi`, and each has its own row of weights. Columns come in blocks of equal size.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from drivers.frames import Array

_TINY = 1e-12
# A block that has been pruned restarts from this share of the output's power, as later samples may call for it.
_REVIVAL = 1e-4


@dataclass
class Evidence:
    gram: Array  # Psi' Psi
    moment: Array  # tau' Psi, a row for each output
    energy: Array  # tau' tau of each output
    count: float  # H

    @classmethod
    def of(cls, Psi: Array, tau: Array) -> "Evidence":
        """From a row for each sample."""
        return cls(Psi.T @ Psi, tau.T @ Psi, (tau * tau).sum(axis=0), float(len(Psi)))

    def residual(self, w: Array) -> Array:
        """|tau - Psi w|^2 of each output."""
        squares = self.energy + (w * (w @ self.gram - 2 * self.moment)).sum(axis=1)
        return np.asarray(np.maximum(squares, _TINY * self.energy + _TINY**2))


class Learner(ABC):
    def __init__(self, outputs: int, blocks: int, block_size: int = 1) -> None:
        self.w = np.zeros((outputs, blocks * block_size))
        self._size = block_size

    @abstractmethod
    def improve(self, evidence: Evidence, rounds: int) -> None:
        """Goes on from where it stood. The evidence may have changed since."""

    def _by_block(self, values: Array) -> Array:
        return values if self._size == 1 else values.reshape(len(values), -1, self._size).sum(axis=2)

    def _by_column(self, values: Array) -> Array:
        return values if self._size == 1 else values.repeat(self._size, axis=1)


class BayesianLearner(Learner):
    """The weights of block g have the prior N(0, gamma_g), and the noise has the variance sigma."""

    def __init__(self, outputs: int, blocks: int, block_size: int = 1) -> None:
        super().__init__(outputs, blocks, block_size)
        self.gamma = np.zeros((outputs, blocks))
        self.sigma = np.zeros((outputs, 1))

    def improve(self, evidence: Evidence, rounds: int) -> None:
        self.prepare(evidence)
        for _ in range(rounds):
            self.round(evidence)

    def prepare(self, evidence: Evidence) -> None:
        power = evidence.energy[:, None] + _TINY**2
        reach = self._by_block(evidence.gram.diagonal()[None])
        # With this prior, one block alone could explain the whole output.
        ample = power / np.where(reach > 0, reach, 1.0)
        if self.sigma.any():
            self.gamma = np.maximum(self.gamma, _REVIVAL * ample)
        else:
            self.gamma, self.sigma = ample, 0.1 * power / evidence.count

    @abstractmethod
    def round(self, evidence: Evidence) -> None: ...


class Sbl(BayesianLearner):
    """Sparse Bayesian learning with the exact posterior: plain with blocks of one, and block SBL otherwise.

    Sigma = (Psi' Psi / sigma + diag(1 / gamma))^-1,  w = Sigma Psi' tau / sigma,  d = 1 - diag(Sigma) / gamma
    gamma_g = sum w^2 / sum d over the block,  sigma = |tau - Psi w|^2 / (H - sum d)
    """

    def round(self, evidence: Evidence) -> None:
        # Scaled by the prior, the matrix stays well conditioned as a gamma goes to zero.
        scale = np.sqrt(self._by_column(self.gamma) / self.sigma)
        inverse = np.linalg.inv(scale[:, :, None] * evidence.gram * scale[:, None, :] + np.eye(scale.shape[1]))
        self.w = scale * (inverse @ (scale * evidence.moment)[:, :, None])[:, :, 0]
        determined = 1.0 - inverse.diagonal(axis1=1, axis2=2)
        self.gamma = self._by_block(self.w**2) / np.maximum(self._by_block(determined), _TINY)
        freedom = np.maximum(evidence.count - determined.sum(axis=1), 0.1 * evidence.count)
        self.sigma = (evidence.residual(self.w) / freedom)[:, None]


class Ebsbl(BayesianLearner):
    """The monitor paper's efficient block SBL, eq. 30. It bounds Psi' Psi by beta I, so no round inverts a matrix."""

    beta = 1.0

    def prepare(self, evidence: Evidence) -> None:
        super().prepare(evidence)
        self.beta = float(np.linalg.eigvalsh(evidence.gram)[-1]) * (1 + 1e-6) + _TINY

    def round(self, evidence: Evidence) -> None:
        n, beta, n1 = self._size, self.beta, self.w.shape[1] - evidence.count
        spread = self.sigma + beta * self.gamma
        self.w = self._by_column(self.gamma / spread) * (beta * self.w - self.w @ evidence.gram + evidence.moment)
        rho, residual = n * (1 / spread).sum(axis=1), evidence.residual(self.w)
        root = np.sqrt(n1**2 + 4 * rho * residual)
        # The same root of the quadratic either way; each form avoids a cancellation.
        self.sigma = ((n1 + root) / (2 * rho) if n1 > 0 else 2 * residual / (root - n1))[:, None]
        self.gamma = np.sqrt(spread * self._by_block(self.w**2) / (n * beta))

    def objective(self, evidence: Evidence) -> Array:
        """Eq. 27 for each output, which no round raises."""
        n1, sigma = self.w.shape[1] - evidence.count, self.sigma[:, 0]
        prior = self._by_block(self.w**2) / np.maximum(self.gamma, np.finfo(float).tiny)
        blocks: Array = (self._size * np.log(self.sigma + self.beta * self.gamma) + prior).sum(axis=1)
        return evidence.residual(self.w) / sigma - n1 * np.log(sigma) + blocks


class Lasso(Learner):
    """Minimises |tau - Psi w|^2 / 2H + penalty |w|_1, by accelerated proximal gradient steps."""

    penalty = 0.01

    def improve(self, evidence: Evidence, rounds: int) -> None:
        norms = np.sqrt(evidence.gram.diagonal()) + _TINY
        step = 1 / (norms**2 * (np.linalg.eigvalsh(evidence.gram / np.outer(norms, norms))[-1] + _TINY))
        threshold = self.penalty * evidence.count * step
        ahead = self.w
        for k in range(rounds):
            moved = ahead - step * (ahead @ evidence.gram - evidence.moment)
            w = np.sign(moved) * np.maximum(np.abs(moved) - threshold, 0.0)
            ahead, self.w = w + k / (k + 3) * (w - self.w), w
