"""LPs whose prices are so large that the solves' rounding errors count, and the duals of such LPs."""

import numpy as np
import pytest
from engine_parts import proximal_weights
from metabolism import flux_range, simplex_value
from optimality import assert_optimal
from planted import dual_of

from scalinglp import StandardForm, solve


@pytest.mark.parametrize("side", [lambda lp: lp, dual_of], ids=["primal", "dual"])
@pytest.mark.parametrize(("size", "seed"), [(150, 8), (400, 10), (400, 28), (400, 39)])
def test_flux_ranges_with_trace_metabolites(method, side, size, seed):
    lp = flux_range(size, seed)
    result = solve(side(lp), method)
    assert result.status == "optimal", result.message
    assert result.objective == pytest.approx(simplex_value(lp), rel=1e-6, abs=1e-6)


def test_rho_does_not_hold_x_back_where_costs_all_but_tie():
    """Costs of 1e-8 choose among the optima. They add nothing to the gap, but show in the dual residual."""
    iterations = []
    for size, seed in (150, 22), (150, 39), (400, 6), (400, 22), (400, 27):
        lp = flux_range(size, seed)
        lp.c += 1e-8 * np.random.default_rng(seed).uniform(-1, 1, len(lp.c))
        result = solve(lp, "affine")
        assert_optimal(lp, result)
        iterations.append(result.iterations)
    assert np.median(iterations) < 60


def test_rho_rises_only_where_large_prices_magnify_the_errors(method):
    A = np.random.default_rng(2).uniform(size=(6, 15))
    ordinary, _ = proximal_weights(StandardForm(A, A.sum(axis=1), np.arange(15)), method)
    magnified, _ = proximal_weights(flux_range(400, 39), method)
    assert ordinary.max() < 1e-5 and magnified.max() > 2e-5
