"""A small set of nodes whose removal leaves two parts with no edge between them.

It is found on a coarse copy of the graph, and improved on each finer one by the moves of Fiduccia and
Mattheyses, in the form that Hendrickson and Rothberg (1998) gave them for vertex separators.
"""

from __future__ import annotations

import cython

from ...kernels.buffers import Owner
from ...kernels.clock import Clock
from ...kernels.native import INF, Bool, Int, Ints
from ...kernels.vectors import fill_ints
from .coarsening import Hierarchy
from .gains import GainQueue

#: The side that a node is on.
LEFT = 0
RIGHT = 1
SEPARATOR = 2
_SIDES = 3

# Coarsening stops at this many nodes, or when a level has more than this share of the last one's.
_COARSEST_NODES = 100
_STALLED_SHARE = 0.9
# How many separators are grown on the coarsest level.
_STARTS = 2
# Refinement has at most this many passes on a level.
_MOST_PASSES = 6
# A pass ends after so many moves with no gain, in all or for each node of the separator, or at such a loss.
_MOST_IDLE_MOVES = 300
_IDLE_MOVES_PER_NODE = 3
_MOST_COST_GROWTH = 2.0
# A separator costs more if one side is more than this many times as heavy as the other.
_MOST_IMBALANCE = 8.0


@cython.cclass
class Bisector(Owner):
    """For one graph, which the caller loads into `hierarchy`. Each `attempt` may find a better cut."""

    hierarchy: Hierarchy
    #: The best so far: each node's side, and each side's weight. At first all nodes are in the separator.
    best_side: Ints
    best_weight: Ints
    _best_cost: float
    #: The present state, for each node of the hierarchy, and for each side.
    _side: Ints
    _side_weight: Ints
    _best_start: Ints
    _queue: GainQueue
    #: The nodes whose sides a pass has changed, in order. Each changes at most twice.
    _changed: Ints
    _changes: Int
    _clock: Clock
    _may_read_clock: Bool

    def __init__(self, nodes: Int, entries: Int, clock: Clock) -> None:
        self.hierarchy = Hierarchy(nodes, entries)
        self.best_side = self.ints(nodes)
        self.best_weight = self.ints(_SIDES)
        fill_ints(self.best_side, SEPARATOR, nodes)
        self.best_weight[SEPARATOR] = nodes
        self._best_cost = INF
        self._side = self.ints(self.hierarchy.node_capacity)
        self._side_weight = self.ints(_SIDES)
        self._best_start = self.ints(nodes)
        self._queue = GainQueue(self.hierarchy.node_capacity)
        self._changed = self.ints(2 * nodes)
        self._clock = clock

    @cython.cfunc
    @cython.nogil
    def attempt(self, may_read_clock: Bool) -> None:
        """Only the thread that runs the solve may read the clock. Others see when it has expired."""
        self._may_read_clock = may_read_clock
        self._coarsen()
        if self._is_time_up():
            return
        coarsest = self.hierarchy.levels - 1
        self._start_on(coarsest)
        for level in reversed(range(coarsest)):
            for node in range(self.hierarchy.first[level], self.hierarchy.first[level + 1]):
                self._side[node] = self._side[self.hierarchy.coarser[node]]
            self._refine(level)
        if self._cost() < self._best_cost:
            self._best_cost = self._cost()
            for node in range(self.hierarchy.nodes_of(0)):
                self.best_side[node] = self._side[node]
            for side in range(_SIDES):
                self.best_weight[side] = self._side_weight[side]

    @cython.cfunc
    @cython.nogil
    def _is_time_up(self) -> Bool:
        return self._clock.is_up() if self._may_read_clock else self._clock.has_expired

    @cython.cfunc
    @cython.nogil
    def _coarsen(self) -> None:
        self.hierarchy.levels = 1
        nodes = self.hierarchy.nodes_of(0)
        while nodes > _COARSEST_NODES and not self._is_time_up() and self.hierarchy.coarsen():
            coarse_nodes = self.hierarchy.nodes_of(self.hierarchy.levels - 1)
            if coarse_nodes > _STALLED_SHARE * nodes:
                return
            nodes = coarse_nodes

    @cython.cfunc
    @cython.nogil
    def _start_on(self, level: Int) -> None:
        """The best of a few separators, each grown from a random node."""
        first: Int = self.hierarchy.first[level]
        count = self.hierarchy.nodes_of(level)
        best_cost = INF
        for _ in range(_STARTS):
            self._grow_from(first + self.hierarchy.random_below(count), level)
            self._refine(level)
            if self._cost() <= best_cost:
                best_cost = self._cost()
                for k in range(count):
                    self._best_start[k] = self._side[first + k]
        for k in range(count):
            self._set_side(first + k, self._best_start[k])

    @cython.cfunc
    @cython.nogil
    def _grow_from(self, seed: Int, level: Int) -> None:
        """All nodes begin on the right, and the left grows greedily until it is as heavy."""
        first: Int = self.hierarchy.first[level]
        end: Int = self.hierarchy.first[level + 1]
        for node in range(first, end):
            self._side[node] = RIGHT
        self._side_weight[LEFT] = 0
        self._side_weight[RIGHT] = self.hierarchy.nodes_of(0)
        self._side_weight[SEPARATOR] = 0
        self._queue.length = 0
        self._changes = 0
        while self._side_weight[LEFT] < self._side_weight[RIGHT]:
            if self._queue.length == 0:  # at the start, or when a component is used up
                while self._side[seed] != RIGHT:
                    seed = seed + 1 if seed + 1 < end else first
                self._pull_into_separator(seed, RIGHT)
            self._move_best(LEFT)

    @cython.cfunc
    @cython.nogil
    def _refine(self, level: Int) -> None:
        """Passes towards each side in turn, the lighter first, until neither gains."""
        target = LEFT if self._side_weight[LEFT] < self._side_weight[RIGHT] else RIGHT
        has_last_gained = True
        for _ in range(_MOST_PASSES):
            if self._is_time_up():
                return
            has_gained = self._pass_towards(target, level)
            if not (has_gained or has_last_gained):
                return
            has_last_gained = has_gained
            target = _opposite(target)

    @cython.cfunc
    @cython.nogil
    def _pass_towards(self, target: Int, level: Int) -> Bool:
        """Move nodes from the separator to that side, even at a loss, and go back to the best state met."""
        source = _opposite(target)
        self._queue.length = 0
        self._changes = 0
        for node in range(self.hierarchy.first[level], self.hierarchy.first[level + 1]):
            if self._side[node] == SEPARATOR:
                self._queue.push(node, self._gain(node, source))
        patience = min(_IDLE_MOVES_PER_NODE * self._queue.length, _MOST_IDLE_MOVES)
        best_cost = self._cost()
        best_changes = 0
        idle_moves = 0
        while self._queue.length:
            self._move_best(target)
            idle_moves += 1
            cost = self._cost()
            if cost < best_cost:
                best_cost = cost
                best_changes = self._changes
                idle_moves = 0
            elif idle_moves > patience or cost > _MOST_COST_GROWTH * best_cost:
                break
        for k in reversed(range(best_changes, self._changes)):
            node = self._changed[k]
            self._set_side(node, SEPARATOR if self._side[node] == target else source)
        return best_changes > 0

    @cython.cfunc
    @cython.nogil
    def _gain(self, node: Int, source: Int) -> Int:
        """How much lighter the separator gets if the node leaves, and its neighbours on that side enter."""
        gain: Int = self.hierarchy.weight[node]
        for p in range(self.hierarchy.start[node], self.hierarchy.start[node + 1]):
            other = self.hierarchy.neighbour[p]
            gain -= (self._side[other] == source) * self.hierarchy.weight[other]
        return gain

    @cython.cfunc
    @cython.nogil
    def _move_best(self, target: Int) -> None:
        source = _opposite(target)
        node = self._queue.pop()
        self._change_side(node, target)
        for p in range(self.hierarchy.start[node], self.hierarchy.start[node + 1]):
            other = self.hierarchy.neighbour[p]
            if self._side[other] == source:
                self._pull_into_separator(other, source)

    @cython.cfunc
    @cython.nogil
    def _pull_into_separator(self, node: Int, source: Int) -> None:
        self._change_side(node, SEPARATOR)
        weight = self.hierarchy.weight[node]
        gain: Int = weight
        for p in range(self.hierarchy.start[node], self.hierarchy.start[node + 1]):
            other = self.hierarchy.neighbour[p]
            if self._side[other] == SEPARATOR:
                self._queue.raise_gain(other, weight)
            elif self._side[other] == source:
                gain -= self.hierarchy.weight[other]
        self._queue.push(node, gain)

    @cython.cfunc
    @cython.nogil
    def _change_side(self, node: Int, side: Int) -> None:
        self._set_side(node, side)
        self._changed[self._changes] = node
        self._changes += 1

    @cython.cfunc
    @cython.nogil
    def _set_side(self, node: Int, side: Int) -> None:
        self._side_weight[self._side[node]] -= self.hierarchy.weight[node]
        self._side_weight[side] += self.hierarchy.weight[node]
        self._side[node] = side

    @cython.cfunc
    @cython.nogil
    def _cost(self) -> float:
        """(|S| + 1) / (|L| |R|), which lets a much smaller separator make up for an uneven cut."""
        left: float = self._side_weight[LEFT]
        right: float = self._side_weight[RIGHT]
        if left == 0 or right == 0:
            return INF
        imbalance = max(left, right) / min(left, right)
        excess = max(1.0, imbalance / _MOST_IMBALANCE)
        return excess * excess * (self._side_weight[SEPARATOR] + 1.0) / (left * right)


@cython.cfunc
@cython.nogil
def _opposite(side: Int) -> Int:
    return LEFT + RIGHT - side
