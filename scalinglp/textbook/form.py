"""The paper's form of an LP, by changes of variables that leave every limit its own barrier term.

    (P)   minimise c'x,   Ax = b,   x_j >= 0 unless j is free

The columns are the LP's own, each measured from a bound; then a slack for each inequality; then a partner w
for each variable or slack with two limits, with a row x + w = width. Nothing is scaled, so an LP that is in
this form already stays as it is.
"""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from ..kernels.arrays import Indices, Mask, Vector, norm_inf
from ..problem import LinearProgram, StandardForm

# A limit is left out if it is this many times larger than all values at an optimum.
_FAR = 1e7


@dataclass(frozen=True, eq=False)
class PaperForm:
    A: sp.csc_array
    b: Vector
    c: Vector
    free: Mask
    #: The LP's point is origin + to_model @ x, and (P)'s is shift + from_model @ (the LP's point).
    origin: Vector
    to_model: sp.csc_array
    shift: Vector
    from_model: sp.csr_array
    #: The LP's row behind each row, or -1.
    rows: Indices
    #: Whose limit each column measures from: the LP's columns are numbered first, and then its rows.
    owners: Indices
    #: The LP's objective is sign * c'x + constant.
    sign: float
    constant: float

    def program(self) -> LinearProgram:
        if not self.free.any():
            return StandardForm(self.A, self.b, self.c)
        lower = np.where(self.free, -np.inf, 0.0)
        return LinearProgram(self.c, self.A, row_lower=self.b, row_upper=self.b, lower=lower)

    def model_point(self, x: Vector) -> Vector:
        return self.origin + self.to_model @ x

    def point(self, model_x: Vector) -> Vector:
        return self.shift + self.from_model @ model_x

    def model_value(self, value: float) -> float:
        return self.sign * value + self.constant

    def value(self, model_value: float) -> float:
        return self.sign * (model_value - self.constant)

    def with_columns(self, kept: Mask) -> PaperForm:
        """The others are fixed at zero."""
        return replace(
            self,
            A=self.A[:, kept],
            c=self.c[kept],
            free=self.free[kept],
            owners=self.owners[kept],
            to_model=self.to_model[:, kept],
            shift=self.shift[kept],
            from_model=self.from_model[kept],
        )

    def with_rows(self, kept: Mask) -> PaperForm:
        return replace(self, A=self.A[kept], b=self.b[kept], rows=self.rows[kept])

    def with_bounded_sum(self, weights: Vector, limit: float) -> PaperForm:
        """One more row, weights'x <= limit, and its slack."""
        row = sp.csr_array(weights[None, :])
        return replace(
            self,
            A=sp.block_array([[self.A, None], [row, sp.eye_array(1)]], format="csc"),
            b=np.append(self.b, limit),
            c=np.append(self.c, 0.0),
            free=np.append(self.free, False),
            to_model=sp.hstack([self.to_model, sp.csc_array((len(self.origin), 1))], format="csc"),
            shift=np.append(self.shift, limit - weights @ self.shift),
            from_model=sp.vstack([self.from_model, -row @ self.from_model], format="csr"),
            rows=np.append(self.rows, -1),
            owners=np.append(self.owners, -1),
        )


class BoundRows:
    """Inequalities on one free variable, which serve as its bounds. That is how cvxpy states x >= 0."""

    def __init__(self, lp: LinearProgram) -> None:
        A = lp.A.tocsr()
        is_limit = (lp.row_lower != lp.row_upper) & (np.isfinite(lp.row_lower) | np.isfinite(lp.row_upper))
        rows = np.flatnonzero(is_limit & (np.diff(A.indptr) == 1))
        columns, entries = A.indices[A.indptr[rows]], A.data[A.indptr[rows]]
        ends = np.sort([lp.row_lower[rows] / entries, lp.row_upper[rows] / entries], axis=0)
        order = np.argsort(abs(ends).min(axis=0), kind="stable")  # a limit near 0 loses the fewest digits
        order = order[(np.isinf(lp.lower) & np.isinf(lp.upper))[columns[order]]]
        chosen = order[np.unique(columns[order], return_index=True)[1]]
        self.rows, self.columns, self.entries = rows[chosen], columns[chosen], entries[chosen]
        self.lower, self.upper = lp.lower.copy(), lp.upper.copy()
        self.lower[self.columns], self.upper[self.columns] = ends[:, chosen]


def without_far_limits(lp: LinearProgram, optimum: Vector) -> LinearProgram:
    """A limit such as 1e20 stands for infinity. A centre half way to it would cost every digit."""
    far, near = _FAR * max(1.0, norm_inf(optimum), norm_inf(lp.A @ optimum)), copy(lp)
    near.lower, near.row_lower = (np.where(v < -far, -np.inf, v) for v in (lp.lower, lp.row_lower))
    near.upper, near.row_upper = (np.where(v > far, np.inf, v) for v in (lp.upper, lp.row_upper))
    return near


def paper_form(lp: LinearProgram, bounds: BoundRows) -> PaperForm:
    n = lp.shape[1]
    is_kept = np.isfinite(lp.row_lower) | np.isfinite(lp.row_upper)
    is_kept[bounds.rows] = False
    rows = np.flatnonzero(is_kept)
    A, row_lower, row_upper = lp.A.tocsr()[rows], lp.row_lower[rows], lp.row_upper[rows]

    # An inequality's sum is one more variable with bounds. Each variable v becomes x = side * (v - origin).
    is_inequality = row_lower != row_upper
    lower, upper = (
        np.append(bounds.lower, row_lower[is_inequality]),
        np.append(bounds.upper, row_upper[is_inequality]),
    )
    free, from_upper = np.isinf(lower) & np.isinf(upper), abs(upper) < abs(lower)
    origin, side = np.where(free, 0.0, np.where(from_upper, upper, lower)), np.where(from_upper, -1.0, 1.0)
    sides = sp.diags_array(side, format="csc")
    matrix = sp.hstack([A, -sp.eye_array(len(rows), format="csc")[:, is_inequality]], format="csc")
    to_variables = sides @ sp.vstack([sp.eye_array(n), A[is_inequality]], format="csr")

    boxed = np.isfinite(upper - lower) & (lower < upper)
    boxes, widths = sp.eye_array(len(side), format="csr")[boxed], (upper - lower)[boxed]
    sign, partners = 1.0 if lp.sense == "min" else -1.0, len(widths)
    to_model = sp.hstack([sides[:n], sp.csc_array((n, partners))], format="csc")
    owners = np.append(np.arange(n), n + rows[is_inequality])
    owners[bounds.columns] = n + bounds.rows
    form = PaperForm(
        A=sp.block_array([[matrix @ sides, None], [boxes, sp.eye_array(partners)]], format="csc"),
        b=np.append(np.where(is_inequality, 0.0, row_upper) - matrix @ origin, widths),
        c=sign * lp.c @ to_model + 0.0,
        free=np.append(free, np.zeros(partners, bool)),
        origin=origin[:n],
        to_model=to_model,
        shift=np.append(-side * origin, (side * np.where(from_upper, lower, upper))[boxed]),
        from_model=sp.vstack([to_variables, -boxes @ to_variables], format="csr"),
        rows=np.append(rows, np.full(partners, -1)),
        owners=np.append(owners, owners[boxed]),
        sign=sign,
        constant=float(lp.c @ origin[:n]) + lp.offset,
    )
    return form.with_columns(np.append(lower < upper, np.ones(partners, bool)))


def model_prices(lp: LinearProgram, bounds: BoundRows, form: PaperForm, y: Vector) -> Vector:
    """The LP's shadow prices for (P)'s y. A row that became a bound takes its variable's reduced cost."""
    prices = np.zeros(lp.shape[0] + 1)
    prices[form.rows] = form.sign * y
    prices = prices[:-1]
    prices[bounds.rows] = (lp.c - prices @ lp.A)[bounds.columns] / bounds.entries
    return prices + 0.0
