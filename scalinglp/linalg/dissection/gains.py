"""A queue of nodes, the greatest gain first. A gain is how much the node's move lightens the separator."""

from __future__ import annotations

import cython

from ...kernels.buffers import Owner
from ...kernels.native import Int, Ints


@cython.cclass
class GainQueue(Owner):
    """A binary heap, in which a gain can only rise."""

    length: Int
    _heap: Ints
    _place: Ints
    _gain: Ints

    def __init__(self, nodes: Int) -> None:
        self._heap = self.ints(nodes)
        self._place = self.ints(nodes)
        self._gain = self.ints(nodes)

    @cython.cfunc
    @cython.nogil
    def push(self, node: Int, gain: Int) -> None:
        self._gain[node] = gain
        self.length += 1
        self._sift_up(node, self.length - 1)

    @cython.cfunc
    @cython.nogil
    def raise_gain(self, node: Int, rise: Int) -> None:
        """The node must be in the queue."""
        self._gain[node] += rise
        self._sift_up(node, self._place[node])

    @cython.cfunc
    @cython.nogil
    def pop(self) -> Int:
        best = self._heap[0]
        self.length -= 1
        self._sift_down(self._heap[self.length], 0)
        return best

    @cython.cfunc
    @cython.nogil
    def _sift_up(self, node: Int, place: Int) -> None:
        while place > 0:
            parent = (place - 1) // 2
            if self._gain[self._heap[parent]] >= self._gain[node]:
                break
            self._put(self._heap[parent], place)
            place = parent
        self._put(node, place)

    @cython.cfunc
    @cython.nogil
    def _sift_down(self, node: Int, place: Int) -> None:
        while 2 * place + 1 < self.length:
            child = 2 * place + 1
            if child + 1 < self.length and self._gain[self._heap[child + 1]] > self._gain[self._heap[child]]:
                child += 1
            if self._gain[self._heap[child]] <= self._gain[node]:
                break
            self._put(self._heap[child], place)
            place = child
        self._put(node, place)

    @cython.cfunc
    @cython.nogil
    def _put(self, node: Int, place: Int) -> None:
        self._heap[place] = node
        self._place[node] = place
