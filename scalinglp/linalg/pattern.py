"""The pattern of K = [N B; B' -D], where N = A W A' over most columns of A, and the border B is the rest.

Node i is row i of A, and the border's columns follow.
"""

from __future__ import annotations

from typing import Any

import cython

from ..kernels.buffers import LARGEST_SIZE, Owner, to_indices
from ..kernels.clock import Clock
from ..kernels.native import Bool, Flags, Int, Ints
from ..kernels.sparse import Matrix
from ..kernels.vectors import fill_ints
from .memory import require_memory
from .ordering import Graph, MinimumFill
from .symbolic import Structure

#: What a column of A is: multiplied out entry by entry, in the border, or in the one full block.
THIN, BORDER, BLOCK = 0, 1, 2
# Up to this order, a matrix is taken as dense.
_SMALL_ORDER = 24


@cython.cclass
class Pattern(Owner):
    A: Matrix
    kind: Flags
    order: Int
    #: The multiplications that form N from the thin columns.
    products: float
    #: The rows that the full block touches, and its number of columns.
    block_rows: Ints
    block_height: Int
    block_width: Int
    #: None if K is taken as dense.
    graph: Graph | None

    def __init__(self, A: Matrix) -> None:
        self.A, self.kind, self.block_rows, self.graph = A, self.flags(A.n), self.ints(A.m + 1), None
        self.order, self.block_height, self.block_width = A.m, 0, 0

    @cython.cfunc
    def set_border(self, border: Flags) -> None:
        A, longest = self.A, 0
        for j in range(A.n):
            if border[j]:
                self.kind[j], self.order = BORDER, self.order + 1
            else:
                longest = max(longest, A.start[j + 1] - A.start[j])
        self._find_block(max(6, longest // 5))
        self.products = 0.0
        for j in range(A.n):
            if self.kind[j] == THIN:
                self.products += 0.5 * (A.start[j + 1] - A.start[j]) * (A.start[j + 1] - A.start[j] + 1)

    @cython.ccall
    def equals(self, other: Pattern) -> Bool:
        differences = 0
        for j in range(min(self.A.n, other.A.n)):
            differences += self.kind[j] != other.kind[j]
        return differences == 0 and self.A.has_pattern_of(other.A)

    @cython.ccall
    def analyse(self, memory_limit: float | None, clock: Clock) -> Structure:
        """The factor's sizes, after minimum fill. Raises MemoryError if even the graph would not fit."""
        structure = Structure(self.order, self.A.m)
        if self.order <= _SMALL_ORDER or self.block_height > 0.9 * self.order:
            return structure
        self._find_graph(memory_limit, clock)
        if self.graph is not None and not clock.has_expired:
            ordering = MinimumFill(self.graph, clock)
            if not clock.has_expired:
                structure.forecast(self.graph, ordering.order)
        return structure

    def adjacency(self) -> tuple[Any, Any]:
        assert self.graph is not None
        graph = self.graph
        return to_indices(graph.start, graph.n + 1), to_indices(graph.neighbour, graph.start[graph.n])

    def edges(self) -> int:
        return 0 if self.graph is None else self.graph.start[self.graph.n] // 2

    def structure_for(self, nodes: Any) -> Structure:
        """The factor's sizes, for the nodes eliminated in that order."""
        assert self.graph is not None
        structure, scratch = Structure(self.order, self.A.m), Owner()
        order, seen = scratch.ints_from(nodes, self.order, self.order), scratch.flags(self.order)
        for k in range(self.order):
            if seen[order[k]]:
                raise ValueError("the ordering names a node twice")
            seen[order[k]] = True
        structure.forecast(self.graph, order)
        return structure

    @cython.cfunc
    def _find_block(self, shortest: Int) -> None:
        """The long columns, if BLAS would multiply them out faster, and as one block they add little fill."""
        A, scratch = self.A, Owner()
        is_touched, products, width, height = scratch.flags(A.m), 0.0, 0, 0
        for j in range(A.n):
            if self.kind[j] == THIN and A.start[j + 1] - A.start[j] >= shortest:
                products, width = products + (1.0 * (A.start[j + 1] - A.start[j])) ** 2, width + 1
                for k in range(A.start[j], A.start[j + 1]):
                    is_touched[A.row[k]] = True
        for i in range(A.m):
            self.block_rows[height] = i
            height += is_touched[i]
        if products >= 1e3 and products >= max(4.0, 0.05 * width) * height * height:
            self.block_height, self.block_width = height, width
            for j in range(A.n):
                if self.kind[j] == THIN and A.start[j + 1] - A.start[j] >= shortest:
                    self.kind[j] = BLOCK

    @cython.cfunc
    def _find_graph(self, memory_limit: float | None, clock: Clock) -> None:
        rows, graph, scratch = self.A.transposed(), Graph(), Owner()
        graph.n, graph.start = self.order, graph.ints(self.order + 1)
        mark, node = scratch.ints(self.order), scratch.ints(self.A.n)
        border: Int = self.A.m
        for j in range(self.A.n):
            node[j] = border
            border += self.kind[j] == BORDER
        size: float = min(2 * self.products + (1.0 * self.block_height) ** 2, (1.0 * self.A.m) ** 2)
        size += 2.0 * self.A.nonzeros() * (self.order > self.A.m)
        if size > 4e6 or memory_limit is not None:  # the bound may be far too high
            graph.neighbour = scratch.ints(self.order + 1)
            with cython.nogil:
                size = self._list_neighbours(graph, rows, node, mark, False, clock)
        if size > 4.0 * LARGEST_SIZE:
            raise MemoryError(f"a matrix of order {self.order:,} has over {size / 2:,.0f} entries")
        require_memory(10.0 * size, memory_limit, f"ordering a matrix of order {self.order:,}")
        if not clock.has_expired:
            graph.neighbour = graph.ints(cython.cast(Int, size) + 1)
            with cython.nogil:
                self._list_neighbours(graph, rows, node, mark, True, clock)
            self.graph = graph

    @cython.cfunc
    @cython.nogil
    def _list_neighbours(
        self, graph: Graph, rows: Matrix, node: Ints, mark: Ints, keeps: Bool, clock: Clock
    ) -> float:
        """Returns how many there are. Unless it `keeps` them, each node's list overwrites the last."""
        start, row, neighbour, used, count = self.A.start, self.A.row, graph.neighbour, 0, 0.0
        fill_ints(mark, -1, self.order)
        for i in range(self.A.m):
            if count > 4.0 * LARGEST_SIZE or (i % 256 == 255 and clock.is_up()):
                return count
            mark[i], used, has_block = i, used if keeps else 0, False
            first = used
            for p in range(rows.start[i], rows.start[i + 1]):
                j = rows.row[p]
                if self.kind[j] == THIN:
                    used = _add_unmarked(neighbour, used, row, start[j], start[j + 1], mark, i)
                elif self.kind[j] == BORDER:
                    neighbour[used] = node[j]
                    used += 1
                elif not has_block:
                    has_block = True
                    used = _add_unmarked(neighbour, used, self.block_rows, 0, self.block_height, mark, i)
            graph.start[i + 1], count = used, count + (used - first)
        for j in range(self.A.n):
            if self.kind[j] == BORDER:
                count += start[j + 1] - start[j]
                if keeps:
                    used = _add_unmarked(neighbour, used, row, start[j], start[j + 1], mark, node[j])
                    graph.start[node[j] + 1] = used
        return count


@cython.cfunc
@cython.nogil
def _add_unmarked(target: Ints, used: Int, nodes: Ints, first: Int, end: Int, mark: Ints, stamp: Int) -> Int:
    for k in range(first, end):
        target[used] = nodes[k]
        used += mark[nodes[k]] != stamp
        mark[nodes[k]] = stamp
    return used
