"""Choosing what to eliminate before the factorisation, from the counts of entries.

Rows and columns play like parts in  -D x + A'y = g,  A x + E y = r.  So two layouts are open: eliminate x and
factor the row side, or eliminate y and factor the column side. A third is the row side without its short
rows, which have a slack and one more entry, as |x| gives. In each, the longest columns can stay as unknowns.
"""

from __future__ import annotations

import cython
import numpy as np

from ..kernels.arrays import Mask
from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import INF, Flags, Int, Ints
from ..kernels.sparse import Matrix
from .costs import solves_per_factor
from .normal import NormalEquations, System
from .pattern import Pattern
from .products import Operator
from .swapping import Fold, Swapped
from .symbolic import Structure

# The row side with no dense columns is the most accurate. So dense columns, or leaving out the short rows,
# must be this many times cheaper.
_REQUIRED_GAIN = 2.5
# The same for the column side.
_COLUMN_SIDE_GAIN = 1.5
# Between sides, one with dense columns counts as this many times dearer.
_DENSE_COLUMNS_SURCHARGE = 2.0
# Free variables on the row side, and equations on the column side, add this times their share to its cost.
_UNBOUNDED_SURCHARGE = 10.0
_GREATEST_SURCHARGE = 5.0
# The column side is open if its equations are at most this share of its order.
_MOST_EQUATIONS_SHARE = 0.25
# The row side stays a candidate if it costs less than this many times the first layout.
_CLOSE_COST = 3.0
# Below this cost, the choice does not repay its own time.
_NEGLIGIBLE_COST = 2e4
# A dense column has this many entries, and this many times the average. Ordinary ones would only hide their
# fill from the estimate.
_SHORTEST_DENSE_COLUMN = 40.0
_DENSE_OVER_AVERAGE = 10.0
# Another candidate takes more columns as dense: up to this share of the order,
_MORE_DENSE_SHARE = 0.1
# if they are longer than this,
_SHORT_COLUMN = 8
# and if that leaves less than this share of the multiplications.
_REMAINING_PRODUCTS_SHARE = 0.6
# The last candidate takes all columns longer than this as dense, where they make most of the multiplications.
_LONG_COLUMN = 24
# Here a cost is counted in entries of the factored matrix. One is worth this many dense multiplications.
_PRODUCTS_PER_ENTRY = 50.0
_ROW_COST = 3.0


@cython.cclass
class Layout(Owner):
    """The matrix whose normal equations are solved, and the way from those to the whole system."""

    operator: Operator
    A: Matrix
    #: The columns that are not eliminated.
    is_dense: Flags
    #: What was folded away before each swap of rows and columns.
    folds: tuple[Fold, ...]

    def __init__(self, operator: Operator, longest: float, folds: tuple[Fold, ...]) -> None:
        """Columns with more entries than `longest` are dense."""
        A = operator.A
        self.operator = operator
        self.A = A
        self.folds = folds
        self.is_dense = self.flags(A.n)
        for j in range(A.n):
            self.is_dense[j] = A.start[j + 1] - A.start[j] > longest

    def dense_columns(self) -> Mask:
        return np.array([self.is_dense[j] for j in range(self.A.n)], bool)

    def pattern(self) -> Pattern:
        pattern = Pattern(self.A)
        pattern.classify_columns(self.is_dense)
        return pattern

    def factored(self, pattern: Pattern, structure: Structure, clock: Clock) -> System:
        equations = NormalEquations(self.A.m, self.A.n)
        equations.prepare(self.operator, self.is_dense)
        equations.allocate_factor(pattern, structure, clock)
        equations.solves_per_factor = solves_per_factor(pattern, structure)
        return self.around(equations)

    def around(self, system: System) -> System:
        """The whole system, given one for this matrix."""
        for fold in reversed(self.folds):
            system = Swapped(fold, system)
        return system

    def with_more_dense_columns(self) -> Layout | None:
        """With the longest columns dense too, if they make a good share of the products."""
        A = self.A
        lengths = _column_lengths(A)
        room: float = min(_MORE_DENSE_SHARE * A.m, A.n - 1.0) - lengths.frequency[A.m]
        longest: Int = A.m
        while room >= 0 and longest > _SHORT_COLUMN:
            longest -= 1
            room -= lengths.frequency[longest]

        other = Layout(self.operator, longest, self.folds)
        products = 0.0
        other_products = 0.0
        for j in range(A.n):
            length: float = A.start[j + 1] - A.start[j]
            other.is_dense[j] |= self.is_dense[j]
            products += 0.0 if self.is_dense[j] else length * length
            other_products += 0.0 if other.is_dense[j] else length * length
        return other if other_products < _REMAINING_PRODUCTS_SHARE * products else None


@cython.cclass
class _Lengths(Owner):
    """How many columns have each length, and from that the cost of eliminating them."""

    frequency: Ints
    #: The multiplications that eliminating all of them would take.
    products: float
    cost: float
    #: Columns with more entries than this are best taken as dense.
    longest: float
    _most: Int

    def __init__(self, most: Int) -> None:
        self.frequency = self.ints(most + 1)
        self._most = most

    @cython.cfunc
    def estimate(self, rows: float) -> None:
        """Take columns as dense from the longest down, and keep the cheapest choice."""
        columns = 0.0
        entries = 0.0
        products = 0.0
        for length in range(self._most + 1):
            count: float = self.frequency[length]
            columns += count
            entries += count * length
            products += count * length * length / 2
        shortest_dense = max(_SHORTEST_DENSE_COLUMN, _DENSE_OVER_AVERAGE * entries / max(columns, 1.0))

        self.products = products
        self.cost = INF
        self.longest = INF
        cost_with_none = INF
        longest = INF
        dense_columns = 0.0
        dense_entries = 0.0
        for length in reversed(range(self._most + 1)):
            count = self.frequency[length]
            if length and not count:
                continue
            # Each cell of a clique of `length` rows also costs its share of a cubic factorisation.
            cells = min(products, rows * rows / 2)
            cost = cells * (1 + length / (2 * _PRODUCTS_PER_ENTRY)) + products / _PRODUCTS_PER_ENTRY
            cost += _ROW_COST * rows
            cost += dense_entries * (2 + dense_columns / _PRODUCTS_PER_ENTRY) + dense_columns * dense_columns
            if not dense_columns:
                cost_with_none = cost
            if cost < self.cost:
                self.cost = cost
                self.longest = longest
            if length < shortest_dense:
                break
            longest = length - 1.0
            dense_columns += count
            dense_entries += count * length
            products -= count * length * length / 2

        if cost_with_none < max(_REQUIRED_GAIN * self.cost, 2 * _NEGLIGIBLE_COST):
            self.cost = cost_with_none
            self.longest = INF

    @cython.cfunc
    def surcharged(self, unbounded: Int, order: Int) -> float:
        """The cost, raised for what makes a factorisation less accurate."""
        surcharge = min(_UNBOUNDED_SURCHARGE * unbounded / max(order, 1), _GREATEST_SURCHARGE)
        return self.cost * (1 + surcharge) * (1.0 if self.longest == INF else _DENSE_COLUMNS_SURCHARGE)


@cython.cclass
class _OtherSides(Owner):
    """The lengths on the column side, and on the row side without its short rows."""

    is_singleton: Flags
    has_singleton: Flags
    is_short: Flags
    #: The columns that are no singletons, the rows that have none, and the short rows.
    columns: Int
    equations: Int
    short_rows: Int
    column_side: _Lengths
    shortened_side: _Lengths

    def __init__(self, A: Matrix) -> None:
        scratch = Owner()
        row_lengths = scratch.ints(A.m)
        self.is_singleton = self.flags(A.n)
        self.has_singleton = self.flags(A.m)
        self.columns = 0
        for j in range(A.n):
            if A.start[j + 1] - A.start[j] == 1:
                self.is_singleton[j] = True
                self.has_singleton[A.row[A.start[j]]] = True
            else:
                self.columns += 1
                for k in range(A.start[j], A.start[j + 1]):
                    row_lengths[A.row[k]] += 1

        self.column_side = _Lengths(self.columns)
        self.is_short = self.flags(A.m)
        self.equations = 0
        self.short_rows = 0
        for i in range(A.m):
            self.is_short[i] = self.has_singleton[i] and row_lengths[i] == 1
            self.equations += not self.has_singleton[i]
            self.short_rows += self.is_short[i]
            self.column_side.frequency[row_lengths[i]] += 1
        self.column_side.estimate(self.columns)

        self.shortened_side = _Lengths(A.m)
        for j in range(A.n):
            length: Int = 0
            for k in range(A.start[j], A.start[j + 1]):
                length += not self.is_short[A.row[k]]
            self.shortened_side.frequency[length] += not self.is_singleton[j]
        self.shortened_side.estimate(A.m - self.short_rows)


@cython.ccall
def layouts(operator: Operator, free: Int) -> list[Layout]:
    """First the one that the counts of entries favour, and then any that may yet fill in less."""
    A = operator.A
    row_side = _column_lengths(A)
    row_side.estimate(A.m)
    by_rows = Layout(operator, row_side.longest, ())
    if row_side.cost < _NEGLIGIBLE_COST and row_side.longest == INF and not free:
        return [by_rows]
    # As unknowns, long columns are multiplied out by the factor's own dense loops.
    has_long_columns = row_side.products > _LONG_COLUMN * A.nonzeros()
    others = [Layout(operator, _LONG_COLUMN, ())] if has_long_columns else []

    # Free columns cost the row side accuracy, and rows with no slack do the same to the column side.
    sides = _OtherSides(A)
    row_cost = row_side.surcharged(free, A.m)
    column_cost: float = INF
    if sides.equations <= _MOST_EQUATIONS_SHARE * sides.columns:
        column_cost = _COLUMN_SIDE_GAIN * sides.column_side.surcharged(sides.equations, sides.columns)
    shortened_cost = _REQUIRED_GAIN * sides.shortened_side.surcharged(max(0, free - sides.short_rows), A.m)
    if row_cost <= min(column_cost, shortened_cost):
        return [by_rows, *others]

    fold = Fold()
    fold.load(A, sides.is_singleton, operator.team)
    if column_cost <= shortened_cost:
        chosen = sides.column_side
        first = Layout(fold.transposed, chosen.longest, (fold,))
        for i in range(A.m):
            first.is_dense[i] |= not sides.has_singleton[i]
    else:
        chosen = sides.shortened_side
        short_fold = Fold()
        short_fold.load(fold.transposed.A, sides.is_short, operator.team)
        first = Layout(short_fold.transposed, chosen.longest, (fold, short_fold))
    if not free and row_side.cost < _CLOSE_COST * chosen.cost:
        others.append(by_rows)
    return [first, *others]


@cython.cfunc
def _column_lengths(A: Matrix) -> _Lengths:
    lengths = _Lengths(A.m)
    for j in range(A.n):
        lengths.frequency[A.start[j + 1] - A.start[j]] += 1
    return lengths
