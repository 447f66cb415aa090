"""From one witness to many, by moving one variable at a time. In SAT solving this is called model rotation.

A witness violates only one member. If moving a variable satisfies that one and violates just one other, the
point is then the other's witness. Each step looks at one column, so the time is linear in the nonzeros.
"""

from __future__ import annotations

from collections.abc import Iterator

import scipy.sparse as sp

from ...kernels.arrays import Mask, Vector
from ..deadline import Deadline

# A move along a longer column nearly always violates two limits, and takes long to try.
_LONGEST_COLUMN = 20
_Values = list[tuple[int, float]]


class Rotation:
    """Over v = (x, Ax). It holds lists, since it reads single entries."""

    def __init__(self, A: sp.csc_array, lower: Vector, upper: Vector, unit: Vector, is_open: Mask) -> None:
        """`is_open` marks the members that still need a witness."""
        columns = sp.vstack([sp.eye_array(A.shape[1], format="csc"), A], format="csc")
        self._columns, self._rows = _lists(columns), _lists(columns.tocsr())
        self._lower, self._upper, self._unit = lower.tolist(), upper.tolist(), unit.tolist()
        self._is_open = is_open.tolist()

    def release(self, entries: list[int]) -> None:
        for k in entries:
            self._lower[k], self._upper[k], self._is_open[k] = -float("inf"), float("inf"), False

    def witnesses(self, point: Vector, violated: int, deadline: Deadline) -> tuple[list[int], float]:
        """The open members that get one, and the largest change of an entry on the way, in its unit."""
        v, found, most = point.tolist(), [], 0.0
        self._is_open[violated] = False
        path: list[tuple[Iterator[tuple[int, _Values]], _Values]] = [(self._moves(v, violated), [])]
        while path:
            if (move := next(path[-1][0], None)) is None:
                for i, value in path.pop()[1]:
                    v[i] = value
                continue
            violated, values = move
            path.append((self._moves(v, violated), [(i, v[i]) for i, _ in values]))
            for i, value in values:
                most, v[i] = max(most, abs(value - v[i]) / self._unit[i]), value
            self._is_open[violated] = False
            found.append(violated)
            if len(found) % 1000 == 0:
                deadline.check()
        return found, most

    def _moves(self, v: list[float], violated: int) -> Iterator[tuple[int, _Values]]:
        """Each move that satisfies this member and violates one open member: that one, and the new values."""
        lower, upper, is_open = self._lower, self._upper, self._is_open
        (row_starts, variables, slopes), (starts, entries, rates) = self._rows, self._columns
        target = lower[violated] if v[violated] < lower[violated] else upper[violated]
        for k in range(row_starts[violated], row_starts[violated + 1]):
            j, step, other = variables[k], (target - v[violated]) / slopes[k], -1
            if starts[j + 1] - starts[j] > _LONGEST_COLUMN:
                continue
            values = [(violated, target)]
            for place in range(starts[j], starts[j + 1]):
                if (i := entries[place]) != violated:
                    value = v[i] + step * rates[place]
                    if value < lower[i] if value < v[i] else value > upper[i]:
                        if other >= 0 or not is_open[i]:
                            break
                        other = i
                    values.append((i, value))
            else:
                if other >= 0:
                    yield other, values


def _lists(matrix: sp.csc_array | sp.csr_array) -> tuple[list[int], list[int], list[float]]:
    return matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
