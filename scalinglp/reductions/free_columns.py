"""Replacing free columns that are nearly dependent, as a constant and a timestamp are, and the undo.

Any combination of free variables is free too. So each such column is replaced by its part at right angles to
the others, which changes the variables and leaves the rows and their multipliers alone.

Angles are measured with each row in its unit, except where its large terms have to cancel. In
1e10 (u - v) + w = 1, the limit shows that the row lives on the scale of w, and so that u and v move as one.
"""

from __future__ import annotations

import cython
import numpy as np

from ..forms.scaling import geometric_mean
from ..kernels.arrays import Indices, Vector
from ..kernels.buffers import Owner, read_floats, to_indices, to_vector
from ..kernels.native import INF, Bool, Floats, Int, Ints
from ..kernels.vectors import add_product, power_of_two
from .orthogonal import orthogonalised
from .tape import CHANGE_OF_VARIABLE, Point
from .workspace import IMPROVING_RAY, Workspace

# The block of free columns is handled as a dense one, so it must be small, or dense already.
_MOST_COLUMNS = 500
_SMALL_CELLS = 3e5
_MOST_CELLS_PER_ENTRY = 10
# The t of an absolute value is in two rows, and is left to presolve.
_SHORTEST_COLUMN = 3
# A row's large terms have to cancel if its small ones, and the sum that it allows, are below this share.
_CANCELLING_SHARE = 1e-4
# A heavier row would make sound columns look dependent.
_GREATEST_WEIGHT = 1e10


@cython.ccall
def orthogonalise_free_columns(lp: Workspace) -> Bool:
    """Say whether any column was replaced."""
    scratch = Owner()
    chosen = scratch.ints(lp.columns.size)
    count: Int = 0
    entries: Int = 0
    for j in range(lp.columns.size):
        if lp.columns.count[j] >= _SHORTEST_COLUMN and lp.columns.is_free(j):
            chosen[count] = j
            count += 1
            entries += lp.columns.count[j]
    most_cells: float = max(_SMALL_CELLS, _MOST_CELLS_PER_ENTRY * entries)
    if not 2 <= count <= _MOST_COLUMNS or lp.rows.live * count > most_cells:
        return False

    block = _Block(lp, to_indices(chosen, count))
    change = orthogonalised(block.scaled_entries(), block.costs(), lp.clock)
    if change is None:
        return False
    columns = block.columns[change.order]
    if change.ray is not None:
        _set_improving_ray(lp, columns, change.ray)
        return True
    for k, j in enumerate(columns[change.kept :]):
        if lp.must_stop_now():
            return True
        block.replace_column(j, change.costs[k], change.columns[:, k])
    _record_change(lp, columns, change.combinations)
    for j in columns[change.kept :][change.is_dependent]:
        lp.fix_column(j, 0.0)
    return True


@cython.cclass
class _Block(Owner):
    """Some columns as a dense matrix, with a row for each live row of the LP."""

    columns: Indices
    _lp: Workspace
    #: The LP's row at each place, and the place of each.
    _rows: Ints
    _place: Ints
    #: What each row is multiplied by, as a power of two.
    _weights: Floats
    _values: Floats

    def __init__(self, lp: Workspace, columns: Indices) -> None:
        self.columns = columns
        self._lp = lp
        self._rows = lp.rows.list_live(self)
        self._place = self.ints(lp.rows.size)
        self._weights = self.floats(lp.rows.live)
        self._values = self.floats(lp.rows.live)
        for place in range(lp.rows.live):
            self._place[self._rows[place]] = place
        self._weigh_rows(lp)

    def costs(self) -> Vector:
        return to_vector(self._lp.c, self._lp.columns.size)[self.columns]

    def scaled_entries(self) -> Vector:
        lp = self._lp
        block = np.empty((lp.rows.live, len(self.columns)), order="F")
        for position in range(len(self.columns)):
            j: Int = self.columns[position]
            entries = lp.column(j)
            for place in range(lp.rows.live):
                self._values[place] = 0.0
            for k in range(lp.columns.count[j]):
                place = self._place[lp.rows.of[entries[k]]]
                self._values[place] = lp.value[entries[k]] * self._weights[place]
            block[:, position] = to_vector(self._values, lp.rows.live)
        return block

    def replace_column(self, j: Int, cost: float, scaled_values: Vector) -> None:
        lp = self._lp
        read_floats(scaled_values, self._values, lp.rows.live)
        lp.c[j] = cost
        entries = lp.column(j)
        for k in range(lp.columns.count[j]):
            place = self._place[lp.rows.of[entries[k]]]
            lp.set_entry(entries[k], self._values[place] / self._weights[place])
            self._values[place] = 0.0
        for place in range(lp.rows.live):
            lp.add_entry(self._rows[place], j, self._values[place] / self._weights[place])

    @cython.cfunc
    def _weigh_rows(self, lp: Workspace) -> None:
        scratch = Owner()
        allowed_sums = scratch.floats(lp.rows.live)
        with cython.nogil:
            for place in range(lp.rows.live):
                allowed_sums[place] = _allowed_sum(lp, self._rows[place])
            typical_sum = geometric_mean(allowed_sums, lp.rows.live)
            for place in range(lp.rows.live):
                i = self._rows[place]
                self._weights[place] = 1.0 / lp.rows.unit[i]
                share = allowed_sums[place] / typical_sum
                if 0 < share < _CANCELLING_SHARE and _least_entry(lp, i) < _CANCELLING_SHARE:
                    share = max(share, _least_entry(lp, i), 1 / _GREATEST_WEIGHT)
                    self._weights[place] /= power_of_two(share)


@cython.cfunc
@cython.nogil
def _allowed_sum(lp: Workspace, i: Int) -> float:
    """The largest limit or bounded term of the row, in its unit. Zero if a term has only one bound."""
    largest = 0.0
    if lp.rows.lower[i] > -INF:
        largest = abs(lp.rows.lower[i])
    if lp.rows.upper[i] < INF:
        largest = max(largest, abs(lp.rows.upper[i]))
    entries = lp.row(i)
    for k in range(lp.rows.count[i]):
        j = lp.columns.of[entries[k]]
        if not lp.columns.is_free(j):
            bound = max(abs(lp.columns.lower[j]), abs(lp.columns.upper[j]))
            largest = max(largest, abs(lp.value[entries[k]]) * bound)
    return largest / lp.rows.unit[i] if largest < INF else 0.0


@cython.cfunc
@cython.nogil
def _least_entry(lp: Workspace, i: Int) -> float:
    least = INF
    entries = lp.row(i)
    for k in range(lp.rows.count[i]):
        least = min(least, lp.scaled_size(entries[k]))
    return least


def _set_improving_ray(lp: Workspace, columns: Indices, direction: Vector) -> None:
    lp.found = IMPROVING_RAY
    for k in range(len(columns)):
        j: Int = columns[k]
        lp.ray.x[j] = direction[k]


def _record_change(lp: Workspace, columns: Indices, combinations: Vector) -> None:
    """The old variables are T times the new, for the unit upper triangular T in `combinations`.

    Each records (j, 1), and then the rest of its row of T.
    """
    scratch = Owner()
    count: Int = len(columns)
    numbers = scratch.ints_from(columns, count, lp.columns.size)
    weights = scratch.floats(count)
    for row in reversed(range(count)):
        read_floats(combinations[row], weights, count)
        j = numbers[row]
        lp.tape.write(j, 1.0)
        for k in range(row + 1, count):
            if weights[k]:
                lp.tape.write(numbers[k], weights[k])
                if lp.start is not None:
                    lp.start.x[j] -= weights[k] * lp.start.x[numbers[k]]
        lp.tape.end_record(CHANGE_OF_VARIABLE)


@cython.cfunc
@cython.nogil
def undo_change_of_variable(point: Point, index: Ints, value: Floats, length: Int) -> None:
    """The terms cancel, so their sum is compensated. A free variable's reduced cost stays zero."""
    j = index[0]
    point.sum[0] = point.x[j]
    point.sum_error[0] = 0.0
    for k in range(1, length):
        add_product(point.sum, point.sum_error, 0, value[k], point.x[index[k]])
    point.x[j] = point.sum[0] + point.sum_error[0]
