"""An order of elimination that keeps the factor sparse, by approximate minimum mean fill (AMMF).

The quotient graph and its degree bounds are those of Amestoy, Davis and Duff (1996). The score is Rothberg
and Eisenstat's (1998): (d^2 - c^2) / w for w merged variables with d neighbours, c of which form a clique
already. Its square root is used, which is below n, so that there can be a list for each score.
"""

from __future__ import annotations

import math

import cython

from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import Bool, Int, Ints, sqrt
from ..kernels.vectors import fill_ints

# A node with more than this times sqrt(n) neighbours would slow every step, and goes last.
_DENSE_DEGREE = 10.0
# The end of a linked list.
_NONE = -1
# In place of an element's size. Any part that is measured from it is negative, so `_prune` drops the element.
_ABSORBED = -1
# The clock is read each time that this many variables have been updated.
_UPDATES_PER_READING = 2000
# Room in the pool beyond the graph's lists. A new element needs n, and more makes collections rare.
_SPARE_SHARE = 0.25
_SPARE_PER_NODE = 4
# The count of comparisons restarts here, before it overflows the 32 bits of `_seen`.
_MOST_COMPARISONS = 2_000_000_000


@cython.cclass
class Graph(Owner):
    """Node i has the neighbours from start[i] to start[i + 1]. None is its own."""

    n: Int
    start: Ints
    neighbour: Ints

    @cython.cfunc
    @cython.nogil
    def degree(self, node: Int) -> Int:
        return self.start[node + 1] - self.start[node]

    @cython.cfunc
    @cython.nogil
    def is_dense(self, node: Int) -> Bool:
        return self.degree(node) > _DENSE_DEGREE * sqrt(self.n)


@cython.cclass
class Stages(Owner):
    """A preference for an order: the nodes of stage 0 first, then those of stage 1, and so on, as in CAMD.

    A node still comes early where that causes no fill, and dense nodes come last. So stages can interleave.
    """

    of_node: Ints

    def __init__(self, n: Int) -> None:
        self.of_node = self.ints(n)


@cython.cclass
class MinimumFill(Owner):
    """A node is a variable until it is eliminated, and then an element: the clique of its neighbours.

    Each node has a list in the pool. An element's holds its variables. A variable's holds its elements, and
    then the variables that it touches directly. If the clock expires, the order is unfinished.
    """

    #: The nodes, in their order of elimination.
    order: Ints
    _n: Int
    _ordered: Int

    # The lists.
    _pool: Ints
    _spare_pool: Ints
    _capacity: Int
    _used: Int
    _start: Ints
    _length: Ints
    #: How many entries of a variable's list are elements.
    _elements: Ints

    #: How many nodes a variable stands for; 0 for any other node.
    _weight: Ints
    #: The nodes that a variable stands for form a ring.
    _ring: Ints
    #: A variable's approximate external degree, or an element's size |Le|, or _ABSORBED.
    _degree: Ints
    #: For an element e, |Le \ Lp|: the size of its part outside the pivot's element.
    _outside: Ints
    #: The number of the last step that met the node.
    _mark: Ints

    # The queue: a doubly linked list for each score. Variables of later stages have scores, but wait outside.
    _score: Ints
    _head: Ints
    _next: Ints
    _previous: Ints
    _least_score: Int
    _stage: Ints
    _current_stage: Int

    # To find variables with equal lists: a hash table, and the last comparison that saw each node.
    _bucket: Ints
    _bucket_head: Ints
    _next_in_bucket: Ints
    _seen: Ints
    _comparisons: Int

    def __init__(
        self, graph: Graph, clock: Clock, stages: Stages | None = None, hub_degree: float = math.inf
    ) -> None:
        """Nodes with more than `hub_degree` neighbours go last, as dense ones do."""
        n = graph.n
        self.order = self.ints(n)
        self._n = n
        self._ordered = 0

        spare_room = _SPARE_SHARE * graph.start[n] + _SPARE_PER_NODE * n
        self._capacity = graph.start[n] + cython.cast(Int, spare_room)
        self._pool = self.ints(self._capacity)
        self._spare_pool = self.ints(self._capacity)
        self._used = 0
        self._start = self.ints(n)
        self._length = self.ints(n)
        self._elements = self.ints(n)

        self._weight = self.ints(n)
        self._ring = self.ints(n)
        self._degree = self.ints(n)
        self._outside = self.ints(n)
        self._mark = self.ints(n)

        self._score = self.ints(n)
        self._head = self.ints(n + 1)
        self._next = self.ints(n)
        self._previous = self.ints(n)
        self._least_score = 0
        self._stage = self.ints(n)
        self._current_stage = 0
        if stages is not None:
            for node in range(n):
                self._stage[node] = stages.of_node[node]

        self._bucket = self.ints(n)
        self._bucket_head = self.ints(n)
        self._next_in_bucket = self.ints(n)
        self._seen = self.ints(n)
        self._comparisons = 0

        with cython.nogil:
            sparse_count = self._put_dense_nodes_last(graph, hub_degree)
            self._load(graph)
            self._eliminate_all(sparse_count, clock)

    @cython.cfunc
    @cython.nogil
    def _put_dense_nodes_last(self, graph: Graph, hub_degree: float) -> Int:
        """The others become variables. Returns how many those are."""
        sparse_count = self._n
        for node in range(self._n):
            self._ring[node] = node
            if graph.is_dense(node) or graph.degree(node) > hub_degree:
                sparse_count -= 1
                self.order[sparse_count] = node
            else:
                self._weight[node] = 1
        return sparse_count

    @cython.cfunc
    @cython.nogil
    def _load(self, graph: Graph) -> None:
        fill_ints(self._head, _NONE, self._n + 1)
        fill_ints(self._bucket_head, _NONE, self._n)
        for variable in range(self._n):
            if not self._weight[variable]:
                continue
            self._start[variable] = self._used
            for k in range(graph.start[variable], graph.start[variable + 1]):
                if self._weight[graph.neighbour[k]]:  # it has not been put last
                    self._pool[self._used] = graph.neighbour[k]
                    self._used += 1
            self._length[variable] = self._used - self._start[variable]
            self._degree[variable] = self._length[variable]
            self._enqueue(variable, self._degree[variable])

    @cython.cfunc
    @cython.nogil
    def _eliminate_all(self, count: Int, clock: Clock) -> None:
        step = 0
        updates = 0
        while self._ordered < count:
            step += 1
            pivot = self._pop_least()
            self._emit(pivot)
            self._form_element(pivot, step)
            self._measure_elements(pivot, step)
            for k in range(self._start[pivot], self._start[pivot] + self._length[pivot]):
                self._prune(self._pool[k], pivot, step)
            self._merge_twins(pivot)
            self._rescore(pivot, count - self._ordered)
            updates += 1 + self._length[pivot]
            if updates >= _UPDATES_PER_READING:
                updates = 0
                if clock.is_up():
                    return

    @cython.cfunc
    @cython.nogil
    def _form_element(self, pivot: Int, step: Int) -> None:
        """The union of the pivot's variables and of its elements, which it absorbs."""
        if self._used + self._n > self._capacity:
            self._collect_garbage()
        new_start = self._used
        old_start = self._start[pivot]
        elements = self._elements[pivot]
        self._gather(old_start + elements, self._length[pivot] - elements, step)
        for k in range(old_start, old_start + elements):
            element = self._pool[k]
            self._gather(self._start[element], self._length[element], step)
            self._absorb(element)
        self._start[pivot] = new_start
        self._length[pivot] = self._used - new_start

    @cython.cfunc
    @cython.nogil
    def _gather(self, first: Int, count: Int, step: Int) -> None:
        """Add to the new element those variables of a list that it lacks. They leave the queue."""
        for k in range(first, first + count):
            variable = self._pool[k]
            if self._weight[variable] and self._mark[variable] != step:
                self._mark[variable] = step
                self._pool[self._used] = variable
                self._used += 1
                self._dequeue(variable)

    @cython.cfunc
    @cython.nogil
    def _absorb(self, element: Int) -> None:
        self._degree[element] = _ABSORBED
        self._length[element] = 0

    @cython.cfunc
    @cython.nogil
    def _measure_elements(self, pivot: Int, step: Int) -> None:
        """Set `_outside` for each element that shares a variable with the pivot's."""
        pool = self._pool
        mark = self._mark
        outside = self._outside
        size = self._degree
        for k in range(self._start[pivot], self._start[pivot] + self._length[pivot]):
            variable = pool[k]
            weight = self._weight[variable]
            for p in range(self._start[variable], self._start[variable] + self._elements[variable]):
                element = pool[p]
                outside[element] = (outside[element] if mark[element] == step else size[element]) - weight
                mark[element] = step

    @cython.cfunc
    @cython.nogil
    def _prune(self, variable: Int, pivot: Int, step: Int) -> None:
        """Drop from its list what the new element covers, bound its other neighbours, and hash the list."""
        pool = self._pool
        first: Int = self._start[variable]
        end: Int = first
        degree = 0
        checksum = 0
        for k in range(first, first + self._elements[variable]):
            element = pool[k]
            if self._outside[element] > 0:
                degree += self._outside[element]
                checksum += element
                pool[end] = element
                end += 1
            else:  # aggressive absorption: the new element covers this one
                self._absorb(element)
        end_of_elements = end
        for k in range(first + self._elements[variable], first + self._length[variable]):
            other = pool[k]
            if self._weight[other] and self._mark[other] != step:
                degree += self._weight[other]
                checksum += other
                pool[end] = other
                end += 1
        if end == first:  # mass elimination: it has no other neighbour, so it causes no fill
            self._emit(variable)
            self._length[variable] = 0
            return
        # The pivot joins its elements. There is room, since it has lost the pivot or an element of the pivot.
        pool[end] = pool[end_of_elements]
        pool[end_of_elements] = pivot
        self._elements[variable] = end_of_elements - first + 1
        self._length[variable] = end - first + 1
        self._degree[variable] = min(self._degree[variable], degree)  # `_rescore` adds the new element
        bucket = checksum % self._n
        self._bucket[variable] = bucket
        self._next_in_bucket[variable] = self._bucket_head[bucket]
        self._bucket_head[bucket] = variable

    @cython.cfunc
    @cython.nogil
    def _merge_twins(self, pivot: Int) -> None:
        """Twins, or indistinguishable variables, have equal lists. They merge into one supervariable."""
        for k in range(self._start[pivot], self._start[pivot] + self._length[pivot]):
            if not self._weight[self._pool[k]]:
                continue
            bucket = self._bucket[self._pool[k]]
            variable: Int = self._bucket_head[bucket]
            self._bucket_head[bucket] = _NONE
            while variable != _NONE:
                if self._weight[variable] and self._next_in_bucket[variable] != _NONE:
                    self._merge_later_twins(variable)
                variable = self._next_in_bucket[variable]

    @cython.cfunc
    @cython.nogil
    def _merge_later_twins(self, variable: Int) -> None:
        self._see_list_of(variable)
        other: Int = self._next_in_bucket[variable]
        while other != _NONE:
            if self._weight[other] and self._length[other] == self._length[variable] and self._is_seen(other):
                self._weight[variable] += self._weight[other]
                self._weight[other] = 0
                self._length[other] = 0
                self._stage[variable] = min(self._stage[variable], self._stage[other])
                self._ring[variable], self._ring[other] = self._ring[other], self._ring[variable]
            other = self._next_in_bucket[other]

    @cython.cfunc
    @cython.nogil
    def _see_list_of(self, variable: Int) -> None:
        if self._comparisons == _MOST_COMPARISONS:
            self._comparisons = 0
            fill_ints(self._seen, 0, self._n)
        self._comparisons += 1
        for k in range(self._start[variable], self._start[variable] + self._length[variable]):
            self._seen[self._pool[k]] = self._comparisons

    @cython.cfunc
    @cython.nogil
    def _is_seen(self, variable: Int) -> Bool:
        """Whether all of its list was in the last list that was seen."""
        for k in range(self._start[variable], self._start[variable] + self._length[variable]):  # noqa: SIM110
            if self._seen[self._pool[k]] != self._comparisons:
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def _rescore(self, pivot: Int, remaining: Int) -> None:
        """Drop from the new element the variables that are gone, and put the others back in the queue.

        With weight w, the degree becomes min(remaining, old degree + |Lp|, degree outside Lp + |Lp|) - w.
        """
        first: Int = self._start[pivot]
        end: Int = first
        size = 0
        for k in range(first, first + self._length[pivot]):
            variable = self._pool[k]
            if self._weight[variable]:
                size += self._weight[variable]
                self._pool[end] = variable
                end += 1
        self._degree[pivot] = size
        self._length[pivot] = end - first
        self._used = end
        for k in range(first, end):
            variable = self._pool[k]
            weight = self._weight[variable]
            self._degree[variable] = min(self._degree[variable] + size, remaining) - weight
            degree: float = self._degree[variable]
            clique: float = size - weight
            score = sqrt(max(0.0, degree * degree - clique * clique) / weight)
            self._enqueue(variable, cython.cast(Int, score))

    @cython.cfunc
    @cython.nogil
    def _emit(self, variable: Int) -> None:
        """Append to the order the nodes that it stands for."""
        member: Int = variable
        for _ in range(self._weight[variable]):
            self.order[self._ordered] = member
            self._ordered += 1
            member = self._ring[member]
        self._weight[variable] = 0

    @cython.cfunc
    @cython.nogil
    def _pop_least(self) -> Int:
        while self._head[self._least_score] == _NONE:
            if self._least_score < self._n:
                self._least_score += 1
            else:
                self._begin_next_stage()
        variable = self._head[self._least_score]
        self._dequeue(variable)
        return variable

    @cython.cfunc
    @cython.nogil
    def _begin_next_stage(self) -> None:
        self._current_stage += 1
        for variable in range(self._n):
            if self._weight[variable]:
                self._enqueue(variable, self._score[variable])

    @cython.cfunc
    @cython.nogil
    def _enqueue(self, variable: Int, score: Int) -> None:
        self._score[variable] = score
        if self._stage[variable] > self._current_stage:
            return
        following = self._head[score]
        self._next[variable] = following
        self._previous[variable] = _NONE
        if following != _NONE:
            self._previous[following] = variable
        self._head[score] = variable
        self._least_score = min(self._least_score, score)

    @cython.cfunc
    @cython.nogil
    def _dequeue(self, variable: Int) -> None:
        if self._stage[variable] > self._current_stage:
            return
        following = self._next[variable]
        previous = self._previous[variable]
        if following != _NONE:
            self._previous[following] = previous
        if previous != _NONE:
            self._next[previous] = following
        else:
            self._head[self._score[variable]] = following

    @cython.cfunc
    @cython.nogil
    def _collect_garbage(self) -> None:
        """The live lists never take more room than the graph did."""
        self._used = 0
        for node in range(self._n):
            for k in range(self._length[node]):
                self._spare_pool[self._used + k] = self._pool[self._start[node] + k]
            self._start[node] = self._used
            self._used += self._length[node]
        self._pool, self._spare_pool = self._spare_pool, self._pool
