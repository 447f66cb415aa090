"""Forming K = [A W A' + E, B; B', -D], a few columns at a time, straight in its factor's storage.

B has the dense columns, whose weight in W is zero. A node is a row of A, or a dense column, and its position
is its place in the factor's order.
"""

from __future__ import annotations

import cython

from ..kernels.atomics import address
from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import Bool, Floats, Int, Ints, tail
from ..kernels.sparse import Matrix
from ..kernels.team import Team
from .block import Block
from .pattern import DENSE, SPARSE, Pattern
from .products import ColumnSums
from .symbolic import Structure

# A pivot is trusted down to this share of its diagonal's shift.
_TRUSTED_SHARE = 0.1
# A row's diagonal is at least this share of what the dense columns would add to it, if they were eliminated.
_LEAST_DIAGONAL_SHARE = 1e-14
# A dense column with D = 0 may be the first pivot, so it gets this share of its pivot's size.
_ZERO_PIVOT_SHARE = 1e-10
# The most that a dense column is shifted by, since its pivot's size can dwarf its D.
_DENSE_COLUMN_SHIFT = 3e-15
# In the units of `costs.py`: beginning the products of an entry of A, and each of them.
_ENTRY_COST = 12.0
_PRODUCT_COST = 2.5
# Setting a node's diagonal takes as long as this many entries of a vector operation.
_NODE_COST = 3.0


@cython.cclass
class NormalMatrix(Owner):
    structure: Structure
    #: For each node, the size that its pivot would have if the other side were eliminated first.
    pivot_sizes: Floats
    #: For each position, the least pivot that is trusted.
    pivot_floor: Floats
    _team: Team
    _m: Int
    _weights: Floats
    _shift: float
    #: The diagonal of A W A' + E, by rows, and of D, by dense columns. Both are the caller's.
    _normal_diagonal: Floats
    _dense_D: Floats
    #: That of K, by positions.
    _diagonal: Floats

    # The sparse columns' entries, each column's in order of position.
    _position: Ints
    _value: Floats
    # For each position from _term_start[p], the terms of its column of K: an entry in its row of A, the end
    # of that entry's column, and the column's number.
    _term_start: Ints
    _term_entry: Ints
    _term_end: Ints
    _term_column: Ints

    _has_block: Bool
    _block: Block
    _has_dense_columns: Bool
    #: [0, B; B', 0] below its diagonal, by positions.
    _links: Matrix
    _B_by_rows: ColumnSums
    _B_by_columns: ColumnSums
    #: For each node: the inverse of its diagonal entry, and sum_k b_k^2 / diagonal_k over its entries of B.
    _inverse: Floats
    _coupling: Floats

    def __init__(self, pattern: Pattern, structure: Structure, team: Team, clock: Clock) -> None:
        self.structure = structure
        self._team = team
        self._m = pattern.A.m
        self.pivot_sizes = self.floats(structure.n)
        self.pivot_floor = self.floats(structure.n)
        self._diagonal = self.floats(structure.n)
        self._load_sparse_columns(pattern)
        self._has_block = pattern.block_width > 0
        if self._has_block:
            self._block = Block(pattern, structure, team, clock)
        self._has_dense_columns = structure.n > self._m
        if self._has_dense_columns:
            self._load_dense_columns(pattern)

    @cython.cfunc
    def _load_sparse_columns(self, pattern: Pattern) -> None:
        """Columns are stored in the order that assembly first needs them. A singleton has no term."""
        A = pattern.A
        scratch = Owner()
        has_terms = scratch.flags(A.n)
        columns = scratch.ints(A.n)
        count = 0
        for j in range(A.n):
            if pattern.kind[j] == SPARSE and A.start[j + 1] - A.start[j] > 1:
                has_terms[j] = True
                columns[count] = j
                count += 1
        rows = A.transposed_columns(has_terms)
        entries = rows.nonzeros()
        self._position = self.ints(entries)
        self._value = self.floats(entries)
        self._term_start = self.ints(self.structure.n + 1)
        self._term_entry = self.ints(entries - count)
        self._term_end = self.ints(entries - count)
        self._term_column = self.ints(entries - count)

        next_entry = scratch.ints(count)
        column_end = scratch.ints(count)  # zero until the column is met
        used = 0
        terms = 0
        with cython.nogil:
            for position in range(self.structure.n):
                i = self.structure.node[position]
                if i < self._m:
                    for k in range(rows.start[i], rows.start[i + 1]):
                        c = rows.row[k]
                        if not column_end[c]:
                            next_entry[c] = used
                            used += A.start[columns[c] + 1] - A.start[columns[c]]
                            column_end[c] = used
                        entry = next_entry[c]
                        next_entry[c] += 1
                        self._position[entry] = position
                        self._value[entry] = rows.value[k]
                        if entry + 1 < column_end[c]:
                            self._term_entry[terms] = entry
                            self._term_end[terms] = column_end[c]
                            self._term_column[terms] = columns[c]
                            terms += 1
                self._term_start[position + 1] = terms

    @cython.cfunc
    def _load_dense_columns(self, pattern: Pattern) -> None:
        n = self.structure.n
        position = self.structure.position
        scratch = Owner()
        is_dense = scratch.flags(pattern.A.n)
        for j in range(pattern.A.n):
            is_dense[j] = pattern.kind[j] == DENSE
        B = pattern.A.columns(is_dense)
        self._B_by_columns = ColumnSums(B, self._team)
        self._B_by_rows = ColumnSums(B.transposed(), self._team)
        self._inverse = self.floats(n)
        self._coupling = self.floats(n)

        links = Matrix(n, n, B.nonzeros())
        for j in range(B.n):
            for k in range(B.start[j], B.start[j + 1]):
                links.start[min(position[B.row[k]], position[B.m + j]) + 1] += 1
        next_entry = scratch.ints(n)
        for p in range(n):
            next_entry[p] = links.start[p]
            links.start[p + 1] += links.start[p]
        for j in range(B.n):
            for k in range(B.start[j], B.start[j + 1]):
                earlier = min(position[B.row[k]], position[B.m + j])
                links.row[next_entry[earlier]] = max(position[B.row[k]], position[B.m + j])
                links.value[next_entry[earlier]] = B.value[k]
                next_entry[earlier] += 1
        self._links = links

    @cython.cfunc
    @cython.nogil
    def estimate_costs(self, costs: Floats) -> None:
        """Of forming each column."""
        for p in range(self.structure.n):
            costs[p] = 0.0
            for term in range(self._term_start[p], self._term_start[p + 1]):
                costs[p] += _ENTRY_COST + _PRODUCT_COST * (self._term_end[term] - self._term_entry[term] - 1)

    @cython.cfunc
    @cython.nogil
    def set(self, weights: Floats, normal_diagonal: Floats, dense_D: Floats, shift: float) -> None:
        """Each diagonal entry is moved away from zero by `shift` times its pivot's size."""
        self._weights = weights
        self._normal_diagonal = normal_diagonal
        self._dense_D = dense_D
        self._shift = shift
        m = self._m
        if self._has_block:
            self._block.multiply(weights)
        if self._has_dense_columns:
            for j in range(self.structure.n - m):
                self._inverse[m + j] = 1.0 / dense_D[j] if dense_D[j] > 0 else 0.0
            self._B_by_rows.squares(tail(self._inverse, m), self._coupling)
        self._team.divide_costly(self, address(NormalMatrix._set_rows), 0, m, _NODE_COST)
        if self._has_dense_columns:
            self._B_by_columns.squares(self._inverse, tail(self._coupling, m))
            self._set_dense_columns()

    @cython.cfunc
    @cython.nogil
    def _set_rows(self, first: Int, end: Int, results: Floats) -> None:
        for i in range(first, end):
            size = self._normal_diagonal[i]
            if self._has_dense_columns:
                whole_size = size + self._coupling[i]
                size = max(size, _LEAST_DIAGONAL_SHARE * (whole_size if whole_size else 1.0))
                self._inverse[i] = 1.0 / size
            elif size == 0:  # the row is empty, and any pivot will do
                size = 1.0
            position = self.structure.position[i]
            self.pivot_sizes[i] = size
            self._diagonal[position] = size + self._shift * size
            self.pivot_floor[position] = _TRUSTED_SHARE * self._shift * size

    @cython.cfunc
    @cython.nogil
    def _set_dense_columns(self) -> None:
        shift = min(self._shift, _DENSE_COLUMN_SHIFT)
        for node in range(self._m, self.structure.n):
            D = self._dense_D[node - self._m]
            size = D + self._coupling[node]
            if size == 0:  # the column is empty
                size = 1.0
                D = 1.0
            elif D == 0:
                D = _ZERO_PIVOT_SHARE * size
            position = self.structure.position[node]
            self.pivot_sizes[node] = size
            self._diagonal[position] = -(D + shift * size)
            self.pivot_floor[position] = _TRUSTED_SHARE * shift * size

    @cython.cfunc
    @cython.nogil
    def assemble(self, s: Int, first: Int, end: Int, panel: Floats, place: Ints) -> None:
        """Write those columns of a supernode. `place` says where each position stands in its panel."""
        height = self.structure.row_start[s + 1] - self.structure.row_start[s]
        offset = self.structure.first[s]
        weights = self._weights
        position = self._position
        value = self._value
        for k in range((first - offset) * height, (end - offset) * height):
            panel[k] = 0.0
        for p in range(first, end):
            column = tail(panel, (p - offset) * height)
            column[p - offset] = self._diagonal[p]
            # k_qp = sum_j w_j a_pj a_qj, for q > p
            for term in range(self._term_start[p], self._term_start[p + 1]):
                entry = self._term_entry[term]
                weighted = weights[self._term_column[term]] * value[entry]
                for k in range(entry + 1, self._term_end[term]):
                    column[place[position[k]]] += weighted * value[k]
            if self._has_block:
                self._block.add_to(column, p, place)
            if self._has_dense_columns:
                for k in range(self._links.start[p], self._links.start[p + 1]):
                    column[place[self._links.row[k]]] = self._links.value[k]
