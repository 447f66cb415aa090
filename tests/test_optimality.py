"""The tests' own checks refuse an answer that is just outside the documented tolerances."""

from types import SimpleNamespace

import numpy as np
import pytest
from optimality import assert_answer

from scalinglp import LinearProgram


def answer(status, message="", **arrays):
    return SimpleNamespace(status=status, message=message, **{k: np.array(v) for k, v in arrays.items()})


def violated_row(error, unit=1.0):
    lp = LinearProgram([0], [[unit]], row_lower=unit)
    return lp, answer("optimal", x=[1 - 3e-8 * error], y=[0.0], reduced_costs=[0.0], objective=0.0)


def violated_tiny_row(error):
    return violated_row(error * 2 / 3, unit=1e-6)


def unpriced_cost(error):
    lp, z = LinearProgram([1], [[1]], row_lower=0), -3e-8 * error
    return lp, answer("optimal", x=[0.0], y=[1 - z], reduced_costs=[z], objective=0.0)


def gap(error, message=""):
    lp, x = LinearProgram([1], lower=1, offset=1e6), 1 + 2e-8 * error
    return lp, answer("optimal", message, x=[x], y=[], reduced_costs=[1.0], objective=x + 1e6)


def gap_from_rounding(error):
    return gap(50 * error, "the gap is owed to rounding")


def inexact_farkas_ray(error):
    lp = LinearProgram([0], [[1], [-1]], row_lower=1, lower=-np.inf)
    return lp, answer("infeasible", ray=[1, 1 + 2e-10 * error])


def narrow_farkas_ray(error):
    return LinearProgram([0], [[1]], row_lower=1 + 2e-9 / error, upper=1), answer("infeasible", ray=[1.0])


def inexact_improving_ray(error):
    lp = LinearProgram([-1, 0], [[1, -1]], row_upper=0)
    return lp, answer("unbounded", x=[0.0, 0.0], ray=[1 + 2e-10 * error, 1])


@pytest.mark.parametrize(
    "case",
    [
        violated_row,
        violated_tiny_row,
        unpriced_cost,
        gap,
        gap_from_rounding,
        inexact_farkas_ray,
        narrow_farkas_ray,
        inexact_improving_ray,
    ],
)
def test_each_check_is_as_strict_as_its_tolerance(case):
    """A case's error is a multiple of what is allowed."""
    lp, within = case(0.8)
    assert_answer(lp, within, within.status)
    lp, beyond = case(1.2)
    with pytest.raises(AssertionError):
        assert_answer(lp, beyond, beyond.status)
