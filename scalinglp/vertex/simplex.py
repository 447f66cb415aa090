"""A primal and dual pair with a basis, the ratio test, and simplex pivots.

A nonbasic value moves the basic ones along its column of the tableau. A basic variable's reduced cost moves
the nonbasic ones along its row. So one `Side` serves for v and for d.
"""

from __future__ import annotations

from typing import Any

import cython

from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, read_floats, to_vector
from ..kernels.clock import Clock
from ..kernels.native import INF, Bool, Flags, Floats, Int, Ints
from ..kernels.vectors import add, add_product, copy, fill
from .lu import LU
from .storage import Packed, Scaled

OPTIMAL, INFEASIBLE, UNBOUNDED, UNFINISHED = 0, 1, 2, 3
#: What ends a move, other than a variable: its target, or nothing.
TARGET, NOTHING = -1, -2
# A smaller rate is taken for rounding error: in a pivot, and in a range.
LEAST_PIVOT, _LEAST_RATE = 1e-8, 1e-10


@cython.cclass
class Side(Owner):
    """Values within limits, which they may pass by `tol`."""

    value: Floats
    lower: Floats
    upper: Floats
    tol: Floats
    #: Of the last ratio test: the move that can be made, and the rate of the variable that ends it.
    step: float
    pivot: float
    #: Devex estimates of the length of each variable's row or column of the tableau (Harris, 1973).
    weight: Floats
    # It includes every variable that is out of its limits.
    _suspects: Ints
    _is_suspect: Flags
    _listed: Int

    def __init__(self, size: Int) -> None:
        self.value, self.lower, self.upper = self.floats(size), self.floats(size), self.floats(size)
        self.tol, self._suspects, self._is_suspect = self.floats(size), self.ints(size), self.flags(size)
        self._listed, self.step, self.pivot = 0, 0.0, 0.0
        self.weight = self.floats(size)
        fill(self.tol, 1e-9, size)

    @cython.cfunc
    @cython.nogil
    def ratio_test(self, rates: Packed, move: float, least: float) -> Int:
        """What ends the move. Of those that do so about as soon, the fastest is safest (Harris, 1973)."""
        reach, stop, speed = abs(move), -1, least
        for k in range(rates.count):
            j, rate = rates.index[k], rates.value[k]
            if abs(rate) > least:
                room = self._room(j, rate * move) + 0.5 * self.tol[j]
                if room < reach * abs(rate):
                    reach = room / abs(rate)
        self.step = move
        if not reach < abs(move):
            return TARGET if abs(move) < INF else NOTHING
        for k in range(rates.count):
            j, rate = rates.index[k], rates.value[k]
            if abs(rate) > speed and self._room(j, rate * move) / abs(rate) <= reach:
                stop, speed, self.pivot = j, abs(rate), rate
        if stop < 0:
            return NOTHING
        self.step = self._room(stop, self.pivot * move) / (speed if move > 0 else -speed)
        return stop

    @cython.cfunc
    @cython.nogil
    def _room(self, j: Int, change: float) -> float:
        return max(self.upper[j] - self.value[j] if change > 0 else self.value[j] - self.lower[j], 0.0)

    @cython.cfunc
    @cython.nogil
    def advance(self, j: Int, rates: Packed, target: float) -> Int:
        """Move j towards the target, and return what ended the move."""
        move = target - self.value[j]
        stop = self.ratio_test(rates, move, LEAST_PIVOT)
        if stop != NOTHING:
            self.move(j, rates, self.step)
        if stop >= 0:
            self.value[stop] = self.upper[stop] if self.pivot * move > 0 else self.lower[stop]
        elif stop == TARGET:
            self.value[j] = target
        return stop

    @cython.cfunc
    @cython.nogil
    def move(self, j: Int, rates: Packed, step: float) -> None:
        self.value[j] += step
        self.watch(j)
        for k in range(rates.count if step != 0 else 0):
            self.value[rates.index[k]] += step * rates.value[k]
            self.watch(rates.index[k])

    @cython.cfunc
    @cython.nogil
    def follow(self, j: Int, rates: Packed, violated: Int, rate: float) -> None:
        """Move j, and so bring a variable that falls at that rate to its nearer limit."""
        limit, weight = self.clipped(violated), max(self.weight[violated], 1.0) / abs(rate)
        self.move(j, rates, (self.value[violated] - limit) / rate)
        for k in range(rates.count):
            self.weight[rates.index[k]] = max(self.weight[rates.index[k]], abs(rates.value[k]) * weight)
        self.value[violated], self.weight[j] = limit, weight

    @cython.cfunc
    @cython.nogil
    def clipped(self, j: Int) -> float:
        return min(max(self.value[j], self.lower[j]), self.upper[j])

    @cython.cfunc
    @cython.nogil
    def watch(self, j: Int) -> None:
        if abs(self.value[j] - self.clipped(j)) > self.tol[j] and not self._is_suspect[j]:
            self._suspects[self._listed], self._is_suspect[j], self._listed = j, True, self._listed + 1

    @cython.cfunc
    @cython.nogil
    def worst(self, slot: Ints, is_basic: Bool) -> Int:
        """The basic or nonbasic variable that is furthest out of its limits for its weight, or -1."""
        worst, most = -1, 0.0
        for k in reversed(range(self._listed)):
            j = self._suspects[k]
            excess = abs(self.value[j] - self.clipped(j))
            if excess <= self.tol[j] or (slot[j] >= 0) != is_basic:
                self._listed -= 1
                self._suspects[k], self._is_suspect[j] = self._suspects[self._listed], False
            elif excess > most * max(self.weight[j], 1.0):
                worst, most = j, excess / max(self.weight[j], 1.0)
        return worst


@cython.cclass
class Simplex(Owner):
    """A nonbasic variable may be between its limits."""

    lu: LU
    primal: Side
    dual: Side
    c: Floats
    size: Int
    pivots: Int
    #: The variable whose row of the tableau shows infeasibility, or whose column is a ray.
    blocked: Int
    _y: Floats
    _errors: Floats

    def __init__(self, lp: Scaled, clock: Clock) -> None:
        self.lu = LU(lp, clock)
        self.size = size = self.lu.K.n
        self.primal, self.dual, self.pivots, self.blocked = Side(size), Side(size), 0, -1
        self.c, self._y, self._errors = self.floats(size), self.floats(size), self.floats(size)
        copy(self.c, lp.c, size)
        copy(self.primal.lower, lp.lower, size)
        copy(self.primal.upper, lp.upper, size)

    def set_data(self, c: Vector, lower: Vector, upper: Vector) -> None:
        read_floats(c, self.c, self.size)
        read_floats(lower, self.primal.lower, self.size)
        read_floats(upper, self.primal.upper, self.size)

    def start_at(self, v: Vector, basic: Any) -> None:
        read_floats(v, self.primal.value, self.size)
        self.lu.factor(basic)

    def values(self) -> Vector:
        return to_vector(self.primal.value, self.size)

    def reduced_costs(self) -> Vector:
        return to_vector(self.dual.value, self.size)

    def optimise(self, most_pivots: Int) -> Int:
        with cython.nogil:
            status = self.run(self.pivots + most_pivots, False)
        self.lu.check_time()
        return status

    def reach(self, variables: Any, fall: Vector, rise: Vector) -> tuple[Vector, Vector]:
        """How far each of these can fall and rise, if those that follow it can by `fall` and `rise`."""
        owner = Owner()
        count: Int = len(variables)
        chosen, down, up = (
            owner.ints_from(variables, count, self.size),
            owner.floats(count),
            owner.floats(count),
        )
        rooms = Side(self.size)
        read_floats(-fall, rooms.lower, self.size)
        read_floats(rise, rooms.upper, self.size)
        with cython.nogil:
            fill(rooms.tol, 0.0, self.size)
            for k in range(count):
                if self.lu.clock.is_up():
                    break
                if self.lu.slot[chosen[k]] < 0:
                    self.lu.find_column(chosen[k])
                else:
                    self.lu.find_row(chosen[k])
                rooms.ratio_test(self.lu.rates, -INF, _LEAST_RATE)
                down[k] = -rooms.step
                rooms.ratio_test(self.lu.rates, INF, _LEAST_RATE)
                up[k] = rooms.step
        self.lu.check_time()
        return to_vector(down, count), to_vector(up, count)

    @cython.cfunc
    @cython.nogil
    def set_dual_limits(self, j: Int) -> None:
        """To the reduced costs that are complementary to its value."""
        self.dual.lower[j] = -INF if self.primal.value[j] >= self.primal.upper[j] else 0.0
        self.dual.upper[j] = INF if self.primal.value[j] <= self.primal.lower[j] else 0.0

    @cython.cfunc
    @cython.nogil
    def exchange(self, leaving: Int, entering: Int, rate: float) -> None:
        self.lu.update(leaving, entering, rate)
        self.set_dual_limits(leaving)
        self.pivots += 1

    @cython.cfunc
    @cython.nogil
    def run(self, last_pivot: Int, may_relax: Bool) -> Int:
        """Dual pivots until v is feasible, and then primal ones. With `may_relax`, an error that no pivot
        can remove is taken for rounding, and that variable's tolerance grows.
        """
        for _ in range(100):
            self._solve_basis()
            is_feasible, repairs = self.primal.worst(self.lu.slot, True) < 0, self.lu.repairs
            if is_feasible and self.dual.worst(self.lu.slot, False) < 0:
                return OPTIMAL
            for j in range(0 if is_feasible else self.size):
                self.dual.value[j] = self.dual.clipped(j)  # as if its cost were shifted
            while repairs == self.lu.repairs:
                j = (
                    self.dual.worst(self.lu.slot, False)
                    if is_feasible
                    else self.primal.worst(self.lu.slot, True)
                )
                if j < 0:
                    break
                if self.pivots >= last_pivot or self.lu.clock.is_up():
                    return UNFINISHED
                if not (self._primal_pivot(j) if is_feasible else self._dual_pivot(j)):
                    if not may_relax:
                        self.blocked = j
                        return UNBOUNDED if is_feasible else INFEASIBLE
                    if is_feasible:
                        self.dual.tol[j] = 2 * abs(self.dual.value[j])
                    else:
                        self.primal.tol[j] = 2 * abs(self.primal.value[j] - self.primal.clipped(j))
        return UNFINISHED

    @cython.cfunc
    @cython.nogil
    def _dual_pivot(self, leaving: Int) -> Bool:
        excess = self.primal.value[leaving] - self.primal.clipped(leaving)
        self.lu.find_row(leaving)
        entering = self.dual.advance(leaving, self.lu.rates, -INF * excess)
        if entering >= 0:
            self.lu.find_column(entering)
            self.primal.follow(entering, self.lu.rates, leaving, self.dual.pivot)
            self.exchange(leaving, entering, self.dual.pivot)
        return entering >= 0

    @cython.cfunc
    @cython.nogil
    def _primal_pivot(self, entering: Int) -> Bool:
        d = self.dual.value[entering]
        self.lu.find_column(entering)
        target = self.primal.upper[entering] if d < 0 else self.primal.lower[entering]
        leaving = self.primal.advance(entering, self.lu.rates, target)
        if leaving >= 0:
            self.lu.find_row(leaving)
            self.dual.follow(leaving, self.lu.rates, entering, self.primal.pivot)
            self.exchange(leaving, entering, self.primal.pivot)
        elif leaving == TARGET:
            self.set_dual_limits(entering)
            self.pivots += 1
        return leaving != NOTHING

    @cython.cfunc
    @cython.nogil
    def _solve_basis(self) -> None:
        """Refined with compensated sums, since rounding errors would look like wrong signs."""
        v, d, y, errors, m = self.primal.value, self.dual.value, self._y, self._errors, self.lu.m
        start, row, value, slot = self.lu.K.start, self.lu.K.row, self.lu.K.value, self.lu.slot
        for j in range(self.size):
            v[j] = 0.0 if slot[j] >= 0 else self.primal.clipped(j)
        self.lu.K.times(v, y)
        self.lu.add_solution(y, -1.0, v)
        fill(y, 0.0, m)
        fill(errors, 0.0, m)
        for j in range(self.size):
            for k in range(start[j], start[j + 1] if v[j] != 0 else 0):
                add_product(y, errors, row[k], value[k], v[j])
        add(y, y, 1.0, errors, m)
        self.lu.add_solution(y, -1.0, v)
        self.lu.find_prices(self.c, y)
        for j in range(self.size):
            d[j], errors[j] = self.c[j], 0.0
            for k in range(start[j], start[j + 1]):
                if y[row[k]] != 0:
                    add_product(d, errors, j, value[k], -y[row[k]])
            d[j] += errors[j]
        self.lu.find_prices(d, y)
        self.lu.K.transposed_times(y, errors)
        for j in range(self.size):
            d[j] = 0.0 if slot[j] >= 0 else d[j] - errors[j]
            self.set_dual_limits(j)
            self.primal.weight[j] = self.dual.weight[j] = 1.0
            self.primal.watch(j)
            self.dual.watch(j)
