"""The search for parallel rows and columns, and the presolve rules for parallel columns, with their undo."""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import Bool, Floats, Int, Ints, Longs, isfinite
from ..kernels.vectors import fill_ints
from .activities import Activities
from .hashing import mixed, quantised
from .lines import FOR_ALL, Lines
from .row_rules import duplicate_row
from .tape import MERGED_COLUMN, Point
from .workspace import LAST_DIGIT, Workspace

# At most this many lines are compared with one.
_MOST_PROBES = 16
# A hash tells about seven digits apart, so that rounding errors seldom change it.
_HASH_STEPS = 2**24
_WEIGHT_STEPS = 2**30
_EMPTY = -1


@cython.cclass
class Parallels(Owner):
    """Lines go into a hash table by w'a / a_last, for fixed random w, which all multiples of a share."""

    _table: Ints
    _slots: Int
    _hashes: Longs
    #: Each line's entry with the greatest index.
    _last: Floats
    _weights: Floats
    #: One line as a dense vector, while it is compared with another. Otherwise zero.
    _dense: Floats

    def __init__(self, lp: Workspace) -> None:
        size = max(lp.rows.size, lp.columns.size)
        self._table = self.ints(2 * size + _MOST_PROBES)
        self._hashes = self.longs(size)
        self._last = self.floats(size)
        self._weights = self.floats(size)
        self._dense = self.floats(size)

    @cython.cfunc
    @cython.nogil
    def check_rows(self, lp: Workspace, activities: Activities) -> None:
        self._clear_table(lp.rows.live)
        for j in range(lp.columns.size):
            if lp.columns.is_live[j]:
                self._weights[j] = _random_weight(j) * lp.columns.unit[j]
        for i in range(lp.rows.size):
            if lp.must_stop(i):
                return
            if lp.rows.count[i]:
                self._hash(lp, lp.rows, lp.columns, i)
                self._probe(lp, lp.rows, lp.columns, i, True, activities)

    @cython.cfunc
    @cython.nogil
    def check_columns(self, lp: Workspace, activities: Activities) -> None:
        self._clear_table(lp.columns.live)
        for i in range(lp.rows.size):
            if lp.rows.is_live[i]:
                self._weights[i] = _random_weight(i) / lp.rows.unit[i]
        has_unbounded = False
        for j in range(lp.columns.size):
            if lp.must_stop(j):
                return
            if lp.columns.count[j] and not _is_boxed(lp, j):
                has_unbounded = True
                self._hash(lp, lp.columns, lp.rows, j)
                self._probe(lp, lp.columns, lp.rows, j, True, activities)
        # Two columns with two bounds each can only merge, which takes parallel costs too. So they are stored
        # by their costs as well, or the many that differ in nothing else would all be compared.
        for j in range(lp.columns.size):
            if lp.must_stop(j):
                return
            if lp.columns.count[j] and _is_boxed(lp, j):
                self._hash(lp, lp.columns, lp.rows, j)
                if has_unbounded:
                    self._probe(lp, lp.columns, lp.rows, j, False, activities)
                if lp.columns.is_live[j]:
                    self._hashes[j] = mixed(self._hashes[j], quantised(lp.c[j] / self._last[j], _HASH_STEPS))
                    self._probe(lp, lp.columns, lp.rows, j, True, activities)

    @cython.cfunc
    @cython.nogil
    def _clear_table(self, lines: Int) -> None:
        self._slots = 2 * lines
        fill_ints(self._table, _EMPTY, self._slots + _MOST_PROBES)

    @cython.cfunc
    @cython.nogil
    def _hash(self, lp: Workspace, lines: Lines, across: Lines, line: Int) -> None:
        weighted = 0.0
        last_index = -1
        last = 0.0
        entries = lines.entries(line, lp.value)
        for k in range(lines.count[line]):
            index = across.of[entries[k]]
            weighted += self._weights[index] * lp.value[entries[k]]
            if index > last_index:
                last_index = index
                last = lp.value[entries[k]]
        self._hashes[line] = mixed(last_index, quantised(weighted / last, _HASH_STEPS))
        self._last[line] = last

    @cython.cfunc
    @cython.nogil
    def _probe(
        self, lp: Workspace, lines: Lines, across: Lines, line: Int, stores: Bool, activities: Activities
    ) -> None:
        """Apply the rule to each stored line that is parallel to this one, which may then be stored too."""
        first_slot = self._hashes[line] % self._slots
        for slot in range(first_slot, first_slot + _MOST_PROBES):
            stored = self._table[slot]
            if stored != _EMPTY:
                if self._hashes[stored] != self._hashes[line]:
                    continue
                ratio = self._last[line] / self._last[stored]
                if not self._is_multiple(lp, lines, across, line, stored, ratio):
                    continue
                if lines is lp.rows:
                    duplicate_row(lp, line, stored, ratio)
                else:
                    _parallel_column(lp, line, stored, ratio, activities)
                if lp.found or not lines.is_live[line]:
                    return
                if lines.is_live[stored]:
                    continue
            if stores:
                self._table[slot] = line
            return

    @cython.cfunc
    @cython.nogil
    def _is_multiple(
        self, lp: Workspace, lines: Lines, across: Lines, line: Int, other: Int, ratio: float
    ) -> Bool:
        count = lines.count[line]
        if lines.count[other] != count:
            return False
        entries = lines.entries(line, lp.value)
        other_entries = lines.entries(other, lp.value)
        for k in range(count):
            self._dense[across.of[other_entries[k]]] = ratio * lp.value[other_entries[k]]
        differences = 0
        for k in range(count):
            value = lp.value[entries[k]]
            differences += not abs(value - self._dense[across.of[entries[k]]]) <= LAST_DIGIT * abs(value)
        for k in range(count):
            self._dense[across.of[other_entries[k]]] = 0.0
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
    if abs(premium) <= LAST_DIGIT * abs(lp.c[j]):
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
    lp.tape.close(MERGED_COLUMN)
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
