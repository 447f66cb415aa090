"""A warm start never costs much more than a cold one, even on LPs that suit it badly."""

import copy

import numpy as np
import pytest
from hard_lps import transport_matrix
from optimality import assert_optimal
from planted import planted

from scalinglp import LinearProgram, StandardForm, solve


def near_ties(rng, sources=8, sinks=30):
    """Transport with costs and demands over three decades, where 1% reorders the routes."""
    costs = rng.uniform(1, 1.1, (sources, sinks)) * 10 ** rng.uniform(0, 3, sinks)
    demand = 10 ** rng.uniform(-3, 0, sinks)
    supply = np.full(sources, 1.2 * demand.sum() / sources)
    lower = np.append(np.full(sources, -np.inf), demand)
    A = transport_matrix(sources, sinks)
    return LinearProgram(costs.ravel(), A, row_lower=lower, row_upper=np.append(supply, demand))


def assignment(rng, size=12):
    """Every vertex is degenerate, and the rows are dependent."""
    return StandardForm(transport_matrix(size, size), np.ones(2 * size), rng.integers(1, 6, size * size))


def no_interior(rng):
    """Many limits hold only with equality, so the optimal prices are unbounded."""
    lp = planted("optimal", rng.integers(100), 40, 50).lp
    lp.lower = np.maximum(lp.lower, -9)
    lp.upper = np.minimum(lp.upper, 9)
    return lp


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", [near_ties, assignment, no_interior])
def test_a_chain_of_re_solves(method, family, seed, presolve):
    rng = np.random.default_rng(seed)
    first = family(rng)
    warm = solve(first, method, presolve=presolve)
    pairs = []
    for share in 3 * [0.01, 0.1, 1.0]:
        lp = copy.copy(first)
        lp.c = first.c * (1 + share * rng.uniform(-1, 1, len(first.c)))
        warm = solve(lp, method, presolve=presolve, start=warm)
        assert_optimal(lp, warm)
        pairs.append((warm, solve(lp, method, presolve=presolve)))

    assert max(warm.iterations - cold.iterations for warm, cold in pairs) <= 25
    assert sum(warm.iterations for warm, _ in pairs) <= 1.5 * sum(cold.iterations for _, cold in pairs)
    assert max(abs(warm.y).max() for warm, _ in pairs) <= 100 * max(abs(cold.y).max() for _, cold in pairs)
