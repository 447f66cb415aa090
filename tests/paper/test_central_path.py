import numpy as np
import pytest
from paper.random_lps import assert_close, generic

from scalinglp import LinearProgram, StandardForm, theory

inf = np.inf


def equations(c, A, b, lower):
    return LinearProgram(c, A, row_lower=b, row_upper=b, lower=lower)


@pytest.mark.parametrize("mu", [1e6, 1, 1e-3, 1e-12, 1e-40])
def test_a_segment_has_its_closed_form(mu):
    """1 / mu = 1 / x - 1 / (2 - x)"""
    x = 2 * mu / (1 + mu + np.hypot(1, mu))
    assert theory.central_point(StandardForm([[1, 1]], [2], [1, 0]), mu) == pytest.approx([x, 2 - x], 1e-9, 0)


@pytest.mark.parametrize("mu", [10, 1e-2, 1e-5])
@pytest.mark.parametrize("seed", range(4))
def test_the_papers_two_directions_cancel_on_the_path(seed, mu):
    case = generic(seed)
    x = theory.central_point(case.lp, mu)
    assert_close(case.A @ x, case.b)
    miss = theory.affine_direction(case.lp, x) / mu + theory.centering_direction(case.lp, x)
    assert abs(miss / x).max() < 1e-7
    assert 0 < case.lp.c @ x - case.optimum < len(x) * mu


@pytest.mark.parametrize("mu", [inf, 1e-4])
@pytest.mark.parametrize("seed", range(4))
def test_units_and_dependent_rows_change_nothing(seed, mu):
    case, rng = generic(seed), np.random.default_rng(seed)
    A, b = np.vstack([case.A, case.A[0] + case.A[1]]), np.append(case.b, case.b[0] + case.b[1])
    rows, units = (10.0 ** rng.integers(-4, 5, size) for size in A.shape)
    scaled = StandardForm(A * np.outer(rows, units), b * rows, case.lp.c * units)
    assert theory.central_point(scaled, mu) * units == pytest.approx(
        theory.central_point(case.lp, mu), 1e-6, 0
    )


def test_a_degenerate_path_ends_at_the_centre_of_the_optimal_face():
    """Of the six matchings of three to three, two tie."""
    A = np.vstack([np.kron(np.eye(3), np.ones(3)), np.kron(np.ones(3), np.eye(3))])
    lp = StandardForm(A, np.ones(6), [1, 1, 4, 1, 1, 5, 3, 6, 1])
    assert_close(theory.central_point(lp, inf), np.full(9, 1 / 3))
    assert_close(theory.central_point(lp, 1e-11), [0.5, 0.5, 0, 0.5, 0.5, 0, 0, 0, 1], 1e-4)


def test_free_variables_have_no_barrier():
    lp = equations([1, 0, 0], [[1, -1, 0], [1, 0, 1]], [-5, -3], [-inf, 0, 0])
    assert_close(theory.central_point(lp, inf), [-4, 1, 1])
    assert_close(theory.central_point(lp, 1), [-3 - 2**0.5, 2 - 2**0.5, 2**0.5])
    assert_close(theory.central_point(equations([1], [[2]], [-3], -inf), 1), [-1.5])


def test_an_unbounded_region_can_have_a_path():
    assert_close(theory.central_point(LinearProgram([1, 4]), 1e5), [1e5, 2.5e4])


@pytest.mark.parametrize(
    ("lp", "mu", "message"),
    [
        (StandardForm([[1, 1]], [-1], [1, 1]), 1, "no point is strictly feasible"),
        (StandardForm([[1, 1, 0], [1, 1, 1]], [1, 1], [1, 2, 3]), 1, "no point is strictly feasible"),
        (StandardForm([[1, -1]], [1], [-1, 0]), 1, "the LP is unbounded"),
        (equations([1, 1], [[0, 1]], [1], [-inf, 0]), 1, "the LP is unbounded"),
        (LinearProgram([1, 0]), 1, "set of optimal points is unbounded"),
        (LinearProgram([1, 4]), inf, "no analytic centre"),
        (LinearProgram([1, 4], upper=1), 1, "nonnegative or free"),
        *((LinearProgram([1]), mu, "mu must be") for mu in (0, -1, np.nan, "1", None)),
    ],
)
def test_a_missing_point_is_explained(lp, mu, message):
    with pytest.raises(ValueError, match=message):
        theory.central_point(lp, mu)
