"""The LP while it is being reduced, and the edits that all rules share.

Rows and columns keep their numbers. An entry is known by its number too, and is gone once its value is zero.
A row's activity is its a'x. Code without the GIL cannot raise, so an edit that runs out of memory aborts the
clock with that error: the rules then stop, and the chain raises it.
"""

from __future__ import annotations

import cython

from ..forms.compiled import Program
from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import Bool, Floats, Int, Ints
from ..kernels.sparse import Matrix
from ..kernels.vectors import copy
from .lines import FOR_ALL, Lines
from .tape import FIXED_COLUMN, Point, Tape, weighted_sum

# The relative sizes of rounding errors.
ERROR_OF_MANY_STEPS = 1e-13
ERROR_OF_A_SUM = 1e-14
ERROR_OF_ONE_STEP = 1e-15
#: A relative violation up to this is no proof of infeasibility: data are often given to ten digits.
VIOLATION = 2e-9

# What has been found in `Workspace.ray`.
NO_RAY = 0
FARKAS_RAY = 1
IMPROVING_RAY = 2

_STEPS_PER_CLOCK_READING = 1024
# Room at first, for fill and for records.
_SPARE_ROOM = 32
_TAPE_PAIRS_PER_LINE = 4


@cython.cclass
class Workspace(Owner):
    rows: Lines
    columns: Lines
    #: Each entry's coefficient.
    value: Floats
    c: Floats
    offset: float
    tape: Tape
    clock: Clock
    #: A warm start's x and y. A rule that changes what a column or row stands for keeps them in step.
    start: Point | None
    #: A ray of the LP as it stood when a rule met one, and its kind. The reductions end there.
    ray: Point
    found: Int
    #: The number of entries, counting those that are gone.
    entry_count: Int
    _capacity: Int
    #: A as it was loaded, and whether an entry has been added or set since.
    _loaded: Matrix
    _is_edited: Bool

    def __init__(self, lp: Program, clock: Clock) -> None:
        A = lp.A
        self._loaded = A
        self._is_edited = False
        self.entry_count = A.nonzeros()
        self._capacity = self.entry_count + self.entry_count // 4 + _SPARE_ROOM
        self.value = self.floats(self._capacity)
        copy(self.value, A.value, self.entry_count)
        self.c = self.floats(A.n)
        copy(self.c, lp.c, A.n)
        self.offset = lp.offset

        row_of = self.ints(self._capacity)
        column_of = self.ints(self._capacity)
        for j in range(A.n):
            for entry in range(A.start[j], A.start[j + 1]):
                row_of[entry] = A.row[entry]
                column_of[entry] = j
        self.rows = Lines()
        self.rows.load(A.m, lp.row_lower, lp.row_upper, row_of, self.entry_count)
        self.columns = Lines()
        self.columns.load(A.n, lp.lower, lp.upper, column_of, self.entry_count)

        self.tape = Tape(self.entry_count + _TAPE_PAIRS_PER_LINE * (A.m + A.n) + _SPARE_ROOM, clock)
        self.clock = clock
        self.start = None
        self.ray = Point(A.m, A.n)
        self.found = NO_RAY

    @cython.ccall
    @cython.nogil
    def must_stop(self, step: Int) -> Bool:
        """For a loop to ask at each step: whether a ray has been found, or time is up."""
        if self.found != NO_RAY or self.clock.has_expired:
            return True
        return (step + 1) % _STEPS_PER_CLOCK_READING == 0 and self.clock.is_up()

    @cython.ccall
    @cython.nogil
    def must_stop_now(self) -> Bool:
        """The same, with a reading of the clock now."""
        return self.found != NO_RAY or self.clock.is_up()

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
    def scaled_size(self, entry: Int) -> float:
        """|a_ij| in the units of its row and column."""
        column_unit = self.columns.unit[self.columns.of[entry]]
        row_unit = self.rows.unit[self.rows.of[entry]]
        return abs(self.value[entry]) * column_unit / row_unit

    @cython.cfunc
    @cython.nogil
    def add_entry(self, i: Int, j: Int, value: float) -> None:
        """Pointers to `value` and `of` that were taken before are stale after this."""
        if not value:
            return
        if self.entry_count == self._capacity:
            self._grow(2 * self._capacity)
        has_room = self.entry_count < self._capacity
        if has_room and self.rows.reserve(i, self.clock) and self.columns.reserve(j, self.clock):
            self.value[self.entry_count] = value
            self.rows.append(i, self.entry_count)
            self.columns.append(j, self.entry_count)
            self.entry_count += 1
            self._is_edited = True

    @cython.cfunc
    @cython.nogil
    def set_entry(self, entry: Int, value: float) -> None:
        """Zero removes it. One that is gone stays so."""
        if not self.value[entry]:
            return
        i = self.rows.of[entry]
        j = self.columns.of[entry]
        self.value[entry] = value
        self._is_edited = True
        self.rows.changed[i] = FOR_ALL
        self.columns.changed[j] = FOR_ALL
        if not value:
            self.rows.lose_entry(i)
            self.columns.lose_entry(j)

    @cython.cfunc
    @cython.nogil
    def remove_row(self, i: Int) -> None:
        """Its multiplier is zero, unless the rule's own undo sets it."""
        entries = self.row(i)
        for k in range(self.rows.count[i]):
            self.value[entries[k]] = 0.0
            self.columns.lose_entry(self.columns.of[entries[k]])
        self.rows.remove(i)

    @cython.ccall
    @cython.nogil
    def fix_column(self, j: Int, x_j: float) -> None:
        """Records (j, x_j), (0, c_j), and (i, a_ij) for each entry."""
        entries = self.column(j)
        self.tape.write(j, x_j)
        self.tape.write(0, self.c[j])
        for k in range(self.columns.count[j]):
            i = self.rows.of[entries[k]]
            a_ij = self.value[entries[k]]
            self.tape.write(i, a_ij)
            self.value[entries[k]] = 0.0
            self.rows.lose_entry(i)
            if x_j:
                term = a_ij * x_j
                self.rows.magnitude[i] += abs(term)
                self.rows.lower[i] = sum_or_zero(self.rows.lower[i], -term, ERROR_OF_A_SUM)
                self.rows.upper[i] = sum_or_zero(self.rows.upper[i], -term, ERROR_OF_A_SUM)
        self.tape.end_record(FIXED_COLUMN)
        self.offset += self.c[j] * x_j
        self.columns.remove(j)

    @cython.cfunc
    @cython.nogil
    def make_columns_due(self, i: Int, rule: Int) -> None:
        """Have that rule look at the row's columns again."""
        entries = self.row(i)
        for k in range(self.rows.count[i]):
            self.columns.changed[self.columns.of[entries[k]]] |= rule

    @cython.cfunc
    @cython.nogil
    def write_row(self, i: Int, factor: float, except_column: Int) -> None:
        """Put (j, factor * a_ij) on the tape, for each entry."""
        entries = self.row(i)
        for k in range(self.rows.count[i]):
            j = self.columns.of[entries[k]]
            if j != except_column:
                self.tape.write(j, factor * self.value[entries[k]])

    @cython.ccall
    def matrix(self) -> Matrix:
        """What is left of A, renumbered. It may be the matrix that was loaded, and is not to be changed."""
        if (
            not self._is_edited
            and self.rows.live == self.rows.size
            and self.columns.live == self.columns.size
        ):
            return self._loaded
        scratch = Owner()
        # Where each column's next entry goes.
        place = scratch.ints(self.columns.size)
        nonzeros = 0
        for j in range(self.columns.size):
            place[j] = nonzeros
            nonzeros += self.columns.count[j]
        A = Matrix(self.rows.live, self.columns.live, nonzeros)
        live_rows = self.rows.list_live(scratch)
        live_columns = self.columns.list_live(scratch)
        with cython.nogil:
            for new_j in range(A.n):
                A.start[new_j + 1] = A.start[new_j] + self.columns.count[live_columns[new_j]]
            for new_i in range(A.m):
                entries = self.row(live_rows[new_i])
                for k in range(self.rows.count[live_rows[new_i]]):
                    j = self.columns.of[entries[k]]
                    A.row[place[j]] = new_i
                    A.value[place[j]] = self.value[entries[k]]
                    place[j] += 1
        return A

    @cython.ccall
    def program(self) -> Program:
        """What is left of the LP, renumbered."""
        lp = Program(self.matrix(), self.offset)
        gather(lp.c, self.c, self.columns)
        gather(lp.lower, self.columns.lower, self.columns)
        gather(lp.upper, self.columns.upper, self.columns)
        gather(lp.row_lower, self.rows.lower, self.rows)
        gather(lp.row_upper, self.rows.upper, self.rows)
        return lp

    @cython.cfunc
    @cython.nogil
    def _grow(self, capacity: Int) -> None:
        with cython.gil:
            try:
                self.rows.of = self.more_ints(self.rows.of, self.entry_count, capacity)
                self.columns.of = self.more_ints(self.columns.of, self.entry_count, capacity)
                self.value = self.more_floats(self.value, self.entry_count, capacity)
                self._capacity = capacity
            except BaseException as error:
                self.clock.abort(error)


@cython.cfunc
@cython.nogil
def undo_fixed_column(point: Point, index: Ints, value: Floats, length: Int) -> None:
    j = index[0]
    c_j = point.constant(value[1])
    point.x[j] = point.constant(value[0])
    point.z[j] = c_j - weighted_sum(index, value, 2, length, point.y)


@cython.cfunc
@cython.nogil
def gather(target: Floats, values: Floats, lines: Lines) -> None:
    """Copy the values of the live lines, end to end."""
    copied = 0
    for i in range(lines.size):
        if lines.is_live[i]:
            target[copied] = values[i]
            copied += 1


@cython.cfunc
@cython.nogil
def sum_or_zero(value: float, change: float, relative_error: float) -> float:
    """value + change, or zero if that is only rounding error."""
    return 0.0 if abs(value + change) < relative_error * abs(change) else value + change
