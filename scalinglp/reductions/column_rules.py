"""Presolve rules that remove columns, each with its undo."""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import INF, Floats, Int, Ints, isfinite
from .row_rules import LOWER, UPPER, Activities
from .tape import ABSORBED_ROW, MERGED_COLUMN, Point, weighted_sum
from .workspace import FOR_ALL, FOR_DOMINANCE, IMPROVING_RAY, ROUNDING, Workspace


@cython.cclass
class Dominance(Owner):
    """Fixes each variable whose reduced cost has one sign at every dual-feasible y.

    A row's limits give the sign of its multiplier, and a singleton column with an infinite bound limits it
    too.
    """

    _least: Floats
    _greatest: Floats

    def __init__(self, lp: Workspace) -> None:
        self._least, self._greatest = self.floats(lp.rows.size), self.floats(lp.rows.size)

    @cython.cfunc
    @cython.nogil
    def check_columns(self, lp: Workspace, activities: Activities) -> None:
        activities.refresh(lp)
        for i in range(lp.rows.size):
            if lp.rows.is_due(i, FOR_DOMINANCE):
                self._bound_price(lp, i)
        for j in range(lp.columns.size):
            if lp.must_stop(j):
                return
            if lp.columns.is_due(j, FOR_DOMINANCE):
                self._check_locks(lp, j, activities)
                if lp.columns.count[j] > 1 and not lp.found and lp.columns.changed[j] != FOR_ALL:
                    self._check_reduced_cost(lp, j)

    @cython.cfunc
    @cython.nogil
    def _bound_price(self, lp: Workspace, i: Int) -> None:
        entries, least, greatest = lp.row(i), -INF, INF
        if lp.rows.upper[i] == INF:
            least = 0.0
        if lp.rows.lower[i] == -INF:
            greatest = 0.0
        for k in range(lp.rows.count[i]):
            j, value = lp.columns.of[entries[k]], lp.value[entries[k]]
            lp.columns.changed[j] |= FOR_DOMINANCE
            if lp.columns.count[j] == 1:
                if (lp.columns.upper[j] == INF) if value > 0 else (lp.columns.lower[j] == -INF):
                    greatest = min(greatest, lp.c[j] / value)
                if (lp.columns.lower[j] == -INF) if value > 0 else (lp.columns.upper[j] == INF):
                    least = max(least, lp.c[j] / value)
        self._least[i], self._greatest[i] = least, greatest

    @cython.cfunc
    @cython.nogil
    def _check_reduced_cost(self, lp: Workspace, j: Int) -> None:
        if lp.columns.is_free(j):
            return
        entries, least, greatest = lp.column(j), 0.0, 0.0
        least = greatest = lp.c[j]
        for k in range(lp.columns.count[j]):
            i, value = lp.rows.of[entries[k]], lp.value[entries[k]]
            least -= value * (self._greatest[i] if value > 0 else self._least[i])
            greatest -= value * (self._least[i] if value > 0 else self._greatest[i])
            if least == -INF and greatest == INF:
                return
        if least >= 0 and lp.columns.lower[j] > -INF:
            lp.fix_column(j, lp.columns.lower[j])
        elif greatest <= 0 and lp.columns.upper[j] < INF:
            lp.fix_column(j, lp.columns.upper[j])

    @cython.cfunc
    @cython.nogil
    def _check_locks(self, lp: Workspace, j: Int, activities: Activities) -> None:
        """A lock is a row that may stop a variable. With none on its cheaper side, it goes all the way."""
        entries, down, up, down_lock, up_lock = lp.column(j), 0, 0, 0, 0
        for k in range(lp.columns.count[j]):
            i, is_positive = lp.rows.of[entries[k]], lp.value[entries[k]] > 0
            has_lower, has_upper = lp.rows.lower[i] > -INF, lp.rows.upper[i] < INF
            if has_lower if is_positive else has_upper:
                down, down_lock = down + 1, entries[k]
            if has_upper if is_positive else has_lower:
                up, up_lock = up + 1, entries[k]
            if down > 1 and up > 1:
                return
        may_fall, may_rise = down == 0 and lp.c[j] >= 0, up == 0 and lp.c[j] <= 0
        if may_fall or may_rise:
            _move_to_end(lp, j, 0.0 if may_fall and may_rise else 1.0 if may_rise else -1.0)
        elif down == 1 and lp.c[j] >= 0:
            _tighten_only_lock(lp, down_lock, -1.0, activities)
        elif up == 1 and lp.c[j] <= 0:
            _tighten_only_lock(lp, up_lock, 1.0, activities)


@cython.cfunc
@cython.nogil
def _tighten_only_lock(lp: Workspace, entry: Int, way: float, activities: Activities) -> None:
    """If only one row can stop a variable that gains by moving that way, the row holds as an equation."""
    i, j = lp.rows.of[entry], lp.columns.of[entry]
    bound = lp.columns.upper[j] if way > 0 else lp.columns.lower[j]
    if lp.rows.lower[i] == lp.rows.upper[i]:
        return
    if isfinite(bound) and not activities.implied_bounds(lp, entry) & (UPPER if way > 0 else LOWER):
        return
    # With that bound gone, the reduced cost has the sign that gives the row's price its own.
    if way > 0:
        lp.columns.upper[j] = INF
    else:
        lp.columns.lower[j] = -INF
    activities.follow(lp, j)
    lp.rows.lower[i] = lp.rows.upper[i] = lp.rows.upper[i] if way * lp.value[entry] > 0 else lp.rows.lower[i]
    lp.rows.changed[i] = lp.columns.changed[j] = FOR_ALL


@cython.cfunc
@cython.nogil
def _move_to_end(lp: Workspace, j: Int, way: float) -> None:
    lower, upper = lp.columns.lower[j], lp.columns.upper[j]
    nearest_zero = min(max(0.0, lower), upper)
    end = upper if way > 0 else lower if way < 0 else nearest_zero
    if isfinite(end):
        lp.fix_column(j, end)
    elif lp.c[j]:
        lp.found, lp.ray.x[j] = IMPROVING_RAY, way
    else:
        # It can move for ever at no cost, and so can always satisfy the rows that it touches.
        # Each records (j, way), (0, the limit), (0, the rate at which the move meets it), and its entries.
        entries = lp.column(j)
        for k in range(lp.columns.count[j]):
            i, rate = lp.rows.of[entries[k]], way * lp.value[entries[k]]
            lp.tape.write(j, way)
            lp.tape.write(0, lp.rows.lower[i] if rate > 0 else lp.rows.upper[i])
            lp.tape.write(0, rate)
            lp.write_row(i, 1.0, -1)
            lp.tape.close(ABSORBED_ROW)
            lp.remove_row(i)
        lp.fix_column(j, nearest_zero)


@cython.cfunc
@cython.nogil
def undo_absorbed_row(point: Point, index: Ints, value: Floats, length: Int) -> None:
    shortfall = (point.constant(value[1]) - weighted_sum(index, value, 3, length, point.x)) / value[2]
    point.x[index[0]] += value[0] * max(0.0, shortfall)


@cython.cfunc
@cython.nogil
def parallel_column(lp: Workspace, j: Int, leader: Int, ratio: float, activities: Activities) -> None:
    """Column j is `ratio` times the leader.

    Drop the costlier if the other can stand in; merge if costs match.

    Merging turns a split free variable, x+ - x-, back into one.
    """
    premium = lp.c[j] - ratio * lp.c[leader]  # z_j = premium + ratio * z_leader
    if abs(premium) <= 0.01 * ROUNDING * abs(lp.c[j]):
        _merge(lp, j, leader, ratio)
        activities.follow(lp, leader)
        return
    _fix_if_dominated(lp, j, premium, leader, ratio)
    if lp.columns.is_live[j]:
        _fix_if_dominated(lp, leader, -premium / ratio, j, 1.0 / ratio)


@cython.cfunc
@cython.nogil
def _fix_if_dominated(lp: Workspace, j: Int, premium: float, other: Int, ratio: float) -> None:
    end = lp.columns.lower[j] if premium > 0 else lp.columns.upper[j]
    if isfinite(end) and not isfinite(
        lp.columns.upper[other] if premium * ratio > 0 else lp.columns.lower[other]
    ):
        lp.fix_column(j, end)


@cython.cfunc
@cython.nogil
def _merge(lp: Workspace, j: Int, leader: Int, ratio: float) -> None:
    """Let the leader stand for leader + ratio * x_j. Records (j, ratio), and both variables' bounds."""
    lower, upper = lp.columns.lower, lp.columns.upper
    lp.tape.write(j, ratio)
    lp.tape.write(leader, lower[j])
    lp.tape.write(0, upper[j])
    lp.tape.write(0, lower[leader])
    lp.tape.write(0, upper[leader])
    lp.tape.close(MERGED_COLUMN)
    lower[leader] += min(ratio * lower[j], ratio * upper[j])
    upper[leader] += max(ratio * lower[j], ratio * upper[j])
    lp.columns.changed[leader] = FOR_ALL
    if lp.start is not None:
        lp.start.x[leader] += ratio * lp.start.x[j]
    lp.fix_column(j, 0.0)


@cython.cfunc
@cython.nogil
def undo_merged_column(point: Point, index: Ints, value: Floats) -> None:
    nearest_zero = point.clip(0.0, value[1], value[2])
    wanted = point.x[index[1]] - value[0] * nearest_zero
    share = point.x[index[1]] = point.clip(wanted, value[3], value[4])
    point.x[index[0]] = point.clip(nearest_zero + (wanted - share) / value[0], value[1], value[2])
