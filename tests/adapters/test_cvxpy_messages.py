"""A cvxpy user hears why a solve ended, in the model's own terms."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from scalinglp import PrimalDualScaling, Status
from scalinglp.adapters.cvxpy import handed, solvers
from scalinglp.problem import describe_column, describe_row


def intercept(monkeypatch, change):
    """`change` gets the compiled LP and its result, and gives the result that cvxpy is handed."""
    solve = solvers.solve_checked
    monkeypatch.setattr(solvers, "solve_checked", lambda lp, *rest: change(lp, solve(lp, *rest)))


def descriptions(monkeypatch, problem):
    """Each row's words with its limit, and each column's words with its value."""
    rows, columns = [], []

    def describe_all(lp, result):
        rows.extend((describe_row(lp, i), abs(limit)) for i, limit in enumerate(lp.row_upper))
        columns.extend((describe_column(lp, j), round(value, 5)) for j, value in enumerate(result.x))
        return result

    intercept(monkeypatch, describe_all)
    problem.solve(solver=PrimalDualScaling())
    return rows, columns


def test_rows_and_columns_have_the_models_names(monkeypatch):
    beta = cp.Variable(3, name="beta", bounds=[np.array([-np.inf, -71, -np.inf]), np.inf])
    X, t = cp.Variable((2, 3), name="X"), cp.Variable(name="t", nonneg=True)
    constraints = [t <= 5, beta <= [11, 12, 13], np.array([[21, 22, 23], [24, 25, 26]]) == X]
    constraints[0].label = "budget"
    problem = cp.Problem(cp.Maximize(cp.sum(beta) + 2 * t - cp.abs(t - 99)), constraints)
    rows, columns = descriptions(monkeypatch, problem)
    assert {
        ("constraint 0 (budget)", 5),
        ("entry 2 of constraint 1", 13),
        ("entry (1, 0) of constraint 2", 24),
        ("entry (0, 2) of constraint 2", 23),
        ("a bound on variable `beta[1]`", 71),
        ("a bound on variable `t`", 0),
        ("a row that cvxpy added for an atom such as abs or max, on variable `t`", 99),
    } <= set(rows)
    assert {
        ("variable `beta[2]`", 13),
        ("variable `X[0, 1]`", 22),
        ("variable `t`", 5),
        ("a variable that cvxpy added for an atom such as abs or max", 94),
    } <= set(columns)


@pytest.mark.parametrize("attribute", ["symmetric", "diag"])
def test_a_packed_variable_gets_no_false_index(monkeypatch, attribute):
    S = cp.Variable((2, 2), name="S", **{attribute: True})
    _, columns = descriptions(monkeypatch, cp.Problem(cp.Minimize(cp.sum(S)), [S >= 0]))
    assert {words for words, _ in columns} == {"an entry of variable `S`"}


def test_an_ordinary_solve_looks_up_no_names(monkeypatch):
    monkeypatch.setattr(handed, "blocks_of", pytest.fail)
    assert cp.Problem(cp.Minimize(cp.Variable(nonneg=True))).solve(solver=PrimalDualScaling()) == 0


def test_an_infeasible_lp_keeps_its_message():
    x, cap = cp.Variable(3), cp.Parameter(3)
    problem = cp.Problem(cp.Maximize(x[0]), [x[0] == 1, x <= cap])
    for k in 2, 1:  # the second solve skips the compilation
        cap.value = np.where(np.arange(3) == k, -np.inf, 1)
        problem.solve(solver=PrimalDualScaling())
        assert problem.status == cp.INFEASIBLE
        assert f"entry {k} of constraint 1" in problem.solver_stats.extra_stats.message


@pytest.mark.parametrize("status", [Status.INACCURATE, Status.ITERATION_LIMIT, Status.STALLED])
def test_a_solve_that_proves_nothing_shows_its_cause(monkeypatch, status):
    intercept(monkeypatch, lambda lp, result: replace(result, status=status, message=describe_column(lp, 1)))
    problem = cp.Problem(cp.Minimize(cp.sum(cp.Variable(2, name="beta", nonneg=True))))
    heard = pytest.raises if status == Status.STALLED else pytest.warns
    with heard(cp.SolverError if status == Status.STALLED else UserWarning) as caught:
        problem.solve(solver=PrimalDualScaling())
    if status == Status.STALLED:
        assert "variable `beta[1]`" in str(caught.value)
    else:
        assert "variable `beta[1]`" in str(caught[0].message) and caught[0].filename == __file__


def ratio(*more):
    x, y = cp.Variable(), cp.Variable(pos=True)
    return cp.Problem(cp.Minimize(x / y), [x + y >= 3, x >= 1, y <= 4, *(limit(x) for limit in more)])


@pytest.mark.filterwarnings("ignore:Solver failed")
def test_a_bisection_names_the_unsupported_cone():
    with pytest.warns(UserWarning, match="exponential cones"), pytest.raises(cp.SolverError):
        ratio(lambda x: cp.exp(x) <= 9).solve(solver=PrimalDualScaling(), qcp=True)


@pytest.mark.filterwarnings("ignore:Solver failed")
def test_a_bisection_never_takes_an_unfinished_step_as_feasible():
    assert ratio().solve(solver=PrimalDualScaling(), qcp=True) == pytest.approx(0.25, abs=1e-5)
    with pytest.warns(UserWarning, match="max_iters"), pytest.raises(cp.SolverError):
        ratio().solve(solver=PrimalDualScaling(max_iters=0, presolve=False), qcp=True, low=0, high=5)
