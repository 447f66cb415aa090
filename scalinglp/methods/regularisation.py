"""The proximal terms that keep every step well posed, whatever the LP's rank or interior.

    -(D + rho) dx + A'dy = g,     A dx + delta dy = r

Both are centred on the present point, so they shorten moves and leave the optimum alone. But a step
leaves the residuals rho dx and delta dy, and the weights rho and delta are adapted after each one:

1. Those residuals add rho |dx|'|x| and delta |dy|'|y| to the duality gap. A weight keeps its usual size
   while that is a small share of the gap, and falls when it is more.
2. The linear algebra eliminates dx or dy. The factor's entries then reach 1 / rho or 1 / delta, and its
   rounding errors grow with them. So that weight rises where those errors would add too much to the gap.
3. rho dx is also part of the dual residual, which a proof needs within tol in every column. So rho falls
   where it would keep that residual from falling.
"""

from __future__ import annotations

import cython

from ..kernels.atomics import address
from ..kernels.divided import DividedVectors
from ..kernels.native import Floats, Int, sqrt
from ..linalg.projection import Projection
from ..reductions.standard_form import Form
from .iterate import Iterate

_FIRST_RHO = 1e-10
_USUAL_RHO = 1e-7
_FIRST_DELTA = 1e-12
# The least is far below any effect, and far above underflow.
_LEAST_WEIGHT = 1e-30
_GREATEST_WEIGHT = 1.0
# From one step to the next, a weight falls fast when it holds the method back, and recovers more slowly.
_FASTEST_FALL = 1e-4
_FASTEST_RISE = 10.0
# Rule 1: the share of the gap that a proximal term may add.
_GAP_SHARE = 0.01
# Rule 2: the relative rounding errors that are assumed of a factor of the rows, and of the columns.
_ROW_ROUNDING = 1e-10
_COLUMN_ROUNDING = 1e-14
# Rule 2: where the errors are measured, they count this many times more than the proximal term.
_ERROR_WEIGHT = 300.0
# Rule 3: the share of the dual residual that rho dx may be, in the infinity norm.
_DUAL_RESIDUAL_SHARE = 0.03


@cython.cclass
class Regularisation:
    rho: float
    delta: float
    _usual_delta: float
    _tol: float
    _form: Form
    _projection: Projection
    _vectors: DividedVectors
    # The arguments of the loop that is under way.
    _x: Floats
    _mu: float
    _divisor: float

    def __init__(self, form: Form, projection: Projection, tol: float, usual_delta: float) -> None:
        self.rho = _FIRST_RHO
        self.delta = _FIRST_DELTA
        self._usual_delta = usual_delta
        self._tol = tol
        self._form = form
        self._projection = projection
        self._vectors = projection.vectors

    @cython.cfunc
    @cython.nogil
    def factor(self, x: Floats, mu: float, divisor: float) -> None:
        """Complete D, and factor the system.

        The caller has set D_j / divisor for each bounded variable, where D_j is about mu / x_j^2. The primal
        methods divide by mu, so that their system is the paper's, with X^-2. Primal-dual divides by 1.
        """
        self._x = x
        self._mu = mu
        self._divisor = divisor
        columns = self._form.n - self._form.boxed
        self._projection.team.divide(self, address(Regularisation._complete_diagonal), 0, columns)
        # Use delta min(mu, 1), so that a large mu cannot damp dy too much.
        self._projection.factor(self.delta * min(divisor, 1.0))

    @cython.cfunc
    @cython.nogil
    def _complete_diagonal(self, first: Int, end: Int, results: Floats) -> None:
        D = self._projection.D
        for j in range(first, min(end, self._form.free)):
            D[j] = self._mu / self._divisor * self._projection.free_diagonal(self._x[j])
        rho = self.rho / self._divisor
        for j in range(first, end):
            D[j] += rho

    @cython.cfunc
    @cython.nogil
    def adapt(
        self, iterate: Iterate, dx: Floats, y: Floats, dy: Floats, divisor: float, gap: float, step: float
    ) -> None:
        """Set the weights for the next step, from this one's dx and dy. It moves x by `step` times dx."""
        x = iterate.x
        columns = self._form.n - self._form.boxed
        rows = self._form.m - self._form.boxed
        gap_per_rho = self._vectors.abs_dot(dx, x, columns) / divisor
        # Where mu > 1 this is an overestimate, since `factor` then uses less than delta mu.
        gap_per_delta = step * divisor * self._vectors.abs_dot(dy, y, rows)
        objective_size = self._form.objective_size(self._vectors.dot(self._form.c, x, columns))
        # Beyond tol there is nothing to gain, and residuals that are rounding errors would drive y off.
        allowed = _GAP_SHARE * max(gap, self._tol * objective_size)

        last_rho = self.rho
        solve_error = self._projection.system.least_error
        factors_columns = self._projection.system.factors_columns
        if factors_columns:
            rounding = max(solve_error, _COLUMN_ROUNDING) * gap_per_rho
            self.delta = self._adapted_to_rounding(
                self.delta, self._usual_delta, gap_per_delta, allowed, rounding, x, y, step
            )
            self.rho = _adapted(self.rho, gap_per_rho, allowed, _USUAL_RHO)
        else:
            rounding = max(solve_error, _ROW_ROUNDING) * gap_per_delta
            self.rho = self._adapted_to_rounding(
                self.rho, _USUAL_RHO, gap_per_rho, allowed, rounding, x, y, step
            )
            self.delta = _adapted(self.delta, gap_per_delta, allowed, self._usual_delta)

        # Rule 3:  rho |dx| <= max(the allowed share of the relative gap, a share of the dual residual)
        dual_residual = self._vectors.norm_inf(iterate.dual_residual, self._form.n)
        allowed_residual = max(allowed / objective_size, _DUAL_RESIDUAL_SHARE * dual_residual)
        residual_per_rho = self._vectors.norm_inf(dx, columns) / divisor
        if self.rho * residual_per_rho > allowed_residual:
            # With less than this rho, the solve's measured errors would add more to the gap than is allowed.
            accurate_rho = 0.0
            if not factors_columns:
                accurate_rho = last_rho * self._projection.gap_from_errors(x, y, step) / allowed
            harmless_rho = allowed_residual / residual_per_rho
            self.rho = min(self.rho, max(harmless_rho, accurate_rho, _FASTEST_FALL * last_rho, _LEAST_WEIGHT))

    @cython.cfunc
    @cython.nogil
    def _adapted_to_rounding(
        self,
        weight: float,
        usual: float,
        gap_per_weight: float,
        allowed: float,
        rounding: float,
        x: Floats,
        y: Floats,
        step: float,
    ) -> float:
        """Rules 1 and 2, where the factor's errors add about `rounding` / weight to the gap."""
        accurate_weight = rounding / allowed
        if accurate_weight * gap_per_weight > allowed:
            # No weight meets both rules. The product of the two additions to the gap does not depend on
            # the weight, so each is allowed their geometric mean.
            from_errors = self._projection.gap_from_errors(x, y, step)
            allowed = max(allowed, sqrt(_ERROR_WEIGHT * from_errors * weight * gap_per_weight))
        return _adapted(weight, gap_per_weight, allowed, min(_GREATEST_WEIGHT, max(usual, accurate_weight)))


@cython.cfunc
@cython.nogil
def _adapted(weight: float, gap_per_weight: float, allowed: float, greatest: float) -> float:
    """Rule 1: the next weight, up to `greatest`, that adds no more than `allowed` to the gap."""
    harmless = allowed / gap_per_weight if gap_per_weight > 0 else greatest
    wanted = min(harmless, _FASTEST_RISE * weight, greatest)
    return max(_LEAST_WEIGHT, _FASTEST_FALL * weight, wanted)
