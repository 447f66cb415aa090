"""The rows, or the columns, of an LP that is being reduced. A line is one row or one column."""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import INF, Bool, Flags, Floats, Int, Ints, int_tail
from ..kernels.vectors import copy, fill

# Bits of `Lines.changed`: which rules have yet to look at a line as it now is.
FOR_BOUNDS = 1
FOR_ACTIVITY = 2
FOR_DOMINANCE = 4
FOR_PIVOTS = 8
FOR_PARALLELS = 16
FOR_ALL = FOR_BOUNDS + FOR_ACTIVITY + FOR_DOMINANCE + FOR_PIVOTS + FOR_PARALLELS

# Bits for a line's two limits.
LOWER = 1
UPPER = 2
BOTH = LOWER + UPPER

_SPARE_ROOM = 64


@cython.cclass
class Lines(Owner):
    """Each line has two limits, and a list of entries. It keeps its number when others are removed."""

    #: How many there were at first, and how many are left.
    size: Int
    live: Int
    is_live: Flags
    changed: Flags
    lower: Floats
    upper: Floats
    #: The size of all that went into the limits, and so of their rounding errors.
    magnitude: Floats
    #: What counts as 1 in a variable, or in a row's activity. See `units.py`.
    unit: Floats
    #: Each line's number of entries.
    count: Ints
    #: For each entry, the line that it is in.
    of: Ints
    #: The height of the stack of lines that may have become fixed, empty or singletons.
    pending_count: Int
    _pending: Ints
    _is_pending: Flags
    # Line i lists _length[i] entries from _pool[_start[i]] on, and has room for _room[i].
    # Entries that are gone stay listed until the list is next asked for.
    _start: Ints
    _length: Ints
    _room: Ints
    _pool: Ints
    _used: Int
    _capacity: Int

    @cython.cfunc
    def load(self, size: Int, lower: Floats, upper: Floats, of: Ints, entries: Int) -> None:
        self.size = size
        self.live = size
        self.is_live = self.flags(size)
        self.changed = self.flags(size)
        self.lower = self.floats(size)
        self.upper = self.floats(size)
        self.magnitude = self.floats(size)
        self.unit = self.floats(size)
        self.count = self.ints(size)
        self.of = of
        self.pending_count = 0
        self._pending = self.ints(size)
        self._is_pending = self.flags(size)
        self._start = self.ints(size)
        self._length = self.ints(size)
        self._room = self.ints(size)
        self._used = 0
        self._capacity = entries + entries // 2 + _SPARE_ROOM
        self._pool = self.ints(self._capacity)
        with cython.nogil:
            copy(self.lower, lower, size)
            copy(self.upper, upper, size)
            fill(self.unit, 1.0, size)
            for entry in range(entries):
                self.count[of[entry]] += 1
            for i in range(size):
                self.is_live[i] = True
                self.changed[i] = FOR_ALL
                self._start[i] = self._used
                self._room[i] = self.count[i]
                self._used += self.count[i]
            for entry in range(entries):
                i = of[entry]
                self._pool[self._start[i] + self._length[i]] = entry
                self._length[i] += 1

    @cython.cfunc
    def list_live(self, owner: Owner) -> Ints:
        """The numbers of the live lines, in an array of the owner's."""
        numbers = owner.ints(self.live)
        listed = 0
        for i in range(self.size):
            if self.is_live[i]:
                numbers[listed] = i
                listed += 1
        return numbers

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
        self._start[i] = self._used
        self._room[i] = room
        self._used += room
        return True

    @cython.cfunc
    @cython.nogil
    def append(self, i: Int, entry: Int) -> None:
        """After `reserve`."""
        self._pool[self._start[i] + self._length[i]] = entry
        self._length[i] += 1
        self.of[entry] = i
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
    def remove(self, i: Int) -> None:
        """For a line whose entries are gone."""
        self.count[i] = 0
        self.is_live[i] = False
        self.live -= 1

    @cython.cfunc
    @cython.nogil
    def push(self, i: Int) -> None:
        if not self._is_pending[i]:
            self._is_pending[i] = True
            self._pending[self.pending_count] = i
            self.pending_count += 1

    @cython.cfunc
    @cython.nogil
    def pop(self) -> Int:
        self.pending_count -= 1
        i = self._pending[self.pending_count]
        self._is_pending[i] = False
        return i

    @cython.cfunc
    @cython.nogil
    def take_if_due(self, i: Int, rule: Int) -> Bool:
        """Whether the line is there, and has changed since that rule last asked. It is then due no more."""
        if not (self.is_live[i] and self.changed[i] & rule):
            return False
        self.changed[i] ^= rule
        return True

    @cython.cfunc
    @cython.nogil
    def is_free(self, i: Int) -> Bool:
        return self.lower[i] == -INF and self.upper[i] == INF

    @cython.cfunc
    @cython.nogil
    def is_fixed(self, i: Int) -> Bool:
        """For a row, whether it is an equation."""
        return self.lower[i] == self.upper[i]

    @cython.cfunc
    @cython.nogil
    def limit(self, i: Int, way: float) -> float:
        """The one that a move meets: the upper if `way` is positive, and otherwise the lower."""
        return self.upper[i] if way > 0 else self.lower[i]

    @cython.cfunc
    @cython.nogil
    def nearest_zero(self, i: Int) -> float:
        """The value nearest to zero within the limits."""
        return min(max(0.0, self.lower[i]), self.upper[i])

    @cython.cfunc
    @cython.nogil
    def _grow(self, capacity: Int, clock: Clock) -> None:
        with cython.gil:
            try:
                self._pool = self.more_ints(self._pool, self._used, capacity)
                self._capacity = capacity
            except BaseException as error:
                clock.abort(error)
