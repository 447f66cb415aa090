"""Sparse vectors: one that is packed, and many that can grow."""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import Bool, Floats, Int, Ints, Longs
from ..kernels.vectors import fill_ints


@cython.cclass
class Packed(Owner):
    count: Int
    index: Ints
    value: Floats

    def __init__(self, size: Int) -> None:
        self.count, self.index, self.value = 0, self.ints(size), self.floats(size)


@cython.cclass
class Lines(Owner):
    """Sparse vectors that can grow. If memory runs out, entries are lost and the clock rings."""

    start: Longs
    length: Ints
    index: Ints
    value: Floats
    count: Int
    used: Int
    _room: Ints
    _capacity: Int
    _pool: Owner
    _clock: Clock

    def __init__(self, count: Int, capacity: Int, clock: Clock) -> None:
        self.start, self.length, self._room = self.longs(count), self.ints(count), self.ints(count)
        self.count, self.used, self._capacity, self._clock = count, 0, 0, clock
        self._grow(capacity + 16)

    @cython.cfunc
    @cython.nogil
    def open(self, line: Int, room: Int) -> None:
        self.length[line] = self._room[line] = 0
        self._move(line, room)

    @cython.cfunc
    @cython.nogil
    def append(self, line: Int, index: Int, value: float) -> None:
        length: Int = self.length[line]
        if length < self._room[line] or self._move(line, 2 * length + 4):
            k = self.start[line] + length
            self.index[k], self.value[k], self.length[line] = index, value, length + 1

    @cython.cfunc
    @cython.nogil
    def end(self, line: Int) -> Int:
        return self.start[line] + self.length[line]

    @cython.cfunc
    @cython.nogil
    def remove(self, line: Int, k: Int) -> None:
        self.length[line] -= 1
        self.index[k], self.value[k] = self.index[self.end(line)], self.value[self.end(line)]

    @cython.cfunc
    @cython.nogil
    def renumber_and_transpose(self, count: Int, numbers: Ints, first: Int, result: Lines) -> None:
        """Index i becomes numbers[i - first]. Where that is negative, the entry goes."""
        result.used = 0
        fill_ints(result.length, 0, count)
        for line in range(count):
            for k in reversed(range(self.start[line], self.end(line))):
                self.index[k] = numbers[self.index[k] - first]
                if self.index[k] < 0:
                    self.remove(line, k)
                else:
                    result.length[self.index[k]] += 1
        for line in range(count):
            result.open(line, result.length[line])
        for line in range(count):
            for k in range(self.start[line], self.end(line)):
                result.append(self.index[k], line, self.value[k])

    @cython.cfunc
    @cython.nogil
    def _move(self, line: Int, room: Int) -> Bool:
        if self.used + room > self._capacity and not self._clock.has_rung:
            with cython.gil:
                self._grow(2 * (self.used + room))
        if self.used + room > self._capacity:
            return False
        for k in range(self.length[line]):
            self.index[self.used + k] = self.index[self.start[line] + k]
            self.value[self.used + k] = self.value[self.start[line] + k]
        self.start[line], self._room[line], self.used = self.used, room, self.used + room
        return True

    @cython.cfunc
    def _grow(self, capacity: Int) -> None:
        try:
            pool = Owner()
            index, value = pool.ints(capacity), pool.floats(capacity)
            for k in range(self.used):
                index[k], value[k] = self.index[k], self.value[k]
            self.index, self.value, self._capacity, self._pool = index, value, capacity, pool
        except MemoryError as error:
            self._clock.abort(error)
