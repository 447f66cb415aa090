"""The order in which the presolve rules run, and the search for parallel rows and columns."""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import Bool, Floats, Int, Ints, Longs
from ..kernels.vectors import fill_ints
from .column_rules import Dominance, parallel_column
from .row_rules import Activities, duplicate_row, singleton_row
from .substitution import Substitution
from .workspace import ROUNDING, Lines, Workspace

_MOST_ROUNDS = 30
# A round that removes less than this share of the rows and columns does not pay for another.
_LEAST_SHARE = 0.005
# Lines are hashed modulo a prime, and at most this many with one hash are compared.
_PRIME, _MOST_PROBES = 2_147_483_647, 16


@cython.ccall
def tidy(lp: Workspace) -> None:
    """The least that the methods need: bounds as bounds, and no fixed variables or vacuous rows."""
    with cython.nogil:
        for i in range(lp.rows.size):
            if lp.rows.count[i] == 1 and not lp.must_stop(i):
                singleton_row(lp, i)
        for j in range(lp.columns.size):
            if lp.columns.is_live[j] and lp.columns.lower[j] == lp.columns.upper[j] and not lp.must_stop(j):
                lp.fix_column(j, lp.columns.lower[j])
        for i in range(lp.rows.size):
            is_met = lp.rows.count[i] == 0 and lp.rows.lower[i] <= 0 <= lp.rows.upper[i]
            if lp.rows.is_live[i] and (is_met or lp.rows.is_free(i)) and not lp.must_stop(i):
                lp.remove_row(i)


@cython.cclass
class Presolve(Owner):
    """Shrinks a tidy LP. Each rule can be run alone, and returns how many rows and columns went."""

    _lp: Workspace
    _activities: Activities
    _dominance: Dominance
    _substitution: Substitution
    _table: Ints
    _hashes: Longs
    _last: Floats
    _spread: Floats

    def __init__(self, lp: Workspace) -> None:
        self._lp, self._activities = lp, Activities(lp)
        self._dominance, self._substitution = Dominance(lp), Substitution(lp)
        size = max(lp.rows.size, lp.columns.size)
        self._table, self._hashes = self.ints(2 * size + _MOST_PROBES), self.longs(size)
        self._last, self._spread = self.floats(size), self.floats(size)

    def run(self) -> None:
        with cython.nogil:
            self._repeat_cheap_rules()
            for _ in range(_MOST_ROUNDS):
                removed = self.duplicate_rows() + self.parallel_columns() + self.substitute_columns()
                if not removed or removed + self._repeat_cheap_rules() <= 2 * _LEAST_SHARE * self._size():
                    break

    @cython.ccall
    @cython.nogil
    def trivial_lines(self) -> Int:
        """Singleton rows and fixed columns, and those that their removal makes."""
        before, step = self._size(), 0
        while (self._lp.rows.pending_count or self._lp.columns.pending_count) and not self._lp.must_stop(
            step
        ):
            step += 1
            if self._lp.columns.pending_count:
                j = self._lp.columns.pop()
                if self._lp.columns.is_live[j] and self._lp.columns.lower[j] == self._lp.columns.upper[j]:
                    self._lp.fix_column(j, self._lp.columns.lower[j])
            else:
                i = self._lp.rows.pop()
                if self._lp.rows.count[i] == 1:
                    singleton_row(self._lp, i)
        return before - self._size()

    @cython.ccall
    @cython.nogil
    def activity_rows(self) -> Int:
        before = self._size()
        self._activities.check_rows(self._lp)
        return before - self._size()

    @cython.ccall
    @cython.nogil
    def dominated_columns(self) -> Int:
        before = self._size()
        self._dominance.check_columns(self._lp, self._activities)
        return before - self._size()

    @cython.ccall
    @cython.nogil
    def substitute_columns(self) -> Int:
        before = self._size()
        self._substitution.run(self._lp, self._activities)
        return before - self._size()

    @cython.ccall
    @cython.nogil
    def duplicate_rows(self) -> Int:
        return self._remove_parallel(self._lp, self._lp.rows, self._lp.columns, True)

    @cython.ccall
    @cython.nogil
    def parallel_columns(self) -> Int:
        return self._remove_parallel(self._lp, self._lp.columns, self._lp.rows, False)

    @cython.cfunc
    @cython.nogil
    def _size(self) -> Int:
        return self._lp.rows.live + self._lp.columns.live

    @cython.cfunc
    @cython.nogil
    def _repeat_cheap_rules(self) -> Int:
        before = self._size()
        self.trivial_lines()
        for _ in range(_MOST_ROUNDS):
            removed = self.activity_rows() + self.trivial_lines()
            removed += self.dominated_columns() + self.trivial_lines()
            if removed <= _LEAST_SHARE * self._size():
                break
        return before - self._size()

    @cython.cfunc
    @cython.nogil
    def _remove_parallel(self, lp: Workspace, lines: Lines, across: Lines, are_rows: Bool) -> Int:
        before, slots = self._size(), 2 * lines.live
        fill_ints(self._table, -1, slots + _MOST_PROBES)
        for line in range(lines.size):
            if lp.must_stop(line):
                break
            if not lines.count[line]:
                continue
            self._hash(lp, lines, across, line)
            for slot in range(self._hashes[line] % slots, self._hashes[line] % slots + _MOST_PROBES):
                leader = self._table[slot]
                if leader < 0:
                    self._table[slot] = line
                    break
                if self._hashes[leader] == self._hashes[line] and self._is_multiple(
                    lp, lines, across, line, leader
                ):
                    if are_rows:
                        duplicate_row(lp, line, leader, self._last[line] / self._last[leader])
                    else:
                        parallel_column(
                            lp, line, leader, self._last[line] / self._last[leader], self._activities
                        )
                    if not lines.is_live[leader]:
                        self._table[slot] = line
                    if not (lines.is_live[line] and lines.is_live[leader]):
                        break
        return before - self._size()

    @cython.cfunc
    @cython.nogil
    def _hash(self, lp: Workspace, lines: Lines, across: Lines, line: Int) -> None:
        """From its pattern, and a weighted sum of its entries over the last one, to about seven digits."""
        entries, pattern, weighted, last_position, last = lines.entries(line, lp.value), 0, 0.0, -1, 0.0
        for k in range(lines.count[line]):
            position: Int = across.of[entries[k]]
            mixed: Int = ((position + 1) * 1_640_531_527) & 0xFFFFFFF
            mixed = (mixed * (mixed + 40_503) >> 12) & 0xFFFFFFF
            pattern, weighted = pattern + mixed, weighted + lp.value[entries[k]] * (mixed + 1e8)
            if position > last_position:
                last_position, last = position, lp.value[entries[k]]
        digits = abs(weighted / last) / 64
        while 1e9 < digits < 1e300:
            digits /= 128
        self._hashes[line] = (pattern + (cython.cast(Int, digits) if digits <= 1e9 else 0)) % _PRIME
        self._last[line] = last

    @cython.cfunc
    @cython.nogil
    def _is_multiple(self, lp: Workspace, lines: Lines, across: Lines, line: Int, leader: Int) -> Bool:
        count, ratio, differences = lines.count[line], self._last[line] / self._last[leader], 0
        if lines.count[leader] != count:
            return False
        ours, theirs = lines.entries(line, lp.value), lines.entries(leader, lp.value)
        for k in range(count):
            self._spread[across.of[theirs[k]]] = ratio * lp.value[theirs[k]]
        for k in range(count):
            error = abs(lp.value[ours[k]] - self._spread[across.of[ours[k]]])
            differences += not error <= 0.01 * ROUNDING * abs(lp.value[ours[k]])
        for k in range(count):
            self._spread[across.of[theirs[k]]] = 0.0
        return differences == 0
