"""The factors of a basis B of K = [A, -I], with Forrest and Tomlin's (1972) updates.

Each pivot has a slot, and L and U are triangular in the order of the slots. An update retires one slot, by
a zero on the diagonal, and opens another, with a new row of L and a new column of U. So nothing is ever
deleted. A solve visits only the slots that it has touched. Results are indexed by variable.

The tableau is -inv(B) K. Its entries are called rates: they tell how fast one variable follows another.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np

from ..kernels.arrays import Indices, Vector, distinct
from ..kernels.buffers import Owner, to_indices, to_vector
from ..kernels.clock import Clock
from ..kernels.native import Bool, Flags, Floats, Int, Ints, Longs, bit, highest_bit, lowest_bit
from ..kernels.sparse import Matrix
from ..kernels.vectors import fill, fill_ints
from .elimination import Elimination
from .factors import NEGLIGIBLE, Factors
from .scaled import ScaledLP
from .storage import SparseLines, SparseVector

#: The signs that a number may have, as bits.
POSITIVE = 1
NEGATIVE = 2
#: The slot of a nonbasic variable, and any other variable or slot that is absent.
NONE = -1

# An update whose pivot is off by this share gives way to new factors.
_DRIFT = 1e-8
# There are slots for this many updates, and one more for every few rows.
_LEAST_UPDATES = 100
_ROWS_PER_UPDATE = 4
# What visiting a slot costs, beside its entries.
_WORK_PER_SLOT = 8
# A word has 2**6 bits, and a group of words 2**12.
_WORD_SHIFT = 6
_GROUP_SHIFT = 12
_LAST_BIT = 63


@cython.cfunc
@cython.nogil
def signs_times(signs: Int, factor: float) -> Int:
    """Those that a number may have after it is multiplied by the factor, which is not zero."""
    if factor > 0 or signs == 0 or signs == POSITIVE + NEGATIVE:
        return signs
    return POSITIVE + NEGATIVE - signs


@cython.cfunc
@cython.nogil
def _first_bit(words: Longs, k: Int, backward: Bool) -> Int:
    """The place, counted through all the words, of the first or last bit that is set in word k."""
    return (k << _WORD_SHIFT) + (highest_bit(words[k]) if backward else lowest_bit(words[k]))


@cython.cclass
class LU(Owner):
    """`factor` gives it a basis. Once the clock has stopped the run, its results mean nothing."""

    m: Int
    K: Matrix
    K_transposed: Matrix
    clock: Clock
    #: Each variable's slot, or NONE if it is nonbasic.
    slot: Ints
    #: The column or row of the tableau that was last found.
    rates: SparseVector
    #: Since the factors were made.
    updates: Int
    #: How often new factors have had to change the basis.
    repairs: Int
    #: About how many operations all the solves have taken.
    work: Int
    elimination: Elimination
    _factors: Factors
    _L_rows: SparseLines
    _U_columns: SparseLines
    _no_lines: SparseLines
    _slots: Int
    _variable_in_slot: Ints
    _slot_of_row: Ints
    _basic: Ints
    # The right-hand side of the next substitution. It has a bit in `_marks` for each entry that may be
    # nonzero, and a bit in `_groups` for each word of `_marks` that is.
    _rhs: Floats
    _marks: Longs
    _groups: Longs
    # An update needs inv(L) times the entering column, the spike, and the leaving slot's row of inv(U), the
    # eta. Finding a column or row of the tableau leaves them behind, for the variables named here.
    _spike: SparseVector
    _eta: SparseVector
    _spike_of: Int
    _eta_of: Int
    _new_L_row: Floats
    _fresh_entries: Int
    # The share of the work since the factors were made that is owed to updates.
    _work_on_updates: float

    def __init__(self, lp: ScaledLP, clock: Clock) -> None:
        K = lp.K
        m = K.m
        slots = m + _LEAST_UPDATES + m // _ROWS_PER_UPDATE
        longest = max(slots, K.n)
        self.m = m
        self.K = K
        self.K_transposed = K.transposed()
        self.clock = clock
        self.slot = self.ints(K.n)
        fill_ints(self.slot, NONE, K.n)
        self.rates = SparseVector(longest)
        self.updates = 0
        self.repairs = 0
        self.work = 0
        self.elimination = Elimination(K, slots, clock)
        self._factors = self.elimination.factors
        self._L_rows = SparseLines(slots, m, clock)
        self._U_columns = SparseLines(slots, 4 * m, clock)  # a guess: it can grow
        self._no_lines = SparseLines(K.n, 0, clock)
        self._slots = slots
        self._variable_in_slot = self.ints(slots)
        self._slot_of_row = self.ints(m)
        self._basic = self.ints(m)
        self._rhs = self.floats(longest)
        self._marks = self.longs((longest >> _WORD_SHIFT) + 1)
        self._groups = self.longs((longest >> _GROUP_SHIFT) + 1)
        self._spike = SparseVector(slots)
        self._eta = SparseVector(slots)
        self._new_L_row = self.floats(slots)

    def factor(self, variables: Any) -> None:
        """Make a basis of as many of these as are independent, and of other rows' activities."""
        owner = Owner()
        variables = distinct(variables)
        count: Int = len(variables)
        chosen = owner.ints_from(variables, count, self.K.n)
        with cython.nogil:
            self.factor_columns(chosen, count, count == self.m)
        self.check_time()

    def basic(self) -> Indices:
        return np.flatnonzero(to_indices(self.slot, self.K.n) != NONE)

    def solve(self, b: Vector) -> Vector:
        """The v with Kv = b that is zero off the basis."""
        owner = Owner()
        v = owner.floats(self.K.n)
        self.add_solution(owner.floats_from(b, self.m), 1.0, v)
        return to_vector(v, self.K.n)

    def column(self, j: Int) -> tuple[Indices, Vector]:
        """Basic variables, and their changes for a unit of this nonbasic one."""
        self._require(j, False)
        self.find_column(j)
        return self.rates.to_arrays()

    def row(self, p: Int) -> tuple[Indices, Vector]:
        """Nonbasic variables, and the changes of their reduced costs for a unit of this basic one's."""
        self._require(p, True)
        self.find_row(p)
        return self.rates.to_arrays()

    def exchange(self, leaving: Int, entering: Int) -> None:
        self._require(leaving, True)
        basic, rates = self.column(entering)
        self.update(leaving, entering, rates[basic == leaving].sum())
        self.check_time()

    def check_time(self) -> None:
        self.clock.reraise()
        if self.clock.has_expired:
            raise TimeoutError("time_limit was reached")

    def _require(self, j: Int, is_basic: Bool) -> None:
        if not 0 <= j < self.K.n or self.is_basic(j) != is_basic:
            raise ValueError(f"{j} is not a {'basic' if is_basic else 'nonbasic'} variable")

    @cython.cfunc
    @cython.nogil
    def is_basic(self, j: Int) -> Bool:
        return self.slot[j] != NONE

    @cython.cfunc
    @cython.nogil
    def factor_columns(self, chosen: Ints, count: Int, is_basis: Bool) -> None:
        """Each variable in `chosen` is overwritten by its slot."""
        m = self.m
        first_activity = self.K.n - m
        self.elimination.run(self.K, chosen, count, is_basis)
        for s in range(m + self.updates):
            self.slot[self._variable_in_slot[s]] = NONE
        for s in range(m):
            i = self._factors.row[s]
            j: Int = chosen[self._factors.column[s] - m] if s < self._factors.rank else first_activity + i
            self._slot_of_row[i] = s
            self._variable_in_slot[s] = j
            self.slot[j] = s
        for c in range(count):
            chosen[c] = self.slot[chosen[c]]
        self._factors.L_columns.renumber(m, self._slot_of_row, 0)
        self._factors.L_columns.transpose(m, self._L_rows)
        self._factors.U_rows.renumber(m, chosen, m)
        self._factors.U_rows.transpose(m, self._U_columns)
        self._fresh_entries = self._L_rows.used + self._U_columns.used
        self._work_on_updates = 0.0
        self._spike_of = NONE
        self._eta_of = NONE
        self.updates = 0

    @cython.cfunc
    @cython.nogil
    def refactor(self) -> None:
        """If the basis has become singular, activities replace some of it."""
        count = 0
        for s in range(self.m + self.updates):
            if self.slot[self._variable_in_slot[s]] == s:
                self._basic[count] = self._variable_in_slot[s]
                count += 1
        self.factor_columns(self._basic, count, True)
        self.repairs += self._factors.rank < self.m

    @cython.cfunc
    @cython.nogil
    def factor_work(self) -> Int:
        """About how many operations new factors would take."""
        return self._factors.work

    @cython.cfunc
    @cython.nogil
    def add_solution(self, b: Floats, weight: float, v: Floats) -> None:
        """The basic entries of v gain weight * inv(B) b."""
        for i in range(self.m):
            self._add(self._slot_of_row[i], weight * b[i])
        self._spike_of = NONE
        self._solve(0.0)
        for k in range(self.rates.count):
            v[self.rates.index[k]] += self.rates.value[k]

    @cython.cfunc
    @cython.nogil
    def find_prices(self, c: Floats, y: Floats) -> None:
        """Solve B'y = c, for the basic entries of c."""
        for s in range(self.m + self.updates):
            self._add(s, c[self._variable_in_slot[s]])
        self._eta_of = NONE
        self._solve_U_transposed(0.0)
        self._solve_L_transposed(0.0)
        fill(y, 0.0, self.m)
        for k in range(self.rates.count):
            if self.rates.index[k] < self.m:
                y[self._factors.row[self.rates.index[k]]] = self.rates.value[k]

    @cython.cfunc
    @cython.nogil
    def find_column(self, j: Int) -> None:
        self._spike_of = j
        self._subtract_column(j, 1.0)
        self._solve(NEGLIGIBLE)

    @cython.cfunc
    @cython.nogil
    def find_row(self, p: Int) -> None:
        self._find_eta(p)
        self._finish_row()

    @cython.cfunc
    @cython.nogil
    def find_sum_of_columns(self, weights: SparseVector) -> None:
        """The columns of the nonbasic variables, times their weights. Basic ones are passed over."""
        for k in range(weights.count):
            if not self.is_basic(weights.index[k]):
                self._subtract_column(weights.index[k], weights.value[k])
        self._spike_of = NONE
        self._solve(NEGLIGIBLE)

    @cython.cfunc
    @cython.nogil
    def find_sum_of_rows(self, weights: SparseVector) -> None:
        """The rows of the basic variables, times their weights. Nonbasic ones are passed over."""
        for k in range(weights.count):
            if self.is_basic(weights.index[k]):
                self._add(self.slot[weights.index[k]], weights.value[k])
        self._eta_of = NONE
        self._solve_U_transposed(NEGLIGIBLE)
        self._finish_row()

    @cython.cfunc
    @cython.nogil
    def spread_signs(self, signs: Flags, by_slot: Flags) -> None:
        """From the ways in which each nonbasic variable can move, set those in which each basic one may.

        It is a solve with signs in place of numbers. Terms are not seen to cancel, so it may allow too much.
        The factors must have no updates. `by_slot` is room for m flags.
        """
        for s in range(self.m):
            by_slot[s] = 0
        for j in range(self.K.n):
            if signs[j] and not self.is_basic(j):
                for k in range(self.K.start[j], self.K.start[j + 1]):
                    by_slot[self._slot_of_row[self.K.row[k]]] |= signs_times(signs[j], -self.K.value[k])
        for s in range(self.m):
            self._spread_along(self._factors.L_columns, s, by_slot)
        for s in reversed(range(self.m)):
            by_slot[s] = signs_times(by_slot[s], self._factors.diagonal[s])
            self._spread_along(self._U_columns, s, by_slot)
            signs[self._variable_in_slot[s]] = by_slot[s]

    @cython.cfunc
    @cython.nogil
    def _spread_along(self, lines: SparseLines, s: Int, by_slot: Flags) -> None:
        if by_slot[s]:
            for k in range(lines.start[s], lines.end(s)):
                by_slot[lines.index[k]] |= signs_times(by_slot[s], -lines.value[k])

    @cython.cfunc
    @cython.nogil
    def update(self, leaving: Int, entering: Int, rate: float) -> None:
        """`rate` is the tableau's entry for the two, of either sign. It serves as a check."""
        if self._spike_of != entering:
            self._subtract_column(entering, 1.0)
            self._solve_L(NEGLIGIBLE)
        if self._eta_of != leaving:
            self._find_eta(leaving)
        diagonal = self._factors.diagonal
        old: Int = self.slot[leaving]
        new = self.m + self.updates
        pivot = self._open_slot(new, old)
        expected = rate * diagonal[old]  # the determinant of B changes by the rate
        is_sound = abs(abs(pivot) - abs(expected)) < _DRIFT * abs(pivot)

        diagonal[old] = 0.0
        diagonal[new] = pivot
        self._variable_in_slot[new] = entering
        self.slot[leaving] = NONE
        self.slot[entering] = new
        self._spike_of = NONE
        self._eta_of = NONE
        self.updates += 1
        if not is_sound or new + 1 == self._slots or self._work_on_updates > self._factors.work:
            self.refactor()

    @cython.cfunc
    @cython.nogil
    def _open_slot(self, new: Int, old: Int) -> float:
        """Its row of L, from the eta, cancels the old slot's row of U. Its column of U is the spike.

        Returns its pivot.
        """
        diagonal = self._factors.diagonal
        self._factors.L_columns.open(new, 0)
        self._factors.U_rows.open(new, 0)
        self._L_rows.open(new, self._eta.count)
        self._U_columns.open(new, self._spike.count)
        for k in range(self._eta.count):
            s = self._eta.index[k]
            entry = -diagonal[old] * self._eta.value[k]
            self._L_rows.append(new, s, entry)
            self._factors.L_columns.append(s, new, entry)
            self._new_L_row[s] = entry
        pivot = 0.0
        for k in range(self._spike.count):
            s = self._spike.index[k]
            entry = -self._spike.value[k]
            pivot -= self._new_L_row[s] * entry
            if s != old and diagonal[s] != 0:
                self._U_columns.append(new, s, entry)
                self._factors.U_rows.append(s, new, entry)
        for k in range(self._eta.count):
            self._new_L_row[self._eta.index[k]] = 0.0
        return pivot

    @cython.cfunc
    @cython.nogil
    def _add(self, s: Int, value: float) -> None:
        """To entry s of the right-hand side."""
        if self._rhs[s] == 0:
            word = s >> _WORD_SHIFT
            self._marks[word] |= bit(s & _LAST_BIT)
            self._groups[s >> _GROUP_SHIFT] |= bit(word & _LAST_BIT)
        self._rhs[s] += value

    @cython.cfunc
    @cython.nogil
    def _subtract_column(self, j: Int, weight: float) -> None:
        """From the right-hand side, since the basic variables must make up for it."""
        for k in range(self.K.start[j], self.K.start[j + 1]):
            self._add(self._slot_of_row[self.K.row[k]], -weight * self.K.value[k])

    @cython.cfunc
    @cython.nogil
    def _find_eta(self, p: Int) -> None:
        self._eta_of = p
        self._add(self.slot[p], 1.0)
        self._solve_U_transposed(NEGLIGIBLE)

    @cython.cfunc
    @cython.nogil
    def _finish_row(self) -> None:
        """From the eta to the prices y, and then to the nonbasic entries of K'y."""
        self._solve_L_transposed(NEGLIGIBLE)
        start = self.K_transposed.start
        variable = self.K_transposed.row
        value = self.K_transposed.value
        for k in range(self.rates.count):
            if self.rates.index[k] < self.m:
                i = self._factors.row[self.rates.index[k]]
                price = self.rates.value[k]
                for place in range(start[i], start[i + 1]):
                    if not self.is_basic(variable[place]):
                        self._add(variable[place], price * value[place])
        self._substitute(self._no_lines, False, False, NEGLIGIBLE, self.rates)  # this only gathers them

    @cython.cfunc
    @cython.nogil
    def _solve(self, least: float) -> None:
        """From the right-hand side to the rates, by way of the spike."""
        self._solve_L(least)
        for k in range(self._spike.count):
            self._add(self._spike.index[k], self._spike.value[k])
        self._substitute(self._U_columns, True, True, least, self.rates)
        for k in range(self.rates.count):
            self.rates.index[k] = self._variable_in_slot[self.rates.index[k]]

    @cython.cfunc
    @cython.nogil
    def _solve_L(self, least: float) -> None:
        """From the right-hand side to the spike."""
        self._substitute(self._factors.L_columns, False, False, least, self._spike)

    @cython.cfunc
    @cython.nogil
    def _solve_U_transposed(self, least: float) -> None:
        """From the right-hand side to the eta."""
        self._substitute(self._factors.U_rows, False, True, least, self._eta)

    @cython.cfunc
    @cython.nogil
    def _solve_L_transposed(self, least: float) -> None:
        """From the eta to the prices, which are left in `rates`, by slot."""
        for k in range(self._eta.count):
            self._add(self._eta.index[k], self._eta.value[k])
        self._substitute(self._L_rows, True, False, least, self.rates)

    @cython.cfunc
    @cython.nogil
    def _substitute(
        self, lines: SparseLines, backward: Bool, has_diagonal: Bool, least: float, result: SparseVector
    ) -> None:
        """Solve with a triangle, and leave the right-hand side zero. Entries of up to `least` are dropped."""
        rhs = self._rhs
        marks = self._marks
        diagonal = self._factors.diagonal
        last_group = lines.count >> _GROUP_SHIFT
        count = 0
        work = 0
        for step in range(last_group + 1):
            group = last_group - step if backward else step
            while self._groups[group]:
                word = _first_bit(self._groups, group, backward)
                while marks[word]:
                    s = _first_bit(marks, word, backward)
                    marks[word] ^= bit(s & _LAST_BIT)
                    entry = rhs[s]
                    rhs[s] = 0.0
                    if abs(entry) <= least or (has_diagonal and diagonal[s] == 0):
                        continue
                    if has_diagonal:
                        entry /= diagonal[s]
                    result.index[count] = s
                    result.value[count] = entry
                    count += 1
                    work += _WORK_PER_SLOT + lines.length[s]
                    for k in range(lines.start[s], lines.start[s] + lines.length[s]):
                        self._add(lines.index[k], -entry * lines.value[k])
                self._groups[group] ^= bit(word & _LAST_BIT)
        result.count = count
        self.work += work
        fresh_share = (self._fresh_entries + 1.0) / (self._L_rows.used + self._U_columns.used + 1.0)
        self._work_on_updates += work * (1.0 - fresh_share)
