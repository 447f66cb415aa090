"""Moves within the optimal face, until a basis alone fixes the pair (Megiddo, 1991).

The basis starts with as many variables as possible that are inside their limits, and the activities of the
rows that get no pivot. The dual pushes bring the multipliers of those rows to zero, and the primal ones
bring the superbasic variables, which are nonbasic and yet inside, to limits. Neither breaks complementarity,
so the objective stays. The pair had small errors, which a few simplex pivots may then have to clean up.

K = [A, -I], v = (x, Ax) and d = c - K'y, as in `slack_form.py`.
"""

from __future__ import annotations

import cython

from ..kernels.arrays import Indices, Vector
from ..kernels.buffers import Owner, read_floats, to_indices, to_vector
from ..kernels.clock import Clock
from ..kernels.native import INF, Bool, Floats, Int, Ints
from ..kernels.sparse import Matrix
from ..kernels.vectors import fill_ints, scale, sort_by
from .bounded_values import BoundedValues
from .lu import LU, NONE
from .partition import Partition, mean_size
from .scaled import ScaledLP
from .simplex import OPTIMAL, Simplex
from .slack_form import AT_LOWER, AT_UPPER, BASIC, FREE_AT_ZERO
from .storage import next_random

# Pushes and clean-up take turns at most this often, since a repair of the basis leaves more to push.
_MOST_TURNS = 4
# `tighten` multiplies the tolerances by this.
_TIGHTENING = 0.01
# A limit that is this many times larger than the values would swamp them.
_SWAMPING = 1e4
# Up to this many pushes are made in the LP's own order, which tends to need fewer pivots.
_PUSHED_IN_ORDER = 1000


@cython.cclass
class Pushes(Owner):
    simplex: Simplex
    cleanup_pivots: Int
    _lp: ScaledLP
    _K: Matrix
    _lu: LU
    _primal: BoundedValues
    _dual: BoundedValues
    _n: Int
    _size: Int
    _value_size: float
    # For each column, the place in K of the row's entry that sets its lower or upper bound, or NONE.
    _lower_row_entry: Ints
    _upper_row_entry: Ints
    # The variables that wait for their turn, and the lengths of their columns.
    _queue: Ints
    _lengths: Floats
    _random: Int

    def __init__(
        self,
        lp: ScaledLP,
        x: Vector,
        y: Vector,
        tol: float,
        limit_floor: float,
        cost_floor: float,
        clock: Clock,
        keeps_weak_columns: Bool,
    ) -> None:
        """Errors are to be within `tol` times the floors of the limits and the costs, in the user's units."""
        self.simplex = Simplex(lp, clock)
        self.simplex.widens_tolerances = True
        self.cleanup_pivots = 0
        self._lp = lp
        self._K = lp.K
        self._lu = self.simplex.lu
        self._lu.elimination.keeps_weak_columns = keeps_weak_columns
        self._primal = self.simplex.primal
        self._dual = self.simplex.dual
        self._n = lp.K.n - lp.K.m
        self._size = lp.K.n
        self._lower_row_entry = self.ints(self._n)
        self._upper_row_entry = self.ints(self._n)
        self._queue = self.ints(self._size)
        self._lengths = self.floats(self._size)
        self._random = 1

        partition = Partition(self.simplex, tol, limit_floor, cost_floor)
        read_floats(x, self._primal.value, self._n)
        prices = self.floats_from(y, lp.K.m)
        activities = self.floats(lp.K.m)
        with cython.nogil:
            self._take_rows_as_bounds(prices)
            self._set_pair(prices, activities)
            partition.make_complementary(lp.units)
            self._value_size = mean_size(self._primal.value, self._size)
            self._choose_basis()

    def reach_basis(self, most_pivots: Int) -> Bool:
        """Push, and clean up with at most that many pivots. Returns whether the basis is optimal."""
        has_basis: Bool = False
        pivots_left: Int = most_pivots
        with cython.nogil:
            for _ in range(_MOST_TURNS):
                self._make_dual_pushes()
                self._make_primal_pushes()
                before = self.simplex.pivots
                status = self.simplex.run(before + pivots_left)
                pivots_left -= self.simplex.pivots - before
                has_basis = status == OPTIMAL and self._is_at_basis()
                if has_basis or status != OPTIMAL:
                    break
        self.cleanup_pivots += most_pivots - pivots_left
        self._lu.check_time()
        return has_basis

    def tighten(self) -> None:
        """The tolerances, so that the next clean-up gives more digits."""
        scale(self._primal.tol, _TIGHTENING, self._size)
        scale(self._dual.tol, _TIGHTENING, self._size)

    @cython.ccall
    def vertex(self) -> tuple[Vector, Vector, Indices]:
        """The user's x and y, and the statuses.

        A column at a bound that came from a singleton row is basic, and that row is at its limit.
        """
        K = self._K
        n = self._n
        units = self._lp.units
        d = self._dual.value
        owner = Owner()
        x = owner.floats(n)
        y = owner.floats(K.m)
        statuses = owner.ints(self._size)
        for i in range(K.m):
            y[i] = d[n + i] / units[n + i]
            statuses[n + i] = self._status(n + i)
        for j in range(n):
            x[j] = self._primal.value[j] * units[j]
            statuses[j] = self._status(j)
            if statuses[j] != AT_LOWER and statuses[j] != AT_UPPER:
                continue
            is_at_upper = statuses[j] == AT_UPPER
            k = self._upper_row_entry[j] if is_at_upper else self._lower_row_entry[j]
            if k != NONE:
                i = K.row[k]
                y[i] = d[j] / K.value[k] / units[n + i]
                statuses[j] = BASIC
                statuses[n + i] = AT_UPPER if is_at_upper == (K.value[k] > 0) else AT_LOWER
        return to_vector(x, n), to_vector(y, K.m), to_indices(statuses, self._size)

    @cython.cfunc
    @cython.nogil
    def _status(self, j: Int) -> Int:
        if self._lu.is_basic(j):
            return BASIC
        is_at_lower = self._primal.value[j] == self._primal.lower[j]
        is_at_upper = self._primal.value[j] == self._primal.upper[j]
        if is_at_lower and is_at_upper:
            return AT_LOWER if self._dual.value[j] >= 0 else AT_UPPER
        return AT_LOWER if is_at_lower else AT_UPPER if is_at_upper else FREE_AT_ZERO

    @cython.cfunc
    @cython.nogil
    def _take_rows_as_bounds(self, y: Floats) -> None:
        """A row with one entry would make a pivot out of a plain move. Its price goes to its column."""
        n = self._n
        lower = self._primal.lower
        upper = self._primal.upper
        row_start = self._lu.K_transposed.start
        fill_ints(self._lower_row_entry, NONE, n)
        fill_ints(self._upper_row_entry, NONE, n)
        for j in range(n):
            for k in range(self._K.start[j], self._K.start[j + 1]):
                i = self._K.row[k]
                if row_start[i + 1] - row_start[i] != 2:  # the other entry is the activity's
                    continue
                one_end = lower[n + i] / self._K.value[k]
                other_end = upper[n + i] / self._K.value[k]
                if min(one_end, other_end) > lower[j]:
                    lower[j] = min(one_end, other_end)
                    self._lower_row_entry[j] = k
                if max(one_end, other_end) < upper[j]:
                    upper[j] = max(one_end, other_end)
                    self._upper_row_entry[j] = k
                lower[n + i] = -INF
                upper[n + i] = INF
                y[i] = 0.0
            lower[j] = min(lower[j], upper[j])  # they can cross within the tolerance

    @cython.cfunc
    @cython.nogil
    def _set_pair(self, y: Floats, activities: Floats) -> None:
        """v = (x, Ax) and d = c - K'y, scaled. v starts with the user's x, and y is scaled in place."""
        n = self._n
        units = self._lp.units
        v = self._primal.value
        d = self._dual.value
        for j in range(n):
            v[j] /= units[j]
        self._K.times(v, activities)
        for i in range(self._K.m):
            v[n + i] = activities[i]
            y[i] *= units[n + i]
        self._K.transposed_times(y, d)
        for j in range(self._size):
            d[j] = self.simplex.c[j] - d[j]

    @cython.cfunc
    @cython.nogil
    def _choose_basis(self) -> None:
        count = 0
        for j in range(self._size):
            if self._primal.is_inside(j):
                self._queue[count] = j
                count += 1
        is_basis = False
        self._lu.factor_columns(self._queue, count, is_basis)

    @cython.cfunc
    @cython.nogil
    def _is_at_basis(self) -> Bool:
        for j in range(self._size):
            is_free_at_zero = self._primal.value[j] == 0 and abs(self._primal.nearest_limit(j)) == INF
            if not self._lu.is_basic(j) and self._primal.is_inside(j) and not is_free_at_zero:
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def _make_dual_pushes(self) -> None:
        count = 0
        for j in reversed(range(self._size)):
            if self._lu.is_basic(j) and self._dual.value[j] != 0:
                self._queue[count] = j
                count += 1
        is_dual = True
        self._push_queue(0, count, is_dual)

    @cython.cfunc
    @cython.nogil
    def _make_primal_pushes(self) -> None:
        """Short columns go first, which keeps the tableau sparse for longer."""
        lengths = self._lengths
        count = 0
        for j in range(self._size):
            if not self._lu.is_basic(j) and self._primal.is_inside(j):
                self._queue[count] = j
                lengths[j] = self._K.start[j + 1] - self._K.start[j]
                count += 1
        sort_by(lengths, self._queue, count)
        is_dual = False
        first = 0
        for end in range(1, count + 1):
            if end == count or lengths[self._queue[end]] != lengths[self._queue[first]]:
                self._push_queue(first, end, is_dual)
                first = end

    @cython.cfunc
    @cython.nogil
    def _push_queue(self, first: Int, end: Int, is_dual: Bool) -> None:
        """That part of it. If it is long, each pass pushes a random half of those that are left.

        Along a chain, a push joins two stretches of basic variables, and costs their length. In the LP's own
        order one stretch would grow throughout, for n^2 in all. In passes, stretches pair up, for n log n.
        """
        is_shuffled = end - first > _PUSHED_IN_ORDER
        while first < end:
            kept = first
            for place in range(first, end):
                j = self._queue[place]
                self._random = next_random(self._random)
                if is_shuffled and self._random % 2:
                    self._queue[kept] = j
                    kept += 1
                elif self._lu.clock.is_up():
                    return
                elif is_dual:
                    self._push_dual(j)
                else:
                    self._push_primal(j)
            end = kept

    @cython.cfunc
    @cython.nogil
    def _push_dual(self, j: Int) -> None:
        if self._lu.is_basic(j):  # a repair may have taken it out
            self._lu.find_row(j)
            entering = self._dual.push(j, self._lu.rates, 0.0)
            if entering >= 0:
                self.simplex.exchange(j, entering, self._dual.blocking_rate)

    @cython.cfunc
    @cython.nogil
    def _push_primal(self, j: Int) -> None:
        if not self._lu.is_basic(j):  # a repair may have brought it in
            self._lu.find_column(j)
            leaving = self._primal.push(j, self._lu.rates, self._target(j))
            if leaving >= 0:
                self.simplex.exchange(leaving, j, self._primal.blocking_rate)

    @cython.cfunc
    @cython.nogil
    def _target(self, j: Int) -> float:
        """A limit of zero, or else the nearest. If that is huge, the limit whose way is blocked sooner.

        Going to zero cancels flows that offset each other, such as a battery's charge and discharge.
        """
        if self._primal.lower[j] == 0 or self._primal.upper[j] == 0:
            return 0.0
        value = self._primal.value[j]
        nearest = self._primal.nearest_limit(j)
        if abs(nearest) <= _SWAMPING * (self._value_size + abs(value)):
            return nearest
        self._primal.ratio_test(self._lu.rates, self._primal.lower[j] - value)
        fall = -self._primal.step
        self._primal.ratio_test(self._lu.rates, self._primal.upper[j] - value)
        rise = self._primal.step
        if min(fall, rise) == INF:  # nothing stops it, so it stays nonbasic at zero
            return 0.0
        return self._primal.upper[j] if rise < fall else self._primal.lower[j]
