"""Kinds of LP that tempt the solver to claim what is false."""

import numpy as np
import pytest
from hard_lps import doubling_chain
from optimality import assert_answer
from planted import with_bounds_as_rows

from benchmarks.units import make_case
from scalinglp import LinearProgram, solve

REWRITES = pytest.mark.parametrize("rewrite", [lambda lp: lp, with_bounds_as_rows], ids=["bounds", "rows"])


@REWRITES
def test_prices_near_overflow_still_prove_an_optimum(method, rewrite):
    result = solve(rewrite(doubling_chain(1010)), method)
    assert (result.status, result.objective) == ("optimal", 1)


@REWRITES
@pytest.mark.parametrize(("length", "factor"), [(1100, 2.0), (40, 3.0), (200, 3.0), (700, 3.0), (100, 1.5)])
def test_prices_beyond_double_precision_never_give_a_false_value(method, rewrite, length, factor):
    """A point that misses one row by a rounding error has the value 0."""
    result = solve(rewrite(doubling_chain(length, factor)), method)
    assert result.status in ("optimal", "inaccurate")
    assert result.objective == pytest.approx(1)


@REWRITES
@pytest.mark.parametrize("unit", [1e-12, 1e-9, 1e9])
def test_one_variable_in_tiny_units_hides_no_infeasibility(method, rewrite, unit):
    """u + v >= 3.001, where u <= 1 and v <= 2, and u is measured in other units."""
    A = [[1 / unit, 1], [1 / unit, -1], [1, 0]]
    lp = LinearProgram(
        [0, 1], A, row_lower=[3.001, -5, -np.inf], row_upper=[np.inf, 5, unit], upper=[np.inf, 2]
    )
    assert solve(rewrite(lp), method).status == "infeasible"


@pytest.mark.parametrize(("lower", "upper"), [(0.1 + 0.2, 0.3), (0.1 + 0.2 - 0.3, 0), (1e9 + 1e-6, 1e9)])
def test_limits_that_cross_by_rounding_are_met(method, lower, upper):
    as_bounds = LinearProgram([1, 1], [[0, 1]], row_lower=1, lower=[lower, 0], upper=[upper, 5])
    as_one_row = LinearProgram([1, 1], np.eye(2), row_lower=[lower, 1], row_upper=[upper, 5])
    for lp in as_bounds, as_one_row:
        result = solve(lp, method, vertex=True)
        assert result.status == "optimal" and result.basis is not None
        assert result.objective == pytest.approx(upper + 1, rel=1e-12)
    assert as_bounds.lower[0] == lower


@pytest.mark.parametrize(("lower", "upper"), [(0.3 + 1e-6, 0.3), (2e-12, 1e-12), (np.inf, np.inf)])
def test_limits_that_really_cross_are_not(lower, upper):
    result = solve(LinearProgram([1], lower=lower, upper=upper))
    assert result.status == "infeasible" and "impossible" in result.message


@pytest.mark.parametrize(("miss", "said"), [(34.6, "34"), (0.0999, "0.099"), (1.99e-3, "0.0019"), (5, "5")])
def test_the_least_miss_is_rounded_down(miss, said):
    lp = LinearProgram([1, 1], [[1, 1]], row_upper=1, lower=[1 + miss, 0])
    result = solve(lp)
    assert_answer(lp, result, "infeasible")
    assert f"misses by {said} or more" in result.message


@pytest.mark.parametrize("loose", [1e6, 1e9, 1e30])
def test_loose_bounds_hide_no_infeasibility_in_tiny_units(method, loose):
    """u + v + w is both at least 3.001 and at most 3, and u is measured in units of 2^-40."""
    units = np.array([2.0**-40, 1, 1])
    A = np.array([[1, 1, 1], [1, -1, 2], [2, 2, 2]]) / units * 2.0**-40
    lower = np.array([3.001, -5, -np.inf]) * 2.0**-40
    upper = np.array([np.inf, 5, 6]) * 2.0**-40
    lp = LinearProgram(units**-1, A, row_lower=lower, row_upper=upper, upper=loose * units)
    assert solve(lp, method).status == "infeasible"


def test_a_face_that_the_dual_bound_beats_is_not_offered_without_end(method):
    """The LP is infeasible, so y runs off, while the face of a guess at its loose bounds looks optimal."""
    result = solve(make_case(1643).lp, method, presolve=False)
    assert result.status == "infeasible" and result.iterations < 200
