"""Starting points. None is feasible; each is well inside its bounds, and about as large as a solution."""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import Bool, Floats, Int, sqrt, tail
from ..kernels.vectors import abs_total, dot, fill, scale, smallest, total
from ..linalg.normal import UNREFINED
from ..linalg.projection import Projection
from ..reductions.standard_form import Form
from .iterate import Iterate

# In the least-squares problems, a free variable has this share of the weight that it has in a step.
_FREE_WEIGHT_SHARE = 0.1
# Mehrotra's first shift is this multiple of the most negative entry, but no less than the least.
_SHIFT_MARGIN = 1.5
_LEAST_SHIFT = 1e-2
# A warm start has sqrt(mu) = factor * error^power, for the mean error of the old point. With less, the
# first steps are blocked.
_WARM_FACTOR = 4.5
_WARM_POWER = 0.6
_LEAST_ROOT_MU = 1e-4
# From this sqrt(mu) on, a cold start is better.
_GREATEST_ROOT_MU = 0.8
# The mean of an old x or z counts as no less than this.
_LEAST_MEAN = 1e-2


@cython.ccall
def least_squares_start(form: Form, projection: Projection, width: float) -> Iterate:
    """Mehrotra's: the shortest x and reduced costs z, shifted until positive and roughly centred.

    A start that is too small jams against the boundary, so both are then multiplied by `width`.
    """
    start = Iterate(form)
    scratch = Owner()
    zeros = scratch.floats(max(form.m, form.n))
    with cython.nogil:
        fill(projection.D, 1.0, form.n)
        fill(projection.D, _FREE_WEIGHT_SHARE * projection.free_diagonal(0.0), form.free)
        projection.factor(0.0)
        # minimise |x|  with  Ax = b
        projection.solve(zeros, form.b, UNREFINED, start.x, start.y)
        # minimise |z|  with  A'y + z = c.  The solve gives -z.
        projection.solve(form.c, zeros, UNREFINED, start.z, start.y)
        scale(start.z, -1.0, form.n)
        fill(start.z, 0.0, form.free)
        if form.n > form.free:
            _shift_inside(tail(start.x, form.free), tail(start.z, form.free), form.n - form.free, width)
    return start


@cython.cfunc
@cython.nogil
def _shift_inside(x: Floats, z: Floats, count: Int, width: float) -> None:
    _shift(x, max(-_SHIFT_MARGIN * smallest(x, count), _LEAST_SHIFT), count)
    _shift(z, max(-_SHIFT_MARGIN * smallest(z, count), _LEAST_SHIFT), count)
    # x += x'z / (2 e'z)  and  z += x'z / (2 e'x),  so that no product x_j z_j is far below the mean.
    half_gap = 0.5 * dot(x, z, count)
    x_shift = half_gap / total(z, count)
    z_shift = half_gap / total(x, count)
    _shift(x, x_shift, count)
    _shift(z, z_shift, count)
    scale(x, width, count)
    scale(z, width, count)


@cython.cfunc
@cython.nogil
def _shift(values: Floats, shift: float, count: Int) -> None:
    for k in range(count):
        values[k] += shift


@cython.ccall
def warm_start(form: Form, start: Iterate) -> Bool:
    """Move an old optimum to a point with x_j z_j = mu for all j, where mu follows its new errors.

    Each x_j - z_j stays as it is, with x and z in units of the square roots of their means.
    False says that the errors are so large that a cold start is better.
    """
    x = start.x
    z = start.z
    free = form.free
    bounded = form.n - form.free
    form.reduced_costs(start.y, z)
    form.primal_residual(x, start.primal_residual)
    x_unit: float = sqrt(max(_LEAST_MEAN, abs_total(tail(x, free), bounded) / max(bounded, 1)))
    z_unit: float = sqrt(max(_LEAST_MEAN, abs_total(tail(z, free), bounded) / max(bounded, 1)))

    # error = |b - Ax|_1 + |z of the free variables|_1 + |min(x, z)|_1
    error: float = abs_total(start.primal_residual, form.m) / x_unit + abs_total(z, free) / z_unit
    for j in range(free, form.n):
        error += abs(min(x[j] / x_unit, z[j] / z_unit))
    root_mu: float = max(_LEAST_ROOT_MU, _WARM_FACTOR * (error / max(bounded, 1)) ** _WARM_POWER)
    if not root_mu < _GREATEST_ROOT_MU:
        return False

    fill(z, 0.0, free)
    for j in range(free, form.n):
        # With x - z = difference and x z = mu, the larger of the two is a root of a quadratic.
        difference = x[j] / x_unit - z[j] / z_unit
        larger = 0.5 * (abs(difference) + sqrt(difference * difference + 4 * root_mu * root_mu))
        smaller = root_mu * root_mu / larger
        x[j] = x_unit * (larger if difference > 0 else smaller)
        z[j] = x_unit * z_unit * root_mu * root_mu / x[j]
    return True
