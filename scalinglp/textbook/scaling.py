"""Scales for the preparation's own work. They do not enter (P), since the paper's methods ignore them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..kernels.arrays import Vector

_ROUNDS = 4


class Scaled(NamedTuple):
    """diag(rows) A diag(columns), with powers of two that bring each line's geometric mean near 1."""

    A: sp.csc_array
    rows: Vector
    columns: Vector


def scaled(A: sp.csc_array) -> Scaled:
    entries, (m, n) = A.tocoo(), A.shape
    row, col, logs = entries.row, entries.col, np.log2(abs(entries.data))
    row_counts, column_counts = np.bincount(row, minlength=m).clip(1), np.bincount(col, minlength=n).clip(1)
    columns = np.zeros(n)
    for _ in range(_ROUNDS):
        rows = -np.bincount(row, logs + columns[col], m) / row_counts
        columns = -np.bincount(col, logs + rows[row], n) / column_counts
    rows, columns = np.exp2(rows.round()), np.exp2(columns.round())
    return Scaled(sp.csc_array((entries.data * rows[row] * columns[col], (row, col)), (m, n)), rows, columns)


def typical_size(values: Vector) -> float:
    """The median size of those that are not zero, or 1."""
    sizes = abs(values[values != 0])
    return float(np.median(sizes)) if len(sizes) else 1.0
