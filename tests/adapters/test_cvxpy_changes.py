"""Made-up changes to cvxpy's internals must never change an answer."""

import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.reductions.dcp2cone.cone_matrix_stuffing import ParamConeProg
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from scalinglp import PrimalDualScaling, ProjectiveScaling
from scalinglp.adapters.cvxpy import internals, solvers
from scalinglp.adapters.cvxpy.internals import shortcut_holds


@pytest.fixture(autouse=True)
def fresh_trial():
    shortcut_holds.cache_clear()
    yield
    shortcut_holds.cache_clear()


def assert_right_answers():
    x, total = cp.Variable(2), cp.Parameter()
    rows = [x[0] + x[1] == total, x[0] <= 1]
    problem = cp.Problem(cp.Minimize(x[0] + 3 * x[1]), rows)
    for total.value in 4, 6:
        assert problem.solve(solver=PrimalDualScaling()) == pytest.approx(3 * total.value - 2)
        assert [row.dual_value for row in rows] == pytest.approx([-3, 2])


def test_the_shortcut_is_taken_with_this_cvxpy():
    assert shortcut_holds()
    assert_right_answers()


def test_the_tensor_changes_its_sign(monkeypatch):
    made, applied = ParamConeProg.__init__, ParamConeProg.apply_parameters

    def negated(self, q, x, A, *rest, formatted=False, **named):
        made(self, q, x, A if formatted else -A, *rest, formatted=formatted, **named)

    def apply_parameters(self):
        c, d, A, b = applied(self)
        return c, d, -A, -b

    monkeypatch.setattr(ParamConeProg, "__init__", negated)
    monkeypatch.setattr(ParamConeProg, "apply_parameters", apply_parameters)
    assert_right_answers()
    assert not shortcut_holds()


def test_the_skipped_step_gains_an_argument(monkeypatch):
    formatted, applied = ConicSolver.format_constraints.__func__, ConicSolver.apply

    def apply(self, problem):
        return applied(self, problem if problem.formatted else self.format_constraints(problem, None, new=1))

    monkeypatch.setattr(ConicSolver, "format_constraints", classmethod(lambda *old, new: formatted(*old)))
    monkeypatch.setattr(ConicSolver, "apply", apply)
    assert_right_answers()


def test_the_compiled_model_hides_its_cones(monkeypatch):
    monkeypatch.setattr(solvers, "why_not_linear", lambda program: program.renamed)
    assert_right_answers()
    with pytest.raises(cp.SolverError, match="not a continuous linear program"):
        cp.Problem(cp.Minimize(cp.norm(cp.Variable(2)))).solve(solver=PrimalDualScaling())


def test_data_that_were_not_asked_for_are_never_ignored(monkeypatch):
    monkeypatch.setattr(PrimalDualScaling, "BOUNDED_VARIABLES", True)
    problem = cp.Problem(cp.Minimize(cp.sum(cp.Variable(2, bounds=[np.ones(2), 5]))))
    with pytest.raises(cp.SolverError, match="more than the rows of an LP"):
        problem.solve(solver=PrimalDualScaling())


@pytest.mark.parametrize(
    "module",
    [
        "cvxpy.reductions.complex2real.complex2real",
        "cvxpy.reductions.solvers.defines",
        "cvxpy.lin_ops.lin_utils",
    ],
)
def test_the_solver_classes_work_without_an_inner_module(module):
    script = f"""if True:
        import sys, cvxpy as cp
        x = cp.Variable()
        problem = cp.Problem(cp.Minimize(x), [x >= 2])
        sys.modules["{module}"] = type(sys)("emptied")
        import scalinglp
        print(round(problem.solve(solver=scalinglp.AffineScaling())))"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "2\n"


def test_the_problem_is_hidden_from_the_solver(monkeypatch):
    monkeypatch.setattr(internals, "problem_with", lambda cache: None)
    x = cp.Variable(2, nonneg=True)
    problem = cp.Problem(cp.Maximize(x[0] + 2 * x[1]), [cp.sum(x) <= 3])
    assert problem.solve(solver=ProjectiveScaling(x0={x: [1, 1]}, upper_bound=50)) == pytest.approx(6)


@pytest.mark.parametrize("is_on_the_left", [True, False])
def test_many_dense_products_are_compiled_to_tensors(is_on_the_left):
    X, weights, solver = cp.Variable((50, 400), nonneg=True), np.arange(1.0, 51), PrimalDualScaling()
    sums = weights @ X if is_on_the_left else X.T @ weights
    problem = cp.Problem(cp.Maximize(cp.sum(X)), [sums <= 2])
    assert isinstance(problem.get_problem_data(solver)[0]["param_prob"], ParamConeProg)
    assert problem.solve(solver=solver) == pytest.approx(800)
    assert vars(solver).keys() == vars(PrimalDualScaling()).keys()
