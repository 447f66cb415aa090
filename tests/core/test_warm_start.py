"""`start=`, and cvxpy's `warm_start`."""

import copy
import pickle

import cvxpy as cp
import numpy as np
import pytest
from optimality import assert_answer, assert_optimal
from planted import planted, with_bounds_as_rows

import scalinglp
from scalinglp import LinearProgram, solve


def packing(seed, m=30, n=60):
    rng = np.random.default_rng(seed)
    A = rng.uniform(0, 1, (m, n)) * (rng.random((m, n)) < 0.3)
    return LinearProgram(rng.uniform(1, 2, n), A, row_upper=rng.uniform(1, 2, m), upper=1.5, sense="max")


def with_changed(lp, field, share, seed=0):
    lp, values = copy.copy(lp), getattr(lp, field)
    setattr(lp, field, values * (1 + share * np.random.default_rng(seed).uniform(-1, 1, len(values))))
    return lp


@pytest.mark.parametrize("field", ["c", "row_upper"])
@pytest.mark.parametrize("rewrite", [lambda lp: lp, with_bounds_as_rows], ids=["bounds", "rows"])
def test_a_face_that_is_still_optimal_needs_no_iteration(method, field, rewrite):
    lp = rewrite(with_changed(packing(0), field, 1e-5))
    result = solve(lp, method, start=solve(rewrite(packing(0)), method))
    assert_optimal(lp, result)
    assert result.iterations == 0


def test_a_near_start_saves_iterations(method):
    warm = cold = 0
    for seed in range(6):
        lp = with_changed(packing(seed), "c", 0.01)
        result = solve(lp, method, start=solve(packing(seed), method))
        assert_optimal(lp, result)
        warm, cold = warm + result.iterations, cold + solve(lp, method).iterations
    assert 0 < warm < 0.75 * cold


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("old_status", ["optimal", "infeasible", "unbounded"])
@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
def test_a_start_from_any_lp_changes_no_answer(method, status, old_status, seed):
    old = solve(planted(old_status, seed + 100, 9, 12).lp, method)
    lp, _, value = planted(status, seed, 9, 12)
    assert_answer(lp, solve(lp, method, start=old), status, value)


def test_the_start_is_left_alone(method):
    old = solve(with_bounds_as_rows(packing(1)), method)
    x, y = old.x.copy(), old.y.copy()
    solve(with_bounds_as_rows(packing(2)), method, start=old)
    assert (old.x == x).all() and (old.y == y).all()


def test_bad_starts():
    old = solve(packing(0))
    with pytest.raises(ValueError, match="Result of an earlier solve, not ndarray"):
        solve(packing(0), start=old.x)
    with pytest.raises(ValueError, match="start or x0, not both"):
        solve(packing(0), start=old, x0=old.x)


@pytest.fixture
def solved_problem():
    lp = packing(3)
    x, prices = cp.Variable(60, bounds=[0, 1.5]), cp.Parameter(60, value=lp.c)
    problem = cp.Problem(cp.Maximize(prices @ x), [lp.A @ x <= lp.row_upper])
    problem.solve(solver=scalinglp.AffineScaling())
    return problem, prices


def iterations(problem, **options):
    problem.solve(solver=scalinglp.AffineScaling(), **options)
    return problem.solver_stats.num_iters


def test_cvxpy_starts_warm_when_parameters_change(solved_problem):
    problem, prices = solved_problem
    value = problem.value
    prices.value = 1.5 * prices.value
    assert iterations(problem) == 0
    assert problem.value == pytest.approx(1.5 * value, rel=1e-9)


@pytest.mark.parametrize(
    ("factor", "options"), [(1, {}), (2, {"warm_start": False}), (2, {"history": True})], ids=str
)
def test_cvxpy_runs_in_full_otherwise(solved_problem, factor, options):
    problem, prices = solved_problem
    prices.value = factor * prices.value
    assert iterations(problem, **options) > 3


def part_of(lp, rows, columns, named):
    names = (
        {"row_names": [f"r{i}" for i in rows], "column_names": [f"c{j}" for j in columns]} if named else {}
    )
    A = lp.A.toarray()[np.ix_(rows, columns)]
    return LinearProgram(lp.c[columns], A, row_upper=lp.row_upper[rows], upper=1.5, sense="max", **names)


@pytest.mark.parametrize(
    ("old_shape", "shape"), [((58, 150), (60, 150)), ((60, 147), (60, 150)), ((60, 150), (59, 148))]
)
def test_rows_and_columns_may_be_appended_or_cut_off(method, old_shape, shape):
    warm = cold = 0
    for seed in range(5):
        old, lp = (part_of(packing(seed, 60, 150), range(m), range(n), False) for m, n in (old_shape, shape))
        assert_optimal(lp, result := solve(lp, method, start=solve(old, method)))
        warm, cold = warm + result.iterations, cold + solve(lp, method).iterations
    assert warm < 0.9 * cold


def test_rows_and_columns_are_matched_by_name(method):
    rng, whole = np.random.default_rng(0), packing(0)
    old = pickle.loads(pickle.dumps(solve(part_of(whole, range(30), range(60), True), method)))
    lp = part_of(whole, rng.permutation(30), rng.permutation(np.flatnonzero(old.x > 1e-9)), True)
    assert_optimal(lp, result := solve(lp, method, start=old))
    assert result.iterations == 0


def test_a_problem_with_a_start_in_its_cache_pickles(solved_problem):
    problem = pickle.loads(pickle.dumps(solved_problem[0]))
    assert iterations(problem) > 3
    assert problem.value == pytest.approx(solved_problem[0].value)


def test_a_start_with_the_wrong_routes_costs_about_as_much_as_a_cold_one():
    """Transport with costs and demands over three decades, where 1% reorders the routes."""
    rng, m, n = np.random.default_rng(7), 20, 100
    costs, demand = rng.uniform(1, 1.1, (m, n)) * 10 ** rng.uniform(0, 3, n), 10 ** rng.uniform(-3, 0, n)
    A = np.vstack([np.kron(np.eye(m), np.ones(n)), np.kron(np.ones(m), np.eye(n))])
    supply = np.full(m, 1.2 * demand.sum() / m)
    lp = LinearProgram(
        costs.ravel(), A, row_lower=np.r_[-np.inf * supply, demand], row_upper=np.r_[supply, demand]
    )
    old = solve(lp, "affine")
    lp.c *= rng.uniform(0.99, 1.01, m * n)
    warm = solve(lp, "affine", start=old)
    cold = solve(lp, "affine")
    assert_optimal(lp, warm)
    assert warm.iterations <= cold.iterations + 20
