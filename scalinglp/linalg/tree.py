"""The elimination tree, and the nonzeros in each column of the factor, in time of the graph's own size."""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import Int, Ints
from ..kernels.vectors import fill_ints
from .ordering import Graph

#: A pass over a graph reads the clock after this many nodes.
NODES_BETWEEN_CHECKS = 512


@cython.cclass
class EliminationTree(Owner):
    """Its columns are in postorder: each subtree is a run of them that ends at its root."""

    n: Int
    #: The node behind each column, and the reverse.
    node: Ints
    position: Ints
    #: The first row below the diagonal in each column, or -1.
    parent: Ints
    #: Each column's nonzeros, the diagonal's included.
    height: Ints

    def __init__(self, n: Int) -> None:
        """That of a dense matrix."""
        self.n = n
        self.node = self.ints(n)
        self.position = self.ints(n)
        self.parent = self.ints(n)
        self.height = self.ints(n)
        self._make_dense()

    @cython.cfunc
    def follow(self, graph: Graph, order: Ints, clock: Clock) -> None:
        """For the nodes eliminated in that order. If time is up, it is that of a dense matrix again."""
        for j in range(self.n):
            self.node[j] = order[j]
            self.position[order[j]] = j
        self._find_parents(graph, clock)
        if not clock.has_expired:
            self._postorder()
            self._count_columns(graph, clock)
        if clock.has_expired:
            self._make_dense()

    @cython.cfunc
    def _make_dense(self) -> None:
        for j in range(self.n):
            self.node[j] = j
            self.position[j] = j
            self.parent[j] = j + 1 if j + 1 < self.n else -1
            self.height[j] = self.n - j

    @cython.cfunc
    def _find_parents(self, graph: Graph, clock: Clock) -> None:
        """Liu's algorithm (1986): i becomes the parent of the roots above its earlier neighbours."""
        scratch = Owner()
        ancestor = scratch.ints(self.n)
        with cython.nogil:
            for i in range(self.n):
                if (i + 1) % NODES_BETWEEN_CHECKS == 0 and clock.is_up():
                    break
                self.parent[i] = -1
                ancestor[i] = -1
                for k in range(graph.start[self.node[i]], graph.start[self.node[i] + 1]):
                    j: Int = self.position[graph.neighbour[k]]
                    while 0 <= j < i:
                        above = ancestor[j]
                        ancestor[j] = i
                        if above < 0:
                            self.parent[j] = i
                        j = above

    @cython.cfunc
    def _postorder(self) -> None:
        """Siblings keep their order."""
        n = self.n
        parent = self.parent
        scratch = Owner()
        subtree_size = scratch.ints(n)
        fill_ints(subtree_size, 1, n)
        for j in range(n):
            if parent[j] >= 0:
                subtree_size[parent[j]] += subtree_size[j]

        # From the last column back, each subtree takes the last places that its parent's has left.
        new_column = scratch.ints(n)
        free_end = scratch.ints(n + 1)  # the last is for the roots
        free_end[n] = n
        for j in reversed(range(n)):
            above = parent[j] if parent[j] >= 0 else n
            new_column[j] = free_end[above] - 1
            free_end[above] -= subtree_size[j]
            free_end[j] = new_column[j]

        new_parent = scratch.ints(n)
        for j in range(n):
            self.position[self.node[j]] = new_column[j]
            new_parent[new_column[j]] = new_column[parent[j]] if parent[j] >= 0 else -1
        for j in range(n):
            self.node[self.position[j]] = j
            parent[j] = new_parent[j]

    @cython.cfunc
    def _count_columns(self, graph: Graph, clock: Clock) -> None:
        """A column's height is the number of row subtrees that hold it (Gilbert, Ng and Peyton, 1994).

        Row i's subtree has the columns with a nonzero in that row. It adds 1 at each of its leaves, and -1
        where consecutive leaves meet and above its root. Summing over descendants then gives the heights.
        """
        n = self.n
        parent = self.parent
        height = self.height
        scratch = Owner()
        first_descendant = scratch.ints(n)
        ancestor = scratch.ints(n)
        last_leaf = scratch.ints(n)  # of each row's subtree
        with cython.nogil:
            for j in range(n):
                first_descendant[j] = j
                ancestor[j] = j
                last_leaf[j] = -1
            for j in range(n):
                height[j] = first_descendant[j] == j
                if parent[j] >= 0:
                    first_descendant[parent[j]] = min(first_descendant[parent[j]], first_descendant[j])

            for j in range(n):
                if (j + 1) % NODES_BETWEEN_CHECKS == 0 and clock.is_up():
                    break
                for k in range(graph.start[self.node[j]], graph.start[self.node[j] + 1]):
                    i = self.position[graph.neighbour[k]]
                    if i > j and last_leaf[i] < first_descendant[j]:
                        height[j] += 1
                        if last_leaf[i] >= 0:
                            height[_root(ancestor, last_leaf[i])] -= 1
                        last_leaf[i] = j
                if parent[j] >= 0:
                    height[parent[j]] -= 1
                    ancestor[j] = parent[j]

            for j in range(n):
                if parent[j] >= 0:
                    height[parent[j]] += height[j]


@cython.cfunc
@cython.nogil
def _root(ancestor: Ints, j: Int) -> Int:
    """It halves the path on its way."""
    while ancestor[j] != j:
        ancestor[j] = ancestor[ancestor[j]]
        j = ancestor[j]
    return j
