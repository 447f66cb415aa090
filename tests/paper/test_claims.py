"""Each claim of the paper, on the literal implementation with real dummy columns."""

import numpy as np
import pytest
from paper.random_lps import assert_close, generic, simplex, with_free_variables

from scalinglp import solve, theory


@pytest.fixture(params=range(4))
def case(request):
    return generic(request.param)


def with_ones(x, p):
    return np.append(x, np.ones(p))


def steps(form, x, z, count=6, step_fraction=None):
    taken = []
    for _ in range(count):
        taken.append(form.projective_step(x, z, step_fraction))
        x, z = taken[-1].x, taken[-1].z
    return taken


def assert_same_run(ones, others, n):
    for one, other in zip(ones, others, strict=True):
        assert_close(one.x[:n], other.x[:n], 1e-8)
        assert one.z == pytest.approx(other.z, rel=1e-9)


def inverse_of_normal_matrix(lp, x):
    A = lp.A.toarray()
    return np.linalg.inv(A * x**2 @ A.T)


def test_2_and_3_define_the_affine_direction(case):
    M, X = case.A * case.x0, np.diag(case.x0)
    P = np.eye(len(X)) - M.T @ np.linalg.inv(M @ M.T) @ M
    assert_close(theory.projection(M), P)
    assert_close(theory.affine_direction(case.lp, case.x0), -X @ P @ X @ case.lp.c)
    assert_close(theory.centering_direction(case.lp, case.x0), X @ P.sum(axis=1))


def test_6_and_7_dummy_variables_do_not_move(case):
    evp, x = theory.with_dummy_variables(case.lp, 3), with_ones(case.x0, 3)
    assert_close(theory.projection(evp.A.toarray() * x), np.pad(theory.projection(case.A * case.x0), (0, 3)))
    assert_close(theory.affine_direction(evp, x), np.pad(theory.affine_direction(case.lp, case.x0), (0, 3)))


def test_proposition_1_affine_iterates_correspond(case):
    evp, x, extended = theory.with_dummy_variables(case.lp, 5), case.x0, with_ones(case.x0, 5)
    for _ in range(8):
        x, extended = theory.affine_step(case.lp, x), theory.affine_step(evp, extended)
        assert_close(extended, with_ones(x, 5))


def test_simplex_ends_at_the_same_vertex(case):
    assert_close(simplex(theory.with_dummy_variables(case.lp, 4)).x, with_ones(simplex(case.lp).x, 4))


@pytest.mark.parametrize("step_fraction", [None, 0.7])
def test_proposition_2_gonzaga_with_one_dummy_variable_is_the_other_method(case, step_fraction):
    evp, x = theory.with_dummy_variables(case.lp, 1), with_ones(case.x0, 1)
    others = theory.extra_variable_form(case.lp)
    by_last_row = theory.gonzaga_form(evp, -1)
    for name in "A", "g", "c":
        np.testing.assert_array_equal(getattr(by_last_row, name), getattr(others, name))
    runs = (steps(form, x, case.z0, 6, step_fraction) for form in (theory.gonzaga_form(evp, 2), others))
    assert_same_run(*runs, len(x))


def test_gonzagas_method_is_independent_of_the_row(case):
    first, *rest = (steps(theory.gonzaga_form(case.lp, i), case.x0, case.z0) for i in range(len(case.b)))
    for run in rest:
        assert_same_run(first, run, len(case.x0))


def test_projective_scaling_is_not_invariant_under_dummy_variables(case):
    plain = theory.gonzaga_form(case.lp).projective_step(case.x0, case.z0)
    extended = theory.extra_variable_form(case.lp).projective_step(with_ones(case.x0, 1), case.z0)
    assert abs(plain.x - extended.x[:-1]).max() > 1e-3


def test_14_the_part_of_e_that_is_projected_away(case):
    v = inverse_of_normal_matrix(case.lp, case.x0) @ case.b
    assert_close(1 - theory.projection(case.A * case.x0).sum(axis=1), case.x0 * (v @ case.A))


@pytest.mark.parametrize("p", [0, 1, 7])
def test_15_to_22_agree_with_real_dummy_columns(case, p):
    lp, x, z = case.lp, case.x0, case.z0
    evp, extended = theory.with_dummy_variables(lp, p), with_ones(x, p)
    inverse = inverse_of_normal_matrix(evp, extended)
    u, v = inverse @ (evp.A @ (extended**2 * evp.c)), inverse @ evp.b
    nu = (evp.b @ u - z) / (evp.b @ v)
    assert theory.nu(lp, x, z, p) == pytest.approx(nu)
    assert_close(theory.dual_point(lp, x, z, p), (u - nu * v)[: len(case.b)])

    form = theory.gonzaga_form(evp)
    step = form.projective_step(extended, z)
    move, direction = step.x - extended, np.pad(theory.projective_direction(lp, x, step.z, p), (0, p))
    assert_close(move / np.linalg.norm(move), direction / np.linalg.norm(direction))
    assert theory.potential(lp, x, z, p) == pytest.approx(form.potential(extended, z))


def test_23_each_dummy_variable_adds_one_to_the_denominator(case):
    def denominator(p):
        evp = theory.with_dummy_variables(case.lp, p)
        return evp.b @ inverse_of_normal_matrix(evp, with_ones(case.x0, p)) @ evp.b

    assert [denominator(p) - denominator(0) for p in (1, 2, 30)] == pytest.approx([1, 2, 30])


@pytest.mark.parametrize("p", [0, 1, 7])
def test_24_the_value_of_the_dual_point(case, p):
    for z in case.z0, case.optimum:
        excess = p * theory.nu(case.lp, case.x0, z, p)
        assert case.b @ theory.dual_point(case.lp, case.x0, z, p) == pytest.approx(z + excess)


def test_10_11_and_25_a_raised_bound_is_the_largest_that_its_dual_point_proves(case):
    def least_slack(x, z):
        y = theory.dual_point(case.lp, x, z, 1)
        return min((case.lp.c - y @ case.A).min(), case.b @ y - z)

    form = theory.extra_variable_form(case.lp)
    x, z, rises = with_ones(case.x0, 1), case.z0, 0
    for step in steps(form, x, z):
        if step.z > z:
            rises += 1
            assert (form.c - step.y @ form.A - step.z * form.g).min() > -1e-9
            assert least_slack(x[:-1], step.z) > -1e-9 > least_slack(x[:-1], step.z + 1e-3)
        assert theory.lower_bound(case.lp, x[:-1], z, 1, improved_bound=False) == pytest.approx(step.z)
        x, z = step.x, step.z
    assert rises


@pytest.mark.parametrize("p", [1, 50])
def test_the_improved_bound_is_gonzagas(case, p):
    x, z, advantages = case.x0, case.z0, []
    for step in steps(theory.gonzaga_form(case.lp), x, z):
        improved = theory.lower_bound(case.lp, x, z, p)
        if step.z > z:
            assert improved == pytest.approx(step.z, rel=1e-10)
        advantages.append(improved - theory.lower_bound(case.lp, x, z, p, improved_bound=False))
        x, z = step.x, step.z
    assert z > case.z0
    assert min(advantages) > -1e-10
    assert max(advantages) > 1e-6


@pytest.mark.parametrize("p", [0, 1, 7])
def test_bounds_rise_to_the_optimum_and_the_potential_falls(case, p):
    form = theory.gonzaga_form(theory.with_dummy_variables(case.lp, p))
    x, z = with_ones(case.x0, p), case.z0
    for step in steps(form, x, z, 12):
        assert z <= step.z <= case.optimum + 1e-10
        # Karmarkar's analysis gives a fall of at least 1 - ln 2 for an exact line search.
        assert form.potential(step.x, step.z) < form.potential(x, step.z) - 0.3
        x, z = step.x, step.z
    assert form.c @ x - z < 1e-3


def test_lemma_3_and_proposition_4_hold_at_the_rate_one_over_p(case):
    lp, x = case.lp, case.x0
    affine, centering = theory.affine_direction(lp, x), theory.centering_direction(lp, x)
    for z in case.z0, case.optimum:
        limit = case.b @ inverse_of_normal_matrix(lp, x) @ case.A @ (x**2 * lp.c) - z
        for p in 10**3, 10**6, 10**9:
            assert p * theory.nu(lp, x, z, p) == pytest.approx(limit, rel=len(x) / p + 1e-12)
            distance = theory.projective_direction(lp, x, z, p) - affine
            assert_close(p * distance, limit * centering, len(x) / p + 1e-6)


@pytest.mark.parametrize("improved_bound", [False, True])
def test_k_projective_steps_tend_to_k_affine_steps(case, improved_bound):
    def fifth_iterate(method, **options):
        return solve(case.lp, method, x0=case.x0, step_fraction=0.5, history=True, **options).history[5].x

    affine = fifth_iterate("affine")
    options = {"lower_bound": case.z0, "improved_bound": improved_bound}
    distances = [
        np.linalg.norm(fifth_iterate("projective", dummy_variables=p, **options) - affine)
        for p in (10**5, 10**7, 10**9)
    ]
    assert distances[0] < 1e-2
    assert np.divide(distances[:-1], distances[1:]) == pytest.approx([100, 100], rel=0.02)


def test_the_results_hold_for_any_nonsingular_rows_that_fix_the_dummy_variables(case):
    rng, n = np.random.default_rng(0), len(case.x0)
    F, w = rng.normal(size=(3, 3)), rng.uniform(0.1, 10, 3)
    general, x = theory.with_dummy_variables(case.lp, 3, F=F, w=w), np.append(case.x0, w)
    assert_close(theory.affine_step(general, x), np.append(theory.affine_step(case.lp, case.x0), w))
    usual = steps(
        theory.gonzaga_form(theory.with_dummy_variables(case.lp, 3)), with_ones(case.x0, 3), case.z0
    )
    assert_same_run(steps(theory.gonzaga_form(general), x, case.z0), usual, n)


def test_free_dummy_variables_change_nothing(case):
    gonzaga, n = steps(theory.gonzaga_form(case.lp), case.x0, case.z0), len(case.x0)
    for p in 0, 1, 6:
        form = theory.extra_variable_form(theory.with_dummy_variables(case.lp, p, free=True), free=True)
        assert_same_run(steps(form, with_ones(case.x0, p + 1), case.z0), gonzaga, n)


@pytest.mark.parametrize("seed", range(3))
def test_free_variables_need_no_barrier_term(seed):
    case = with_free_variables(seed)
    last = steps(theory.extra_variable_form(case.lp), with_ones(case.x0, 1), case.z0, 15)[-1]
    assert_close(last.x[:-1], simplex(case.lp).x, 1e-5)
    assert last.z == pytest.approx(case.optimum)


def test_karmarkars_original_problem():
    rng, n = np.random.default_rng(0), 10
    vertex, centre = np.append(np.full(4, 0.25), np.zeros(6)), np.full(n, 1 / n)
    A = rng.normal(size=(3, n)) @ theory.projection([vertex, centre])
    c = np.where(vertex > 0, 0.0, rng.uniform(1, 2, n))
    taken = steps(theory.ConicalForm(A, np.ones(n), c), centre, 0.0, 8)
    assert [step.z for step in taken] == pytest.approx(np.zeros(8), abs=1e-12)
    assert c @ taken[-1].x < 1e-4
    assert_close(taken[-1].x, vertex, 1e-3)
