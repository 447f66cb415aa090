"""The factors of a basis B of K = [A, -I], with Forrest and Tomlin's (1972) updates.

Each pivot has a slot, and L and U are triangular in the order of the slots. An update retires one slot and
opens another, with a new row of L and a new column of U, so nothing is ever deleted. A solve visits only
the slots that it has touched. Results are indexed by variable.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np

from ..kernels.arrays import Indices, Vector, distinct
from ..kernels.buffers import Owner, to_indices, to_vector
from ..kernels.clock import Clock
from ..kernels.native import Bool, Floats, Int, Ints, Longs, bit, highest_bit, lowest_bit
from ..kernels.sparse import Matrix
from ..kernels.vectors import fill, fill_ints
from .elimination import NEGLIGIBLE, Elimination
from .storage import Packed, PackedVectors, Scaled

# An update whose pivot is off by this share gives way to new factors.
_DRIFT = 1e-8


@cython.cfunc
@cython.nogil
def _first_bit(words: Longs, k: Int, backward: Bool) -> Int:
    return 64 * k + (highest_bit(words[k]) if backward else lowest_bit(words[k]))


@cython.cclass
class LU(Owner):
    """`factor` gives it a basis. Once the clock has stopped the run, its results mean nothing."""

    m: Int
    K: Matrix
    clock: Clock
    #: Each variable's slot, or -1 if it is nonbasic.
    slot: Ints
    #: What `find_column` or `find_row` last found.
    rates: Packed
    updates: Int
    #: How often new factors have had to change the basis.
    repairs: Int
    _Kt: Matrix
    _pivots: Elimination
    _L_rows: PackedVectors
    _U_columns: PackedVectors
    _identity: PackedVectors
    _slots: Int
    _variable: Ints
    _row_slot: Ints
    _chosen: Ints
    _x: Floats
    # A bit for each entry of `_x` that may be nonzero, and one for each word of those bits.
    _marks: Longs
    _groups: Longs
    # Half-finished solves that an update needs, and the variables that they are for.
    _spike: Packed
    _eta: Packed
    _spike_of: Int
    _eta_of: Int
    _entries: Int
    _waste: float

    def __init__(self, lp: Scaled, clock: Clock) -> None:
        K, m, n = lp.K, lp.K.m, lp.K.n - lp.K.m
        self.K, self.m, self.clock, self._slots = K, m, clock, m + 100 + m // 4
        self._Kt, self._pivots, size = K.transposed(), Elimination(K, self._slots, clock), self._slots + n
        self._L_rows, self._U_columns = (
            PackedVectors(self._slots, m, clock),
            PackedVectors(self._slots, 4 * m, clock),
        )
        self.slot, self._variable, self._row_slot = self.ints(n + m), self.ints(self._slots), self.ints(m)
        self._chosen, self._x, self._marks = self.ints(size), self.floats(size), self.longs(size // 64 + 1)
        self.rates, self._spike, self._eta = Packed(size), Packed(self._slots), Packed(self._slots)
        self._groups, self._identity = self.longs(size // 4096 + 1), PackedVectors(n + m, 0, clock)
        self.updates = self.repairs = 0
        fill_ints(self.slot, -1, n + m)

    def factor(self, variables: Any) -> None:
        """Make a basis of as many of these as are independent, and of other rows' activities."""
        owner, variables = Owner(), distinct(variables)
        count: Int = len(variables)
        chosen = owner.ints_from(variables, count, self.K.n)
        with cython.nogil:
            self.factor_columns(chosen, count, count == self.m)
        self.check_time()

    def basic(self) -> Indices:
        return np.flatnonzero(to_indices(self.slot, self.K.n) >= 0)

    def solve(self, b: Vector) -> Vector:
        """The v with Kv = b that is zero off the basis."""
        owner = Owner()
        v = owner.floats(self.K.n)
        self.add_solution(owner.floats_from(b, self.m), 1.0, v)
        return to_vector(v, self.K.n)

    def column(self, j: Int) -> tuple[Indices, Vector]:
        """Basic variables, and their changes for a unit of this nonbasic one."""
        self.find_column(self._checked(j, False))
        return to_indices(self.rates.index, self.rates.count), to_vector(self.rates.value, self.rates.count)

    def row(self, p: Int) -> tuple[Indices, Vector]:
        """Nonbasic variables, and the changes of their reduced costs for a unit of this basic one's."""
        self.find_row(self._checked(p, True))
        return to_indices(self.rates.index, self.rates.count), to_vector(self.rates.value, self.rates.count)

    def exchange(self, leaving: Int, entering: Int) -> None:
        basic, rates = self.column(entering)
        self.update(self._checked(leaving, True), entering, rates[basic == leaving].sum())
        self.check_time()

    def check_time(self) -> None:
        self.clock.reraise()
        if self.clock.has_expired:
            raise TimeoutError("time_limit was reached")

    def _checked(self, j: Int, is_basic: Bool) -> Int:
        if not 0 <= j < self.K.n or (self.slot[j] >= 0) != is_basic:
            raise ValueError(f"{j} is not a {'basic' if is_basic else 'nonbasic'} variable")
        return j

    @cython.cfunc
    @cython.nogil
    def factor_columns(self, chosen: Ints, count: Int, is_basis: Bool) -> None:
        """`chosen` is used up."""
        m = self.m
        self._pivots.run(self.K, chosen, count, is_basis)
        for s in range(m + self.updates):
            self.slot[self._variable[s]] = -1
        for s in range(m):
            i = self._pivots.row[s]
            j: Int = chosen[self._pivots.column[s] - m] if s < self._pivots.rank else self.K.n - m + i
            self._row_slot[i], self._variable[s], self.slot[j] = s, j, s
        for c in range(count):
            chosen[c] = self.slot[chosen[c]]
        self._pivots.below.renumber_and_transpose(m, self._row_slot, 0, self._L_rows)
        self._pivots.beside.renumber_and_transpose(m, chosen, m, self._U_columns)
        self._entries = self._L_rows.used + self._U_columns.used
        self.updates, self._spike_of, self._eta_of, self._waste = 0, -1, -1, 0.0

    @cython.cfunc
    @cython.nogil
    def add_solution(self, b: Floats, weight: float, v: Floats) -> None:
        for i in range(self.m):
            self._add(self._row_slot[i], weight * b[i])
        self._spike_of = -1
        self._solve(0.0)
        for k in range(self.rates.count):
            v[self.rates.index[k]] += self.rates.value[k]

    @cython.cfunc
    @cython.nogil
    def find_prices(self, c: Floats, y: Floats) -> None:
        for s in range(self.m + self.updates):
            self._add(s, c[self._variable[s]])
        self._eta_of = -1
        self._substitute(self._pivots.beside, False, True, 0.0, self._eta)
        self._solve_transposed(0.0)
        fill(y, 0.0, self.m)
        for k in range(self.rates.count):
            if self.rates.index[k] < self.m:
                y[self._pivots.row[self.rates.index[k]]] = self.rates.value[k]

    @cython.cfunc
    @cython.nogil
    def find_column(self, j: Int) -> None:
        self._add_column(j)
        self._solve(NEGLIGIBLE)

    @cython.cfunc
    @cython.nogil
    def find_row(self, p: Int) -> None:
        self._find_eta(p)
        self._solve_transposed(NEGLIGIBLE)
        start, column, value = self._Kt.start, self._Kt.row, self._Kt.value
        for k in range(self.rates.count):
            if self.rates.index[k] < self.m:
                i, price = self._pivots.row[self.rates.index[k]], self.rates.value[k]
                for place in range(start[i], start[i + 1]):
                    if self.slot[column[place]] < 0:
                        self._add(column[place], price * value[place])
        self._substitute(self._identity, False, False, NEGLIGIBLE, self.rates)

    @cython.cfunc
    @cython.nogil
    def update(self, leaving: Int, entering: Int, rate: float) -> None:
        """`rate` is the tableau's entry for the two, of either sign."""
        if self._spike_of != entering:
            self._add_column(entering)
            self._substitute(self._pivots.below, False, False, NEGLIGIBLE, self._spike)
        if self._eta_of != leaving:
            self._find_eta(leaving)
        old, new, diagonal, pivot = self.slot[leaving], self.m + self.updates, self._pivots.diagonal, 0.0
        self._pivots.below.open(new, 0)
        self._pivots.beside.open(new, 0)
        self._L_rows.open(new, self._eta.count)
        self._U_columns.open(new, self._spike.count)
        for k in range(self._eta.count):
            s, entry = self._eta.index[k], -diagonal[old] * self._eta.value[k]
            self._L_rows.append(new, s, entry)
            self._pivots.below.append(s, new, entry)
            self._x[s] = entry
        for k in range(self._spike.count):
            s, entry = self._spike.index[k], -self._spike.value[k]
            pivot -= self._x[s] * entry
            if s != old and diagonal[s] != 0:
                self._U_columns.append(new, s, entry)
                self._pivots.beside.append(s, new, entry)
        for k in range(self._eta.count):
            self._x[self._eta.index[k]] = 0.0
        is_sound = abs(abs(pivot) - abs(rate * diagonal[old])) < _DRIFT * abs(pivot)
        diagonal[old], diagonal[new], self._variable[new] = 0.0, pivot, entering
        self.slot[leaving], self.slot[entering] = -1, new
        self.updates, self._spike_of, self._eta_of = self.updates + 1, -1, -1
        if not is_sound or new + 1 == self._slots or self._waste > self._pivots.work:
            count = 0
            for s in range(new + 1):
                self._chosen[count], count = self._variable[s], count + (self.slot[self._variable[s]] == s)
            self.factor_columns(self._chosen, count, True)
            self.repairs += self._pivots.rank < self.m

    @cython.cfunc
    @cython.nogil
    def _add(self, s: Int, value: float) -> None:
        if self._x[s] == 0:
            self._marks[s >> 6] |= bit(s & 63)
            self._groups[s >> 12] |= bit((s >> 6) & 63)
        self._x[s] += value

    @cython.cfunc
    @cython.nogil
    def _add_column(self, j: Int) -> None:
        """Negated, since the basic variables must make up for it."""
        self._spike_of = j
        for k in range(self.K.start[j], self.K.start[j + 1]):
            self._add(self._row_slot[self.K.row[k]], -self.K.value[k])

    @cython.cfunc
    @cython.nogil
    def _find_eta(self, p: Int) -> None:
        self._eta_of = p
        self._add(self.slot[p], 1.0)
        self._substitute(self._pivots.beside, False, True, NEGLIGIBLE, self._eta)

    @cython.cfunc
    @cython.nogil
    def _solve(self, least: float) -> None:
        self._substitute(self._pivots.below, False, False, least, self._spike)
        for k in range(self._spike.count):
            self._add(self._spike.index[k], self._spike.value[k])
        self._substitute(self._U_columns, True, True, least, self.rates)
        for k in range(self.rates.count):
            self.rates.index[k] = self._variable[self.rates.index[k]]

    @cython.cfunc
    @cython.nogil
    def _solve_transposed(self, least: float) -> None:
        for k in range(self._eta.count):
            self._add(self._eta.index[k], self._eta.value[k])
        self._substitute(self._L_rows, True, False, least, self.rates)

    @cython.cfunc
    @cython.nogil
    def _substitute(
        self, lines: PackedVectors, backward: Bool, divides: Bool, least: float, result: Packed
    ) -> None:
        """Solve with a triangle, for what `_add` gathered. Entries of up to `least` are dropped."""
        x, marks, diagonal = self._x, self._marks, self._pivots.diagonal
        count, work = 0, 0
        for step in range(lines.count // 4096 + 1):
            group = lines.count // 4096 - step if backward else step
            while self._groups[group]:
                word = _first_bit(self._groups, group, backward)
                while marks[word]:
                    s = _first_bit(marks, word, backward)
                    marks[word] ^= bit(s & 63)
                    entry, x[s] = x[s], 0.0
                    if abs(entry) <= least or (divides and diagonal[s] == 0):
                        continue
                    entry = entry / diagonal[s] if divides else entry
                    result.index[count], result.value[count], count = s, entry, count + 1
                    work += 8 + lines.length[s]
                    for k in range(lines.start[s], lines.start[s] + lines.length[s]):
                        self._add(lines.index[k], -entry * lines.value[k])
                self._groups[group] ^= bit(word & 63)
        result.count = count
        # Updates are charged their share of the entries. New factors come once that adds up to their cost.
        self._waste += work * (1.0 - (self._entries + 1.0) / (self._L_rows.used + self._U_columns.used + 1.0))
