import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Lasso as ReferenceLasso

from benchmarks.learners import block_problem
from onboard.estimation.pooled import PooledSbl
from onboard.estimation.sparse import Ebsbl, Evidence, Lasso, Sbl


@pytest.mark.parametrize("correlation", [0.0, 0.9])
def test_lasso_agrees_with_scikit_learn(correlation):
    Psi, tau, _ = block_problem(8, correlation)
    ours = Lasso(1, Psi.shape[1])
    ours.improve(Evidence.of(Psi, tau), 3000)
    theirs = ReferenceLasso(ours.penalty, fit_intercept=False, tol=1e-12, max_iter=100_000).fit(Psi, tau[:, 0])
    np.testing.assert_allclose(ours.w[0], theirs.coef_, atol=1e-6)


@given(st.integers(3, 12), st.sampled_from([0.0, 0.5, 0.99]), st.sampled_from([8, 40, 300]), st.integers(0, 2**32))
def test_no_round_of_ebsbl_raises_its_objective(candidates, correlation, rows, seed):
    Psi, tau, _ = block_problem(candidates, correlation, seed)
    evidence, learner, objectives = Evidence.of(Psi[:rows], tau[:rows]), Ebsbl(1, candidates, 4), []
    learner.prepare(evidence)
    for _ in range(150):
        objectives.append(learner.objective(evidence)[0])
        learner.round(evidence)
    assert np.diff(objectives).max() <= 1e-7
    assert objectives[-1] < objectives[0]


@pytest.mark.parametrize(("kind", "rounds"), [(Sbl, 30), (Ebsbl, 500)])
def test_the_blocks_that_matter_are_found(kind, rounds):
    Psi, tau, w = block_problem(10)
    learner = kind(1, 10, 4)
    learner.improve(Evidence.of(Psi, tau), rounds)
    np.testing.assert_allclose(learner.w[0], w, atol=0.05)


def test_pooling_tells_apart_what_no_boat_can_alone_and_keeps_a_real_departure():
    random, sums = np.random.default_rng(0), []
    truth = np.array([[0.5, -0.3, 3.0, 0.0]] * 4)
    truth[2, 0] = -0.5
    for radius, theta in zip((7, 9, 11, 14), truth, strict=True):
        direction = np.cos(random.uniform(0, 6.3, 60))
        Psi = np.column_stack([np.ones(60), radius * direction, direction, random.normal(size=60)])
        sums.append(Evidence.of(Psi, (Psi @ theta + random.normal(0, 0.02, 60))[:, None]))
    learner = PooledSbl(1, 4, 4)
    gram, moment, energy = (np.array([getattr(each, name) for each in sums]) for name in ("gram", "moment", "energy"))
    for _ in range(20):
        learner.improve(gram, moment.swapaxes(0, 1), energy.T, np.full(4, 60.0))
    np.testing.assert_allclose(learner.weights[0], truth, atol=0.05)
