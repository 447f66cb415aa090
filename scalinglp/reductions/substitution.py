"""The presolve rule that solves a row for one of its variables, where that causes little fill.

It is a pivot: x_j and the activity s = a'x of row i trade places, by

    x_j = s / a_ij - sum over k != j of (a_ik / a_ij) x_k

The column then stands for s, with the row's limits, and the row states the bounds of x_j. Other rules clear
away what that leaves: a fixed column for an equation, a redundant row for a free variable, and a singleton
row for a doubleton, which is an equation with two entries.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import INF, Bool, Flags, Floats, Int, Ints
from ..kernels.vectors import fill_ints
from .activities import Activities
from .lines import BOTH, FOR_ALL, FOR_PIVOTS, LOWER, UPPER
from .row_rules import singleton_row
from .tape import PIVOT, Point, weighted_sum
from .workspace import ERROR_OF_MANY_STEPS, Workspace, sum_or_zero

# A pivot below this share of the largest scaled entry, in both its row and its column, would amplify errors.
_SMALLEST_PIVOT = 1e-3
# The most entries that a pivot may add, net.
_MOST_FILL = 4
_LONGEST_COLUMN = 12
# Looking up an entry costs as much as scanning this many.
_LOOKUP_COST = 8
_NONE = -1


@cython.cclass
class Substitution(Owner):
    #: For each column, its entry in the row that is marked, if any.
    _marked_entry: Ints
    #: The columns of the pivot row in which the row that is being updated has an entry already.
    _is_shared: Flags
    #: Rows that this pass has changed. They wait for the next, so that x1 = x2 = ... = xn is
    #: eliminated in log n passes, and no row grows ever longer.
    _is_changed: Flags
    #: In the first pass every column is due already.
    _is_first_pass: Bool

    def __init__(self, lp: Workspace) -> None:
        self._marked_entry = self.ints(lp.columns.size)
        self._is_shared = self.flags(lp.columns.size)
        self._is_changed = self.flags(lp.rows.size)
        self._is_first_pass = True
        fill_ints(self._marked_entry, _NONE, lp.columns.size)

    @cython.cfunc
    @cython.nogil
    def run(self, lp: Workspace, activities: Activities) -> None:
        activities.begin_pass(lp)
        for i in range(lp.rows.size):
            self._is_changed[i] = False
        for i in range(lp.rows.size):
            if lp.must_stop(i):
                return
            if not self._is_changed[i] and lp.rows.take_if_due(i, FOR_PIVOTS):
                if not self._is_first_pass:
                    lp.make_columns_due(i, FOR_PIVOTS)
                if lp.rows.count[i] == 2 and lp.rows.is_fixed(i):
                    entries = lp.row(i)
                    self._doubleton(lp, entries[0], entries[1], activities)
        self._is_first_pass = False
        for j in range(lp.columns.size):
            if lp.must_stop(j):
                return
            if 0 < lp.columns.count[j] <= _LONGEST_COLUMN and lp.columns.take_if_due(j, FOR_PIVOTS):
                self._try_free_column(lp, j, activities)

    @cython.cfunc
    @cython.nogil
    def _doubleton(self, lp: Workspace, first: Int, second: Int, activities: Activities) -> None:
        """Pivot in the shorter column if that is stable, or else on the other entry, the row's largest."""
        if lp.columns.count[lp.columns.of[first]] > lp.columns.count[lp.columns.of[second]]:
            first, second = second, first
        self._pivot(lp, first if _is_stable(lp, first) else second, activities)

    @cython.cfunc
    @cython.nogil
    def _try_free_column(self, lp: Workspace, j: Int, activities: Activities) -> None:
        """Pivot in it, if each of its bounds is infinite or implied by a row."""
        pivot = self._choose_pivot(lp, j)
        if pivot == _NONE:
            return
        needless = 0
        if lp.columns.lower[j] == -INF:
            needless |= LOWER
        if lp.columns.upper[j] == INF:
            needless |= UPPER
        entries = lp.column(j)
        for k in range(lp.columns.count[j]):
            if needless != BOTH:
                needless |= activities.implied_bounds(lp, entries[k])
        if needless == BOTH and self._fills_little(lp, pivot) and _is_stable(lp, pivot):
            lp.columns.lower[j] = -INF
            lp.columns.upper[j] = INF
            self._pivot(lp, pivot, activities)

    @cython.cfunc
    @cython.nogil
    def _choose_pivot(self, lp: Workspace, j: Int) -> Int:
        """The column's entry in its shortest equation.

        An inequality serves too for a singleton column, and for the t of -t <= a'x - b <= t.
        """
        entries = lp.column(j)
        takes_any_row = lp.columns.count[j] == 1
        if lp.columns.count[j] == 2 and lp.columns.is_free(j):
            takes_any_row = self._have_one_pattern(lp, lp.rows.of[entries[0]], lp.rows.of[entries[1]])
        pivot: Int = _NONE
        for k in range(lp.columns.count[j]):
            i = lp.rows.of[entries[k]]
            if self._is_changed[i] or lp.rows.count[i] == 1 or not (takes_any_row or lp.rows.is_fixed(i)):
                continue
            if pivot == _NONE or lp.rows.count[i] < lp.rows.count[lp.rows.of[pivot]]:
                pivot = entries[k]
        return pivot

    @cython.cfunc
    @cython.nogil
    def _have_one_pattern(self, lp: Workspace, i: Int, other: Int) -> Bool:
        if lp.rows.count[i] != lp.rows.count[other]:
            return False
        self._mark_row(lp, i, True)
        shared = self._count_marked(lp, other)
        self._mark_row(lp, i, False)
        return shared == lp.rows.count[i]

    @cython.cfunc
    @cython.nogil
    def _fills_little(self, lp: Workspace, pivot: Int) -> Bool:
        i = lp.rows.of[pivot]
        j = lp.columns.of[pivot]
        width: Int = lp.rows.count[i]
        height: Int = lp.columns.count[j]
        # Markowitz's count, less the pivot's row and column.
        fill = (width - 1) * (height - 1) - (width + height - 1)
        if fill <= _MOST_FILL:
            return True
        entries = lp.column(j)
        self._mark_row(lp, i, True)
        for k in range(height):
            other = lp.rows.of[entries[k]]
            if other != i and _is_short(lp, other, width):
                fill -= self._count_marked(lp, other) - 1
        self._mark_row(lp, i, False)
        return fill <= _MOST_FILL

    @cython.cfunc
    @cython.nogil
    def _mark_row(self, lp: Workspace, i: Int, is_marked: Bool) -> None:
        entries = lp.row(i)
        for k in range(lp.rows.count[i]):
            self._marked_entry[lp.columns.of[entries[k]]] = entries[k] if is_marked else _NONE

    @cython.cfunc
    @cython.nogil
    def _count_marked(self, lp: Workspace, i: Int) -> Int:
        """How many columns the row shares with the marked one."""
        shared = 0
        entries = lp.row(i)
        for k in range(lp.rows.count[i]):
            shared += self._marked_entry[lp.columns.of[entries[k]]] != _NONE
        return shared

    @cython.cfunc
    @cython.nogil
    def _pivot(self, lp: Workspace, pivot: Int, activities: Activities) -> None:
        """Records (i, 0), and the formula for x_j: (j, 1 / a_ij), and each other (k, -a_ik / a_ij)."""
        i = lp.rows.of[pivot]
        j = lp.columns.of[pivot]
        a_ij = lp.value[pivot]
        lp.tape.write(i, 0.0)
        lp.tape.write(j, 1.0 / a_ij)
        lp.write_row(i, -1.0 / a_ij, j)
        lp.tape.end_record(PIVOT)
        if lp.start is not None:
            _pivot_start(lp, lp.start, i, j)

        self._substitute_in_other_rows(lp, pivot)
        _solve_row_and_substitute_in_costs(lp, pivot)
        lp.columns.lower[j], lp.rows.lower[i] = lp.rows.lower[i], lp.columns.lower[j]
        lp.columns.upper[j], lp.rows.upper[i] = lp.rows.upper[i], lp.columns.upper[j]
        lp.columns.unit[j], lp.rows.unit[i] = lp.rows.unit[i], lp.columns.unit[j]
        lp.columns.magnitude[j] = lp.rows.magnitude[i]
        lp.rows.magnitude[i] /= abs(a_ij)
        lp.rows.changed[i] = FOR_ALL
        lp.columns.changed[j] = FOR_ALL
        activities.follow_bounds(lp, j)

        if lp.rows.is_free(i):
            lp.remove_row(i)
        if lp.columns.is_fixed(j):
            lp.fix_column(j, lp.columns.lower[j])
        if lp.rows.count[i] == 1:
            singleton_row(lp, i)

    @cython.cfunc
    @cython.nogil
    def _substitute_in_other_rows(self, lp: Workspace, pivot: Int) -> None:
        i = lp.rows.of[pivot]
        j = lp.columns.of[pivot]
        self._mark_row(lp, i, True)
        self._marked_entry[j] = _NONE
        entries = lp.column(j)
        for k in range(lp.columns.count[j]):
            if entries[k] != pivot:
                multiplier = lp.value[entries[k]] / lp.value[pivot]
                self._subtract_row(lp, lp.rows.of[entries[k]], multiplier, i)
                lp.set_entry(entries[k], multiplier)
        self._mark_row(lp, i, False)

    @cython.cfunc
    @cython.nogil
    def _subtract_row(self, lp: Workspace, i: Int, multiplier: float, pivot_row: Int) -> None:
        """Take a multiple of the pivot row's marked entries from row i."""
        self._is_changed[i] = True
        width = lp.rows.count[pivot_row]
        is_scanned = _is_short(lp, i, width)
        if is_scanned:
            entries = lp.row(i)
            for k in range(lp.rows.count[i]):
                j = lp.columns.of[entries[k]]
                if self._marked_entry[j] != _NONE:
                    self._is_shared[j] = True
                    _subtract(lp, entries[k], multiplier * lp.value[self._marked_entry[j]])
        pivot_entries = lp.row(pivot_row)
        for k in range(width):
            j = lp.columns.of[pivot_entries[k]]
            if self._marked_entry[j] != _NONE and not self._is_shared[j]:
                amount = multiplier * lp.value[pivot_entries[k]]
                entry: Int = _NONE if is_scanned else _find_entry(lp, i, j)
                if entry == _NONE:
                    lp.add_entry(i, j, -amount)
                else:
                    _subtract(lp, entry, amount)
            self._is_shared[j] = False


@cython.cfunc
@cython.nogil
def undo_pivot(point: Point, index: Ints, value: Floats, length: Int) -> None:
    i = index[0]
    j = index[1]
    point.x[j] = weighted_sum(index, value, 1, length, point.x)
    point.y[i], point.z[j] = point.z[j], point.y[i]


@cython.cfunc
@cython.nogil
def _solve_row_and_substitute_in_costs(lp: Workspace, pivot: Int) -> None:
    i = lp.rows.of[pivot]
    j = lp.columns.of[pivot]
    a_ij = lp.value[pivot]
    c_j = lp.c[j]
    lp.c[j] = 0.0
    entries = lp.row(i)
    for k in range(lp.rows.count[i]):
        column = lp.columns.of[entries[k]]
        coefficient = (1.0 if column == j else -lp.value[entries[k]]) / a_ij
        lp.set_entry(entries[k], coefficient)
        lp.c[column] = sum_or_zero(lp.c[column], c_j * coefficient, ERROR_OF_MANY_STEPS)


@cython.cfunc
@cython.nogil
def _pivot_start(lp: Workspace, start: Point, i: Int, j: Int) -> None:
    """The new variable is the row's activity, and the new row's multiplier is z_j."""
    activity = 0.0
    row = lp.row(i)
    for k in range(lp.rows.count[i]):
        activity += lp.value[row[k]] * start.x[lp.columns.of[row[k]]]
    reduced_cost = lp.c[j]
    column = lp.column(j)
    for k in range(lp.columns.count[j]):
        reduced_cost -= lp.value[column[k]] * start.y[lp.rows.of[column[k]]]
    start.x[j] = activity
    start.y[i] = reduced_cost


@cython.cfunc
@cython.nogil
def _is_short(lp: Workspace, i: Int, width: Int) -> Bool:
    """Whether scanning the row is faster than looking up that many entries in it."""
    return lp.rows.count[i] <= _LOOKUP_COST * (width + 2)


@cython.cfunc
@cython.nogil
def _find_entry(lp: Workspace, i: Int, j: Int) -> Int:
    entries = lp.row(i) if lp.rows.count[i] <= lp.columns.count[j] else lp.column(j)
    for k in range(min(lp.rows.count[i], lp.columns.count[j])):
        if lp.rows.of[entries[k]] == i and lp.columns.of[entries[k]] == j:
            return entries[k]
    return _NONE


@cython.cfunc
@cython.nogil
def _subtract(lp: Workspace, entry: Int, amount: float) -> None:
    lp.set_entry(entry, sum_or_zero(lp.value[entry], -amount, ERROR_OF_MANY_STEPS))


@cython.cfunc
@cython.nogil
def _is_stable(lp: Workspace, pivot: Int) -> Bool:
    i = lp.rows.of[pivot]
    j = lp.columns.of[pivot]
    most = lp.scaled_size(pivot) / _SMALLEST_PIVOT
    if _are_within(lp, lp.column(j), lp.columns.count[j], most):
        return True
    return _are_within(lp, lp.row(i), lp.rows.count[i], most)


@cython.cfunc
@cython.nogil
def _are_within(lp: Workspace, entries: Ints, count: Int, most: float) -> Bool:
    for k in range(count):  # noqa: SIM110
        if lp.scaled_size(entries[k]) > most:
            return False
    return True
