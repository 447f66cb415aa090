"""Grouping the factor's columns into supernodes: runs that share their rows, by storing some zeros."""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import Bool, Int, Ints
from ..kernels.outer import WIDEST
from .tree import EliminationTree

# In the units of `costs.py`, for a factorisation and its solves: reading a stored zero, an operation with it,
# a supernode by itself, each of its rows, and scattering an entry of its update.
_ZERO_COST = 12.0
_OPERATION_COST = 0.06
_SUPERNODE_COST = 60.0
_ROW_COST = 8.0
_SCATTER_COST = 2.0


@cython.cclass
class Partition(Owner):
    """From the root down, a run of columns with the same rows joins the supernode after it, if that holds its
    parent or its sibling, and the stored zeros cost less than a supernode of its own would.
    """

    count: Int
    #: At a supernode's first column, the end of its columns.
    end: Ints
    #: The entries that are stored for each column, from its diagonal down.
    stored: Ints
    _tree: EliminationTree
    _positive: Int
    _widest: Int

    def __init__(self, tree: EliminationTree, positive: Int, widest: Int = WIDEST) -> None:
        """Nodes below `positive` never share a supernode with the others."""
        self._tree = tree
        self._positive = positive
        self._widest = widest
        self.count = 0
        self.end = self.ints(tree.n)
        self.stored = self.ints(tree.n)
        with cython.nogil:
            self._join_runs()

    @cython.cfunc
    @cython.nogil
    def _join_runs(self) -> None:
        parent = self._tree.parent
        # The supernode that is growing.
        first: Int = self._tree.n
        end: Int = first
        height: Int = 0
        while first > 0:
            last = first - 1
            start = self._run_start(last)
            width = first - start
            below: Int = self._tree.height[last] - 1
            is_child = 0 <= parent[last] < end
            is_sibling = first < end <= parent[last] and parent[last] == parent[end - 1]

            # Siblings take all their parent's rows.
            joined_height: Int = end - first + self.stored[parent[last]] if is_sibling else height
            zeros = 1.0 * width * (joined_height - below) + 1.0 * (end - first) * (joined_height - height)
            cost_joined = zeros * (_ZERO_COST + _OPERATION_COST * (joined_height + below))
            cost_apart = _SUPERNODE_COST + below * (_ROW_COST + _SCATTER_COST * below / 2)
            joins = (is_child or is_sibling) and cost_joined <= cost_apart
            if joins and end - start <= self._widest and self._have_one_sign(last, first):
                height = joined_height + width
            else:
                self._close(first, end, height)
                end = first
                height = below + width
            first = start
        self._close(first, end, height)

    @cython.cfunc
    @cython.nogil
    def _run_start(self, last: Int) -> Int:
        """Each column of a run has the rows of the next, and its own diagonal."""
        start: Int = last
        while (
            start > 0
            and self._tree.parent[start - 1] == start
            and self._tree.height[start - 1] == self._tree.height[start] + 1
            and last + 1 - start < self._widest
            and self._have_one_sign(start - 1, start)
        ):
            start -= 1
        return start

    @cython.cfunc
    @cython.nogil
    def _have_one_sign(self, j: Int, k: Int) -> Bool:
        return (self._tree.node[j] < self._positive) == (self._tree.node[k] < self._positive)

    @cython.cfunc
    @cython.nogil
    def _close(self, first: Int, end: Int, height: Int) -> None:
        if first == end:
            return
        self.count += 1
        self.end[first] = end
        for j in range(first, end):
            self.stored[j] = height - (j - first)


@cython.cfunc
def group_signs(tree: EliminationTree, positive: Int, order: Ints) -> None:
    """An order with the negative nodes first in each supernode, so that signs do not break it up."""
    partition = Partition(tree, tree.n, tree.n)
    used = 0
    while used < tree.n:
        first = used
        for is_positive in range(2):
            for j in range(first, partition.end[first]):
                if (tree.node[j] < positive) == is_positive:
                    order[used] = tree.node[j]
                    used += 1
