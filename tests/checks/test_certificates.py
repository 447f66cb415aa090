"""The checks must refuse what is not a proof."""

import numpy as np
import pytest

from scalinglp import LinearProgram
from scalinglp.checks.certificates import Checker
from scalinglp.forms.general import GeneralForm


def checker(*args, **kwargs):
    return Checker(GeneralForm.of(LinearProgram(*args, **kwargs)))


@pytest.mark.parametrize(
    ("x", "y", "fault"),
    [([2, 0], [1], None), ([1.99, 0], [1], "primal"), ([2, 0], [1.01], "dual"), ([0, 2], [1], "gap")],
)
def test_each_fault_shows_in_its_own_error(x, y, fault):
    errors = checker([1, 3], [[1, 1]], row_lower=2).errors(np.array(x, float), np.array(y, float))
    assert errors.worst < 1e-15 if fault is None else getattr(errors, fault) > 1e-3


@pytest.mark.parametrize(("last_digits", "is_proof"), [(1, True), (1000, False)])
def test_only_a_rounded_y_is_excused_for_what_far_bounds_charge(last_digits, is_proof):
    check = checker([0, 0], [[1, 1], [-1, -1]], row_lower=0, row_upper=0, lower=-1000, upper=1000)
    errors = check.errors(np.zeros(2), np.array([1e5, 1e5 + last_digits * np.spacing(1e5)]))
    assert errors.gap > 1e-8
    assert errors.prove_optimum(1e-8) == is_proof


def test_a_tiny_row_is_not_waved_through():
    check = checker([-1], [[1e-12], [1]], row_upper=[1e-12, 5])
    assert check.errors(np.array([5.0]), np.array([0.0, -1.0])).primal > 0.1


def test_nan_is_never_within_tolerance():
    assert checker([1], [[1]], row_lower=1).errors(np.array([np.nan]), np.array([1.0])).worst == np.inf


def test_a_large_right_hand_side_is_no_farkas_ray():
    assert checker([1], [[1]], row_lower=1e12).farkas_ray(np.array([1.0])) is None
    assert checker([1], [[1]], row_lower=1e12, upper=1e11).farkas_ray(np.array([1.0])) is not None


def test_limits_that_just_touch_are_no_farkas_ray():
    assert checker([0, 0], [[1, 1]], row_lower=0.1 + 0.2, upper=0.15).farkas_ray(np.array([1.0])) is None


def test_a_direction_that_a_tiny_row_stops_is_no_ray():
    assert checker([-1], [[1e-14]], row_upper=1).improving_ray(np.array([1.0])) is None
    assert checker([-1], [[-1e-14]], row_upper=1).improving_ray(np.array([1.0])) is not None


def test_a_gain_that_only_residuals_allow_is_no_ray():
    check = checker([0, 0, 1], [[1, 1e9, -1], [-1, -1e9, -1]], row_upper=0, lower=-np.inf)
    assert check.improving_ray(np.array([-1e9, 1.0, -0.1])) is None


def test_cancelling_multipliers_do_not_inflate_the_bound():
    check = checker([1.0], [[1], [1]], row_lower=[0.1, 0.1], row_upper=[0.1, 0.1], lower=-np.inf)
    assert check.errors(np.array([0.1]), np.array([3e13 + 1, -3e13])).dual_bound <= 0.1


@pytest.mark.parametrize("x", [[1.0, 1.0], [0.0, 0.0]])
@pytest.mark.parametrize("price", [1e10, 1e18])
def test_huge_prices_that_cancel_prove_nothing(x, price):
    """The row is given twice. The LP is unbounded, and each residual is tiny only beside the prices."""
    check = checker([1, -1.5], [[1, -1], [1, -1]], row_lower=0, row_upper=0, lower=-np.inf)
    assert not check.errors(np.array(x), np.array([price, -price])).prove_optimum(1e-8)


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e12])
def test_the_verdict_on_a_point_does_not_depend_on_a_columns_unit(unit):
    """Minimise u + 2v with u + v >= 1 and u - v <= 3, where u is measured in that unit."""
    check = checker([unit, 2], [[unit, 1], [unit, -1]], row_lower=[1, -np.inf], row_upper=[np.inf, 3])
    assert check.errors(np.array([1 / unit, 0]), np.array([1.0, 0])).prove_optimum(1e-8)
    assert not check.errors(np.array([0.0, 1]), np.array([2.0, 0])).prove_optimum(1e-8)


@pytest.mark.parametrize("bound", [1e4, 1e6, 1e9, 1e30, np.inf])
def test_a_loose_bound_does_not_magnify_noise(bound):
    check = checker([1, 1], [[1, 1]], row_lower=1, lower=-bound, upper=bound)
    assert check.errors(np.array([0.5, 0.5]), np.array([1 + 1e-13])).prove_optimum(1e-8)


@pytest.mark.parametrize("row_unit", [2.0**-30, 1.0, 2.0**30])
@pytest.mark.parametrize("column_unit", [2.0**-30, 1.0, 2.0**30])
def test_the_verdict_on_a_farkas_ray_does_not_depend_on_units(row_unit, column_unit):
    A = np.array([[0.1, 0.7], [-0.3, -2.1]]) * [[row_unit], [1]] * [column_unit, 1]
    check = checker([0, 0], A, row_lower=[row_unit, -2], lower=-np.inf)
    assert check.farkas_ray(np.array([3 / row_unit, 1])) is not None
    assert check.farkas_ray(np.array([3.001 / row_unit, 1])) is None


@pytest.mark.parametrize("far", [1e8, 1e13])
def test_a_tiny_cost_with_a_long_way_to_go_is_no_noise(far):
    """Minimise u - v / far with 1 <= u <= v <= far. Going to v's bound gains 1."""
    check = checker([1, -1 / far], [[1, -1]], row_upper=0, lower=[1, 0], upper=[np.inf, far])
    assert not check.errors(np.array([1.0, 4.0]), np.zeros(1)).prove_optimum(1e-8)
    assert check.errors(np.array([1.0, far]), np.zeros(1)).prove_optimum(1e-8)
    as_row = checker([1, -1 / far], [[1, -1], [0, 1]], row_upper=[0, far], lower=[1, -np.inf])
    assert not as_row.errors(np.array([1.0, 4.0]), np.zeros(2)).prove_optimum(1e-8)
