"""How far a point of the standard form is from optimal. These measures are cheap, and prove nothing."""

from __future__ import annotations

import cython

from ..kernels.native import INF, Bool, Floats, Int, isfinite
from ..kernels.vectors import abs_total, dot, norm_inf
from ..reductions.standard_form import Form
from .iterate import Iterate
from .parameters import RESIDUAL_SLACK

# Rounding errors grow with the point. So a residual is divided by this share of the point's largest entry,
# where that is between 1 and the greatest allowance.
_ALLOWANCE_SHARE = 1e-4
_GREATEST_ALLOWANCE = 1e3


@cython.cclass
class Measures:
    #: c'x, and what a gap is relative to.
    objective: float
    objective_size: float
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
    _needs_one_side: Bool

    def __init__(self, form: Form, needs_one_side: Bool) -> None:
        """With `needs_one_side`, the smaller of the two residuals stands for both."""
        self._form = form
        self._needs_one_side = needs_one_side

    @cython.cfunc
    @cython.nogil
    def measure(self, point: Iterate) -> None:
        m = self._form.m
        n = self._form.n
        primal = _relative_residual(point.primal_residual, self._form.b, self._form.x_size, m)
        dual = _relative_residual(point.dual_residual, self._form.c, self._form.y_size, n)
        self.primal_allowance = _allowance(point.x, n)
        self.dual_allowance = _allowance(point.y, m)
        self.primal = primal / self.primal_allowance
        self.dual = dual / self.dual_allowance
        if self._needs_one_side:
            self.primal = min(self.primal, self.dual)
            self.dual = self.primal

        self.objective = self._form.objective(point.x)
        self.objective_size = self._form.objective_size(self.objective)
        self.complementarity = dot(point.x, point.z, n)
        self.gap = self.complementarity / self.objective_size

        self.error = max(self.gap, self.primal / RESIDUAL_SLACK, self.dual / RESIDUAL_SLACK)
        if not isfinite(primal + dual + self.gap + abs_total(point.y, m)):
            self.error = INF


@cython.cfunc
@cython.nogil
def _relative_residual(residual: Floats, data: Floats, one: float, count: Int) -> float:
    """max |residual_k| / (one + |data_k|)"""
    worst = 0.0
    for k in range(count):
        size = one + abs(data[k])
        if abs(residual[k]) > worst * size:
            worst = abs(residual[k]) / size
    return worst


@cython.cfunc
@cython.nogil
def _allowance(point: Floats, count: Int) -> float:
    return min(_GREATEST_ALLOWANCE, max(1.0, _ALLOWANCE_SHARE * norm_inf(point, count)))
