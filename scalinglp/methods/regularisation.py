"""The proximal terms that keep every step well posed, whatever the LP's rank or interior.

    -(D + rho) dx + A'dy = g,     A dx + delta dy = r

Both are centred on the present point, so they shorten moves and leave the optimum alone. A step leaves the
residuals rho dx and delta dy, which add rho |dx|'|x| and delta |dy|'|y| to the duality gap. Each weight keeps
its usual size while that is a small share of the gap, and falls when it is more.

The factor's entries reach one over the weight of the side that is eliminated, and its rounding errors grow
with them. So that weight rises wherever those errors would add more to the gap than its own residual does.

rho dx is also part of the dual residual, which a proof needs within tol in every column. So rho falls, too,
where it would keep that residual from falling.
"""

from __future__ import annotations

import cython

from ..kernels.native import Floats, sqrt
from ..kernels.vectors import abs_dot, norm_inf
from ..linalg.projection import Projection
from ..reductions.standard_form import Form
from .iterate import Iterate

_FIRST_RHO, _USUAL_RHO, _FIRST_DELTA = 1e-10, 1e-7, 1e-12
# A term's residual may add this share of the gap.
_PROXIMAL_SHARE = 0.01
# rho dx may be the first share of the relative gap, or this share of the dual residual, in the largest entry.
_DUAL_RESIDUAL_SHARE = 0.03
# A weight is raised against rounding errors of this relative size in a factor of the rows, or of the columns.
_ROW_ROUNDING, _COLUMN_ROUNDING = 1e-10, 1e-14
# The least is far below any effect, and far above underflow.
_LEAST_WEIGHT, _GREATEST_WEIGHT = 1e-30, 1.0
# Errors that are measured count this many times more than a term's own residual.
_ERROR_WEIGHT = 300.0
# A weight falls fast when it holds the method back, and recovers more slowly.
_FASTEST_FALL, _FASTEST_RISE = 1e-4, 10.0


@cython.cclass
class Regularisation:
    rho: float
    delta: float
    _usual_delta: float
    _tol: float
    _form: Form
    _projection: Projection

    def __init__(self, form: Form, projection: Projection, tol: float, usual_delta: float) -> None:
        self._form, self._projection, self._tol, self._usual_delta = form, projection, tol, usual_delta
        self.rho, self.delta = _FIRST_RHO, _FIRST_DELTA

    @cython.cfunc
    @cython.nogil
    def factor(self, x: Floats, mu: float, unit: float) -> None:
        """The caller has set the bounded variables' part of D, divided by `unit`. It is near mu x^-2."""
        D, rho = self._projection.D, self.rho / unit
        for j in range(self._form.free):
            D[j] = mu / unit * self._projection.free_diagonal(x[j])
        for j in range(self._form.n - self._form.boxed):
            D[j] += rho
        # A gap that a wild y has inflated must not hold that y in place.
        self._projection.factor(self.delta * min(unit, 1.0))

    @cython.cfunc
    @cython.nogil
    def adapt(
        self, iterate: Iterate, dx: Floats, y: Floats, dy: Floats, unit: float, gap: float, length: float
    ) -> None:
        """For the solve's dx and dy, with the `unit` that `factor` had. The move is `length` times dx."""
        x, columns, rows = iterate.x, self._form.n - self._form.boxed, self._form.m - self._form.boxed
        x_move, y_move = abs_dot(dx, x, columns) / unit, length * unit * abs_dot(dy, y, rows)
        # Beyond tol there is nothing to gain, and residuals that are rounding errors would drive y off.
        size, rho = self._form.objective_size(self._form.objective(x)), self.rho
        allowed = _PROXIMAL_SHARE * max(gap, self._tol * size)
        error, on_columns = self._projection.system.least_error, self._projection.system.factors_columns
        weight, move = self.delta if on_columns else self.rho, y_move if on_columns else x_move
        # The solve's error adds about error_bound / weight to the gap.
        error_bound = (
            max(error, _COLUMN_ROUNDING) * x_move if on_columns else max(error, _ROW_ROUNDING) * y_move
        )
        safe, share = error_bound / allowed, allowed
        if safe * move > allowed:
            # No weight makes both harmless. Their product does not depend on it, so they are evened out.
            share = max(
                allowed, sqrt(_ERROR_WEIGHT * self._projection.gap_from_errors(x, y, length) * weight * move)
            )
        if on_columns:
            self.delta = _adapted(
                self.delta, y_move, share, min(_GREATEST_WEIGHT, max(self._usual_delta, safe))
            )
            self.rho = _adapted(self.rho, x_move, allowed, _USUAL_RHO)
        else:
            self.rho = _adapted(self.rho, x_move, share, min(_GREATEST_WEIGHT, max(_USUAL_RHO, safe)))
            self.delta = _adapted(self.delta, y_move, allowed, self._usual_delta)

        residual = max(allowed / size, _DUAL_RESIDUAL_SHARE * norm_inf(iterate.dual_residual, self._form.n))
        longest = norm_inf(dx, columns) / unit
        if self.rho * longest > residual:
            # With less than this, the solve's measured errors would add too much to the gap.
            least = 0.0 if on_columns else rho * self._projection.gap_from_errors(x, y, length) / allowed
            self.rho = min(self.rho, max(residual / longest, least, _FASTEST_FALL * rho, _LEAST_WEIGHT))


@cython.cfunc
@cython.nogil
def _adapted(weight: float, move: float, allowed: float, greatest: float) -> float:
    harmless = allowed / move if move > 0 else greatest
    return max(_LEAST_WEIGHT, _FASTEST_FALL * weight, min(harmless, _FASTEST_RISE * weight, greatest))
