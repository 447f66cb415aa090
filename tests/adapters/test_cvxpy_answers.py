"""Values, duals, statuses and refusals, as a cvxpy user sees them."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from cvxpy.tests import solver_test_helpers as shipped

import scalinglp
from scalinglp.adapters.cvxpy import solvers

CLASSES = {
    "affine": scalinglp.AffineScaling,
    "projective": scalinglp.ProjectiveScaling,
    "primal-dual": scalinglp.PrimalDualScaling,
}


@pytest.fixture
def solver(method):
    return CLASSES[method]()


def random_model(goal=cp.Minimize):
    rng = np.random.default_rng(0)
    x = cp.Variable(6)
    constraints = [
        rng.normal(size=(12, 6)) @ x <= rng.uniform(1, 2, 12),
        rng.normal(size=(2, 6)) @ x == rng.normal(size=2) / 10,
        x >= -1,
        x <= 2,
    ]
    return cp.Problem(goal(rng.normal(size=6) @ x + 7), constraints)


@pytest.mark.parametrize("number", range(7))
def test_shipped_lps(solver, number):
    getattr(shipped.StandardTestLPs, f"test_lp_{number}")(solver=solver)


@pytest.mark.parametrize("kind", ["ineq", "eq"])
def test_shipped_infeasible_lps(solver, kind):
    getattr(shipped.StandardTestInfeasibleProblems, f"test_lp_{kind}_constraints")(solver=solver)


@pytest.mark.parametrize("goal", [cp.Minimize, cp.Maximize])
def test_values_and_duals_match_clarabel(solver, goal):
    ours, theirs = random_model(goal), random_model(goal)
    assert ours.solve(solver=solver) == pytest.approx(theirs.solve(solver=cp.CLARABEL), abs=1e-6)
    assert ours.status == cp.OPTIMAL
    assert ours.solution.opt_val == pytest.approx(ours.value)
    assert ours.variables()[0].value == pytest.approx(theirs.variables()[0].value, abs=1e-5)
    for mine, other in zip(ours.constraints, theirs.constraints, strict=True):
        assert mine.dual_value == pytest.approx(other.dual_value, abs=1e-5)


def test_matrix_duals_keep_their_shape(solver):
    X, costs = cp.Variable((2, 3)), np.arange(1.0, 7).reshape(2, 3)
    floor = cp.NonNeg(X - 1)
    cp.Problem(cp.Minimize(cp.sum(cp.multiply(costs, X))), [floor]).solve(solver=solver)
    assert floor.dual_value == pytest.approx(costs)


def test_statistics_hold_the_result(solver, method):
    problem = random_model()
    problem.solve(solver=solver)
    stats, result = problem.solver_stats, problem.solver_stats.extra_stats
    assert (stats.solver_name, result.method) == (solver.name(), method)
    assert stats.num_iters == result.iterations > 0
    assert (stats.solve_time, stats.setup_time) == (result.solve_time, result.setup_time)
    assert result.objective == pytest.approx(problem.value)


@pytest.mark.parametrize(
    "loss",
    [
        lambda r: cp.sum(cp.abs(2 * r)),
        lambda r: cp.norm_inf(2 * r),
        lambda r: cp.sum(cp.pos(1 - cp.multiply(np.resize([1, -1], 20), r))),
    ],
    ids=["abs", "norm_inf", "hinge"],
)
@pytest.mark.parametrize("start", [None, np.ones(3)])
def test_models_for_which_cvxpy_infers_false_bounds(solver, loss, start):
    rng = np.random.default_rng(1)
    x = cp.Variable(3, value=start)
    problem = cp.Problem(cp.Minimize(loss(rng.normal(size=(20, 3)) @ x - rng.normal(size=20))))
    assert problem.solve(solver=solver) == pytest.approx(problem.solve(solver=cp.CLARABEL), abs=1e-6)


def test_bound_attributes_hold_and_stay_unchanged(solver):
    lower, upper = np.array([1.0, -np.inf]), np.array([2.0, 5.0])
    x, y = cp.Variable(2, bounds=[lower, upper]), cp.Variable(nonneg=True)
    problem = cp.Problem(cp.Minimize(x[0] - x[1] + y))
    for _ in range(2):
        assert problem.solve(solver=solver) == pytest.approx(-4)
    assert (list(lower), list(upper)) == ([1, -np.inf], [2, 5])


def test_stored_zeros_and_empty_rows(solver):
    A = sp.csc_array(([0.0, 1.0, 2.0], ([0, 2, 2], [0, 0, 1])), shape=(3, 2))
    x = cp.Variable(2, nonneg=True)
    assert cp.Problem(cp.Maximize(cp.sum(x)), [A @ x <= [0, 1, 4]]).solve(solver=solver) == pytest.approx(4)


def test_no_constraints_or_no_variables(solver):
    x = cp.Variable(2)
    assert cp.Problem(cp.Minimize(cp.sum(x))).solve(solver=solver) == -np.inf
    assert cp.Problem(cp.Minimize(np.zeros(2) @ x + 2)).solve(solver=solver) == 2
    assert cp.Problem(cp.Minimize(3)).solve(solver=solver) == 3


@pytest.mark.parametrize(
    ("constraint", "value"),
    [
        (lambda x: x <= np.inf, 2),
        (lambda x: x <= -np.inf, np.inf),
        (lambda x: x == np.inf, np.inf),
        (lambda x: x == -np.inf, np.inf),
    ],
)
def test_infinite_right_hand_sides(solver, constraint, value):
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [x >= 1, constraint(x)])
    assert problem.solve(solver=solver) == pytest.approx(value)


@pytest.mark.parametrize(("goal", "value"), [(cp.Minimize, np.inf), (cp.Maximize, -np.inf)])
def test_infeasible_problem_has_a_farkas_ray(solver, goal, value):
    A, b = np.array([[1.0, 2, 1], [-2, -1, -3]]), np.array([1.0, -9])
    x = cp.Variable(3)
    rows, signs, link = A @ x <= b, x >= 0, x[0] == x[1]
    problem = cp.Problem(goal(cp.sum(x)), [rows, signs, link])
    assert problem.solve(solver=solver) == value
    assert (problem.status, x.value) == (cp.INFEASIBLE, None)
    assert min(*rows.dual_value, *signs.dual_value) >= 0
    combined = A.T @ rows.dual_value - signs.dual_value + link.dual_value * np.array([1, -1, 0])
    assert abs(combined).max() < 1e-9 * -(b @ rows.dual_value)
    assert problem.solver_stats.extra_stats.status == "infeasible"


def test_unbounded_problem_has_a_ray_and_a_point(solver):
    x = cp.Variable(2)
    problem = cp.Problem(cp.Maximize(x[0] + x[1]), [x[0] - x[1] <= 1, x >= 0])
    assert problem.solve(solver=solver) == np.inf
    result = problem.solver_stats.extra_stats
    assert problem.status == cp.UNBOUNDED
    assert result.ray.sum() > 0 and result.ray.min() >= 0 and result.ray[0] <= result.ray[1] + 1e-9
    assert result.x.min() >= -1e-8 and result.x[0] - result.x[1] <= 1 + 1e-8


@pytest.mark.parametrize("limit", [{"max_iters": 1}, {"time_limit": 0}, {"callback": lambda record: True}])
def test_a_limit_gives_a_point_and_a_warning(solver, limit):
    problem = random_model()
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=solver, **limit)
    assert problem.status == cp.USER_LIMIT
    assert np.isfinite(problem.variables()[0].value).all()


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("status", [cp.INFEASIBLE, cp.UNBOUNDED])
def test_a_limit_during_the_search_for_a_ray_gives_a_point(solver, status):
    A, x = np.random.default_rng(2).uniform(1, 2, (4, 6)), cp.Variable(6, nonneg=True)
    cap = [cp.sum(x) <= 1] if status == cp.INFEASIBLE else []
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [A @ x >= 3, *cap])
    for max_iters in range(12):
        problem.solve(solver=solver, max_iters=max_iters, presolve=False)
        assert problem.status == status or (problem.status == cp.USER_LIMIT and np.isfinite(x.value).all())


def test_a_stall_raises_with_its_cause(monkeypatch):
    real = solvers.solve_checked

    def stalling(*arguments):
        fields = vars(real(*arguments)) | {"status": scalinglp.Status.STALLED, "message": "no progress"}
        return scalinglp.Result(**fields)

    monkeypatch.setattr(solvers, "solve_checked", stalling)
    with pytest.raises(cp.SolverError, match="stalled: no progress"):
        random_model().solve(solver=scalinglp.PrimalDualScaling())


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("objective", "constraints", "cause"),
    [
        (cp.sum_squares, lambda x: [], "second-order"),
        (cp.sum, lambda x: [cp.norm(x) <= 1], "second-order"),
        (cp.sum, lambda x: [cp.abs(cp.Variable(2, complex=True)) <= x], "second-order"),
        (cp.log_sum_exp, lambda x: [], "exponential"),
        (cp.sum, lambda x: [cp.diag(x) >> 0], "semidefinite"),
        (cp.sum, lambda x: [cp.PowCone3D(x[0], x[1], 1, 0.3)], "not a linear program"),
        (cp.sum, lambda x: [cp.PowConeND(x, cp.Variable(), np.array([0.3, 0.7]))], "not a linear program"),
        (cp.sum, lambda x: [cp.RelEntrConeQuad(x, x + 1, x + 2, 2, 2)], "not a linear program"),
        (cp.sum, lambda x: [x == cp.Variable(2, integer=True)], "mixed-integer"),
        (cp.sum, lambda x: [x == cp.Variable(2, boolean=True)], "mixed-integer"),
        (cp.sum, lambda x: [cp.FiniteSet(x, [1, 2])], "mixed-integer"),
    ],
)
def test_other_problem_classes_are_refused_by_name(objective, constraints, cause):
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(objective(x)), constraints(x))
    for _ in range(2):
        with pytest.raises(cp.SolverError, match=cause):
            problem.solve(solver=scalinglp.AffineScaling())
    assert x.value is None


def test_nonlinear_functions_of_data_leave_an_lp(solver):
    x, p = cp.Variable(), cp.Parameter(2, value=[3.0, 4.0])
    assert cp.Problem(cp.Minimize(x), [x >= cp.sqrt(4)]).solve(solver=solver) == pytest.approx(2)
    problem = cp.Problem(cp.Minimize(x), [x >= cp.norm(p)])
    with pytest.raises(cp.SolverError, match="ignore_dpp=True"):
        problem.solve(solver=solver)
    assert problem.solve(solver=solver, ignore_dpp=True) == pytest.approx(5)


@pytest.mark.parametrize(("c", "b", "offset"), [(np.nan, 1, 0), (1, np.nan, 0), (1, 1, np.nan)])
def test_nan_is_refused(c, b, offset):
    x = cp.Variable()
    with pytest.raises(ValueError, match="NaN"):
        cp.Problem(cp.Minimize(c * x + offset), [x >= b]).solve(solver=scalinglp.AffineScaling())


def test_quasiconvex_bisection(solver):
    x, y = cp.Variable(), cp.Variable(pos=True)
    problem = cp.Problem(cp.Minimize((x + 2) / y), [x >= 1, y <= 4, x + y <= 4.5])
    assert problem.solve(solver=solver, qcp=True) == pytest.approx(3 / 3.5, abs=1e-5)


def test_geometric_programs_of_monomials(solver):
    x, y = cp.Variable(pos=True), cp.Variable(pos=True)
    limits = [x * y >= 8, x <= 2]
    assert cp.Problem(cp.Minimize(cp.maximum(x, y)), limits).solve(solver=solver, gp=True) == pytest.approx(4)
    with pytest.raises(cp.SolverError, match="posynomial"):
        cp.Problem(cp.Minimize(x + y), limits).solve(solver=solver, gp=True)
