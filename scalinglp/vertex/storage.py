"""The containers that let a pivot cost only as much as the entries that it touches."""

from __future__ import annotations

import cython

from ..kernels.arrays import Indices, Vector
from ..kernels.buffers import Owner, to_indices, to_vector
from ..kernels.clock import Clock
from ..kernels.native import Bool, Flags, Floats, Int, Ints, Longs
from ..kernels.vectors import fill_ints

# Park and Miller's minimal standard generator.
_MULTIPLIER = 48_271
_MODULUS = 2_147_483_647
# Spare entries, so that an empty pool or vector need not grow at once.
_SPARE_IN_POOL = 16
_SPARE_IN_VECTOR = 4


@cython.cfunc
@cython.nogil
def next_random(state: Int) -> Int:
    """A fixed sequence of positive numbers with no pattern. It can start from 1."""
    return state * _MULTIPLIER % _MODULUS


@cython.cclass
class IndexSet(Owner):
    """Numbers from 0 to below a size. They are the first `count` entries of `members`, in no order."""

    count: Int
    members: Ints
    contains: Flags

    def __init__(self, size: Int) -> None:
        self.count = 0
        self.members = self.ints(size)
        self.contains = self.flags(size)

    @cython.cfunc
    @cython.nogil
    def add(self, j: Int) -> None:
        if not self.contains[j]:
            self.contains[j] = True
            self.members[self.count] = j
            self.count += 1

    @cython.cfunc
    @cython.nogil
    def remove_at(self, place: Int) -> None:
        """The last member takes its place."""
        self.contains[self.members[place]] = False
        self.count -= 1
        self.members[place] = self.members[self.count]

    @cython.cfunc
    @cython.nogil
    def clear(self) -> None:
        for k in range(self.count):
            self.contains[self.members[k]] = False
        self.count = 0


@cython.cclass
class SparseVector(Owner):
    count: Int
    index: Ints
    value: Floats

    def __init__(self, capacity: Int) -> None:
        self.count = 0
        self.index = self.ints(capacity)
        self.value = self.floats(capacity)

    def to_arrays(self) -> tuple[Indices, Vector]:
        return to_indices(self.index, self.count), to_vector(self.value, self.count)

    @cython.cfunc
    @cython.nogil
    def append(self, index: Int, value: float) -> None:
        self.index[self.count] = index
        self.value[self.count] = value
        self.count += 1


@cython.cclass
class SparseLines(Owner):
    """The rows or the columns of a matrix, each of which can grow.

    Line s has `length[s]` entries of `index` and `value`, from `start[s]`. One that outgrows its room moves
    to the end of the pool. That can move the pool too, so `open` and `append` invalidate pointers into it.
    If memory runs out, entries are lost and the clock aborts the run.
    """

    count: Int
    start: Longs
    length: Ints
    index: Ints
    value: Floats
    #: How much of the pool is taken. Setting it to 0 frees every line.
    used: Int
    _room: Ints
    _capacity: Int
    _pool: Owner
    _clock: Clock

    def __init__(self, count: Int, capacity: Int, clock: Clock) -> None:
        self.count = count
        self.start = self.longs(count)
        self.length = self.ints(count)
        self.used = 0
        self._room = self.ints(count)
        self._capacity = 0
        self._clock = clock
        self._grow(capacity + _SPARE_IN_POOL)

    @cython.cfunc
    @cython.nogil
    def open(self, line: Int, room: Int) -> None:
        """Make it empty, with room for that many entries."""
        self.length[line] = 0
        self._room[line] = 0
        self._move(line, room)

    @cython.cfunc
    @cython.nogil
    def append(self, line: Int, index: Int, value: float) -> None:
        length: Int = self.length[line]
        if length < self._room[line] or self._move(line, 2 * length + _SPARE_IN_VECTOR):
            k = self.start[line] + length
            self.index[k] = index
            self.value[k] = value
            self.length[line] = length + 1

    @cython.cfunc
    @cython.nogil
    def end(self, line: Int) -> Int:
        return self.start[line] + self.length[line]

    @cython.cfunc
    @cython.nogil
    def remove(self, line: Int, k: Int) -> None:
        """The line's last entry takes place k."""
        self.length[line] -= 1
        last = self.end(line)
        self.index[k] = self.index[last]
        self.value[k] = self.value[last]

    @cython.cfunc
    @cython.nogil
    def renumber(self, count: Int, numbers: Ints, first: Int) -> None:
        """In the first lines, index i becomes numbers[i - first]. Where that is negative, the entry goes."""
        for line in range(count):
            for k in reversed(range(self.start[line], self.end(line))):
                self.index[k] = numbers[self.index[k] - first]
                if self.index[k] < 0:
                    self.remove(line, k)

    @cython.cfunc
    @cython.nogil
    def transpose(self, count: Int, result: SparseLines) -> None:
        """Of the first lines, which form a square."""
        result.used = 0
        fill_ints(result.length, 0, count)
        for line in range(count):
            for k in range(self.start[line], self.end(line)):
                result.length[self.index[k]] += 1
        for line in range(count):
            result.open(line, result.length[line])
        for line in range(count):
            for k in range(self.start[line], self.end(line)):
                result.append(self.index[k], line, self.value[k])

    @cython.cfunc
    @cython.nogil
    def _move(self, line: Int, room: Int) -> Bool:
        """To the end of the pool. Returns whether there was memory for it."""
        if self.used + room > self._capacity and not self._clock.has_expired:
            self._grow_with_gil(2 * (self.used + room))
        if self.used + room > self._capacity:
            return False
        for k in range(self.length[line]):
            self.index[self.used + k] = self.index[self.start[line] + k]
            self.value[self.used + k] = self.value[self.start[line] + k]
        self.start[line] = self.used
        self._room[line] = room
        self.used += room
        return True

    @cython.cfunc
    @cython.nogil
    def _grow_with_gil(self, capacity: Int) -> None:
        with cython.gil:
            self._grow(capacity)

    @cython.cfunc
    def _grow(self, capacity: Int) -> None:
        try:
            pool = Owner()
            index = pool.ints(capacity)
            value = pool.floats(capacity)
            for k in range(self.used):
                index[k] = self.index[k]
                value[k] = self.value[k]
            self.index = index
            self.value = value
            self._capacity = capacity
            self._pool = pool
        except MemoryError as error:
            self._clock.abort(error)
