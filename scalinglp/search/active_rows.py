"""The remedy of moving a nearly optimal x onto the LP's own active rows.

The reductions shift and combine variables, so a value that should be 0 can come back as the rounding error of
a far larger one. The form does not show that error, and so no step on the form can mend it.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ..checks.certificates import Checker
from ..kernels.arrays import Mask, Vector
from ..kernels.compensated import compensated_sums
from ..result import Status
from .driver import Search
from .outcome import MeasuredPoint, Outcome, measured
from .polish import least_relative_change

# Only a point with errors below this is moved.
_NEARLY_OPTIMAL = 1e-3
# A limit is active if its slack is within this share of the row's terms and floor.
_ACTIVE_SHARE = 1e-7


def is_nearly_optimal(search: Search) -> bool:
    if search.options.x0 is not None or search.best is None:
        return False
    return search.best.errors.worst <= _NEARLY_OPTIMAL


def project_onto_active_rows(search: Search) -> Outcome | None:
    assert search.best is not None
    y = search.best.y
    moved = on_active_rows(search.best, search)
    for point in moved, measured(search.checker, moved.x, y):
        if point.errors.prove_optimum(search.tol):
            return Outcome(Status.OPTIMAL, *point)
        search.remember(point)
    return None


def on_active_rows(point: MeasuredPoint, search: Search) -> MeasuredPoint:
    """With x moved to meet the active rows exactly, and no prices on the others."""
    checker = search.checker
    lp = checker.model
    x = point.x
    shortfall, is_active = _shortfalls(checker, x)
    # Each variable moves in proportion to its size, or to its distance from a bound if that is less.
    room = np.minimum(abs(x), np.minimum(x - lp.lower, lp.upper - x))
    with suppress(ArithmeticError, MemoryError):
        x = x + room * least_relative_change(lp.A, room, is_active, shortfall, search.context)
    return measured(checker, x, np.where(is_active, point.y, 0.0))


def _shortfalls(checker: Checker, x: Vector) -> tuple[Vector, Mask]:
    """Each row's nearer limit less a_i'x, and whether that limit is active or broken."""
    lp = checker.model
    A = lp.A
    sums, remainders = compensated_sums(A.row, A.val, x[A.col], len(lp.row_lower))
    to_lower = (lp.row_lower - sums) - remainders
    to_upper = (lp.row_upper - sums) - remainders
    shortfall = np.where(abs(to_lower) < abs(to_upper), to_lower, to_upper)
    _, sizes = A.row_sums(x)
    is_broken = (to_lower > 0) | (to_upper < 0)
    return shortfall, is_broken | (abs(shortfall) <= _ACTIVE_SHARE * (sizes + checker.row_floor))
