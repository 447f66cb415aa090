"""Ever smaller copies of a graph, made by merging pairs of nodes (Karypis and Kumar, 1998)."""

from __future__ import annotations

import cython

from ...kernels.buffers import Owner
from ...kernels.native import Bool, Floats, Int, Ints, Longs, int_tail
from ..ordering import Graph

_MOST_LEVELS = 40
# All levels together get this many times the finest one's nodes, and entries. Coarsening stops there.
_NODE_ROOM = 4
_ENTRY_ROOM = 8
# If more than this share of the nodes find no free neighbour, as in a star, they pair with each other.
_MOST_SINGLE_SHARE = 0.25
# A node with more than this share of the graph's weight stays single, so that an even cut remains possible.
_HEAVY_SHARE = 0.0125
# Ratings are raised at random by up to this share. Without it, a mesh is always cut along its axes.
_RATING_NOISE = 0.5
_NONE = -1
# Park and Miller's generator, with the multiplier of 1993.
_MULTIPLIER = 48271
_MODULUS = 2**31 - 1


@cython.cclass
class Hierarchy(Owner):
    """The levels lie side by side in one graph. Level l has the nodes from first[l], and 0 is the finest.

    A node's weight counts the nodes of level 0 in it, and an edge's weight the edges.
    """

    levels: Int
    first: Ints
    node_capacity: Int
    start: Longs
    neighbour: Ints
    edge_weight: Ints
    weight: Ints
    #: The node of the next level that a node is merged into.
    coarser: Ints
    _entry_capacity: Int
    #: The other node of its pair, or itself.
    _mate: Ints
    _visiting_order: Ints
    #: An edge to the node is rated at its weight times this, which is 0 once the node is not free to pair.
    _appeal: Floats
    #: A single node that has this one as a neighbour, and waits for another.
    _waiting: Ints
    #: Where a coarse node stands in the list of neighbours that is being formed, counted from 1.
    _slot: Ints
    _random_state: Int

    def __init__(self, nodes: Int, entries: Int) -> None:
        """For graphs of up to that size. An edge is two entries."""
        self.first = self.ints(_MOST_LEVELS + 1)
        self.node_capacity = _NODE_ROOM * nodes
        self._entry_capacity = _ENTRY_ROOM * entries
        self.start = self.longs(self.node_capacity + 1)
        self.neighbour = self.ints(self._entry_capacity + 1)
        self.edge_weight = self.ints(self._entry_capacity + 1)
        self.weight = self.ints(self.node_capacity)
        self.coarser = self.ints(self.node_capacity)
        self._mate = self.ints(self.node_capacity)
        self._waiting = self.ints(self.node_capacity)
        self._slot = self.ints(self.node_capacity)
        self._appeal = self.floats(self.node_capacity)
        self._visiting_order = self.ints(nodes)
        self._random_state = 1

    @cython.cfunc
    @cython.nogil
    def load(self, graph: Graph, members: Ints, place: Ints, first: Int, end: Int) -> None:
        """Level 0 becomes the subgraph on members[first:end], where node v is members[place[v]]."""
        used = 0
        for node in range(end - first):
            member = members[first + node]
            for k in range(graph.start[member], graph.start[member + 1]):
                other: Int = place[graph.neighbour[k]] - first
                self.neighbour[used] = other
                self.edge_weight[used] = 1
                used += (other >= 0) & (other < end - first)
            self.start[node + 1] = used
            self.weight[node] = 1
        self.levels = 1
        self.first[1] = end - first

    @cython.cfunc
    @cython.nogil
    def nodes_of(self, level: Int) -> Int:
        return self.first[level + 1] - self.first[level]

    @cython.cfunc
    @cython.nogil
    def random_below(self, bound: Int) -> Int:
        return cython.cast(Int, self._random() * bound)

    @cython.cfunc
    @cython.nogil
    def _random(self) -> float:
        """Between 0 and 1. Each hierarchy has its own sequence, so that threads cannot change an ordering."""
        self._random_state = self._random_state * _MULTIPLIER % _MODULUS
        return 1.0 * self._random_state / _MODULUS

    @cython.cfunc
    @cython.nogil
    def coarsen(self) -> Bool:
        """Add a level, unless there is no room for it."""
        first: Int = self.first[self.levels - 1]
        end: Int = self.first[self.levels]
        has_node_room = end + (end - first) <= self.node_capacity
        has_entry_room = self.start[end] + (self.start[end] - self.start[first]) <= self._entry_capacity
        if self.levels == _MOST_LEVELS or not has_node_room or not has_entry_room:
            return False
        self._free_all(first, end)
        if self._pair_by_heavy_edges(first, end) > _MOST_SINGLE_SHARE * (end - first):
            self._pair_singles(first, end)
        self._contract(first, end)
        return True

    @cython.cfunc
    @cython.nogil
    def _free_all(self, first: Int, end: Int) -> None:
        """Make each node single, give it its appeal, and shuffle the nodes by Fisher and Yates's method."""
        heavy = max(1.0, _HEAVY_SHARE * self.nodes_of(0))
        for node in range(first, end):
            self._mate[node] = node
            self._appeal[node] = 0.0
            if self.weight[node] <= heavy:
                self._appeal[node] = (1.0 + _RATING_NOISE * self._random()) / self.weight[node]
            place = self.random_below(node - first + 1)
            self._visiting_order[node - first] = self._visiting_order[place]
            self._visiting_order[place] = node

    @cython.cfunc
    @cython.nogil
    def _pair_by_heavy_edges(self, first: Int, end: Int) -> Int:
        """Each free node in turn takes its best rated neighbour. Returns how many found none."""
        singles = 0
        for k in range(end - first):
            node: Int = self._visiting_order[k]
            if not self._appeal[node]:
                continue
            best = node
            best_rating = 0.0
            for p in range(self.start[node], self.start[node + 1]):
                rating = self.edge_weight[p] * self._appeal[self.neighbour[p]]
                if rating > best_rating:
                    best = self.neighbour[p]
                    best_rating = rating
            if best == node:
                singles += 1
            else:
                self._pair(node, best)
        return singles

    @cython.cfunc
    @cython.nogil
    def _pair_singles(self, first: Int, end: Int) -> None:
        """Two pair up if they have the same first neighbour, or have none."""
        for node in range(first, end):
            self._waiting[node] = _NONE
        for node in range(first, end):
            if not self._appeal[node]:
                continue
            hub = first
            if self.start[node] < self.start[node + 1]:
                hub = self.neighbour[self.start[node]]
            if self._waiting[hub] == _NONE:
                self._waiting[hub] = node
            else:
                self._pair(node, self._waiting[hub])
                self._waiting[hub] = _NONE

    @cython.cfunc
    @cython.nogil
    def _pair(self, node: Int, other: Int) -> None:
        self._mate[node] = other
        self._mate[other] = node
        self._appeal[node] = 0.0
        self._appeal[other] = 0.0

    @cython.cfunc
    @cython.nogil
    def _contract(self, first: Int, end: Int) -> None:
        """The next level, with a node for each pair and each single."""
        coarse_end = end
        for node in range(first, end):
            if self._mate[node] >= node:
                self.coarser[node] = coarse_end
                self.coarser[self._mate[node]] = coarse_end
                self._slot[coarse_end] = 0
                coarse_end += 1
        for node in range(first, end):
            mate = self._mate[node]
            if mate < node:
                continue
            coarse = self.coarser[node]
            self.weight[coarse] = 0
            self.start[coarse + 1] = self.start[coarse]
            self._merge_into(coarse, node)
            if mate != node:
                self._merge_into(coarse, mate)
            for p in range(self.start[coarse], self.start[coarse + 1]):
                self._slot[self.neighbour[p]] = 0
        self.levels += 1
        self.first[self.levels] = coarse_end

    @cython.cfunc
    @cython.nogil
    def _merge_into(self, coarse: Int, node: Int) -> None:
        """Give the coarse node, whose list is the last so far, that node's weight and edges."""
        slot = self._slot
        neighbours = int_tail(self.neighbour, self.start[coarse])
        edge_weights = int_tail(self.edge_weight, self.start[coarse])
        length: Int = self.start[coarse + 1] - self.start[coarse]
        for p in range(self.start[node], self.start[node + 1]):
            other = self.coarser[self.neighbour[p]]
            if other == coarse:
                continue
            # There is no branch on whether the edge is new, since a processor could not predict it.
            neighbours[length] = other
            edge_weights[length] = 0
            is_new = slot[other] == 0
            length += is_new
            slot[other] += is_new * length
            edge_weights[slot[other] - 1] += self.edge_weight[p]
        self.start[coarse + 1] = self.start[coarse] + length
        self.weight[coarse] += self.weight[node]
