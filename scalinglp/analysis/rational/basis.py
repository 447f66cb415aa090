"""A basis of an `IntegerLP`, with its exact point, prices and directions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..deadline import Deadline
from .integer_lp import IntegerLP
from .lifting import Rationals, RationalSystem, combine
from .modular import Sparse


class RationalBasis:
    """Only the basic columns and the rows at their limits are factored, since the other rows follow."""

    def __init__(self, lp: IntegerLP, basic: Iterable[int], deadline: Deadline) -> None:
        """`basic` can be any set of variables. Where it is singular or incomplete, rows fill in."""
        basic = set(basic)
        self._lp = lp
        self._columns = sorted(k for k in basic if k < lp.n)
        self._rows = [i for i in range(lp.m) if lp.n + i not in basic]
        self._factor(deadline)
        lu = self._system.lu
        if len(lu.pivot_rows) < max(len(self._rows), len(self._columns)):
            self._columns = [self._columns[j] for j in lu.pivot_columns]
            self._rows = [self._rows[i] for i in lu.pivot_rows]
            self._factor(deadline)
        slack_rows = set(range(lp.m)).difference(self._rows)
        self.basic = frozenset(self._columns) | {lp.n + i for i in slack_rows}

    def point(self, values: Sequence[int]) -> Rationals:
        """The solution of [A -I] v = 0 whose nonbasic entries are those of `values`."""
        lp = self._lp
        given = [0 if k in self.basic else value for k, value in lp.watch(enumerate(values))]
        sums = combine(lp.watch(lp.columns), given, lp.m)
        solution, denominator = self._system.solve([-sums[i] for i in self._rows])
        x = [value * denominator for value in lp.watch(given[: lp.n])]
        for j, value in zip(self._columns, solution, strict=True):
            x[j] = value
        return lp.with_activities(Rationals(x, denominator))

    def prices(self, costs: Sequence[int]) -> Rationals:
        """The y that makes the basic variables' reduced costs zero."""
        lp = self._lp
        # An activity's reduced cost is its cost plus y_i, which settles y_i where it is basic.
        known = [-costs[lp.n + i] if lp.n + i in self.basic else 0 for i in range(lp.m)]
        targets = [
            costs[j] - sum(value * known[i] for i, value in lp.columns[j]) for j in lp.watch(self._columns)
        ]
        solution, denominator = self._system.solve_transposed(targets)
        y = [value * denominator for value in lp.watch(known)]
        for i, value in zip(self._rows, solution, strict=True):
            y[i] = value
        return Rationals(y, denominator)

    def _factor(self, deadline: Deadline) -> None:
        place = {i: k for k, i in enumerate(self._rows)}
        columns = [
            [(place[i], value) for i, value in self._lp.columns[j] if i in place]
            for j in deadline.watch(self._columns)
        ]
        empty_columns: list[Sparse] = [[]] * (len(place) - len(columns))  # to make a tall matrix square
        self._system = RationalSystem(columns + empty_columns, deadline)
