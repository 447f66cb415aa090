import pickle

import cvxpy as cp
import numpy as np
import pytest
from planted import planted, shuffled_and_rescaled

from benchmarks.plans import production_plan
from scalinglp import LinearProgram, relax, solve


def least_total(lp, weights):
    x, sums = cp.Variable(len(lp.c), bounds=[lp.lower, lp.upper]), lp.A.toarray()
    total, held = cp.Constant(0), []
    for sign, limits in (1, lp.row_lower), (-1, lp.row_upper):
        for i in np.flatnonzero(np.isfinite(limits)):
            miss = sign * (limits[i] - sums[i] @ x)
            total, held = (
                (total, [*held, miss <= 0])
                if np.isinf(weights[i])
                else (total + weights[i] * cp.pos(miss), held)
            )
    return cp.Problem(cp.Minimize(total), held).solve(solver=cp.CLARABEL)


@pytest.mark.parametrize("seed", range(8))
def test_the_total_is_least_and_the_new_limits_can_be_met(seed, method):
    lp, rng = planted("infeasible", seed, 8, 9).lp, np.random.default_rng(seed)
    m = lp.shape[0]
    only, weights = np.flatnonzero(rng.random(m) < 0.8), rng.uniform(0.1, 5, m)
    expected = least_total(lp, np.where(np.isin(np.arange(m), only), weights, np.inf))
    if np.isinf(expected):
        with pytest.raises(ValueError, match="no repair exists"):
            relax(lp, only, weights[only], method=method)
        return
    repair = relax(lp, only, weights[only], method=method)
    moves = repair[range(m)]
    assert repair.total == pytest.approx(expected, rel=1e-6) == weights @ moves
    assert not np.delete(moves, only).any()
    lp.row_lower, lp.row_upper = repair.row_lower, repair.row_upper
    assert solve(lp).status in ("optimal", "unbounded")


def test_rows_in_very_different_units():
    lp = shuffled_and_rescaled(planted("infeasible", 1, 8, 9).lp, 1, 4.0)
    repair = relax(lp)
    sums = lp.A @ repair.x
    slack = 1e-9 * (abs(lp.A) @ abs(repair.x))
    assert (
        repair.total > 0
        and (repair.row_lower - slack <= sums).all()
        and (sums <= repair.row_upper + slack).all()
    )


@pytest.mark.parametrize("status", ["optimal", "unbounded"])
def test_a_feasible_model_needs_none(status):
    lp = planted(status, 0, 6, 8).lp
    assert relax(lp) is None and relax(lp.to_cvxpy(), only=[]) is None


def shortage():
    limits = {"row_lower": [-np.inf, 4, 5], "row_upper": [10, np.inf, 5]}
    return LinearProgram([1, 1], [[1, 2], [1, 0], [0, 1]], **limits, row_names=["hours", "doors", "windows"])


def test_rows_and_weights_by_name():
    lp = shortage()
    repair = pickle.loads(pickle.dumps(relax(lp)))
    assert (repair.total, repair["windows"], repair[0]) == (2, 2, 0)
    assert (repair.row_lower[2], repair.row_upper[2]) == (3, 3) and lp.row_lower[2] == 5
    assert "windows lower 5 3 2 1" in " ".join(str(repair).split())
    assert relax(lp, weights={"windows": 3, "doors": 2})["hours"] == 4
    assert relax(lp, ["hours", "doors"], [5, 2]).total == relax(lp, [0, 1], [5, 2, 0]).total == 8
    assert relax(lp, weights=[0, 1, 1]).total == 0
    assert repair.to_frames()["rows"].values.tolist() == [["windows", "lower", 5, 3, 2, 1]]
    with pytest.raises(KeyError, match="did you mean 'doors'"):
        repair["door"]


def test_limits_that_cross_both_move():
    repair = relax(LinearProgram([1], [[1]], row_lower=5, row_upper=1, lower=2, upper=2))
    assert (repair.total, repair.row_lower[0], repair.row_upper[0]) == (4, 2, 2)


def test_clear_errors():
    for weights in [1, 1], [1, -1, 1], [1, np.nan, 1], "heavy", {"oven": 1}:
        with pytest.raises(ValueError, match="weights"):
            relax(shortage(), weights=weights)
    for lp in (
        LinearProgram([1], [[1]], row_lower=np.inf),
        LinearProgram([1], [[1]], row_lower=0, lower=2, upper=1),
    ):
        with pytest.raises(ValueError, match="no repair exists"):
            relax(lp)
    with pytest.raises(ValueError, match="no repair exists"):
        relax(shortage(), only=[])
    with pytest.raises(TimeoutError):
        relax(production_plan(3, 12, is_short=True).problem, time_limit=0)
    with pytest.raises(TypeError, match="relax takes a LinearProgram"):
        relax("plan.lp")


@pytest.mark.parametrize("which", ["hours", "balance"])
def test_a_plan_is_feasible_after_the_change_and_not_after_less(which):
    plan = production_plan(4, 40, is_short=True)
    rule, parameter = (plan.hours, plan.capacity) if which == "hours" else (plan.balance, plan.demand)
    repair, before = relax(plan.problem, only=[rule]), parameter.value
    assert repair[rule].shape == rule.shape and repair[rule].sum() == pytest.approx(repair.total)
    assert not repair[plan.balance if which == "hours" else plan.hours].any()
    assert len(str(repair).splitlines()) < 25 and plan.problem.status is None
    assert repair.to_frames()["constraints"]["move"].tolist() == repair[rule][repair[rule] > 0].tolist()
    for share, status in (1, "optimal"), (0.999, "infeasible"):
        parameter.value = before + share * repair.change(rule)
        plan.problem.solve(solver=cp.HIGHS)
        assert plan.problem.status == status


def test_weights_by_constraint_and_atoms():
    x = cp.Variable(2, nonneg=True)
    near, total = cp.abs(x - 1) <= 1, (cp.sum(x) >= 7).set_label("total")
    problem = cp.Problem(cp.Minimize(cp.norm1(x)), [near, total])
    assert relax(problem, weights={near: [3, 2], "total": 4})[near].tolist() == [0, 3]
    assert relax(problem, [total, near], [4, [np.inf, 5]]).change(total) == -3
    with pytest.raises(ValueError, match="one item for each"):
        relax(problem, [near], [1, 2])
    with pytest.raises(KeyError, match="not in the problem"):
        relax(problem)[x >= 0]
    with pytest.raises(ValueError, match="no repair exists"):
        relax(cp.Problem(cp.Minimize(0), [x <= -1, total]), only=[total])
