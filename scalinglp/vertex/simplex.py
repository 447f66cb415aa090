"""A primal and dual pair with a basis, and simplex pivots.

K = [A, -I], v = (x, Ax) and d = c - K'y, as in `slack_form.py`.
"""

from __future__ import annotations

from typing import Any

import cython

from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, read_floats, to_vector
from ..kernels.clock import Clock
from ..kernels.native import INF, Bool, Floats, Int, isfinite
from ..kernels.vectors import add, add_product, copy, fill
from .bounded_values import NOTHING, TARGET, BoundedValues
from .lu import LU, NONE
from .scaled import ScaledLP

#: How a run of pivots ends. After REPAIRED the basis is another, and v and d must be solved for again.
OPTIMAL = 0
INFEASIBLE = 1
UNBOUNDED = 2
UNFINISHED = 3
REPAIRED = 4

# `run` solves for v and d anew, and goes on pivoting, at most this many times.
_MOST_ROUNDS = 100
# A tolerance that is widened becomes this multiple of the error.
_WIDENING = 2.0


@cython.cclass
class Simplex(Owner):
    """A nonbasic variable may be between its limits."""

    lu: LU
    primal: BoundedValues
    dual: BoundedValues
    c: Floats
    #: The number of variables, n + m.
    size: Int
    pivots: Int
    #: Whether an error that no pivot can remove is taken for rounding, so that its tolerance is widened.
    widens_tolerances: Bool
    #: The variable whose row of the tableau shows infeasibility, or whose column is a ray.
    blocked: Int
    _y: Floats
    _residual: Floats
    _rounding: Floats
    _correction: Floats

    def __init__(self, lp: ScaledLP, clock: Clock) -> None:
        size = lp.K.n
        self.lu = LU(lp, clock)
        self.primal = BoundedValues(size)
        self.dual = BoundedValues(size)
        self.c = self.floats(size)
        self.size = size
        self.pivots = 0
        self.widens_tolerances = False
        self.blocked = NONE
        self._y = self.floats(lp.K.m)
        self._residual = self.floats(lp.K.m)
        self._rounding = self.floats(size)
        self._correction = self.floats(size)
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
            status = self.run(self.pivots + most_pivots)
        self.lu.check_time()
        return status

    @cython.cfunc
    @cython.nogil
    def run(self, last_pivot: Int) -> Int:
        """Dual pivots until v is feasible, and then primal ones, until fresh values of v and d need none."""
        for _ in range(_MOST_ROUNDS):
            self.solve_basis()
            if self.primal.choose_violated(self.lu.slot, True) != NONE:
                for j in range(self.size):
                    self.dual.value[j] = self.dual.clipped(j)  # as if its cost were shifted
                status = self._make_dual_pivots(last_pivot)
            elif self.dual.choose_violated(self.lu.slot, False) != NONE:
                status = self.make_primal_pivots(last_pivot)
            else:
                return OPTIMAL
            if status != OPTIMAL and status != REPAIRED:
                return status
        return UNFINISHED

    @cython.cfunc
    @cython.nogil
    def make_primal_pivots(self, last_pivot: Int) -> Int:
        """From a feasible v, until d is feasible too. After UNBOUNDED, `lu.rates` is the blocked column."""
        repairs = self.lu.repairs
        while repairs == self.lu.repairs:
            entering = self.dual.choose_violated(self.lu.slot, False)
            if entering == NONE:
                return OPTIMAL
            if self.pivots >= last_pivot or self.lu.clock.is_up():
                return UNFINISHED
            if not self._primal_pivot(entering):
                if not self.widens_tolerances:
                    self.blocked = entering
                    return UNBOUNDED
                self.dual.tol[entering] = _WIDENING * abs(self.dual.value[entering])
        return REPAIRED

    @cython.cfunc
    @cython.nogil
    def _make_dual_pivots(self, last_pivot: Int) -> Int:
        """From a feasible d, until v is feasible too."""
        repairs = self.lu.repairs
        while repairs == self.lu.repairs:
            leaving = self.primal.choose_violated(self.lu.slot, True)
            if leaving == NONE:
                return OPTIMAL
            if self.pivots >= last_pivot or self.lu.clock.is_up():
                return UNFINISHED
            if not self._dual_pivot(leaving):
                if not self.widens_tolerances:
                    self.blocked = leaving
                    return INFEASIBLE
                self.primal.tol[leaving] = _WIDENING * abs(self.primal.excess(leaving))
        return REPAIRED

    @cython.cfunc
    @cython.nogil
    def _primal_pivot(self, entering: Int) -> Bool:
        """Returns whether any limit stops the entering variable."""
        rises = self.dual.value[entering] < 0
        target = self.primal.upper[entering] if rises else self.primal.lower[entering]
        self.lu.find_column(entering)
        leaving = self.primal.push(entering, self.lu.rates, target)
        if leaving == NOTHING:
            return False
        if leaving == TARGET:
            self.set_dual_limits(entering)
            self.pivots += 1
            return True
        self.lu.find_row(leaving)
        self.dual.remove_violation(entering, leaving, self.lu.rates, self.primal.blocking_rate)
        self.exchange(leaving, entering, self.primal.blocking_rate)
        return True

    @cython.cfunc
    @cython.nogil
    def _dual_pivot(self, leaving: Int) -> Bool:
        """Returns whether any variable can enter."""
        target = -INF if self.primal.excess(leaving) > 0 else INF
        self.lu.find_row(leaving)
        entering = self.dual.push(leaving, self.lu.rates, target)
        if entering == NOTHING:
            return False
        self.lu.find_column(entering)
        self.primal.remove_violation(leaving, entering, self.lu.rates, self.dual.blocking_rate)
        self.exchange(leaving, entering, self.dual.blocking_rate)
        return True

    @cython.cfunc
    @cython.nogil
    def exchange(self, leaving: Int, entering: Int, rate: float) -> None:
        self.lu.update(leaving, entering, rate)
        self.set_dual_limits(leaving)
        self.pivots += 1

    @cython.cfunc
    @cython.nogil
    def set_dual_limits(self, j: Int) -> None:
        """To the reduced costs that are complementary to its value."""
        self.dual.lower[j] = -INF if self.primal.value[j] >= self.primal.upper[j] else 0.0
        self.dual.upper[j] = INF if self.primal.value[j] <= self.primal.lower[j] else 0.0

    @cython.cfunc
    @cython.nogil
    def solve_basis(self) -> None:
        """Both v and d are refined with compensated sums, as rounding errors would look like wrong signs."""
        self._solve_for_values()
        self._solve_for_reduced_costs()
        for j in range(self.size):
            self.set_dual_limits(j)
            self.primal.weight[j] = 1.0
            self.dual.weight[j] = 1.0
            self.primal.watch(j)
            self.dual.watch(j)

    @cython.cfunc
    @cython.nogil
    def _solve_for_values(self) -> None:
        """Kv = 0, for the basic entries of v."""
        v = self.primal.value
        residual = self._residual
        m = self.lu.m
        start = self.lu.K.start
        for j in range(self.size):
            v[j] = 0.0 if self.lu.is_basic(j) else self.primal.clipped(j)
        self.lu.K.times(v, residual)
        self.lu.add_solution(residual, -1.0, v)

        fill(residual, 0.0, m)
        fill(self._rounding, 0.0, m)
        for j in range(self.size):
            if v[j] != 0:
                for k in range(start[j], start[j + 1]):
                    add_product(residual, self._rounding, self.lu.K.row[k], self.lu.K.value[k], v[j])
        add(residual, residual, 1.0, self._rounding, m)
        self.lu.add_solution(residual, -1.0, v)

    @cython.cfunc
    @cython.nogil
    def _solve_for_reduced_costs(self) -> None:
        """d = c - K'y, for the y that makes its basic entries zero."""
        d = self.dual.value
        y = self._y
        start = self.lu.K.start
        row = self.lu.K.row
        self.lu.find_prices(self.c, y)
        for j in range(self.size):
            d[j] = self.c[j]
            self._rounding[j] = 0.0
            for k in range(start[j], start[j + 1]):
                if y[row[k]] != 0:
                    add_product(d, self._rounding, j, self.lu.K.value[k], -y[row[k]])
            if isfinite(self._rounding[j]):  # near the largest double, finding it overflows
                d[j] += self._rounding[j]

        # What is left in the basic entries is the residual of B'y = c.
        self.lu.find_prices(d, y)
        self.lu.K.transposed_times(y, self._correction)
        for j in range(self.size):
            d[j] = 0.0 if self.lu.is_basic(j) else d[j] - self._correction[j]
