import cvxpy as cp
import numpy as np
import pytest

from scalinglp import LinearProgram, StandardForm, theory

LP = StandardForm([[1, 1, 1], [1, -1, 0]], [3, 0], [1, 2, 4])
CONE = StandardForm([[1, -1, 0]], [0], [1, 2, 3])
X = [1, 1, 1]

MISTAKES = {
    "not list": lambda: theory.affine_direction([[1]], X),
    "row 0 must be an equation": lambda: theory.affine_direction(
        LinearProgram([1], [[1]], row_upper=1), [0.5]
    ),
    "column 0 must be nonnegative or free": lambda: theory.affine_direction(
        LinearProgram([1], upper=1), [0.5]
    ),
    "minimisation": lambda: theory.affine_direction(LinearProgram([1], sense="max"), [1]),
    "x has 2 entries": lambda: theory.affine_direction(LP, [1, 1]),
    r"x\[2\] = 0 must be above 0": lambda: theory.centering_direction(LP, [1.5, 1.5, 0]),
    "row 1 of A x is 1, not 0": lambda: theory.centering_direction(LP, [1.5, 0.5, 1]),
    "step_fraction must be": lambda: theory.affine_step(LP, X, 1),
    "p must be a whole number": lambda: theory.nu(LP, X, 0, 0.5),
    "z must be a finite number": lambda: theory.dual_point(LP, X, -np.inf),
    "z = 8 must be below": lambda: theory.potential(LP, X, 8),
    "z = 6 is false": lambda: theory.gonzaga_form(LP).projective_step(X, 6),
    "needs b != 0": lambda: theory.gonzaga_form(CONE),
    "add a dummy variable": lambda: theory.projective_direction(CONE, X, -1, p=0),
    r"b\[1\] = 0; row 0 can": lambda: theory.gonzaga_form(LP, 1),
    "i must be a row from 0 to 1": lambda: theory.gonzaga_form(LP, 2),
    "F is singular": lambda: theory.with_dummy_variables(LP, 2, F=np.ones((2, 2))),
    "F has shape": lambda: theory.with_dummy_variables(LP, 3, F=np.eye(2)),
    r"w\[1\] = 0 must be above 0": lambda: theory.with_dummy_variables(LP, 2, w=[1, 0]),
    "g has 1 entries": lambda: theory.ConicalForm([[1, -1]], [1], [1, 1]),
    "free must list columns": lambda: theory.ConicalForm([[1, -1]], [1, 1], [1, 1], free=[2]),
    "g'x is 2, not 1": lambda: theory.ConicalForm([[1, -1]], [1, 1], [1, 1]).potential([1, 1], 0),
    "free variables alone": lambda: theory.affine_direction(
        LinearProgram([1, 1], lower=[0, -np.inf]), [1, 1]
    ),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named(message):
    with pytest.raises((TypeError, ValueError), match=message):
        MISTAKES[message]()


def test_one_row_leaves_a_conical_form_with_no_subspace_constraints():
    form = theory.gonzaga_form(StandardForm([[1, 1, 1]], [3], [1, 2, 4]))
    step = form.projective_step(X, 0)
    assert form.A.shape == (0, 3)
    assert step.z == pytest.approx(3)
    assert form.c @ step.x < 7


def test_the_callers_point_is_left_alone():
    x = np.ones(3)
    assert theory.gonzaga_form(LP).projective_step(x, 0).x is not x
    assert theory.affine_step(LP, x) is not x
    np.testing.assert_array_equal(x, X)


def test_a_cvxpy_problem_in_the_papers_form_is_taken_as_it_is():
    A, c, x = np.array([[1.0, 2, 4]]), np.array([1.0, 2, 3]), cp.Variable(3)
    problem = cp.Problem(cp.Minimize(c @ x), [x >= 0, A @ x == 7])
    expected = theory.projective_direction(StandardForm(A, [7], c), np.ones(3), 0)
    assert theory.projective_direction(problem, np.ones(3), 0) == pytest.approx(expected)
    with pytest.raises(ValueError, match="must be an equation.*theory.prepare"):
        theory.affine_direction(cp.Problem(cp.Minimize(c @ x), [x >= 0, A @ x <= 8]), np.ones(3))
