"""How far a point of the standard form is from optimal. These measures are cheap, and prove nothing."""

from __future__ import annotations

import cython

from ..kernels.atomics import address
from ..kernels.native import INF, Bool, Floats, Int, isfinite
from ..kernels.team import Team
from ..reductions.standard_form import Form
from .iterate import Iterate
from .parameters import RESIDUAL_SLACK

# Rounding errors grow with the point. So a residual is divided by this share of the point's largest entry,
# where that is between 1 and the greatest allowance.
_ALLOWANCE_SHARE = 1e-4
_GREATEST_ALLOWANCE = 1e3


@cython.cclass
class Measures:
    #: c'x and b'y, and what a gap is relative to.
    objective: float
    dual_objective: float
    objective_size: float
    #: max |x_j|
    largest_x: float
    #: max |b - Ax|_i / (1 + |b_i|)  and  max |c - A'y - z|_j / (1 + |c_j|), each over its allowance.
    primal: float
    dual: float
    primal_allowance: float
    dual_allowance: float
    #: x'z, and that over `objective_size`.
    complementarity: float
    gap: float
    #: One number for all three, to compare with tol. It is infinite if the point is not finite.
    error: float
    _form: Form
    _team: Team
    _needs_one_side: Bool
    # The point that is being measured.
    _x: Floats
    _y: Floats
    _z: Floats
    _primal_residual: Floats
    _dual_residual: Floats

    def __init__(self, form: Form, needs_one_side: Bool) -> None:
        """With `needs_one_side`, the smaller of the two residuals stands for both."""
        self._form = form
        self._team = form.core.team
        self._needs_one_side = needs_one_side

    @cython.cfunc
    @cython.nogil
    def measure(self, point: Iterate) -> None:
        self._x = point.x
        self._y = point.y
        self._z = point.z
        self._primal_residual = point.primal_residual
        self._dual_residual = point.dual_residual

        self._team.divide(self, address(Measures._measure_rows), 0, self._form.m)
        primal = self._team.max_of(0)
        largest_y = self._team.max_of(1)
        self.dual_objective = self._team.sum_of(2)
        self._team.divide(self, address(Measures._measure_columns), 0, self._form.n)
        dual = self._team.max_of(0)
        self.largest_x = self._team.max_of(1)
        self.objective = self._team.sum_of(2)
        self.complementarity = self._team.sum_of(3)

        self.primal_allowance = _allowance(self.largest_x)
        self.dual_allowance = _allowance(largest_y)
        self.primal = primal / self.primal_allowance
        self.dual = dual / self.dual_allowance
        if self._needs_one_side:
            self.primal = min(self.primal, self.dual)
            self.dual = self.primal
        self.objective_size = self._form.objective_size(self.objective)
        self.gap = self.complementarity / self.objective_size

        self.error = max(self.gap, self.primal / RESIDUAL_SLACK, self.dual / RESIDUAL_SLACK)
        # A maximum passes over NaN, but a sum does not.
        if not isfinite(primal + dual + self.gap + self.dual_objective):
            self.error = INF

    @cython.cfunc
    @cython.nogil
    def _measure_rows(self, first: Int, end: Int, results: Floats) -> None:
        """The relative primal residual, max |y_i| and b'y."""
        b = self._form.b
        worst = 0.0
        largest = 0.0
        objective = 0.0
        for i in range(first, end):
            size = self._form.x_size + abs(b[i])
            if abs(self._primal_residual[i]) > worst * size:
                worst = abs(self._primal_residual[i]) / size
            largest = max(largest, abs(self._y[i]))
            objective += b[i] * self._y[i]
        results[0] = worst
        results[1] = largest
        results[2] = objective

    @cython.cfunc
    @cython.nogil
    def _measure_columns(self, first: Int, end: Int, results: Floats) -> None:
        """The relative dual residual, max |x_j|, c'x and x'z."""
        c = self._form.c
        worst = 0.0
        largest = 0.0
        objective = 0.0
        complementarity = 0.0
        for j in range(first, end):
            size = self._form.y_size + abs(c[j])
            if abs(self._dual_residual[j]) > worst * size:
                worst = abs(self._dual_residual[j]) / size
            largest = max(largest, abs(self._x[j]))
            objective += c[j] * self._x[j]
            complementarity += self._x[j] * self._z[j]
        results[0] = worst
        results[1] = largest
        results[2] = objective
        results[3] = complementarity


@cython.cfunc
@cython.nogil
def _allowance(largest: float) -> float:
    return min(_GREATEST_ALLOWANCE, max(1.0, _ALLOWANCE_SHARE * largest))
