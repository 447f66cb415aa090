"""The presolve rule that solves a row for one of its variables, where that causes little fill.

It is a pivot: the variable and the row's sum trade places. The column then stands for the sum, with
the row's limits, and the row states the variable's bounds. Other rules clear away what that leaves:
a fixed column for an equation, a redundant row for a free variable, a singleton row for a doubleton.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import INF, Bool, Flags, Floats, Int, Ints
from ..kernels.vectors import fill_ints
from .row_rules import LOWER, UPPER, Activities, singleton_row
from .tape import PIVOT, Point, weighted_sum
from .workspace import FOR_ALL, FOR_PIVOTS, ROUNDING, Workspace

# Smaller pivots, relative to both their row and their column, would amplify errors.
_SMALLEST_PIVOT = 1e-3
# The most entries that a pivot may add, net, and the longest column that is tried.
_MOST_FILL, _LONGEST_COLUMN = 4, 12


@cython.cclass
class Substitution(Owner):
    #: For each column, its entry in the pivot row, or -1.
    _entry: Ints
    _is_met: Flags
    #: Rows that this pass has changed. They wait for the next, so that a chain is halved and not summed up.
    _is_changed: Flags

    def __init__(self, lp: Workspace) -> None:
        self._entry, self._is_met = self.ints(lp.columns.size), self.flags(lp.columns.size)
        self._is_changed = self.flags(lp.rows.size)
        fill_ints(self._entry, -1, lp.columns.size)

    @cython.cfunc
    @cython.nogil
    def run(self, lp: Workspace, activities: Activities) -> None:
        activities.refresh(lp)
        for i in range(lp.rows.size):
            self._is_changed[i] = False
        for i in range(lp.rows.size):
            if lp.must_stop(i):
                return
            if not self._is_changed[i] and lp.rows.is_due(i, FOR_PIVOTS):
                entries = lp.row(i)
                for k in range(lp.rows.count[i]):
                    lp.columns.changed[lp.columns.of[entries[k]]] |= FOR_PIVOTS
                if lp.rows.count[i] == 2 and lp.rows.lower[i] == lp.rows.upper[i]:
                    self._try_doubleton(lp, entries[0], entries[1], activities)
        for j in range(lp.columns.size):
            if lp.must_stop(j):
                return
            if 0 < lp.columns.count[j] <= _LONGEST_COLUMN and lp.columns.is_due(j, FOR_PIVOTS):
                self._try_free_column(lp, j, activities)

    @cython.cfunc
    @cython.nogil
    def _try_doubleton(self, lp: Workspace, first: Int, second: Int, activities: Activities) -> None:
        if lp.columns.count[lp.columns.of[first]] > lp.columns.count[lp.columns.of[second]]:
            first, second = second, first
        self._pivot(lp, first if _is_stable(lp, first) else second, activities)

    @cython.cfunc
    @cython.nogil
    def _try_free_column(self, lp: Workspace, j: Int, activities: Activities) -> None:
        """If each of its bounds is absent or implied by a row, pivot on its shortest equation."""
        entries, height = lp.column(j), lp.columns.count[j]
        free: Int = LOWER * (lp.columns.lower[j] == -INF) + UPPER * (lp.columns.upper[j] == INF)
        # An inequality serves for a singleton, and for the t of -t <= a'x - b <= t.
        takes_any_row: Bool = height == 1 or (
            height == 2 and free == LOWER + UPPER and self._are_alike(lp, entries)
        )
        best, shortest = -1, 0
        for k in range(height):
            i = lp.rows.of[entries[k]]
            is_usable = takes_any_row or lp.rows.lower[i] == lp.rows.upper[i]
            if (
                is_usable
                and not self._is_changed[i]
                and lp.rows.count[i] > 1
                and (best < 0 or lp.rows.count[i] < shortest)
            ):
                best, shortest = entries[k], lp.rows.count[i]
        if best < 0:
            return
        for k in range(height):
            if free != LOWER + UPPER:
                free |= activities.implied_bounds(lp, entries[k])
        if free == LOWER + UPPER and self._fills_little(lp, best) and _is_stable(lp, best):
            lp.columns.lower[j], lp.columns.upper[j] = -INF, INF
            self._pivot(lp, best, activities)

    @cython.cfunc
    @cython.nogil
    def _are_alike(self, lp: Workspace, entries: Ints) -> Bool:
        """Whether two entries' rows have the same pattern."""
        i, other = lp.rows.of[entries[0]], lp.rows.of[entries[1]]
        if lp.rows.count[i] != lp.rows.count[other]:
            return False
        self._spread(lp, i, True)
        shared = self._shared(lp, other)
        self._spread(lp, i, False)
        return shared == lp.rows.count[i]

    @cython.cfunc
    @cython.nogil
    def _fills_little(self, lp: Workspace, pivot: Int) -> Bool:
        i, j = lp.rows.of[pivot], lp.columns.of[pivot]
        width: Int = lp.rows.count[i]
        fill: Int = (width - 2) * (lp.columns.count[j] - 2) - 2
        if fill > _MOST_FILL:
            entries = lp.column(j)
            self._spread(lp, i, True)
            for k in range(lp.columns.count[j]):
                if entries[k] != pivot and _is_short(lp, lp.rows.of[entries[k]], width):
                    fill -= self._shared(lp, lp.rows.of[entries[k]]) - 1
            self._spread(lp, i, False)
        return fill <= _MOST_FILL

    @cython.cfunc
    @cython.nogil
    def _spread(self, lp: Workspace, i: Int, is_pivot_row: Bool) -> None:
        entries = lp.row(i)
        for k in range(lp.rows.count[i]):
            self._entry[lp.columns.of[entries[k]]] = entries[k] if is_pivot_row else -1

    @cython.cfunc
    @cython.nogil
    def _shared(self, lp: Workspace, i: Int) -> Int:
        entries, shared = lp.row(i), 0
        for k in range(lp.rows.count[i]):
            shared += self._entry[lp.columns.of[entries[k]]] >= 0
        return shared

    @cython.cfunc
    @cython.nogil
    def _pivot(self, lp: Workspace, pivot: Int, activities: Activities) -> None:
        """Records (i, 0), and the formula for x_j in the new columns, its own entry first."""
        i, j, value = lp.rows.of[pivot], lp.columns.of[pivot], lp.value[pivot]
        row, width, column, height = lp.row(i), lp.rows.count[i], lp.column(j), lp.columns.count[j]
        if lp.start is not None:
            _pivot_start(lp, lp.start, i, j)
        self._spread(lp, i, True)
        self._entry[j] = -1
        for k in range(height):
            if column[k] != pivot:
                multiplier = lp.value[column[k]] / value
                self._subtract(lp, lp.rows.of[column[k]], multiplier, row, width)
                lp.set_entry(column[k], multiplier)
        self._spread(lp, i, False)

        lp.tape.write(i, 0.0)
        lp.tape.write(j, 1.0 / value)
        lp.write_row(i, -1.0 / value, j)
        lp.tape.close(PIVOT)
        cost = lp.c[j]
        lp.c[j] = 0.0
        for k in range(width):
            other = lp.columns.of[row[k]]
            lp.set_entry(row[k], (1.0 if other == j else -lp.value[row[k]]) / value)
            change = cost * lp.value[row[k]]
            lp.c[other] = 0.0 if abs(lp.c[other] + change) <= ROUNDING * abs(change) else lp.c[other] + change
        lp.columns.lower[j], lp.rows.lower[i] = lp.rows.lower[i], lp.columns.lower[j]
        lp.columns.upper[j], lp.rows.upper[i] = lp.rows.upper[i], lp.columns.upper[j]
        lp.columns.magnitude[j], lp.rows.magnitude[i] = (
            lp.rows.magnitude[i],
            lp.rows.magnitude[i] / abs(value),
        )
        lp.rows.changed[i] = lp.columns.changed[j] = FOR_ALL
        activities.follow(lp, j)

        if lp.rows.is_free(i):
            lp.remove_row(i)
        if lp.columns.lower[j] == lp.columns.upper[j]:
            lp.fix_column(j, lp.columns.lower[j])
        if lp.rows.count[i] == 1:
            singleton_row(lp, i)

    @cython.cfunc
    @cython.nogil
    def _subtract(self, lp: Workspace, i: Int, multiplier: float, row: Ints, width: Int) -> None:
        """Take a multiple of the spread pivot row, less its pivot, from row i."""
        self._is_changed[i], is_scanned = True, _is_short(lp, i, width)
        if is_scanned:
            entries = lp.row(i)
            for k in range(lp.rows.count[i]):
                j = lp.columns.of[entries[k]]
                if self._entry[j] >= 0:
                    self._is_met[j] = True
                    _lower_entry(lp, entries[k], multiplier * lp.value[self._entry[j]])
        for k in range(width):
            j = lp.columns.of[row[k]]
            if self._entry[j] >= 0 and not self._is_met[j]:
                entry = -1 if is_scanned else _find(lp, i, j)
                if entry >= 0:
                    _lower_entry(lp, entry, multiplier * lp.value[row[k]])
                else:
                    lp.add_entry(i, j, -multiplier * lp.value[row[k]])
            self._is_met[j] = False


@cython.cfunc
@cython.nogil
def undo_pivot(point: Point, index: Ints, value: Floats, length: Int) -> None:
    i, j = index[0], index[1]
    point.x[j] = weighted_sum(index, value, 1, length, point.x)
    point.y[i], point.z[j] = point.z[j], point.y[i]


@cython.cfunc
@cython.nogil
def _pivot_start(lp: Workspace, start: Point, i: Int, j: Int) -> None:
    row, column, total, reduced_cost = lp.row(i), lp.column(j), 0.0, lp.c[j]
    for k in range(lp.rows.count[i]):
        total += lp.value[row[k]] * start.x[lp.columns.of[row[k]]]
    for k in range(lp.columns.count[j]):
        reduced_cost -= lp.value[column[k]] * start.y[lp.rows.of[column[k]]]
    start.x[j], start.y[i] = total, reduced_cost


@cython.cfunc
@cython.nogil
def _is_short(lp: Workspace, i: Int, width: Int) -> Bool:
    """Whether scanning the row is faster than looking up that many entries in it."""
    return lp.rows.count[i] <= 8 * width + 16


@cython.cfunc
@cython.nogil
def _find(lp: Workspace, i: Int, j: Int) -> Int:
    entries = lp.row(i) if lp.rows.count[i] <= lp.columns.count[j] else lp.column(j)
    for k in range(min(lp.rows.count[i], lp.columns.count[j])):
        if lp.rows.of[entries[k]] == i and lp.columns.of[entries[k]] == j:
            return entries[k]
    return -1


@cython.cfunc
@cython.nogil
def _lower_entry(lp: Workspace, entry: Int, amount: float) -> None:
    left = lp.value[entry] - amount
    lp.set_entry(entry, left if abs(left) > ROUNDING * abs(amount) else 0.0)


@cython.cfunc
@cython.nogil
def _is_stable(lp: Workspace, pivot: Int) -> Bool:
    i, j, most = lp.rows.of[pivot], lp.columns.of[pivot], abs(lp.value[pivot]) / _SMALLEST_PIVOT
    return _are_within(lp, lp.column(j), lp.columns.count[j], most) or _are_within(
        lp, lp.row(i), lp.rows.count[i], most
    )


@cython.cfunc
@cython.nogil
def _are_within(lp: Workspace, entries: Ints, count: Int, most: float) -> Bool:
    for k in range(count):  # noqa: SIM110
        if abs(lp.value[entries[k]]) > most:
            return False
    return True
