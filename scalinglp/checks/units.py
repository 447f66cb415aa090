"""The sizes that an LP's own data suggest for its rows, variables and prices.

They follow any change of the units of a row, a column or the objective. The checks compare with them, so that
no choice of units can make an error look small.
"""

from __future__ import annotations

import cython

from ..forms.compiled import Program
from ..forms.scaling import GEOMETRIC, Scales
from ..kernels.buffers import Owner
from ..kernels.native import INF, Floats, Int
from ..kernels.sparse import Matrix
from ..kernels.vectors import fill

# Where the entries of A span less than this, the columns are in much the same units already.
_NARROW_SPAN = 2.0**10
# A limit of this size stands for infinity, and says nothing of the size of x.
_STANDS_FOR_INFINITY = 1e15


@cython.cclass
class Units(Owner):
    """Each |a_ij| columns[j] / rows[i] is at most 1, and typically not much less."""

    #: Zero for an empty row.
    rows: Floats
    columns: Floats
    #: In those units: the sum of the limits' sizes, and the largest cost. Zero if there are none.
    limit: float
    cost: float
    #: The size of A's smallest entry, as it stands.
    least_entry: float

    def __init__(self, lp: Program) -> None:
        A = lp.A
        self.rows = self.floats(A.m)
        self.columns = self.floats(A.n)
        least = INF
        greatest = 0.0
        for k in range(A.nonzeros()):
            least = min(least, abs(A.value[k]))
            greatest = max(greatest, abs(A.value[k]))
        self.least_entry = least

        fill(self.columns, 1.0, A.n)
        if greatest > _NARROW_SPAN * least:
            scales = Scales(_without_singleton_rows(A), GEOMETRIC)
            for j in range(A.n):
                self.columns[j] = scales.columns[j]
        with cython.nogil:
            self._size_rows_and_data(lp)

    @cython.cfunc
    @cython.nogil
    def _size_rows_and_data(self, lp: Program) -> None:
        """An empty row or column has no known unit, so its limits and cost are left out."""
        self.limit = 0.0
        self.cost = 0.0
        for j in range(lp.A.n):
            unit = self.columns[j]
            if lp.A.start[j] < lp.A.start[j + 1]:
                self.limit += (_size(lp.lower[j]) + _size(lp.upper[j])) / unit
                self.cost = max(self.cost, abs(lp.c[j]) * unit)
            for k in range(lp.A.start[j], lp.A.start[j + 1]):
                i = lp.A.row[k]
                self.rows[i] = max(self.rows[i], abs(lp.A.value[k]) * unit)
        for i in range(lp.A.m):
            if self.rows[i] > 0:
                self.limit += (_size(lp.row_lower[i]) + _size(lp.row_upper[i])) / self.rows[i]


@cython.cfunc
def _without_singleton_rows(A: Matrix) -> Matrix:
    """Such a row, as cvxpy makes of a bound, fits any unit of its column, and would only slow the fit."""
    scratch = Owner()
    counts = scratch.ints(A.m)
    kept = Matrix(A.m, A.n, A.nonzeros())
    used: Int = 0
    with cython.nogil:
        A.count_rows(counts)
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
    return abs(limit) if abs(limit) < _STANDS_FOR_INFINITY else 0.0
