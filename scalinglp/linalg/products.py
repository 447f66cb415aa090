"""Products of a matrix with vectors, divided among a team's threads.

The matrix is held both by columns and by rows, so that each entry of a result is one thread's own sum.
"""

from __future__ import annotations

import cython

from ..kernels.atomics import address
from ..kernels.buffers import Owner
from ..kernels.dense import DividedDense
from ..kernels.native import ZERO, Flags, Floats, Int, Ints
from ..kernels.sparse import Matrix
from ..kernels.team import Team
from ..kernels.vectors import fill

# A column is long if it has this many entries, and this share of the longest one's.
_LEAST_LONG_COLUMN = 4
_LONG_SHARE = 0.2
# A dense block must have this many rows and columns, this many nonzeros, and this share of the matrix's.
_LEAST_BLOCK_SIDE = 4
_LEAST_BLOCK_ENTRIES = 200
_LEAST_BLOCK_SHARE = 0.2
# Beginning a column takes as long as this many of its entries.
_COLUMN_COST = 2
# From this many entries, a column is summed in four chains, so that additions need not wait on each other.
_LEAST_CHAINED = 8


@cython.cclass
class ColumnSums:
    """Sums down the columns of a sparse matrix M.

    Threads get equal work, not equal numbers of columns: what is divided is a scale on which column j lies at
    start[j] + _COLUMN_COST j.
    """

    team: Team
    _M: Matrix
    _scale_end: Int
    _vector: Floats
    _sums: Floats

    def __init__(self, M: Matrix, team: Team) -> None:
        self.team = team
        self._M = M
        self._scale_end = M.nonzeros() + _COLUMN_COST * M.n

    @cython.cfunc
    @cython.nogil
    def products(self, vector: Floats, sums: Floats) -> None:
        """sums = M'vector"""
        self._vector = vector
        self._sums = sums
        self.team.divide(self, address(ColumnSums._sum_products), 0, self._scale_end)

    @cython.cfunc
    @cython.nogil
    def squares(self, vector: Floats, sums: Floats) -> None:
        """sums_j = sum_i m_ij^2 vector_i"""
        self._vector = vector
        self._sums = sums
        self.team.divide(self, address(ColumnSums._sum_squares), 0, self._scale_end)

    @cython.cfunc
    @cython.nogil
    def _sum_products(self, first: Int, end: Int, results: Floats) -> None:
        start = self._M.start
        row = self._M.row
        value = self._M.value
        vector = self._vector
        sums = self._sums
        first_column = self._column_at(first)
        k: Int = start[first_column]
        for j in range(first_column, self._column_at(end)):
            column_end: Int = start[j + 1]
            total = ZERO
            if column_end - k == 2:  # as in networks and bounds, where a loop would take longer than its body
                total = value[k] * vector[row[k]] + value[k + 1] * vector[row[k + 1]]
                k += 2
            elif column_end - k >= _LEAST_CHAINED:
                chain1 = ZERO
                chain2 = ZERO
                chain3 = ZERO
                while k + 4 <= column_end:
                    total += value[k] * vector[row[k]]
                    chain1 += value[k + 1] * vector[row[k + 1]]
                    chain2 += value[k + 2] * vector[row[k + 2]]
                    chain3 += value[k + 3] * vector[row[k + 3]]
                    k += 4
                total = (total + chain2) + (chain1 + chain3)
            while k < column_end:
                total += value[k] * vector[row[k]]
                k += 1
            sums[j] = total

    @cython.cfunc
    @cython.nogil
    def _sum_squares(self, first: Int, end: Int, results: Floats) -> None:
        start = self._M.start
        row = self._M.row
        value = self._M.value
        vector = self._vector
        for j in range(self._column_at(first), self._column_at(end)):
            total = ZERO
            for k in range(start[j], start[j + 1]):
                total += vector[row[k]] * value[k] * value[k]
            self._sums[j] = total

    @cython.cfunc
    @cython.nogil
    def _column_at(self, point: Int) -> Int:
        """The first column that lies at that point of the scale, or after it."""
        low: Int = self._M.n if point == self._scale_end else 0
        high: Int = self._M.n if point else 0
        while low < high:
            middle = (low + high) // 2
            if self._M.start[middle] + _COLUMN_COST * middle < point:
                low = middle + 1
            else:
                high = middle
        return low


@cython.cclass
class Operator(Owner):
    """A is split into a dense block, if it has one, and a sparse remainder."""

    A: Matrix
    team: Team
    _by_columns: ColumnSums
    _by_rows: ColumnSums
    _block: DividedDense
    _height: Int
    _width: Int
    _rows: Ints
    _columns: Ints
    _values: Floats
    #: The entries of a vector that belong to the block's columns, and to its rows.
    _block_x: Floats
    _block_y: Floats

    def __init__(self, A: Matrix) -> None:
        self.A = A
        self._height = 0
        self._width = 0
        remainder = self._take_out_block()
        team = Team()
        self._by_columns = ColumnSums(remainder, team)
        self._by_rows = ColumnSums(remainder.transposed(), team)
        self.set_team(team)

    @cython.ccall
    def set_team(self, team: Team) -> None:
        self.team = team
        self._by_columns.team = team
        self._by_rows.team = team
        if self._height:
            self._block = DividedDense(team, self._height, self._width)
            self._block.set_matrix(self._values, self._height, self._width, self._height)

    @cython.cfunc
    @cython.nogil
    def times(self, x: Floats, result: Floats) -> None:
        self._by_rows.products(x, result)
        if self._height:
            _gather(self._block_x, x, self._columns, self._width)
            fill(self._block_y, 0.0, self._height)
            self._block.add_columns(self._block_y, 1.0, self._block_x)
            _scatter_add(result, self._block_y, self._rows, self._height)

    @cython.cfunc
    @cython.nogil
    def transposed_times(self, y: Floats, result: Floats) -> None:
        self._by_columns.products(y, result)
        if self._height:
            _gather(self._block_y, y, self._rows, self._height)
            fill(self._block_x, 0.0, self._width)
            self._block.add_dots(self._block_x, 1.0, self._block_y)
            _scatter_add(result, self._block_x, self._columns, self._width)

    @cython.cfunc
    @cython.nogil
    def normal_diagonal(self, weights: Floats, result: Floats) -> None:
        """The diagonal of A W A'."""
        self._by_rows.squares(weights, result)
        if self._height:
            _gather(self._block_x, weights, self._columns, self._width)
            fill(self._block_y, 0.0, self._height)
            self._block.add_squares(self._block_y, self._block_x)
            _scatter_add(result, self._block_y, self._rows, self._height)

    @cython.cfunc
    def _take_out_block(self) -> Matrix:
        """The block has the long columns, and the rows that are in half of them or more. Returns the rest."""
        A = self.A
        if A.nonzeros() < _LEAST_BLOCK_ENTRIES:
            return A
        scratch = Owner()
        longest: Int = 0
        for j in range(A.n):
            longest = max(longest, A.start[j + 1] - A.start[j])

        is_long = scratch.flags(A.n)
        long_entries = scratch.ints(A.m)
        width: Int = 0
        for j in range(A.n):
            if A.start[j + 1] - A.start[j] >= max(_LEAST_LONG_COLUMN, _LONG_SHARE * longest):
                is_long[j] = True
                width += 1
                for k in range(A.start[j], A.start[j + 1]):
                    long_entries[A.row[k]] += 1

        place = scratch.ints(A.m)
        height: Int = 0
        entries: Int = 0
        for i in range(A.m):
            place[i] = -1
            if 2 * long_entries[i] >= width:
                place[i] = height
                height += 1
                entries += long_entries[i]

        least_entries = max(_LEAST_BLOCK_ENTRIES, _LEAST_BLOCK_SHARE * A.nonzeros())
        if min(height, width) < _LEAST_BLOCK_SIDE or entries < least_entries:
            return A
        self._height = height
        self._width = width
        return self._split(is_long, place, A.nonzeros() - entries)

    @cython.cfunc
    def _split(self, is_long: Flags, place: Ints, remaining_entries: Int) -> Matrix:
        """`place` has each row's number in the block, or -1."""
        A = self.A
        height = self._height
        self._rows = self.ints(height)
        self._columns = self.ints(self._width)
        self._values = self.floats(height * self._width)
        self._block_x = self.floats(self._width)
        self._block_y = self.floats(height)
        for i in range(A.m):
            if place[i] >= 0:
                self._rows[place[i]] = i

        remainder = Matrix(A.m, A.n, remaining_entries)
        column = 0
        used = 0
        for j in range(A.n):
            for k in range(A.start[j], A.start[j + 1]):
                if is_long[j] and place[A.row[k]] >= 0:
                    self._values[column * height + place[A.row[k]]] = A.value[k]
                else:
                    remainder.row[used] = A.row[k]
                    remainder.value[used] = A.value[k]
                    used += 1
            remainder.start[j + 1] = used
            if is_long[j]:
                self._columns[column] = j
                column += 1
        return remainder


@cython.cfunc
@cython.nogil
def _gather(target: Floats, source: Floats, places: Ints, count: Int) -> None:
    for k in range(count):
        target[k] = source[places[k]]


@cython.cfunc
@cython.nogil
def _scatter_add(target: Floats, source: Floats, places: Ints, count: Int) -> None:
    for k in range(count):
        target[places[k]] += source[k]
