"""Forming K = [A W A' + E, B; B', -D] straight in its factor's storage, and factoring it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import cython

from ..kernels.blas import square
from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import Bool, Flags, Floats, Int, Ints, Longs, int_tail, sqrt, tail
from ..kernels.sparse import Matrix
from ..kernels.vectors import fill
from .cholesky import Factor
from .pattern import BLOCK, BORDER, Pattern
from .symbolic import Structure

# A pivot is trusted down to this share of its diagonal's shift.
_TRUSTED_SHARE = 0.1
# A border column with D = 0 may be the first pivot, so it needs more than the usual shift.
_ZERO_PIVOT_SHIFT = 1e-10
# A block is scaled and multiplied in slices of about this many cells, which stay in the cache.
_SLICE_CELLS = 32_000


@cython.cclass
class Blocks(Owner):
    """Groups of columns that share most of their rows, stored dense for BLAS.

    Rows are in the factor's order.
    """

    _groups: Int
    _row_start: Ints
    _rows: Ints
    _column_start: Ints
    _columns: Ints
    _value_start: Longs
    _values: Floats
    _scaled: Floats
    _product: Floats

    @cython.cfunc
    def load(self, A: Matrix, group: Ints, count: Int) -> None:
        """Column j goes into block group[j], if that is not negative."""
        scratch = Owner()
        self._groups, self._row_start, self._column_start = count, self.ints(count + 1), self.ints(count + 1)
        self._columns, self._value_start = self.ints(A.n), self.longs(count + 1)
        self._rows = self.ints(min(A.nonzeros(), count * A.m) + 1)
        place, columns, rows, tallest = scratch.ints(A.m), 0, 0, 0
        for b in range(count):
            for j in range(A.n):
                if group[j] == b:
                    self._columns[columns] = j
                    columns += 1
                    for k in range(A.start[j], A.start[j + 1]):
                        place[A.row[k]] = b + 1
            for i in range(A.m):
                self._rows[rows] = i
                rows += place[i] == b + 1
            self._row_start[b + 1], self._column_start[b + 1] = rows, columns
            height = rows - self._row_start[b]
            self._value_start[b + 1] = self._value_start[b] + height * (columns - self._column_start[b])
            tallest = max(tallest, height)
        self._values, self._product = self.floats(self._value_start[count]), self.floats(tallest * tallest)
        self._scaled = self.floats(min(self._value_start[count], max(_SLICE_CELLS, 256 * tallest)))
        for b in range(count):
            height = self._row_start[b + 1] - self._row_start[b]
            for k in range(height):
                place[self._rows[self._row_start[b] + k]] = k
            for c in range(self._column_start[b], self._column_start[b + 1]):
                column = tail(self._values, self._value_start[b] + (c - self._column_start[b]) * height)
                for k in range(A.start[self._columns[c]], A.start[self._columns[c] + 1]):
                    column[place[A.row[k]]] = A.value[k]

    @cython.cfunc
    @cython.nogil
    def add_to(self, factor: Factor, weights: Floats) -> None:
        for b in range(self._groups):
            rows, opened, stride = int_tail(self._rows, self._row_start[b]), -1, 0
            height: Int = self._row_start[b + 1] - self._row_start[b]
            self._multiply(b, height, weights)
            for a in range(height):
                s = factor.structure.supernode_of[rows[a]]
                if s != opened:
                    opened, stride = s, factor.open(s)
                offset = factor.structure.panel_start[s] + (rows[a] - factor.structure.first[s]) * stride
                column, sums = tail(factor.values, offset), tail(self._product, a * height)
                # A cell that is not in the factor has a stale place, and adds zero there.
                for k in range(a, height):
                    column[factor.place[rows[k]]] += sums[k]

    @cython.cfunc
    @cython.nogil
    def _multiply(self, b: Int, height: Int, weights: Floats) -> None:
        columns, done = int_tail(self._columns, self._column_start[b]), 0
        count: Int = self._column_start[b + 1] - self._column_start[b]
        while done < count:
            width = min(count - done, max(256, _SLICE_CELLS // height))
            for c in range(width):
                source = tail(self._values, self._value_start[b] + (done + c) * height)
                target, root = tail(self._scaled, c * height), sqrt(weights[columns[done + c]])
                for k in range(height):
                    target[k] = root * source[k]
            square(height, width, 1.0, self._scaled, height, 1.0 if done else 0.0, self._product, height)
            done += width


@cython.cclass
class NormalMatrix(Owner):
    factor: Factor
    #: For each node, the size that its pivot would have if the other side were eliminated first.
    pivot_sizes: Floats
    _m: Int
    _dense: Blocks | None
    #: The thin columns with their rows in the factor's order, and for each row its entries and their columns.
    _thin: Matrix
    _row_start: Ints
    _entry: Ints
    _column: Ints
    _border: Matrix | None
    _border_slots: Longs
    _diagonal_slots: Longs
    _diagonal: Floats

    def __init__(self, pattern: Pattern, structure: Structure, clusters: Sequence[Any]) -> None:
        """Each cluster lists thin columns that are to form one more block."""
        A, scratch = pattern.A, Owner()
        self.factor, self._m, self._dense, self._border = Factor(structure), A.m, None, None
        self.pivot_sizes, self._diagonal = self.floats(structure.n), self.floats(structure.n)
        self._diagonal_slots = self.longs(structure.n)
        for i in range(structure.n):
            self._diagonal_slots[i] = _slot(structure, i, i)
        group, is_border = scratch.ints(A.n), scratch.flags(A.n)
        for j in range(A.n):
            group[j], is_border[j] = 0 if pattern.kind[j] == BLOCK else -1, pattern.kind[j] == BORDER
        count: Int = pattern.block_width > 0
        for cluster in clusters:
            members = scratch.ints_from(cluster, len(cluster), A.n)
            for k in range(len(cluster)):
                group[members[k]] = count
            count += 1
        self._load_columns(_in_order(A, structure), group, count, is_border)
        if structure.n > A.m:
            self._load_border(A.columns(is_border), structure)

    @cython.cfunc
    def _load_columns(self, A: Matrix, group: Ints, count: Int, is_border: Flags) -> None:
        if count:
            self._dense = Blocks()
            self._dense.load(A, group, count)
        scratch, entries = Owner(), 0
        self._thin, self._row_start, place = A, self.ints(A.m + 1), scratch.ints(A.m)
        for j in range(A.n):
            if group[j] < 0 and not is_border[j]:
                for k in range(A.start[j], A.start[j + 1]):
                    self._row_start[A.row[k] + 1] += 1
                    entries += 1
        for i in range(A.m):
            place[i] = self._row_start[i]
            self._row_start[i + 1] += place[i]
        self._entry, self._column = self.ints(entries), self.ints(entries)
        for j in range(A.n):
            if group[j] < 0 and not is_border[j]:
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
