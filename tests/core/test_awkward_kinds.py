"""One test for each kind of LP that trips up interior-point methods."""

import numpy as np
import pytest
from optimality import assert_answer, assert_infeasible, assert_optimal, assert_unbounded
from planted import planted, with_bounds_as_rows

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


def test_most_answers_are_exact_to_rounding(method):
    results = [solve(planted("optimal", seed, 15, 25).lp, method) for seed in range(20)]
    assert sum(max(r.gap, r.primal_residual, r.dual_residual) < 1e-12 for r in results) >= 18
