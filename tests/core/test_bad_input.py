import numpy as np
import pytest
import scipy.sparse as sp

from scalinglp import LinearProgram, StandardForm, solve


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: LinearProgram([1, np.nan]), r"c\[1\] is NaN"),
        (lambda: LinearProgram([1, np.inf]), r"c\[1\] is inf, but must be finite"),
        (lambda: LinearProgram([1, 2], sp.csr_array([[1, 0], [0, np.nan]])), r"A\[1, 1\] is NaN"),
        (lambda: LinearProgram([1, 2], [[1, 2, 3]]), "A has 3 columns, but c has 2"),
        (lambda: LinearProgram([1, 2], [1, 2]), "A must be a matrix"),
        (lambda: LinearProgram([1, 2], [[1, 2], [3]]), "A must be a regular array"),
        (lambda: LinearProgram([1j]), "c must be real"),
        (lambda: LinearProgram(np.eye(2)), "c must be a vector"),
        (lambda: LinearProgram([1, 2], upper=[1, 2, 3]), "upper has 3 entries, but A has 2 columns"),
        (lambda: LinearProgram([1], lower=None), "lower is None"),
        (lambda: LinearProgram([1], lower=np.nan), r"lower\[0\] is NaN"),
        (lambda: LinearProgram([1], sense="maximise"), "sense must be"),
        (lambda: LinearProgram([1], column_names=["a", "b"]), "column_names has 2 entries"),
        (lambda: StandardForm([[1, 1]], [1, 2], [1, 1]), "b has 2 entries, but A has 1 rows"),
    ],
)
def test_bad_data_is_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_iter": 5}, "did you mean 'max_iters'"),
        ({"tolerance": 1e-6}, "did you mean 'tol'"),
        ({"method": "afine"}, "did you mean 'affine'"),
        ({"tol": 0}, "tol must be a number between 0 and 1"),
        ({"tol": np.nan}, "tol must be"),
        ({"step_fraction": 1}, "step_fraction must be"),
        ({"max_iters": 2.5}, "max_iters must be a whole number"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"presolve": "no"}, "presolve must be True or False"),
        ({"callback": 3}, "callback must be callable"),
        ({"method": "projective", "dummy_variables": -1}, "dummy_variables must be"),
        ({"method": "affine", "dummy_variables": 1}, "an option of the projective method"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        solve(LinearProgram([1]), **options)


def test_solve_wants_a_linear_program():
    with pytest.raises(TypeError, match="LinearProgram"):
        solve("model.mps")


def test_small_integer_types_do_not_wrap():
    A = sp.coo_array((np.array([100, 100], np.int8), ([0, 0], [0, 0])))
    assert LinearProgram(np.array([200], np.uint8), A).A.toarray() == 200
