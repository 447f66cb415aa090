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
        self.m = m
        self.n = n
        self.start = self.ints(n + 1)
        self.row = self.ints(capacity)
        self.value = self.floats(capacity)

    @cython.ccall
    @cython.nogil
    def nonzeros(self) -> Int:
        return self.start[self.n]

    @cython.cfunc
    @cython.nogil
    def times(self, x: Floats, result: Floats) -> None:
        start = self.start
        row = self.row
        value = self.value
        fill(result, 0.0, self.m)
        for j in range(self.n):
            x_j = x[j]
            for k in range(start[j], start[j + 1]):
                result[row[k]] += value[k] * x_j

    @cython.cfunc
    @cython.nogil
    def transposed_times(self, y: Floats, result: Floats) -> None:
        start = self.start
        row = self.row
        value = self.value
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
        scratch = Owner()
        every_column = scratch.flags(self.n)
        for j in range(self.n):
            every_column[j] = True
        return self.transposed_columns(every_column)

    @cython.cfunc
    def transposed_columns(self, chosen: Flags) -> Matrix:
        """The transpose of `columns(chosen)`."""
        start = self.start
        row = self.row
        value = self.value
        scratch = Owner()
        place = scratch.ints(self.m)  # each row's count, and then where its next entry goes
        count = 0
        entries = 0
        with cython.nogil:
            for j in range(self.n):
                if chosen[j]:
                    count += 1
                    entries += start[j + 1] - start[j]
                    for k in range(start[j], start[j + 1]):
                        place[row[k]] += 1

        result = Matrix(count, self.m, entries)
        new_row = result.row
        new_value = result.value
        with cython.nogil:
            for i in range(self.m):
                result.start[i + 1] = result.start[i] + place[i]
                place[i] = result.start[i]
            count = 0
            for j in range(self.n):
                if chosen[j]:
                    for k in range(start[j], start[j + 1]):
                        target = place[row[k]]
                        place[row[k]] += 1
                        new_row[target] = count
                        new_value[target] = value[k]
                    count += 1
        return result

    @cython.cfunc
    def columns(self, chosen: Flags) -> Matrix:
        """The submatrix of the chosen columns, renumbered."""
        count = 0
        entries = 0
        for j in range(self.n):
            if chosen[j]:
                count += 1
                entries += self.start[j + 1] - self.start[j]
        result = Matrix(self.m, count, entries)
        column = 0
        used = 0
        for j in range(self.n):
            if chosen[j]:
                for k in range(self.start[j], self.start[j + 1]):
                    result.row[used] = self.row[k]
                    result.value[used] = self.value[k]
                    used += 1
                column += 1
                result.start[column] = used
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
        count = self.nonzeros()
        scratch = Owner()
        col = scratch.ints(count)
        for j in range(self.n):
            for k in range(self.start[j], self.start[j + 1]):
                col[k] = j
        rows = to_indices(self.row, count)
        return Entries(rows, to_indices(col, count), to_vector(self.value, count), (self.m, self.n))


@cython.ccall
def matrix_of_csc(csc: Any) -> Matrix:
    """A checked copy, without stored zeros."""
    m, n = csc.shape
    count: Int = len(csc.data)
    require_size(max(m, n, count))
    A = Matrix(m, n, 0)
    A.start = A.ints_from(csc.indptr, A.n + 1, count + 1)
    A.row = A.ints_from(csc.indices, count, A.m)
    A.value = A.floats_from(csc.data, count)
    kept = 0
    first = 0
    for j in range(A.n):
        end: Int = A.start[j + 1]
        if A.start[0] or end < first:
            raise ValueError("the matrix has columns that start out of order")
        last_row = -1
        for k in range(first, end):
            if A.row[k] <= last_row:
                raise ValueError("the matrix has entries that are repeated or out of order")
            last_row = A.row[k]
            A.row[kept] = A.row[k]
            A.value[kept] = A.value[k]
            kept += A.value[k] != 0
        A.start[j + 1] = kept
        first = end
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
