"""A sparse matrix, stored by columns."""

from __future__ import annotations

from typing import Any, NamedTuple

import cython

from .arrays import Entries
from .buffers import Owner, require_size, to_indices, to_vector
from .native import Bool, Flags, Floats, Int, Ints
from .vectors import fill


@cython.cclass
class Matrix(Owner):
    """Column j has the entries from start[j] to start[j + 1], in order of their rows."""

    m: Int
    n: Int
    start: Ints
    row: Ints
    value: Floats

    def __init__(self, m: Int, n: Int, capacity: Int) -> None:
        """Zero, with room for that many entries."""
        self.m, self.n = m, n
        self.start, self.row, self.value = self.ints(n + 1), self.ints(capacity), self.floats(capacity)

    @cython.ccall
    @cython.nogil
    def nonzeros(self) -> Int:
        return self.start[self.n]

    @cython.cfunc
    @cython.nogil
    def times(self, x: Floats, result: Floats) -> None:
        start, row, value = self.start, self.row, self.value
        fill(result, 0.0, self.m)
        for j in range(self.n):
            x_j = x[j]
            for k in range(start[j], start[j + 1]):
                result[row[k]] += value[k] * x_j

    @cython.cfunc
    @cython.nogil
    def transposed_times(self, y: Floats, result: Floats) -> None:
        start, row, value = self.start, self.row, self.value
        for j in range(self.n):
            column_sum = 0.0
            for k in range(start[j], start[j + 1]):
                column_sum += value[k] * y[row[k]]
            result[j] = column_sum

    @cython.cfunc
    @cython.nogil
    def count_rows(self, counts: Ints) -> None:
        """Add each row's number of entries."""
        for k in range(self.nonzeros()):
            counts[self.row[k]] += 1

    @cython.ccall
    def transposed(self) -> Matrix:
        result = Matrix(self.n, self.m, self.nonzeros())
        scratch = Owner()
        place = scratch.ints(self.m)
        with cython.nogil:
            self.count_rows(place)
            for i in range(self.m):
                result.start[i + 1] = result.start[i] + place[i]
                place[i] = result.start[i]
            for j in range(self.n):
                for k in range(self.start[j], self.start[j + 1]):
                    target = place[self.row[k]]
                    place[self.row[k]] += 1
                    result.row[target], result.value[target] = j, self.value[k]
        return result

    @cython.cfunc
    def columns(self, chosen: Flags) -> Matrix:
        """The submatrix of the chosen columns, renumbered."""
        count: Int = 0
        entries: Int = 0
        for j in range(self.n):
            if chosen[j]:
                count, entries = count + 1, entries + self.start[j + 1] - self.start[j]
        result = Matrix(self.m, count, entries)
        count = entries = 0
        for j in range(self.n):
            if chosen[j]:
                for k in range(self.start[j], self.start[j + 1]):
                    result.row[entries], result.value[entries] = self.row[k], self.value[k]
                    entries += 1
                count += 1
                result.start[count] = entries
        return result

    @cython.ccall
    def has_pattern_of(self, other: Matrix) -> Bool:
        if self.m != other.m or self.n != other.n or self.nonzeros() != other.nonzeros():
            return False
        differences: Int = 0
        for j in range(self.n):
            differences += self.start[j] != other.start[j]
        for k in range(self.nonzeros()):
            differences += self.row[k] != other.row[k]
        return differences == 0

    @cython.ccall
    def equals(self, other: Matrix) -> Bool:
        if not self.has_pattern_of(other):
            return False
        differences: Int = 0
        for k in range(self.nonzeros()):
            differences += self.value[k] != other.value[k]
        return differences == 0

    def entries(self) -> Entries:
        count, scratch = self.nonzeros(), Owner()
        col = scratch.ints(count)
        for j in range(self.n):
            for k in range(self.start[j], self.start[j + 1]):
                col[k] = j
        places = to_indices(self.row, count), to_indices(col, count)
        return Entries(*places, to_vector(self.value, count), (self.m, self.n))


@cython.ccall
def matrix_of_csc(csc: Any) -> Matrix:
    """A checked copy, without stored zeros."""
    m, n = csc.shape
    count: Int = len(csc.data)
    require_size(max(m, n, count))
    A = Matrix(m, n, 0)
    A.start, A.row = A.ints_from(csc.indptr, A.n + 1, count + 1), A.ints_from(csc.indices, count, A.m)
    A.value = A.floats_from(csc.data, count)
    kept, first = 0, 0
    for j in range(A.n):
        if A.start[0] or A.start[j + 1] < first:
            raise ValueError("the matrix has columns that start out of order")
        last_row = -1
        for k in range(first, A.start[j + 1]):
            if A.row[k] <= last_row:
                raise ValueError("the matrix has entries that are repeated or out of order")
            A.row[kept], A.value[kept], last_row = A.row[k], A.value[k], A.row[k]
            kept += A.value[k] != 0
        first, A.start[j + 1] = A.start[j + 1], kept
    return A


@cython.ccall
def matrix_of(entries: Entries) -> Matrix:
    require_size(max(entries.shape))
    col = entries.col
    is_sorted = not len(col) or (col[0] >= 0 and col[-1] <= entries.shape[1] and (col[:-1] <= col[1:]).all())
    if len(col) != len(entries.val) or not is_sorted:
        raise ValueError("the matrix has columns that are out of order or of the wrong shape")
    return matrix_of_csc(_Columns(entries.val, entries.row, entries.col_starts(), entries.shape))


class _Columns(NamedTuple):
    data: Any
    indices: Any
    indptr: Any
    shape: tuple[int, int]
