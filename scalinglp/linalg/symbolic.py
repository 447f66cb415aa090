"""The pattern of a Cholesky factor, in supernodes: runs of columns that share their rows."""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import Bool, Int, Ints, Longs
from ..kernels.vectors import fill_ints
from .ordering import Graph

# A wider supernode is split, so that the unused half of its diagonal block stays small.
WIDEST = 192
# In the units of `costs.py`: a stored zero in the solves, an operation of BLAS, and a supernode by itself.
_ZERO_COST, _BLAS_COST, _SUPERNODE_COST = 12.0, 0.06, 60.0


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
    supernode_of: Ints
    row_start: Longs
    rows: Ints
    panel_start: Longs
    tallest: Int
    _parent: Ints
    #: Each column's nonzeros, and its stored entries.
    _height: Ints
    _stored: Ints

    def __init__(self, n: Int, positive: Int) -> None:
        """That of a dense matrix, until it is given a sparse one."""
        self.n, self.positive = n, positive
        self.node, self.position, self.supernode_of = self.ints(n), self.ints(n), self.ints(n)
        self._parent, self._height, self.first = self.ints(n), self.ints(n), self.ints(n + 1)
        self.row_start, self.panel_start, self._stored = self.longs(n + 1), self.longs(n + 1), self.ints(n)
        for j in range(n):
            self.node[j] = self.position[j] = j
            self._parent[j], self._height[j] = j + 1 if j + 1 < n else -1, n - j
        self._lay_out()

    @cython.ccall
    def bytes(self) -> float:
        """What the factor will take."""
        return 8.0 * self.panel_start[self.count] + 4.0 * self.row_start[self.count] + 80.0 * self.n

    @cython.cfunc
    def forecast(self, graph: Graph, order: Ints) -> None:
        """Find the sizes for that order of elimination, in time and memory of the graph's own size."""
        scratch = Owner()
        a, b, c, d = scratch.ints(self.n), scratch.ints(self.n), scratch.ints(self.n), scratch.ints(self.n)
        with cython.nogil:
            self._adopt(order, graph, a, b, c, d)
            if self.positive < self.n:
                self._group_signs(d)
                self._adopt(d, graph, a, b, c, d)
            self._lay_out()

    @cython.cfunc
    @cython.nogil
    def _adopt(self, order: Ints, graph: Graph, a: Ints, b: Ints, c: Ints, d: Ints) -> None:
        """The last four are for scratch work."""
        for j in range(self.n):
            self.node[j], self.position[order[j]] = order[j], j
        self._find_tree(graph, a)
        self._postorder(a, b, c)
        self._count_columns(graph, a, b, c, d)

    @cython.ccall
    def find_rows(self, graph: Graph | None) -> None:
        """The last step, which takes memory. A dense matrix has no graph."""
        self.rows = self.ints(self.row_start[self.count])
        scratch = Owner()
        filled, mark = scratch.ints(self.count), scratch.ints(self.count)
        if graph is None:
            for s in range(self.count):
                for i in range(self.first[s], self.n):
                    self.rows[self.row_start[s] + i - self.first[s]] = i
            return
        with cython.nogil:
            # Row i is in each supernode on the tree's paths from its earlier neighbours up to itself.
            for i in range(self.n):
                self._add_row(self.supernode_of[i], i, filled, mark)
                for k in range(graph.start[self.node[i]], graph.start[self.node[i] + 1]):
                    j: Int = self.position[graph.neighbour[k]]
                    while j < i and mark[self.supernode_of[j]] != i + 1:
                        self._add_row(self.supernode_of[j], i, filled, mark)
                        j = self._parent[self.first[self.supernode_of[j] + 1] - 1]
            for s in reversed(range(self.count)):
                if filled[s] < self._stored[self.first[s]]:  # siblings, which take their parent's rows
                    j = self._parent[self.first[s + 1] - 1]
                    for k in range(1, self._stored[j] + 1):
                        self.rows[self.row_start[s + 1] - k] = self.rows[
                            self.row_start[self.supernode_of[j] + 1] - k
                        ]

    @cython.cfunc
    @cython.nogil
    def _add_row(self, s: Int, i: Int, filled: Ints, mark: Ints) -> None:
        self.rows[self.row_start[s] + filled[s]], mark[s] = i, i + 1
        filled[s] += 1

    @cython.cfunc
    @cython.nogil
    def _find_tree(self, graph: Graph, ancestor: Ints) -> None:
        """The elimination tree (Liu, 1986)."""
        for i in range(self.n):
            self._parent[i] = ancestor[i] = -1
            for k in range(graph.start[self.node[i]], graph.start[self.node[i] + 1]):
                j: Int = self.position[graph.neighbour[k]]
                while 0 <= j < i:
                    following = ancestor[j]
                    ancestor[j] = i
                    if following < 0:
                        self._parent[j] = i
                    j = following

    @cython.cfunc
    @cython.nogil
    def _postorder(self, size: Ints, place: Ints, end: Ints) -> None:
        """Renumber so that each subtree is a run that ends at its root. Siblings keep their order."""
        n, parent = self.n, self._parent
        fill_ints(size, 1, n)
        for j in range(n):
            if parent[j] >= 0:
                size[parent[j]] += size[j]
        roots_end: Int = n
        for j in reversed(range(n)):
            if parent[j] < 0:
                place[j], roots_end = roots_end - 1, roots_end - size[j]
            else:
                place[j] = end[parent[j]] - 1
                end[parent[j]] -= size[j]
            end[j] = place[j]
        for j in range(n):
            size[place[j]], end[place[j]] = self.node[j], place[parent[j]] if parent[j] >= 0 else -1
        for j in range(n):
            self.node[j], self.position[size[j]], parent[j] = size[j], j, end[j]

    @cython.cfunc
    @cython.nogil
    def _count_columns(
        self, graph: Graph, earliest: Ints, last_start: Ints, last_leaf: Ints, ancestor: Ints
    ) -> None:
        """Each column's nonzeros, as the number of row subtrees that hold it (Gilbert, Ng and Peyton, 1994).

        A subtree adds 1 at each leaf, and -1 where consecutive leaves meet and above its root.
        """
        n, parent, height = self.n, self._parent, self._height
        for j in range(n):
            earliest[j] = ancestor[j] = j
            last_start[j] = last_leaf[j] = -1
        for j in range(n):
            height[j] = earliest[j] == j
            if parent[j] >= 0:
                earliest[parent[j]] = min(earliest[parent[j]], earliest[j])
        for j in range(n):
            for k in range(graph.start[self.node[j]], graph.start[self.node[j] + 1]):
                i = self.position[graph.neighbour[k]]
                if i > j and earliest[j] > last_start[i]:
                    height[j] += 1
                    meeting: Int = last_leaf[i]
                    last_start[i], last_leaf[i] = earliest[j], j
                    if meeting >= 0:
                        while ancestor[meeting] != meeting:
                            ancestor[meeting] = ancestor[ancestor[meeting]]
                            meeting = ancestor[meeting]
                        height[meeting] -= 1
            if parent[j] >= 0:
                height[parent[j]] -= 1
                ancestor[j] = parent[j]
        for j in range(n):
            if parent[j] >= 0:
                height[parent[j]] += height[j]

    @cython.cfunc
    @cython.nogil
    def _partition(self, keeps_signs_apart: Bool) -> None:
        """From the root down, a run of columns joins the supernode after it, if that holds its parent or its
        sibling, and the stored zeros cost less than scattering its update would.

        Leaves each supernode's end in `supernode_of` of its first column.
        """
        heights, parent, first, end, height = self._height, self._parent, 0, 0, 0
        first = end = self.n
        while first > 0:
            start: Int = first - 1
            while (
                self._may_join(start - 1, first, keeps_signs_apart)
                and parent[start - 1] == start
                and heights[start - 1] == heights[start] + 1
            ):
                start -= 1
            width, below, p = first - start, heights[first - 1] - 1.0, parent[first - 1]
            # Siblings share all their parent's rows.
            is_sibling = first < end <= p == parent[end - 1]
            joined: Int = end - first + self._stored[p] if is_sibling else height
            zeros = width * (joined - below) + (end - first) * (joined - height)
            is_cheap = zeros * (_ZERO_COST + _BLAS_COST * (joined + below)) <= _SUPERNODE_COST + below * (
                below + 8
            )
            if not (
                is_cheap
                and (is_sibling or 0 <= p < end)
                and self._may_join(first - 1, end + width - 1, keeps_signs_apart)
            ):
                self._close(first, end, height)
                end, joined = first, heights[first - 1] - 1
            first, height = start, joined + width
            self.supernode_of[first] = end
        self._close(first, end, height)

    @cython.cfunc
    @cython.nogil
    def _close(self, first: Int, end: Int, height: Int) -> None:
        for j in range(first, end):
            self._stored[j] = height - (j - first)

    @cython.cfunc
    @cython.nogil
    def _may_join(self, j: Int, end: Int, keeps_signs_apart: Bool) -> Bool:
        """Whether its sign, and the width up to `end`, let column j go with the next."""
        if j < 0 or j + 1 >= self.n:
            return False
        is_alike = (self.node[j] < self.positive) == (self.node[j + 1] < self.positive)
        return not keeps_signs_apart or (is_alike and end - j <= WIDEST)

    @cython.cfunc
    @cython.nogil
    def _group_signs(self, order: Ints) -> None:
        """An order with the border's nodes first in each supernode, so that signs do not break it up."""
        self._partition(False)
        first, used = 0, 0
        while first < self.n:
            for is_row in range(2):
                for j in range(first, self.supernode_of[first]):
                    if (self.node[j] < self.positive) == is_row:
                        order[used] = self.node[j]
                        used += 1
            first = used

    @cython.cfunc
    @cython.nogil
    def _lay_out(self) -> None:
        self._partition(True)
        self.count = self.tallest = 0
        self.entries = self.flops = 0.0
        while self.first[self.count] < self.n:
            s, first = self.count, self.first[self.count]
            end: Int = self.supernode_of[first]
            height: Int = self._stored[first]
            self.first[s + 1], self.row_start[s + 1] = end, self.row_start[s] + height
            self.panel_start[s + 1] = self.panel_start[s] + height * (end - first)
            for j in range(first, end):
                self.supernode_of[j] = s
                self.entries += self._height[j]
                self.flops += 1.0 * self._height[j] * self._height[j]
            self.count, self.tallest = s + 1, max(self.tallest, height)
