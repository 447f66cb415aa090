"""Dropping limits that are far beyond the others, as 1e6 or 1e30 for "no limit" is, and its undo.

Measuring a variable from such a bound would wipe out its digits. That a limit is never active is a guess: the
answer is checked against it, and if that fails it is put back.

A bound's size is in its variable's unit. A row's limit has the size that the variables need to reach it.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import INF, Bool, Floats, Int, Ints, isfinite
from .jumps import Jump, Sizes
from .lines import FOR_ALL, Lines
from .tape import DROPPED_LIMIT, Point
from .workspace import Workspace

# Limits may be loose from one that is this many times the next smaller,
_LEAST_JUMP = 2.0**11
# or this many times the size that the solution is known to have.
_WIDEST_SPREAD = 2.0**16
# If x = 0 is feasible no such size is known, and the smallest limit may be loose too. It is compared with
# this, so that it counts as huge from 2^23 on.
_BELOW_THE_SMALLEST = 2.0**-23
# Smaller limits often hold a face of optima in, as those of fluxes do. They go only if all else has failed.
_LEAST_LIKELY_SIZE = 2.0**14
_MOST_GUESSES = 3


@cython.ccall
def guesses_at_loose_limits(lp: Workspace) -> list[float]:
    """The sizes from which on the limits may be loose, in the order to try them. Infinity is among them."""
    scratch = Owner()
    sizes = Sizes()
    _add_sizes(sizes, lp.rows, _row_reach(lp, scratch))
    _add_sizes(sizes, lp.columns, lp.columns.unit)
    needed: float = max(_largest_needed(lp.rows), _largest_needed(lp.columns))
    jumps = sizes.jumps(_LEAST_JUMP, needed, _WIDEST_SPREAD)
    if not needed and _LEAST_JUMP <= sizes.smallest() < INF:
        jumps.insert(0, Jump(_BELOW_THE_SMALLEST, sizes.smallest()))
    if not jumps:
        return [INF]
    likely = [jump.above for jump in jumps if jump.is_below_huge_numbers and jump.above >= _LEAST_LIKELY_SIZE]
    unlikely = [jump.above for jump in jumps if jump.above not in likely]
    return [*likely[:_MOST_GUESSES], INF, *unlikely[-1:]]


@cython.ccall
def drop_loose_limits(lp: Workspace, least_size: float) -> Bool:
    """Those of that size or more that zero meets. Says whether the size is finite."""
    if least_size == INF:
        return False
    scratch = Owner()
    _drop_limits(lp, lp.rows, _row_reach(lp, scratch), least_size)
    _drop_limits(lp, lp.columns, lp.columns.unit, least_size)
    return True


@cython.cfunc
def _row_reach(lp: Workspace, owner: Owner) -> Floats:
    """Each row's greatest activity, where no variable is above its unit in size."""
    reach = owner.floats(lp.rows.size)
    with cython.nogil:
        for entry in range(lp.entry_count):
            reach[lp.rows.of[entry]] += abs(lp.value[entry]) * lp.columns.unit[lp.columns.of[entry]]
    return reach


@cython.cfunc
@cython.nogil
def _add_sizes(sizes: Sizes, lines: Lines, units: Floats) -> None:
    for i in range(lines.size):
        if lines.count[i] and 0 < abs(lines.lower[i]) < INF:
            sizes.add(abs(lines.lower[i]) / units[i])
        if lines.count[i] and 0 < abs(lines.upper[i]) < INF:
            sizes.add(abs(lines.upper[i]) / units[i])


@cython.cfunc
@cython.nogil
def _largest_needed(lines: Lines) -> float:
    """A limit that excludes zero shows that the solution really is that large."""
    needed = 0.0
    for i in range(lines.size):
        if lines.count[i]:
            needed = max(needed, max(lines.lower[i], -lines.upper[i]) / lines.unit[i])
    return needed


@cython.cfunc
@cython.nogil
def _drop_limits(lp: Workspace, lines: Lines, units: Floats, least_size: float) -> None:
    for i in range(lines.size):
        if not lines.is_live[i]:
            continue
        least_loose = least_size * units[i]
        if isfinite(lines.lower[i]) and lines.lower[i] <= -least_loose < 0:
            lines.lower[i] = -INF
            _record(lp, lines, i, 1.0)
        if isfinite(lines.upper[i]) and lines.upper[i] >= least_loose > 0:
            lines.upper[i] = INF
            _record(lp, lines, i, -1.0)


@cython.cfunc
@cython.nogil
def _record(lp: Workspace, lines: Lines, i: Int, price_sign: float) -> None:
    """Records (the line, the sign that the limit's price would have), and (whether it is a row, 0)."""
    lines.changed[i] = FOR_ALL
    lp.tape.write(i, price_sign)
    lp.tape.write(lines is lp.rows, 0.0)
    lp.tape.end_record(DROPPED_LIMIT)


@cython.cfunc
@cython.nogil
def undo_dropped_limit(point: Point, index: Ints, value: Floats) -> None:
    """A rounding error must not become the price of a huge limit."""
    line = index[0]
    is_row: Bool = index[1]
    prices = point.y if is_row else point.z
    if value[0] * prices[line] > 0:
        prices[line] = 0.0
