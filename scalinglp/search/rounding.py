"""Choosing the last digits of x and y, where a row's price is so high that even rounding errors count.

A weight of 1e9 on the second differences of x is the usual case: a rounded line has tiny kinks.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse.linalg import spsolve_triangular

from ..checks.certificates import Checker
from ..forms.general import GeneralForm
from ..kernels.arrays import Vector, marks, norm_inf, where
from ..kernels.compensated import EPSILON
from .outcome import MeasuredPoint, measured

# A row is highly priced if |y_i| times its terms is within this factor of the greatest.
_HIGH_SHARE = 1e-3


def best_rounding(checker: Checker, point: MeasuredPoint, tol: float) -> MeasuredPoint:
    """The point, or one that differs from it by rounding errors and is nearer to a proof."""
    candidates = [point]
    if tol < point.errors.gap < point.errors.rounding:
        candidates.append(measured(checker, _rounded_onto_rows(checker.model, point.x, point.y), point.y))
    if point.errors.dual > tol:  # prices that are rounding errors of the largest
        y = np.where(abs(point.y) < EPSILON * norm_inf(point.y), 0.0, point.y)
        candidates += [measured(checker, candidate.x, y) for candidate in candidates]
    return min(candidates, key=lambda candidate: candidate.errors.worst)


def _rounded_onto_rows(model: GeneralForm, x: Vector, y: Vector) -> Vector:
    """Put the variables of the highly priced rows on one grid, and solve each row for its last one.

    With small whole coefficients that arithmetic is exact. With others it gains nothing, and the proof tells.
    """
    A, m = model.A, model.A.shape[0]
    priced = abs(y) * A.row_sums(x)[1]
    movable = (model.lower < x) & (x < model.upper) & (abs(model.c) < _HIGH_SHARE * norm_inf(y))
    chosen = A.select((priced > _HIGH_SHARE * norm_inf(priced))[A.row] & movable[A.col])
    if not len(chosen.val):
        return x
    x, grid = x.copy(), 2 * np.spacing(norm_inf(x[chosen.col]))
    x[chosen.col] = np.rint(x[chosen.col] / grid) * grid
    last_column = np.zeros(m, np.intp)
    last_column[chosen.row] = chosen.col
    rows = where(marks(chosen.row, m))
    cols, first = np.unique(last_column[rows], return_index=True)
    rows = rows[first]
    shortfall = np.where(y > 0, model.row_lower, model.row_upper)[rows] - A.times(x)[rows]
    x[cols] += spsolve_triangular(chosen.to_csc().tocsr()[rows][:, cols], shortfall)
    return x
