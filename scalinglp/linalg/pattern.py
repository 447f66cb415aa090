"""The pattern of K = [N B; B' -D], where B has the dense columns of A, and N = A W A' over the others.

Node i is row i of A, and the dense columns follow.
"""

from __future__ import annotations

from typing import Any

import cython

from ..kernels.buffers import LARGEST_SIZE, Owner
from ..kernels.clock import Clock
from ..kernels.native import Bool, Flags, Int, Ints
from ..kernels.sparse import Matrix
from ..kernels.vectors import fill_ints
from .hubs import minimum_fill_structure
from .memory import fits, require_memory
from .ordering import Graph
from .symbolic import Structure, forecast
from .tree import EliminationTree

#: What a column of A is: multiplied out entry by entry, kept in B, or multiplied out in the one full block.
SPARSE = 0
DENSE = 1
BLOCK = 2

# K is taken as dense up to this order,
_SMALL_ORDER = 24
# or if the block has more than this share of its rows.
_NEARLY_ALL_ROWS = 0.9
# The block's columns have at least this many entries, and this share of the longest one's.
_SHORTEST_BLOCK_COLUMN = 6
_BLOCK_COLUMN_SHARE = 0.2
# The sum of their squared lengths must be at least this, to repay the block,
_LEAST_BLOCK_SQUARES = 1e3
# this many times the cells of the block's product, so that it adds little fill,
_LEAST_BLOCK_OVERLAP = 4.0
# and this share of what it would be if the block had no zeros.
_LEAST_BLOCK_SHARE = 0.05
# A graph that may have more neighbours than this is counted before its memory is taken.
_UNCOUNTED_NEIGHBOURS = 1e8
_MOST_NEIGHBOURS = 4.0 * LARGEST_SIZE
# What the graph and its ordering take for each neighbour.
_NEIGHBOUR_BYTES = 10.0
_ROWS_BETWEEN_CHECKS = 32


@cython.cclass
class Pattern(Owner):
    A: Matrix
    kind: Flags
    order: Int
    #: The multiplications that form N from the sparse columns.
    products: float
    #: The rows that the block touches, and its number of columns.
    block_rows: Ints
    block_height: Int
    block_width: Int
    #: None if K is taken as dense.
    graph: Graph | None

    def __init__(self, A: Matrix) -> None:
        self.A = A
        self.kind = self.flags(A.n)
        self.order = A.m
        self.block_rows = self.ints(A.m + 1)
        self.block_height = 0
        self.block_width = 0
        self.graph = None

    @cython.cfunc
    def classify_columns(self, is_dense: Flags) -> None:
        A = self.A
        longest: Int = 0
        for j in range(A.n):
            if is_dense[j]:
                self.kind[j] = DENSE
                self.order += 1
            else:
                longest = max(longest, A.start[j + 1] - A.start[j])
        self._find_block(max(_SHORTEST_BLOCK_COLUMN, cython.cast(Int, _BLOCK_COLUMN_SHARE * longest)))
        self.products = 0.0
        for j in range(A.n):
            if self.kind[j] == SPARSE:
                length: float = A.start[j + 1] - A.start[j]
                self.products += length * (length + 1) / 2

    @cython.ccall
    def equals(self, other: Pattern) -> Bool:
        differences = 0
        for j in range(min(self.A.n, other.A.n)):
            differences += self.kind[j] != other.kind[j]
        return differences == 0 and self.A.has_pattern_of(other.A)

    @cython.ccall
    def analyse(self, memory_limit: float | None, clock: Clock) -> Structure:
        """The factor's sizes, after minimum fill. Raises MemoryError if even the graph would not fit."""
        if self.order > _SMALL_ORDER and self.block_height <= _NEARLY_ALL_ROWS * self.order:
            self._find_graph(memory_limit, clock)
        if self.graph is not None and not clock.has_expired:
            structure = minimum_fill_structure(self.graph, self.A.m, clock)
            if structure is not None:
                return structure
        return Structure(EliminationTree(self.order), self.A.m)

    def edges(self) -> int:
        return 0 if self.graph is None else self.graph.start[self.graph.n] // 2

    def structure_for(self, nodes: Any, clock: Clock | None = None) -> Structure:
        """The factor's sizes, for the nodes eliminated in that order."""
        assert self.graph is not None
        scratch = Owner()
        order = scratch.ints_from(nodes, self.order, self.order)
        is_named = scratch.flags(self.order)
        for k in range(self.order):
            if is_named[order[k]]:
                raise ValueError("the ordering names a node twice")
            is_named[order[k]] = True
        return forecast(self.graph, order, self.A.m, clock or Clock())

    @cython.cfunc
    def _find_block(self, shortest: Int) -> None:
        """The long columns, if they are multiplied out faster as a dense matrix, and so add little fill."""
        A = self.A
        scratch = Owner()
        is_touched = scratch.flags(A.m)
        squares = 0.0
        width = 0
        for j in range(A.n):
            length: float = A.start[j + 1] - A.start[j]
            if self.kind[j] == SPARSE and length >= shortest:
                squares += length * length
                width += 1
                for k in range(A.start[j], A.start[j + 1]):
                    is_touched[A.row[k]] = True
        height = 0
        for i in range(A.m):
            self.block_rows[height] = i
            height += is_touched[i]

        cells = 1.0 * height * height
        if squares < max(
            _LEAST_BLOCK_SQUARES, _LEAST_BLOCK_OVERLAP * cells, _LEAST_BLOCK_SHARE * width * cells
        ):
            return
        self.block_height = height
        self.block_width = width
        for j in range(A.n):
            if self.kind[j] == SPARSE and A.start[j + 1] - A.start[j] >= shortest:
                self.kind[j] = BLOCK

    @cython.cfunc
    def _find_graph(self, memory_limit: float | None, clock: Clock) -> None:
        A = self.A
        rows = A.transposed()
        graph = Graph()
        graph.n = self.order
        graph.start = graph.ints(self.order + 1)
        scratch = Owner()
        mark = scratch.ints(self.order)
        node = scratch.ints(A.n)  # of each dense column
        nodes: Int = A.m
        for j in range(A.n):
            node[j] = nodes
            nodes += self.kind[j] == DENSE

        # A bound, which may be far too high.
        neighbours: float = min(2 * self.products + (1.0 * self.block_height) ** 2, (1.0 * A.m) ** 2)
        if self.order > A.m:
            neighbours += 2.0 * A.nonzeros()
        if neighbours > _UNCOUNTED_NEIGHBOURS or not fits(_NEIGHBOUR_BYTES * neighbours, memory_limit):
            graph.neighbour = scratch.ints(self.order + 1)
            with cython.nogil:
                neighbours = self._list_neighbours(graph, rows, node, mark, False, clock)
        if neighbours > _MOST_NEIGHBOURS:
            raise MemoryError(f"a matrix of order {self.order:,} has over {neighbours / 2:,.0f} entries")
        require_memory(
            _NEIGHBOUR_BYTES * neighbours, memory_limit, f"ordering a matrix of order {self.order:,}"
        )
        if not clock.has_expired:
            graph.neighbour = graph.ints(cython.cast(Int, neighbours) + 1)
            with cython.nogil:
                self._list_neighbours(graph, rows, node, mark, True, clock)
            self.graph = graph

    @cython.cfunc
    @cython.nogil
    def _list_neighbours(
        self, graph: Graph, rows: Matrix, node: Ints, mark: Ints, keeps: Bool, clock: Clock
    ) -> float:
        """Returns how many there are. Unless it `keeps` them, each node's list overwrites the last."""
        start = self.A.start
        row = self.A.row
        neighbour = graph.neighbour
        used = 0
        count = 0.0
        fill_ints(mark, -1, self.order)
        for i in range(self.A.m):
            if count > _MOST_NEIGHBOURS or ((i + 1) % _ROWS_BETWEEN_CHECKS == 0 and clock.is_up()):
                return count
            if not keeps:
                used = 0
            first = used
            mark[i] = i
            has_block = False
            for entry in range(rows.start[i], rows.start[i + 1]):
                j = rows.row[entry]
                if self.kind[j] == SPARSE:
                    used = _add_unmarked(neighbour, used, row, start[j], start[j + 1], mark, i)
                elif self.kind[j] == DENSE:
                    neighbour[used] = node[j]
                    used += 1
                elif not has_block:
                    has_block = True
                    used = _add_unmarked(neighbour, used, self.block_rows, 0, self.block_height, mark, i)
            graph.start[i + 1] = used
            count += used - first

        for j in range(self.A.n):
            if self.kind[j] == DENSE:
                count += start[j + 1] - start[j]
                if keeps:
                    used = _add_unmarked(neighbour, used, row, start[j], start[j + 1], mark, node[j])
                    graph.start[node[j] + 1] = used
        return count


@cython.cfunc
@cython.nogil
def _add_unmarked(target: Ints, used: Int, nodes: Ints, first: Int, end: Int, mark: Ints, stamp: Int) -> Int:
    """Append the nodes that lack the stamp, and stamp them. All are written, to spare a branch."""
    for k in range(first, end):
        target[used] = nodes[k]
        used += mark[nodes[k]] != stamp
        mark[nodes[k]] = stamp
    return used
