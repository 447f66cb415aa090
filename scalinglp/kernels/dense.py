"""Products of a dense matrix with a vector. A is m by n, and stored by columns, `stride` entries apart.

Memory bounds their speed, so BLAS would be no faster. Four columns are taken at a time.
"""

from __future__ import annotations

import cython

from .atomics import address
from .buffers import Owner
from .lanes import broadcast, load, load_first, multiply_add, store, sum_lanes
from .native import Bool, Floats, Int, tail
from .team import Team
from .vectors import add, fill

# A thread takes at least this many cells of a matrix at a time.
_LEAST_CELLS = 12_000
#: A product with fewer cells is not divided.
LEAST_DIVIDED_CELLS = 2 * _LEAST_CELLS
_MOST_PARTS = 32
# Shorter pieces of columns are read slowly, and fewer columns do not repay their own partial sum.
_LEAST_ROWS = 1000
_LEAST_COLUMNS = 16


@cython.cfunc
@cython.nogil
def add_columns(
    y: Floats, weight: float, A: Floats, m: Int, n: Int, stride: Int, x: Floats, step: Int
) -> None:
    """y += weight A x, where the entries of x are `step` apart."""
    whole_rows = m - m % 4
    for j in range(0, n - 3, 4):
        a0 = tail(A, j * stride)
        a1 = tail(a0, stride)
        a2 = tail(a1, stride)
        a3 = tail(a2, stride)
        x0 = weight * x[j * step]
        x1 = weight * x[(j + 1) * step]
        x2 = weight * x[(j + 2) * step]
        x3 = weight * x[(j + 3) * step]
        for i in range(0, whole_rows, 4):
            sums = multiply_add(load(a0, i), broadcast(x0), load(y, i))
            sums = multiply_add(load(a1, i), broadcast(x1), sums)
            sums = multiply_add(load(a2, i), broadcast(x2), sums)
            store(y, i, multiply_add(load(a3, i), broadcast(x3), sums))
        for i in range(whole_rows, m):
            y[i] += (a0[i] * x0 + a1[i] * x1) + (a2[i] * x2 + a3[i] * x3)
    for j in range(n - n % 4, n):
        a0 = tail(A, j * stride)
        x0 = weight * x[j * step]
        for i in range(0, whole_rows, 4):
            store(y, i, multiply_add(load(a0, i), broadcast(x0), load(y, i)))
        for i in range(whole_rows, m):
            y[i] += a0[i] * x0


@cython.cfunc
@cython.nogil
def add_dots(x: Floats, weight: float, A: Floats, m: Int, n: Int, stride: Int, y: Floats) -> None:
    """x += weight A'y"""
    odd_rows = m % 4
    whole_rows = m - odd_rows
    last_y = load_first(y, whole_rows, odd_rows)
    zero = broadcast(0.0)
    for j in range(0, n - 3, 4):
        a0 = tail(A, j * stride)
        a1 = tail(a0, stride)
        a2 = tail(a1, stride)
        a3 = tail(a2, stride)
        sums0 = multiply_add(load_first(a0, whole_rows, odd_rows), last_y, zero)
        sums1 = multiply_add(load_first(a1, whole_rows, odd_rows), last_y, zero)
        sums2 = multiply_add(load_first(a2, whole_rows, odd_rows), last_y, zero)
        sums3 = multiply_add(load_first(a3, whole_rows, odd_rows), last_y, zero)
        for i in range(0, whole_rows, 4):
            some_y = load(y, i)
            sums0 = multiply_add(load(a0, i), some_y, sums0)
            sums1 = multiply_add(load(a1, i), some_y, sums1)
            sums2 = multiply_add(load(a2, i), some_y, sums2)
            sums3 = multiply_add(load(a3, i), some_y, sums3)
        x[j] += weight * sum_lanes(sums0)
        x[j + 1] += weight * sum_lanes(sums1)
        x[j + 2] += weight * sum_lanes(sums2)
        x[j + 3] += weight * sum_lanes(sums3)
    for j in range(n - n % 4, n):
        a0 = tail(A, j * stride)
        sums0 = multiply_add(load_first(a0, whole_rows, odd_rows), last_y, zero)
        for i in range(0, whole_rows, 4):
            sums0 = multiply_add(load(a0, i), load(y, i), sums0)
        x[j] += weight * sum_lanes(sums0)


@cython.cfunc
@cython.nogil
def _add_squares(y: Floats, A: Floats, m: Int, n: Int, stride: Int, x: Floats) -> None:
    """y_i += sum_j a_ij^2 x_j"""
    for j in range(n):
        column = tail(A, j * stride)
        x_j = x[j]
        for i in range(m):
            y[i] += x_j * column[i] * column[i]


@cython.cclass
class DividedDense(Owner):
    """The same products, divided among a team's threads."""

    _team: Team
    #: A sum of columns for each group of them but the first, which adds to y itself.
    _partial_sums: Floats
    # The product that is under way.
    _A: Floats
    _m: Int
    _n: Int
    _stride: Int
    _x: Floats
    _y: Floats
    _weight: float
    _is_squared: Bool
    _row_groups: Int
    _column_groups: Int

    def __init__(self, team: Team, most_rows: Int, most_columns: Int) -> None:
        self._team = team
        is_divided = 1.0 * most_rows * most_columns >= LEAST_DIVIDED_CELLS
        self._partial_sums = self.floats(_MOST_PARTS * min(most_rows, 2 * _LEAST_ROWS) if is_divided else 0)

    @cython.cfunc
    @cython.nogil
    def set_matrix(self, A: Floats, m: Int, n: Int, stride: Int) -> None:
        self._A = A
        self._m = m
        self._n = n
        self._stride = stride

    @cython.cfunc
    @cython.nogil
    def add_columns(self, y: Floats, weight: float, x: Floats) -> None:
        """y += weight A x"""
        self._weight = weight
        self._is_squared = False
        self._sum_columns(y, x)

    @cython.cfunc
    @cython.nogil
    def add_squares(self, y: Floats, x: Floats) -> None:
        """y_i += sum_j a_ij^2 x_j"""
        self._is_squared = True
        self._sum_columns(y, x)

    @cython.cfunc
    @cython.nogil
    def add_dots(self, x: Floats, weight: float, y: Floats) -> None:
        """x += weight A'y"""
        self._x = x
        self._y = y
        self._weight = weight
        self._column_groups = _even(min(self._parts(), self._n // 4))
        self._team.run_independent(self, address(DividedDense._add_some_dots), self._column_groups)

    @cython.cfunc
    @cython.nogil
    def _sum_columns(self, y: Floats, x: Floats) -> None:
        m = self._m
        self._x = x
        self._y = y
        self._row_groups = max(1, min(self._parts(), m // _LEAST_ROWS))
        self._column_groups = _even(min(self._parts() // self._row_groups, self._n // _LEAST_COLUMNS))
        parts = self._row_groups * self._column_groups
        self._team.run_independent(self, address(DividedDense._sum_some_columns), parts)
        for group in range(1, self._column_groups):
            add(y, y, 1.0, tail(self._partial_sums, (group - 1) * m), m)

    @cython.cfunc
    @cython.nogil
    def _sum_some_columns(self, part: Int, thread: Int) -> None:
        row_group = part % self._row_groups
        column_group = part // self._row_groups
        top = self._m * row_group // self._row_groups
        height = self._m * (row_group + 1) // self._row_groups - top
        left = self._group_start(column_group)
        width = self._group_start(column_group + 1) - left
        sums = tail(self._y, top)
        if column_group:
            sums = tail(self._partial_sums, (column_group - 1) * self._m + top)
            fill(sums, 0.0, height)
        block = tail(self._A, left * self._stride + top)
        if self._is_squared:
            _add_squares(sums, block, height, width, self._stride, tail(self._x, left))
        else:
            add_columns(sums, self._weight, block, height, width, self._stride, tail(self._x, left), 1)

    @cython.cfunc
    @cython.nogil
    def _add_some_dots(self, group: Int, thread: Int) -> None:
        left = self._group_start(group)
        width = self._group_start(group + 1) - left
        block = tail(self._A, left * self._stride)
        add_dots(tail(self._x, left), self._weight, block, self._m, width, self._stride, self._y)

    @cython.cfunc
    @cython.nogil
    def _parts(self) -> Int:
        return min(_MOST_PARTS, self._m * self._n // _LEAST_CELLS)

    @cython.cfunc
    @cython.nogil
    def _group_start(self, group: Int) -> Int:
        if group == self._column_groups:
            return self._n
        return self._n * group // self._column_groups // 4 * 4


@cython.cfunc
@cython.nogil
def _even(parts: Int) -> Int:
    """Rounded down, but to at least 1. An odd part would leave one of two cores idle."""
    return max(1, parts - parts % 2)
