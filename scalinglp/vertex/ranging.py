"""Ratio tests for many directions from one basis: how far each can go, forwards and backwards.

A direction moves some variables, which drive the others through the tableau, and it may move limits too. On
the primal side nonbasic values drive the basic ones. On the dual side basic reduced costs drive the others.

A few long columns or rows of K, such as a capacity that every hour shares, make the tableau dense. It is then
split by a second basis, which lacks those columns and has those rows' activities. The border is the drivers
that change sides between the two bases. For any direction,

    rates = (its rates at the second basis) + R w,

where R has the true tableau's line for each variable of the border, and w brings those variables to what the
direction asks of them. The first term is sparse. The second is needed only for the limits that could stop
the move sooner, so these are sorted by how soon that could be.
"""

from __future__ import annotations

import cython
import numpy as np

from ..kernels.arrays import Indices, Vector
from ..kernels.buffers import Owner, to_vector
from ..kernels.native import INF, Bool, Floats, Int, Ints, tail
from ..kernels.sparse import Matrix
from ..kernels.vectors import abs_dot, dot, fill, fill_ints, norm_inf
from .lu import LU, NONE
from .storage import IndexSet, SparseVector

# A rate is rounding error up to this size.
_LEAST_RATE = 1e-10
# One that is a sum may also be off by this share of its terms.
_CANCELLATION = 1e-12
# The second basis is not trusted for a direction in which it has a larger rate.
_LARGEST_SPARSE_RATE = 1e4


@cython.cclass
class Ranging(Owner):
    _lu: LU
    _is_dual: Bool
    _size: Int
    # How far each variable is from its lower limit, and from its upper one.
    _room_below: Floats
    _room_above: Floats

    # The present direction. Only the touched variables have a rate, or limits that move.
    _drivers: SparseVector
    _touched: IndexSet
    _rate: Floats
    _lower_rate: Floats
    _upper_rate: Floats
    _backward: float
    _forward: float

    _sparse_lu: LU
    _width: Int
    _border: Ints
    _place_in_border: Ints
    # R, by rows, and w.
    _R: Floats
    _w: Floats
    # The finite limits that R moves towards or away from: each one's variable, room, and row of R, signed so
    # that a positive rate closes the room. A unit of |w|'scales closes at most `urgency` times the room.
    _limits: Int
    _variable: Ints
    _room: Floats
    _closing_rates: Floats
    _urgency: Floats
    _scales: Floats

    def __init__(self, lu: LU, is_dual: Bool, room_below: Vector, room_above: Vector) -> None:
        size = lu.K.n
        self._lu = lu
        self._is_dual = is_dual
        self._size = size
        self._room_below = self.floats_from(room_below, size)
        self._room_above = self.floats_from(room_above, size)
        self._drivers = SparseVector(size)
        self._touched = IndexSet(size)
        self._rate = self.floats(size)
        self._lower_rate = self.floats(size)
        self._upper_rate = self.floats(size)
        self._width = 0

    def split(self, sparse_lu: LU, border: Indices) -> None:
        """`border` must be all the drivers that are not drivers at the second basis."""
        size = self._size
        width = len(border)
        R = np.zeros((size, width))
        for place, j in enumerate(border.tolist()):
            followers, rates = self._lu.row(j) if self._is_dual else self._lu.column(j)
            R[followers, place] = rates
            R[j, place] = 1.0
        self._sort_limits(R)
        self._R = self.floats_from(R.ravel(), size * width)
        self._w = self.floats(width)
        self._border = self.ints_from(border, width, size)
        self._place_in_border = self.ints(size)
        fill_ints(self._place_in_border, NONE, size)
        for place in range(width):
            self._place_in_border[self._border[place]] = place
        self._sparse_lu = sparse_lu
        self._width = width

    def _sort_limits(self, R: Vector) -> None:
        size = self._size
        rooms = np.append(to_vector(self._room_below, size), to_vector(self._room_above, size))
        limits = np.flatnonzero((rooms < np.inf) & np.tile(R.any(axis=1), 2))
        variables = limits % size
        rooms = rooms[limits]
        closing_rates = R[variables] * np.where(limits < size, -1.0, 1.0)[:, None]

        has_room = rooms > 0
        shares = abs(closing_rates[has_room]) / rooms[has_room, None]
        scales = shares.max(axis=0, initial=np.finfo(float).tiny)
        urgency = np.full(len(limits), np.inf)
        urgency[has_room] = (shares / scales).max(axis=1)

        order = np.argsort(-urgency, kind="stable")
        self._limits = len(order)
        self._variable = self.ints_from(variables[order], self._limits, size)
        self._room = self.floats_from(rooms[order], self._limits)
        self._closing_rates = self.floats_from(closing_rates[order].ravel(), closing_rates.size)
        self._urgency = self.floats_from(urgency[order], self._limits)
        self._scales = self.floats_from(scales, len(scales))

    def reach(self, drivers: Matrix, lower: Matrix, upper: Matrix) -> tuple[Vector, Vector]:
        """The longest steps backwards and forwards. Each direction is a column of all three matrices.

        They hold the rates of its drivers, and of the lower and upper limits. The largest should be near 1.
        """
        count = drivers.n
        if not drivers.m == lower.m == upper.m == self._size or not count == lower.n == upper.n:
            raise ValueError("the directions do not fit the LP")
        owner = Owner()
        backward = owner.floats(count)
        forward = owner.floats(count)
        with cython.nogil:
            for k in range(count):
                if self._lu.clock.is_up():
                    break
                self._start(k, drivers, lower, upper)
                if self._width > 0 and self._find_sparse_rates():
                    self._test_with_border()
                else:
                    self._test_directly()
                backward[k] = self._backward
                forward[k] = self._forward
        self._lu.check_time()
        return to_vector(backward, count), to_vector(forward, count)

    @cython.cfunc
    @cython.nogil
    def _start(self, k: Int, drivers: Matrix, lower: Matrix, upper: Matrix) -> None:
        for place in range(self._touched.count):
            j = self._touched.members[place]
            self._rate[j] = 0.0
            self._lower_rate[j] = 0.0
            self._upper_rate[j] = 0.0
        self._touched.clear()
        self._drivers.count = 0
        for place in range(drivers.start[k], drivers.start[k + 1]):
            self._drivers.append(drivers.row[place], drivers.value[place])
        for place in range(lower.start[k], lower.start[k + 1]):
            self._touched.add(lower.row[place])
            self._lower_rate[lower.row[place]] = lower.value[place]
        for place in range(upper.start[k], upper.start[k + 1]):
            self._touched.add(upper.row[place])
            self._upper_rate[upper.row[place]] = upper.value[place]
        self._backward = INF
        self._forward = INF

    @cython.cfunc
    @cython.nogil
    def _find_rates(self, lu: LU) -> None:
        if self._drivers.count == 0:
            lu.rates.count = 0
        elif self._is_dual:
            lu.find_sum_of_rows(self._drivers)
        else:
            lu.find_sum_of_columns(self._drivers)

    @cython.cfunc
    @cython.nogil
    def _take_rates(self, rates: SparseVector) -> None:
        for place in range(rates.count):
            self._touched.add(rates.index[place])
            self._rate[rates.index[place]] = rates.value[place]

    @cython.cfunc
    @cython.nogil
    def _test_directly(self) -> None:
        self._find_rates(self._lu)
        self._take_rates(self._drivers)
        self._take_rates(self._lu.rates)
        for place in range(self._touched.count):
            j = self._touched.members[place]
            self._test_variable(j, self._rate[j], abs(self._rate[j]))

    @cython.cfunc
    @cython.nogil
    def _find_sparse_rates(self) -> Bool:
        """Returns whether they can be trusted."""
        self._find_rates(self._sparse_lu)
        return norm_inf(self._sparse_lu.rates.value, self._sparse_lu.rates.count) <= _LARGEST_SPARSE_RATE

    @cython.cfunc
    @cython.nogil
    def _test_with_border(self) -> None:
        width = self._width
        w = self._w
        self._take_rates(self._sparse_lu.rates)
        fill(w, 0.0, width)
        for place in range(self._drivers.count):
            j = self._drivers.index[place]
            self._touched.add(j)
            if self._place_in_border[j] == NONE:
                self._rate[j] = self._drivers.value[place]
            else:
                w[self._place_in_border[j]] = self._drivers.value[place]
        for place in range(width):
            w[place] -= self._rate[self._border[place]]

        w_size = abs_dot(w, self._scales, width)
        for place in range(self._touched.count):
            j = self._touched.members[place]
            rate: float = self._rate[j]
            terms: float = abs(rate)
            if w_size > 0:
                R_j = tail(self._R, j * width)
                rate += dot(R_j, w, width)
                terms += abs_dot(R_j, w, width)
            self._test_variable(j, rate, terms)
        if w_size > 0:
            self._test_untouched(w_size)

    @cython.cfunc
    @cython.nogil
    def _test_untouched(self, w_size: float) -> None:
        width = self._width
        w = self._w
        for k in range(self._limits):
            longer_step = max(self._backward, self._forward)
            if longer_step == 0 or self._urgency[k] * w_size * longer_step <= 1:
                return
            rates = tail(self._closing_rates, k * width)
            rate = 0.0
            for place in range(width):
                rate += rates[place] * w[place]
            could_stop = rate * self._forward > self._room[k] or -rate * self._backward > self._room[k]
            if could_stop and not self._touched.contains[self._variable[k]]:
                self._test_limit(self._room[k], rate, abs_dot(rates, w, width))

    @cython.cfunc
    @cython.nogil
    def _test_variable(self, j: Int, rate: float, terms: float) -> None:
        self._test_limit(self._room_below[j], self._lower_rate[j] - rate, terms)
        self._test_limit(self._room_above[j], rate - self._upper_rate[j], terms)

    @cython.cfunc
    @cython.nogil
    def _test_limit(self, room: float, closing_rate: float, terms: float) -> None:
        if room < INF and abs(closing_rate) > _LEAST_RATE + _CANCELLATION * terms:
            if closing_rate > 0:
                self._forward = min(self._forward, room / closing_rate)
            else:
                self._backward = min(self._backward, room / -closing_rate)
