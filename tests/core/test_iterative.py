"""Conjugate gradients in place of a factor that is too slow, or does not fit."""

import re

import numpy as np
import pytest
import scipy.sparse as sp
from engine_parts import proximal_weights
from optimality import assert_optimal

from scalinglp import LinearProgram, StandardForm, solve
from scalinglp.linalg import planning
from scalinglp.linalg.resources import AnalysisCache
from scalinglp.options import check_options
from scalinglp.solver import solve_checked


def random_network(nodes, arcs):
    """A cheapest flow. A random graph has no small cuts, so its factor fills in."""
    rng = np.random.default_rng(0)
    tails = np.arange(arcs) % nodes
    heads = (tails + rng.integers(1, nodes, arcs)) % nodes
    places = np.concatenate([tails, heads]), np.tile(np.arange(arcs), 2)
    A = sp.csc_array((np.repeat([1.0, -1.0], arcs), places))
    return StandardForm(A, A @ rng.uniform(0, 2, arcs), rng.uniform(1, 9, arcs))


def only_iterated(result):
    return re.fullmatch(r"iterative, order \d+", result.factorization)


@pytest.fixture
def every_factor_is_slow(monkeypatch):
    monkeypatch.setattr(planning.Planner, "_is_slow", lambda *given: True)


def test_a_factor_that_fills_in_is_avoided():
    lp = random_network(6000, 30_000)
    result = solve(lp, "primal-dual")
    assert_optimal(lp, result)
    assert only_iterated(result)


def test_an_lp_is_solved_in_less_memory_than_its_factor_takes(method):
    lp = random_network(1500, 9000)
    result = solve(lp, method, memory_limit=2e6)
    assert_optimal(lp, result)
    assert only_iterated(result)


def test_equations_that_are_dense_columns_hold(method):
    rng = np.random.default_rng(1)
    differences = random_network(1500, 9000).A.T
    sums = sp.csc_array(rng.random((5, 1500)) < 0.01).astype(float)
    limits = np.concatenate([rng.uniform(0.1, 1, 9000), sums @ np.ones(1500)])
    lp = LinearProgram(
        rng.normal(size=1500),
        sp.vstack([differences, sums]),
        row_lower=np.concatenate([np.full(9000, -np.inf), limits[-5:]]),
        row_upper=limits,
    )
    result = solve(lp, method, memory_limit=2e6, presolve=False)
    assert_optimal(lp, result)
    assert result.factorization == "iterative, order 1505"


def tied_packing(seed, items=1500, limits=4000):
    """Small whole numbers make it degenerate, and it is tall enough to be solved on the columns' side."""
    rng = np.random.default_rng(seed)
    places = np.arange(limits).repeat(3), rng.integers(items, size=3 * limits)
    A = sp.csr_array((np.ones(3 * limits), places), (limits, items))
    room = A @ (rng.random(items) < 0.5) + (rng.random(limits) < 0.7)
    return LinearProgram(rng.integers(1, 3, items), A, row_upper=room, sense="max")


@pytest.mark.parametrize("seed", range(2))
def test_a_degenerate_lp_on_the_column_side(seed):
    lp = tied_packing(seed)
    result = solve(lp, "affine", memory_limit=2e6, presolve=False)
    assert_optimal(lp, result)
    assert only_iterated(result)


def test_delta_rises_for_the_errors_that_iterations_leave(monkeypatch):
    def greatest_delta():
        return proximal_weights(tied_packing(0), "affine", memory_limit=2e6, presolve=False)[1].max()

    def taken_as_exact(*given, make=planning.IterativeEquations):
        equations = make(*given)
        equations.least_error = 0.0
        return equations

    with_errors = greatest_delta()
    monkeypatch.setattr(planning, "IterativeEquations", taken_as_exact)
    assert with_errors > 100 * greatest_delta()


@pytest.fixture
def iterations_have_no_budget(monkeypatch):
    equations = planning.IterativeEquations
    monkeypatch.setattr(
        planning, "IterativeEquations", lambda layout, _, limit: equations(layout, 0.0, limit)
    )


def test_the_factor_takes_over_from_slow_iterations(iterations_have_no_budget, every_factor_is_slow, method):
    lp = random_network(200, 900)
    result = solve(lp, method)
    assert_optimal(lp, result)
    assert re.fullmatch(r"iterative, order (\d+), then supernodal, order \1", result.factorization)


def test_slow_iterations_with_no_factor_are_refused(iterations_have_no_budget):
    with pytest.raises(MemoryError, match=r"a factor of order .* but memory_limit is 2.0 MB"):
        solve(random_network(1500, 9000), memory_limit=2e6)


def test_the_papers_iterates_always_come_from_a_factor(every_factor_is_slow):
    A = np.random.default_rng(2).uniform(size=(6, 15))
    result = solve(StandardForm(A, A.sum(axis=1), np.arange(15)), "affine", x0=np.ones(15))
    assert result.factorization == "dense, order 6"


def test_a_re_solve_iterates_too(every_factor_is_slow):
    lp, cache, options = random_network(200, 900), AnalysisCache(), check_options("primal-dual", {})
    for _ in range(2):
        assert solve_checked(lp, "primal-dual", options, cache).factorization.startswith("iterative")
