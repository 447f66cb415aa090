"""Derivatives of cvxpy expressions, checked: cvxpy gives subgradients at kinks, and some wrong values."""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ...kernels.arrays import Mask, Vector, noise
from .internals import is_quotient


@np.errstate(all="ignore")
def checked_jacobian(function: cp.Expression, point: cp.Variable, value: Vector) -> tuple[sp.csr_array, Mask]:
    """The Jacobian, with a row for each entry of the point in cvxpy's order; and those that have none."""
    point.value = value
    function = _without_quotients(function)
    failure = sp.csr_array((point.size, function.size)), np.ones(point.shape, bool)
    step = np.where(value == 0, 1.0, abs(value)) * noise(point.size).reshape(point.shape)
    at, above, below = (_jacobian(function, point, value + t * step) for t in (0.0, 1e-9, -1e-9))
    if at is None or above is None or below is None:
        return failure
    change = (abs(above - at) + abs(below - at)).sum(axis=1)
    has_kink = (change > 1e-6 * (abs(at).sum(axis=1) + (value.ravel("F") == 0))).reshape(
        point.shape, order="F"
    )

    step, ends = 1e-6 * step * ~has_kink, []
    for end in value + step, value - step:
        point.value = end
        ends.append(np.ravel(function.value, "F"))
    allowed = 1e-4 * (step.ravel("F") @ abs(at)) + 1e-13 * (abs(ends[0]) + abs(ends[0]).max()) + 1e-16
    agrees = (abs((ends[0] - ends[1]) / 2 - step.ravel("F") @ at) <= allowed).all()
    return (at, has_kink) if agrees else failure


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
