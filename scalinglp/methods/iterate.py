"""What passes between a method and the loop. All of it is in the variables of the standard form."""

from __future__ import annotations

import cython

from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, read_floats, to_vector
from ..kernels.native import Bool, Floats, Int, tail
from ..kernels.vectors import norm_inf, smallest
from ..linalg.projection import Projection
from ..reductions.standard_form import Form


@cython.cclass
class Iterate(Owner):
    m: Int
    n: Int
    x: Floats
    y: Floats
    #: Nonnegative multipliers of x >= 0, and zero for the free variables.
    z: Floats
    #: b - Ax
    primal_residual: Floats
    #: c - A'y - z
    dual_residual: Floats

    def __init__(self, form: Form) -> None:
        self.m, self.n = form.m, form.n
        self.x, self.z, self.dual_residual = self.floats(form.n), self.floats(form.n), self.floats(form.n)
        self.y, self.primal_residual = self.floats(form.m), self.floats(form.m)

    def point(self) -> tuple[Vector, Vector]:
        return to_vector(self.x, self.n), to_vector(self.y, self.m)

    def set_x(self, x: Vector) -> None:
        read_floats(x, self.x, self.n)

    def set_y(self, y: Vector) -> None:
        read_floats(y, self.y, self.m)

    @cython.cfunc
    @cython.nogil
    def split_reduced_costs(self, form: Form) -> None:
        """Turn c - A'y, in `dual_residual`, into z and the residual."""
        for j in range(form.free, form.n):
            self.z[j] = max(self.dual_residual[j], 0.0)
            self.dual_residual[j] -= self.z[j]


@cython.cclass
class Iteration(Owner):
    form: Form
    projection: Projection
    iterate: Iterate
    #: The last move was `step` times this.
    direction: Floats
    step: float
    #: Whether `direction` lowers the cost and meets no bound.
    has_ray: Bool
    #: Whether the last move raised variables that had jammed.
    has_lifted: Bool

    def __init__(self, form: Form, projection: Projection, start: Iterate) -> None:
        self.form, self.projection, self.iterate, self.direction = (
            form,
            projection,
            start,
            self.floats(form.n),
        )
        self.step, self.has_ray, self.has_lifted = 0.0, False, False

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


@cython.cfunc
@cython.nogil
def needed_accuracy(form: Form, x: Floats) -> float:
    """Errors in the rows scale with the largest variable, and must not swamp the smallest."""
    if form.n == form.free:
        return 1e-13
    return max(
        1e-13, min(1e-6, 1e-2 * smallest(tail(x, form.free), form.n - form.free) / norm_inf(x, form.n))
    )
