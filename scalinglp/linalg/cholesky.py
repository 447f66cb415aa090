"""The factor K = L S L', where S is +1 or -1 on each supernode: left-looking (Ng and Peyton, 1993).

A pivot that rounding has made too small, or of the wrong sign, is repaired where it is met.
"""

from __future__ import annotations

import cython

from ..kernels.blas import LEAST_BLAS_VECTOR, add_columns, add_trapezoid, times_vector
from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import Bool, Floats, Int, Ints, int_tail, sqrt, tail
from ..kernels.vectors import dot, fill, fill_ints
from .symbolic import WIDEST, Structure

# Products with fewer multiplications than this are faster in a loop than in a call of BLAS.
_LEAST_BLAS_PRODUCT = 1000
_NARROW = 8
# From this many operations, a factorisation gains from BLAS's threads.
_THREADED_FLOPS = 3e8
# The clock is read after about this many multiplications.
_WORK_BETWEEN_CHECKS = 2e7
# A pivot below its floor becomes this many times the floor, or its own size if that is more.
_REPAIR = 1e3


@cython.cclass
class Factor(Owner):
    structure: Structure
    #: The lower triangle of K, in the structure's panels. `factor` overwrites it with L.
    values: Floats
    #: For each column, the least pivot that is trusted.
    floor: Floats
    #: Where each row stands in the supernode that was last opened.
    place: Ints
    _may_thread: Bool
    _inverse: Floats
    _work: Floats
    _x: Floats
    # Finished supernodes wait in a list at the next one that they update, from their row `_reached` on.
    _waiting: Ints
    _next: Ints
    _reached: Ints

    def __init__(self, structure: Structure) -> None:
        n, count, tallest = structure.n, structure.count, structure.tallest
        self.structure, self._may_thread = structure, structure.flops >= _THREADED_FLOPS
        self.values = self.floats(structure.panel_start[count])
        self.floor, self._inverse, self._x = self.floats(n), self.floats(n), self.floats(n)
        self._work, self.place = self.floats(tallest * min(tallest, WIDEST)), self.ints(n)
        self._waiting, self._next, self._reached = self.ints(count), self.ints(count), self.ints(count)

    @cython.cfunc
    @cython.nogil
    def open(self, s: Int) -> Int:
        """Set `place` for a supernode, and return its height."""
        rows, place = int_tail(self.structure.rows, self.structure.row_start[s]), self.place
        height = self.structure.row_start[s + 1] - self.structure.row_start[s]
        for k in range(height):
            place[rows[k]] = k
        return height

    @cython.cfunc
    @cython.nogil
    def factor(self, clock: Clock) -> Bool:
        """False if the clock has ended it."""
        first, work = self.structure.first, 0.0
        fill_ints(self._waiting, -1, self.structure.count)
        for s in range(self.structure.count):
            panel, width = tail(self.values, self.structure.panel_start[s]), first[s + 1] - first[s]
            height = self.structure.row_start[s + 1] - self.structure.row_start[s]
            source: Int = self._waiting[s]
            if source >= 0:
                self.open(s)
            while source >= 0:
                following = self._next[source]
                work += self._update(source, s, panel, height)
                source = following
            if self._sign(s) < 0:
                for k in range(height * width):
                    panel[k] = -panel[k]
            self._factor_panel(panel, height, height, width, first[s])
            self._pass_on(s, width)
            if work > _WORK_BETWEEN_CHECKS:
                work = 0.0
                if clock.is_up():
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    def solve(self, rhs: Floats, result: Floats) -> None:
        x, node, n = self._x, self.structure.node, self.structure.n
        for j in range(n):
            x[j] = rhs[node[j]]
        self._forward(x)
        for i in range(self.structure.positive, n):
            x[self.structure.position[i]] *= -1.0
        self._backward(x)
        for j in range(n):
            result[node[j]] = x[j]

    @cython.cfunc
    @cython.nogil
    def _sign(self, s: Int) -> float:
        return 1.0 if self.structure.node[self.structure.first[s]] < self.structure.positive else -1.0

    @cython.cfunc
    @cython.nogil
    def _pass_on(self, s: Int, reached: Int) -> None:
        k = self.structure.row_start[s] + reached
        if k < self.structure.row_start[s + 1]:
            target = self.structure.supernode_of[self.structure.rows[k]]
            self._reached[s], self._next[s] = reached, self._waiting[target]
            self._waiting[target] = s

    @cython.cfunc
    @cython.nogil
    def _update(self, source: Int, s: Int, panel: Floats, height: Int) -> float:
        """Subtract the source's term of L S L' from the open supernode. Returns the work that it took."""
        place, work, reached = self.place, self._work, self._reached[source]
        first, end = self.structure.first[s], self.structure.first[s + 1]
        stride = self.structure.row_start[source + 1] - self.structure.row_start[source]
        depth = self.structure.first[source + 1] - self.structure.first[source]
        rows = int_tail(self.structure.rows, self.structure.row_start[source] + reached)
        L, weight = tail(self.values, self.structure.panel_start[source] + reached), -self._sign(source)
        m, n = stride - reached, 1
        while n < m and rows[n] < end:
            n += 1
        self._pass_on(source, reached + n)

        if depth == 1:
            for a in range(n):
                column, multiplier = tail(panel, (rows[a] - first) * height), weight * L[a]
                for b in range(a, m):
                    column[place[rows[b]]] += multiplier * L[b]
        elif m * n * depth < _LEAST_BLAS_PRODUCT or n == 1:
            for a in range(n):
                column = tail(panel, (rows[a] - first) * height)
                fill(work, 0.0, m - a)
                add_columns(work, weight, tail(L, a), m - a, depth, stride, tail(L, a), stride)
                for b in range(a, m):
                    column[place[rows[b]]] += work[b - a]
        elif place[rows[m - 1]] - place[rows[0]] == m - 1:
            corner = tail(panel, place[rows[0]] * (height + 1))
            add_trapezoid(m, n, depth, weight, L, stride, 1.0, corner, height, self._may_thread)
        else:
            add_trapezoid(m, n, depth, weight, L, stride, 0.0, work, m, self._may_thread)
            for a in range(n):
                column, change = tail(panel, (rows[a] - first) * height), tail(work, a * m)
                for b in range(a, m):
                    column[place[rows[b]]] += change[b]
        return 1.0 * m * n * (depth + 10)

    @cython.cfunc
    @cython.nogil
    def _factor_panel(self, panel: Floats, stride: Int, height: Int, width: Int, first: Int) -> None:
        if width > _NARROW and height * width * width >= 8 * _LEAST_BLAS_PRODUCT:
            left = (width + _NARROW) // (2 * _NARROW) * _NARROW
            right = tail(panel, left * (stride + 1))
            self._factor_panel(panel, stride, height, left, first)
            add_trapezoid(
                height - left,
                width - left,
                left,
                -1.0,
                tail(panel, left),
                stride,
                1.0,
                right,
                stride,
                self._may_thread,
            )
            self._factor_panel(right, stride, height - left, width - left, first + left)
            return
        for j in range(width):
            column = tail(panel, j * (stride + 1))
            if j:
                add_columns(column, -1.0, tail(panel, j), height - j, j, stride, tail(panel, j), stride)
            pivot = column[0]
            if pivot < self.floor[first + j]:
                pivot = max(-pivot, self.floor[first + j]) * _REPAIR
            inverse = self._inverse[first + j] = 1.0 / sqrt(pivot)
            for k in range(1, height - j):
                column[k] *= inverse

    @cython.cfunc
    @cython.nogil
    def _forward(self, x: Floats) -> None:
        first, row_start, rows = self.structure.first, self.structure.row_start, self.structure.rows
        inverse, work, offset = self._inverse, self._work, 0
        for s in range(self.structure.count):
            j, width, height = first[s], first[s + 1] - first[s], row_start[s + 1] - row_start[s]
            panel, below = tail(self.values, offset), int_tail(rows, row_start[s])
            offset += width * height
            if width <= 2:
                for a in range(width):
                    x_j = x[j + a] = x[j + a] * inverse[j + a]
                    for k in range(a + 1, height):
                        x[below[k]] -= panel[a * height + k] * x_j
                continue
            own = tail(x, j)
            for a in range(width):
                x_j = own[a] = own[a] * inverse[j + a]
                for k in range(a + 1, width):
                    own[k] -= panel[a * height + k] * x_j
            fill(work, 0.0, height - width)
            add_columns(work, 1.0, tail(panel, width), height - width, width, height, own, 1)
            for k in range(width, height):
                x[below[k]] -= work[k - width]

    @cython.cfunc
    @cython.nogil
    def _backward(self, x: Floats) -> None:
        first, row_start, rows = self.structure.first, self.structure.row_start, self.structure.rows
        inverse, work = self._inverse, self._work
        for s in reversed(range(self.structure.count)):
            j, width, height = first[s], first[s + 1] - first[s], row_start[s + 1] - row_start[s]
            panel, below = tail(self.values, self.structure.panel_start[s]), int_tail(rows, row_start[s])
            if width <= 2:
                for a in reversed(range(width)):
                    known = 0.0
                    for k in reversed(range(a + 1, height)):
                        known += panel[a * height + k] * x[below[k]]
                    x[j + a] = (x[j + a] - known) * inverse[j + a]
                continue
            for k in range(height):
                work[k] = x[below[k]]
            end: Int = height
            if (height - width) * width >= LEAST_BLAS_VECTOR:
                lower, end = tail(panel, width), width
                times_vector(True, height - width, width, -1.0, lower, height, tail(work, width), 1.0, work)
            for a in reversed(range(width)):
                known = dot(tail(panel, a * (height + 1) + 1), tail(work, a + 1), end - a - 1)
                x[j + a] = work[a] = (work[a] - known) * inverse[j + a]
