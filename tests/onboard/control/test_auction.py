import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from onboard.control.auction import auction


@given(st.integers(1, 32), st.integers(1, 32), st.integers(0, 2**32), st.booleans())
def test_its_cost_is_scipys_optimum(rows, columns, seed, with_ties):
    costs = np.random.default_rng(seed).uniform(-3, 100, (rows, columns))
    costs = (costs / 25).round() if with_ties else costs
    pairs = [(row, column) for row, column in enumerate(auction(costs.tolist())) if column is not None]
    assert len({column for _, column in pairs}) == len(pairs) == min(rows, columns)
    assert sum(costs[pair] for pair in pairs) == pytest.approx(costs[linear_sum_assignment(costs)].sum(), abs=0.01)


def test_with_nothing_to_win_every_row_is_left_over():
    assert auction([[], []]) == [None, None]
    assert auction([]) == []
