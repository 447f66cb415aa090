"""Solving the system with rows and columns swapped, after its singleton columns are folded into E.

A column j whose one entry is a, in row i, has x_j = w_j (a y_i - g_j), where w_j = 1 / D_j. Putting that into
A x + E y = r adds w_j a^2 to E_i, and w_j a g_j to r_i. What is left is a system of the same form for the
transpose of the other columns, with x and y in each other's parts:

    -E y + A (-x) = -r
     A'y + D (-x) = g
"""

from __future__ import annotations

import cython

from ..kernels.atomics import address
from ..kernels.buffers import Owner
from ..kernels.native import Bool, Flags, Floats, Int, Ints
from ..kernels.sparse import Matrix
from ..kernels.team import Team
from .normal import Meter, System
from .products import Operator

# A row with its singletons takes as long as this many entries of a vector operation.
_ROW_COST = 4.0


@cython.cclass
class Fold(Owner):
    """The folded columns, by rows, and the others, transposed."""

    #: Column i lists row i's folded columns, by their numbers in A.
    singletons: Matrix
    others: Ints
    transposed: Operator

    @cython.cfunc
    def load(self, A: Matrix, is_folded: Flags, team: Team) -> None:
        scratch = Owner()
        is_other = scratch.flags(A.n)
        folded = scratch.ints(A.n)
        self.others = self.ints(A.n)
        count = 0
        for j in range(A.n):
            if is_folded[j]:
                folded[count] = j
                count += 1
            else:
                self.others[j - count] = j
                is_other[j] = True
        self.singletons = A.transposed_columns(is_folded)
        self.singletons.m = A.n
        for k in range(count):
            self.singletons.row[k] = folded[self.singletons.row[k]]
        self.transposed = Operator(A.transposed_columns(is_other))
        self.transposed.set_team(team)


@cython.cclass
class Swapped(System):
    _fold: Fold
    _team: Team
    _inner: System
    #: w_j, for each entry of the fold's singletons.
    _weights: Floats
    _inner_D: Floats
    _inner_E: Floats
    _inner_g: Floats
    _inner_r: Floats
    _inner_y: Floats
    # The solve that is under way.
    _g: Floats
    _r: Floats
    _x: Floats
    _y: Floats

    def __init__(self, fold: Fold, inner: System) -> None:
        super().__init__(inner.n, fold.singletons.m)
        self.solves_per_factor = inner.solves_per_factor
        self.least_error = inner.least_error
        self.factors_columns = not inner.factors_columns
        self._fold = fold
        self._team = fold.transposed.team
        self._inner = inner
        self._weights = self.floats(fold.singletons.nonzeros())
        self._inner_D = self.floats(inner.n)
        self._inner_E = self.floats(inner.m)
        self._inner_g = self.floats(inner.n)
        self._inner_r = self.floats(inner.m)
        self._inner_y = self.floats(inner.m)

    @cython.cfunc
    @cython.nogil
    def factor(self, D: Floats, E: Floats, is_regularised: Bool, meter: Meter) -> Bool:
        self.D = D
        self.E = E
        self._team.divide_costly(self, address(Swapped._set_inner_D), 0, self.m, _ROW_COST)
        self._team.divide(self, address(Swapped._set_inner_E), 0, self._inner.m)
        return self._inner.factor(self._inner_D, self._inner_E, is_regularised, meter)

    @cython.cfunc
    @cython.nogil
    def solve(self, g: Floats, r: Floats, accuracy: float, x: Floats, y: Floats, meter: Meter) -> Bool:
        self._g = g
        self._r = r
        self._x = x
        self._y = y
        self._team.divide_costly(self, address(Swapped._set_inner_g), 0, self.m, _ROW_COST)
        self._team.divide(self, address(Swapped._set_inner_r), 0, self._inner.m)
        is_solved = self._inner.solve(self._inner_g, self._inner_r, accuracy, y, self._inner_y, meter)
        self._team.divide(self, address(Swapped._recover_others), 0, self._inner.m)
        self._team.divide_costly(self, address(Swapped._recover_singletons), 0, self.m, _ROW_COST)
        return is_solved

    @cython.cfunc
    @cython.nogil
    def _set_inner_D(self, first: Int, end: Int, results: Floats) -> None:
        start = self._fold.singletons.start
        column = self._fold.singletons.row
        a = self._fold.singletons.value
        for i in range(first, end):
            diagonal = self.E[i]
            for k in range(start[i], start[i + 1]):
                self._weights[k] = 1.0 / self.D[column[k]]
                diagonal += a[k] * a[k] * self._weights[k]
            self._inner_D[i] = diagonal

    @cython.cfunc
    @cython.nogil
    def _set_inner_E(self, first: Int, end: Int, results: Floats) -> None:
        for k in range(first, end):
            self._inner_E[k] = self.D[self._fold.others[k]]

    @cython.cfunc
    @cython.nogil
    def _set_inner_g(self, first: Int, end: Int, results: Floats) -> None:
        start = self._fold.singletons.start
        column = self._fold.singletons.row
        a = self._fold.singletons.value
        for i in range(first, end):
            right_side = self._r[i]
            for k in range(start[i], start[i + 1]):
                right_side += a[k] * self._weights[k] * self._g[column[k]]
            self._inner_g[i] = -right_side

    @cython.cfunc
    @cython.nogil
    def _set_inner_r(self, first: Int, end: Int, results: Floats) -> None:
        for k in range(first, end):
            self._inner_r[k] = self._g[self._fold.others[k]]

    @cython.cfunc
    @cython.nogil
    def _recover_others(self, first: Int, end: Int, results: Floats) -> None:
        for k in range(first, end):
            self._x[self._fold.others[k]] = -self._inner_y[k]

    @cython.cfunc
    @cython.nogil
    def _recover_singletons(self, first: Int, end: Int, results: Floats) -> None:
        start = self._fold.singletons.start
        column = self._fold.singletons.row
        a = self._fold.singletons.value
        for i in range(first, end):
            for k in range(start[i], start[i + 1]):
                self._x[column[k]] = self._weights[k] * (a[k] * self._y[i] - self._g[column[k]])
