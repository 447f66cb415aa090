"""Moves within the optimal face, until a basis alone fixes the pair (Megiddo, 1991).

The basis starts with as many variables as possible that are inside their bounds, and the activities of the
rows that get no pivot. The dual pushes bring the multipliers of those rows to zero, and the primal ones
bring the other inside variables to bounds. Neither breaks complementarity, so the objective stays.
The pair had small errors, which a few simplex pivots may then have to clean up.
"""

from __future__ import annotations

from typing import Any

import cython

from ..kernels.arrays import Indices, Vector
from ..kernels.buffers import Owner, read_floats, to_indices, to_vector
from ..kernels.clock import Clock
from ..kernels.native import INF, Bool, Floats, Int, Ints, exp2, rough_log2
from ..kernels.vectors import abs_total, copy, fill_ints, scale, sort_by
from .simplex import LEAST_PIVOT, OPTIMAL, Side, Simplex
from .storage import Scaled
from .system import BASIC, LOWER, UPPER, ZERO

_OCTAVES = 256


@cython.cfunc
@cython.nogil
def _octave(size: float) -> Int:
    return int(min(max(rough_log2(size) + 0.5 * _OCTAVES, 0.0), _OCTAVES - 1.0))


@cython.cfunc
@cython.nogil
def _lowest_decile(counts: Ints) -> float:
    """Of a histogram, or 1 if that is empty."""
    total, below = 0, 0
    for k in range(_OCTAVES):
        total += counts[k]
    for k in range(_OCTAVES):
        below += counts[k]
        if 10 * below > total:
            return exp2(k - 0.5 * _OCTAVES)
    return 1.0


@cython.cclass
class Pushes(Owner):
    simplex: Simplex
    cleanup_pivots: Int
    _primal: Side
    _dual: Side
    _units: Floats
    _lengths: Floats
    _n: Int
    _size: Int
    # For column j, entries 2j and 2j + 1 are the places in K of the rows that set its bounds, or -1.
    _bound_rows: Ints
    _scratch: Ints
    # Histograms, by powers of two.
    _rooms: Ints
    _prices: Ints

    def __init__(self, lp: Scaled, x: Vector, y: Vector, tol: float, floors: Any, clock: Clock) -> None:
        """Errors are to be within `tol` times the floors of the limits and the costs, in the user's units."""
        self.simplex, self.cleanup_pivots = Simplex(lp, clock), 0
        self._primal, self._dual, self._size = self.simplex.primal, self.simplex.dual, self.simplex.size
        self._n, self._units = self._size - self.simplex.lu.m, self.floats(self._size)
        copy(self._units, lp.units, self._size)
        self._bound_rows, self._scratch = self.ints(2 * self._size), self.ints(self._size)
        self._lengths = self.floats(self._size)
        self._rooms, self._prices = self.ints(_OCTAVES), self.ints(_OCTAVES)
        read_floats(x, self._primal.value, self._n)
        prices = self.floats_from(y, self._size - self._n)
        limit_floor: float = floors[0]
        cost_floor: float = floors[1]
        with cython.nogil:
            self._take_rows_as_bounds(prices)
            self._make_complementary(prices, tol, limit_floor, cost_floor)

    def run(self, most_pivots: Int) -> Bool:
        """Whether that many clean-up pivots gave an optimal basis. Another call asks for more digits."""
        is_optimal: Bool = False
        with cython.nogil:
            for _ in range(4):  # a repair of the basis leaves more to push
                self._push_all()
                before = self.simplex.pivots
                is_optimal = self.simplex.run(before + most_pivots - self.cleanup_pivots, True) == OPTIMAL
                self.cleanup_pivots += self.simplex.pivots - before
                if not is_optimal or self._is_at_basis():
                    break
                is_optimal = False
            scale(self._primal.tol, 0.01, self._size)
            scale(self._dual.tol, 0.01, self._size)
        self.simplex.lu.check_time()
        return is_optimal

    @cython.ccall
    def vertex(self) -> tuple[Vector, Vector, Indices]:
        """The user's x and y, and the codes. A column that is held by a row is basic, and the row is not."""
        owner, n, codes, K, slot = Owner(), self._n, self._scratch, self.simplex.lu.K, self.simplex.lu.slot
        x, y, v, d = owner.floats(n), owner.floats(K.m), self._primal.value, self._dual.value
        for j in reversed(range(self._size)):
            at_lower, at_upper = v[j] == self._primal.lower[j], v[j] == self._primal.upper[j]
            at_upper = at_upper and not (at_lower and d[j] >= 0)  # between equal limits, the price decides
            codes[j] = BASIC if slot[j] >= 0 else UPPER if at_upper else LOWER if at_lower else ZERO
            if j >= n:
                y[j - n] = d[j] / self._units[j]
                continue
            x[j], k = v[j] * self._units[j], self._bound_rows[2 * j + at_upper]
            if k >= 0 and codes[j] != BASIC:
                i = K.row[k]
                y[i] = d[j] / K.value[k] / self._units[n + i]
                codes[j], codes[n + i] = BASIC, UPPER if at_upper == (K.value[k] > 0) else LOWER
        return to_vector(x, n), to_vector(y, K.m), to_indices(codes, self._size)

    @cython.cfunc
    @cython.nogil
    def _take_rows_as_bounds(self, y: Floats) -> None:
        """cvxpy writes each bound as a row with one entry, which would make a pivot out of a plain move."""
        n, lower, upper, counts = self._n, self._primal.lower, self._primal.upper, self._scratch
        self.simplex.lu.K.count_rows(counts)
        fill_ints(self._bound_rows, -1, 2 * n)
        for j in range(n):
            for k in range(self.simplex.lu.K.start[j], self.simplex.lu.K.start[j + 1]):
                i, entry = self.simplex.lu.K.row[k], self.simplex.lu.K.value[k]
                if counts[i] == 2:
                    one, other = lower[n + i] / entry, upper[n + i] / entry
                    if min(one, other) > lower[j]:
                        lower[j], self._bound_rows[2 * j] = min(one, other), k
                    if max(one, other) < upper[j]:
                        upper[j], self._bound_rows[2 * j + 1] = max(one, other), k
                    lower[n + i], upper[n + i], y[i] = -INF, INF, 0.0
            lower[j] = min(lower[j], upper[j])  # they can cross within the tolerance

    @cython.cfunc
    @cython.nogil
    def _make_complementary(self, y: Floats, tol: float, limit_floor: float, cost_floor: float) -> None:
        """Of each distance from a bound and its price, the smaller becomes zero. Then choose a basis."""
        n, size, units, v, d = self._n, self._size, self._units, self._primal.value, self._dual.value
        for j in range(n):
            v[j] /= units[j]
        for i in range(size - n):
            y[i] *= units[n + i]
        self.simplex.lu.K.transposed_times(y, d)
        self.simplex.lu.K.times(v, y)
        values, costs, count = 0, 0, 0
        for j in range(size):
            v[j], d[j] = v[j] if j < n else y[j - n], self.simplex.c[j] - d[j]
            values, costs = values + (v[j] != 0), costs + (self.simplex.c[j] != 0)
        v_size = abs_total(v, size) / values if values else 1.0
        d_size = abs_total(self.simplex.c, size) / costs if costs else 1.0
        ratio: float = max(v_size / d_size, 1.0)
        for _ in range(3):
            # The factor 4 favours keeping a reduced cost, since zeroing one wrongly takes more pivots.
            last, ratio = ratio, 4 * self._size_ratio(ratio, 1e3 * tol * limit_floor, 1e3 * tol * cost_floor)
            if 0.2 * last < ratio < 5 * last:
                break
        # An error must be small in the user's units, and small in the scaled LP or no worse than those given.
        primal_tol: float = tol * v_size
        dual_tol: float = tol * d_size
        for j in range(size):
            value = self._primal.clipped(j)
            bound = self._primal.lower[j] if d[j] > 0 else self._primal.upper[j]
            if abs(value - bound) <= abs(d[j]) * ratio:
                value = bound
            else:
                dual_tol, d[j] = max(dual_tol, abs(d[j])), 0.0
            primal_tol, v[j] = max(primal_tol, abs(value - v[j])), value
        for j in range(size):
            self._primal.tol[j] = min(primal_tol, tol * limit_floor / units[j])
            self._dual.tol[j] = min(dual_tol, tol * cost_floor * units[j])
            v[j] = self._nearest(j) if abs(v[j] - self._nearest(j)) <= 0.01 * self._primal.tol[j] else v[j]
            d[j] = 0.0 if abs(d[j]) <= 0.01 * self._dual.tol[j] else d[j]
            self.simplex.set_dual_limits(j)
            self._scratch[count], count = j, count + self._is_inside(j)
        self.simplex.lu.factor_columns(self._scratch, count, False)

    @cython.cfunc
    @cython.nogil
    def _size_ratio(self, ratio: float, least_room: float, least_price: float) -> float:
        """The lowest decile of the distances over that of the prices, among those that `ratio` would keep.
        Only small ones are ambiguous, and a mean would follow the huge penalties.
        """
        fill_ints(self._rooms, 0, _OCTAVES)
        fill_ints(self._prices, 0, _OCTAVES)
        for j in range(self._size):
            room, price = abs(self._primal.clipped(j) - self._nearest(j)), abs(self._dual.value[j])
            if room > ratio * price:
                if least_room < room * self._units[j] < INF:
                    self._rooms[_octave(room)] += 1
            elif price > least_price * self._units[j] and self._primal.lower[j] < self._primal.upper[j]:
                self._prices[_octave(price)] += 1
        return _lowest_decile(self._rooms) / _lowest_decile(self._prices)

    @cython.cfunc
    @cython.nogil
    def _nearest(self, j: Int) -> float:
        v, lower, upper = self._primal.value[j], self._primal.lower[j], self._primal.upper[j]
        return lower if v - lower <= upper - v else upper

    @cython.cfunc
    @cython.nogil
    def _is_inside(self, j: Int) -> Bool:
        return self._primal.lower[j] < self._primal.value[j] < self._primal.upper[j]

    @cython.cfunc
    @cython.nogil
    def _is_at_basis(self) -> Bool:
        for j in range(self._size):
            may_stay = self._primal.value[j] == 0 and abs(self._nearest(j)) == INF
            if self.simplex.lu.slot[j] < 0 and self._is_inside(j) and not may_stay:
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def _push_all(self) -> None:
        slot = self.simplex.lu.slot
        for j in reversed(range(self._size)):
            if slot[j] >= 0 and self._dual.value[j] != 0 and not self.simplex.lu.clock.is_up():
                self.simplex.lu.find_row(j)
                entering = self._dual.advance(j, self.simplex.lu.rates, 0.0)
                if entering >= 0:
                    self.simplex.exchange(j, entering, self._dual.pivot)
        # Short columns go first, which keeps the tableau sparse for longer.
        order, count, start = self._scratch, 0, self.simplex.lu.K.start
        for j in range(self._size):
            if slot[j] < 0 and self._is_inside(j):
                order[count], self._lengths[j], count = j, start[j + 1] - start[j], count + 1
        sort_by(self._lengths, order, count)
        for k in range(count):
            j = order[k]
            if slot[j] < 0 and not self.simplex.lu.clock.is_up():
                self.simplex.lu.find_column(j)
                leaving = self._primal.advance(j, self.simplex.lu.rates, self._target(j))
                if leaving >= 0:
                    self.simplex.exchange(leaving, j, self._primal.pivot)

    @cython.cfunc
    @cython.nogil
    def _target(self, j: Int) -> float:
        """The nearest bound. If that would swamp other values, the way that stops sooner, or else zero."""
        v, lower, upper = self._primal.value[j], self._primal.lower[j], self._primal.upper[j]
        if abs(self._nearest(j)) <= 1e4 * (1 + abs(v)):
            return self._nearest(j)
        self._primal.ratio_test(self.simplex.lu.rates, lower - v, LEAST_PIVOT)
        fall = -self._primal.step
        self._primal.ratio_test(self.simplex.lu.rates, upper - v, LEAST_PIVOT)
        return 0.0 if min(fall, self._primal.step) == INF else upper if self._primal.step < fall else lower
