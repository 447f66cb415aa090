"""The sizes that an LP's own data suggest for its rows, variables and prices.

They follow any change of the units of a row, a column or the objective. The checks compare with them, so that
no choice of units can make an error look small.
"""

from __future__ import annotations

import cython

from ..forms.compiled import Program
from ..forms.scaling import GEOMETRIC, Scales, geometric_mean
from ..kernels.buffers import Owner
from ..kernels.native import INF, Bool, Floats, Int, Ints
from ..kernels.sparse import Matrix
from ..kernels.vectors import copy, fill

# Columns whose largest entries span less than this are in much the same units already, and need no fit.
_NARROW_SPAN = 2.0**6
#: A limit of this size stands for infinity, and says nothing of the size of x.
STANDS_FOR_INFINITY = 1e15
# x may well be this many times larger than its limits force it to be.
_HEADROOM = 100.0


@cython.cclass
class DataUnits(Owner):
    """Each |a_ij| columns[j] / rows[i] is at most 1, and typically not much less."""

    #: Zero for an empty row.
    rows: Floats
    columns: Floats
    #: In those units: the size of x that the limits suggest, and the largest cost. Zero if there are none.
    limit: float
    cost: float
    #: The least cost that is not zero, likewise. Infinite if there is none.
    least_cost: float
    #: The size of A's smallest entry, as it stands.
    least_entry: float
    #: The number of entries in each row.
    row_counts: Ints

    def __init__(self, lp: Program) -> None:
        A = lp.A
        self.rows = self.floats(A.m)
        self.columns = self.floats(A.n)
        self.least_entry = INF
        for k in range(A.nonzeros()):
            self.least_entry = min(self.least_entry, abs(A.value[k]))

        # A row with one entry, as cvxpy makes of a bound, fits any unit of its column. So it has no say.
        counts = self.ints(A.m)
        self.row_counts = counts
        A.count_rows(counts)
        fill(self.columns, 1.0, A.n)
        typical_unit: float = 1.0
        if not _are_columns_alike(A, counts):
            scales = Scales(_without_singleton_rows(A, counts), GEOMETRIC)
            copy(self.columns, scales.columns, A.n)
            typical_unit = geometric_mean(self.columns, A.n)
        with cython.nogil:
            self._size_rows_and_data(lp, typical_unit)

    @cython.cfunc
    @cython.nogil
    def _size_rows_and_data(self, lp: Program, typical_unit: float) -> None:
        """An empty row or column has no known unit, so its limits and cost are left out."""
        total = 0.0
        needed = 0.0
        self.cost = 0.0
        self.least_cost = INF
        for j in range(lp.A.n):
            unit = self.columns[j]
            if lp.A.start[j] < lp.A.start[j + 1]:
                total += (_size(lp.lower[j]) + _size(lp.upper[j])) / unit
                needed = max(needed, _least_size(lp.lower[j], lp.upper[j]) / unit)
                self.cost = max(self.cost, abs(lp.c[j]) * unit)
                if lp.c[j]:
                    self.least_cost = min(self.least_cost, abs(lp.c[j]) * unit)
            for k in range(lp.A.start[j], lp.A.start[j + 1]):
                i = lp.A.row[k]
                self.rows[i] = max(self.rows[i], abs(lp.A.value[k]) * unit)
        for i in range(lp.A.m):
            unit = self.rows[i]
            if unit > 0:
                total += (_size(lp.row_lower[i]) + _size(lp.row_upper[i])) / unit
                needed = max(needed, _least_size(lp.row_lower[i], lp.row_upper[i]) / unit)

        # Loose limits inflate the total. But those that exclude zero may be mere rounding errors, so they
        # are not trusted below the size at which a typical variable would be 1.
        self.limit = min(total, _HEADROOM * max(needed, 1.0 / typical_unit))


@cython.cfunc
@cython.nogil
def _are_columns_alike(A: Matrix, counts: Ints) -> Bool:
    """Whether their largest entries are of much the same size. `counts` are the rows' numbers of entries."""
    least = INF
    greatest = 0.0
    for j in range(A.n):
        size = 0.0
        for k in range(A.start[j], A.start[j + 1]):
            if counts[A.row[k]] > 1:
                size = max(size, abs(A.value[k]))
        if size > 0:
            least = min(least, size)
            greatest = max(greatest, size)
    return greatest <= _NARROW_SPAN * least


@cython.cfunc
def _without_singleton_rows(A: Matrix, counts: Ints) -> Matrix:
    singletons: Int = 0
    for i in range(A.m):
        singletons += counts[i] == 1
    if not singletons:
        return A
    kept = Matrix(A.m, A.n, A.nonzeros() - singletons)
    used: Int = 0
    with cython.nogil:
        for j in range(A.n):
            for k in range(A.start[j], A.start[j + 1]):
                if counts[A.row[k]] > 1:
                    kept.row[used] = A.row[k]
                    kept.value[used] = A.value[k]
                    used += 1
            kept.start[j + 1] = used
    return kept


@cython.cfunc
@cython.nogil
def _size(limit: float) -> float:
    return abs(limit) if abs(limit) < STANDS_FOR_INFINITY else 0.0


@cython.cfunc
@cython.nogil
def _least_size(lower: float, upper: float) -> float:
    """That of a number within the limits."""
    return max(lower, -upper, 0.0)
