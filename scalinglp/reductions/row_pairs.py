"""The bound on t that a pair of rows such as -t <= a'x - b <= t implies."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..forms.general import GeneralForm
from ..kernels.arrays import Entries, Mask
from ..kernels.clock import Clock


class ImpliedBound(NamedTuple):
    """The two rows, so weighted, add up to the column's variable alone."""

    column: int
    value: float
    rows: tuple[int, int]
    weights: tuple[float, float]


def bounds_from_row_pairs(lp: GeneralForm, is_wanted: Mask, clock: Clock) -> list[ImpliedBound]:
    """For each wanted column that has any, the tightest on the side where it is cheaper, if time allows."""
    m = lp.A.shape[0]
    own = lp.A.select(is_wanted[lp.A.col])
    has_one = np.bincount(own.row, minlength=m) == 1
    # For the rows that have just one wanted column: that, and its entry.
    column = np.zeros(m, np.intp)
    column[own.row] = own.col
    entry = np.zeros(m)
    entry[own.row] = own.val

    others = lp.A.select(has_one[lp.A.row] & ~is_wanted[lp.A.col])
    tightest: dict[int, ImpliedBound] = {}
    for row, earlier, ratio in _parallel_rows(others, clock):
        j = column[row]
        # Row less ratio times the earlier one holds nothing but this multiple of x_j.
        multiple = entry[row] - ratio * entry[earlier]
        if column[earlier] != j or not multiple:
            continue
        weights = 1 / multiple, -ratio / multiple
        value = 0.0
        for i, weight in zip((row, earlier), weights, strict=True):
            value += weight * (lp.row_lower[i] if weight * lp.c[j] > 0 else lp.row_upper[i])
        if np.isfinite(value) and (j not in tightest or lp.c[j] * (value - tightest[j].value) > 0):
            tightest[j] = ImpliedBound(j, value, (row, earlier), weights)
    return list(tightest.values())


def _parallel_rows(A: Entries, clock: Clock) -> Iterator[tuple[int, int, float]]:
    """Each row that is a multiple of an earlier one, to the last digit; that one; and their ratio."""
    rows = A.to_csc().tocsr()
    first_of_its_kind: dict[tuple[bytes, bytes], tuple[int, float]] = {}
    for i in np.flatnonzero(np.diff(rows.indptr)).tolist():
        if clock.is_up():
            return
        entries = slice(rows.indptr[i], rows.indptr[i + 1])
        values = rows.data[entries]
        kind = rows.indices[entries].tobytes(), (values / values[-1]).tobytes()
        earlier, earlier_last = first_of_its_kind.setdefault(kind, (i, values[-1]))
        if earlier != i:
            yield i, earlier, values[-1] / earlier_last
