"""The remedy of choosing the last digits of x, where prices are so high that rounding errors count.

A weight of 1e9 on the second differences of x is the usual case: a rounded line has tiny kinks.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse.linalg import spsolve_triangular

from ..forms.general import GeneralForm
from ..kernels.arrays import Vector, marks, norm_inf, where
from ..result import Status
from .driver import Search
from .outcome import Outcome, measured

# A row is highly priced if |y_i| times its terms is within this factor of the greatest.
_HIGH_SHARE = 1e-3


def is_gap_rounding(search: Search) -> bool:
    errors = search.failed_point.errors
    return search.tol < errors.gap < errors.rounding


def choose_last_digits(search: Search) -> Outcome | None:
    """Try an x that differs from the one that failed only by rounding errors."""
    x, y, errors = search.failed_point
    point = measured(search.checker, _rounded_onto_rows(search.checker.model, x, y), y)
    if point.errors.prove_optimum(search.tol):
        return Outcome(Status.OPTIMAL, *point)
    search.remember(point)
    if point.errors.worst < errors.worst:
        search.failed_point = point
    return None


def _rounded_onto_rows(model: GeneralForm, x: Vector, y: Vector) -> Vector:
    """Put the variables of the highly priced rows on one grid, and solve each row for its last one.

    With small whole coefficients that arithmetic is exact. With others it gains nothing, and the proof tells.
    """
    A = model.A
    m, _ = A.shape
    _, row_sizes = A.row_sums(x)
    priced = abs(y) * row_sizes
    is_highly_priced = priced > _HIGH_SHARE * norm_inf(priced)
    is_movable = (model.lower < x) & (x < model.upper) & (abs(model.c) < _HIGH_SHARE * norm_inf(y))
    chosen = A.select(is_highly_priced[A.row] & is_movable[A.col])
    if not len(chosen.val):
        return x

    x = x.copy()
    grid = 2 * np.spacing(norm_inf(x[chosen.col]))
    x[chosen.col] = np.rint(x[chosen.col] / grid) * grid

    # With one row for each last column, in the order of those columns, the system is lower triangular.
    last_column = np.zeros(m, np.intp)
    last_column[chosen.row] = chosen.col
    rows = where(marks(chosen.row, m))
    columns, first = np.unique(last_column[rows], return_index=True)
    rows = rows[first]
    triangle = chosen.to_csc().tocsr()[rows][:, columns]
    priced_limits = np.where(y > 0, model.row_lower, model.row_upper)
    shortfall = (priced_limits - A.times(x))[rows]
    x[columns] += spsolve_triangular(triangle, shortfall)
    return x
