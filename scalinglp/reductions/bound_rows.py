"""The first reduction, and its undo: the rows that are bounds become bounds.

cvxpy writes every bound as a row, so they are often most of the rows. Presolve has a rule for a singleton row
too, but these are taken out in one sweep beforehand, so that no rule has to step over them again and again.
"""

from __future__ import annotations

import cython

from ..forms.compiled import Program
from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import Bool, Floats, Int, Ints
from ..kernels.sparse import Matrix
from ..kernels.vectors import copy, fill, fill_ints
from .tape import Point
from .workspace import ERROR_OF_MANY_STEPS, Workspace

_NONE = -1


@cython.cclass
class BoundRows(Owner):
    _given: Program
    _lower: Floats
    _upper: Floats
    #: For each column, the entry whose row set that bound, if any did.
    _lower_entry: Ints
    _upper_entry: Ints
    #: For each given row, its number among those that are kept, if it is.
    _place: Ints
    _kept_rows: Int

    def __init__(self, lp: Program, is_wanted: Bool) -> None:
        """If it is not wanted, every row is kept."""
        A = lp.A
        self._given = lp
        self._lower = self.floats(A.n)
        self._upper = self.floats(A.n)
        self._lower_entry = self.ints(A.n)
        self._upper_entry = self.ints(A.n)
        self._place = self.ints(A.m)
        self._kept_rows = 0
        scratch = Owner()
        counts = scratch.ints(A.m)
        with cython.nogil:
            copy(self._lower, lp.lower, A.n)
            copy(self._upper, lp.upper, A.n)
            fill_ints(self._lower_entry, _NONE, A.n)
            fill_ints(self._upper_entry, _NONE, A.n)
            A.count_rows(counts)
            for j in range(A.n):
                for entry in range(A.start[j], A.start[j + 1]):
                    if is_wanted and counts[A.row[entry]] == 1 and self._take_bounds(lp, j, entry):
                        self._place[A.row[entry]] = _NONE
            for i in range(A.m):
                if self._place[i] != _NONE:
                    self._place[i] = self._kept_rows
                    self._kept_rows += 1

    @cython.cfunc
    def workspace(self, row_magnitudes: Floats, clock: Clock) -> Workspace:
        """The LP that is left."""
        A = self._given.A
        lp = Workspace(self._given if self._kept_rows == A.m else self._program(self._given), clock)
        with cython.nogil:
            self.gather_rows(lp.rows.magnitude, row_magnitudes)
            for j in range(A.n):
                lower_magnitude = _magnitude(A, self._lower_entry[j], row_magnitudes)
                upper_magnitude = _magnitude(A, self._upper_entry[j], row_magnitudes)
                lp.columns.magnitude[j] = max(lower_magnitude, upper_magnitude)
        return lp

    @cython.cfunc
    @cython.nogil
    def gather_rows(self, target: Floats, values: Floats) -> None:
        """Copy the values of the rows that are kept."""
        for i in range(self._given.A.m):
            if self._place[i] != _NONE:
                target[self._place[i]] = values[i]

    @cython.cfunc
    @cython.nogil
    def undo(self, point: Point, x: Floats, y: Floats) -> None:
        """The given LP's x and y. The price of a bound goes to the row that set it."""
        fill(y, 0.0, self._given.A.m)
        for i in range(self._given.A.m):
            if self._place[i] != _NONE:
                y[i] = point.y[self._place[i]]
        for j in range(self._given.A.n):
            # Later rules leave rounding errors, and users expect their bounds to hold exactly.
            x[j] = point.clip(point.x[j], self._lower[j], self._upper[j])
            entry = self._lower_entry[j] if point.z[j] > 0 else self._upper_entry[j]
            if entry != _NONE:
                y[self._given.A.row[entry]] += point.z[j] / self._given.A.value[entry]

    @cython.cfunc
    @cython.nogil
    def _take_bounds(self, lp: Program, j: Int, entry: Int) -> Bool:
        """Bounds that would cross, or all but meet, are left for presolve's rule to judge."""
        i = lp.A.row[entry]
        a_ij = lp.A.value[entry]
        lower = max(self._lower[j], (lp.row_lower[i] if a_ij > 0 else lp.row_upper[i]) / a_ij)
        upper = min(self._upper[j], (lp.row_upper[i] if a_ij > 0 else lp.row_lower[i]) / a_ij)
        if lower != upper and not upper - lower >= ERROR_OF_MANY_STEPS * min(abs(lower), abs(upper)):
            return False
        if lower > self._lower[j]:
            self._lower[j] = lower
            self._lower_entry[j] = entry
        if upper < self._upper[j]:
            self._upper[j] = upper
            self._upper_entry[j] = entry
        return True

    @cython.cfunc
    def _program(self, given: Program) -> Program:
        A = given.A
        kept = Matrix(self._kept_rows, A.n, A.nonzeros() - (A.m - self._kept_rows))
        lp = Program(kept, given.offset)
        used: Int = 0
        with cython.nogil:
            for j in range(A.n):
                for entry in range(A.start[j], A.start[j + 1]):
                    if self._place[A.row[entry]] != _NONE:
                        kept.row[used] = self._place[A.row[entry]]
                        kept.value[used] = A.value[entry]
                        used += 1
                kept.start[j + 1] = used
            copy(lp.c, given.c, A.n)
            copy(lp.lower, self._lower, A.n)
            copy(lp.upper, self._upper, A.n)
            self.gather_rows(lp.row_lower, given.row_lower)
            self.gather_rows(lp.row_upper, given.row_upper)
        return lp


@cython.cfunc
@cython.nogil
def _magnitude(A: Matrix, entry: Int, row_magnitudes: Floats) -> float:
    """That of the bound which the entry's row set."""
    return 0.0 if entry == _NONE else row_magnitudes[A.row[entry]] / abs(A.value[entry])
