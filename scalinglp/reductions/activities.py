"""The presolve rules that compare a row's limits with the least and greatest activity within the bounds.

Each row is taken as two sides, sign * a'x <= sign * limit: side 0 has the sign 1 and the upper limit, and
side 1 the sign -1 and the lower.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import INF, Bool, Flags, Floats, Int, Ints
from ..kernels.vectors import copy
from .lines import BOTH, FOR_ACTIVITY, FOR_ALL, FOR_BOUNDS, LOWER, UPPER
from .tape import FORCING_ROW, Point
from .workspace import ERROR_OF_MANY_STEPS, ERROR_OF_ONE_STEP, FARKAS_RAY, VIOLATION, Workspace

# A longer row's activity is computed only once in a pass.
_LONG_ROW = 64


@cython.cclass
class Activities(Owner):
    #: The bounds that the activities were computed from. They are never tighter than the LP's.
    _lower: Floats
    _upper: Floats
    # The least value of sign * a'x, at 2i + side: the sum of its finite terms, the sum of their sizes, and
    # the number of infinite ones.
    _finite_sum: Floats
    _term_sizes: Floats
    _infinite_terms: Ints
    _is_computed: Flags

    def __init__(self, lp: Workspace) -> None:
        m = lp.rows.size
        n = lp.columns.size
        self._lower = self.floats(n)
        self._upper = self.floats(n)
        self._finite_sum = self.floats(2 * m)
        self._term_sizes = self.floats(2 * m)
        self._infinite_terms = self.ints(2 * m)
        self._is_computed = self.flags(m)
        copy(self._lower, lp.columns.lower, n)
        copy(self._upper, lp.columns.upper, n)

    @cython.cfunc
    @cython.nogil
    def begin_pass(self, lp: Workspace) -> None:
        for j in range(lp.columns.size):
            if lp.columns.take_if_due(j, FOR_BOUNDS):
                self.follow_bounds(lp, j)
        for i in range(lp.rows.size):
            self._is_computed[i] = False

    @cython.cfunc
    @cython.nogil
    def follow_bounds(self, lp: Workspace, j: Int) -> None:
        """Take over a column's bounds. Whoever loosens one must call this at once."""
        if self._lower[j] == lp.columns.lower[j] and self._upper[j] == lp.columns.upper[j]:
            return
        self._lower[j] = lp.columns.lower[j]
        self._upper[j] = lp.columns.upper[j]
        entries = lp.column(j)
        for k in range(lp.columns.count[j]):
            lp.rows.changed[lp.rows.of[entries[k]]] = FOR_ALL

    @cython.cfunc
    @cython.nogil
    def implied_bounds(self, lp: Workspace, entry: Int) -> Int:
        """Which bounds of the entry's variable follow from its row and the bounds of the others there."""
        i = lp.rows.of[entry]
        j = lp.columns.of[entry]
        if not self._update(lp, i):
            return 0
        implied = 0
        for side in range(2):
            sign = -1.0 if side else 1.0
            a = sign * lp.value[entry]
            limit = sign * lp.rows.limit(i, sign)
            own_term = a * (self._lower[j] if a > 0 else self._upper[j])
            is_infinite = own_term == -INF
            if limit == INF or self._infinite_terms[2 * i + side] != is_infinite:
                continue
            # a x_j <= limit - (the least sum of the other terms)
            room = limit - self._finite_sum[2 * i + side] + (0.0 if is_infinite else own_term)
            if room <= a * lp.columns.limit(j, a):
                implied |= UPPER if a > 0 else LOWER
        return implied

    @cython.cfunc
    @cython.nogil
    def check_rows(self, lp: Workspace) -> None:
        """Find the rows that are impossible, forcing or redundant."""
        self.begin_pass(lp)
        for i in range(lp.rows.size):
            if lp.must_stop(i):
                return
            if lp.rows.take_if_due(i, FOR_ACTIVITY):
                self._update(lp, i)
                self._check_row(lp, i)

    @cython.cfunc
    @cython.nogil
    def _check_row(self, lp: Workspace, i: Int) -> None:
        redundant = 0
        for side in range(2):
            sign = -1.0 if side else 1.0
            least = -INF if self._infinite_terms[2 * i + side] else self._finite_sum[2 * i + side]
            size = lp.rows.magnitude[i] + self._term_sizes[2 * i + side]
            excess = least - sign * lp.rows.limit(i, sign)
            if excess > 2 * VIOLATION * size:
                lp.found = FARKAS_RAY
                lp.ray.y[i] = -sign
                return
            # Room that is taken for rounding is lost to the other rows, and would leave dependent ones
            # inconsistent. So only the last digit is.
            if excess >= -ERROR_OF_ONE_STEP * size:
                _forcing_row(lp, i, sign)
                return
            if least >= sign * lp.rows.limit(i, -sign) - ERROR_OF_MANY_STEPS * size:
                redundant |= UPPER if side else LOWER
        _drop_redundant_limits(lp, i, redundant)

    @cython.cfunc
    @cython.nogil
    def _update(self, lp: Workspace, i: Int) -> Bool:
        """Whether the row's activities are known."""
        if not lp.rows.changed[i] & FOR_BOUNDS:
            return True
        if self._is_computed[i] and lp.rows.count[i] > _LONG_ROW:
            return False
        lp.rows.changed[i] ^= FOR_BOUNDS
        self._is_computed[i] = True
        for side in range(2):
            self._sum_least_terms(lp, i, side)
        return True

    @cython.cfunc
    @cython.nogil
    def _sum_least_terms(self, lp: Workspace, i: Int, side: Int) -> None:
        sign = -1.0 if side else 1.0
        finite_sum = 0.0
        term_sizes = 0.0
        infinite_terms = 0
        entries = lp.row(i)
        for k in range(lp.rows.count[i]):
            j = lp.columns.of[entries[k]]
            a = sign * lp.value[entries[k]]
            term = min(a * self._lower[j], a * self._upper[j])
            if term > -INF:
                finite_sum += term
                term_sizes += abs(term)
                continue
            infinite_terms += 1
            if infinite_terms > 1:  # then the side implies nothing
                break
        self._finite_sum[2 * i + side] = finite_sum
        self._term_sizes[2 * i + side] = term_sizes
        self._infinite_terms[2 * i + side] = infinite_terms


@cython.cfunc
@cython.nogil
def _drop_redundant_limits(lp: Workspace, i: Int, redundant: Int) -> None:
    """They cannot be passed, and so need no price and no undo."""
    if redundant == BOTH:
        lp.remove_row(i)
    elif lp.rows.is_fixed(i):
        return
    elif redundant == LOWER and lp.rows.lower[i] > -INF:
        lp.rows.lower[i] = -INF
        lp.rows.changed[i] = FOR_ALL ^ FOR_ACTIVITY
    elif redundant == UPPER and lp.rows.upper[i] < INF:
        lp.rows.upper[i] = INF
        lp.rows.changed[i] = FOR_ALL ^ FOR_ACTIVITY


@cython.cfunc
@cython.nogil
def _forcing_row(lp: Workspace, i: Int, sign: float) -> None:
    """Only the least value of sign * a'x meets the row, so each of its variables is fixed at a bound.

    Records (i, sign), and (j, sign * a_ij) for each entry.
    """
    lp.tape.write(i, sign)
    lp.write_row(i, sign, -1)
    lp.tape.end_record(FORCING_ROW)
    entries = lp.row(i)
    for k in range(lp.rows.count[i]):
        j = lp.columns.of[entries[k]]
        a = sign * lp.value[entries[k]]
        # The entry goes first, so that the column's record leaves this row's price to the undo below.
        lp.set_entry(entries[k], 0.0)
        lp.fix_column(j, lp.columns.limit(j, -a))
    lp.remove_row(i)


@cython.cfunc
@cython.nogil
def undo_forcing_row(point: Point, index: Ints, value: Floats, length: Int) -> None:
    """The least multiplier that gives each variable's reduced cost the sign of the bound that it sits at."""
    i = index[0]
    sign = value[0]
    price = 0.0
    for k in range(1, length):
        price = max(price, -point.z[index[k]] / value[k])
    point.y[i] = -sign * price
    for k in range(1, length):
        point.z[index[k]] += price * value[k]
