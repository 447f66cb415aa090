"""The pattern of a Cholesky factor, in supernodes. Its size is known before its memory is taken."""

from __future__ import annotations

import cython

from ..kernels.arrays import Indices
from ..kernels.buffers import Owner, to_indices
from ..kernels.clock import Clock
from ..kernels.native import Flags, Int, Ints, Longs
from .amalgamation import Partition, group_signs
from .ordering import Graph
from .tree import NODES_BETWEEN_CHECKS, EliminationTree

# Beside its panel, a factor takes about this much for each row of a supernode, and for each node.
_ROW_BYTES = 6.0
_NODE_BYTES = 80.0


@cython.cclass
class Structure(Owner):
    """For [N B; B' -D], whose first `positive` nodes belong to N. A supernode's pivots have one sign.

    Supernode s has the columns from first[s], and the rows from row_start[s], its own columns' first.
    Its panel holds them by columns, from panel_start[s].
    """

    n: Int
    positive: Int
    #: The node behind each column, and the reverse.
    node: Ints
    position: Ints
    #: The factor's nonzeros, and the operations that compute it.
    entries: float
    flops: float
    count: Int
    first: Ints
    is_negative: Flags
    row_start: Longs
    panel_start: Longs
    tallest: Int
    widest: Int
    _supernode_of: Ints
    #: The first row below each supernode's columns, or -1.
    _first_below: Ints

    # `find_rows` adds these.
    rows: Ints
    #: Supernode s gets the updates from update_start[s]. Each has a source, the first of the source's rows
    #: that is a column of s, and the number of those.
    update_start: Ints
    update_source: Ints
    update_row: Ints
    update_columns: Ints

    def __init__(self, tree: EliminationTree, positive: Int) -> None:
        n = tree.n
        partition = Partition(tree, positive)
        self.n = n
        self.positive = positive
        self.count = partition.count
        self.node = self.ints(n)
        self.position = self.ints(n)
        self._supernode_of = self.ints(n)
        self.first = self.ints(self.count + 1)
        self.is_negative = self.flags(self.count)
        self.row_start = self.longs(self.count + 1)
        self.panel_start = self.longs(self.count + 1)
        self._first_below = self.ints(self.count)

        self.entries = 0.0
        self.flops = 0.0
        self.tallest = 0
        self.widest = 0
        for s in range(self.count):
            first: Int = self.first[s]
            end: Int = partition.end[first]
            height: Int = partition.stored[first]
            self.first[s + 1] = end
            self.row_start[s + 1] = self.row_start[s] + height
            self.panel_start[s + 1] = self.panel_start[s] + height * (end - first)
            self.is_negative[s] = tree.node[first] >= positive
            self._first_below[s] = tree.parent[end - 1]
            self.tallest = max(self.tallest, height)
            self.widest = max(self.widest, end - first)
            for j in range(first, end):
                self.node[j] = tree.node[j]
                self.position[tree.node[j]] = j
                self._supernode_of[j] = s
                self.entries += tree.height[j]
                self.flops += 1.0 * tree.height[j] * tree.height[j]

    @cython.cfunc
    @cython.nogil
    def width(self, s: Int) -> Int:
        return self.first[s + 1] - self.first[s]

    @cython.cfunc
    @cython.nogil
    def height(self, s: Int) -> Int:
        return self.row_start[s + 1] - self.row_start[s]

    @cython.cfunc
    @cython.nogil
    def parent(self, s: Int) -> Int:
        """The first supernode that it updates, or -1."""
        return self._supernode_of[self._first_below[s]] if self._first_below[s] >= 0 else -1

    def ordering(self) -> Indices:
        """The nodes, in their order of elimination."""
        return to_indices(self.node, self.n)

    @cython.ccall
    def bytes(self) -> float:
        """What the factor will take."""
        return (
            8.0 * self.panel_start[self.count]
            + _ROW_BYTES * self.row_start[self.count]
            + _NODE_BYTES * self.n
        )

    @cython.ccall
    def find_rows(self, graph: Graph | None, clock: Clock) -> None:
        """The last step, which takes memory, and is unfinished if time is up. A dense matrix has no graph."""
        self.rows = self.ints(self.row_start[self.count])
        if graph is None:
            for s in range(self.count):
                for i in range(self.first[s], self.n):
                    self.rows[self.row_start[s] + i - self.first[s]] = i
        else:
            self._find_sparse_rows(graph, clock)
        if not clock.has_expired:
            self._list_updates()

    @cython.cfunc
    def _find_sparse_rows(self, graph: Graph, clock: Clock) -> None:
        """Row i is in each supernode on the tree's paths from its earlier neighbours up to itself."""
        scratch = Owner()
        filled = scratch.ints(self.count)
        last_row = scratch.ints(self.count)
        with cython.nogil:
            for s in range(self.count):
                for i in range(self.first[s], self.first[s + 1]):
                    self.rows[self.row_start[s] + i - self.first[s]] = i
                filled[s] = self.width(s)
                last_row[s] = -1

            for i in range(self.n):
                if (i + 1) % NODES_BETWEEN_CHECKS == 0 and clock.is_up():
                    break
                last_row[self._supernode_of[i]] = i
                for k in range(graph.start[self.node[i]], graph.start[self.node[i] + 1]):
                    j: Int = self.position[graph.neighbour[k]]
                    while j < i and last_row[self._supernode_of[j]] != i:
                        s = self._supernode_of[j]
                        self.rows[self.row_start[s] + filled[s]] = i
                        filled[s] += 1
                        last_row[s] = i
                        j = self._first_below[s]

            # A supernode of siblings takes all the rows of their parent's column.
            for s in reversed(range(self.count)):
                if filled[s] < self.height(s):
                    parent_end = self.row_start[self.parent(s) + 1]
                    for k in range(1, self.height(s) - self.width(s) + 1):
                        self.rows[self.row_start[s + 1] - k] = self.rows[parent_end - k]

    @cython.cfunc
    def _list_updates(self) -> None:
        self.update_start = self.ints(self.count + 1)
        for source in range(self.count):
            row = self.width(source)
            while row < self.height(source):
                target = self._supernode_of[self.rows[self.row_start[source] + row]]
                self.update_start[target + 1] += 1
                row += self._rows_within(source, row, target)

        scratch = Owner()
        next_update = scratch.ints(self.count)
        for s in range(self.count):
            next_update[s] = self.update_start[s]
            self.update_start[s + 1] += self.update_start[s]
        self.update_source = self.ints(self.update_start[self.count])
        self.update_row = self.ints(self.update_start[self.count])
        self.update_columns = self.ints(self.update_start[self.count])
        for source in range(self.count):
            row = self.width(source)
            while row < self.height(source):
                target = self._supernode_of[self.rows[self.row_start[source] + row]]
                update = next_update[target]
                next_update[target] += 1
                self.update_source[update] = source
                self.update_row[update] = row
                self.update_columns[update] = self._rows_within(source, row, target)
                row += self.update_columns[update]

    @cython.cfunc
    @cython.nogil
    def _rows_within(self, source: Int, row: Int, target: Int) -> Int:
        """How many of the source's rows, from that one on, are columns of the target."""
        first = self.row_start[source] + row
        end = first
        while end < self.row_start[source + 1] and self.rows[end] < self.first[target + 1]:
            end += 1
        return end - first


@cython.cfunc
def forecast(graph: Graph, order: Ints, positive: Int, clock: Clock) -> Structure:
    """The sizes for the nodes eliminated in that order, in time and memory of the graph's own size."""
    tree = EliminationTree(graph.n)
    tree.follow(graph, order, clock)
    if positive < graph.n:
        scratch = Owner()
        grouped = scratch.ints(graph.n)
        group_signs(tree, positive, grouped)
        tree.follow(graph, grouped, clock)
    return Structure(tree, positive)
