"""Folding an LP by colour refinement (Grohe, Kersting, Mladenov and Selman, 2014), and its undo.

Rows and columns are coloured so that two of one colour have the same limits and cost, and the same
coefficients towards each colour on the other side. The mean of a feasible x over each colour is then feasible
too, at the same cost, and so is the mean of a dual-feasible y. So one row and one column of each colour are
enough: the column is the sum of its class, and the row stands for all of its own.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import Bool, Flags, Floats, Int, Ints, Longs
from ..kernels.vectors import fill_ints
from .hashing import HALF_BITS, HASH_MASK, LOWER_HALF, mixed, mixed_with_float
from .lines import Lines
from .symmetry_screen import MOST_CLASSES_PER_LINE, RoughColours, screened_colours
from .tape import FOLDED_COLUMN, FOLDED_ROW, Point
from .workspace import ERROR_OF_A_SUM, Workspace

# The search ends once it has read each entry this many times.
_MOST_SWEEPS = 24
_NONE = -1


@cython.cclass
class Colouring(Owner):
    """A partition of the rows, or of the columns, into classes that are numbered by their colours."""

    lines: Lines
    colour: Ints
    class_size: Ints
    classes: Int
    #: The lines that have changed colour, which the other side has yet to see.
    recoloured: Ints
    recoloured_count: Int
    # The lines that have seen a change since the last split, each with a hash of all that it has seen.
    _touched: Ints
    _touched_count: Int
    _is_touched: Flags
    _signature: Longs
    # During a split. A part is the touched lines of one colour and one signature, and is known by its first.
    _table: Ints
    _part: Ints
    _part_size: Ints
    _touched_in_class: Ints
    _largest_part: Ints

    def __init__(self, lp: Workspace, rough: RoughColours) -> None:
        """By the rough colours, and the limits and costs in full."""
        lines = rough.lines
        self.lines = lines
        self.colour = self.ints(lines.size)
        self.class_size = self.ints(lines.live)
        self.class_size[0] = lines.live
        self.classes = 1
        self.recoloured = self.ints(lines.live)
        self.recoloured_count = 0
        self._touched = self.ints(lines.live)
        self._touched_count = 0
        self._is_touched = self.flags(lines.size)
        self._signature = self.longs(lines.size)
        self._table = self.ints(2 * lines.live)
        self._part = self.ints(lines.size)
        self._part_size = self.ints(lines.size)
        self._touched_in_class = self.ints(lines.live)
        self._largest_part = self.ints(lines.live)
        with cython.nogil:
            for line in range(lines.size):
                if lines.is_live[line]:
                    data = mixed_with_float(rough.colour[line], lines.lower[line])
                    data = mixed_with_float(data, lines.upper[line])
                    self.touch(line, mixed_with_float(data, lp.c[line] if lines is lp.columns else 0.0))
            self.split()

    @cython.cfunc
    @cython.nogil
    def is_too_fine(self) -> Bool:
        """Classes only ever split, so it will stay so."""
        return self.classes > MOST_CLASSES_PER_LINE * self.lines.live

    @cython.cfunc
    @cython.nogil
    def list_all_as_recoloured(self) -> None:
        self.recoloured_count = 0
        for line in range(self.lines.size):
            if self.lines.is_live[line]:
                self.recoloured[self.recoloured_count] = line
                self.recoloured_count += 1

    @cython.cfunc
    @cython.nogil
    def touch(self, line: Int, seen: Int) -> None:
        """Add to a line's signature. A sum does not depend on the order of its terms."""
        if not self._is_touched[line]:
            self._is_touched[line] = True
            self._signature[line] = mixed(self.colour[line], 1)
            self._touched[self._touched_count] = line
            self._touched_count += 1
        self._signature[line] = (self._signature[line] + seen) & cython.cast(Int, HASH_MASK)

    @cython.cfunc
    @cython.nogil
    def split(self) -> None:
        """Give each part a new colour. If a class has no untouched line, its largest part keeps the old."""
        self._find_parts()
        self.recoloured_count = 0
        for k in range(self._touched_count):
            line = self._touched[k]
            old = self.colour[line]
            part = self._part[line]
            self._is_touched[line] = False
            if part == self._largest_part[old]:
                continue
            if line == part:
                self.colour[part] = self.classes
                self.class_size[self.classes] = self._part_size[part]
                self.class_size[old] -= self._part_size[part]
                self.classes += 1
            self.colour[line] = self.colour[part]
            self.recoloured[self.recoloured_count] = line
            self.recoloured_count += 1
        self._touched_count = 0

    @cython.cfunc
    @cython.nogil
    def _find_parts(self) -> None:
        slots = 2 * self._touched_count
        fill_ints(self._table, _NONE, slots)
        for k in range(self._touched_count):
            line = self._touched[k]
            self._part_size[line] = 0
            self._touched_in_class[self.colour[line]] = 0
            self._largest_part[self.colour[line]] = _NONE
        for k in range(self._touched_count):
            line = self._touched[k]
            self._part[line] = self._first_alike(line, slots)
            self._part_size[self._part[line]] += 1
            self._touched_in_class[self.colour[line]] += 1
        for k in range(self._touched_count):
            line = self._touched[k]
            colour = self.colour[line]
            largest = self._largest_part[colour]
            is_larger = largest == _NONE or self._part_size[line] > self._part_size[largest]
            if is_larger and self._touched_in_class[colour] == self.class_size[colour]:
                self._largest_part[colour] = line

    @cython.cfunc
    @cython.nogil
    def _first_alike(self, line: Int, slots: Int) -> Int:
        """The first line in the table with this one's colour and signature. It is added if there is none."""
        slot: Int = ((self._signature[line] & LOWER_HALF) * slots) >> HALF_BITS
        while self._table[slot] != _NONE:
            other = self._table[slot]
            if self._signature[other] == self._signature[line] and self.colour[other] == self.colour[line]:
                return other
            slot = slot + 1 if slot + 1 < slots else 0
        self._table[slot] = line
        return line

    @cython.cfunc
    def representatives(self) -> Ints:
        """The first line of each colour."""
        first = self.ints(self.classes)
        for line in reversed(range(self.lines.size)):
            if self.lines.is_live[line]:
                first[self.colour[line]] = line
        return first


@cython.ccall
def fold_symmetry(lp: Workspace) -> Bool:
    """Say whether the LP was folded."""
    if not (lp.rows.live and lp.columns.live):
        return False
    rough = screened_colours(lp)
    if rough is None:
        return False
    rows = Colouring(lp, rough[0])
    columns = Colouring(lp, rough[1])
    with cython.nogil:
        is_stable = _refine(lp, rows, columns)
    if is_stable:
        _fold_rows(lp, rows)
        _fold_columns(lp, columns)
    return is_stable


@cython.cfunc
@cython.nogil
def _refine(lp: Workspace, rows: Colouring, columns: Colouring) -> Bool:
    """Split each side by the other's colours until none changes. False if that is not worth finishing."""
    work = 0
    is_first_round = True
    while is_first_round or rows.recoloured_count:
        work += _split_by(lp, rows, columns, is_first_round)
        if columns.is_too_fine():
            return False
        work += _split_by(lp, columns, rows, is_first_round)
        if rows.is_too_fine() or work > _MOST_SWEEPS * lp.entry_count or lp.must_stop_now():
            return False
        is_first_round = False
    return True


@cython.cfunc
@cython.nogil
def _split_by(lp: Workspace, source: Colouring, target: Colouring, are_all_new: Bool) -> Int:
    """Split the target by its entries towards the source's new colours. Returns how many those are."""
    if are_all_new:
        source.list_all_as_recoloured()
    work = 0
    for place in range(source.recoloured_count):
        line = source.recoloured[place]
        colour = mixed(source.colour[line], 0)
        entries = source.lines.entries(line, lp.value)
        work += source.lines.count[line]
        for k in range(source.lines.count[line]):
            target.touch(target.lines.of[entries[k]], mixed_with_float(colour, lp.value[entries[k]]))
    target.split()
    return work


@cython.cfunc
def _fold_rows(lp: Workspace, rows: Colouring) -> None:
    """Keep the first of each class. Each row of a class records (i, the class's size) and (the first, 0)."""
    first = rows.representatives()
    with cython.nogil:
        for i in range(lp.rows.size):
            if not lp.rows.is_live[i] or rows.class_size[rows.colour[i]] == 1:
                continue
            kept = first[rows.colour[i]]
            lp.tape.write(i, rows.class_size[rows.colour[i]])
            lp.tape.write(kept, 0.0)
            lp.tape.end_record(FOLDED_ROW)
            if i != kept:
                lp.remove_row(i)
                if lp.start is not None:
                    lp.start.y[kept] += lp.start.y[i]


@cython.cfunc
@cython.nogil
def undo_folded_row(point: Point, index: Ints, value: Floats) -> None:
    """The class shares the multiplier evenly. The kept row's own record is undone last."""
    i = index[0]
    kept = index[1]
    point.y[i] = point.y[kept] / value[0]


@cython.cfunc
def _fold_columns(lp: Workspace, columns: Colouring) -> None:
    """Add each class into its first. Each of its columns records (j, the class's size) and (the first, 0)."""
    scratch = Owner()
    first = columns.representatives()
    sums = scratch.floats(columns.classes)
    sizes = scratch.floats(columns.classes)
    with cython.nogil:
        for i in range(lp.rows.size):
            _sum_row_by_class(lp, i, columns, first, sums, sizes)
        for j in range(lp.columns.size):
            if not lp.columns.is_live[j] or columns.class_size[columns.colour[j]] == 1:
                continue
            kept = first[columns.colour[j]]
            class_size = columns.class_size[columns.colour[j]]
            lp.tape.write(j, class_size)
            lp.tape.write(kept, 0.0)
            lp.tape.end_record(FOLDED_COLUMN)
            if j == kept:
                lp.c[j] *= class_size
            else:
                lp.columns.remove(j)
            if lp.start is not None:
                earlier_share = 0.0 if j == kept else lp.start.x[kept]
                lp.start.x[kept] = earlier_share + lp.start.x[j] / class_size


@cython.cfunc
@cython.nogil
def undo_folded_column(point: Point, index: Ints, value: Floats) -> None:
    """The class has one value, and shares the reduced cost. The kept column's record is undone last."""
    j = index[0]
    kept = index[1]
    point.x[j] = point.x[kept]
    point.z[j] = point.z[kept] / value[0]


@cython.cfunc
@cython.nogil
def _sum_row_by_class(
    lp: Workspace, i: Int, columns: Colouring, first: Ints, sums: Floats, sizes: Floats
) -> None:
    """Replace the row's entries in each class by their sum, in its first column. The arrays stay zero."""
    entries = lp.row(i)
    count = lp.rows.count[i]
    for k in range(count):
        colour = columns.colour[lp.columns.of[entries[k]]]
        sums[colour] += lp.value[entries[k]]
        sizes[colour] += abs(lp.value[entries[k]])
    for k in range(count):
        colour = columns.colour[lp.columns.of[entries[k]]]
        if columns.class_size[colour] > 1:
            lp.set_entry(entries[k], 0.0)
            if abs(sums[colour]) > ERROR_OF_A_SUM * sizes[colour]:
                lp.add_entry(i, first[colour], sums[colour])
        sums[colour] = 0.0
        sizes[colour] = 0.0
