"""The compiled side of `huge_numbers.py` and `free_columns.py`: when to look, the edits, and their undo."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np

from ..checks.optimality import HUGE_LIMIT
from ..kernels.arrays import Indices, Vector
from ..kernels.buffers import Owner, to_indices, to_vector
from ..kernels.native import INF, Bool, Floats, Int, Ints, isfinite
from ..kernels.vectors import add_product
from .tape import DROPPED_LIMIT, MIXTURE, PRICED_PAIR, Point
from .workspace import FOR_ALL, IMPROVING_RAY, Lines, Workspace

_NEGLIGIBLE = 1e-13


def has_huge_numbers(lp: Workspace) -> bool:
    """Whether any cost or finite limit is so large that it may stand for infinity."""
    for j in range(lp.columns.size):
        if lp.columns.is_live[j] and abs(lp.c[j]) >= HUGE_LIMIT:
            return True
    return _has_huge_limit(lp.rows) or _has_huge_limit(lp.columns)


def drop_negligible_entries(lp: Workspace) -> bool:
    """Those that are rounding errors of both their row's largest and their column's, as sin(pi) is."""
    least: float = INF
    greatest: float = 0.0
    for e in range(lp.entries):
        least, greatest = (
            min(least, abs(lp.value[e]) if lp.value[e] else INF),
            max(greatest, abs(lp.value[e])),
        )
    if least > _NEGLIGIBLE * greatest:
        return False
    scratch, rows, columns = Owner(), lp.rows.of, lp.columns.of
    row_sizes, column_sizes = scratch.floats(lp.rows.size), scratch.floats(lp.columns.size)
    for e in range(lp.entries):
        row_sizes[rows[e]] = max(row_sizes[rows[e]], abs(lp.value[e]))
        column_sizes[columns[e]] = max(column_sizes[columns[e]], abs(lp.value[e]))
    has_dropped: Bool = False
    for e in range(lp.entries):
        if 0 < abs(lp.value[e]) <= _NEGLIGIBLE * min(row_sizes[rows[e]], column_sizes[columns[e]]):
            lp.set_entry(e, 0.0)
            has_dropped = True
    return has_dropped


def live_lines(lines: Lines) -> Indices:
    scratch = Owner()
    return to_indices(lines.list_live(scratch), lines.live)


def drop_limits(lp: Workspace, huge: float) -> bool:
    """Those from that size on that do not exclude zero. Says whether there were any."""
    in_rows = _drop_limits(lp, lp.rows, True, huge)
    return _drop_limits(lp, lp.columns, False, huge) or in_rows


def price_by_pair(lp: Workspace, j: Int, sign: float, rows: Any, weights: Any) -> None:
    """Have two rows, so weighted, take the part of column j's reduced cost that has that sign."""
    lp.tape.write(j, sign)
    lp.tape.write(rows[0], weights[0])
    lp.tape.write(rows[1], weights[1])
    lp.tape.close(PRICED_PAIR)


def free_block(lp: Workspace, most_columns: Int, small_cells: float, cells_per_entry: float) -> Any:
    """Rows, columns, costs and block of the free columns with over two entries, if that is small or full."""
    scratch = Owner()
    chosen = scratch.ints(lp.columns.size)
    count: Int = 0
    entries: Int = 0
    for j in range(lp.columns.size):
        if lp.columns.count[j] > 2 and lp.columns.is_free(j):
            chosen[count], count, entries = j, count + 1, entries + lp.columns.count[j]
    m = lp.rows.size
    if not 2 <= count <= most_columns or lp.rows.live * count > max(small_cells, cells_per_entry * entries):
        return None
    rows, place = live_lines(lp.rows), scratch.ints(m)
    for i in range(1, m):
        place[i] = place[i - 1] + lp.rows.is_live[i - 1]
    block, costs, m = scratch.floats(lp.rows.live * count), scratch.floats(count), lp.rows.live
    for k in range(count):
        costs[k], column = lp.c[chosen[k]], lp.column(chosen[k])
        for p in range(lp.columns.count[chosen[k]]):
            block[k * m + place[lp.rows.of[column[p]]]] = lp.value[column[p]]
    return (
        rows,
        to_indices(chosen, count),
        to_vector(costs, count),
        to_vector(block, m * count).reshape(count, m).T,
    )


def replace_column(lp: Workspace, j: Int, cost: float, rows: Indices, values: Vector) -> None:
    entries = lp.column(j)
    for k in range(lp.columns.count[j]):
        lp.set_entry(entries[k], 0.0)
    for i, value in zip(rows.tolist(), values.tolist(), strict=True):
        lp.add_entry(i, j, value)
    lp.c[j] = cost


def change_variables(lp: Workspace, columns: Indices, mixtures: Vector) -> None:
    """The old variables are `mixtures`, which is unit upper triangular, times the new.

    Each records (j, 1) and the rest of its row of that.
    """
    for k in reversed(range(len(columns))):
        later = k + np.flatnonzero(mixtures[k, k:])
        for j, weight in zip(columns[later].tolist(), mixtures[k, later].tolist(), strict=True):
            lp.tape.write(j, weight)
            if lp.start is not None and j != columns[k]:
                lp.start.x[cython.cast(Int, columns[k])] -= weight * lp.start.x[cython.cast(Int, j)]
        lp.tape.close(MIXTURE)


def set_improving_ray(lp: Workspace, columns: Indices, direction: Vector) -> None:
    lp.found = IMPROVING_RAY
    for j, value in zip(columns.tolist(), direction.tolist(), strict=True):
        lp.ray.x[cython.cast(Int, j)] = value


@cython.cfunc
def _has_huge_limit(lines: Lines) -> Bool:
    for i in range(lines.size):  # noqa: SIM110
        if lines.is_live[i] and (
            HUGE_LIMIT <= abs(lines.lower[i]) < INF or HUGE_LIMIT <= abs(lines.upper[i]) < INF
        ):
            return True
    return False


@cython.cfunc
def _drop_limits(lp: Workspace, lines: Lines, are_rows: Bool, huge: float) -> Bool:
    """Each records (its line, the sign of its price) and (whether it is a row's, 0)."""
    has_dropped = False
    for i in range(lines.size):
        for side in range(2):
            limits, sign = lines.upper if side else lines.lower, -1.0 if side else 1.0
            if lines.is_live[i] and isfinite(limits[i]) and sign * limits[i] <= -huge:
                limits[i], lines.changed[i], has_dropped = -sign * INF, FOR_ALL, True
                lp.tape.write(i, sign)
                lp.tape.write(are_rows, 0.0)
                lp.tape.close(DROPPED_LIMIT)
    return has_dropped


@cython.cfunc
@cython.nogil
def undo_dropped_limit(point: Point, index: Ints, value: Floats) -> None:
    """A rounding error must not become the price of a huge limit."""
    prices = point.y if index[1] else point.z
    if value[0] * prices[index[0]] > 0:
        prices[index[0]] = 0.0


@cython.cfunc
@cython.nogil
def undo_priced_pair(point: Point, index: Ints, value: Floats) -> None:
    price = value[0] * max(value[0] * point.z[index[0]], 0.0)
    point.z[index[0]] -= price
    point.y[index[1]] += value[1] * price
    point.y[index[2]] += value[2] * price


@cython.cfunc
@cython.nogil
def undo_mixture(point: Point, index: Ints, value: Floats, length: Int) -> None:
    j, z = index[0], point.z[index[0]]
    point.z[j] = 0.0  # borrowed, for the sum's rounding errors
    for k in range(1, length):
        add_product(point.x, point.z, j, value[k], point.x[index[k]])
    point.x[j], point.z[j] = point.x[j] + point.z[j], z
