"""The last remedy: accepting a gap that only the rounding of y causes.

Say the optimal value is 0, and the limits are sums of money near 1e12. Then b'y has terms of that size, and
no y in double precision brings it within 1e-8 of 0. With the objective in millions, x and y would pass.
"""

from __future__ import annotations

import numpy as np

from ..checks.optimality import GAP_ALLOWANCE
from ..forms.general import GeneralForm
from ..kernels.arrays import Vector, max_by
from ..result import Status
from .active_rows import on_active_rows
from .driver import Search
from .outcome import MeasuredPoint, Outcome

# The gap must be within this share of the least that any one cost can add to the objective.
_NEGLIGIBLE_SHARE = 1e-5


def fails_only_by_gap(search: Search) -> bool:
    return search.options.x0 is None and search.rounded_optimum is not None


def accept_gap(search: Search) -> Outcome | None:
    for start in search.best, search.rounded_optimum:
        if start is None or not start.errors.primal_is_feasible:
            continue
        for point in start, on_active_rows(start, search):
            if point.errors.prove_optimum(search.tol) or _is_gap_negligible(point, search):
                return Outcome(Status.OPTIMAL, *point)
    return None


def _is_gap_negligible(point: MeasuredPoint, search: Search) -> bool:
    errors = point.errors
    if max(errors.primal, errors.dual, errors.complementarity / GAP_ALLOWANCE) > search.tol:
        return False
    effects = _effects_of_costs(search.checker.model, point.y)
    if not len(effects):
        return False
    # Prices that are huge only because they cancel fail the first test, and a penalty of 1e15 the second.
    gap = errors.gap * errors.scale
    return bool(gap <= search.tol * effects.max() and gap <= _NEGLIGIBLE_SHARE * effects.min())


def _effects_of_costs(lp: GeneralForm, y: Vector) -> Vector:
    """|c_j| times the largest |b_i / a_ij| over the priced limits b_i, wherever that is not zero."""
    A = lp.A
    limits = np.where(y > 0, lp.row_lower, lp.row_upper)
    limits = np.where(y == 0, 0.0, limits)
    sizes = max_by(A.col, abs(limits[A.row] / A.val), A.shape[1])
    effects = abs(lp.c) * sizes
    return effects[effects > 0]
