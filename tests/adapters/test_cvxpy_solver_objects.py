"""Options, cvxpy's caches, registration and pickling."""

import copy
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import joblib
import numpy as np
import pytest
from cvxpy.reductions.solvers import defines
from joblib.externals.loky import get_reusable_executor

import scalinglp
from scalinglp import AffineScaling, PrimalDualScaling, ProjectiveScaling
from scalinglp.linalg.planning import Planner

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")

CLASSES = {"affine": AffineScaling, "projective": ProjectiveScaling, "primal-dual": PrimalDualScaling}
NAMES = {"affine": "AFFINE_SCALING", "projective": "PROJECTIVE_SCALING", "primal-dual": "PRIMAL_DUAL_SCALING"}


def packing():
    rng = np.random.default_rng(0)
    x, limit = cp.Variable(8, nonneg=True), cp.Parameter(5, value=np.ones(5))
    return cp.Problem(cp.Maximize(rng.uniform(1, 2, 8) @ x), [rng.uniform(1, 2, (5, 8)) @ x <= limit])


def compiled_program(problem, solver):
    return problem.get_problem_data(solver)[0][cp.settings.PARAM_PROB]


@pytest.fixture
def registered():
    before = dict(defines.SOLVER_MAP_CONIC)
    scalinglp.register()
    yield
    for name in defines.SOLVER_MAP_CONIC.keys() - before.keys():
        del defines.SOLVER_MAP_CONIC[name]


def test_options_given_to_solve_win_for_that_call_only():
    problem, solver = packing(), PrimalDualScaling(max_iters=1)
    problem.solve(solver=solver, max_iters=100)
    assert problem.status == cp.OPTIMAL
    problem.solve(solver=solver)
    assert (problem.status, problem.solver_stats.num_iters) == (cp.USER_LIMIT, 1)


def test_bad_options_are_named():
    with pytest.raises(TypeError, match="did you mean 'max_iters'"):
        AffineScaling(max_iter=3)
    with pytest.raises(TypeError, match="did you mean 'tol'"):
        packing().solve(solver=AffineScaling(), toll=1e-3)
    with pytest.raises(ValueError, match="step_fraction must be"):
        packing().solve(solver=AffineScaling(), step_fraction=1.5)
    with pytest.raises(ValueError, match="option of the projective method"):
        AffineScaling(dummy_variables=1)


def test_cvxpys_own_options_are_accepted():
    problem = packing()
    problem.solve(solver=PrimalDualScaling(), use_quad_obj=False, warm_start=False, solver_verbose=False)
    assert problem.status == cp.OPTIMAL


def test_log_and_citation(capsys):
    packing().solve(solver=PrimalDualScaling())
    assert capsys.readouterr().out == ""
    packing().solve(solver=PrimalDualScaling(), verbose=True, bibtex=True)
    printed = capsys.readouterr().out
    assert "proved bound" in printed and "@techreport{todd1989affine" in printed


def test_solvers_compare_by_type_and_options():
    assert AffineScaling(tol=1e-6, x0=[1, 2]) == AffineScaling(x0=np.array([1.0, 2.0]), tol=1e-6)
    assert len({AffineScaling(), AffineScaling(), AffineScaling(tol=1e-6), ProjectiveScaling()}) == 3
    assert AffineScaling(x0=[1, 2]) != AffineScaling(x0=[1, 3])
    assert AffineScaling() != "AFFINE_SCALING"
    assert repr(ProjectiveScaling(dummy_variables=1)) == "ProjectiveScaling(dummy_variables=1)"


def test_a_fresh_equal_solver_reuses_the_compilation_and_the_analysis(monkeypatch):
    analyses, choose = [], Planner._analysed
    monkeypatch.setattr(Planner, "_analysed", lambda *given: analyses.append(1) or choose(*given))
    problem = packing()
    first = problem.solve(solver=PrimalDualScaling())
    program, first_count = compiled_program(problem, PrimalDualScaling()), len(analyses)
    problem.parameters()[0].value = np.full(5, 2.0)
    assert problem.solve(solver=PrimalDualScaling()) == pytest.approx(2 * first)
    assert compiled_program(problem, PrimalDualScaling()) is program
    assert len(analyses) < 2 * first_count


def test_a_solver_with_other_options_is_not_replaced_by_the_cached_one():
    problem = packing()
    problem.solve(solver=PrimalDualScaling(max_iters=1))
    problem.solve(solver=PrimalDualScaling(max_iters=2))
    assert problem.solver_stats.num_iters == 2


def test_parameters_may_become_zero_or_infinite(method):
    x, weight, cap = cp.Variable(2, nonneg=True), cp.Parameter(), cp.Parameter()
    problem = cp.Problem(cp.Maximize(2 * x[0] + x[1]), [weight * x[0] + x[1] <= 4, x[0] + x[1] / 4 <= cap])
    steps = [(1, 8, 8), (0, 8, 18), (1, np.inf, 8), (0, np.inf, np.inf), (1, 0, 0), (1, -np.inf, -np.inf)]
    for weight.value, cap.value, expected in [*steps, steps[0]]:
        assert problem.solve(solver=CLASSES[method]()) == pytest.approx(expected, abs=1e-6)


def test_parametric_bounds_may_cross(method):
    lower = cp.Parameter()
    problem = cp.Problem(cp.Minimize(cp.Variable(bounds=[lower, 3])))
    for lower.value, expected in (1, 1), (4, np.inf), (3, 3):
        assert problem.solve(solver=CLASSES[method]()) == pytest.approx(expected)


def test_a_solved_problem_pickles_and_solves_again(method):
    problem = packing()
    value = problem.solve(solver=CLASSES[method](history=True), callback=lambda record: None)
    restored = pickle.loads(pickle.dumps(problem))
    assert restored.solver_stats.extra_stats.history[0].x.shape == (8,)
    restored.parameters()[0].value = np.full(5, 2.0)
    assert restored.solve(solver=CLASSES[method](history=True)) == pytest.approx(2 * value)


def test_a_copy_made_before_the_first_solve_works():
    problem = packing()
    twin = copy.deepcopy(problem)
    assert twin.solve(solver=PrimalDualScaling()) == problem.solve(solver=PrimalDualScaling())


def test_threads_may_share_a_solver():
    solver, problems = PrimalDualScaling(), [packing() for _ in range(6)]
    unit = packing().solve(solver=solver)
    for k, problem in enumerate(problems, 1):
        problem.parameters()[0].value = np.full(5, k)
        compiled_program(problem, solver)  # cvxpy's compilation is not thread-safe
    with ThreadPoolExecutor(3) as pool:
        values = list(pool.map(lambda problem: problem.solve(solver=solver), problems))
    assert values == pytest.approx(unit * np.arange(1, 7))


@pytest.mark.usefixtures("registered")
def test_registered_names(method):
    problem, name = packing(), NAMES[method]
    assert cp.installed_solvers().count(name) == 1
    problem.solve(solver=name.lower(), tol=1e-7)
    assert (problem.status, problem.solver_stats.extra_stats.method) == (cp.OPTIMAL, method)
    problem.solve(solver_path=[(cp.CLARABEL, {"max_iter": 1}), name])
    assert problem.solver_stats.solver_name == name


@pytest.mark.usefixtures("registered")
def test_solver_path_moves_on_from_a_model_that_is_no_lp():
    problem = cp.Problem(cp.Minimize(cp.sum_squares(cp.Variable(2) - 1)))
    problem.solve(solver_path=["AFFINE_SCALING", cp.CLARABEL])
    assert problem.solver_stats.solver_name == cp.CLARABEL
    with pytest.raises(cp.SolverError, match="mixed-integer"):
        cp.Problem(cp.Minimize(cp.Variable(boolean=True))).solve(solver="AFFINE_SCALING")


@pytest.mark.usefixtures("registered")
def test_solver_path_moves_on_when_memory_is_short():
    problem = packing()
    problem.solve(solver_path=[("AFFINE_SCALING", {"memory_limit": 1}), cp.CLARABEL])
    assert problem.solver_stats.solver_name == cp.CLARABEL
    with pytest.raises(MemoryError, match="memory_limit"):
        problem.solve(solver=AffineScaling(memory_limit=1))


def test_an_initializer_registers_the_names_in_joblibs_workers():
    def on_a_pool():
        return joblib.Parallel(n_jobs=2)([joblib.delayed(packing().solve)(solver="AFFINE_SCALING")])

    with pytest.raises(cp.SolverError, match="not installed"):
        on_a_pool()
    with joblib.parallel_config("loky", initializer=scalinglp.register):
        assert on_a_pool() == [pytest.approx(packing().solve(solver=cp.CLARABEL))]
    get_reusable_executor().shutdown()


@pytest.mark.filterwarnings("ignore:.*not DPP")
def test_perspective_needs_no_registration(method):
    x, s, slope = cp.Variable(), cp.Variable(nonneg=True), cp.Parameter(nonneg=True)
    cost = slope * slope * x + cp.perspective(cp.abs(x) + 1, s)  # not DPP, so each solve compiles
    problem, installed = cp.Problem(cp.Minimize(cost), [x >= 3, s >= 2]), cp.installed_solvers()
    for value in 1, 4:
        slope.value = value
        assert problem.solve(solver=CLASSES[method]()) == pytest.approx(3 * value**2 + 3 + 2)
        problem = pickle.loads(pickle.dumps(problem))
        (slope,) = problem.parameters()
    assert cp.installed_solvers() == installed
    assert type(problem.solver_stats.solver_name) is str
    with pytest.raises(cp.SolverError, match="second-order"):
        cp.Problem(cp.Minimize(cp.perspective(cp.square(x), s))).solve(solver=CLASSES[method]())


@pytest.mark.usefixtures("registered")
def test_an_instance_does_not_disturb_the_registered_solver():
    packing().solve(solver=PrimalDualScaling(max_iters=1))
    problem = packing()
    problem.solve(solver="PRIMAL_DUAL_SCALING")
    assert problem.status == cp.OPTIMAL


def test_only_register_changes_cvxpy():
    script = """
import sys, scalinglp
assert not {"cvxpy", "highspy", "matplotlib"} & sys.modules.keys()
import cvxpy as cp

def default_solver():
    problem = cp.Problem(cp.Minimize(cp.Variable(nonneg=True)))
    problem.solve()
    return problem.solver_stats.solver_name

installed, default = cp.installed_solvers(), default_solver()
cp.Problem(cp.Minimize(cp.Variable(nonneg=True))).solve(solver=scalinglp.AffineScaling())
assert cp.installed_solvers() == installed
scalinglp.register()
scalinglp.register()
assert len(cp.installed_solvers()) == len(installed) + 3 and default_solver() == default
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_a_subclass_with_a_name_of_its_own_compiles_a_perspective():
    class Renamed(CLASSES["affine"]):
        def name(self):
            return "RENAMED"

    x, s = cp.Variable(), cp.Variable(nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.perspective(cp.abs(x) + 1, s)), [x >= 3, s >= 2])
    assert problem.solve(solver=Renamed()) == pytest.approx(5)
    assert problem.solver_stats.solver_name == "RENAMED"


def test_options_in_the_models_terms_work_through_cvxpys_separate_steps():
    x = cp.Variable(2, nonneg=True)
    problem = cp.Problem(cp.Maximize(x[0] + 2 * x[1]), [cp.sum(x) <= 3])
    solver = CLASSES["projective"](x0={x: [1, 1]}, upper_bound=50, history=True)
    data, chain, inverse = problem.get_problem_data(solver)
    cp.Problem(cp.Minimize(x[0])).get_problem_data(solver)  # another one in between
    problem.unpack_results(chain.solve_via_data(problem, data), chain, inverse)
    assert problem.value == pytest.approx(6)
    assert problem.solver_stats.extra_stats.to_frame()["objective"][0] == pytest.approx(3)


def test_a_constraint_that_is_listed_twice_gets_the_whole_price():
    x = cp.Variable(2)
    floor = x >= 1
    cp.Problem(cp.Minimize(x[0] + 2 * x[1]), [floor, floor]).solve(solver=CLASSES["affine"]())
    assert floor.dual_value == pytest.approx([1, 2])
