"""Presolve rules that remove rows, each with its undo."""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import INF, Bool, Flags, Floats, Int, Ints
from ..kernels.vectors import copy
from .tape import DUPLICATE_ROW, FORCING_ROW, SINGLETON_ROW, Point
from .workspace import FARKAS_RAY, FOR_ACTIVITY, FOR_ALL, FOR_BOUNDS, ROUNDING, VIOLATION, Lines, Workspace

#: Bits for a lower and an upper limit.
LOWER, UPPER = 1, 2
# A longer row's activity is computed only once in a pass.
_LONG_ROW = 64


@cython.cfunc
@cython.nogil
def singleton_row(lp: Workspace, i: Int) -> None:
    """A row with one entry is a bound.

    Records (i, the entry), (j, the bounds that it set), and both bounds.
    """
    entry = lp.row(i)[0]
    j, ratio = lp.columns.of[entry], lp.value[entry]
    taken = _transfer_limits(lp, i, ratio, lp.columns, j, False)
    if lp.found:
        return
    lp.tape.write(i, ratio)
    lp.tape.write(j, lp.columns.lower[j])
    lp.tape.write(taken, lp.columns.upper[j])
    lp.tape.close(SINGLETON_ROW)
    lp.remove_row(i)
    if lp.columns.lower[j] == lp.columns.upper[j]:
        lp.columns.push(j)


@cython.cfunc
@cython.nogil
def undo_singleton_row(point: Point, index: Ints, value: Floats) -> None:
    _give_back(point.z, index[1], index[2], point.y, index[0], value[0])
    # Later rules leave rounding errors, and users expect their bounds to hold exactly.
    point.x[index[1]] = point.clip(point.x[index[1]], value[1], value[2])


@cython.cfunc
@cython.nogil
def duplicate_row(lp: Workspace, i: Int, leader: Int, ratio: float) -> None:
    """Row i is `ratio` times the leader, and only tightens that.

    Records (i, ratio), (leader, 0), (limits set, 0).
    """
    taken = _transfer_limits(lp, i, ratio, lp.rows, leader, True)
    if lp.found:
        return
    lp.tape.write(i, ratio)
    lp.tape.write(leader, 0.0)
    lp.tape.write(taken, 0.0)
    lp.tape.close(DUPLICATE_ROW)
    lp.remove_row(i)
    if lp.start is not None:
        lp.start.y[leader] += ratio * lp.start.y[i]


@cython.cfunc
@cython.nogil
def undo_duplicate_row(point: Point, index: Ints, value: Floats) -> None:
    _give_back(point.y, index[1], index[2], point.y, index[0], value[0])


@cython.cfunc
@cython.nogil
def _give_back(prices: Floats, target: Int, taken: Int, y: Floats, i: Int, ratio: float) -> None:
    """Move the price of an active limit to the row that set it."""
    if taken & (LOWER if prices[target] > 0 else UPPER):
        y[i] += prices[target] / ratio
        prices[target] = 0.0


@cython.cfunc
@cython.nogil
def _transfer_limits(lp: Workspace, i: Int, ratio: float, lines: Lines, target: Int, is_row: Bool) -> Int:
    """Tighten the target's limits with those of a row that is `ratio` times it. Returns which were taken."""
    a, b, low, high = (
        lp.rows.lower[i] / ratio,
        lp.rows.upper[i] / ratio,
        lines.lower[target],
        lines.upper[target],
    )
    taken: Int = LOWER * (min(a, b) > low) + UPPER * (max(a, b) < high)
    if not taken:
        return 0
    low, high = max(low, min(a, b)), min(high, max(a, b))
    lines.magnitude[target] = max(lines.magnitude[target], lp.rows.magnitude[i] / abs(ratio))
    size = min(abs(low), abs(high))
    if high - low < ROUNDING * size and size < INF:
        if low - high > VIOLATION * (size + lines.magnitude[target]):
            sign = 1.0 if taken & LOWER else -1.0
            lp.found, lp.ray.y[i] = FARKAS_RAY, sign / ratio
            if is_row:
                lp.ray.y[target] = -sign
            return 0
        low = high = low if abs(low) < abs(high) else high
    lines.lower[target], lines.upper[target], lines.changed[target] = low, high, FOR_ALL
    return taken


@cython.cclass
class Activities(Owner):
    """The least and greatest value of each row's sum, over bounds that are no tighter than the LP's."""

    _lower: Floats
    _upper: Floats
    # For the least sum at 2i, and minus the greatest at 2i + 1: its finite part, and its infinite terms.
    _finite: Floats
    _infinite: Ints
    _sizes: Floats
    _is_computed: Flags

    def __init__(self, lp: Workspace) -> None:
        m, n = lp.rows.size, lp.columns.size
        self._lower, self._upper, self._is_computed = self.floats(n), self.floats(n), self.flags(m)
        self._finite, self._infinite, self._sizes = self.floats(2 * m), self.ints(2 * m), self.floats(2 * m)
        copy(self._lower, lp.columns.lower, n)
        copy(self._upper, lp.columns.upper, n)

    @cython.cfunc
    @cython.nogil
    def refresh(self, lp: Workspace) -> None:
        """Begin a pass, with the LP's own bounds."""
        for j in range(lp.columns.size):
            if lp.columns.is_due(j, FOR_BOUNDS):
                self.follow(lp, j)
        for i in range(lp.rows.size):
            self._is_computed[i] = False

    @cython.cfunc
    @cython.nogil
    def follow(self, lp: Workspace, j: Int) -> None:
        """Take over a column's bounds. Whoever loosens one must call this at once."""
        if self._lower[j] != lp.columns.lower[j] or self._upper[j] != lp.columns.upper[j]:
            self._lower[j], self._upper[j], entries = lp.columns.lower[j], lp.columns.upper[j], lp.column(j)
            for k in range(lp.columns.count[j]):
                lp.rows.changed[lp.rows.of[entries[k]]] = FOR_ALL

    @cython.cfunc
    @cython.nogil
    def implied_bounds(self, lp: Workspace, entry: Int) -> Int:
        """Which bounds of the entry's variable follow from its row and the bounds of the others there."""
        i, j, value, implied = lp.rows.of[entry], lp.columns.of[entry], lp.value[entry], 0
        if not self._update(lp, i):
            return 0
        for side in range(2):
            a, limit = -value if side else value, -lp.rows.lower[i] if side else lp.rows.upper[i]
            own = a * (self._lower[j] if a > 0 else self._upper[j])
            if limit < INF and self._infinite[2 * i + side] == (own == -INF):
                room = limit - self._finite[2 * i + side] + (0.0 if own == -INF else own)
                allowed = a * (lp.columns.upper[j] if a > 0 else lp.columns.lower[j])
                if room <= allowed:
                    implied |= UPPER if a > 0 else LOWER
        return implied

    @cython.cfunc
    @cython.nogil
    def check_rows(self, lp: Workspace) -> None:
        """Compare each row's limits with what its sum can reach: it is redundant, forcing or impossible."""
        self.refresh(lp)
        for i in range(lp.rows.size):
            if lp.must_stop(i):
                return
            if lp.rows.is_due(i, FOR_ACTIVITY):
                self._update(lp, i)
                self._check_row(lp, i)

    @cython.cfunc
    @cython.nogil
    def _check_row(self, lp: Workspace, i: Int) -> None:
        lower, upper, slack = lp.rows.lower[i], lp.rows.upper[i], 0
        for side in range(2):
            near, far = -upper if side else lower, -lower if side else upper
            least = -INF if self._infinite[2 * i + side] else self._finite[2 * i + side]
            size = lp.rows.magnitude[i] + self._sizes[2 * i + side]
            if least - far > 2 * VIOLATION * size:
                lp.found, lp.ray.y[i] = FARKAS_RAY, 1.0 if side else -1.0
                return
            # Room that is taken for rounding is lost to the other rows, and leaves dependent ones
            # inconsistent.
            if least - far >= -0.01 * ROUNDING * size:
                _force(lp, i, -1.0 if side else 1.0)
                return
            if least >= near - ROUNDING * size:
                slack |= UPPER if side else LOWER
        if slack == LOWER + UPPER:
            lp.remove_row(i)
        elif slack and lower != upper and (lower > -INF if slack == LOWER else upper < INF):
            lp.rows.lower[i], lp.rows.upper[i] = (
                -INF if slack == LOWER else lower,
                INF if slack == UPPER else upper,
            )
            lp.rows.changed[i] = FOR_ALL ^ FOR_ACTIVITY

    @cython.cfunc
    @cython.nogil
    def _update(self, lp: Workspace, i: Int) -> Bool:
        """Whether the row's activity is known."""
        if not lp.rows.changed[i] & FOR_BOUNDS:
            return True
        if self._is_computed[i] and lp.rows.count[i] > _LONG_ROW:
            return False
        lp.rows.changed[i] ^= FOR_BOUNDS
        entries, least, most, least_size, most_size, below, above = lp.row(i), 0.0, 0.0, 0.0, 0.0, 0, 0
        for k in range(lp.rows.count[i]):
            j, value = lp.columns.of[entries[k]], lp.value[entries[k]]
            a, b = value * self._lower[j], value * self._upper[j]
            low, high = min(a, b), max(a, b)
            below, above = below + (low == -INF), above + (high == INF)
            if below > 1 and above > 1:
                break
            low, high = 0.0 if low == -INF else low, 0.0 if high == INF else high
            least, most, least_size, most_size = (
                least + low,
                most + high,
                least_size + abs(low),
                most_size + abs(high),
            )
        self._finite[2 * i], self._infinite[2 * i], self._sizes[2 * i] = least, below, least_size
        self._finite[2 * i + 1], self._infinite[2 * i + 1], self._sizes[2 * i + 1] = -most, above, most_size
        self._is_computed[i] = True
        return True


@cython.cfunc
@cython.nogil
def _force(lp: Workspace, i: Int, sign: float) -> None:
    """Fix the variables of a row that only its least sum, times the sign, can meet.

    Records (i, sign), and the row's entries times the sign.
    """
    lp.tape.write(i, sign)
    lp.write_row(i, sign, -1)
    lp.tape.close(FORCING_ROW)
    entries = lp.row(i)
    for k in range(lp.rows.count[i]):
        j = lp.columns.of[entries[k]]
        # Removed from this row first, so that the column's record leaves the row's price to this rule.
        value = sign * lp.value[entries[k]]
        lp.set_entry(entries[k], 0.0)
        lp.fix_column(j, lp.columns.lower[j] if value > 0 else lp.columns.upper[j])
    lp.remove_row(i)


@cython.cfunc
@cython.nogil
def undo_forcing_row(point: Point, index: Ints, value: Floats, length: Int) -> None:
    """The least multiplier that gives each variable the reduced cost of the bound that it sits at."""
    price = 0.0
    for k in range(1, length):
        price = max(price, -point.z[index[k]] / value[k])
    point.y[index[0]] = -value[0] * price
    for k in range(1, length):
        point.z[index[k]] += price * value[k]
