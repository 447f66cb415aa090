"""One test for each kind of LP that trips up interior-point methods."""

import numpy as np
import pytest
import scipy.sparse as sp
from optimality import assert_answer, assert_infeasible, assert_optimal, assert_unbounded
from planted import planted, with_bounds_as_rows
from scipy.optimize import linear_sum_assignment

from scalinglp import LinearProgram, StandardForm, solve

inf = np.inf


@pytest.fixture(params=[True, False], ids=["presolve", "no-presolve"])
def run(request, method):
    return lambda lp: solve(lp, method, presolve=request.param)


def diet(cost=1.0, limit=1.0, rows=(1.0, 1.0, 1.0), **bounds):
    """The optimum is x = (3, 2, 0) * limit, with the value 16 * cost * limit."""
    rows = np.array(rows)
    A = np.array([[1.0, 3, 1], [2, 1, 1], [1, 1, 4]]) * rows[:, None]
    return LinearProgram(cost * np.array([2.0, 5, 9]), A, row_lower=limit * rows * [9, 8, 2], **bounds)


def test_no_interior(run):
    A = [[1, 2, 1, 1], [1, 2, 1, 1], [0, 1, 0, -1], [0, -1, 0, 1]]
    lp = LinearProgram([3, 1, 2, 1], A, row_lower=[8, -inf, 1, -1], row_upper=[inf, 8, inf, inf])
    assert_answer(lp, run(lp), "optimal", 5.0)


def test_dependent_rows(run):
    lp = StandardForm([[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]], [3, 7, 4, 6], [1, 5, 2, 3])
    assert_answer(lp, run(lp), "optimal", 23.0)


def test_inconsistent_rows(run):
    lp = StandardForm(
        [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]], [3, 7, 4, 6.001], [1, 5, 2, 3]
    )
    assert_infeasible(lp, run(lp))


def test_a_single_feasible_point(run):
    lp = LinearProgram([-1, 2], [[2, 1], [1, -1], [1, 0]], row_lower=[0, 0, 0], row_upper=[0, 0, 1], upper=3)
    assert_answer(lp, run(lp), "optimal", 0.0)


def test_zero_objective(run):
    lp = LinearProgram([0, 0], [[1, 1], [1, -1]], row_lower=[1000, 10], row_upper=[1000.01, 10.01])
    assert_optimal(lp, run(lp))


def test_zero_right_hand_side(run):
    lp = StandardForm([[1, -2, 1, 0], [1, 1, -1, -1]], [0, 0], [1, 2, -1, 1])
    assert_answer(lp, run(lp), "optimal", 0.0)


def test_no_constraints(run):
    lp = LinearProgram([1, -2, 0], lower=[-1, -inf, -inf], upper=[inf, 4, inf])
    assert_answer(lp, run(lp), "optimal", -9.0)
    lp = LinearProgram([1, 0], lower=-inf)
    assert_unbounded(lp, run(lp))


def test_no_variables(run):
    assert run(LinearProgram([], offset=3)).objective == 3
    lp = LinearProgram([], np.zeros((1, 0)), row_lower=1)
    assert_infeasible(lp, run(lp))


def test_unbounded_optimal_face(run):
    lp = LinearProgram(
        [1, -1, 0], [[1, -1, 0], [1, 1, -1]], row_lower=[3, -inf], row_upper=[inf, 0], lower=-inf
    )
    result = run(lp)
    assert_answer(lp, result, "optimal", 3.0)
    assert abs(result.x).max() < 1e6


def test_infeasible_beats_unbounded(run):
    A = [[1, -1, 1], [-1, 1, 1], [0, 0, 1]]
    lp = LinearProgram([-1, -1, 0], A, row_lower=[1, 1, -inf], row_upper=[inf, inf, 0.9])
    assert_infeasible(lp, run(lp))


@pytest.mark.parametrize("huge", [1e9, 1e15, 1e20, 1e30])
def test_huge_inactive_limits(run, huge):
    lp = diet(lower=[-huge, -huge, 0], upper=huge)
    for form in lp, with_bounds_as_rows(lp):
        result = run(form)
        assert result.status == "optimal"
        np.testing.assert_allclose(result.x, [3, 2, 0], atol=1e-7)


def test_huge_active_limit(run):
    lp = LinearProgram([-1, 1], [[1, -1]], row_lower=1, lower=[0, 2], upper=[1e12, inf])
    assert_answer(lp, run(lp), "optimal", 2 - 1e12)


def test_infeasible_with_huge_limits(run):
    lp = LinearProgram([-1, -1], [[1, -1], [2, -2]], row_lower=[1.001, -inf], row_upper=[inf, 2], upper=1e15)
    assert_infeasible(lp, run(lp))


@pytest.mark.parametrize(("cost", "limit"), [(1e-12, 1), (1e12, 1), (1, 1e-12), (1, 1e12), (1e-9, 1e9)])
def test_tiny_and_huge_data(run, cost, limit):
    result = run(diet(cost, limit))
    assert result.status == "optimal"
    np.testing.assert_allclose(result.x / limit, [3, 2, 0], atol=1e-7)


def test_rows_that_span_many_decades(run):
    result = run(diet(rows=(1e-11, 1e9, 1)))
    assert result.status == "optimal"
    np.testing.assert_allclose(result.x, [3, 2, 0], atol=1e-7)


def test_tiny_limits_can_still_be_infeasible(run):
    lp = diet(limit=1e-12, upper=1e-12)
    assert_infeasible(lp, run(lp))


def test_a_far_optimum_is_not_taken_for_a_ray(run):
    lp = LinearProgram([-1, 0], [[1, -1], [-(1 - 1e-6), 1]], row_upper=[0, 1])
    assert_answer(lp, run(lp), "optimal", -1e6)


@pytest.mark.parametrize("limits", [{"lower": 2, "upper": 1}, {"row_lower": inf}, {"row_upper": -inf}])
def test_impossible_limits_are_named(run, limits):
    result = run(LinearProgram([1], [[1]], row_names=["demand"], column_names=["flow"], **limits))
    assert result.status == "infeasible"
    assert ("flow" if "lower" in limits else "demand") in result.message


def test_a_nearly_round_region(method):
    """Thousands of facets in a few dimensions, where long steps end up creeping along the boundary."""
    t = np.linspace(-1, 1, 3000)
    basis = np.c_[np.polynomial.legendre.legvander(t, 24), np.zeros(len(t))]
    error = np.eye(26)[-1]
    target = np.sqrt(abs(t))
    lp = LinearProgram(error, np.r_[basis, -basis] - error, row_upper=np.r_[target, -target], lower=-inf)
    result = solve(lp, method)
    assert_optimal(lp, result)
    assert result.iterations < 100


def fit(design, target, worst_case=False):
    """Least absolute deviations, or the least worst one, as cvxpy would write it."""
    m, n = design.shape
    errors = np.ones((m, 1)) if worst_case else np.eye(m)
    c = np.r_[np.zeros(n), np.ones(errors.shape[1])]
    A = np.block([[design, -errors], [-design, -errors]])
    return LinearProgram(c, A, row_upper=np.r_[target, -target], lower=-inf)


@pytest.mark.parametrize("seed", range(3))
def test_nearly_parallel_free_columns_do_not_pass_for_optimal(method, seed):
    """A line through Unix times: the intercept is near -1e9, and the cost hardly slopes on the way there."""
    t = np.arange(20.0)
    target = t / 4 + np.random.default_rng(seed).normal(size=20)
    truth = solve(fit(np.c_[np.ones(20), t], target)).objective
    result = solve(fit(np.c_[np.ones(20), t + 1.7e9], target), method)
    # At the edge of double precision a proof may be out of reach, but a false one is never acceptable.
    assert result.objective == pytest.approx(truth, rel=1e-6 if result.status == "optimal" else 1e-2)
    assert result.lower_bound <= truth * (1 + 1e-6)


@pytest.mark.parametrize("level", [1e6, 1e8])
def test_a_small_objective_on_a_high_level(method, level):
    rng = np.random.default_rng(3)
    design, target = np.c_[np.ones(200), rng.normal(size=(200, 4))], rng.normal(size=200)
    truth = solve(fit(design, target, worst_case=True)).objective
    lp = fit(design, target + level, worst_case=True)
    assert_answer(lp, solve(lp, method), "optimal", truth)


@pytest.mark.parametrize("penalty", [1e6, 1e9, 1e12])
def test_huge_costs_on_dependent_rows(method, penalty):
    rng = np.random.default_rng(0)
    costs, forbidden = rng.integers(1, 20, (15, 15)), (rng.random((15, 15)) < 0.5) & ~np.eye(15, dtype=bool)
    costs = np.where(forbidden, penalty, costs)
    truth = costs[linear_sum_assignment(costs)].sum()
    A = np.r_[np.kron(np.eye(15), np.ones(15)), np.kron(np.ones(15), np.eye(15))]
    result = solve(StandardForm(A, np.ones(30), costs.ravel()), method, history=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(truth))
    assert max(record.lower_bound for record in result.history) <= truth + 1e-6


def test_a_finely_discretised_control_problem(method):
    """The least peak jerk that moves a mass one unit in unit time is 32. Entries span ten decades."""
    steps = 400
    h = 1 / steps
    dynamics, push = (
        np.array([[1, h, h**2 / 2], [0, 1, h], [0, 0, 1]]),
        np.array([[h**3 / 6], [h**2 / 2], [h]]),
    )
    states = sp.kron(sp.eye_array(steps), np.eye(3)) - sp.kron(sp.eye_array(steps, k=-1), dynamics)
    eye, peak = sp.eye_array(steps), np.ones((steps, 1))
    A = sp.block_array([[states, -sp.kron(eye, push), None], [None, eye, -peak], [None, -eye, -peak]])
    lower, upper = np.full((2, 4 * steps + 1), [[-inf], [inf]])
    lower[3 * steps - 3 : 3 * steps] = upper[3 * steps - 3 : 3 * steps] = [1, 0, 0]
    row_lower = np.r_[np.zeros(3 * steps), np.full(2 * steps, -inf)]
    lp = LinearProgram(
        np.arange(len(lower)) == 4 * steps, A, row_lower=row_lower, row_upper=0, lower=lower, upper=upper
    )
    assert_answer(lp, solve(lp, method), "optimal", 32.0)


def test_only_equations_and_free_variables(method):
    n = 1000
    A = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    lp = LinearProgram(np.ones(n), A, row_lower=1e-6, row_upper=1e-6, lower=-inf)
    assert_answer(lp, solve(lp, method), "optimal", 1e-6 * n * (n + 1) * (n + 2) / 12)


def test_most_answers_are_exact_to_rounding(method):
    results = [solve(planted("optimal", seed, 15, 25).lp, method) for seed in range(20)]
    assert sum(max(r.gap, r.primal_residual, r.dual_residual) < 1e-12 for r in results) >= 18
