"""The order of nested dissection: cut the graph in two by a separator, and each part again, separators last.

The separators only constrain the order: each depth is a stage. Minimum fill then orders the nodes within each
stage, and sees their neighbours in later ones (Liu, 1989).
"""

from __future__ import annotations

from typing import Any

import cython

from ...kernels.atomics import address
from ...kernels.buffers import to_indices
from ...kernels.clock import Clock
from ...kernels.native import Bool, Int, Ints, sqrt
from ...kernels.team import CALLER, Team
from ..ordering import Graph, MinimumFill, Stages
from .separator import LEFT, RIGHT, SEPARATOR, Bisector

# A part is cut if it has this many nodes, and this share of the graph's. Below that, minimum fill is as good.
_LEAST_NODES = 100
_LEAST_SHARE = 1 / 64
_MOST_DEPTH = 12
# A cut is not made if its separator holds more than this share of the part.
_MOST_SEPARATOR_SHARE = 0.5
# A separator S costs the factor about |S|^3, and an attempt takes time for each entry of the part's graph.
# So there is an attempt for each so much of sqrt(|S|^3 / entries), up to a limit.
_WORTH_OF_AN_ATTEMPT = 15.0
_MOST_ATTEMPTS = 5
# The memory that the cuts may take.
_BYTES_PER_NODE = 400.0
_BYTES_PER_ENTRY = 64.0


@cython.cclass
class _Arrangement(Stages):
    """The nodes in a row, in which each part is a run. Separators have been given their stages."""

    members: Ints
    #: Where each node stands in `members`.
    place: Ints
    #: How many come before the dense nodes, which are in no part.
    sparse_count: Int
    #: Where a part copies its run while it sorts it.
    spare_members: Ints

    def __init__(self, graph: Graph) -> None:
        Stages.__init__(self, graph.n)
        self.members = self.ints(graph.n)
        self.place = self.ints(graph.n)
        self.spare_members = self.ints(graph.n)
        self.sparse_count = 0
        for node in range(graph.n):
            self.place[node] = graph.n
            if not graph.is_dense(node):
                self.put(node, self.sparse_count)
                self.sparse_count += 1

    @cython.cfunc
    @cython.nogil
    def put(self, node: Int, place: Int) -> None:
        self.members[place] = node
        self.place[node] = place


@cython.cclass
class _Part:
    """A run of the arrangement. No edge joins two parts of one depth, so threads can cut them at once."""

    #: The next part of this depth. Code without the GIL could not index a Python list.
    following: _Part | None
    _graph: Graph
    _arrangement: _Arrangement
    _first: Int
    _end: Int
    _stage: Int
    _bisector: Bisector
    _is_cut: Bool

    def __init__(
        self, graph: Graph, arrangement: _Arrangement, first: Int, end: Int, stage: Int, clock: Clock
    ) -> None:
        self.following = None
        self._graph = graph
        self._arrangement = arrangement
        self._first = first
        self._end = end
        self._stage = stage
        entries: Int = 0
        for place in range(first, end):
            entries += graph.degree(arrangement.members[place])
        self._bisector = Bisector(end - first, entries, clock)
        self._is_cut = False

    def halves(self) -> list[tuple[int, int]]:
        """The two runs that the cut has left, if there was one."""
        if not self._is_cut:
            return []
        middle: Int = self._first + self._bisector.best_weight[LEFT]
        return [(self._first, middle), (middle, middle + self._bisector.best_weight[RIGHT])]

    @cython.cfunc
    @cython.nogil
    def cut_later_part(self, steps: Int, thread: Int) -> None:
        """Cut the part that is so many steps along the list from this one."""
        if steps == 0:
            self._cut(thread)
        elif self.following is not None:
            self.following.cut_later_part(steps - 1, thread)

    @cython.cfunc
    @cython.nogil
    def _cut(self, thread: Int) -> None:
        nodes = self._end - self._first
        self._bisector.hierarchy.load(
            self._graph, self._arrangement.members, self._arrangement.place, self._first, self._end
        )
        entries: float = self._bisector.hierarchy.start[nodes] + 1
        for attempts in range(1, _MOST_ATTEMPTS + 1):
            self._bisector.attempt(thread == CALLER)
            size: float = self._bisector.best_weight[SEPARATOR]
            if size == nodes or sqrt(size * size * size / entries) <= attempts * _WORTH_OF_AN_ATTEMPT:
                break
        self._is_cut = self._bisector.best_weight[SEPARATOR] <= _MOST_SEPARATOR_SHARE * nodes
        if self._is_cut:
            self._sort_by_side()

    @cython.cfunc
    @cython.nogil
    def _sort_by_side(self) -> None:
        """Left, right, and then the separator, which gets this part's stage."""
        unsorted = self._arrangement.spare_members
        for place in range(self._first, self._end):
            unsorted[place] = self._arrangement.members[place]
        free_place = self._first
        for side in range(SEPARATOR + 1):
            for place in range(self._first, self._end):
                if self._bisector.best_side[place - self._first] == side:
                    self._arrangement.put(unsorted[place], free_place)
                    self._arrangement.of_node[unsorted[place]] = self._stage if side == SEPARATOR else 0
                    free_place += 1


def dissection_bytes(graph: Graph) -> float:
    return _BYTES_PER_NODE * graph.n + _BYTES_PER_ENTRY * graph.start[graph.n]


def nested_dissection(graph: Graph, clock: Clock, team: Team) -> Any:
    """The nodes in their order of elimination, or None if the clock has expired."""
    arrangement = _Arrangement(graph)
    least_nodes = max(_LEAST_NODES, _LEAST_SHARE * graph.n)
    runs = [(0, arrangement.sparse_count)]
    depth: Int
    for depth in range(_MOST_DEPTH):
        runs = [(first, end) for first, end in runs if end - first >= least_nodes]
        if not runs or clock.has_expired:
            break
        runs = _cut_each(graph, arrangement, runs, _MOST_DEPTH - depth, clock, team)
    if clock.has_expired:
        return None
    ordering = MinimumFill(graph, clock, arrangement)
    return None if clock.has_expired else to_indices(ordering.order, graph.n)


def _cut_each(
    graph: Graph, arrangement: _Arrangement, runs: list[tuple[int, int]], stage: Int, clock: Clock, team: Team
) -> list[tuple[int, int]]:
    """Returns the runs of the next depth."""
    longest_first = sorted(runs, key=_length, reverse=True)  # so that the threads end together
    parts = [_Part(graph, arrangement, first, end, stage, clock) for first, end in longest_first]
    count: Int = len(parts)
    for k in range(1, count):
        parts[k - 1].following = parts[k]
    head: _Part = parts[0]
    with cython.nogil:
        team.run_in_order(head, address(_Part.cut_later_part), count)
    return [run for part in parts for run in part.halves()]


def _length(run: tuple[int, int]) -> int:
    return run[1] - run[0]
