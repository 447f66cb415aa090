"""Solving K x = b with the factor K = L S L': forward through L, and backward through L'.

Bundles of subtrees are solved side by side. In the top of the tree, a large panel's product is divided.
"""

from __future__ import annotations

import cython

from ..kernels.atomics import address
from ..kernels.buffers import Owner
from ..kernels.dense import LEAST_DIVIDED_CELLS, DividedDense, add_columns, add_dots
from ..kernels.native import Bool, Floats, Int, Ints, int_tail, tail
from ..kernels.team import CALLER, Team
from ..kernels.vectors import fill, total
from .cholesky import Factor
from .schedule import Bundles
from .symbolic import Structure

# A solve's cost is counted in entries of L. A supernode adds this many.
_SUPERNODE_COST = 25.0
# A cheaper solve has no bundles. Others have about this many: more would leave more of the tree in the top.
_LEAST_DIVIDED_COST = 1.5e5
_BUNDLES = 24
# A single column, or a panel with no more cells than this, is taken entry by entry.
_SMALL_PANEL = 32
# Other panels are taken this many columns at a time.
_STEP = 4


@cython.cclass
class TriangularSolver(Owner):
    factor: Factor
    _structure: Structure
    _team: Team
    _bundles: Bundles
    _dense: DividedDense
    #: The unknowns, in the factor's order.
    _x: Floats
    #: For each thread: a bundle's right side as it is reduced, and the entries of a vector at a panel's rows.
    _reduced: Floats
    _gathered: Floats
    #: The rows of the top that each bundle changes, from _top_start[b], and by how much.
    _top_start: Ints
    _top_rows: Ints
    _top_changes: Floats
    # The solve that is under way.
    _right_side: Floats
    _result: Floats

    def __init__(self, factor: Factor, team: Team) -> None:
        structure = factor.structure
        self.factor = factor
        self._structure = structure
        self._team = team
        scratch = Owner()
        costs = scratch.floats(structure.count)
        for s in range(structure.count):
            costs[s] = _SUPERNODE_COST + structure.height(s) * structure.width(s)
        whole_cost = total(costs, structure.count)
        self._bundles = Bundles()
        self._bundles.pack(
            structure, costs, whole_cost / _BUNDLES if whole_cost >= _LEAST_DIVIDED_COST else 0.0
        )

        threads = team.size if self._bundles.count > 1 else 1
        self._dense = DividedDense(team, structure.tallest, structure.widest)
        self._x = self.floats(structure.n)
        self._gathered = self.floats(threads * structure.tallest)
        if self._bundles.count:
            self._reduced = self.floats(threads * structure.n)
            self._find_top_rows()

    @cython.cfunc
    def _find_top_rows(self) -> None:
        """Those of a subtree are the rows below its root's columns."""
        structure = self._structure
        bundles = self._bundles
        scratch = Owner()
        last_bundle = scratch.ints(structure.n)  # from 1, the last one that has listed the row
        top_columns = 0
        for k in range(bundles.start[bundles.count], structure.count):
            top_columns += structure.width(bundles.sequence[k])
        self._top_start = self.ints(bundles.count + 1)
        self._top_rows = self.ints(bundles.count * top_columns)
        used = 0
        for b in range(bundles.count):
            for k in range(bundles.start[b], bundles.start[b + 1]):
                s = bundles.sequence[k]
                if structure.parent(s) < 0 or bundles.bundle_of[structure.parent(s)] == b:
                    continue
                for entry in range(structure.row_start[s] + structure.width(s), structure.row_start[s + 1]):
                    i = structure.rows[entry]
                    if last_bundle[i] != b + 1:
                        last_bundle[i] = b + 1
                        self._top_rows[used] = i
                        used += 1
            self._top_start[b + 1] = used
        self._top_changes = self.floats(used)

    @cython.cfunc
    @cython.nogil
    def solve(self, right_side: Floats, result: Floats) -> None:
        x = self._x
        first = self._structure.first
        node = self._structure.node
        sequence = self._bundles.sequence
        bundles = self._bundles.count
        top_start = self._bundles.start[bundles]
        self._right_side = right_side
        self._result = result

        # L S u = b
        for k in range(top_start, self._structure.count):
            for j in range(first[sequence[k]], first[sequence[k] + 1]):
                x[j] = right_side[node[j]]
        if bundles:
            self._team.run_independent(self, address(TriangularSolver._forward_bundle), bundles)
            for k in range(self._top_start[bundles]):
                x[self._top_rows[k]] += self._top_changes[k]
        self._forward(top_start, self._structure.count, x, CALLER, True)

        # L'x = u
        self._backward(top_start, self._structure.count, CALLER, True)
        self._team.run_independent(self, address(TriangularSolver._backward_bundle), bundles)
        self._team.divide(self, address(TriangularSolver._restore_order), 0, self._structure.n)

    @cython.cfunc
    @cython.nogil
    def _forward_bundle(self, b: Int, thread: Int) -> None:
        reduced = tail(self._reduced, thread * self._structure.n)
        node = self._structure.node
        right_side = self._right_side
        first = self._bundles.start[b]
        end = self._bundles.start[b + 1]
        first_column = self._structure.first[self._bundles.sequence[first]]
        end_column = self._structure.first[self._bundles.sequence[end - 1] + 1]
        for j in range(first_column, end_column):
            reduced[j] = right_side[node[j]]
        for k in range(self._top_start[b], self._top_start[b + 1]):
            reduced[self._top_rows[k]] = 0.0
        self._forward(first, end, reduced, thread, False)
        for k in range(self._top_start[b], self._top_start[b + 1]):
            self._top_changes[k] = reduced[self._top_rows[k]]

    @cython.cfunc
    @cython.nogil
    def _backward_bundle(self, b: Int, thread: Int) -> None:
        self._backward(self._bundles.start[b], self._bundles.start[b + 1], thread, False)

    @cython.cfunc
    @cython.nogil
    def _restore_order(self, first: Int, end: Int, results: Floats) -> None:
        x = self._x
        position = self._structure.position
        result = self._result
        for i in range(first, end):
            result[i] = x[position[i]]

    @cython.cfunc
    @cython.nogil
    def _forward(self, begin: Int, end: Int, reduced: Floats, thread: Int, may_divide: Bool) -> None:
        """For those supernodes of the sequence: find their u, and take their columns off the right side."""
        x = self._x
        sequence = self._bundles.sequence
        gathered = tail(self._gathered, thread * self._structure.tallest)
        for k in range(begin, end):
            s = sequence[k]
            first: Int = self._structure.first[s]
            width: Int = self._structure.first[s + 1] - first
            height: Int = self._structure.row_start[s + 1] - self._structure.row_start[s]
            rows = int_tail(self._structure.rows, self._structure.row_start[s])
            panel = tail(self.factor.values, self._structure.panel_start[s])
            inverse = tail(self.factor.inverse_diagonal, first)
            sign = -1.0 if self._structure.is_negative[s] else 1.0
            if width == 1 or width * height <= _SMALL_PANEL:
                for j in range(width):
                    solved = reduced[first + j] * inverse[j]
                    x[first + j] = sign * solved
                    for i in range(j + 1, height):
                        reduced[rows[i]] -= panel[j * height + i] * solved
                continue

            for j in range(width):
                gathered[j] = reduced[first + j]
            fill(tail(gathered, width), 0.0, height - width)
            if may_divide and (height - width) * width >= LEAST_DIVIDED_CELLS:
                _forward_panel(panel, height, width, width, inverse, gathered)
                self._dense.set_matrix(tail(panel, width), height - width, width, height)
                self._dense.add_columns(tail(gathered, width), -1.0, gathered)
            else:
                _forward_panel(panel, height, height, width, inverse, gathered)
            for j in range(width):
                x[first + j] = sign * gathered[j]
            for i in range(width, height):
                reduced[rows[i]] += gathered[i]

    @cython.cfunc
    @cython.nogil
    def _backward(self, begin: Int, end: Int, thread: Int, may_divide: Bool) -> None:
        """For those supernodes of the sequence, last first: x_j = (u_j - sum_i l_ij x_i) / l_jj."""
        x = self._x
        sequence = self._bundles.sequence
        gathered = tail(self._gathered, thread * self._structure.tallest)
        for k in reversed(range(begin, end)):
            s = sequence[k]
            first: Int = self._structure.first[s]
            width: Int = self._structure.first[s + 1] - first
            height: Int = self._structure.row_start[s + 1] - self._structure.row_start[s]
            rows = int_tail(self._structure.rows, self._structure.row_start[s])
            panel = tail(self.factor.values, self._structure.panel_start[s])
            inverse = tail(self.factor.inverse_diagonal, first)
            if width == 1 or width * height <= _SMALL_PANEL:
                for j in reversed(range(width)):
                    known = 0.0
                    for i in reversed(range(j + 1, height)):
                        known += panel[j * height + i] * x[rows[i]]
                    x[first + j] = (x[first + j] - known) * inverse[j]
                continue

            for i in range(height):
                gathered[i] = x[rows[i]]
            if may_divide and (height - width) * width >= LEAST_DIVIDED_CELLS:
                self._dense.set_matrix(tail(panel, width), height - width, width, height)
                self._dense.add_dots(gathered, -1.0, tail(gathered, width))
                _backward_panel(panel, height, width, width, inverse, gathered)
            else:
                _backward_panel(panel, height, height, width, inverse, gathered)
            for j in range(width):
                x[first + j] = gathered[j]


@cython.cfunc
@cython.nogil
def _forward_panel(panel: Floats, stride: Int, height: Int, width: Int, inverse: Floats, v: Floats) -> None:
    """Solve for the first `width` entries of v, and take their columns off the others."""
    for left in range(0, width, _STEP):
        right = min(left + _STEP, width)
        for j in range(left, right):
            solved = v[j]
            for k in range(left, j):
                solved -= panel[k * stride + j] * v[k]
            v[j] = solved * inverse[j]
        below = tail(panel, left * stride + right)
        add_columns(tail(v, right), -1.0, below, height - right, right - left, stride, tail(v, left), 1)


@cython.cfunc
@cython.nogil
def _backward_panel(panel: Floats, stride: Int, height: Int, width: Int, inverse: Floats, v: Floats) -> None:
    """Solve for the first `width` entries of v, given the others."""
    for step in reversed(range((width + _STEP - 1) // _STEP)):
        left = step * _STEP
        right = min(left + _STEP, width)
        below = tail(panel, left * stride + right)
        add_dots(tail(v, left), -1.0, below, height - right, right - left, stride, tail(v, right))
        for j in reversed(range(left, right)):
            solved = v[j]
            for i in range(j + 1, right):
                solved -= panel[j * stride + i] * v[i]
            v[j] = solved * inverse[j]
