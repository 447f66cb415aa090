"""What pivots work on: the scaled LP that `system.py` states, a packed vector, and vectors that can grow."""

from __future__ import annotations

import cython

from ..forms.compiled import Program
from ..forms.scaling import EQUILIBRATING, GEOMETRIC, Scales
from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, to_vector
from ..kernels.clock import Clock
from ..kernels.native import Bool, Floats, Int, Ints, Longs
from ..kernels.sparse import Matrix
from ..kernels.vectors import fill_ints


@cython.cclass
class Scaled(Owner):
    K: Matrix
    #: The user's v is `units * v`, and the user's d is `d / units`.
    units: Floats
    c: Floats
    lower: Floats
    upper: Floats

    def __init__(self, lp: Program) -> None:
        A, scales, m, n, count = lp.A, Scales(lp.A, GEOMETRIC), lp.A.m, lp.A.n, lp.A.nonzeros()
        self.K = K = Matrix(m, n + m, count + m)
        if _select(A, scales, 1e-8, K) < count:
            # Tiny entries that no units explain, as in probabilities, must not sway the scales.
            large = Matrix(m, n, count)
            _select(A, Scales(A, EQUILIBRATING), 1e-4, large)
            scales = Scales(large, GEOMETRIC)
            _select(A, scales, 0.0, K)
        self.units, self.c = self.floats(n + m), self.floats(n + m)
        self.lower, self.upper = self.floats(n + m), self.floats(n + m)
        for j in range(n):
            self.units[j] = unit = scales.columns[j]
            self.c[j], self.lower[j], self.upper[j] = lp.c[j] * unit, lp.lower[j] / unit, lp.upper[j] / unit
            for k in range(K.start[j], K.start[j + 1]):
                K.value[k] *= scales.rows[K.row[k]] * unit
        for i in range(m):
            j, k, self.units[n + i] = n + i, K.start[n + i], 1.0 / scales.rows[i]
            self.lower[j], self.upper[j] = lp.row_lower[i] * scales.rows[i], lp.row_upper[i] * scales.rows[i]
            K.row[k], K.value[k], K.start[j + 1] = i, -1.0, k + 1

    def vectors(self) -> tuple[Vector, ...]:
        n = self.K.n
        return (
            to_vector(self.units, n),
            to_vector(self.c, n),
            to_vector(self.lower, n),
            to_vector(self.upper, n),
        )


@cython.cfunc
@cython.nogil
def _select(A: Matrix, scales: Scales, least: float, result: Matrix) -> Int:
    """Copy the entries that would be scaled to at least that size, and count them."""
    count = 0
    for j in range(A.n):
        for k in range(A.start[j], A.start[j + 1]):
            result.row[count], result.value[count] = A.row[k], A.value[k]
            count += abs(A.value[k]) * scales.rows[A.row[k]] * scales.columns[j] >= least
        result.start[j + 1] = count
    return count


@cython.cclass
class Packed(Owner):
    count: Int
    index: Ints
    value: Floats

    def __init__(self, size: Int) -> None:
        self.count, self.index, self.value = 0, self.ints(size), self.floats(size)


@cython.cclass
class PackedVectors(Owner):
    """Sparse vectors that can grow. If memory runs out, entries are lost and the run is aborted."""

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
    def renumber_and_transpose(self, count: Int, numbers: Ints, first: Int, result: PackedVectors) -> None:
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
        if self.used + room > self._capacity and not self._clock.has_expired:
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
