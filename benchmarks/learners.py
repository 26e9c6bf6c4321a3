"""EBSBL against exact block SBL as the problem grows: one round, and all the rounds that a good answer takes."""

import time

import numpy as np

from drivers.frames import Array
from onboard.estimation.sparse import BayesianLearner, Ebsbl, Evidence, Sbl

OBSERVERS = 4
CANDIDATES = (5, 20, 80, 240)
GOOD_ENOUGH = 1.5  # times the error of exact block SBL once it has settled
_SETTLED_ROUNDS = 20
_MAX_ROUNDS = 2000


def block_problem(candidates: int, correlation: float = 0.0, seed: int = 0) -> tuple[Array, Array, Array]:
    """Psi, tau and w. Each row is one observer's, three blocks matter, and candidates correlate as given."""
    random, rows = np.random.default_rng(seed), max(300, 3 * candidates * OBSERVERS)
    Phi = np.sqrt(1 - correlation) * random.normal(size=(rows, candidates))
    Phi += np.sqrt(correlation) * random.normal(size=(rows, 1))
    Psi = (Phi[:, :, None] * np.eye(OBSERVERS)[np.arange(rows) % OBSERVERS][:, None]).reshape(rows, -1)
    theta = np.zeros(candidates)
    theta[random.choice(candidates, 3, replace=False)] = (1.0, -0.7, 0.5)
    w = theta.repeat(OBSERVERS)
    return Psi, (Psi @ w + random.normal(0.0, 0.1, rows))[:, None], w


def _time_to_reach(learner: BayesianLearner, evidence: Evidence, w: Array, error: float) -> tuple[float, float, bool]:
    """The time of a round, that of the set-up and all the rounds, and whether they reached it."""
    began = time.process_time()
    learner.prepare(evidence)
    prepared = time.process_time()
    rounds, reached = 0, False
    while rounds < _MAX_ROUNDS and not reached:
        learner.round(evidence)
        rounds, reached = rounds + 1, bool(np.linalg.norm(learner.w - w) <= error)
    ended = time.process_time()
    return (ended - prepared) / rounds, ended - began, reached


def run() -> list[tuple[str, float, float]]:
    results = []
    for candidates in CANDIDATES:
        for correlation in (0.0, 0.9):
            Psi, tau, w = block_problem(candidates, correlation)
            evidence, settled = Evidence.of(Psi, tau), Sbl(1, candidates, OBSERVERS)
            settled.improve(evidence, _SETTLED_ROUNDS)
            error = GOOD_ENOUGH * float(np.linalg.norm(settled.w - w))
            ours, exact = (_time_to_reach(kind(1, candidates, OBSERVERS), evidence, w, error) for kind in (Ebsbl, Sbl))
            case = f"EBSBL against BSBL, {len(w)} weights"
            outcome = "solved" if ours[2] else "UNSOLVED"
            results += [] if correlation else [(f"{case}, a round", ours[0], exact[0])]
            results.append((f"{case}, correlation {correlation:g}, {outcome}", ours[1], exact[1]))
    return results
