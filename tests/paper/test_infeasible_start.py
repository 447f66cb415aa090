"""De Ghellinck and Vial's method."""

from itertools import pairwise

import numpy as np
import pytest
from paper import random_lps
from paper.random_lps import assert_close, generic, simplex

from scalinglp import LinearProgram, StandardForm, solve, theory

KINDS = [
    random_lps.generic,
    random_lps.with_free_variables,
    random_lps.rank_deficient,
    random_lps.degenerate,
    random_lps.optimal_face,
    random_lps.badly_scaled,
    random_lps.unbounded_region,
    random_lps.cone,
]


def anywhere(lp, seed=0):
    return 10 ** np.random.default_rng(seed).uniform(-2, 2, len(lp.c))


def assert_solved(run, lp, optimum):
    A, b, allowed = lp.A.toarray(), lp.row_upper, 1e-8 * (1 + abs(optimum))
    assert run.status == "optimal"
    assert abs(A @ run.x - b).max() <= 1e-8 * (1 + abs(b).max())
    assert (run.x > lp.lower).all()
    assert [run.objective, lp.c @ run.x, b @ run.y] == pytest.approx([optimum] * 3, abs=allowed)
    assert (run.y @ A - lp.c <= 1e-8 * (1 + abs(lp.c) + abs(run.y) @ abs(A))).all()
    bounds = [iterate.z for iterate in run.iterates]
    assert bounds == sorted(bounds)
    assert bounds[-1] == run.lower_bound <= optimum + 0.1 * allowed


@pytest.mark.parametrize("distance", [0, 10, 1e6])  # at 0, z has met z* before the rows are met
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_any_positive_point_leads_to_the_optimum(kind, seed, distance):
    lp, _, optimum = kind(seed)
    run = theory.de_ghellinck_vial(lp, anywhere(lp, seed), optimum - distance)
    assert run.iterates[0].residual > 0.01
    assert_solved(run, lp, optimum)


def test_the_bound_rises_before_the_rows_are_met_and_all_residuals_shrink_by_one_factor():
    case = generic(0)
    run = theory.de_ghellinck_vial(case.lp, anywhere(case.lp), case.optimum - 100)
    early = [iterate for iterate in run.iterates if iterate.residual > 1e-4]
    assert early[-1].z > case.optimum - 1
    for before, after in pairwise(early):
        factor = after.residual / before.residual
        assert_close(case.A @ after.x - case.b, factor * (case.A @ before.x - case.b), 1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_proposition_2_from_a_feasible_start(seed):
    case = generic(seed)
    run = theory.de_ghellinck_vial(case.lp, case.x0, case.z0)
    options = {"dummy_variables": 1, "improved_bound": False, "history": True}
    history = solve(case.lp, "projective", x0=case.x0, lower_bound=case.z0, **options).history
    assert history[5].lower_bound > case.z0
    for iterate, record in zip(run.iterates[:6], history[:6], strict=True):
        assert_close(iterate.x, record.x, 1e-7)
        assert iterate.z == pytest.approx(record.lower_bound, rel=1e-7)


@pytest.mark.parametrize(
    ("A", "b", "c"),
    [
        pytest.param([[1, 1, 0], [1, 1, 1]], [1, 1], [1, 2, -1], id="no interior"),
        pytest.param([[1, 0], [0, 1]], [1, 2], [1, -1], id="one point"),
        pytest.param([[1, 1, 1]], [3], [2, 2, 2], id="level cost"),
        pytest.param([[1, -1, 1]], [-2], [1, -1, 1.5], id="ray of optima"),
        pytest.param([[1, 1, 0]], [1], [1, 2, 0], id="idle column"),
    ],
)
def test_lps_that_break_the_assumptions(A, b, c):
    lp = StandardForm(A, b, c)
    assert_solved(theory.de_ghellinck_vial(lp, anywhere(lp), -50), lp, simplex(lp).fun)


def just_out_of_reach(seed):
    case = generic(seed)
    return StandardForm(
        np.vstack([case.A, case.lp.c]), np.append(case.b, case.optimum - 1e-3), anywhere(case.lp)
    )


@pytest.mark.parametrize(
    "lp",
    [
        StandardForm([[1, 1]], [-1], [1, 2]),
        StandardForm([[1, 1], [2, 2]], [1, 3], [1, 2]),
        StandardForm([[1, -1, 0], [0, 0, 1]], [0, -1], [-1, 0, 0]),  # so is its dual
        *map(just_out_of_reach, range(3)),
    ],
)
def test_an_infeasible_lp_gets_a_farkas_ray(lp):
    run = theory.de_ghellinck_vial(lp, anywhere(lp), -10)
    assert (run.status, run.x, run.objective) == ("infeasible", None, np.inf)
    dual_value = lp.row_upper @ run.ray
    assert dual_value > 0
    assert (lp.A.T @ run.ray <= 1e-8 * dual_value).all()


@pytest.mark.parametrize("excess", [1e-4, 1, 1e4])
@pytest.mark.parametrize("kind", KINDS)
def test_a_false_bound_is_refuted(kind, excess):
    lp, _, optimum = kind(0)
    with pytest.raises(ValueError, match="is false: a feasible point has the value"):
        theory.de_ghellinck_vial(lp, anywhere(lp), optimum + excess)


@pytest.mark.parametrize("lower", [0, -np.inf])
def test_every_bound_on_an_unbounded_lp_is_false(lower):
    lp = LinearProgram([-1, 0], [[1, -1]], row_lower=1, row_upper=1, lower=lower)
    with pytest.raises(ValueError, match="is false: the LP is unbounded"):
        theory.de_ghellinck_vial(lp, [1, 5], -1e9)


@pytest.mark.parametrize("max_iters", [0, 3])
def test_the_iteration_limit_keeps_the_last_point(max_iters):
    lp = generic(0).lp
    x = anywhere(lp)
    run = theory.de_ghellinck_vial(lp, x, -100, max_iters=max_iters)
    assert (run.status, len(run.iterates)) == ("iteration_limit", max_iters + 1)
    assert (run.x == run.iterates[-1].x).all()
    assert (x == anywhere(lp)).all()
    assert not np.shares_memory(x, run.iterates[0].x)


@pytest.mark.parametrize(
    ("x", "z", "options", "message"),
    [
        ([1, 0], 0, {}, r"x\[1\] = 0 must be above 0"),
        ([1, 1, 1], 0, {}, "x has 3 entries"),
        ([1, 1], -np.inf, {}, "z must be a finite number"),
        ([1, 1], 0, {"tol": 0}, "tol must be"),
    ],
)
def test_bad_input_is_named(x, z, options, message):
    with pytest.raises(ValueError, match=message):
        theory.de_ghellinck_vial(StandardForm([[1, 1]], [1], [1, 2]), x, z, **options)
