"""Sparse Gaussian elimination that reveals rank: singletons, then Markowitz's rule, then a dense block.

Rows and columns are both nodes: row i is node i, and the c-th chosen column is node m + c.
The active matrix is what the pivots so far have left. A node's count is its number of entries there.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import INF, Bool, Floats, Int, Ints
from ..kernels.sparse import Matrix
from ..kernels.vectors import fill_ints
from .factors import DONE, NEGLIGIBLE, PANEL, THRESHOLD, DenseBlock, Factors
from .storage import SparseLines

# A column of a basis is dependent if less than this is left of it.
_SINGULAR = 1e-11
# Where there is a choice of columns, one waits while less than _WEAK is left, and is dependent below this.
_DEPENDENT = 1e-7
_WEAK = 1e-2
# Markowitz's rule looks at this many rows and columns.
_SEARCHED = 4
# From this share of nonzeros, the active matrix is finished as a dense one.
_DENSE_SHARE = 0.3
# Rough costs, in operations. They only decide how often the density is measured, and the factors made anew.
_WORK_TO_LOAD_AN_ENTRY = 10
_WORK_TO_UPDATE_AN_ENTRY = 3
_WORK_TO_UPDATE_A_COLUMN = 40
_WORK_PER_NODE_BETWEEN_LOOKS = 20


@cython.cclass
class Elimination(Owner):
    factors: Factors
    #: Whether a choice of columns takes, last of all, every one that a basis could hold.
    keeps_weak_columns: Bool
    _m: Int
    _nodes: Int
    _clock: Clock
    # Rows may still list columns that have left them, and after the singletons their values are stale.
    _active: SparseLines
    _counts: Ints
    _singletons: Ints
    # A doubly linked ring of the nodes with each count. Its head is entry `_nodes + count`.
    _next: Ints
    _previous: Ints
    # For each row: its multiplier in the present pivot, and the last column that was seen to have it.
    _multiplier: Floats
    _last_column: Ints
    # The best pivot that the search has found.
    _best_row: Int
    _best_column: Int
    _best_cost: float

    def __init__(self, K: Matrix, slots: Int, clock: Clock) -> None:
        nodes = K.m + K.n
        self.factors = Factors(K.m, nodes, slots, clock)
        self.keeps_weak_columns = False
        self._m = K.m
        self._clock = clock
        self._active = SparseLines(nodes, min(4 * K.nonzeros(), 16 * K.m), clock)  # a guess: it can grow
        self._counts = self.factors.counts
        self._singletons = self.ints(nodes)
        self._next = self.ints(2 * nodes + 1)
        self._previous = self.ints(2 * nodes + 1)
        self._multiplier = self.floats(K.m)
        self._last_column = self.ints(K.m)

    @cython.cfunc
    @cython.nogil
    def run(self, K: Matrix, chosen: Ints, count: Int, is_basis: Bool) -> None:
        """Factor those columns of K. Unless they are meant as a basis, the well conditioned are preferred."""
        self._load(K, chosen, count)
        if is_basis:
            self._take_singletons(_SINGULAR, 0.0)
            self._eliminate(_SINGULAR, _SINGULAR)
        else:
            self._take_singletons(_WEAK, THRESHOLD)
            least: float = _SINGULAR if self.keeps_weak_columns else _DEPENDENT
            if not self._eliminate(_WEAK, least):
                self._eliminate(least, least)
        self.factors.complete_with_activities()

    @cython.cfunc
    @cython.nogil
    def _load(self, K: Matrix, chosen: Ints, count: Int) -> None:
        m = self._m
        counts = self._counts
        self._nodes = m + count
        self.factors.clear()
        fill_ints(counts, 0, m)
        for c in range(count):
            counts[m + c] = K.start[chosen[c] + 1] - K.start[chosen[c]]
            for k in range(K.start[chosen[c]], K.start[chosen[c] + 1]):
                counts[K.row[k]] += 1
        self._active.used = 0
        for node in range(self._nodes):
            self._active.open(node, counts[node])
        for c in range(count):
            for k in range(K.start[chosen[c]], K.start[chosen[c] + 1]):
                self._active.append(m + c, K.row[k], K.value[k])
                self._active.append(K.row[k], m + c, K.value[k])
        self.factors.work = _WORK_TO_LOAD_AN_ENTRY * (self._active.used + m)

    @cython.cfunc
    @cython.nogil
    def _take_singletons(self, least: float, threshold: float) -> None:
        """They change no other entry. Columns go first, and of those the last, which are activities."""
        queue = self._singletons
        counts = self._counts
        index = self._active.index
        first = 0
        end = 0
        for node in reversed(range(self._nodes)):
            if counts[node] == 1:
                queue[end] = node
                end += 1
        while first < end and not self._clock.has_expired:
            node = queue[first]
            first += 1
            if counts[node] != 1:
                continue
            k = self._active.start[node]
            while counts[index[k]] == DONE:
                k += 1
            partner: Int = index[k]
            pivot = self._active.value[k]
            i = min(node, partner)
            j = max(node, partner)
            if abs(pivot) >= least and (counts[j] == 1 or abs(pivot) >= threshold * self._largest(j)):
                self._record(i, j, pivot)
                for k in range(self._active.start[partner], self._active.end(partner)):
                    if counts[index[k]] == 1:
                        queue[end] = index[k]
                        end += 1
            elif self._clock.is_up():
                return

    @cython.cfunc
    @cython.nogil
    def _largest(self, j: Int) -> float:
        largest = 0.0
        for k in range(self._active.start[j], self._active.end(j)):
            if self._counts[self._active.index[k]] != DONE:
                largest = max(largest, abs(self._active.value[k]))
        return largest

    @cython.cfunc
    @cython.nogil
    def _record(self, i: Int, j: Int, pivot: float) -> None:
        """Column j, over the pivot, becomes a column of L. Row i becomes a row of U."""
        counts = self._counts
        index = self._active.index
        value = self._active.value
        s = self.factors.open_pivot(i, j, pivot, max(counts[j] - 1, 0), max(counts[i] - 1, 0))
        for k in range(self._active.start[j], self._active.end(j)):
            if counts[index[k]] != DONE:
                self.factors.L_columns.append(s, index[k], value[k] / pivot)
                counts[index[k]] -= 1
        for k in range(self._active.start[i], self._active.end(i)):
            if counts[index[k]] != DONE:
                self.factors.U_rows.append(s, index[k], value[k])
                counts[index[k]] -= 1

    @cython.cfunc
    @cython.nogil
    def _eliminate(self, least: float, least_when_dense: float) -> Bool:
        """Take the pivots of at least that size. Returns whether there can be no others."""
        if self.factors.rank == min(self._m, self._nodes - self._m):
            return True
        for node in range(2 * self._nodes + 1):
            self._next[node] = node
            self._previous[node] = node
        for node in range(self._nodes):
            if self._counts[node] > 0:
                self._purge(node)
                self._link(node, self._counts[node])
        next_look = 0
        while not self._clock.is_up():
            if self.factors.work >= next_look:
                next_look = self.factors.work + _WORK_PER_NODE_BETWEEN_LOOKS * self._nodes
                if self._is_dense():
                    self._finish_as_dense(least_when_dense)
                    break
            if not self._search(least):
                return False
            self._pivot(self._best_row, self._best_column)
        return True

    @cython.cfunc
    @cython.nogil
    def _purge(self, node: Int) -> None:
        """Drop its entries for nodes that have left the active matrix."""
        for k in reversed(range(self._active.start[node], self._active.end(node))):
            if self._counts[self._active.index[k]] <= 0:
                self._active.remove(node, k)

    @cython.cfunc
    @cython.nogil
    def _link(self, node: Int, count: Int) -> None:
        """Move it to the ring of that count, or for 0 to none."""
        after = self._next
        before = self._previous
        after[before[node]] = after[node]
        before[after[node]] = before[node]
        if count > 0:
            head = self._nodes + count
            after[node] = after[head]
            before[node] = head
            before[after[head]] = node
            after[head] = node
        else:
            after[node] = node
            before[node] = node

    @cython.cfunc
    @cython.nogil
    def _search(self, least: float) -> Bool:
        """Markowitz's rule (1957): the least (r - 1)(c - 1), for a pivot whose row and column count r and c.

        It looks at a few of the shortest rows and columns. Returns whether it found a pivot.
        """
        self._best_cost = INF
        searched = 0
        for count in range(1, self._nodes + 1):
            node = self._next[self._nodes + count]
            while node < self._nodes and searched < _SEARCHED and self._best_cost >= count * (count - 1) + 1:
                following = self._next[node]
                if node >= self._m:
                    is_useful = self._consider(node, node, least)
                else:
                    is_useful = self._consider_row(node, count, least)
                if is_useful:
                    searched += 1
                else:
                    self._link(node, 0)
                    if self._clock.is_up():
                        return False
                node = following
            if searched == _SEARCHED or self._best_cost < count * count + 1:
                break
        return self._best_cost < INF

    @cython.cfunc
    @cython.nogil
    def _consider_row(self, i: Int, count: Int, least: float) -> Bool:
        """Whether it may have a pivot. Columns that are too long to win are not looked at."""
        self._purge(i)
        may_have_pivot = False
        for k in range(self._active.start[i], self._active.end(i)):
            j = self._active.index[k]
            can_win = (self._counts[j] - 1) * (count - 1) < self._best_cost
            may_have_pivot |= not can_win or self._consider(j, i, least)
        return may_have_pivot

    @cython.cfunc
    @cython.nogil
    def _consider(self, j: Int, node: Int, least: float) -> Bool:
        """Note column j's best pivot. Returns whether it has one in the node, which is a row or j itself."""
        largest = self._largest(j)
        if largest < least:
            return False
        has_pivot = False
        for k in range(self._active.start[j], self._active.end(j)):
            i = self._active.index[k]
            size = abs(self._active.value[k])
            if size >= THRESHOLD * largest:
                has_pivot |= node >= self._m or node == i
                tie_break = 0.5 / (1.0 + size)  # below 1, and less for a larger entry
                cost = (self._counts[j] - 1.0) * (self._counts[i] - 1) + tie_break
                if cost < self._best_cost:
                    self._best_row = i
                    self._best_column = j
                    self._best_cost = cost
        return has_pivot

    @cython.cfunc
    @cython.nogil
    def _pivot(self, i: Int, j: Int) -> None:
        """The active matrix loses the product of the new column of L and the new row of U."""
        s = self.factors.rank
        self._record(i, j, self._detach_row(i, j))
        first_below = self.factors.L_columns.start[s]
        end_below = self.factors.L_columns.end(s)
        rows = self.factors.L_columns.index
        for k in range(first_below, end_below):
            self._multiplier[rows[k]] = self.factors.L_columns.value[k]
            self._last_column[rows[k]] = 0  # no column has this number
        for k in range(self.factors.U_rows.start[s], self.factors.U_rows.end(s)):
            self._subtract(self.factors.U_rows.index[k], self.factors.U_rows.value[k], s)
        for k in range(first_below, end_below):
            self._multiplier[rows[k]] = 0.0
            self._link(rows[k], self._counts[rows[k]])
        self._link(i, 0)
        self._link(j, 0)

    @cython.cfunc
    @cython.nogil
    def _detach_row(self, i: Int, j: Int) -> float:
        """Move row i's values out of the columns and into the row. Returns the one in column j."""
        index = self._active.index
        value = self._active.value
        pivot = 1.0
        self._purge(i)
        for k in reversed(range(self._active.start[i], self._active.end(i))):
            column = index[k]
            place = self._active.start[column]
            end = self._active.end(column)
            while place < end and index[place] != i:
                place += 1
            if place == end:  # the entry has cancelled
                self._active.remove(i, k)
                continue
            value[k] = value[place]
            if column == j:
                pivot = value[place]
            self._active.remove(column, place)
        return pivot

    @cython.cfunc
    @cython.nogil
    def _subtract(self, j: Int, weight: float, s: Int) -> None:
        """Column j loses that multiple of column s of L."""
        index = self._active.index
        value = self._active.value
        counts = self._counts
        for k in reversed(range(self._active.start[j], self._active.end(j))):
            i = index[k]
            value[k] -= weight * self._multiplier[i]
            self._last_column[i] = j
            if abs(value[k]) < NEGLIGIBLE and self._multiplier[i] != 0:
                self._active.remove(j, k)
                counts[i] -= 1
        for k in range(self.factors.L_columns.start[s], self.factors.L_columns.end(s)):
            i = self.factors.L_columns.index[k]
            fill_in = -weight * self.factors.L_columns.value[k]
            if self._last_column[i] != j and abs(fill_in) >= NEGLIGIBLE:
                self._active.append(j, i, fill_in)
                self._active.append(i, j, 0.0)
                counts[i] += 1
        counts[j] = self._active.length[j]
        self.factors.work += _WORK_TO_UPDATE_A_COLUMN + _WORK_TO_UPDATE_AN_ENTRY * counts[j]
        self._link(j, counts[j])

    @cython.cfunc
    @cython.nogil
    def _is_dense(self) -> Bool:
        height = 0
        width = 0
        entries = 0
        for i in range(self._m):
            height += self._counts[i] > 0
        for j in range(self._m, self._nodes):
            if self._counts[j] > 0:
                width += 1
                entries += self._counts[j]
        return min(height, width) >= PANEL and entries >= _DENSE_SHARE * height * width

    @cython.cfunc
    @cython.nogil
    def _finish_as_dense(self, least: float) -> None:
        with cython.gil:
            try:
                DenseBlock(self.factors, self._active, self._nodes).eliminate(least, self._clock)
            except MemoryError as error:
                self._clock.abort(error)
