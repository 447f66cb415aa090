"""The final projection onto the optimal face.

Near the end an iterate shows which variables vanish. Setting those to zero, and the reduced costs of
the others too, by the shortest scaled moves, gives a pair that is optimal to rounding if the guess is right.
"""

from __future__ import annotations

import cython

from ..kernels.atomics import address
from ..kernels.buffers import Owner
from ..kernels.divided import DividedVectors
from ..kernels.native import INF, Bool, Flags, Floats, Int
from ..kernels.team import Team
from ..linalg.normal import UNREFINED
from ..linalg.projection import FREE_REACH, Projection
from ..reductions.standard_form import Form
from .iterate import Iterate

# A vanishing variable has this many times the weight 1 / x_j^2, so that the moves leave it alone.
_VANISHING_WEIGHT = 1e10
# Each pass mends the rounding errors of the one before.
_MOST_PASSES = 3
# Passes end unless the last multiplied the error by less than this,
_ERROR_FALL = 0.1
# or once the error is this share of the point's size.
_ROUNDING = 1e-15
# An old optimum's variables below this are at their bounds.
_AT_BOUND = 1e-9
# So are those whose reduced cost is this many times that of any variable well inside its bounds.
_REDUCED_COST_MARGIN = 10.0


@cython.cclass
class FaceProjection(Owner):
    #: The projected point. It means nothing if the projection has failed.
    point: Iterate
    _form: Form
    _projection: Projection
    _team: Team
    _vectors: DividedVectors
    _bias: float
    _vanishes: Flags
    _dx: Floats
    _dy: Floats
    _zeros: Floats

    def __init__(self, form: Form, projection: Projection) -> None:
        self.point = Iterate(form)
        self._form = form
        self._projection = projection
        self._team = projection.team
        self._vectors = projection.vectors
        self._vanishes = self.flags(form.n)
        self._dx = self.floats(form.n)
        self._dy = self.floats(form.m)
        self._zeros = self.floats(max(form.m, form.n))

    @cython.cfunc
    @cython.nogil
    def project(self, iterate: Iterate, bias: float) -> None:
        """A variable is taken to vanish if x_j < bias * z_j."""
        self._vectors.copy(self.point.x, iterate.x, self._form.n)
        self._vectors.copy(self.point.y, iterate.y, self._form.m)
        self._vectors.copy(self.point.z, iterate.z, self._form.n)
        self._bias = bias
        self._team.divide(self, address(FaceProjection._guess), self._form.free, self._form.n)
        self._project()

    @cython.cfunc
    @cython.nogil
    def _guess(self, first: Int, end: Int, results: Floats) -> None:
        for j in range(first, end):
            self._vanishes[j] = self.point.x[j] < self._bias * self.point.z[j]

    @cython.cfunc
    @cython.nogil
    def project_old(self, old: Iterate) -> None:
        """For the optimum of a similar LP. New limits disturb its zeros in x, and new costs those in z."""
        x = self.point.x
        z = self.point.z
        self._vectors.copy(x, old.x, self._form.n)
        self._vectors.copy(self.point.y, old.y, self._form.m)
        self._form.reduced_costs(old.y, z)
        # A variable well inside its bounds had z_j = 0, so its z_j now shows how far the costs have moved.
        disturbance = 0.0
        for j in range(self._form.free, self._form.n):
            if x[j] > abs(z[j]):
                disturbance = max(disturbance, abs(z[j]))
        for j in range(self._form.free, self._form.n):
            self._vanishes[j] = x[j] < _AT_BOUND or z[j] > _AT_BOUND + _REDUCED_COST_MARGIN * disturbance
            if self._vanishes[j]:
                x[j] = _AT_BOUND
        self._project()

    @cython.cfunc
    @cython.nogil
    def _project(self) -> None:
        self._team.divide(self, address(FaceProjection._set_diagonal), 0, self._form.n)
        self._projection.factor(0.0)
        self._project_x()
        self._project_y()

    @cython.cfunc
    @cython.nogil
    def _set_diagonal(self, first: Int, end: Int, results: Floats) -> None:
        """The variables that stay have the weight 1 / x_j.

        That is between the methods' 1 / x_j^2 and none. It keeps small ones positive, and the factor sound.
        """
        x = self.point.x
        D = self._projection.D
        for j in range(first, end):
            if j < self._form.free:
                # This is 1 / (|x_j| + 1) where x_j is eliminated, and far less where that costs no accuracy.
                D[j] = FREE_REACH * FREE_REACH * self._projection.free_diagonal(x[j]) * (abs(x[j]) + 1.0)
            elif self._vanishes[j]:
                D[j] = _VANISHING_WEIGHT / (x[j] * x[j])
            else:
                D[j] = 1.0 / abs(x[j])

    @cython.cfunc
    @cython.nogil
    def _project_x(self) -> None:
        """The nearest x with Ax = b, and x_j = 0 for the variables that vanish."""
        x = self.point.x
        residual = self.point.primal_residual
        rounding = _ROUNDING * self._vectors.norm_inf(x, self._form.n)
        last_error = INF
        for passes in range(_MOST_PASSES + 1):
            self._team.divide(self, address(FaceProjection._move_to_bounds), self._form.free, self._form.n)
            self._form.primal_residual(x, residual)
            error = self._vectors.norm_inf(residual, self._form.m)
            if passes == _MOST_PASSES or not _is_worth_a_pass(error, last_error, rounding):
                break
            self._projection.solve(self._zeros, residual, UNREFINED, self._dx, self._dy)
            self._vectors.add(x, x, 1.0, self._dx, self._form.n)
            last_error = error

    @cython.cfunc
    @cython.nogil
    def _move_to_bounds(self, first: Int, end: Int, results: Floats) -> None:
        x = self.point.x
        for j in range(first, end):
            if self._vanishes[j] or x[j] < 0:
                x[j] = 0.0

    @cython.cfunc
    @cython.nogil
    def _project_y(self) -> None:
        """The nearest y with (c - A'y)_j = 0 for the variables that stay."""
        y = self.point.y
        z = self.point.z
        residual = self.point.dual_residual
        rounding = _ROUNDING * self._vectors.norm_inf(y, self._form.m)
        last_error = INF
        for passes in range(_MOST_PASSES + 1):
            self._form.reduced_costs(y, z)
            self._team.divide(self, address(FaceProjection._select_costs_that_stay), 0, self._form.n)
            error = self._vectors.norm_inf(residual, self._form.n)
            if passes == _MOST_PASSES or not _is_worth_a_pass(error, last_error, rounding):
                break
            self._projection.solve(residual, self._zeros, UNREFINED, self._dx, self._dy)
            self._vectors.add(y, y, 1.0, self._dy, self._form.m)
            last_error = error

        self._vectors.fill(z, 0.0, self._form.free)
        self._team.divide(self, address(FaceProjection._split_reduced_costs), self._form.free, self._form.n)

    @cython.cfunc
    @cython.nogil
    def _select_costs_that_stay(self, first: Int, end: Int, results: Floats) -> None:
        for j in range(first, end):
            self.point.dual_residual[j] = 0.0 if self._vanishes[j] else self.point.z[j]

    @cython.cfunc
    @cython.nogil
    def _split_reduced_costs(self, first: Int, end: Int, results: Floats) -> None:
        """Only the variables that vanish keep a z_j, and only a positive one. The rest is residual."""
        z = self.point.z
        residual = self.point.dual_residual
        for j in range(first, end):
            residual[j] = min(z[j], 0.0) if self._vanishes[j] else z[j]
            z[j] -= residual[j]


@cython.cfunc
@cython.nogil
def _is_worth_a_pass(error: float, last_error: float, rounding: float) -> Bool:
    return rounding < error < _ERROR_FALL * last_error
