"""An order of elimination that keeps the factor sparse, by approximate minimum mean fill.

The quotient graph and its degree bounds are those of Amestoy, Davis and Duff (1996). The score is Rothberg
and Eisenstat's (1998): (d^2 - c^2) / w for w merged variables with d neighbours, c of which form a clique
already.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import Bool, Int, Ints, sqrt
from ..kernels.vectors import fill_ints

# A node with more than this times sqrt(n) neighbours would slow every step, and goes last.
_DENSE_DEGREE = 10.0


@cython.cclass
class Graph(Owner):
    """Node i has the neighbours from start[i] to start[i + 1]. None is its own."""

    n: Int
    start: Ints
    neighbour: Ints


@cython.cclass
class MinimumFill(Owner):
    """A node is a variable until it is eliminated, and then an element: the clique of its neighbours.

    A variable's list has its elements first, and then the variables that it touches directly.
    """

    #: The nodes, in their order of elimination.
    order: Ints
    _n: Int
    _ordered: Int
    _pool: Ints
    _spare_pool: Ints
    _capacity: Int
    _used: Int
    _start: Ints
    _length: Ints
    _elements: Ints
    #: How many nodes a variable stands for; 0 for any other node.
    _weight: Ints
    #: A bound on a variable's neighbours, or an element's size; -1 once an element is absorbed.
    _degree: Ints
    #: For an element, the size of its part outside the pivot's element.
    _outside: Ints
    _mark: Ints
    _seen: Ints
    _comparisons: Int
    # Variables of equal score form doubly linked lists, and merged ones a ring.
    _score: Ints
    _head: Ints
    _next: Ints
    _previous: Ints
    _least_score: Int
    _ring: Ints
    _hash_head: Ints

    def __init__(self, graph: Graph, clock: Clock) -> None:
        n = self._n = graph.n
        self._capacity = graph.start[n] + graph.start[n] // 4 + 4 * n
        self._pool, self._spare_pool = self.ints(self._capacity), self.ints(self._capacity)
        self.order, self._start, self._length = self.ints(n), self.ints(n), self.ints(n)
        self._elements, self._weight, self._degree = self.ints(n), self.ints(n), self.ints(n)
        self._outside, self._mark, self._seen = self.ints(n), self.ints(n), self.ints(n)
        self._score, self._next, self._previous = self.ints(n), self.ints(n), self.ints(n)
        self._head, self._ring, self._hash_head = self.ints(n + 1), self.ints(n), self.ints(n)
        self._ordered = self._used = self._comparisons = self._least_score = 0
        with cython.nogil:
            self._eliminate_all(self._load(graph), clock)

    @cython.cfunc
    @cython.nogil
    def _load(self, graph: Graph) -> Int:
        """Returns how many nodes are not dense."""
        n, sparse_count = self._n, self._n
        fill_ints(self._head, -1, n + 1)
        fill_ints(self._hash_head, -1, n)
        for i in range(n):
            self._ring[i] = i
            if graph.start[i + 1] - graph.start[i] > _DENSE_DEGREE * sqrt(n):
                sparse_count -= 1
                self.order[sparse_count] = i
            else:
                self._weight[i] = 1
        for i in range(n):
            if self._weight[i]:
                self._start[i] = self._used
                for k in range(graph.start[i], graph.start[i + 1]):
                    self._pool[self._used] = graph.neighbour[k]
                    self._used += self._weight[graph.neighbour[k]]
                self._length[i] = self._degree[i] = self._used - self._start[i]
                self._enqueue(i, self._degree[i])
        return sparse_count

    @cython.cfunc
    @cython.nogil
    def _eliminate_all(self, count: Int, clock: Clock) -> None:
        stamp = 0
        while self._ordered < count:
            stamp += 1
            if stamp % 256 == 0 and clock.is_up():
                return
            while self._head[self._least_score] < 0:
                self._least_score += 1
            pivot = self._head[self._least_score]
            self._dequeue(pivot)
            self._emit(pivot)
            self._form_element(pivot, stamp)
            self._measure_elements(pivot, stamp)
            for k in range(self._start[pivot], self._start[pivot] + self._length[pivot]):
                self._prune(self._pool[k], pivot, stamp)
            self._merge_twins(pivot)
            self._rescore(pivot, count - self._ordered)

    @cython.cfunc
    @cython.nogil
    def _form_element(self, pivot: Int, stamp: Int) -> None:
        """The union of the pivot's elements, which it absorbs, and of its variables."""
        if self._used + self._n > self._capacity:
            self._collect_garbage()
        first, own, elements = self._used, self._start[pivot], self._elements[pivot]
        self._gather(own + elements, self._length[pivot] - elements, stamp)
        for k in range(own, own + elements):
            element = self._pool[k]
            self._gather(self._start[element], self._length[element], stamp)
            self._degree[element], self._length[element] = -1, 0
        self._start[pivot], self._length[pivot] = first, self._used - first

    @cython.cfunc
    @cython.nogil
    def _gather(self, first: Int, count: Int, stamp: Int) -> None:
        for k in range(first, first + count):
            variable = self._pool[k]
            if self._weight[variable] and self._mark[variable] != stamp:
                self._mark[variable] = stamp
                self._pool[self._used] = variable
                self._used += 1
                self._dequeue(variable)

    @cython.cfunc
    @cython.nogil
    def _measure_elements(self, pivot: Int, stamp: Int) -> None:
        pool, mark, outside, degree = self._pool, self._mark, self._outside, self._degree
        for k in range(self._start[pivot], self._start[pivot] + self._length[pivot]):
            variable = pool[k]
            weight = self._weight[variable]
            for p in range(self._start[variable], self._start[variable] + self._elements[variable]):
                element = pool[p]
                outside[element] = (outside[element] if mark[element] == stamp else degree[element]) - weight
                mark[element] = stamp

    @cython.cfunc
    @cython.nogil
    def _prune(self, variable: Int, pivot: Int, stamp: Int) -> None:
        """Drop from its list what the new element covers, bound its other neighbours, and hash the list."""
        pool, degree, checksum = self._pool, 0, 0
        first: Int = self._start[variable]
        end: Int = first
        for k in range(first, first + self._elements[variable]):
            element = pool[k]
            if self._outside[element] > 0:
                degree, checksum = degree + self._outside[element], checksum + element
                pool[end] = element
                end += 1
            else:
                self._degree[element], self._length[element] = -1, 0
        boundary = end
        for k in range(first + self._elements[variable], first + self._length[variable]):
            other = pool[k]
            if self._weight[other] and self._mark[other] != stamp:
                degree, checksum = degree + self._weight[other], checksum + other
                pool[end] = other
                end += 1
        if end == first:  # eliminating it now causes no fill
            self._emit(variable)
            self._length[variable] = 0
            return
        # There is room, since it has lost the pivot or one of the pivot's elements.
        pool[end] = pool[boundary]
        pool[boundary] = pivot
        self._elements[variable], self._length[variable] = boundary - first + 1, end - first + 1
        self._degree[variable] = min(self._degree[variable], degree)
        bucket = self._score[variable] = checksum % self._n
        self._next[variable] = self._hash_head[bucket]
        self._hash_head[bucket] = variable

    @cython.cfunc
    @cython.nogil
    def _merge_twins(self, pivot: Int) -> None:
        """Variables with equal lists stay so until they are eliminated."""
        for k in range(self._start[pivot], self._start[pivot] + self._length[pivot]):
            if not self._weight[self._pool[k]]:
                continue
            bucket = self._score[self._pool[k]]
            variable: Int = self._hash_head[bucket]
            self._hash_head[bucket] = -1
            while variable >= 0:
                other: Int = self._next[variable] if self._weight[variable] else -1
                if other >= 0:
                    self._see(variable)
                while other >= 0:
                    if self._weight[other] and self._is_twin(variable, other):
                        self._weight[variable] += self._weight[other]
                        self._weight[other] = self._length[other] = 0
                        self._ring[variable], self._ring[other] = self._ring[other], self._ring[variable]
                    other = self._next[other]
                variable = self._next[variable]

    @cython.cfunc
    @cython.nogil
    def _see(self, variable: Int) -> None:
        if self._comparisons == 2_000_000_000:
            self._comparisons = 0
            fill_ints(self._seen, 0, self._n)
        self._comparisons += 1
        for k in range(self._start[variable], self._start[variable] + self._length[variable]):
            self._seen[self._pool[k]] = self._comparisons

    @cython.cfunc
    @cython.nogil
    def _is_twin(self, seen: Int, other: Int) -> Bool:
        if self._length[seen] != self._length[other]:
            return False
        for k in range(self._start[other], self._start[other] + self._length[other]):  # noqa: SIM110
            if self._seen[self._pool[k]] != self._comparisons:
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def _rescore(self, pivot: Int, remaining: Int) -> None:
        first: Int = self._start[pivot]
        end: Int = first
        size = 0
        for k in range(first, first + self._length[pivot]):
            if self._weight[self._pool[k]]:
                size += self._weight[self._pool[k]]
                self._pool[end] = self._pool[k]
                end += 1
        self._degree[pivot], self._length[pivot], self._used = size, end - first, end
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
        member: Int = variable
        for _ in range(self._weight[variable]):
            self.order[self._ordered] = member
            self._ordered += 1
            member = self._ring[member]
        self._weight[variable] = 0

    @cython.cfunc
    @cython.nogil
    def _enqueue(self, variable: Int, score: Int) -> None:
        following = self._head[score]
        self._score[variable], self._next[variable], self._previous[variable] = score, following, -1
        if following >= 0:
            self._previous[following] = variable
        self._head[score], self._least_score = variable, min(self._least_score, score)

    @cython.cfunc
    @cython.nogil
    def _dequeue(self, variable: Int) -> None:
        following, previous = self._next[variable], self._previous[variable]
        if following >= 0:
            self._previous[following] = previous
        if previous >= 0:
            self._next[previous] = following
        else:
            self._head[self._score[variable]] = following

    @cython.cfunc
    @cython.nogil
    def _collect_garbage(self) -> None:
        """The live lists never take more room than the graph did."""
        self._used = 0
        for i in range(self._n):
            for k in range(self._length[i]):
                self._spare_pool[self._used + k] = self._pool[self._start[i] + k]
            self._start[i] = self._used
            self._used += self._length[i]
        self._pool, self._spare_pool = self._spare_pool, self._pool
