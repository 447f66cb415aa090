"""Signs that a run will find no optimum: it has stopped making progress, or its iterates diverge."""

from __future__ import annotations

import cython

from ..kernels.native import INF, Bool, Floats, Int
from ..kernels.vectors import abs_dot, abs_total, dot
from ..reductions.standard_form import Form
from .iterate import Iterate
from .measures import Measures
from .parameters import RESIDUAL_SLACK, WELL_WITHIN_TOL

# Two objective values differ if they are this many tolerances apart.
DISTINCT_VALUES = 10.0
# Below this relative gap, further steps change nothing that a proof looks at.
_NO_GAP = 1e-30
# A run then gets only so many iterations in which no error halves.
_PATIENCE_WITH_NO_GAP = 2
# The residuals of a warm start go on falling while it creeps, so its gap must halve in so many iterations.
_PROBATION_PATIENCE = 6
# A run may be following a ray if its objective falls, but no error halves, for this multiple of its patience.
_RAY_PATIENCE = 2
# An objective this many times what the other side of the LP could explain suggests a ray.
_DIVERGENCE = 1e5
# So does a point that has grown this many times.
_RUNAWAY = 1e7
# A residual r will not go away if y'r is above this many gaps, and above the whole objective.
_NEAR_MISS_GAPS = 100.0


@cython.cclass
class Progress:
    """Progress is the halving of an error that still matters, or a real fall in the objective."""

    _form: Form
    _tol: float
    #: Iterations without progress that count as a stall.
    _patience: float
    #: Iterations left in which a gap that is slow to halve is a stall.
    _probation: Int
    #: Each error when it last halved, and the objective when it last fell.
    _last_primal: float
    _last_dual: float
    _last_gap: float
    _last_objective: float
    #: Iterations since any error halved, since the gap did, and since there was progress of either kind.
    _since_halving: Int
    _since_gap_halved: Int
    _since_progress: Int
    _has_no_gap: Bool
    #: 1 + max |x_j| at the start.
    _first_size: float

    def __init__(self, form: Form, tol: float, patience: float, probation: Int) -> None:
        self._form = form
        self._tol = tol
        self._patience = patience
        self._probation = probation
        self._last_primal = INF
        self._last_dual = INF
        self._last_gap = INF
        self._last_objective = INF
        self._since_halving = 0
        self._since_gap_halved = 0
        self._since_progress = 0
        self._has_no_gap = False
        self._first_size = 0.0

    @cython.cfunc
    @cython.nogil
    def record(self, measures: Measures) -> None:
        self._probation -= 1
        self._since_halving += 1
        self._since_progress += 1
        self._since_gap_halved = 0 if measures.gap < 0.5 * self._last_gap else self._since_gap_halved + 1
        self._has_no_gap = 0 < measures.gap < _NO_GAP
        self._last_primal = self._record_error(measures.primal, self._last_primal)
        self._last_dual = self._record_error(measures.dual, self._last_dual)
        self._last_gap = self._record_error(measures.gap, self._last_gap)
        if self._since_halving and measures.primal < RESIDUAL_SLACK * self._tol:
            noise = DISTINCT_VALUES * self._tol * (1 + abs(measures.objective))
            if measures.objective < self._last_objective - (measures.complementarity + noise):
                self._last_objective = measures.objective
                self._since_progress = 0

    @cython.cfunc
    @cython.nogil
    def _record_error(self, error: float, last_error: float) -> float:
        """Returns the error that the next must halve."""
        if error < 0.5 * last_error and last_error > WELL_WITHIN_TOL * self._tol:
            self._since_halving = 0
            self._since_progress = 0
            return error
        return last_error

    @cython.cfunc
    @cython.nogil
    def has_stalled(self) -> Bool:
        if self._probation >= 0 and self._since_gap_halved >= _PROBATION_PATIENCE:
            return True
        if self._has_no_gap and self._since_halving > _PATIENCE_WITH_NO_GAP:
            return True
        return self._since_progress > self._patience

    @cython.cfunc
    @cython.nogil
    def only_the_objective_falls(self) -> Bool:
        """For a run that has not stalled. With no bound in sight, it may be creeping along a ray."""
        return self._since_halving > _RAY_PATIENCE * self._patience

    @cython.cfunc
    @cython.nogil
    def nearly_misses(self, iterate: Iterate, measures: Measures) -> Bool:
        """Whether y'r, for a tiny residual r = b - Ax, is more than any point of this size could cost."""
        if measures.primal > RESIDUAL_SLACK * self._tol:
            return False
        priced_residual = dot(iterate.y, iterate.primal_residual, self._form.m)
        if not priced_residual > _NEAR_MISS_GAPS * measures.complementarity:
            return False
        return priced_residual > _greatest_value(self._form.c, iterate.x, self._form.n)

    @cython.cfunc
    @cython.nogil
    def diverges(
        self, iterate: Iterate, measures: Measures, may_be_infeasible: Bool, may_be_unbounded: Bool
    ) -> Bool:
        size = measures.largest_x
        if not self._first_size:
            self._first_size = 1 + size
        if size > _RUNAWAY * self._first_size:
            return True
        dual_objective = measures.dual_objective
        if may_be_infeasible and dual_objective > _DIVERGENCE:
            return dual_objective > _DIVERGENCE * _greatest_value(self._form.c, iterate.x, self._form.n)
        if may_be_unbounded and -measures.objective > _DIVERGENCE:
            return -measures.objective > _DIVERGENCE * _greatest_value(self._form.b, iterate.y, self._form.m)
        return False


@cython.cfunc
@cython.nogil
def _greatest_value(costs: Floats, point: Floats, n: Int) -> float:
    """(|costs| + 1)'|point|"""
    return abs_dot(costs, point, n) + abs_total(point, n)
