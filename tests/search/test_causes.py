"""What a solve that proves nothing says about its LP."""

import cvxpy as cp
import numpy as np
import pytest

import scalinglp
from scalinglp import LinearProgram, solve
from scalinglp.search.causes import likely_cause

PLAIN = np.array([[1.0, 2, 0], [3, 1, 1], [0, 1, 4]])


def cause(c=(1, 2, 3), A=PLAIN, row_upper=(4, 5, 6), y=None, **more):
    names = {"row_names": ["oven", "flour", "staff"], "column_names": ["bread", "cake", "pie"]}
    return likely_cause(LinearProgram(c, A, row_upper=row_upper, **names, **more), y)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"A": [[1, 5, -2], [1, 1, -2 - 1e-10], [1, 3, -2]]}, ["bread", "pie", "nearly parallel"]),
        (
            {"A": [[1, 2, 3], [4, 1, 1], [1, 2, 3 + 1e-11]], "row_lower": (4, 5, 6)},
            ["oven", "staff", "nearly parallel"],
        ),
        ({"c": [1, 1e16, 3]}, ["cost 1e+16", "cake", "dwarfs"]),
        ({"row_upper": [4, 5e14, 6]}, ["limit 5e+14", "flour"]),
        ({"A": PLAIN * [[1, 1, 1], [1, 1, 1], [1, 1e-12, 1]]}, ["staff", "1e-12", "cake", "units"]),
        ({"y": np.array([1, -3e9, 0])}, ["flour", "price of 3e+09"]),
    ],
)
def test_each_cause_is_named(changes, words):
    text = cause(**changes)
    assert [word for word in words if word not in text] == []


def test_plain_data_get_no_cause():
    assert cause(y=np.ones(3)) == ""
    assert cause(A=[[1, 2, 0], [3, 6, 1], [0, 0, 4]]) == ""  # exact multiples are harmless


@pytest.mark.filterwarnings("error")
def test_the_cause_reaches_a_cvxpy_user_in_its_own_names():
    t = np.arange(40.0)
    level, slope = cp.Variable(name="level"), cp.Variable(name="slope")
    problem = cp.Problem(cp.Minimize(cp.norm1(level + slope * (1e13 + t) - t - np.sin(t))))
    with pytest.raises((cp.SolverError, UserWarning), match=r"`level` and .*`slope` are nearly parallel"):
        problem.solve(solver=scalinglp.PrimalDualScaling())


def test_an_unbounded_lp_names_the_variables_that_run_away(method):
    names = ["buy", "sell", "idle"]
    lp = LinearProgram([-45, 47, -1], [[-1, 1, 0]], row_upper=10, sense="max", column_names=names)
    message = solve(lp, method).message
    assert message.endswith("along it column 'sell' rises, column 'buy' rises")


def test_it_names_only_a_few():
    chain = np.eye(49, 50) + np.eye(49, 50, k=1)
    message = solve(LinearProgram(np.eye(50)[7], chain, row_lower=0, row_upper=0, lower=-np.inf)).message
    assert "along it column 7 falls, " in message and message.endswith("and 45 more move")
