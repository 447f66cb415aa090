"""Neither a far bound nor an earlier result may leave its size in the answer."""

import copy

import numpy as np
import pytest
import scipy.sparse as sp

from scalinglp import LinearProgram, solve


def with_no_interior(rng, far=np.inf):
    """Small integers. The last row is the sum of the others' limits, so it forces every row to be tight."""
    A = rng.integers(-3, 4, (6, 9)).astype(float)
    point = rng.integers(0, 3, 9)
    A = np.vstack([A, -A.sum(axis=0)])
    upper = np.where(np.arange(9) < 6, point + 1.0, far)
    return LinearProgram(rng.integers(1, 6, 9).astype(float), A, row_upper=A @ point, upper=upper)


def beside_a_variable_at(lp, far):
    """Its bound is active, so bounds of that size cannot be left out as standing for infinity."""
    column = sp.csr_array((lp.shape[0], 1))
    tie = sp.csr_array(np.r_[1.0, np.zeros(lp.shape[1] - 1), -1.0][None])
    return LinearProgram(
        np.r_[lp.c, -1 / far],
        sp.vstack([sp.hstack([lp.A, column]), tie]),
        row_upper=np.r_[lp.row_upper, 0],
        upper=np.r_[lp.upper, far],
    )


@pytest.mark.parametrize("far", [1e3, 1e6, 1e8])
def test_far_bounds_beside_narrow_ones_do_not_change_the_answer(method, far):
    for seed in range(15):
        expected = solve(with_no_interior(np.random.default_rng(seed))).objective - 1
        lp = beside_a_variable_at(with_no_interior(np.random.default_rng(seed), far), far)
        result = solve(lp, method, presolve=False)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(expected, abs=1e-6)


def test_prices_do_not_grow_along_a_chain_of_warm_starts(method):
    rng = np.random.default_rng(0)
    lp = with_no_interior(rng, 20.0)
    warm = solve(lp, method, presolve=False)
    warm_prices = []
    cold_prices = []
    steps = 0
    for _ in range(40):
        changed = copy.copy(lp)
        changed.c = lp.c + rng.normal(size=len(lp.c))
        warm = solve(changed, method, start=warm, presolve=False)
        cold = solve(changed, method, presolve=False)
        assert warm.objective == pytest.approx(cold.objective, abs=1e-6)
        warm_prices.append(abs(warm.y).max())
        cold_prices.append(abs(cold.y).max())
        steps += warm.iterations
    assert steps >= 20
    assert max(warm_prices) < 20 * max(cold_prices)
