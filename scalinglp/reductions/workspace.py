"""The LP while presolve shrinks it, and the edits that all rules share.

Rows and columns keep their numbers. An entry is known by its number too, and is gone once its value is zero.
"""

from __future__ import annotations

import cython

from ..forms.compiled import Program
from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import INF, Bool, Flags, Floats, Int, Ints, int_tail, isfinite
from ..kernels.sparse import Matrix
from ..kernels.vectors import copy
from .tape import FIXED_COLUMN, Point, Tape, weighted_sum

# Relative differences up to this are rounding errors.
ROUNDING = 1e-13
# A relative violation up to this is no proof of infeasibility: data are often given to ten digits.
VIOLATION = 2e-9
#: What has been found in `Workspace.ray`.
NO_RAY, FARKAS_RAY, IMPROVING_RAY = 0, 1, 2
#: Bits of `Lines.changed`: which rules have yet to look at a line as it now is.
FOR_BOUNDS, FOR_ACTIVITY, FOR_DOMINANCE, FOR_PIVOTS, FOR_ALL = 1, 2, 4, 8, 15


@cython.cclass
class Lines(Owner):
    """The rows, or the columns: each has limits, and a list of entries."""

    size: Int
    live: Int
    is_live: Flags
    changed: Flags
    lower: Floats
    upper: Floats
    #: The size of all that went into the limits, and so of their rounding errors.
    magnitude: Floats
    count: Ints
    #: For each entry, the line that it is in.
    of: Ints
    #: The lines that may have become fixed, empty or singletons.
    pending: Ints
    pending_count: Int
    _is_pending: Flags
    _start: Ints
    _length: Ints
    _room: Ints
    _pool: Ints
    _used: Int
    _capacity: Int

    @cython.cfunc
    def load(self, size: Int, lower: Floats, upper: Floats, of: Ints, entries: Int) -> None:
        self.size, self.live, self.of, self._used, self._capacity = (
            size,
            size,
            of,
            0,
            entries + entries // 2 + 64,
        )
        self.is_live, self.changed, self._is_pending = self.flags(size), self.flags(size), self.flags(size)
        self.lower, self.upper, self.magnitude = self.floats(size), self.floats(size), self.floats(size)
        self.count, self.pending, self.pending_count = self.ints(size), self.ints(size), 0
        self._start, self._length, self._room = self.ints(size), self.ints(size), self.ints(size)
        self._pool = self.ints(self._capacity)
        with cython.nogil:
            copy(self.lower, lower, size)
            copy(self.upper, upper, size)
            for e in range(entries):
                self.count[of[e]] += 1
            for i in range(size):
                self._start[i], self._room[i], self.is_live[i], self.changed[i] = (
                    self._used,
                    self.count[i],
                    True,
                    FOR_ALL,
                )
                self._used += self.count[i]
            for e in range(entries):
                self._pool[self._start[of[e]] + self._length[of[e]]] = e
                self._length[of[e]] += 1

    @cython.cfunc
    def list_live(self, owner: Owner) -> Ints:
        """The numbers of the `live` lines, in an array of the owner's."""
        live, count = owner.ints(self.size + 1), 0
        for i in range(self.size):
            live[count] = i
            count += self.is_live[i]
        return live

    @cython.cfunc
    @cython.nogil
    def entries(self, i: Int, value: Floats) -> Ints:
        """The line's `count` entries. The list stays as it is until the next call for this line."""
        entries = int_tail(self._pool, self._start[i])
        if self._length[i] != self.count[i]:
            kept = 0
            for k in range(self._length[i]):
                entries[kept] = entries[k]
                kept += value[entries[k]] != 0
            self._length[i] = kept
        return entries

    @cython.cfunc
    @cython.nogil
    def reserve(self, i: Int, clock: Clock) -> Bool:
        """Make room for one more entry. If memory runs out, the clock is aborted."""
        if self._length[i] < self._room[i]:
            return True
        room: Int = 2 * self._length[i] + 2
        if self._used + room > self._capacity:
            self._grow(2 * self._capacity + room, clock)
            if self._used + room > self._capacity:
                return False
        for k in range(self._length[i]):
            self._pool[self._used + k] = self._pool[self._start[i] + k]
        self._start[i], self._room[i], self._used = self._used, room, self._used + room
        return True

    @cython.cfunc
    @cython.nogil
    def _grow(self, size: Int, clock: Clock) -> None:
        with cython.gil:
            try:
                self._pool, self._capacity = self.more_ints(self._pool, self._used, size), size
            except BaseException as error:
                clock.abort(error)

    @cython.cfunc
    @cython.nogil
    def append(self, i: Int, entry: Int) -> None:
        self._pool[self._start[i] + self._length[i]], self.of[entry] = entry, i
        self._length[i] += 1
        self.count[i] += 1
        self.changed[i] = FOR_ALL

    @cython.cfunc
    @cython.nogil
    def lose_entry(self, i: Int) -> None:
        self.count[i] -= 1
        self.changed[i] = FOR_ALL
        if self.count[i] <= 1:
            self.push(i)

    @cython.cfunc
    @cython.nogil
    def push(self, i: Int) -> None:
        if not self._is_pending[i]:
            self._is_pending[i], self.pending[self.pending_count] = True, i
            self.pending_count += 1

    @cython.cfunc
    @cython.nogil
    def pop(self) -> Int:
        self.pending_count -= 1
        self._is_pending[self.pending[self.pending_count]] = False
        return self.pending[self.pending_count]

    @cython.cfunc
    @cython.nogil
    def is_due(self, i: Int, rule: Int) -> Bool:
        """Whether the line is there, and has changed since that rule last asked."""
        if not (self.is_live[i] and self.changed[i] & rule):
            return False
        self.changed[i] ^= rule
        return True

    @cython.cfunc
    @cython.nogil
    def is_free(self, i: Int) -> Bool:
        return self.lower[i] == -INF and self.upper[i] == INF


@cython.cclass
class Workspace(Owner):
    rows: Lines
    columns: Lines
    value: Floats
    c: Floats
    offset: float
    tape: Tape
    clock: Clock
    #: A warm start's x and y. A rule that changes what a column or row stands for keeps them in step.
    start: Point | None
    #: A ray of the LP as it stood when a rule met one. Presolve ends there.
    ray: Point
    found: Int
    #: How many there have been.
    entries: Int
    _capacity: Int

    def __init__(self, lp: Program, clock: Clock) -> None:
        A = lp.A
        self.entries, self._capacity = A.nonzeros(), A.nonzeros() + A.nonzeros() // 4 + 32
        self.value, self.c, self.offset = self.floats(self._capacity), self.floats(A.n), lp.offset
        copy(self.value, A.value, self.entries)
        copy(self.c, lp.c, A.n)
        row, column = self.ints(self._capacity), self.ints(self._capacity)
        for j in range(A.n):
            for e in range(A.start[j], A.start[j + 1]):
                row[e], column[e] = A.row[e], j
        self.rows, self.columns = Lines(), Lines()
        self.rows.load(A.m, lp.row_lower, lp.row_upper, row, self.entries)
        self.columns.load(A.n, lp.lower, lp.upper, column, self.entries)
        self.tape, self.clock = Tape(self.entries + 4 * (A.m + A.n) + 8, clock), clock
        self.start, self.ray, self.found = None, Point(A.m, A.n), NO_RAY

    @cython.cfunc
    @cython.nogil
    def must_stop(self, step: Int) -> Bool:
        """For a loop to ask at each step."""
        return self.found != NO_RAY or self.clock.has_expired or (step % 1024 == 1023 and self.clock.is_up())

    @cython.cfunc
    @cython.nogil
    def row(self, i: Int) -> Ints:
        return self.rows.entries(i, self.value)

    @cython.cfunc
    @cython.nogil
    def column(self, j: Int) -> Ints:
        return self.columns.entries(j, self.value)

    @cython.cfunc
    @cython.nogil
    def add_entry(self, i: Int, j: Int, value: float) -> None:
        """Pointers to `value` and `of` that were taken before are stale after this."""
        if self.entries == self._capacity:
            self._grow(2 * self._capacity)
        if (
            value
            and self.entries < self._capacity
            and self.rows.reserve(i, self.clock)
            and self.columns.reserve(j, self.clock)
        ):
            self.value[self.entries] = value
            self.rows.append(i, self.entries)
            self.columns.append(j, self.entries)
            self.entries += 1

    @cython.cfunc
    @cython.nogil
    def _grow(self, size: Int) -> None:
        with cython.gil:
            try:
                self.rows.of = self.more_ints(self.rows.of, self.entries, size)
                self.columns.of = self.more_ints(self.columns.of, self.entries, size)
                self.value, self._capacity = self.more_floats(self.value, self.entries, size), size
            except BaseException as error:
                self.clock.abort(error)

    @cython.cfunc
    @cython.nogil
    def set_entry(self, entry: Int, value: float) -> None:
        """Zero removes it."""
        if self.value[entry] and not value:
            self.rows.lose_entry(self.rows.of[entry])
            self.columns.lose_entry(self.columns.of[entry])
        if self.value[entry]:
            self.value[entry] = value
            self.rows.changed[self.rows.of[entry]] = self.columns.changed[self.columns.of[entry]] = FOR_ALL

    @cython.cfunc
    @cython.nogil
    def remove_row(self, i: Int) -> None:
        """Its multiplier is zero, unless the rule's own undo sets it."""
        entries = self.row(i)
        for k in range(self.rows.count[i]):
            self.value[entries[k]] = 0.0
            self.columns.lose_entry(self.columns.of[entries[k]])
        self.rows.count[i], self.rows.is_live[i], self.rows.live = 0, False, self.rows.live - 1

    @cython.ccall
    @cython.nogil
    def fix_column(self, j: Int, x: float) -> None:
        """Records (j, x), (0, c_j), and the column's entries."""
        entries = self.column(j)
        self.tape.write(j, x)
        self.tape.write(0, self.c[j])
        for k in range(self.columns.count[j]):
            i, value = self.rows.of[entries[k]], self.value[entries[k]]
            self.tape.write(i, value)
            self.value[entries[k]] = 0.0
            self.rows.lose_entry(i)
            if x:
                self.rows.magnitude[i] += abs(value * x)
                self.rows.lower[i] = difference(self.rows.lower[i], value * x)
                self.rows.upper[i] = difference(self.rows.upper[i], value * x)
        self.tape.close(FIXED_COLUMN)
        self.offset += self.c[j] * x
        self.columns.count[j], self.columns.is_live[j], self.columns.live = 0, False, self.columns.live - 1

    @cython.cfunc
    @cython.nogil
    def write_row(self, i: Int, factor: float, except_column: Int) -> None:
        """Put its entries on the tape, times the factor."""
        entries = self.row(i)
        for k in range(self.rows.count[i]):
            if self.columns.of[entries[k]] != except_column:
                self.tape.write(self.columns.of[entries[k]], factor * self.value[entries[k]])

    @cython.ccall
    def program(self) -> Program:
        """What is left, renumbered."""
        rows, columns, scratch, nonzeros = self.rows, self.columns, Owner(), 0
        place = scratch.ints(columns.size)
        for j in range(columns.size):
            nonzeros += columns.count[j]
        A = Matrix(rows.live, columns.live, nonzeros)
        lp, m, n = Program(A, self.offset), 0, 0
        with cython.nogil:
            for j in range(columns.size):
                if columns.is_live[j]:
                    lp.c[n], lp.lower[n], lp.upper[n] = self.c[j], columns.lower[j], columns.upper[j]
                    place[j], A.start[n + 1] = A.start[n], A.start[n] + columns.count[j]
                    n += 1
            for i in range(rows.size):
                if rows.is_live[i]:
                    lp.row_lower[m], lp.row_upper[m], entries = rows.lower[i], rows.upper[i], self.row(i)
                    for k in range(rows.count[i]):
                        j = columns.of[entries[k]]
                        A.row[place[j]], A.value[place[j]] = m, self.value[entries[k]]
                        place[j] += 1
                    m += 1
        return lp


@cython.cfunc
@cython.nogil
def difference(a: float, b: float) -> float:
    """a - b, or zero if that is only rounding error."""
    return 0.0 if abs(a - b) < 1e-14 * abs(b) and isfinite(b) else a - b


@cython.cfunc
@cython.nogil
def undo_fixed_column(point: Point, index: Ints, value: Floats, length: Int) -> None:
    point.x[index[0]] = point.constant(value[0])
    point.z[index[0]] = point.constant(value[1]) - weighted_sum(index, value, 2, length, point.y)
