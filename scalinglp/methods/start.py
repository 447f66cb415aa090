"""Starting points. None is feasible; each is well inside its bounds, and about as large as a solution."""

from __future__ import annotations

import cython

from ..kernels.native import Bool, Floats, Int, sqrt, tail
from ..kernels.vectors import abs_total, dot, fill, scale, smallest, total
from ..linalg.normal import UNREFINED
from ..linalg.projection import Projection
from ..reductions.standard_form import Form
from .iterate import Iterate

_LEAST_SHIFT = 1e-2
# A warm start has sqrt(mu) = 4.5 e^0.6 for a mean error e, within these limits. With less, the first steps
# are blocked.
_WARM_FACTOR, _WARM_POWER, _LEAST_ROOT, _GREATEST_ROOT = 4.5, 0.6, 1e-4, 0.8


@cython.ccall
def least_squares_start(form: Form, projection: Projection, width: float) -> Iterate:
    """Mehrotra's: the shortest x and reduced costs z, shifted until positive and roughly centred.

    A start that is too small jams against the boundary, so both are then multiplied by `width`.
    """
    start, free, count = Iterate(form), form.free, form.n - form.free
    with cython.nogil:
        fill(projection.D, 1.0, form.n)
        fill(projection.D, 0.1 * projection.free_diagonal(0.0), free)
        projection.factor(0.0)
        projection.solve(start.dual_residual, form.b, UNREFINED, start.x, start.y)
        projection.solve(form.c, start.primal_residual, UNREFINED, start.z, start.y)
        fill(start.z, 0.0, free)
        x, z = tail(start.x, free), tail(start.z, free)
        scale(z, -1.0, count)
        _shift(x, max(-1.5 * smallest(x, count), _LEAST_SHIFT), 1.0, count)
        _shift(z, max(-1.5 * smallest(z, count), _LEAST_SHIFT), 1.0, count)
        if count:
            product, x_total = 0.5 * dot(x, z, count), total(x, count)
            _shift(x, product / total(z, count), width, count)
            _shift(z, product / x_total, width, count)
    return start


@cython.ccall
def warm_start(form: Form, start: Iterate) -> Bool:
    """Move an old optimum to a point with x_j z_j = mu for all j, where mu follows its new errors.

    Each x_j - z_j stays as it is, with x and z in units of the square roots of their means.
    False says that the errors are so large that a cold start is better.
    """
    x, z, free, n, count = start.x, start.z, form.free, form.n, max(form.n - form.free, 1)
    form.reduced_costs(start.y, z)
    form.primal_residual(x, start.primal_residual)
    x_unit: float = sqrt(max(1e-2, abs_total(tail(x, free), n - free) / count))
    z_unit: float = sqrt(max(1e-2, abs_total(tail(z, free), n - free) / count))
    error: float = abs_total(start.primal_residual, form.m) / x_unit + abs_total(z, free) / z_unit
    for j in range(free, n):
        error += abs(min(x[j] / x_unit, z[j] / z_unit))
    root: float = max(_LEAST_ROOT, _WARM_FACTOR * (error / count) ** _WARM_POWER)
    if not root < _GREATEST_ROOT:
        return False
    fill(z, 0.0, free)
    for j in range(free, n):
        excess = x[j] / x_unit - z[j] / z_unit
        larger = 0.5 * (abs(excess) + sqrt(excess * excess + 4 * root * root))
        x[j] = x_unit * (larger if excess > 0 else root * root / larger)
        z[j] = x_unit * z_unit * root * root / x[j]
    return True


@cython.cfunc
@cython.nogil
def _shift(values: Floats, shift: float, factor: float, count: Int) -> None:
    for k in range(count):
        values[k] = factor * (values[k] + shift)
