"""Products of a matrix with vectors, with its dense part, if it has one, left to BLAS."""

from __future__ import annotations

import cython

from ..kernels.blas import times_vector
from ..kernels.buffers import Owner
from ..kernels.native import Flags, Floats, Int, Ints
from ..kernels.sparse import Matrix

_LEAST_BLOCK_CELLS = 1500


@cython.cclass
class Operator(Owner):
    #: All of the matrix, and its part outside the block.
    A: Matrix
    _sparse: Matrix
    _height: Int
    _width: Int
    _rows: Ints
    _columns: Ints
    _values: Floats
    _x: Floats
    _y: Floats

    def __init__(self, A: Matrix) -> None:
        """The block has the long columns, and the rows that are in half of them or more."""
        self.A, self._sparse, self._height, self._width = A, A, 0, 0
        if A.nonzeros() < _LEAST_BLOCK_CELLS:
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
        self._sparse.transposed_times(y, result)
        if self._height:
            for k in range(self._height):
                self._y[k] = y[self._rows[k]]
            times_vector(
                True, self._height, self._width, 1.0, self._values, self._height, self._y, 0.0, self._x
            )
            for k in range(self._width):
                result[self._columns[k]] += self._x[k]
