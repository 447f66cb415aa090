"""Scales for the preparation's own work. They do not enter (P), since the paper's methods ignore them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..kernels.arrays import Vector, median_size
from .form import PaperForm

_ROUNDS = 4


class Scaled(NamedTuple):
    """diag(rows) A diag(columns), with powers of two that bring each line's geometric mean near 1."""

    A: sp.csc_array
    rows: Vector
    columns: Vector


def scaled(A: sp.csc_array) -> Scaled:
    m, n = A.shape
    row_of = A.indices
    column_of = np.repeat(np.arange(n), np.diff(A.indptr))
    logs = np.log2(abs(A.data))
    row_counts = np.bincount(row_of, minlength=m).clip(1)
    column_counts = np.bincount(column_of, minlength=n).clip(1)
    column_logs = np.zeros(n)
    for _ in range(_ROUNDS):
        row_logs = -np.bincount(row_of, logs + column_logs[column_of], m) / row_counts
        column_logs = -np.bincount(column_of, logs + row_logs[row_of], n) / column_counts
    rows = np.exp2(row_logs.round())
    columns = np.exp2(column_logs.round())
    values = A.data * rows[row_of] * columns[column_of]
    return Scaled(sp.csc_array((values, A.indices.copy(), A.indptr.copy()), (m, n)), rows, columns)


class ScaledForm:
    """(P) with its matrix scaled. A point x of (P) is x / columns here."""

    def __init__(self, form: PaperForm) -> None:
        self.A, self.rows, self.columns = scaled(form.A)
        self.b = self.rows * form.b
        self.c = self.columns * form.c
        self.free = form.free
        #: The size that b leads one to expect of a variable.
        self.x_size = median_size(self.b, 1.0)
