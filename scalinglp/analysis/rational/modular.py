"""A sparse LU factorisation modulo a prime, in which numbers cannot grow and any nonzero pivot will do."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ..deadline import Deadline

#: (index, value) for each nonzero of a row or column
Sparse = list[tuple[int, int]]

# Long enough to spread the interpreter's overhead, and unrelated to the powers of two in the data.
PRIME = 10**100 + 267
_INVERSES_KEPT = 4096


class _Pivot(NamedTuple):
    row: int
    column: int
    inverse: int
    #: The rest of the pivot's row and column, at the time that it was chosen.
    right: Sparse
    below: Sparse


class ModularLU:
    """Eliminates until nothing is left. Rows and columns that get no pivot depend on the others."""

    def __init__(self, columns: Sequence[Sparse], height: int, deadline: Deadline) -> None:
        self._height = height
        self._width = len(columns)
        self._watch = deadline.watch
        rows: list[dict[int, int]] = [{} for _ in self._watch(range(height))]
        for j, column in self._watch(enumerate(columns)):
            for i, value in column:
                rows[i][j] = value
        patterns = [{i for i, _ in column} for column in self._watch(columns)]
        self._pivots = _eliminate(rows, patterns, deadline)
        self._transposed = [_Pivot(p.column, p.row, p.inverse, p.below, p.right) for p in self._pivots]
        self.pivot_rows = [pivot.row for pivot in self._pivots]
        self.pivot_columns = [pivot.column for pivot in self._pivots]

    def solve(self, b: Sequence[int]) -> list[int]:
        return self._substitute(self._pivots, list(b), self._width)

    def solve_transposed(self, c: Sequence[int]) -> list[int]:
        return self._substitute(self._transposed, list(c), self._height)

    def _substitute(self, pivots: list[_Pivot], b: list[int], size: int) -> list[int]:
        x = [0] * size
        for row, _, inverse, _, below in self._watch(pivots):
            if below and b[row]:
                multiple = b[row] * inverse % PRIME
                for i, value in below:
                    b[i] -= value * multiple
        for row, column, inverse, right, _ in self._watch(reversed(pivots)):
            remainder = b[row]
            for j, value in right:
                remainder -= value * x[j]
            if remainder:
                x[column] = remainder * inverse % PRIME
        return x


def _eliminate(rows: list[dict[int, int]], columns: list[set[int]], deadline: Deadline) -> list[_Pivot]:
    """Take a row with one entry if there is one, and otherwise the shortest row of the shortest column."""
    pivots = []
    singletons = [i for i, row in enumerate(rows) if len(row) == 1]
    shortest = [(len(column), j) for j, column in enumerate(columns) if column]
    heapq.heapify(shortest)
    while shortest:
        if singletons:
            i = singletons.pop()
            if len(rows[i]) != 1:
                continue
            (j,) = rows[i]
        else:
            length, j = heapq.heappop(shortest)
            if length != len(columns[j]):
                continue
            i = min(columns[j], key=lambda i: len(rows[i]))
        deadline.check()
        inverse = _inverse(rows[i].pop(j))
        right = list(rows[i].items())
        below = [(k, rows[k].pop(j)) for k in columns[j] if k != i]
        rows[i] = {}
        columns[j] = set()
        for k, value in deadline.watch(below):
            if right:
                _subtract(rows[k], k, value * inverse % PRIME, right, columns)
            if len(rows[k]) == 1:
                singletons.append(k)
        for k, _ in right:
            columns[k].discard(i)
            if columns[k]:
                heapq.heappush(shortest, (len(columns[k]), k))
        pivots.append(_Pivot(i, j, inverse, right, below))
    return pivots


def _subtract(row: dict[int, int], i: int, multiple: int, pivot_row: Sparse, columns: list[set[int]]) -> None:
    """Row i loses that multiple of the pivot's row. `columns` has each column's pattern."""
    for j, value in pivot_row:
        if entry := (row.get(j, 0) - multiple * value) % PRIME:
            row[j] = entry
            columns[j].add(i)
        elif row.pop(j, 0):
            columns[j].discard(i)


@lru_cache(maxsize=_INVERSES_KEPT)  # neighbouring bases share most of their pivots
def _inverse(value: int) -> int:
    return pow(value, -1, PRIME)
