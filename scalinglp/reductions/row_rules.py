"""Presolve rules that turn a row into a limit on something else, each with its undo."""

from __future__ import annotations

import cython

from ..kernels.native import INF, Bool, Floats, Int, Ints
from .lines import FOR_ALL, LOWER, UPPER, Lines
from .tape import DUPLICATE_ROW, SINGLETON_ROW, Point
from .workspace import ERROR_OF_MANY_STEPS, FARKAS_RAY, VIOLATION, Workspace


@cython.cfunc
@cython.nogil
def singleton_row(lp: Workspace, i: Int) -> None:
    """A row with one entry is a bound on that variable.

    Records (i, a_ij), (j, its lower bound), and (which bounds the row set, its upper bound).
    """
    entry = lp.row(i)[0]
    j = lp.columns.of[entry]
    a_ij = lp.value[entry]
    tightened = _transfer_limits(lp, i, a_ij, lp.columns, j, False)
    if lp.found:
        return
    lp.tape.write(i, a_ij)
    lp.tape.write(j, lp.columns.lower[j])
    lp.tape.write(tightened, lp.columns.upper[j])
    lp.tape.end_record(SINGLETON_ROW)
    lp.remove_row(i)
    if lp.columns.is_fixed(j):
        lp.columns.push(j)


@cython.cfunc
@cython.nogil
def undo_singleton_row(point: Point, index: Ints, value: Floats) -> None:
    i = index[0]
    j = index[1]
    tightened = index[2]
    a_ij = value[0]
    if tightened & _priced_limit(point.z[j]):
        point.y[i] += point.z[j] / a_ij
        point.z[j] = 0.0
    # Later rules leave rounding errors, and users expect their bounds to hold exactly.
    point.x[j] = point.clip(point.x[j], value[1], value[2])


@cython.cfunc
@cython.nogil
def duplicate_row(lp: Workspace, i: Int, kept: Int, ratio: float) -> None:
    """Row i is `ratio` times the kept row, and only tightens that.

    Records (i, ratio), (kept, 0), and (which limits row i set, 0).
    """
    tightened = _transfer_limits(lp, i, ratio, lp.rows, kept, True)
    if lp.found:
        return
    lp.tape.write(i, ratio)
    lp.tape.write(kept, 0.0)
    lp.tape.write(tightened, 0.0)
    lp.tape.end_record(DUPLICATE_ROW)
    lp.remove_row(i)
    if lp.start is not None:
        lp.start.y[kept] += ratio * lp.start.y[i]


@cython.cfunc
@cython.nogil
def undo_duplicate_row(point: Point, index: Ints, value: Floats) -> None:
    i = index[0]
    kept = index[1]
    tightened = index[2]
    ratio = value[0]
    if tightened & _priced_limit(point.y[kept]):
        point.y[i] += point.y[kept] / ratio
        point.y[kept] = 0.0


@cython.cfunc
@cython.nogil
def _priced_limit(price: float) -> Int:
    return LOWER if price > 0 else UPPER


@cython.cfunc
@cython.nogil
def _transfer_limits(lp: Workspace, i: Int, ratio: float, lines: Lines, target: Int, is_row: Bool) -> Int:
    """Tighten a line's limits by those of row i, which is `ratio` times it. Returns which were tightened."""
    offered_lower = lp.rows.limit(i, -ratio) / ratio
    offered_upper = lp.rows.limit(i, ratio) / ratio
    lower = lines.lower[target]
    upper = lines.upper[target]
    tightened = 0
    if offered_lower > lower:
        lower = offered_lower
        tightened |= LOWER
    if offered_upper < upper:
        upper = offered_upper
        tightened |= UPPER
    if not tightened:
        return 0

    lines.magnitude[target] = max(lines.magnitude[target], lp.rows.magnitude[i] / abs(ratio))
    size = min(abs(lower), abs(upper))
    if lower - upper > VIOLATION * (size + lines.magnitude[target]):
        sign = 1.0 if tightened & LOWER else -1.0
        lp.found = FARKAS_RAY
        lp.ray.y[i] = sign / ratio
        if is_row:
            lp.ray.y[target] = -sign
        return 0
    if upper - lower < ERROR_OF_MANY_STEPS * size and size < INF:
        # They meet, but for rounding. The one nearer to zero has the smaller error.
        lower = lower if abs(lower) < abs(upper) else upper
        upper = lower
    lines.lower[target] = lower
    lines.upper[target] = upper
    lines.changed[target] = FOR_ALL
    return tightened
