"""Each rule alone: it must fire, and its undo must carry optima, duals and rays back to the first LP."""

import numpy as np
import pytest
from optimality import assert_answer
from planted import planted, with_bounds_as_rows

from scalinglp import LinearProgram, solve
from scalinglp.checks.certificates import Checker
from scalinglp.forms.general import GeneralForm
from scalinglp.kernels.clock import Clock
from scalinglp.reductions.chain import Chain
from scalinglp.reductions.presolve import Presolve
from scalinglp.search import driver

RULES = "activity_rows", "duplicate_rows", "dominated_columns", "parallel_columns", "substitute_columns"


@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
@pytest.mark.parametrize("rule", RULES)
def test_rule_keeps_the_proof(rule, status, monkeypatch):
    removed = []

    def after_the_rule(*given):
        chain = Chain(*given)
        chain.load(False)
        removed.append(getattr(Presolve(chain.workspace), rule)())
        return chain

    monkeypatch.setattr(driver, "Chain", after_the_rule)
    for seed in range(60):
        lp, _, value = planted(status, seed, 3 + seed % 5, 3 + seed % 7)
        result = solve(lp, presolve=False)
        assert_answer(lp, result, status, value)
        assert result.recoveries == 0
    assert np.count_nonzero(removed) >= 5


def shape_after(rule, lp):
    chain = Chain(Checker(GeneralForm.of(lp)), Clock())
    chain.load(False)
    workspace = chain.workspace
    getattr(Presolve(workspace), rule)()
    A, c, row_lower, row_upper, lower, upper, offset = workspace.program().model()
    limits = {"row_lower": row_lower, "row_upper": row_upper, "lower": lower, "upper": upper}
    return LinearProgram(c, A.to_csc(), offset=offset, **limits)


def test_opposed_rows_become_one_equation():
    reduced = shape_after("duplicate_rows", LinearProgram([1, 1], [[1, 2], [-3, -6]], row_upper=[4, -12]))
    assert (reduced.row_lower.tolist(), reduced.row_upper.tolist()) == ([4], [4])


def test_opposite_columns_become_one_free_variable():
    lp = LinearProgram([2, -2, 1], [[1, -1, 1], [3, -3, 0]], row_upper=[4, 5])
    reduced = shape_after("parallel_columns", lp)
    assert (reduced.lower.tolist(), reduced.upper.tolist()) == ([-np.inf, 0], [np.inf, np.inf])


def test_a_forcing_row_fixes_its_variables():
    lp = LinearProgram([-1, -1, 1], [[1, 1, 0], [1, 2, 1]], row_lower=[-np.inf, 1], row_upper=[0, 5])
    assert shape_after("activity_rows", lp).shape == (1, 1)


def test_an_absolute_value_needs_one_row():
    rows = [[1, 2, -1], [-1, -2, -1]]
    lp = LinearProgram([0, 0, 1], rows, row_upper=[3, -3], lower=[0, 0, -np.inf])
    assert shape_after("substitute_columns", lp).shape == (1, 3)


def test_bounds_written_as_rows_hold_exactly(method):
    for seed in range(15):
        lp = planted("optimal", seed, 10, 14).lp
        x = solve(with_bounds_as_rows(lp), method).x
        assert (x >= lp.lower).all() and (x <= lp.upper).all()


def test_a_bound_that_another_row_implies_does_not_keep_its_variable():
    rows = [[1, -1, -1, 0], [1, 0, 0, 1]]
    lp = LinearProgram([1, 2, 3, 4], rows, row_lower=[0, -np.inf], row_upper=[0, 5], upper=[5, 4, 4, 4])
    assert shape_after("substitute_columns", lp).shape[0] == 1


def test_of_two_bounds_that_imply_each_other_one_stays():
    """x0 <= x1 <= x0, both are at most 1, and an equation of its own holds each."""
    rows = [[1, -1, 0, 0, 0, 0], [-1, 1, 0, 0, 0, 0], [1, 0, -1, -1, 0, 0], [0, 1, 0, 0, -1, -1]]
    limits = {"row_lower": [-np.inf, -np.inf, 0, 0], "row_upper": 0, "upper": [1, 1, 9, 9, 9, 9]}
    reduced = shape_after("substitute_columns", LinearProgram([-1, -1, 0, 0, 0, 0], rows, **limits))
    assert reduced.shape[0] == 3
    assert solve(reduced, presolve=False).objective == pytest.approx(-2)


@pytest.mark.parametrize(("mass", "removed"), [(1e-14, 0), (1e-17, 1)])
def test_a_row_is_forcing_only_if_its_room_is_a_rounding_error(mass, removed):
    lp = LinearProgram([1, 2, 3], [[1, 1, 0], [1, 1, 1]], row_lower=[mass, 1], row_upper=[mass, 1])
    assert (shape_after("activity_rows", lp).shape == lp.shape) == (not removed)


def test_a_singleton_column_bounds_its_rows_price():
    """Buying x2 at 1 meets the first row for less than x0 ever can."""
    lp = LinearProgram(
        [5, -1, 1], [[1, -1, 1], [1, 1, 0]], row_lower=[2, -np.inf], row_upper=[2, 4], upper=[9, 3, np.inf]
    )
    assert shape_after("dominated_columns", lp).c.tolist() == [-1, 1]


def test_the_only_row_that_stops_a_variable_becomes_an_equation():
    lp = LinearProgram([1, -3, -1], [[1, -1, -1], [1, 2, 1]], row_lower=[0, -np.inf], row_upper=[np.inf, 4])
    assert shape_after("dominated_columns", lp).row_upper[0] == 0


def test_boxed_columns_merge_among_many_that_differ_only_in_cost():
    costs = np.r_[np.arange(1, 101), np.arange(1, 101)]
    lp = LinearProgram(costs, np.outer([2, 3], np.ones(200)), row_lower=[50, 60], upper=1)
    assert shape_after("parallel_columns", lp).shape == (2, 100)
