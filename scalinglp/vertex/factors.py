"""The factors L and U that an elimination writes, and the dense elimination that finishes them.

Rows and columns are numbered together, as nodes: see `elimination.py`.
"""

from __future__ import annotations

import cython

from ..kernels.blas import product
from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import Floats, Int, Ints, tail
from ..kernels.vectors import copy
from .storage import SparseLines

#: With entries of about 1, this is what rounding leaves of a zero.
NEGLIGIBLE = 1e-14
#: A pivot is at least this share of the largest entry in its column.
THRESHOLD = 0.1
#: The count of a node that has its pivot.
DONE = -1
#: A dense block is updated by this many pivots at once.
PANEL = 32
# Rough costs of a dense pivot, in operations of the sparse elimination.
_WORK_PER_LINE_ENTRY = 20
_BLAS_SPEED_UP = 10


@cython.cclass
class Factors(Owner):
    """Pivot s is `diagonal[s]`, in `row[s]` and `column[s]`. Its column of L and row of U are by node.

    From `rank` on, the pivots are the activities of the rows that got none.
    """

    m: Int
    rank: Int
    #: About how many operations the elimination took.
    work: Int
    row: Ints
    column: Ints
    diagonal: Floats
    L_columns: SparseLines
    U_rows: SparseLines
    #: Each node's number of entries in the active matrix, or DONE.
    counts: Ints

    def __init__(self, m: Int, nodes: Int, slots: Int, clock: Clock) -> None:
        """There is room for `slots` pivots, since updates add to the first m."""
        self.m = m
        self.row = self.ints(m)
        self.column = self.ints(m)
        self.diagonal = self.floats(slots)
        self.L_columns = SparseLines(slots, m, clock)
        self.U_rows = SparseLines(slots, 4 * m, clock)  # a guess: it can grow
        self.counts = self.ints(nodes)

    @cython.cfunc
    @cython.nogil
    def clear(self) -> None:
        self.rank = 0
        self.L_columns.used = 0
        self.U_rows.used = 0

    @cython.cfunc
    @cython.nogil
    def open_pivot(self, i: Int, j: Int, pivot: float, height: Int, width: Int) -> Int:
        """With room for that many entries in L and in U. Returns its number."""
        s = self.rank
        self.rank += 1
        self.row[s] = i
        self.column[s] = j
        self.diagonal[s] = pivot
        self.L_columns.open(s, height)
        self.U_rows.open(s, width)
        self.counts[i] = DONE
        self.counts[j] = DONE
        return s

    @cython.cfunc
    @cython.nogil
    def complete_with_activities(self) -> None:
        rank = self.rank
        for i in range(self.m):
            if self.counts[i] != DONE:
                self.open_pivot(i, i, -1.0, 0, 0)
        self.rank = rank


@cython.cclass
class DenseBlock(Owner):
    """Rook pivoting on the matrix D - L U', where L and U hold the pivots since D was last updated.

    All three are stored by columns.
    """

    _factors: Factors
    _height: Int
    _width: Int
    _stride: Int
    # The node of each row and column.
    _rows: Ints
    _columns: Ints
    _D: Floats
    _L: Floats
    _U: Floats
    # The number of columns in L and U.
    _pending: Int

    def __init__(self, factors: Factors, active: SparseLines, nodes: Int) -> None:
        self._factors = factors
        self._rows = self.ints(factors.m)
        self._columns = self.ints(nodes - factors.m)
        self._height = 0
        self._width = 0
        self._pending = 0
        place_of_row = self.ints(factors.m)
        for i in range(factors.m):
            if factors.counts[i] > 0:
                place_of_row[i] = self._height
                self._rows[self._height] = i
                self._height += 1
        for node in range(factors.m, nodes):
            if factors.counts[node] > 0:
                self._columns[self._width] = node
                self._width += 1
        self._stride = max(self._height, self._width)
        self._D = self.floats(self._height * self._width)
        self._L = self.floats(PANEL * self._stride)
        self._U = self.floats(PANEL * self._stride)
        for j in range(self._width):
            for k in range(active.start[self._columns[j]], active.end(self._columns[j])):
                self._D[j * self._height + place_of_row[active.index[k]]] = active.value[k]

    @cython.ccall
    def eliminate(self, least: float, clock: Clock) -> None:
        """A column with no entry of that size gets no pivot."""
        j: Int = 0
        rows_left: Int = self._height
        with cython.nogil:
            while j < self._width and rows_left > 0 and not clock.is_up():
                column = tail(self._L, self._pending * self._stride)
                row = tail(self._U, self._pending * self._stride)
                i = self._form_column(j, column)
                if not abs(column[i]) >= least:
                    j += 1
                    continue
                rival = self._form_row(i, j, row)
                if THRESHOLD * abs(row[rival]) > abs(column[i]):
                    self._swap_columns(j, rival)
                    continue
                self._record(i, j, column, row, rows_left)
                j += 1
                rows_left -= 1
                if self._pending == PANEL:
                    self._update_from(j)

    @cython.cfunc
    @cython.nogil
    def _form_column(self, j: Int, column: Floats) -> Int:
        """Column j of D - L U', with zeros in the rows that are done. Returns where it is largest."""
        m = self._height
        copy(column, tail(self._D, j * m), m)
        product(m, 1, self._pending, -1.0, self._L, tail(self._U, j), self._stride, 1.0, column, m)
        largest = 0
        for i in range(m):
            if self._factors.counts[self._rows[i]] == DONE:
                column[i] = 0.0
            elif abs(column[i]) > abs(column[largest]):
                largest = i
        return largest

    @cython.cfunc
    @cython.nogil
    def _form_row(self, i: Int, j: Int, row: Floats) -> Int:
        """Row i of D - L U' after column j, with a zero at j. Returns where it is largest."""
        n = self._width
        for k in range(j, n):
            row[k] = self._D[k * self._height + i]
        later_U = tail(self._U, j)
        product(n - j, 1, self._pending, -1.0, later_U, tail(self._L, i), self._stride, 1.0, tail(row, j), n)
        row[j] = 0.0
        largest = j
        for k in range(j, n):
            if abs(row[k]) > abs(row[largest]):
                largest = k
        return largest

    @cython.cfunc
    @cython.nogil
    def _swap_columns(self, a: Int, b: Int) -> None:
        self._columns[a], self._columns[b] = self._columns[b], self._columns[a]
        D_a = tail(self._D, a * self._height)
        D_b = tail(self._D, b * self._height)
        for i in range(self._height):
            D_a[i], D_b[i] = D_b[i], D_a[i]
        for k in range(self._pending):
            U_k = tail(self._U, k * self._stride)
            U_k[a], U_k[b] = U_k[b], U_k[a]

    @cython.cfunc
    @cython.nogil
    def _record(self, i: Int, j: Int, column: Floats, row: Floats, rows_left: Int) -> None:
        m = self._height
        n = self._width
        pivot = column[i]
        s = self._factors.open_pivot(self._rows[i], self._columns[j], pivot, rows_left, n - j)
        for k in range(m):
            column[k] /= pivot
            if k != i and abs(column[k]) >= NEGLIGIBLE:
                self._factors.L_columns.append(s, self._rows[k], column[k])
        for k in range(j, n):
            if abs(row[k]) >= NEGLIGIBLE:
                self._factors.U_rows.append(s, self._columns[k], row[k])
        self._pending += 1
        self._factors.work += _WORK_PER_LINE_ENTRY * (m + n) + m * (n - j - 1) // _BLAS_SPEED_UP

    @cython.cfunc
    @cython.nogil
    def _update_from(self, j: Int) -> None:
        """D becomes D - L U', from column j on."""
        m = self._height
        if j < self._width:
            later_D = tail(self._D, j * m)
            product(m, self._width - j, PANEL, -1.0, self._L, tail(self._U, j), self._stride, 1.0, later_D, m)
        self._pending = 0
