"""Starting points. None is feasible; each is well inside its bounds, and about as large as a solution."""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import Bool, Floats, Int, sqrt, tail
from ..kernels.vectors import abs_total, add, copy, dot, fill, norm_inf, scale, smallest
from ..linalg.normal import UNREFINED
from ..linalg.projection import Projection
from ..reductions.standard_form import Form
from .iterate import Iterate

# In the least-squares problems, a free variable has this share of the weight that it has in a step.
_FREE_WEIGHT_SHARE = 0.1
# A box counts as no wider than this multiple of the rows' largest limit, or of 1.
_WIDEST_BOX = 10.0
# Every z_j is raised by this multiple of their root mean square, and every x_j by the method's `x_shift`,
_Z_SHIFT = 3.0
# but by no less than this share of the most negative,
_NEGATIVE_SHARE = 0.7
# nor by less than this.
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
# An old reduced cost above this multiple of the largest cost is brought down, if the old x allows.
_GREATEST_REDUCED_COST = 3.0
# In that, a variable at its bound counts as this far from it.
_LEAST_DISTANCE = 1e-5


@cython.ccall
def least_squares_start(form: Form, projection: Projection, x_shift: float, multiplier: float) -> Iterate:
    """The shortest x and reduced costs z, as in Mehrotra's start, made positive and roughly centred.

    A start that is too small jams against the boundary, so both are then multiplied by `multiplier`.
    """
    start = Iterate(form)
    scratch = Owner()
    zeros = scratch.floats(max(form.m, form.n))
    narrowed_b = scratch.floats(form.m)
    with cython.nogil:
        _narrow_boxes(form, narrowed_b)
        fill(projection.D, 1.0, form.n)
        fill(projection.D, _FREE_WEIGHT_SHARE * projection.free_diagonal(0.0), form.free)
        projection.factor(0.0)
        # minimise |x|  with  Ax = b
        projection.solve(zeros, narrowed_b, UNREFINED, start.x, start.y)
        # minimise |z|  with  A'y + z = c.  The solve gives -z.
        projection.solve(form.c, zeros, UNREFINED, start.z, start.y)
        scale(start.z, -1.0, form.n)
        fill(start.z, 0.0, form.free)
        if form.n > form.free:
            _move_inside(tail(start.x, form.free), form.n - form.free, x_shift, multiplier)
            _move_inside(tail(start.z, form.free), form.n - form.free, _Z_SHIFT, multiplier)
        _widen_boxes(form, narrowed_b, start)
    return start


@cython.cfunc
@cython.nogil
def _narrow_boxes(form: Form, narrowed_b: Floats) -> None:
    """So that a far bound, which may never be active, does not set the size of the start."""
    rows = form.m - form.boxed
    widest: float = _WIDEST_BOX * max(form.x_size, norm_inf(form.b, rows))
    copy(narrowed_b, form.b, rows)
    for i in range(rows, form.m):
        narrowed_b[i] = min(form.b[i], widest)


@cython.cfunc
@cython.nogil
def _widen_boxes(form: Form, narrowed_b: Floats, start: Iterate) -> None:
    """Each partner w takes the rest of its box's width, and keeps its product w z."""
    for k in range(form.boxed):
        row = form.m - form.boxed + k
        partner = form.n - form.boxed + k
        widened = start.x[partner] + (form.b[row] - narrowed_b[row])
        start.z[partner] *= start.x[partner] / widened
        start.x[partner] = widened


@cython.cfunc
@cython.nogil
def _move_inside(values: Floats, count: Int, shift_factor: float, multiplier: float) -> None:
    """An entry that is far below zero is taken as a sign of the size that it needs, so it is reflected."""
    root_mean_square: float = sqrt(dot(values, values, count) / count)
    shift = max(shift_factor * root_mean_square, -_NEGATIVE_SHARE * smallest(values, count), _LEAST_SHIFT)
    for k in range(count):
        values[k] = multiplier * (abs(values[k]) + shift)


@cython.ccall
def warm_start(form: Form, projection: Projection, start: Iterate) -> Bool:
    """Move an old optimum to a point with x_j z_j = mu for all j, where mu follows its new errors.

    Each x_j - z_j stays as it is, with x and z in units of the square roots of their means.
    False says that the errors are so large that a cold start is better.
    """
    x = start.x
    z = start.z
    free = form.free
    bounded = form.n - form.free
    _deflate_prices(form, projection, start)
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
    start.is_warm_start = True
    return True


@cython.cfunc
def _deflate_prices(form: Form, projection: Projection, old: Iterate) -> None:
    """Set z = c - A'y, for a y that suits the old x as well as the old y does, but is not needlessly large.

    Where the optimal prices are unbounded, each run ends at prices a few times those of its start, so they
    would grow along a chain of re-solves. The change dy minimises |X (A'dy - excess)|, for the excess of z
    over a limit. So the variables that are off their bounds keep z_j = 0, and prices that are unique stay.
    """
    form.reduced_costs(old.y, old.z)
    limit = _GREATEST_REDUCED_COST * max(form.y_size, norm_inf(form.c, form.n))
    if not norm_inf(old.z, form.n) > limit:
        return
    scratch = Owner()
    excess = scratch.floats(form.n)
    zeros = scratch.floats(form.m)
    dx = scratch.floats(form.n)
    dy = scratch.floats(form.m)
    with cython.nogil:
        for j in range(form.free):
            projection.D[j] = projection.free_diagonal(old.x[j])
        for j in range(form.free, form.n):
            distance = max(old.x[j], _LEAST_DISTANCE)
            projection.D[j] = 1.0 / (distance * distance)
            excess[j] = max(old.z[j] - limit, 0.0)
        projection.factor(0.0)
        projection.solve(excess, zeros, UNREFINED, dx, dy)
        if not projection.has_failed:
            add(old.y, old.y, 1.0, dy, form.m)
            form.reduced_costs(old.y, old.z)
