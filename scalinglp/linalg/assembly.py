"""Forming K = [A W A' + E, B; B', -D] straight in its factor's storage, and factoring it."""

from __future__ import annotations

import cython

from ..kernels.blas import add_trapezoid
from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import Bool, Flags, Floats, Int, Ints, Longs, int_tail, sqrt, tail
from ..kernels.sparse import Matrix
from ..kernels.vectors import fill
from .cholesky import Factor
from .pattern import BLOCK, BORDER, THIN, Pattern
from .symbolic import Structure

# A pivot is trusted down to this share of its diagonal's shift.
_TRUSTED_SHARE = 0.1
# A border column with D = 0 may be the first pivot, so it needs more than the usual shift.
_ZERO_PIVOT_SHIFT = 1e-10
# A larger shift is for the rows alone, since a border column's pivot size can dwarf its D.
_BORDER_SHIFT = 3e-15
# A block is scaled and multiplied in slices of about this many cells, which stay in the cache.
_SLICE_CELLS = 32_000


@cython.cclass
class Block(Owner):
    """The columns that share most of their rows, stored dense for BLAS."""

    _height: Int
    _width: Int
    _rows: Ints
    _columns: Ints
    _values: Floats
    _slice: Int
    _scaled: Floats
    _product: Floats

    def __init__(self, A: Matrix, pattern: Pattern, structure: Structure) -> None:
        """A has its rows in the factor's order."""
        height, width, scratch = pattern.block_height, pattern.block_width, Owner()
        self._height, self._width, self._slice = height, width, min(width, max(96, _SLICE_CELLS // height))
        self._rows, self._columns, self._values = (
            self.ints(height),
            self.ints(width),
            self.floats(height * width),
        )
        self._scaled, self._product = self.floats(height * self._slice), self.floats(height * height)
        place = scratch.ints(A.m)
        for k in range(height):
            place[structure.position[pattern.block_rows[k]]] = 1
        height = width = 0
        for i in range(A.m):
            if place[i]:
                self._rows[height], place[i], height = i, height, height + 1
        for j in range(A.n):
            if pattern.kind[j] == BLOCK:
                for k in range(A.start[j], A.start[j + 1]):
                    self._values[width * height + place[A.row[k]]] = A.value[k]
                self._columns[width], width = j, width + 1

    @cython.cfunc
    @cython.nogil
    def add_to(self, factor: Factor, weights: Floats) -> None:
        rows, height, opened, stride = self._rows, self._height, -1, 0
        self._multiply(weights)
        for a in range(height):
            s = factor.structure.supernode_of[rows[a]]
            if s != opened:
                opened, stride = s, factor.open(s)
            offset = factor.structure.panel_start[s] + (rows[a] - factor.structure.first[s]) * stride
            column, sums = tail(factor.values, offset), tail(self._product, a * height)
            for k in range(a, height):
                column[factor.place[rows[k]]] += sums[k]

    @cython.cfunc
    @cython.nogil
    def _multiply(self, weights: Floats) -> None:
        height, done = self._height, 0
        while done < self._width:
            width = min(self._width - done, self._slice)
            for c in range(width):
                source, target = tail(self._values, (done + c) * height), tail(self._scaled, c * height)
                root = sqrt(weights[self._columns[done + c]])
                for k in range(height):
                    target[k] = root * source[k]
            keep = 1.0 if done else 0.0
            add_trapezoid(
                height, height, width, 1.0, self._scaled, height, keep, self._product, height, False
            )
            done += width


@cython.cclass
class NormalMatrix(Owner):
    factor: Factor
    #: For each node, the size that its pivot would have if the other side were eliminated first.
    pivot_sizes: Floats
    _m: Int
    _dense: Block | None
    #: The thin columns with their rows in the factor's order, and for each row its entries and their columns.
    _thin: Matrix
    _row_start: Ints
    _entry: Ints
    _column: Ints
    _border: Matrix | None
    _border_slots: Longs
    _diagonal_slots: Longs
    _diagonal: Floats

    def __init__(self, pattern: Pattern, structure: Structure) -> None:
        A, scratch = pattern.A, Owner()
        self.factor, self._m, self._dense, self._border = Factor(structure), A.m, None, None
        self.pivot_sizes, self._diagonal = self.floats(structure.n), self.floats(structure.n)
        self._diagonal_slots = self.longs(structure.n)
        for i in range(structure.n):
            self._diagonal_slots[i] = _slot(structure, i, i)
        self._load_columns(_in_order(A, structure), pattern.kind)
        if pattern.block_width:
            self._dense = Block(self._thin, pattern, structure)
        if structure.n > A.m:
            is_border = scratch.flags(A.n)
            for j in range(A.n):
                is_border[j] = pattern.kind[j] == BORDER
            self._load_border(A.columns(is_border), structure)

    @cython.cfunc
    def _load_columns(self, A: Matrix, kind: Flags) -> None:
        scratch, entries = Owner(), 0
        self._thin, self._row_start, place = A, self.ints(A.m + 1), scratch.ints(A.m)
        for j in range(A.n):
            if kind[j] == THIN:
                for k in range(A.start[j], A.start[j + 1]):
                    self._row_start[A.row[k] + 1] += 1
                    entries += 1
        for i in range(A.m):
            place[i] = self._row_start[i]
            self._row_start[i + 1] += place[i]
        self._entry, self._column = self.ints(entries), self.ints(entries)
        for j in range(A.n):
            if kind[j] == THIN:
                for k in range(A.start[j], A.start[j + 1]):
                    self._entry[place[A.row[k]]], self._column[place[A.row[k]]] = k, j
                    place[A.row[k]] += 1

    @cython.cfunc
    def _load_border(self, B: Matrix, structure: Structure) -> None:
        self._border, self._border_slots = B, self.longs(B.nonzeros())
        for j in range(B.n):
            for k in range(B.start[j], B.start[j + 1]):
                self._border_slots[k] = _slot(structure, B.row[k], B.m + j)

    @cython.cfunc
    @cython.nogil
    def factorize(self, weights: Floats, E: Floats, D: Floats, shift: float, clock: Clock) -> Bool:
        """With each diagonal entry moved out by that share of its pivot's size. False if time is up."""
        values, slots, sizes = self.factor.values, self._diagonal_slots, self.pivot_sizes
        fill(values, 0.0, self.factor.structure.panel_start[self.factor.structure.count])
        if self._dense is not None:
            self._dense.add_to(self.factor, weights)
        self._add_thin_columns(self._thin, weights)
        for i in range(self._m):
            self._diagonal[i] = sizes[i] = values[slots[i]] + E[i]
        if self._border is not None:
            self._add_border(self._border, D)
        for i in range(self.factor.structure.n):
            if sizes[i] == 0:
                self._diagonal[i] = sizes[i] = 1.0
            shift = shift if i < self._m else min(shift, _BORDER_SHIFT)
            values[slots[i]] = (1.0 if i < self._m else -1.0) * (self._diagonal[i] + shift * sizes[i])
            self.factor.floor[self.factor.structure.position[i]] = _TRUSTED_SHARE * shift * sizes[i]
        return self.factor.factor(clock)

    @cython.cfunc
    @cython.nogil
    def _add_thin_columns(self, A: Matrix, weights: Floats) -> None:
        first, place, row, value = self.factor.structure.first, self.factor.place, A.row, A.value
        for s in range(self.factor.structure.count):
            height = self.factor.open(s)
            for i in range(first[s], first[s + 1]):
                column = tail(
                    self.factor.values, self.factor.structure.panel_start[s] + (i - first[s]) * height
                )
                diagonal = 0.0
                for p in range(self._row_start[i], self._row_start[i + 1]):
                    j, own = self._column[p], self._entry[p]
                    weighted = weights[j] * value[own]
                    diagonal += weighted * value[own]
                    for k in range(own + 1, A.start[j + 1]):
                        column[place[row[k]]] += weighted * value[k]
                column[i - first[s]] += diagonal

    @cython.cfunc
    @cython.nogil
    def _add_border(self, B: Matrix, D: Floats) -> None:
        diagonal, sizes = self._diagonal, self.pivot_sizes
        for j in range(B.n):
            inverse = 1.0 / D[j] if D[j] > 0 else 0.0
            for k in range(B.start[j], B.start[j + 1]):
                self.factor.values[self._border_slots[k]] = B.value[k]
                sizes[B.row[k]] += B.value[k] * B.value[k] * inverse
        for i in range(B.m):
            diagonal[i] = sizes[i] = max(
                diagonal[i], 1e-4 * _ZERO_PIVOT_SHIFT * (sizes[i] if sizes[i] else 1.0)
            )
        for j in range(B.n):
            size = D[j]
            for k in range(B.start[j], B.start[j + 1]):
                size += B.value[k] * B.value[k] / diagonal[B.row[k]]
            sizes[B.m + j], diagonal[B.m + j] = size, D[j] if D[j] > 0 else _ZERO_PIVOT_SHIFT * size


@cython.cfunc
def _in_order(A: Matrix, structure: Structure) -> Matrix:
    """A, with each row numbered as its node is in the factor."""
    rows, result, scratch = A.transposed(), Matrix(structure.n, A.n, A.nonzeros()), Owner()
    place = scratch.ints(A.n)
    with cython.nogil:
        for j in range(A.n):
            place[j], result.start[j + 1] = A.start[j], A.start[j + 1]
        for p in range(structure.n):
            i = structure.node[p]
            if i < A.m:
                for k in range(rows.start[i], rows.start[i + 1]):
                    result.row[place[rows.row[k]]], result.value[place[rows.row[k]]] = p, rows.value[k]
                    place[rows.row[k]] += 1
    return result


@cython.cfunc
@cython.nogil
def _slot(structure: Structure, a: Int, b: Int) -> Int:
    """Where the factor stores the entry for two nodes."""
    j, i = (
        min(structure.position[a], structure.position[b]),
        max(structure.position[a], structure.position[b]),
    )
    s = structure.supernode_of[j]
    rows, height = (
        int_tail(structure.rows, structure.row_start[s]),
        structure.row_start[s + 1] - structure.row_start[s],
    )
    low: Int = j - structure.first[s]
    high: Int = height - 1
    while rows[low] < i:
        middle = (low + high) // 2
        if rows[middle] < i:
            low = middle + 1
        else:
            high = middle
    return structure.panel_start[s] + (j - structure.first[s]) * height + low
