"""The tape, or postsolve stack, on which reductions write what their undo needs; and the point undone."""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import Bool, Floats, Int, Ints, isfinite

# The kinds of record. Each is described where it is written, and `postsolve.py` maps it to its undo.
FIXED_COLUMN = 1
SINGLETON_ROW = 2
DUPLICATE_ROW = 3
FORCING_ROW = 4
ABSORBED_ROW = 5
MERGED_COLUMN = 6
PIVOT = 7
DROPPED_LIMIT = 8
IMPLIED_BOUND = 9
CHANGE_OF_VARIABLE = 10
FOLDED_ROW = 11
FOLDED_COLUMN = 12

_LEAST_GROWTH = 8


@cython.cclass
class Tape(Owner):
    """A record is a run of (index, value) pairs. The pair (its length, its kind) follows it."""

    index: Ints
    value: Floats
    used: Int
    _capacity: Int
    _record_start: Int
    clock: Clock

    def __init__(self, capacity: Int, clock: Clock) -> None:
        self.index = self.ints(capacity)
        self.value = self.floats(capacity)
        self.used = 0
        self._capacity = capacity
        self._record_start = 0
        self.clock = clock

    @cython.cfunc
    @cython.nogil
    def write(self, index: Int, value: float) -> None:
        """If memory runs out, the clock is aborted, and the tape is not to be read."""
        if self.used == self._capacity:
            self._grow()
        self.index[self.used] = index
        self.value[self.used] = value
        self.used += 1

    @cython.ccall
    @cython.nogil
    def end_record(self, kind: Int) -> None:
        self.write(self.used - self._record_start, kind)
        self._record_start = self.used

    @cython.cfunc
    @cython.nogil
    def _grow(self) -> None:
        with cython.gil:
            try:
                capacity = 2 * self._capacity + _LEAST_GROWTH
                self.index = self.more_ints(self.index, self.used, capacity)
                self.value = self.more_floats(self.value, self.used, capacity)
                self._capacity = capacity
            except BaseException as error:
                self.clock.abort(error)
                self.used = 0
                self._record_start = 0


@cython.cclass
class Point(Owner):
    """A primal point x, a dual point y and its reduced costs z, on their way back to the user's LP."""

    #: The length of y.
    m: Int
    x: Floats
    y: Floats
    z: Floats
    #: A ray is a point of the LP whose costs and finite limits are zero.
    is_ray: Bool
    #: Room for one compensated sum.
    sum: Floats
    sum_error: Floats

    def __init__(self, m: Int, n: Int) -> None:
        self.m = m
        self.x = self.floats(n)
        self.y = self.floats(m)
        self.z = self.floats(n)
        self.is_ray = False
        self.sum = self.floats(1)
        self.sum_error = self.floats(1)

    @cython.cfunc
    @cython.nogil
    def constant(self, value: float) -> float:
        """A cost or limit as this point sees it."""
        return 0.0 if self.is_ray and isfinite(value) else value

    @cython.cfunc
    @cython.nogil
    def clip(self, value: float, lower: float, upper: float) -> float:
        return min(max(value, self.constant(lower)), self.constant(upper))


@cython.cfunc
@cython.nogil
def weighted_sum(index: Ints, value: Floats, first: Int, end: Int, x: Floats) -> float:
    """The sum of value * x[index], over a record's pairs from `first` to `end`."""
    total = 0.0
    for k in range(first, end):
        total += value[k] * x[index[k]]
    return total
