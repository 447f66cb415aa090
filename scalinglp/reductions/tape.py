"""What presolve writes down so that its steps can be undone, and the point that they are undone on."""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import Bool, Floats, Int, Ints, isfinite

#: The kinds of record. Each is described where its rule writes it.
FIXED_COLUMN, SINGLETON_ROW, DUPLICATE_ROW, FORCING_ROW, ABSORBED_ROW, MERGED_COLUMN = 0, 1, 2, 3, 4, 5
PIVOT, DROPPED_LIMIT, PRICED_PAIR, MIXTURE = 6, 7, 8, 9


@cython.cclass
class Tape(Owner):
    """A record is a run of (index, value) pairs, followed by the pair (its length, its kind)."""

    index: Ints
    value: Floats
    used: Int
    _capacity: Int
    _record_start: Int
    _clock: Clock

    def __init__(self, capacity: Int, clock: Clock) -> None:
        self.index, self.value, self._capacity = self.ints(capacity), self.floats(capacity), capacity
        self.used, self._record_start, self._clock = 0, 0, clock

    @cython.cfunc
    @cython.nogil
    def write(self, index: Int, value: float) -> None:
        """If memory runs out, the clock is aborted, and the tape is not to be read."""
        if self.used == self._capacity:
            self._grow()
        self.index[self.used], self.value[self.used] = index, value
        self.used += 1

    @cython.cfunc
    @cython.nogil
    def _grow(self) -> None:
        """A function of its own, since one that may take the GIL does so whenever it returns."""
        with cython.gil:
            try:
                size = 2 * self._capacity + 8
                self.index = self.more_ints(self.index, self.used, size)
                self.value, self._capacity = self.more_floats(self.value, self.used, size), size
            except BaseException as error:
                self._clock.abort(error)
                self.used = self._record_start = 0

    @cython.cfunc
    @cython.nogil
    def close(self, kind: Int) -> None:
        self.write(self.used - self._record_start, kind)
        self._record_start = self.used


@cython.cclass
class Point(Owner):
    """A primal point, a dual point and its reduced costs, on their way back to the user's LP."""

    x: Floats
    y: Floats
    z: Floats
    #: Rays ignore costs and finite limits.
    is_ray: Bool

    def __init__(self, m: Int, n: Int) -> None:
        self.x, self.y, self.z, self.is_ray = self.floats(n), self.floats(m), self.floats(n), False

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
    total = 0.0
    for k in range(first, end):
        total += value[k] * x[index[k]]
    return total
