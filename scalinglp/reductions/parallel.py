"""The search for parallel rows and columns, and the presolve rules for parallel columns, with their undo."""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import Bool, Floats, Int, Ints, Longs, isfinite
from .activities import Activities
from .hashing import HALF_BITS, LOWER_HALF, mixed, mixed_with_digits
from .lines import FOR_ALL, FOR_PARALLELS, Lines
from .row_rules import duplicate_row
from .tape import MERGED_COLUMN, Point
from .workspace import ERROR_OF_ONE_STEP, Workspace

# At most this many lines are compared with one.
_MOST_PROBES = 16
_WEIGHT_STEPS = 2**30
_SLOTS_PER_LINE = 2
# Lines that change leave their old slots behind. At this load the table is begun again.
_GREATEST_LOAD = 0.75


@cython.cclass
class ParallelLines(Owner):
    """The search among the rows, or among the columns. Each pass looks only at those that have changed.

    A line a goes into a hash table by w'a / a_last, for fixed random w, which all its multiples share.
    """

    _lines: Lines
    _across: Lines
    #: A slot holds the upper half of a hash, and 1 + the line in place of the lower. Zero is an empty one.
    _table: Longs
    _slots: Int
    _used_slots: Int
    #: Each line's entry with the greatest index.
    _last: Floats
    _weights: Floats
    #: One line as a dense vector, while it is compared with another. Otherwise zero.
    _dense: Floats
    #: Whether the table has held a column with an infinite bound.
    _has_unboxed: Bool

    def __init__(self, lp: Workspace, are_rows: Bool) -> None:
        lines: Lines = lp.rows if are_rows else lp.columns
        across: Lines = lp.columns if are_rows else lp.rows
        self._lines = lines
        self._across = across
        self._slots = _SLOTS_PER_LINE * lines.live
        self._used_slots = self._slots  # so that it is cleared: fresh memory is slower if read first
        self._table = self.longs(self._slots + _MOST_PROBES)
        self._last = self.floats(lines.size)
        self._weights = self.floats(across.size)
        self._dense = self.floats(across.size)
        self._has_unboxed = False
        with cython.nogil:
            for k in range(across.size):
                self._weights[k] = _random_weight(k) * (across.unit[k] if are_rows else 1.0 / across.unit[k])

    @cython.cfunc
    @cython.nogil
    def check_rows(self, lp: Workspace, activities: Activities) -> None:
        self._clear_if_crowded()
        for i in range(lp.rows.size):
            if lp.must_stop(i):
                return
            if lp.rows.count[i] and lp.rows.take_if_due(i, FOR_PARALLELS):
                self._probe(lp, i, self._hash(lp, i), True, activities)

    @cython.cfunc
    @cython.nogil
    def check_columns(self, lp: Workspace, activities: Activities) -> None:
        self._clear_if_crowded()
        for j in range(lp.columns.size):
            if lp.must_stop(j):
                return
            if lp.columns.count[j] and not _is_boxed(lp, j) and lp.columns.take_if_due(j, FOR_PARALLELS):
                self._has_unboxed = True
                self._probe(lp, j, self._hash(lp, j), True, activities)
        # Two columns with two bounds each can only merge, which takes parallel costs too. So they are stored
        # by their costs as well, or the many that differ in nothing else would all be compared.
        for j in range(lp.columns.size):
            if lp.must_stop(j):
                return
            if lp.columns.count[j] and _is_boxed(lp, j) and lp.columns.take_if_due(j, FOR_PARALLELS):
                key = self._hash(lp, j)
                if self._has_unboxed:
                    self._probe(lp, j, key, False, activities)
                if lp.columns.is_live[j]:
                    key_with_cost = mixed_with_digits(key, lp.c[j] / self._last[j])
                    self._probe(lp, j, key_with_cost, True, activities)

    @cython.cfunc
    @cython.nogil
    def _clear_if_crowded(self) -> None:
        if self._used_slots > _GREATEST_LOAD * self._slots:
            self._used_slots = 0
            for slot in range(self._slots + _MOST_PROBES):
                self._table[slot] = 0
            for line in range(self._lines.size):
                self._lines.changed[line] |= FOR_PARALLELS

    @cython.cfunc
    @cython.nogil
    def _hash(self, lp: Workspace, line: Int) -> Int:
        weighted = 0.0
        last_index = -1
        last = 0.0
        entries = self._lines.entries(line, lp.value)
        for k in range(self._lines.count[line]):
            index = self._across.of[entries[k]]
            weighted += self._weights[index] * lp.value[entries[k]]
            if index > last_index:
                last_index = index
                last = lp.value[entries[k]]
        self._last[line] = last
        return mixed_with_digits(last_index, weighted / last)

    @cython.cfunc
    @cython.nogil
    def _probe(self, lp: Workspace, line: Int, key: Int, stores: Bool, activities: Activities) -> None:
        """Apply the rule to each stored line that is parallel to this one, which may then be stored too."""
        upper_half: Int = key >> HALF_BITS
        first_slot: Int = ((key & LOWER_HALF) * self._slots) >> HALF_BITS
        for slot in range(first_slot, first_slot + _MOST_PROBES):
            if not self._table[slot]:
                self._used_slots += stores
            elif self._table[slot] >> HALF_BITS != upper_half:
                continue
            else:
                stored: Int = (self._table[slot] & LOWER_HALF) - 1
                if stored != line:
                    self._apply_rule(lp, line, stored, activities)
                if lp.found or not self._lines.is_live[line]:
                    return
                if stored != line and self._lines.is_live[stored]:
                    continue
            if stores:
                self._table[slot] = (upper_half << HALF_BITS) + line + 1
            return

    @cython.cfunc
    @cython.nogil
    def _apply_rule(self, lp: Workspace, line: Int, stored: Int, activities: Activities) -> None:
        ratio = self._last[line] / self._last[stored]
        if not self._is_multiple(lp, line, stored, ratio):
            return
        if self._lines is lp.rows:
            duplicate_row(lp, line, stored, ratio)
        else:
            _parallel_column(lp, line, stored, ratio, activities)

    @cython.cfunc
    @cython.nogil
    def _is_multiple(self, lp: Workspace, line: Int, other: Int, ratio: float) -> Bool:
        count = self._lines.count[line]
        if self._lines.count[other] != count:
            return False
        entries = self._lines.entries(line, lp.value)
        other_entries = self._lines.entries(other, lp.value)
        index = self._across.of
        for k in range(count):
            self._dense[index[other_entries[k]]] = ratio * lp.value[other_entries[k]]
        differences = 0
        for k in range(count):
            value = lp.value[entries[k]]
            differences += not abs(value - self._dense[index[entries[k]]]) <= ERROR_OF_ONE_STEP * abs(value)
        for k in range(count):
            self._dense[index[other_entries[k]]] = 0.0
        return differences == 0


@cython.cfunc
@cython.nogil
def _random_weight(index: Int) -> float:
    """From 1 to 2."""
    return 1.0 + cython.cast(cython.double, mixed(index, 0) % _WEIGHT_STEPS) / _WEIGHT_STEPS


@cython.cfunc
@cython.nogil
def _is_boxed(lp: Workspace, j: Int) -> Bool:
    return isfinite(lp.columns.lower[j]) and isfinite(lp.columns.upper[j])


@cython.cfunc
@cython.nogil
def _parallel_column(lp: Workspace, j: Int, other: Int, ratio: float, activities: Activities) -> None:
    """Column j is `ratio` times the other, so z_j = premium + ratio * z_other for every y."""
    premium = lp.c[j] - ratio * lp.c[other]
    if abs(premium) <= ERROR_OF_ONE_STEP * abs(lp.c[j]):
        _merge(lp, j, other, ratio)
        activities.follow_bounds(lp, other)
        return
    _fix_if_dominated(lp, j, premium, other, ratio)
    if lp.columns.is_live[j]:
        _fix_if_dominated(lp, other, -premium / ratio, j, 1.0 / ratio)


@cython.cfunc
@cython.nogil
def _fix_if_dominated(lp: Workspace, j: Int, premium: float, other: Int, ratio: float) -> None:
    """It goes to its cheaper bound, if the other can make up for any such move."""
    cheaper_bound = lp.columns.limit(j, -premium)
    if isfinite(cheaper_bound) and not isfinite(lp.columns.limit(other, premium * ratio)):
        lp.fix_column(j, cheaper_bound)


@cython.cfunc
@cython.nogil
def _merge(lp: Workspace, j: Int, kept: Int, ratio: float) -> None:
    """Let the kept column stand for x_kept + ratio * x_j. So a split free variable becomes one again.

    Records (j, ratio), (kept, j's lower bound), and then j's upper and the kept one's two bounds as values.
    """
    lp.tape.write(j, ratio)
    lp.tape.write(kept, lp.columns.lower[j])
    lp.tape.write(0, lp.columns.upper[j])
    lp.tape.write(0, lp.columns.lower[kept])
    lp.tape.write(0, lp.columns.upper[kept])
    lp.tape.end_record(MERGED_COLUMN)
    lp.columns.lower[kept] += ratio * lp.columns.limit(j, -ratio)
    lp.columns.upper[kept] += ratio * lp.columns.limit(j, ratio)
    lp.columns.changed[kept] = FOR_ALL
    if lp.start is not None:
        lp.start.x[kept] += ratio * lp.start.x[j]
    lp.fix_column(j, 0.0)


@cython.cfunc
@cython.nogil
def undo_merged_column(point: Point, index: Ints, value: Floats) -> None:
    """x_j stays as near to zero as the kept variable's bounds allow."""
    j = index[0]
    kept = index[1]
    ratio = value[0]
    nearest_zero = point.clip(0.0, value[1], value[2])
    wanted = point.x[kept] - ratio * nearest_zero
    point.x[kept] = point.clip(wanted, value[3], value[4])
    point.x[j] = point.clip(nearest_zero + (wanted - point.x[kept]) / ratio, value[1], value[2])
