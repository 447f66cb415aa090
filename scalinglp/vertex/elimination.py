"""Sparse Gaussian elimination that reveals rank: singletons, then Markowitz's rule, then a dense block.

Rows and columns are both nodes: row i is node i, and the c-th chosen column is node m + c.
"""

from __future__ import annotations

import cython

from ..kernels.blas import product
from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import INF, Bool, Floats, Int, Ints, tail
from ..kernels.sparse import Matrix
from ..kernels.vectors import copy, fill_ints
from .storage import PackedVectors

#: With entries of about 1, this is what rounding leaves of a zero.
NEGLIGIBLE = 1e-14
# A pivot is at least this share of the largest entry in its column.
_THRESHOLD = 0.1
# A column of a basis is dependent if less than this is left of it.
_SINGULAR = 1e-11
# Where there is a choice of columns, one waits while less than the first is left, and needs the second.
_WEAK, _DEPENDENT = 1e-2, 1e-7
_SEARCHED, _PANEL, _DONE = 4, 32, -1


@cython.cclass
class Elimination(Owner):
    """Pivot s is `diagonal[s]`, in `row[s]` and `column[s]`. Line s of `below` is its column of L, and that
    of `beside` its row of U, both by node. From `rank` on, the pivots are the activities of leftover rows.
    """

    rank: Int
    #: About how many operations it took.
    work: Int
    row: Ints
    column: Ints
    diagonal: Floats
    below: PackedVectors
    beside: PackedVectors
    _m: Int
    _nodes: Int
    _clock: Clock
    # Rows may still list columns that have left them, and after the singletons their values are stale.
    _active: PackedVectors
    _counts: Ints
    # A ring of the nodes with each count. Its head is entry `_nodes + count`.
    _next: Ints
    _previous: Ints
    _scratch: Ints
    _multiplier: Floats
    _best_row: Int
    _best_column: Int
    _best_cost: float

    def __init__(self, K: Matrix, slots: Int, clock: Clock) -> None:
        self._m, self._clock, nodes = K.m, clock, K.m + K.n
        self.row, self.column, self.diagonal = self.ints(K.m), self.ints(K.m), self.floats(slots)
        self.below, self.beside = PackedVectors(slots, K.m, clock), PackedVectors(slots, 4 * K.m, clock)
        self._active, self._multiplier = (
            PackedVectors(nodes, min(4 * K.nonzeros(), 16 * K.m), clock),
            self.floats(K.m),
        )
        self._counts, self._scratch = self.ints(nodes), self.ints(nodes)
        self._next, self._previous = self.ints(2 * nodes + 1), self.ints(2 * nodes + 1)

    @cython.cfunc
    @cython.nogil
    def run(self, K: Matrix, chosen: Ints, count: Int, is_basis: Bool) -> None:
        m, counts, least = self._m, self._counts, _SINGULAR if is_basis else _DEPENDENT
        self._nodes, self.rank = m + count, 0
        self._active.used = self.below.used = self.beside.used = 0
        fill_ints(counts, 0, m)
        for c in range(count):
            counts[m + c] = K.start[chosen[c] + 1] - K.start[chosen[c]]
            for k in range(K.start[chosen[c]], K.start[chosen[c] + 1]):
                counts[K.row[k]] += 1
        for node in range(m + count):
            self._active.open(node, counts[node])
        for c in range(count):
            for k in range(K.start[chosen[c]], K.start[chosen[c] + 1]):
                self._active.append(m + c, K.row[k], K.value[k])
                self._active.append(K.row[k], m + c, K.value[k])
        self.work = 10 * (self._active.used + m)
        self._take_singletons(_SINGULAR if is_basis else _WEAK, 0.0 if is_basis else _THRESHOLD)
        if is_basis or not self._eliminate(_WEAK, _DEPENDENT):
            self._eliminate(least, least)
        rank = self.rank
        for i in range(m):
            if counts[i] != _DONE:
                self._open_pivot(i, i, -1.0, 0, 0)
        self.rank = rank

    @cython.cfunc
    @cython.nogil
    def _take_singletons(self, least: float, threshold: float) -> None:
        """They change no other entry. Columns go first, and of those the last, which are activities."""
        queue, counts, index, value = self._scratch, self._counts, self._active.index, self._active.value
        first, last = 0, 0
        for node in reversed(range(self._nodes)):
            if counts[node] == 1:
                queue[last], last = node, last + 1
        while first < last and not self._clock.has_expired:
            node, first = queue[first], first + 1
            if counts[node] != 1:
                continue
            k = self._active.start[node]
            while counts[index[k]] == _DONE:
                k += 1
            i, j = min(node, index[k]), max(node, index[k])
            if abs(value[k]) >= least and (counts[j] == 1 or abs(value[k]) >= threshold * self._largest(j)):
                self._record(i, j, value[k])
                other = i + j - node
                for k in range(self._active.start[other], self._active.end(other)):
                    if counts[index[k]] == 1:
                        queue[last], last = index[k], last + 1
            elif self._clock.is_up():
                return

    @cython.cfunc
    @cython.nogil
    def _largest(self, j: Int) -> float:
        largest = 0.0
        for k in range(self._active.start[j], self._active.end(j)):
            if self._counts[self._active.index[k]] != _DONE:
                largest = max(largest, abs(self._active.value[k]))
        return largest

    @cython.cfunc
    @cython.nogil
    def _open_pivot(self, i: Int, j: Int, pivot: float, height: Int, width: Int) -> Int:
        s = self.rank
        self.row[s], self.column[s], self.diagonal[s], self.rank = i, j, pivot, s + 1
        self.below.open(s, height)
        self.beside.open(s, width)
        self._counts[i] = self._counts[j] = _DONE
        return s

    @cython.cfunc
    @cython.nogil
    def _record(self, i: Int, j: Int, pivot: float) -> None:
        counts, index, value = self._counts, self._active.index, self._active.value
        s = self._open_pivot(i, j, pivot, max(counts[j] - 1, 0), max(counts[i] - 1, 0))
        for k in range(self._active.start[j], self._active.end(j)):
            if counts[index[k]] != _DONE:
                self.below.append(s, index[k], value[k] / pivot)
                counts[index[k]] -= 1
        for k in range(self._active.start[i], self._active.end(i)):
            if counts[index[k]] != _DONE:
                self.beside.append(s, index[k], value[k])
                counts[index[k]] -= 1

    @cython.cfunc
    @cython.nogil
    def _eliminate(self, least: float, least_when_dense: float) -> Bool:
        """Take the pivots of at least that size. Returns whether there can be no others."""
        if self.rank == min(self._m, self._nodes - self._m):
            return True
        for node in range(2 * self._nodes + 1):
            self._next[node] = self._previous[node] = node
        for node in range(self._nodes):
            if self._counts[node] > 0:
                self._purge(node)
                self._link(node, self._counts[node])
        next_look = 0
        while not self._clock.is_up():
            if self.work >= next_look:
                next_look = self.work + 20 * self._nodes
                if self._finish_if_dense(least_when_dense):
                    break
            if not self._search(least):
                return False
            self._pivot(self._best_row, self._best_column)
        return True

    @cython.cfunc
    @cython.nogil
    def _purge(self, node: Int) -> None:
        for k in reversed(range(self._active.start[node], self._active.end(node))):
            if self._counts[self._active.index[k]] <= 0:
                self._active.remove(node, k)

    @cython.cfunc
    @cython.nogil
    def _link(self, node: Int, count: Int) -> None:
        """Move it to the ring of that count, or to none."""
        after, before, head = self._next, self._previous, self._nodes + count
        after[before[node]], before[after[node]] = after[node], before[node]
        after[node] = before[node] = node
        if count > 0:
            after[node], before[node] = after[head], head
            before[after[head]] = node
            after[head] = node

    @cython.cfunc
    @cython.nogil
    def _search(self, least: float) -> Bool:
        """Markowitz's rule (1957), on a few of the shortest rows and columns."""
        self._best_cost, searched = INF, 0
        for count in range(1, self._nodes + 1):
            node = self._next[self._nodes + count]
            while node < self._nodes and searched < _SEARCHED and self._best_cost >= count * (count - 1) + 1:
                following, is_useful = self._next[node], False
                if node >= self._m:
                    is_useful = self._consider(node, node, least)
                else:
                    self._purge(node)
                    for k in range(self._active.start[node], self._active.end(node)):
                        j = self._active.index[k]
                        can_win = (self._counts[j] - 1) * (count - 1) < self._best_cost
                        is_useful |= not can_win or self._consider(j, node, least)
                if not is_useful:
                    self._link(node, 0)
                    if self._clock.is_up():
                        return False
                node, searched = following, searched + is_useful
            if searched == _SEARCHED or self._best_cost < count * count + 1:
                break
        return self._best_cost < INF

    @cython.cfunc
    @cython.nogil
    def _consider(self, j: Int, node: Int, least: float) -> Bool:
        """Whether column j has a pivot in this node, which is a row or j itself."""
        largest, others, has_pivot = self._largest(j), self._counts[j] - 1.0, False
        for k in range(self._active.start[j], self._active.end(j)):
            i, size = self._active.index[k], abs(self._active.value[k])
            if size >= _THRESHOLD * largest and largest >= least:
                has_pivot |= node >= self._m or node == i
                cost = others * (self._counts[i] - 1) + 0.5 / (1.0 + size)  # the larger entry wins a tie
                if cost < self._best_cost:
                    self._best_row, self._best_column, self._best_cost = i, j, cost
        return has_pivot

    @cython.cfunc
    @cython.nogil
    def _pivot(self, i: Int, j: Int) -> None:
        pivot, s, index, value = 1.0, self.rank, self._active.index, self._active.value
        self._purge(i)
        for k in reversed(range(self._active.start[i], self._active.end(i))):
            column, place = index[k], self._active.start[index[k]]
            end = self._active.end(column)
            while place < end and index[place] != i:
                place += 1
            if place == end:
                self._active.remove(i, k)
            else:
                value[k], pivot = value[place], value[place] if column == j else pivot
                self._active.remove(column, place)
        self._record(i, j, pivot)
        for k in range(self.below.start[s], self.below.end(s)):
            self._multiplier[self.below.index[k]] = self.below.value[k]
            self._scratch[self.below.index[k]] = 0
        for k in range(self.beside.start[s], self.beside.end(s)):
            self._subtract(self.beside.index[k], self.beside.value[k], s)
        for k in range(self.below.start[s], self.below.end(s)):
            self._multiplier[self.below.index[k]] = 0.0
            self._link(self.below.index[k], self._counts[self.below.index[k]])
        self._link(i, 0)
        self._link(j, 0)

    @cython.cfunc
    @cython.nogil
    def _subtract(self, j: Int, weight: float, s: Int) -> None:
        """Column j loses that multiple of column s of L."""
        index, value, met_by, counts = self._active.index, self._active.value, self._scratch, self._counts
        for k in reversed(range(self._active.start[j], self._active.end(j))):
            i = index[k]
            value[k], met_by[i] = value[k] - weight * self._multiplier[i], j
            if abs(value[k]) < NEGLIGIBLE and self._multiplier[i] != 0:
                self._active.remove(j, k)
                counts[i] -= 1
        for k in range(self.below.start[s], self.below.end(s)):
            i, entry = self.below.index[k], -weight * self.below.value[k]
            if met_by[i] != j and abs(entry) >= NEGLIGIBLE:
                self._active.append(j, i, entry)
                self._active.append(i, j, 0.0)
                counts[i] += 1
        counts[j] = self._active.length[j]
        self.work += 40 + 3 * counts[j]
        self._link(j, counts[j])

    @cython.cfunc
    @cython.nogil
    def _finish_if_dense(self, least: float) -> Bool:
        height, width, entries = 0, 0, 0
        for node in range(self._nodes):
            if self._counts[node] > 0:
                self._scratch[height + width] = node
                height, width = height + (node < self._m), width + (node >= self._m)
                entries += self._counts[node]
        if min(height, width) < _PANEL or entries < 0.6 * height * width:  # each entry was counted twice
            return False
        with cython.gil:
            try:
                self._finish(height, width, least)
            except MemoryError as error:
                self._clock.abort(error)
        return True

    @cython.cfunc
    def _finish(self, m: Int, n: Int, least: float) -> None:
        """Rook pivoting on the block D - L U', where L and U hold the pivots of one panel."""
        owner, stride, nodes = Owner(), max(m, n), self._scratch
        D, L, U = owner.floats(m * n), owner.floats(_PANEL * stride), owner.floats(_PANEL * stride)
        with cython.nogil:
            for i in range(m):
                self._next[nodes[i]] = i
            for j in range(n):
                for k in range(self._active.start[nodes[m + j]], self._active.end(nodes[m + j])):
                    D[j * m + self._next[self._active.index[k]]] = self._active.value[k]
            j, used, last = 0, 0, self.rank + m
            while j < n and self.rank < last and not self._clock.is_up():
                column, row = tail(L, used * stride), tail(U, used * stride)
                copy(column, tail(D, j * m), m)
                product(m, 1, used, -1.0, L, tail(U, j), stride, 1.0, column, m)
                i = 0
                for k in range(m):
                    column[k] *= self._counts[nodes[k]] != _DONE
                    i = k if abs(column[k]) > abs(column[i]) else i
                if not abs(column[i]) >= least:
                    j += 1
                    continue
                for k in range(j, n):
                    row[k] = D[k * m + i]
                product(n - j, 1, used, -1.0, tail(U, j), tail(L, i), stride, 1.0, tail(row, j), n)
                best, pivot, row[j] = j, column[i], 0.0
                for k in range(j, n):
                    best = k if abs(row[k]) > abs(row[best]) else best
                if _THRESHOLD * abs(row[best]) > abs(pivot):
                    nodes[m + j], nodes[m + best] = nodes[m + best], nodes[m + j]
                    for k in range(m):
                        D[j * m + k], D[best * m + k] = D[best * m + k], D[j * m + k]
                    for k in range(used):
                        U[k * stride + j], U[k * stride + best] = U[k * stride + best], U[k * stride + j]
                    continue
                s = self._open_pivot(nodes[i], nodes[m + j], pivot, last - self.rank, n - j)
                for k in range(m):
                    column[k] /= pivot
                    if k != i and abs(column[k]) >= NEGLIGIBLE:
                        self.below.append(s, nodes[k], column[k])
                for k in range(j, n):
                    if abs(row[k]) >= NEGLIGIBLE:
                        self.beside.append(s, nodes[m + k], row[k])
                j, used = j + 1, (used + 1) % _PANEL
                self.work += 20 * (m + n) + m * (n - j) // 10
                if not used and j < n:
                    product(m, n - j, _PANEL, -1.0, L, tail(U, j), stride, 1.0, tail(D, j * m), m)
