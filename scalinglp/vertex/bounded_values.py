"""One side of a primal and dual pair: its values, their limits, and the ratio test.

A nonbasic value moves the basic ones along its column of the tableau. A basic variable's reduced cost moves
the nonbasic ones along its row. So one class serves for v and for d.

K = [A, -I], v = (x, Ax) and d = c - K'y, as in `slack_form.py`.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import INF, Bool, Floats, Int, Ints
from ..kernels.vectors import fill
from .lu import NONE
from .storage import IndexSet, SparseVector, next_random

#: What ends a move, other than a variable: its target, or nothing.
TARGET = -1
NOTHING = -2
#: A smaller rate is taken for rounding error, and is no pivot.
LEAST_PIVOT = 1e-8
#: The tolerance of each value, unless its owner sets another.
DEFAULT_TOL = 1e-9
# Harris's ratio test lets a value pass its limit by this share of its tolerance.
_HARRIS_SHARE = 0.5
#: Pricing compares at most this many variables, so that a pivot's cost does not grow with the LP.
DEFAULT_CANDIDATES = 1000


@cython.cclass
class BoundedValues(Owner):
    """Values within limits, which they may pass by `tol`."""

    value: Floats
    lower: Floats
    upper: Floats
    tol: Floats
    #: Of the last ratio test: the move that can be made, and the rate of the variable that ends it.
    step: float
    blocking_rate: float
    #: Devex estimates of the length of each variable's row or column of the tableau (Harris, 1973).
    weight: Floats
    #: How many variables `choose_violated` compares.
    candidates: Int
    #: With `tracks_moves`, it has each variable whose value has changed since the owner last cleared it.
    moved: IndexSet
    tracks_moves: Bool
    # It includes every variable that is out of its limits.
    _suspects: IndexSet
    _random: Int

    def __init__(self, size: Int) -> None:
        self.value = self.floats(size)
        self.lower = self.floats(size)
        self.upper = self.floats(size)
        self.tol = self.floats(size)
        fill(self.tol, DEFAULT_TOL, size)
        self.step = 0.0
        self.blocking_rate = 0.0
        self.weight = self.floats(size)
        self.candidates = DEFAULT_CANDIDATES
        self.moved = IndexSet(size)
        self.tracks_moves = False
        self._suspects = IndexSet(size)
        self._random = 1

    @cython.cfunc
    @cython.nogil
    def clipped(self, j: Int) -> float:
        return min(max(self.value[j], self.lower[j]), self.upper[j])

    @cython.cfunc
    @cython.nogil
    def excess(self, j: Int) -> float:
        """How far it is above its upper limit, or minus how far below its lower one."""
        return self.value[j] - self.clipped(j)

    @cython.cfunc
    @cython.nogil
    def nearest_limit(self, j: Int) -> float:
        is_lower = self.value[j] - self.lower[j] <= self.upper[j] - self.value[j]
        return self.lower[j] if is_lower else self.upper[j]

    @cython.cfunc
    @cython.nogil
    def is_inside(self, j: Int) -> Bool:
        return self.lower[j] < self.value[j] < self.upper[j]

    @cython.cfunc
    @cython.nogil
    def room(self, j: Int, direction: float) -> float:
        """How far it can go that way."""
        return max(self.upper[j] - self.value[j] if direction > 0 else self.value[j] - self.lower[j], 0.0)

    @cython.cfunc
    @cython.nogil
    def ratio_test(self, rates: SparseVector, move: float) -> Int:
        """What ends the move. Of those that do so about as soon, the fastest is safest (Harris, 1973)."""
        reach = abs(move)
        for k in range(rates.count):
            j = rates.index[k]
            rate = rates.value[k]
            if abs(rate) > LEAST_PIVOT:
                room = self.room(j, rate * move) + _HARRIS_SHARE * self.tol[j]
                if room < reach * abs(rate):
                    reach = room / abs(rate)
        self.step = move
        if not reach < abs(move):
            return TARGET if abs(move) < INF else NOTHING

        stop: Int = NOTHING
        speed: float = LEAST_PIVOT
        for k in range(rates.count):
            j = rates.index[k]
            rate = rates.value[k]
            if abs(rate) > speed and self.room(j, rate * move) / abs(rate) <= reach:
                stop = j
                speed = abs(rate)
                self.blocking_rate = rate
        if stop != NOTHING:
            self.step = self.room(stop, self.blocking_rate * move) / (speed if move > 0 else -speed)
        return stop

    @cython.cfunc
    @cython.nogil
    def push(self, j: Int, rates: SparseVector, target: float) -> Int:
        """Move j towards the target as far as the ratio test allows, and return what ended the move."""
        move = target - self.value[j]
        stop = self.ratio_test(rates, move)
        if stop == NOTHING:
            return stop
        self.take_step(j, rates, self.step)
        if stop == TARGET:
            self.value[j] = target
        else:
            self.value[stop] = self.upper[stop] if self.blocking_rate * move > 0 else self.lower[stop]
            self.moved.add(stop)
        return stop

    @cython.cfunc
    @cython.nogil
    def take_step(self, j: Int, rates: SparseVector, step: float) -> None:
        """j takes the step, and the others follow it at their rates."""
        self.add_to(j, step)
        if step == 0:
            return
        value = self.value
        lower = self.lower
        upper = self.upper
        for k in range(rates.count):
            follower = rates.index[k]
            value[follower] += step * rates.value[k]
            if not lower[follower] <= value[follower] <= upper[follower]:
                self.watch(follower)
        if self.tracks_moves:
            for k in range(rates.count):
                self.moved.add(rates.index[k])

    @cython.cfunc
    @cython.nogil
    def add_to(self, j: Int, change: float) -> None:
        self.value[j] += change
        self.moved.add(j)
        self.watch(j)

    @cython.cfunc
    @cython.nogil
    def remove_violation(self, violated: Int, j: Int, rates: SparseVector, rate: float) -> None:
        """Bring a variable to its nearer limit by moving j, which lowers it at that rate.

        j is about to take its place in the basis or out of it, so the Devex weights are updated too.
        """
        limit = self.clipped(violated)
        self.take_step(j, rates, (self.value[violated] - limit) / rate)
        self.value[violated] = limit
        weight = max(self.weight[violated], 1.0) / abs(rate)
        for k in range(rates.count):
            self.weight[rates.index[k]] = max(self.weight[rates.index[k]], abs(rates.value[k]) * weight)
        self.weight[j] = weight

    @cython.cfunc
    @cython.nogil
    def watch(self, j: Int) -> None:
        """`choose_violated` sees only variables that were watched after they or their limits changed."""
        if abs(self.excess(j)) > self.tol[j]:
            self._suspects.add(j)

    @cython.cfunc
    @cython.nogil
    def choose_violated(self, slot: Ints, is_basic: Bool) -> Int:
        """A basic or nonbasic variable that is out of its limits, or NONE.

        This is pricing. Of some candidates from a random place, it takes the furthest out for its weight.
        """
        worst: Int = NONE
        most = 0.0
        while worst == NONE and self._suspects.count > 0:
            first = 0
            end = self._suspects.count
            if end > self.candidates:
                self._random = next_random(self._random)
                first = self._random % (end - self.candidates + 1)
                end = first + self.candidates
            for k in reversed(range(first, end)):
                j = self._suspects.members[k]
                excess = abs(self.excess(j))
                if not excess > self.tol[j] or (slot[j] != NONE) != is_basic:
                    self._suspects.remove_at(k)
                elif worst == NONE or excess > most * max(self.weight[j], 1.0):
                    worst = j
                    most = excess / max(self.weight[j], 1.0)
        return worst
