"""A quick test that turns away most LPs that would not fold.

It is colour refinement with short hashes for colours, which are counted roughly. Lines that are alike always
get the same hash, so the count is never too high.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import Bool, Flags, Floats, Int, Longs, rough_log2
from .hashing import HALF_BITS, HASH_MASK, LOWER_HALF, mixed
from .lines import Lines
from .workspace import Workspace

#: Folding is not worth it if the rows, or the columns, have more classes than this for each line.
MOST_CLASSES_PER_LINE = 0.7

_MOST_ROUNDS = 12
# Rounds go on while each adds this many classes for each line.
_LEAST_GROWTH = 0.02
# Hashes are counted by the buckets that they fall in.
_BUCKETS_PER_LINE = 8
# A number's key is from log2 of its size, in steps of 2^-19, offset so as to be positive.
_KEY_STEPS = 2**19
_KEY_OFFSET = 1000
_LEAST_SIZE = 1e-300
_GREATEST_SIZE = 1e300


@cython.cclass
class RoughColours(Owner):
    """Those of the rows, or of the columns."""

    lines: Lines
    colour: Longs
    #: At least this many differ.
    classes: Int
    #: What each line has seen since it was last coloured.
    _signature: Longs
    #: For each bucket, the last round in which a colour fell in it.
    _last_round: Flags
    _round: Int

    def __init__(self, lp: Workspace, lines: Lines) -> None:
        """By the limits and costs."""
        self.lines = lines
        self.colour = self.longs(lines.size)
        self._signature = self.longs(lines.size)
        self._last_round = self.flags(_BUCKETS_PER_LINE * lines.live)
        self._round = 0
        with cython.nogil:
            for line in range(lines.size):
                cost = lp.c[line] if lines is lp.columns else 0.0
                self.colour[line] = _key(lines.lower[line]) * _key(lines.upper[line])
                self._signature[line] = _key(cost) * (1 + lines.count[line])
            self._recolour()

    @cython.cfunc
    @cython.nogil
    def is_too_fine(self) -> Bool:
        return self.classes > MOST_CLASSES_PER_LINE * self.lines.live

    @cython.cfunc
    @cython.nogil
    def refine(self, other: RoughColours, values: Floats, entries: Int) -> None:
        """By the entries towards the other side's colours."""
        mask = cython.cast(Int, HASH_MASK)
        for entry in range(entries):
            if values[entry]:
                line = self.lines.of[entry]
                term = _key(values[entry]) * other.colour[other.lines.of[entry]]
                self._signature[line] = (self._signature[line] + term) & mask
        self._recolour()

    @cython.cfunc
    @cython.nogil
    def _recolour(self) -> None:
        self._round += 1
        self.classes = 0
        buckets: Int = _BUCKETS_PER_LINE * self.lines.live
        for line in range(self.lines.size):
            if self.lines.is_live[line]:
                self.colour[line] = mixed(self.colour[line], self._signature[line]) & LOWER_HALF
                self._signature[line] = 0
                bucket: Int = (self.colour[line] * buckets) >> HALF_BITS
                self.classes += self._last_round[bucket] != self._round
                self._last_round[bucket] = self._round


@cython.cfunc
def screened_colours(lp: Workspace) -> tuple[RoughColours, RoughColours] | None:
    """Those of the rows and of the columns, or None if there are too many."""
    # The limits or the costs alone often settle it, and the shorter side is the cheaper to ask.
    has_fewer_rows = lp.rows.live <= lp.columns.live
    shorter = RoughColours(lp, lp.rows if has_fewer_rows else lp.columns)
    if shorter.is_too_fine():
        return None
    longer = RoughColours(lp, lp.columns if has_fewer_rows else lp.rows)
    with cython.nogil:
        for _ in range(_MOST_ROUNDS):
            if longer.is_too_fine() or lp.must_stop_now():
                break
            classes_before = shorter.classes + longer.classes
            shorter.refine(longer, lp.value, lp.entry_count)
            if shorter.is_too_fine():
                break
            longer.refine(shorter, lp.value, lp.entry_count)
            growth = shorter.classes + longer.classes - classes_before
            if growth < _LEAST_GROWTH * (lp.rows.live + lp.columns.live):
                break
    if shorter.is_too_fine() or longer.is_too_fine():
        return None
    return (shorter, longer) if has_fewer_rows else (longer, shorter)


@cython.cfunc
@cython.nogil
def _key(value: float) -> Int:
    """Below 2^31, so that a product of two is a hash."""
    size = min(max(abs(value), _LEAST_SIZE), _GREATEST_SIZE)
    return 2 * cython.cast(Int, (rough_log2(size) + _KEY_OFFSET) * _KEY_STEPS) + (value < 0)
