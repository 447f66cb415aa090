"""Products of a matrix with vectors, with its dense part, if it has one, left to BLAS."""

from __future__ import annotations

import cython

from ..kernels.blas import add_columns, times_vector
from ..kernels.buffers import Owner
from ..kernels.native import Bool, Flags, Floats, Int, Ints, tail
from ..kernels.sparse import Matrix
from ..kernels.team import Team
from ..kernels.vectors import fill

_LEAST_BLOCK_CELLS = 1500
# A matrix that is too small for a block is held dense, if it has no more cells than this for each entry.
_MOST_CELLS_PER_ENTRY = 3


@cython.cclass
class Operator(Owner):
    #: All of the matrix, and its part outside the block.
    A: Matrix
    team: Team
    _sparse: Matrix
    _height: Int
    _width: Int
    _rows: Ints
    _columns: Ints
    _values: Floats
    #: Whether `_values` is all of A, with A' after it.
    _is_dense: Bool
    _x: Floats
    _y: Floats

    def __init__(self, A: Matrix) -> None:
        """The block has the long columns, and the rows that are in half of them or more."""
        self.A, self._sparse, self._height, self._width = A, A, 0, 0
        self.team = Team()
        is_small = A.nonzeros() < _LEAST_BLOCK_CELLS
        self._is_dense = is_small and 0 < 1.0 * A.m * A.n <= _MOST_CELLS_PER_ENTRY * A.nonzeros()
        if self._is_dense:
            self._values = self.floats(2 * A.m * A.n)
            for j in range(A.n):
                for k in range(A.start[j], A.start[j + 1]):
                    self._values[j * A.m + A.row[k]] = self._values[(A.m + A.row[k]) * A.n + j] = A.value[k]
        if is_small:
            return
        scratch = Owner()
        is_long, uses = scratch.flags(A.n), scratch.ints(A.m)
        longest: Int = 0
        for j in range(A.n):
            longest = max(longest, A.start[j + 1] - A.start[j])
        width: Int = 0
        for j in range(A.n):
            if A.start[j + 1] - A.start[j] >= max(4, longest // 5):
                is_long[j], width = True, width + 1
                for k in range(A.start[j], A.start[j + 1]):
                    uses[A.row[k]] += 1
        height: Int = 0
        covered: Int = 0
        for i in range(A.m):
            if 2 * uses[i] >= width:
                uses[i], height, covered = height, height + 1, covered + uses[i]
            else:
                uses[i] = -1
        if min(height, width) >= 4 and covered >= max(_LEAST_BLOCK_CELLS, 0.2 * A.nonzeros()):
            self._height, self._width = height, width
            self._split(is_long, uses, A.nonzeros() - covered)

    @cython.cfunc
    def _split(self, is_long: Flags, place: Ints, others: Int) -> None:
        A, height, width = self.A, self._height, self._width
        sparse = self._sparse = Matrix(A.m, A.n, others)
        self._rows, self._columns, self._values = (
            self.ints(height),
            self.ints(width),
            self.floats(height * width),
        )
        self._x, self._y = self.floats(width), self.floats(height)
        for i in range(A.m):
            if place[i] >= 0:
                self._rows[place[i]] = i
        column, used = 0, 0
        for j in range(A.n):
            for k in range(A.start[j], A.start[j + 1]):
                if is_long[j] and place[A.row[k]] >= 0:
                    self._values[column * height + place[A.row[k]]] = A.value[k]
                else:
                    sparse.row[used], sparse.value[used] = A.row[k], A.value[k]
                    used += 1
            sparse.start[j + 1] = used
            if is_long[j]:
                self._columns[column] = j
                column += 1

    @cython.cfunc
    @cython.nogil
    def times(self, x: Floats, result: Floats) -> None:
        if self._is_dense:
            fill(result, 0.0, self.A.m)
            add_columns(result, 1.0, self._values, self.A.m, self.A.n, self.A.m, x, 1)
            return
        self._sparse.times(x, result)
        if self._height:
            for k in range(self._width):
                self._x[k] = x[self._columns[k]]
            times_vector(
                False, self._height, self._width, 1.0, self._values, self._height, self._x, 0.0, self._y
            )
            for k in range(self._height):
                result[self._rows[k]] += self._y[k]

    @cython.cfunc
    @cython.nogil
    def transposed_times(self, y: Floats, result: Floats) -> None:
        if self._is_dense:
            m, n = self.A.m, self.A.n
            fill(result, 0.0, n)
            add_columns(result, 1.0, tail(self._values, m * n), n, m, n, y, 1)
            return
        self._sparse.transposed_times(y, result)
        if self._height:
            for k in range(self._height):
                self._y[k] = y[self._rows[k]]
            times_vector(
                True, self._height, self._width, 1.0, self._values, self._height, self._y, 0.0, self._x
            )
            for k in range(self._width):
                result[self._columns[k]] += self._x[k]
