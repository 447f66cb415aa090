"""`solve` from a given start, against the literal implementation and a reference solver."""

import numpy as np
import pytest
from paper import random_lps
from paper.random_lps import assert_close, cone, generic, unbounded_region

from scalinglp import LinearProgram, StandardForm, solve, theory

FAMILIES = "generic", "with_free_variables", "rank_deficient", "degenerate", "optimal_face", "badly_scaled"
both_step_rules = pytest.mark.parametrize("step_fraction", [None, 0.8])
both_bound_rules = pytest.mark.parametrize("improved_bound", [False, True])


@pytest.fixture(params=[(name, seed) for name in FAMILIES for seed in (1, 2)], ids=str, scope="module")
def case(request):
    name, seed = request.param
    return getattr(random_lps, name)(seed)


def projective(case, **options):
    return solve(case.lp, "projective", history=True, **{"x0": case.x0, "lower_bound": case.z0} | options)


def assert_solved(result, case):
    assert result.status == "optimal"
    assert result.objective == pytest.approx(case.optimum, rel=1e-7, abs=1e-7)
    assert len(result.history) == result.iterations
    following = [record.x for record in result.history[1:]] + [result.x]
    for record, x in zip(result.history, following, strict=True):
        assert_close(record.x + record.step * record.direction, x, 1e-12)
        assert record.lower_bound <= case.optimum + 1e-10 * (1 + abs(case.optimum))


@pytest.mark.parametrize("step_fraction", [None, 0.5])
def test_affine_iterates_are_the_papers(case, step_fraction):
    result = solve(case.lp, "affine", x0=case.x0, step_fraction=step_fraction, history=True)
    assert_solved(result, case)
    x = case.x0
    for record in result.history[:6]:
        assert_close(record.x / case.x0, x / case.x0)
        assert_close(record.direction / case.x0, theory.affine_direction(case.lp, x) / case.x0, 1e-7)
        x = theory.affine_step(case.lp, x, step_fraction or 0.9)


@both_step_rules
@pytest.mark.parametrize("p", [0, 1, 12])
def test_projective_iterates_are_those_on_real_dummy_columns(case, p, step_fraction):
    result = projective(case, dummy_variables=p, step_fraction=step_fraction, improved_bound=False)
    form = theory.gonzaga_form(theory.with_dummy_variables(case.lp, p))
    x, z = np.append(case.x0, np.ones(p)), case.z0
    for record in result.history[:6]:
        assert_close(record.x / case.x0, x[: len(case.x0)] / case.x0, 1e-7)
        step = form.projective_step(x, z, step_fraction)
        x, z = step.x, step.z
        assert record.lower_bound == pytest.approx(z, rel=1e-8)


@both_step_rules
@both_bound_rules
@pytest.mark.parametrize("p", [0, 1, 10**4, 10**9])
def test_directions_bounds_and_dual_points_follow_the_formulas(case, p, improved_bound, step_fraction):
    result = projective(case, dummy_variables=p, step_fraction=step_fraction, improved_bound=improved_bound)
    assert_solved(result, case)
    assert (np.diff([record.lower_bound for record in result.history]) >= 0).all()
    lp, z = case.lp, case.z0
    for record in result.history[:4]:
        expected = theory.lower_bound(lp, record.x, z, p, improved_bound=improved_bound)
        assert record.lower_bound == pytest.approx(expected, rel=1e-8)
        # The improved bound is proved by Gonzaga's dual point. With dependent rows, only A'y is unique.
        proving_p = 0 if improved_bound and record.lower_bound > z else p
        z = record.lower_bound
        y = theory.dual_point(lp, record.x, z, proving_p)
        assert_close(record.y @ case.A * case.x0, y @ case.A * case.x0, 1e-7)
        assert_close(
            record.direction / case.x0, theory.projective_direction(lp, record.x, z, p) / case.x0, 1e-6
        )


@both_step_rules
@pytest.mark.parametrize("p", [0, 1, 10**4, 10**9])
def test_the_optimal_value_is_a_true_bound(case, p, step_fraction):
    result = projective(case, lower_bound=case.optimum, dummy_variables=p, step_fraction=step_fraction)
    assert_solved(result, case)


@both_step_rules
@pytest.mark.parametrize("excess", [1e-1, 1e-5])
def test_a_false_bound_is_named(case, excess, step_fraction):
    bound = case.optimum + excess
    with pytest.raises(ValueError, match=f"lower_bound = {bound:.12g} is false"):
        projective(case, lower_bound=bound, step_fraction=step_fraction)


def test_the_step_minimises_the_potential():
    case = generic(0)
    for record in projective(case, dummy_variables=3).history[:5]:
        short, taken, long = (
            theory.potential(case.lp, record.x + part * record.step * record.direction, record.lower_bound, 3)
            for part in (0.999, 1, 1.001)
        )
        assert taken < min(short, long)


def test_the_defaults_are_one_dummy_variable_and_the_improved_bound():
    case = generic(0)
    np.testing.assert_array_equal(
        projective(case).x, projective(case, dummy_variables=1, improved_bound=True).x
    )


@pytest.mark.parametrize("method", ["affine", "projective"])
def test_a_zero_affine_direction_means_that_the_start_is_optimal(method):
    case = generic(0)
    lp = StandardForm(case.A, case.b, np.arange(5.0) @ case.A)
    result = solve(lp, method, x0=case.x0, lower_bound=lp.c @ case.x0 - 1)
    assert (result.status, result.iterations) == ("optimal", 0)
    np.testing.assert_array_equal(result.x, case.x0)
    np.testing.assert_array_equal(theory.affine_step(lp, case.x0), case.x0)


@pytest.mark.parametrize("method", ["affine", "projective"])
def test_a_nonnegative_affine_direction_is_a_ray(method):
    lp, x0 = StandardForm([[1, -1, 0], [0, 0, 1]], [0, 1], [-1, 0, 0]), [1, 1, 1]
    result = solve(lp, method, x0=x0, lower_bound=-10)
    assert result.status == "unbounded"
    assert_close(result.ray / result.ray[0], [1, 1, 0])
    with pytest.raises(ValueError, match="unbounded"):
        theory.affine_step(lp, x0)


@both_step_rules
@both_bound_rules
@pytest.mark.parametrize("seed", range(3))
def test_a_zero_right_hand_side_needs_a_dummy_variable(seed, improved_bound, step_fraction):
    case, options = cone(seed), {"improved_bound": improved_bound, "step_fraction": step_fraction}
    with pytest.raises(ValueError, match="b = 0, use dummy_variables=1"):
        projective(case, dummy_variables=0, **options)
    result, z = projective(case, **options), case.z0
    assert_solved(result, case)
    for record in result.history[:4]:
        z = theory.lower_bound(case.lp, record.x, z, improved_bound=improved_bound)
        assert record.lower_bound == pytest.approx(z, abs=1e-9)


def test_bounds_that_shift_b_to_zero_also_need_a_dummy_variable():
    lp = LinearProgram([1, 1], [[1, -1]], row_lower=0, row_upper=0, lower=1)
    with pytest.raises(ValueError, match="b = 0, use dummy_variables=1"):
        solve(lp, "projective", x0=[2, 2], lower_bound=0, dummy_variables=0)


@both_step_rules
def test_an_unbounded_region_can_need_a_dummy_variable(step_fraction):
    case, options = unbounded_region(0), {"improved_bound": False, "step_fraction": step_fraction}
    with pytest.raises(ValueError, match="unbounded feasible region; use dummy_variables=1"):
        projective(case, dummy_variables=0, **options)
    with pytest.raises(ValueError, match="unbounded feasible region"):
        theory.gonzaga_form(case.lp).projective_step(case.x0, case.z0, step_fraction)
    assert_solved(projective(case, dummy_variables=1, **options), case)


def test_a_start_that_is_off_the_rows_by_rounding_is_brought_back():
    case = generic(0)
    result = projective(case, x0=case.x0.round(8))
    assert_solved(result, case)
    assert abs(case.A @ result.x - case.b).max() < 1e-10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x0": [1, 1]}, "x0 has 2 entries, but the LP has 3"),
        ({"x0": [2, 1, 0]}, r"x0\[2\] = 0, must be above 0"),
        ({"x0": [1, 1.5, 0.5]}, "row 1 of A x0 is -0.5, but must equal 0"),
        ({"x0": [1, np.nan, 1]}, r"x0\[1\] is NaN"),
        ({"x0": [1, 1, 1], "lower_bound": 7}, "lower_bound = 7 is false: x0 has the objective value 6"),
    ],
)
def test_a_bad_start_is_named(options, message):
    lp = StandardForm([[1, 1, 1], [1, -1, 0]], [3, 0], [1, 2, 3])
    with pytest.raises(ValueError, match=message):
        solve(lp, "projective", **options)


def test_a_start_on_an_inequality_is_named():
    lp = LinearProgram([1, 1], [[1, 1]], row_upper=2, row_names=["budget"])
    with pytest.raises(ValueError, match="row 'budget' of A x0 is 2, but must be below 2"):
        solve(lp, "affine", x0=[1, 1])


def test_a_general_lp_follows_the_path_of_its_standard_form():
    G, h, c, start = np.array([[1, 2], [3, 1]]), np.array([8, 9]), np.array([-2, -3]), np.array([0.5, 0.5])
    general = LinearProgram(c, G, row_upper=h, offset=100)
    standard = StandardForm(np.hstack([G, np.eye(2)]), h, np.append(c, [0, 0]))
    ones = solve(general, "projective", x0=start, lower_bound=70, history=True).history
    x0 = np.append(start, h - G @ start)
    others = solve(standard, "projective", x0=x0, lower_bound=-30, history=True).history
    for one, other in zip(ones[:5], others[:5], strict=True):
        assert_close(one.x, other.x[:2])
        assert one.lower_bound == pytest.approx(other.lower_bound + 100)
