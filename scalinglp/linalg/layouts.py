"""Choosing what to eliminate before the factorisation.

Rows and columns play like parts in  -D x + A'y = g,  A x + E y = r.  So two layouts are open: eliminate x and
factor the row side, or eliminate y and factor the column side. Singleton columns can first be folded into E,
and singleton rows into D.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import INF, Bool, Flags, Floats, Int, Ints
from ..kernels.sparse import Matrix
from .assembly import NormalMatrix
from .normal import Meter, NormalEquations, System
from .pattern import Pattern
from .products import Operator

# The row side with no border is the most accurate, so another choice must be this much cheaper.
_REQUIRED_GAIN = 2.5
# Below this cost, the choice does not repay its own time.
_NEGLIGIBLE_COST = 2e4
# A wide border takes up to this share of the order, from columns longer than this.
_WIDE_BORDER_SHARE, _SHORTEST_BORDER_COLUMN = 0.1, 8
_LONG_COLUMN = 24


@cython.cclass
class Fold(Owner):
    """Columns with a single entry, and the others, transposed."""

    count: Int
    rows: Ints
    columns: Ints
    values: Floats
    others: Ints
    transposed: Operator

    @cython.cfunc
    def load(self, A: Matrix, is_folded: Flags) -> None:
        self.count, self.others, is_other = 0, self.ints(A.n), self.flags(A.n)
        self.rows, self.columns, self.values = self.ints(A.n), self.ints(A.n), self.floats(A.n)
        for j in range(A.n):
            if is_folded[j]:
                self.rows[self.count], self.values[self.count] = A.row[A.start[j]], A.value[A.start[j]]
                self.columns[self.count] = j
                self.count += 1
            else:
                self.others[j - self.count], is_other[j] = j, True
        self.transposed = Operator(A.columns(is_other).transposed())


@cython.cclass
class Swapped(System):
    """Folds singleton columns into E, and solves what is left with rows and columns swapped."""

    _fold: Fold
    _inner: System
    _weights: Floats
    _inner_D: Floats
    _inner_E: Floats
    _inner_g: Floats
    _inner_r: Floats
    _inner_y: Floats

    def __init__(self, fold: Fold, inner: System) -> None:
        super().__init__(inner.n, inner.m + fold.count)
        self._fold, self._inner, self._weights = fold, inner, self.floats(fold.count)
        self.solves_per_factor, self.least_error = inner.solves_per_factor, inner.least_error
        self.factors_columns = not inner.factors_columns
        self._inner_D, self._inner_g = self.floats(inner.n), self.floats(inner.n)
        self._inner_E, self._inner_r, self._inner_y = (
            self.floats(inner.m),
            self.floats(inner.m),
            self.floats(inner.m),
        )

    @cython.cfunc
    @cython.nogil
    def factor(self, D: Floats, E: Floats, is_regularised: Bool, meter: Meter) -> Bool:
        rows, columns, values = self._fold.rows, self._fold.columns, self._fold.values
        for i in range(self.m):
            self._inner_D[i] = E[i]
        for k in range(self._fold.count):
            self._weights[k] = 1.0 / D[columns[k]]
            self._inner_D[rows[k]] += values[k] * values[k] * self._weights[k]
        for k in range(self._inner.m):
            self._inner_E[k] = D[self._fold.others[k]]
        return self._inner.factor(self._inner_D, self._inner_E, is_regularised, meter)

    @cython.cfunc
    @cython.nogil
    def solve(self, g: Floats, r: Floats, accuracy: float, x: Floats, y: Floats, meter: Meter) -> Bool:
        rows, columns, values, others = (
            self._fold.rows,
            self._fold.columns,
            self._fold.values,
            self._fold.others,
        )
        for i in range(self.m):
            self._inner_g[i] = -r[i]
        for k in range(self._fold.count):
            self._inner_g[rows[k]] -= values[k] * self._weights[k] * g[columns[k]]
        for k in range(self._inner.m):
            self._inner_r[k] = g[others[k]]
        is_solved = self._inner.solve(self._inner_g, self._inner_r, accuracy, y, self._inner_y, meter)
        for k in range(self._inner.m):
            x[others[k]] = -self._inner_y[k]
        for k in range(self._fold.count):
            x[columns[k]] = self._weights[k] * (values[k] * y[rows[k]] - g[columns[k]])
        return is_solved


@cython.cclass
class Layout(Owner):
    """The matrix whose normal equations are solved, and the way from those to the whole system."""

    operator: Operator
    A: Matrix
    #: The columns that are not eliminated.
    border: Flags
    #: What was folded away before each swap of rows and columns.
    folds: tuple[Fold, ...]

    def __init__(self, operator: Operator, longest: float, folds: tuple[Fold, ...]) -> None:
        """Columns with more entries than `longest` form the border."""
        A = self.A = operator.A
        self.operator, self.border, self.folds = operator, self.flags(A.n), folds
        for j in range(A.n):
            self.border[j] = A.start[j + 1] - A.start[j] > longest

    def pattern(self) -> Pattern:
        pattern = Pattern(self.A)
        pattern.set_border(self.border)
        return pattern

    def factored(self, matrix: NormalMatrix, solves_per_factor: float) -> System:
        equations = NormalEquations(self.A.m, self.A.n)
        equations.prepare(self.operator, self.border)
        equations.matrix, equations.solves_per_factor = matrix, solves_per_factor
        return self.around(equations)

    def around(self, system: System) -> System:
        for fold in reversed(self.folds):
            system = Swapped(fold, system)
        return system

    def with_wide_border(self) -> Layout | None:
        """With the longest columns in the border too, if they make a good share of the products."""
        A = self.A
        lengths = _Lengths(A.m)
        for j in range(A.n):
            lengths.frequency[A.start[j + 1] - A.start[j]] += 1
        room: float = min(_WIDE_BORDER_SHARE * A.m, A.n - 1.0) - lengths.frequency[A.m]
        longest: Int = A.m
        while room >= 0 and longest > _SHORTEST_BORDER_COLUMN:
            longest -= 1
            room -= lengths.frequency[longest]
        wider = Layout(self.operator, longest, self.folds)
        before: float = 0.0
        after: float = 0.0
        for j in range(A.n):
            wider.border[j] |= self.border[j]
            before += (not self.border[j]) * (1.0 * (A.start[j + 1] - A.start[j])) ** 2
            after += (not wider.border[j]) * (1.0 * (A.start[j + 1] - A.start[j])) ** 2
        return wider if after < 0.6 * before else None


@cython.cclass
class _Lengths(Owner):
    """How many columns have each length, and from that the cost of eliminating them."""

    frequency: Ints
    products: float
    cost: float
    #: Columns with more entries than this stay as a border.
    longest: float
    _most: Int

    def __init__(self, most: Int) -> None:
        self.frequency, self._most = self.ints(most + 1), most

    @cython.cfunc
    def estimate(self, rows: float) -> None:
        columns, entries, products = 0.0, 0.0, 0.0
        for length in range(self._most + 1):
            count: float = self.frequency[length]
            columns, entries = columns + count, entries + count * length
            products += count * length * length / 2
        # Only columns far longer than the average are dense; a border of ordinary ones just hides its fill.
        shortest = max(40.0, 10 * entries / max(columns, 1.0))
        border, border_entries, plain, longest = 0.0, 0.0, INF, INF
        self.cost, self.longest, self.products = INF, INF, products
        for length in reversed(range(self._most + 1)):
            count = self.frequency[length]
            if count or not length:
                # Each cell of a nearly dense matrix also costs its share of a cubic factorisation.
                cost = min(products, rows * rows / 2) * (1 + length / 100.0) + products / 50 + 3 * rows
                cost += border_entries * (2 + border / 50) + border * border
                plain = plain if border else cost
                if cost < self.cost:
                    self.cost, self.longest = cost, longest
                if length < shortest:
                    break
                border, border_entries, longest = (
                    border + count,
                    border_entries + count * length,
                    length - 1.0,
                )
                products -= count * length * length / 2
        if plain < max(_REQUIRED_GAIN * self.cost, 2 * _NEGLIGIBLE_COST):
            self.cost, self.longest = plain, INF

    @cython.cfunc
    def weighed(self, unbounded: Int, order: Int) -> float:
        """The cost, with a surcharge for what makes a factorisation less accurate."""
        return (
            self.cost * (1 + min(10.0 * unbounded / max(order, 1), 5.0)) * (1 if self.longest == INF else 2)
        )


@cython.ccall
def layouts(operator: Operator, free: Int) -> list[Layout]:
    """First the one that the counts of entries favour, and then any that may yet fill in less."""
    A, by_rows = operator.A, _Lengths(operator.A.m)
    for j in range(A.n):
        by_rows.frequency[A.start[j + 1] - A.start[j]] += 1
    by_rows.estimate(A.m)
    rows = Layout(operator, by_rows.longest, ())
    if by_rows.cost < _NEGLIGIBLE_COST and by_rows.longest == INF and not free:
        return [rows]
    # In the border, long columns are multiplied out by the factor's own use of BLAS.
    has_long_columns = by_rows.products > _LONG_COLUMN * A.nonzeros()
    last = [Layout(operator, _LONG_COLUMN, ())] if has_long_columns else []

    scratch = Owner()
    is_singleton, has_singleton, widths = scratch.flags(A.n), scratch.flags(A.m), scratch.ints(A.m)
    others, equations, trimmed = 0, 0, 0
    for j in range(A.n):
        if A.start[j + 1] - A.start[j] == 1:
            is_singleton[j] = has_singleton[A.row[A.start[j]]] = True
        else:
            others += 1
            for k in range(A.start[j], A.start[j + 1]):
                widths[A.row[k]] += 1
    # Rows with a slack and one more entry, as |x| gives, fold back into that entry's column.
    is_trimmed, by_columns, by_trimmed_rows = scratch.flags(A.m), _Lengths(others), _Lengths(A.m)
    for i in range(A.m):
        is_trimmed[i] = has_singleton[i] and widths[i] == 1
        equations, trimmed = equations + (not has_singleton[i]), trimmed + is_trimmed[i]
        by_columns.frequency[widths[i]] += 1
    for j in range(A.n):
        length = 0
        for k in range(A.start[j], A.start[j + 1]):
            length += not is_trimmed[A.row[k]]
        by_trimmed_rows.frequency[length] += not is_singleton[j]
    by_columns.estimate(others)
    by_trimmed_rows.estimate(A.m - trimmed)

    # Free columns cost the row side accuracy, and rows with no slack do the same to the column side.
    row_cost = by_rows.weighed(free, A.m)
    column_cost = 1.5 * by_columns.weighed(equations, others) if 4 * equations <= others else INF
    trimmed_cost = _REQUIRED_GAIN * by_trimmed_rows.weighed(max(0, free - trimmed), A.m)
    if row_cost <= min(column_cost, trimmed_cost):
        return [rows, *last]
    fold, row_fold = Fold(), Fold()
    fold.load(A, is_singleton)
    if column_cost <= trimmed_cost:
        first, cost = Layout(fold.transposed, by_columns.longest, (fold,)), by_columns.cost
        for i in range(A.m):
            first.border[i] |= not has_singleton[i]
    else:
        row_fold.load(fold.transposed.A, is_trimmed)
        first, cost = (
            Layout(row_fold.transposed, by_trimmed_rows.longest, (fold, row_fold)),
            by_trimmed_rows.cost,
        )
    return [first, *last, rows] if not free and by_rows.cost < 3 * cost else [first, *last]
