"""The final projection onto the optimal face.

Near the end an iterate shows which variables vanish. Setting those to zero, and the reduced costs of
the others too, by the shortest scaled moves, gives a pair that is optimal to rounding if the guess is right.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import INF, Flags, Floats
from ..kernels.vectors import add, copy, fill, norm_inf
from ..linalg.normal import UNREFINED
from ..linalg.projection import Projection
from ..reductions.standard_form import Form
from .iterate import Iterate

# How much stiffer than its size alone makes it a vanishing variable is held.
_STIFFNESS = 1e10
# Each pass mends the rounding errors of the one before. One that gains less than this ends them.
_PASSES, _LEAST_GAIN = 4, 0.1
# An old optimum's variables below this are at their bounds.
_ZERO = 1e-9
# So are those whose reduced cost is this many times that of any variable well inside its bounds.
_BLUR_MARGIN = 10.0


@cython.cclass
class FaceProjection(Owner):
    #: The projected point. It means nothing if the projection has failed.
    point: Iterate
    _form: Form
    _projection: Projection
    _vanishes: Flags
    _dx: Floats
    _dy: Floats
    _zeros: Floats

    def __init__(self, form: Form, projection: Projection) -> None:
        self.point, self._form, self._projection = Iterate(form), form, projection
        self._vanishes, self._dx, self._dy = self.flags(form.n), self.floats(form.n), self.floats(form.m)
        self._zeros = self.floats(max(form.m, form.n))

    @cython.cfunc
    @cython.nogil
    def project(self, iterate: Iterate, bias: float) -> None:
        """A variable vanishes if it is below `bias` times its reduced cost."""
        copy(self.point.x, iterate.x, self._form.n)
        for j in range(self._form.free, self._form.n):
            self._vanishes[j] = iterate.x[j] < bias * iterate.z[j]
        self._project(iterate.y)

    @cython.cfunc
    @cython.nogil
    def project_old(self, old: Iterate) -> None:
        """For the optimum of a similar LP. New limits blur its zeros in x, and new costs those in z."""
        x, z, blur = self.point.x, self.point.z, 0.0
        copy(x, old.x, self._form.n)
        self._form.reduced_costs(old.y, z)
        for j in range(self._form.free, self._form.n):
            blur = max(blur, abs(z[j]) if x[j] > abs(z[j]) else 0.0)
        for j in range(self._form.free, self._form.n):
            self._vanishes[j] = x[j] < _ZERO or z[j] > _ZERO + _BLUR_MARGIN * blur
            x[j] = _ZERO if self._vanishes[j] else x[j]
        self._project(old.y)

    @cython.cfunc
    @cython.nogil
    def _project(self, y: Floats) -> None:
        # Weights between the method's own and none keep small variables positive, yet within the factor's
        # reach.
        x, D = self.point.x, self._projection.D
        for j in range(self._form.free):
            D[j] = 900 * self._projection.free_diagonal(x[j]) * (abs(x[j]) + 1.0)
        for j in range(self._form.free, self._form.n):
            D[j] = _STIFFNESS / (x[j] * x[j]) if self._vanishes[j] else 1.0 / abs(x[j])
        self._projection.factor(0.0)
        copy(self.point.y, y, self._form.m)
        self._meet_rows()
        self._zero_reduced_costs()

    @cython.cfunc
    @cython.nogil
    def _meet_rows(self) -> None:
        x, residual, error = self.point.x, self.point.primal_residual, INF
        floor = 1e-15 * norm_inf(x, self._form.n)
        for done in range(_PASSES):
            for j in range(self._form.free, self._form.n):
                x[j] = 0.0 if self._vanishes[j] or x[j] < 0 else x[j]
            self._form.primal_residual(x, residual)
            last_error, error = error, norm_inf(residual, self._form.m)
            if done == _PASSES - 1 or not floor < error < _LEAST_GAIN * last_error:
                break
            self._projection.solve(self._zeros, residual, UNREFINED, self._dx, self._dy)
            add(x, x, 1.0, self._dx, self._form.n)

    @cython.cfunc
    @cython.nogil
    def _zero_reduced_costs(self) -> None:
        y, z, unwanted, error = self.point.y, self.point.z, self.point.dual_residual, INF
        floor = 1e-15 * norm_inf(y, self._form.m)
        for done in range(_PASSES):
            self._form.reduced_costs(y, z)
            for j in range(self._form.n):
                unwanted[j] = 0.0 if self._vanishes[j] else z[j]
            last_error, error = error, norm_inf(unwanted, self._form.n)
            if done == _PASSES - 1 or not floor < error < _LEAST_GAIN * last_error:
                break
            self._projection.solve(unwanted, self._zeros, UNREFINED, self._dx, self._dy)
            add(y, y, 1.0, self._dy, self._form.m)
        fill(z, 0.0, self._form.free)
        for j in range(self._form.free, self._form.n):
            unwanted[j] = min(z[j], 0.0) if self._vanishes[j] else z[j]
            z[j] -= unwanted[j]
