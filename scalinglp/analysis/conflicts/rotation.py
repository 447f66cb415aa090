"""A point that is checked as it moves, and model rotation: from one witness to many, a variable at a time.

A witness violates only one member. If moving a variable satisfies that one and violates just one other, the
point is then the other's witness. Each step looks at one column, so the time is linear in the nonzeros.
"""

from __future__ import annotations

import cython

from ...kernels.arrays import Vector
from ...kernels.buffers import Owner
from ...kernels.native import INF, Bool, Floats, Int, Ints
from ...kernels.sparse import Matrix
from ...kernels.vectors import add_product, fill
from ...vertex.bounded_values import BoundedValues
from ...vertex.lu import LU, NONE
from ...vertex.storage import IndexSet, SparseVector

#: A witness may violate a limit by this share of the conflict's depth.
NEGLIGIBLE_SHARE = 1e-6
#: Where rounding explains the violation, it may be this share.
ROUNDING_SHARE = 1e-3
#: What rounding costs, as a share of a sum's terms.
ROUNDING = 1e-15
#: Up to this multiple of that is taken to be owed to rounding.
ROUNDING_GROWTH = 1e3
# A move along a longer column nearly always violates two limits, and takes long to try.
_LONGEST_COLUMN = 20


@cython.cclass
class CheckedPoint(Owner):
    """v = (x, Ax). Only x is copied from the pivots. Ax is kept up here, with compensated sums."""

    v: Floats
    lower: Floats
    upper: Floats
    #: The size in which each entry's violation is measured.
    unit: Floats
    _K: Matrix
    _n: Int
    _remainder: Floats
    _terms: Floats
    _changed: IndexSet

    def __init__(self, K: Matrix, lower: Vector, upper: Vector, unit: Vector) -> None:
        self.v = self.floats(K.n)
        self.lower = self.floats_from(lower, K.n)
        self.upper = self.floats_from(upper, K.n)
        self.unit = self.floats_from(unit, K.n)
        self._K = K
        self._n = K.n - K.m
        self._remainder = self.floats(K.n)
        self._terms = self.floats(K.n)
        self._changed = IndexSet(K.n)

    @cython.cfunc
    @cython.nogil
    def restart(self, primal: BoundedValues, skipped: Int) -> float:
        """Move to those values. Returns the greatest `least_depth` of the entries but one."""
        fill(self.v, 0.0, self._K.n)
        fill(self._remainder, 0.0, self._K.n)
        fill(self._terms, 0.0, self._K.n)
        for j in range(self._K.n):
            primal.moved.add(j)
            self._changed.add(j)
        return self.follow(primal, skipped)

    @cython.cfunc
    @cython.nogil
    def follow(self, primal: BoundedValues, skipped: Int) -> float:
        """The same, for only the entries that have moved since the last call."""
        for place in range(primal.moved.count):
            j = primal.moved.members[place]
            if j < self._n:
                self._set_column(j, primal.value[j])
        primal.moved.clear()
        depth = 0.0
        for place in range(self._changed.count):
            j = self._changed.members[place]
            total = self.v[j] + self._remainder[j]
            self._remainder[j] -= total - self.v[j]
            self.v[j] = total
            if j != skipped:
                depth = max(depth, self.least_depth(j))
        self._changed.clear()
        return depth

    @cython.cfunc
    @cython.nogil
    def least_depth(self, j: Int) -> float:
        """Of a conflict beside which this entry's violation is negligible."""
        miss = max(self.lower[j] - self.v[j], self.v[j] - self.upper[j]) / self.unit[j]
        rounding = ROUNDING * self._terms[j] / self.unit[j]
        if not miss + rounding < INF:
            return INF
        return max((miss + rounding) / ROUNDING_SHARE, (miss - ROUNDING_GROWTH * rounding) / NEGLIGIBLE_SHARE)

    @cython.cfunc
    @cython.nogil
    def _set_column(self, j: Int, value: float) -> None:
        old = self.v[j]
        self.v[j] = value
        self._terms[j] = abs(value)
        self._changed.add(j)
        for k in range(self._K.start[j], self._K.start[j + 1]):
            activity = self._n + self._K.row[k]
            entry = self._K.value[k]
            add_product(self.v, self._remainder, activity, entry, -old)
            add_product(self.v, self._remainder, activity, entry, value)
            self._terms[activity] += abs(entry) * (abs(value) - abs(old))
            self._changed.add(activity)


@cython.cclass
class Rotation(Owner):
    """A depth-first search. It leaves the point as it found it."""

    #: For each entry, the least depth of a conflict in which its witness counts. It is INF until a member
    #: has one, and NaN for what is no member.
    needed_from: Floats
    _point: CheckedPoint
    _K: Matrix
    _rows: Matrix
    _n: Int
    # For each level of the search: the violated member, how many of its moves were tried, and how many old
    # values were saved before the move that led to it.
    _violated: Ints
    _tried: Ints
    _saved_before: Ints
    _saved: SparseVector
    _most_saved: Int

    def __init__(self, point: CheckedPoint, lu: LU, needed_from: Vector) -> None:
        size = lu.K.n
        self.needed_from = self.floats_from(needed_from, size)
        self._point = point
        self._K = lu.K
        self._rows = lu.K_transposed
        self._n = size - lu.m
        self._violated = self.ints(size + 1)
        self._tried = self.ints(size + 1)
        self._saved_before = self.ints(size + 1)
        self._most_saved = 2 * (lu.K.nonzeros() + size)
        self._saved = SparseVector(self._most_saved + _LONGEST_COLUMN + 1)

    @cython.cfunc
    @cython.nogil
    def spread(self, first: Int, depth: float) -> None:
        """The point is a witness of the first member, from that depth."""
        n = self._n
        v = self._point.v
        largest_change = 0.0
        level = 0
        self._open_level(level, first, 0)
        while level >= 0:
            violated: Int = self._violated[level]
            is_full = self._saved.count > self._most_saved or level == self._K.n
            if is_full or self._tried[level] == self._moves_of(violated):
                self._restore(self._saved_before[level])
                level -= 1
                continue
            j = violated
            slope = 1.0
            if violated >= n:
                place = self._rows.start[violated - n] + self._tried[level]
                j = self._rows.row[place]
                slope = self._rows.value[place]
            self._tried[level] += 1
            target = min(max(v[violated], self._point.lower[violated]), self._point.upper[violated])
            step = (target - v[violated]) / slope
            other = self._only_violation(j, step, violated)
            if other != NONE:
                level += 1
                self._open_level(level, other, self._saved.count)
                largest_change = max(largest_change, self._move(j, step))
                v[violated] = target
                self.needed_from[other] = depth + ROUNDING * largest_change / NEGLIGIBLE_SHARE

    @cython.cfunc
    @cython.nogil
    def _open_level(self, level: Int, violated: Int, saved_before: Int) -> None:
        self._violated[level] = violated
        self._tried[level] = 0
        self._saved_before[level] = saved_before

    @cython.cfunc
    @cython.nogil
    def _moves_of(self, violated: Int) -> Int:
        """The number of columns that can change it. A row of K ends with its activity, which is none."""
        if violated < self._n:
            return 1
        return self._rows.start[violated - self._n + 1] - self._rows.start[violated - self._n] - 1

    @cython.cfunc
    @cython.nogil
    def _only_violation(self, j: Int, step: float, satisfied: Int) -> Int:
        """The member without a witness that is alone in being violated by this move, or NONE."""
        if self._K.start[j + 1] - self._K.start[j] >= _LONGEST_COLUMN or not abs(step) < INF:
            return NONE
        other = j if j != satisfied and self._violates(j, step) else NONE
        for k in range(self._K.start[j], self._K.start[j + 1]):
            activity = self._n + self._K.row[k]
            if activity != satisfied and self._violates(activity, step * self._K.value[k]):
                if other != NONE:
                    return NONE
                other = activity
        return other if other != NONE and self.needed_from[other] == INF else NONE

    @cython.cfunc
    @cython.nogil
    def _violates(self, j: Int, change: float) -> Bool:
        value = self._point.v[j] + change
        return value < self._point.lower[j] if change < 0 else value > self._point.upper[j]

    @cython.cfunc
    @cython.nogil
    def _move(self, j: Int, step: float) -> float:
        """Returns the largest change of an entry, in its unit."""
        largest = self._shift(j, step)
        for k in range(self._K.start[j], self._K.start[j + 1]):
            largest = max(largest, self._shift(self._n + self._K.row[k], step * self._K.value[k]))
        return largest

    @cython.cfunc
    @cython.nogil
    def _shift(self, j: Int, change: float) -> float:
        self._saved.append(j, self._point.v[j])
        self._point.v[j] += change
        return abs(change) / self._point.unit[j]

    @cython.cfunc
    @cython.nogil
    def _restore(self, count: Int) -> None:
        while self._saved.count > count:
            self._saved.count -= 1
            self._point.v[self._saved.index[self._saved.count]] = self._saved.value[self._saved.count]
