"""Repairs with caps, bounds and a plan; ranges of what is asked, parameters too; and keys and labels."""

import pickle

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from planted import planted

import scalinglp
from scalinglp import LinearProgram, marginals, ranges, relax, set_axes, solve

INF = np.inf


def workshop(hours=20.0):
    make = cp.Variable(2, nonneg=True, name="make")
    overtime = cp.Variable(bounds=[0, 1], name="overtime")
    demand = cp.Parameter(2, value=[6.0, 10.0], name="demand")
    shop = (make[0] + 2 * make[1] <= hours + overtime).set_label("shop")
    orders = (make >= demand).set_label("orders")
    for thing in make, demand, orders:
        set_axes(thing, pd.Index(["doors", "windows"], name="product"))
    return cp.Problem(cp.Minimize(3 * make[0] + 4 * make[1] + 9 * overtime), [shop, orders]), make, demand


def test_caps_spread_a_cut():
    problem, make, demand = workshop()
    assert relax(problem, only="orders")["orders"].tolist() == [0, 2.5]
    repair = relax(problem, only="orders", at_most={"orders": 0.2 * demand})
    assert repair["orders"] == pytest.approx([1, 2]) and repair.plan[make] == pytest.approx([5, 8])
    assert repair.objective == pytest.approx(56) and "objective is then 56." in str(repair)
    by_label = pd.Series({"windows": 2, "doors": 1.2})
    for caps in by_label, [[1.2, 2]], 2:
        assert relax(problem, only="orders", at_most=caps)["orders"] == pytest.approx([1, 2])
    frame = repair.to_frames()["constraints"]
    assert frame["product"].tolist() == ["doors", "windows"] and "orders[windows]" in str(repair)


def test_a_variable_stands_for_its_bounds():
    problem, *_ = workshop()
    repair = relax(problem, only=["orders", "overtime"], weights={"overtime": 0.1}, at_most={"overtime": 3})
    repair = pickle.loads(pickle.dumps(repair))
    assert repair.change(["overtime", "orders"])[0] == 3 and repair.change("orders").tolist() == [0, -1]
    assert repair.plan["overtime"] == 4 and repair.total == pytest.approx(1.3)
    assert repair.to_frames()["variables"].values.tolist() == [["overtime", (), "upper", 1, 4, 3, 0.1]]
    with pytest.raises(ValueError, match="only if it is in `only` too"):
        relax(problem, at_most={"overtime": 3})


def test_the_bounds_of_a_linear_program():
    lp = LinearProgram([2, 1], [[1, 1]], row_lower=9, upper=[3, 4], row_names=["need"], column_names="ab")
    repair = relax(lp, only=["a", ("column", 1)], at_most={"b": 1.5})
    assert repair[["a", "b", "need"]].tolist() == [0.5, 1.5, 0] and repair.upper.tolist() == [3.5, 5.5]
    assert repair.objective == 12.5 and lp.upper.tolist() == [3, 4]
    crossed = relax(LinearProgram([1], lower=5, upper=1), only=[("column", 0)])
    assert (crossed.total, crossed.x[0], crossed.lower[0], crossed.upper[0]) == (4, 1, 1, 1)


@pytest.mark.parametrize("seed", range(8))
def test_no_repair_as_small_has_a_better_plan(seed):
    lp = planted("infeasible", seed, 6, 7).lp
    lp.lower, lp.upper = np.maximum(lp.lower, -50), np.minimum(lp.upper, 50)
    lp.A.data = np.sign(lp.A.data)  # so that repairs tie
    if (repair := relax(lp, at_most=1e3)) is None:
        assert solve(lp).status == "optimal"
        return
    x = cp.Variable(len(lp.c), bounds=[lp.lower, lp.upper])
    low, high = np.isfinite(lp.row_lower), np.isfinite(lp.row_upper)
    total = cp.sum(cp.pos(lp.row_lower[low] - lp.A[low] @ x)) + cp.sum(
        cp.pos(lp.A[high] @ x - lp.row_upper[high])
    )
    goal = (cp.Minimize if lp.sense == "min" else cp.Maximize)(lp.c @ x + lp.offset)
    best = cp.Problem(goal, [total <= repair.total + 1e-9]).solve(solver=cp.HIGHS)
    assert repair.objective == pytest.approx(best, abs=1e-5) == lp.c @ repair.x + lp.offset


def test_a_repair_says_when_it_has_no_best_plan():
    lp = LinearProgram([1, -1], [[1, 0], [1, 0]], row_lower=[2, -INF], row_upper=[INF, 1])
    repair = relax(lp)
    assert (repair.total, repair.objective) == (1, -INF) and "the model is unbounded" in str(repair)
    lp = LinearProgram([1, -1], [[1, 0], [0, 1]], row_upper=[-1, 5])
    repair = relax(lp, weights=[1, 0])
    assert repair.objective == -repair.row_upper[1] and "no weight" in repair.message


def test_the_error_names_what_is_in_the_way():
    problem, *_ = workshop(hours=5.0)
    with pytest.raises(ValueError, match=r"(?s)no repair exists.*shop.*orders\[windows\]") as caught:
        relax(problem, only="orders", at_most={"orders": [6, 1]})
    assert [c.label for c, _ in caught.value.conflict.constraints] == ["shop", "orders"]
    lp = LinearProgram([1], [[1]], row_lower=5, upper=2, row_names=["need"], column_names=["a"])
    with pytest.raises(ValueError, match=r"need >= 4\n  column a <= 2"):
        relax(lp, at_most=1)
    with pytest.raises(ValueError, match="at_most must be 0 or more"):
        relax(lp, at_most=-1)


def test_only_what_is_asked_is_ranged():
    problem, make, demand = workshop(hours=30.0)
    whole, some = ranges(problem), ranges(problem, of=["orders", demand])
    assert some["orders"].limit_upper.tolist() == whole["orders"].limit_upper.tolist() == [10, 12]
    assert (
        some["demand"].upper.tolist() == [10, 12] and "demand[doors]" in str(some) and "make" not in str(some)
    )
    assert some.to_frames()["parameters"]["product"].tolist() == ["doors", "windows"]
    assert [record.value.tolist() for record in whole[[make, "overtime"]]] == [[6, 10], 0]
    for table, key in (some, make), (whole, demand):
        with pytest.raises(KeyError, match="list it in `of`"):
            table[key]


def test_keys_of_a_linear_program():
    names = {"row_names": ["metal", "wood"], "column_names": ["doors", "windows"]}
    lp = LinearProgram([3, 5], [[1, 0], [1, 2]], row_upper=[4, 12], sense="max", **names)
    table = ranges(lp, of=["windows", 1])
    assert (table["windows"].cost_upper, table["wood"].limit_lower, table[1].shadow_price) == (6, 4, 2.5)
    assert np.isnan(table.cost_upper[0]) and table.to_frames()["rows"]["row"].tolist() == ["wood"]
    assert marginals(lp)["wood"].right == 2.5 and marginals(lp)[[1, "metal"]].left.tolist() == [2.5, 0.5]
    for answer, key in (table, "doors"), (table, "door"), (marginals(lp, [0]), "wood"):
        with pytest.raises(KeyError):
            answer[key]


def moving_everywhere(seed):
    """One parameter is in the costs, the limits and the bounds at once."""
    rng = np.random.default_rng(seed)
    p = cp.Parameter((2, 2), value=rng.uniform(0, 0.1, (2, 2)))
    flat = cp.vec(p, order="C")
    x = cp.Variable(5, bounds=[0, 1 + rng.random((5, 4)) @ flat])
    rows = [
        rng.random((3, 5)) @ x <= 1.5 + rng.normal(size=(3, 4)) @ flat,
        x[0] - x[1] == p[0, 1],
        cp.sum(x) >= 0.5 - p[1, 0],
    ]
    gain = (rng.uniform(1, 2, 5) + rng.normal(size=(5, 4)) @ flat) @ x
    return cp.Problem(cp.Maximize(gain) if seed % 2 else cp.Minimize(-gain), rows), x, p


@pytest.mark.filterwarnings("ignore:.*DPP")
@pytest.mark.parametrize("seed", range(4))
def test_the_basis_holds_to_each_end_of_a_parameters_range_and_no_further(seed):
    problem, x, p = moving_everywhere(seed)
    start = p.value.copy()

    def binding(value):
        p.value = value
        problem.solve(solver=cp.HIGHS)
        if problem.status != "optimal":
            return None
        gaps = [
            x.value,
            x.attributes["bounds"][1].value - x.value,
            *(c.expr.value for c in problem.constraints),
        ]
        return (abs(np.hstack(gaps)) < 1e-9).tolist()

    problem.solve(solver=scalinglp.PrimalDualScaling())
    assert marginals(problem, p, max_iters=0).exact.all()
    span, pattern = ranges(problem, of=p, max_iters=0)[p], binding(start)  # the last solve is enough
    for index in np.ndindex(2, 2):
        for end in span.lower[index], span.upper[index]:
            step = np.zeros((2, 2))
            step[index] = end - start[index]
            assert binding(start + 0.99 * step) == pattern != binding(start + 1.01 * step)


def test_a_parameter_in_the_matrix_or_in_a_curve_is_refused():
    x, p = cp.Variable(bounds=[0, 9]), cp.Parameter(value=2.0, pos=True, name="rate")
    with pytest.raises(ValueError, match="rate enters the matrix"):
        ranges(cp.Problem(cp.Maximize(x), [p * x <= 4]), of=[p])
    for curved in x <= p * p, cp.exp(p) <= x:
        with pytest.raises(ValueError, match="affine in it"):
            ranges(cp.Problem(cp.Maximize(x), [curved]), of=[p])


def test_marginals_of_a_list_are_indexed_by_key():
    problem, _, demand = workshop(hours=26.0)
    rates = pickle.loads(pickle.dumps(marginals(problem, ["shop", demand])))
    assert rates["demand"].right.tolist() == [12, 22] and rates[demand].left.tolist() == [3, 4]
    assert (rates["shop"].left, rates["shop"].right) == (-9, 0) and "demand[windows]" in str(rates)
    assert marginals(problem)["orders"].right.tolist() == [12, 22]
