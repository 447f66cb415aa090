"""What passes between a method and the loop.

All of it is in the variables of the standard form, whose first `free` variables have no bound:

    primal:   minimise c'x   with   Ax = b,         x[free:] >= 0
    dual:     maximise b'y   with   A'y + z = c,    z[free:] >= 0,   z[:free] = 0
"""

from __future__ import annotations

import cython

from ..kernels.arrays import Vector
from ..kernels.atomics import address
from ..kernels.buffers import Owner, read_floats, to_vector
from ..kernels.divided import DividedVectors
from ..kernels.native import Bool, Floats, Int, tail
from ..linalg.normal import UNREFINED
from ..linalg.projection import Projection
from ..reductions.standard_form import Form

# A solve's error may be this share of the smallest variable, within these limits on its relative accuracy.
_ERROR_SHARE = 1e-2
_FINEST_ACCURACY = 1e-13
_COARSEST_ACCURACY = 1e-6
# A corrector is a small part of a step, and is refined only if the step needs this accuracy.
_CORRECTOR_REFINED_FROM = 1e-11


@cython.cclass
class Iterate(Owner):
    m: Int
    n: Int
    x: Floats
    y: Floats
    z: Floats
    #: b - Ax
    primal_residual: Floats
    #: c - A'y - z
    dual_residual: Floats
    #: Whether it was made from an old optimum, with x_j z_j = mu for all j.
    is_warm_start: Bool

    def __init__(self, form: Form) -> None:
        self.m = form.m
        self.n = form.n
        self.x = self.floats(form.n)
        self.y = self.floats(form.m)
        self.z = self.floats(form.n)
        self.primal_residual = self.floats(form.m)
        self.dual_residual = self.floats(form.n)
        self.is_warm_start = False

    def point(self) -> tuple[Vector, Vector]:
        return to_vector(self.x, self.n), to_vector(self.y, self.m)

    def set_x(self, x: Vector) -> None:
        read_floats(x, self.x, self.n)

    def set_y(self, y: Vector) -> None:
        read_floats(y, self.y, self.m)

    @cython.cfunc
    @cython.nogil
    def split_reduced_costs(self, form: Form) -> None:
        """For a method that keeps no z: take z = max(c - A'y, 0).

        On entry `dual_residual` is the residual for z = 0, which is c - A'y.
        """
        form.core.team.divide(self, address(Iterate._split), form.free, form.n)

    @cython.cfunc
    @cython.nogil
    def _split(self, first: Int, end: Int, results: Floats) -> None:
        z = self.z
        residual = self.dual_residual
        for j in range(first, end):
            z[j] = max(residual[j], 0.0)
            residual[j] -= z[j]


@cython.cclass
class Iteration(Owner):
    """A method. The loop calls `evaluate`, tests the iterate, and then calls `advance`."""

    form: Form
    projection: Projection
    iterate: Iterate
    #: The number of variables that have a bound, which is the n of the methods' formulas.
    bounded: Int
    #: The last move of x was `step` times `direction`.
    direction: Floats
    step: float
    #: Whether `direction` lowers the cost and meets no bound.
    has_ray: Bool
    #: Whether the last move raised variables that had jammed against their bounds.
    has_lifted: Bool

    def __init__(self, form: Form, projection: Projection, start: Iterate) -> None:
        self.form = form
        self.projection = projection
        self.iterate = start
        self.bounded = form.n - form.free
        self.direction = self.floats(form.n)
        self.step = 0.0
        self.has_ray = False
        self.has_lifted = False

    @cython.cfunc
    @cython.nogil
    def evaluate(self) -> None:
        """Complete the iterate: its dual estimate and residuals."""

    @cython.cfunc
    @cython.nogil
    def advance(self) -> Bool:
        """Step away from it, or say that there is no step. The projection may have been used in between."""
        return False

    def last_direction(self) -> Vector:
        return to_vector(self.direction, self.form.n)

    def own_bound(self) -> tuple[Vector, float] | None:
        """The method's own dual point and lower bound for the last move, where they are the paper's."""
        return None

    def direction_terms(self) -> tuple[float, Vector, Vector] | None:
        """nu, d_AFF and d_CEN of the last move, where they are the paper's."""
        return None


@cython.cfunc
@cython.nogil
def needed_accuracy(form: Form, vectors: DividedVectors, x: Floats) -> float:
    """The relative accuracy of a solve whose errors, which scale with max |x_j|, stay below min x_j."""
    if form.n == form.free:
        return _FINEST_ACCURACY
    least = vectors.smallest(tail(x, form.free), form.n - form.free)
    accuracy = _ERROR_SHARE * least / vectors.norm_inf(x, form.n)
    return max(_FINEST_ACCURACY, min(_COARSEST_ACCURACY, accuracy))


@cython.cfunc
@cython.nogil
def corrector_accuracy(step_accuracy: float) -> float:
    return step_accuracy if step_accuracy <= _CORRECTOR_REFINED_FROM else UNREFINED
