import pickle

import cvxpy as cp
import numpy as np
import pytest

import scalinglp
from benchmarks import marginals as benchmark
from benchmarks.plans import production_plan
from scalinglp import LinearProgram, marginals
from scalinglp.analysis import pivots, solves

INF = np.inf


def by_solving_again(problem, parameter, step=1e-4):
    """Left and right derivatives by a reference solver, extrapolated to be exact for a quadratic."""

    def value(change):
        parameter.value = start + change
        problem.solve(
            solver=cp.HIGHS,
            warm_start=False,
            presolve="off",
            primal_feasibility_tolerance=1e-9,
            dual_feasibility_tolerance=1e-9,
        )
        return problem.value

    start = np.array(parameter.value, float)
    base, rates = value(0), np.zeros((2, *start.shape))
    for side, *index in np.ndindex(rates.shape):
        unit, t = np.zeros(start.shape), step if side else -step
        unit[tuple(index)] = 1
        near, far = (value(t * unit) - base) / t, (value(2 * t * unit) - base) / (2 * t)
        rates[side, *index] = near * INF if abs(near) > 1e3 else 2 * near - far  # as at a jump
    parameter.value = start
    return rates


def assert_agrees(problem, parameter, **options):
    rates = marginals(problem, parameter, **options)
    assert np.array([rates.left, rates.right]) == pytest.approx(
        by_solving_again(problem, parameter), abs=1e-4
    )
    return rates


def degenerate(seed):
    """Whole numbers, with more limits met and more costs tied than a vertex needs."""
    rng = np.random.default_rng(seed)
    M, point = rng.integers(-2, 3, (5, 4)), rng.integers(0, 3, 4)
    slack, goal = rng.random(5) < 0.3, rng.choice([-1, 1])
    slack[0] = False
    A, b = cp.Parameter((5, 4), value=M), cp.Parameter(5, value=M @ point + slack)
    c = cp.Parameter(4, value=(point == 0) * rng.integers(0, 2, 4) - (~slack * rng.integers(0, 2, 5)) @ M)
    x, shift = cp.Variable(4, bounds=[0, 3 if seed % 2 else INF]), cp.Parameter(value=0.0)
    cost = (c + shift * rng.integers(-1, 2, 4)) @ x + 2 * shift
    rules = [A[:1] @ x == b[:1], A[1:] @ x <= b[1:] + shift * rng.integers(0, 2, 4)]
    return cp.Problem(cp.Minimize(cost) if goal > 0 else cp.Maximize(-cost), rules), A, b, c, shift


@pytest.mark.parametrize("seed", range(12))
def test_limits_costs_and_both_at_once_agree_with_solving_again(seed):
    problem, _, b, c, shift = degenerate(seed)
    method = scalinglp.options.METHODS[seed % 3]
    rates = assert_agrees(problem, b, method=method)
    assert_agrees(problem, c, method=method), assert_agrees(problem, shift, method=method)
    equation = marginals(problem, problem.constraints[0])
    assert (equation.left[0], equation.right[0]) == pytest.approx((rates.left[0], rates.right[0]))


@pytest.mark.parametrize("seed", range(8))
def test_what_is_claimed_for_the_matrix_is_true(seed):
    problem, A, *_ = degenerate(seed)
    rates, true = marginals(problem, A), by_solving_again(problem, A).clip(-1e3, 1e3)
    for (lower, upper), side in zip((rates.left_bounds, rates.right_bounds), true, strict=True):
        assert (lower.clip(-1e3, 1e3) - 1e-3 <= side).all() and (side <= upper.clip(-1e3, 1e3) + 1e-3).all()
    assert rates.exact.all()


def test_a_plan_with_degenerate_capacity():
    plan = production_plan(3, 6)
    plan.problem.solve(solver=scalinglp.AffineScaling())
    values = [v.value.copy() for v in plan.problem.variables()]
    by_rule = marginals(plan.problem, "capacity", max_iters=0)  # the last solve is enough
    assert all(np.array_equal(v.value, old) for v, old in zip(plan.problem.variables(), values, strict=True))
    rates = assert_agrees(plan.problem, plan.capacity)
    assert (rates.left < rates.right - 0.1).any() and np.allclose(
        [by_rule.left, by_rule.right], [rates.left, rates.right]
    )
    by_rule, rates = marginals(plan.problem, plan.balance), assert_agrees(plan.problem, plan.demand)
    assert np.allclose([by_rule.left, by_rule.right], [rates.left, rates.right])
    frame = pickle.loads(pickle.dumps(rates)).to_frames()["marginals"]
    assert frame.iloc[7].tolist() == [
        "demand",
        (1, 1),
        plan.demand.value[1, 1],
        rates.left[1, 1],
        rates.right[1, 1],
    ]
    assert len(str(marginals(production_plan(3, 30).problem, "balance")).splitlines()) < 25


def test_solves_take_over_where_pivots_fail(monkeypatch):
    monkeypatch.setattr(pivots.Pivots, "minima", lambda _, objectives, ends: np.full(ends[-1], INF))
    problem, _, b, c, _ = degenerate(2)
    assert_agrees(problem, b), assert_agrees(problem, c)


def test_a_unique_optimum_needs_no_further_solve_or_pivot(monkeypatch):
    calls, solve = [], solves.solve_checked
    monkeypatch.setattr(solves, "solve_checked", lambda *arguments: calls.append(1) or solve(*arguments))
    monkeypatch.setattr(pivots.Pivots, "minima", None)
    x, A = cp.Variable(2, nonneg=True), cp.Parameter((3, 2), value=np.array([[1, 0], [0, 2], [3, 2]]))
    rates = assert_agrees(cp.Problem(cp.Maximize(3 * x[0] + 5 * x[1]), [A @ x <= [4, 12, 18]]), A)
    assert len(calls) == 1 and np.array_equal(rates.left, rates.right)


def test_a_game_between_many_points_and_many_prices():
    x, p = cp.Variable(2, nonneg=True), cp.Parameter(value=0.0)
    rules = [cp.sum(x) + p * (x[0] - x[1]) <= 1, cp.sum(x) + p * (3 * x[1] - x[0]) <= 1]
    rates = assert_agrees(cp.Problem(cp.Maximize(cp.sum(x)), rules), p)
    assert (rates.left, rates.right) == pytest.approx((-1 / 3, -1 / 3))


def test_yields_where_supply_is_just_enough():
    """The optimal prices are unbounded, and there are many optimal plans."""
    sent, yields = cp.Variable((3, 3), nonneg=True), cp.Parameter((3, 3), value=np.ones((3, 3)))
    rules = [cp.sum(sent, axis=1) <= [2, 3, 4], cp.sum(cp.multiply(yields, sent), axis=0) >= [2, 3, 4]]
    costs = np.array([[1, 1, 1], [2, 2, 3], [1, 1, 2]])
    rates = assert_agrees(cp.Problem(cp.Minimize(cp.sum(cp.multiply(costs, sent))), rules), yields)
    assert np.isinf(rates.left).any() and np.isfinite(rates.right).all()


def test_a_jump_gets_no_number_and_a_warning():
    x, p = cp.Variable(bounds=[0, 1]), cp.Parameter(value=0.0)
    with pytest.warns(UserWarning, match="not proved"):
        rates = marginals(cp.Problem(cp.Maximize(x), [p * cp.Variable(nonneg=True) >= x]), p)
    assert np.isnan(rates.right) and not rates.exact and rates.right_bounds[1] == INF


@pytest.mark.filterwarnings("ignore:.*DPP")
def test_functions_of_a_parameter_and_parameters_in_bounds():
    p, q = cp.Parameter(2, value=[0.5, 0.8], pos=True), cp.Parameter(value=3.0, nonneg=True)
    x, y = cp.Variable(2, bounds=[0, 3 * p]), cp.Variable(2, nonneg=True)
    rules = [x / p + cp.multiply(p, cp.multiply(p, y)) <= q / cp.sum(p) + 4, y <= 30 * cp.multiply(p, p)]
    problem = cp.Problem(cp.Maximize(9 * cp.sum(x) + cp.sum(y) - q * p[0] * cp.abs(x[0] - 1)), rules)
    assert_agrees(problem, p), assert_agrees(problem, q)


def test_a_kink_in_a_function_of_the_parameter_is_not_passed_over():
    x, p = cp.Variable(2), cp.Parameter(2, value=[1.0, 2.0])
    with pytest.warns(UserWarning, match="no derivative"):
        rates = marginals(cp.Problem(cp.Maximize(cp.sum(x)), [x <= cp.minimum(3 * p, 6)]), p)
    assert rates.left[0] == rates.right[0] == 3 and rates.exact.tolist() == [True, False]


def test_rows_of_a_linear_program():
    limits = {"row_lower": [2, -INF, -INF], "row_upper": [9, 2, 7]}
    lp = LinearProgram(
        [1, 3], [[1, 1], [1, 0], [0, 1]], **limits, upper=[5, 0], row_names=["need", "cap", "idle"]
    )
    rates = marginals(lp)
    assert (rates.left.tolist(), rates.right.tolist()) == ([1, -INF, 0], [INF, 0, 0])
    assert rates.value.tolist() == [2, 2, 7] and marginals(lp, "need").left.shape == ()
    assert marginals(lp, [1], result=scalinglp.solve(lp)).to_frames()["marginals"]["row"].tolist() == ["cap"]


def test_clear_errors():
    plan = production_plan(2, 6, is_short=True)
    with pytest.raises(ValueError, match="ended infeasible"):
        marginals(plan.problem, plan.capacity)
    with pytest.raises(ValueError, match="not in the problem"):
        marginals(plan.problem, cp.Parameter(value=1.0))
    with pytest.raises(TypeError, match="constraints or parameters"):
        marginals(plan.problem, plan.capacity[0])
    with pytest.raises(TimeoutError):
        marginals(production_plan(3, 6).problem, "capacity", time_limit=0)
    plan.demand.value = None
    with pytest.raises(cp.error.ParameterError, match="demand"):
        marginals(plan.problem, plan.capacity)


def test_the_benchmark_checks_its_answers(capsys):
    benchmark.main(["--products", "2", "--weeks", "8", "--sample", "3"])
    _, *lines, last = capsys.readouterr().out.splitlines()
    assert len(lines) == 3 and all(float(line.split()[-1]) < 1e-5 for line in lines) and "conflict of" in last
