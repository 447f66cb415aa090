import pickle

import cvxpy as cp
import numpy as np
import pytest

import scalinglp
from scalinglp import from_cvxpy, solve


def plan():
    make = cp.Variable((3, 2), nonneg=True, name="make")
    stock = cp.Variable(bounds=[-1, 4], name="stock")
    hours = cp.Parameter(2, value=[4.0, 6.0])
    constraints = [
        (cp.sum(make, axis=0) <= hours).set_label("hours"),
        make[0, 1] >= 1,
        (make[1, 0] - stock == 2).set_label("balance"),
    ]
    profit = cp.sum(cp.multiply(np.array([[1, 6], [2, 5], [3, 4]]), make)) + stock + 7
    return cp.Problem(cp.Maximize(profit), constraints), hours


def test_names_sense_constant_and_bounds():
    lp = from_cvxpy(plan()[0])
    assert type(lp) is scalinglp.LinearProgram and (lp.sense, lp.offset) == ("max", 7)
    assert lp.row_names == ("hours[0]", "hours[1]", "constraint1", "balance")
    columns = {name: (lp.c[j], lp.lower[j], lp.upper[j]) for j, name in enumerate(lp.column_names)}
    assert len(columns) == 7 and columns["make[2,0]"] == (3, 0, np.inf) and columns["stock"] == (1, -1, 4)
    assert lp.row_lower.tolist() == [-np.inf, -np.inf, 1, 2] and lp.row_upper.tolist() == [4, 6, np.inf, 2]
    assert lp.A[2, lp.column_names.index("make[0,1]")] == 1 == -lp.A[3, lp.column_names.index("stock")]


def test_it_takes_the_present_parameters_and_leaves_the_problem_alone():
    problem, hours = plan()
    hours.value = [5.0, 9.0]
    value = solve(from_cvxpy(problem)).objective
    assert problem.status is None and all(v.value is None for v in problem.variables())
    assert value == pytest.approx(problem.solve(solver="HIGHS"))


def awkward_models():
    x, S = cp.Variable(3, name="x"), cp.Variable((2, 2), symmetric=True, name="S")
    z, D = cp.Variable(2, complex=True, name="z"), cp.Variable((2, 2), diag=True, name="D")
    twin, low = cp.Variable(3, nonpos=True, name="x"), cp.Variable(2, bounds=[np.array([1, -np.inf]), 3])
    twice = x >= -2
    yield cp.Problem(cp.Minimize(cp.norm1(x - [1, 2, 3]) + cp.max(x) + cp.sum(cp.pos(x))), [twice, twice])
    yield cp.Problem(cp.Minimize(cp.sum(S)), [np.array([[1, 2], [3, 4]]) <= S])
    yield cp.Problem(cp.Maximize(cp.sum(cp.real(z) - cp.imag(z))), [z == np.array([1 + 2j, 3 - 5j])])
    yield cp.Problem(cp.Minimize(cp.trace(D)), [cp.constraints.NonNeg(cp.diag(D) - 2)])
    yield cp.Problem(cp.Maximize(cp.sum(x + twin)), [(x <= 1).set_label("a"), (twin <= -2).set_label("a")])
    yield cp.Problem(cp.Minimize(low[0] - low[1]))
    yield cp.Problem(cp.Minimize(0 * x[0] + 2))


@pytest.mark.parametrize("problem", list(awkward_models()))
def test_the_value_is_the_models_and_the_names_are_distinct(problem):
    lp = from_cvxpy(problem)
    assert solve(lp).objective == pytest.approx(problem.solve(solver="CLARABEL"), abs=1e-6)
    assert (len(set(lp.row_names)), len(set(lp.column_names))) == lp.shape


def test_whatever_takes_an_lp_takes_a_problem(tmp_path):
    problem, _ = plan()
    scalinglp.write(problem, tmp_path / "plan.mps")
    saved = scalinglp.read(tmp_path / "plan.mps")
    assert saved.column_names == from_cvxpy(problem).column_names
    results = [solve(saved), solve(problem, "affine"), *scalinglp.solve_many([problem, problem])]
    assert [result.objective for result in results] == pytest.approx(4 * [problem.solve(solver="HIGHS")])


def test_what_is_no_lp_is_refused():
    with pytest.raises(TypeError, match="from_cvxpy takes a cvxpy Problem, not str"):
        from_cvxpy("plan.lp")
    with pytest.raises(cp.SolverError, match="second-order cones"):
        from_cvxpy(cp.Problem(cp.Minimize(cp.norm(cp.Variable(2)))))


@pytest.mark.parametrize(
    "risk",
    [
        lambda loss: cp.cvar(loss, 0.87),
        lambda loss: cp.sum_largest(loss, 2.5),
        lambda loss: cp.sum_largest(loss, 12),
        lambda loss: cp.sum_largest(loss.reshape((3, 4), order="F"), 2),
        lambda loss: -cp.sum_smallest(-loss, 1.5),
    ],
)
def test_a_solved_model_with_sum_largest_compiles_again(risk):
    returns, weights = np.random.default_rng(0).normal(0.01, 0.05, (12, 4)), cp.Variable(4, nonneg=True)
    budget = cp.sum(weights) == 1
    problem = cp.Problem(cp.Minimize(risk(-returns @ weights)), [budget])
    value = problem.solve(solver=scalinglp.AffineScaling())
    before = weights.value.copy(), budget.dual_value
    assert solve(problem).objective == pytest.approx(value)
    assert scalinglp.validate(problem).passed and scalinglp.conflict(problem) is None
    assert scalinglp.ranges(problem)[budget].shadow_price == pytest.approx(-budget.dual_value)
    assert float(scalinglp.certify(problem).upper) == pytest.approx(value)
    assert np.array_equal(weights.value, before[0]) and budget.dual_value == before[1]


def test_complex_variables_get_a_farkas_ray():
    z, H = cp.Variable(2, complex=True), cp.Variable((2, 2), hermitian=True)
    total, low, idle = cp.sum(z) == 1 + 2j, cp.imag(z) >= 3, cp.real(H[0, 1]) <= 5
    problem = cp.Problem(cp.Minimize(0), [total, low, idle])
    for _ in range(2):  # the second solve reuses the compilation
        problem.solve(solver=scalinglp.AffineScaling())
        assert problem.status == "infeasible" and idle.dual_value == 0
        assert low.dual_value[0] > 0 and total.dual_value == pytest.approx(1j * low.dual_value)
    assert pickle.loads(pickle.dumps(problem)).status == "infeasible"
