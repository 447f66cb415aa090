"""Derivatives of cvxpy expressions, checked: cvxpy gives subgradients at kinks, and some wrong values."""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ...kernels.arrays import Mask, Vector, noise
from .internals import is_quotient

# The Jacobian is also taken this far to either side, relative to each entry.
_KINK_STEP = 1e-9
# An entry is at a kink if that changes its derivatives by this share.
_KINK_CHANGE = 1e-6
# The relative step of a central difference.
_DIFFERENCE_STEP = 1e-6
# The difference must agree with the Jacobian to this share.
_AGREEMENT = 1e-4
# It may also be off by rounding: this share of the values.
_ROUNDING = 1e-13
# Where the values are zero, it may be off by this much.
_LEAST_ERROR = 1e-16


@np.errstate(all="ignore")
def checked_jacobian(function: cp.Expression, point: cp.Variable, value: Vector) -> tuple[sp.csr_array, Mask]:
    """The Jacobian, with a row for each entry of the point in cvxpy's order; and those that have none."""
    point.value = value
    function = _without_quotients(function)
    failure = sp.csr_array((point.size, function.size)), np.ones(point.shape, bool)
    direction = np.where(value == 0, 1.0, abs(value)) * noise(point.size).reshape(point.shape)
    jacobian = _jacobian(function, point, value)
    above = _jacobian(function, point, value + _KINK_STEP * direction)
    below = _jacobian(function, point, value - _KINK_STEP * direction)
    if jacobian is None or above is None or below is None:
        return failure

    change = (abs(above - jacobian) + abs(below - jacobian)).sum(axis=1)
    size = abs(jacobian).sum(axis=1) + (value.ravel("F") == 0)
    has_kink = (change > _KINK_CHANGE * size).reshape(point.shape, order="F")
    step = np.where(has_kink, 0.0, _DIFFERENCE_STEP * direction)
    return (jacobian, has_kink) if _fits_a_difference(jacobian, function, point, value, step) else failure


def _fits_a_difference(
    jacobian: sp.csr_array, function: Any, point: cp.Variable, value: Vector, step: Vector
) -> bool:
    point.value = value + step
    after = np.ravel(function.value, "F")
    point.value = value - step
    before = np.ravel(function.value, "F")
    error = abs((after - before) / 2 - step.ravel("F") @ jacobian)
    rounding = _ROUNDING * (abs(after) + abs(after).max()) + _LEAST_ERROR
    return bool((error <= _AGREEMENT * (step.ravel("F") @ abs(jacobian)) + rounding).all())


def _without_quotients(expression: Any) -> Any:
    """cvxpy differentiates a / b as if b were constant."""
    if not expression.args or not expression.variables():
        return expression
    args = [_without_quotients(arg) for arg in expression.args]
    if is_quotient(expression) and args[1].variables():
        sign = np.sign(args[1].value)
        return cp.multiply(cp.multiply(sign, args[0]), cp.inv_pos(cp.multiply(sign, args[1])))
    return expression.copy(args)


def _jacobian(function: cp.Expression, point: cp.Variable, value: Vector) -> sp.csr_array | None:
    point.value = value
    try:
        slopes = function.grad[point]
    except (NotImplementedError, IndexError, ValueError):  # cvxpy has no formula that works
        return None
    if slopes is None:  # outside the function's domain
        return None
    slopes = sp.csr_array(slopes if sp.issparse(slopes) else np.reshape(slopes, (point.size, function.size)))
    return slopes if np.isfinite(slopes.data).all() else None
