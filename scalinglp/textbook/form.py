"""The paper's form of an LP, by changes of variables that leave every limit its own barrier term.

    (P)   minimise c'x,   Ax = b,   x_j >= 0 unless j is free

The columns are the LP's own, each measured from a bound; then a slack for each inequality; then a partner w
for each variable or slack with two limits, with a row x + w = width. Nothing is scaled, so an LP that is in
this form already stays as it is.
"""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..kernels.arrays import Indices, Mask, Vector, norm_inf
from ..problem import LinearProgram, StandardForm

# A limit stands for infinity if it is this many times larger than all the values at a point of interest.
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

    @property
    def is_boxed(self) -> Mask:
        """The variables with a partner, and their partners."""
        return np.bincount(self.owners + 1)[self.owners + 1] > 1

    def with_columns(self, kept: Mask) -> PaperForm:
        """The others are fixed at zero."""
        if kept.all():
            return self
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
        if kept.all():
            return self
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
        has_limit = np.isfinite(lp.row_lower) | np.isfinite(lp.row_upper)
        is_inequality = has_limit & (lp.row_lower != lp.row_upper)
        rows = np.flatnonzero(is_inequality & (np.diff(A.indptr) == 1))
        columns = A.indices[A.indptr[rows]]
        entries = A.data[A.indptr[rows]]
        lower, upper = np.sort([lp.row_lower[rows] / entries, lp.row_upper[rows] / entries], axis=0)

        # Each free variable takes the row whose limit is nearest to 0, which loses the fewest digits.
        order = np.argsort(np.minimum(abs(lower), abs(upper)), kind="stable")
        is_free = np.isinf(lp.lower) & np.isinf(lp.upper)
        order = order[is_free[columns[order]]]
        _, firsts = np.unique(columns[order], return_index=True)
        chosen = order[firsts]

        self.rows = rows[chosen]
        self.columns = columns[chosen]
        self.entries = entries[chosen]
        #: The bounds of all the LP's variables.
        self.lower = lp.lower.copy()
        self.upper = lp.upper.copy()
        self.lower[self.columns] = lower[chosen]
        self.upper[self.columns] = upper[chosen]


def without_far_limits(lp: LinearProgram, point: Vector) -> tuple[LinearProgram, int]:
    """The LP without limits such as 1e20, and their number. A centre half way to one has no digits."""
    far = _FAR * max(1.0, norm_inf(point), norm_inf(lp.A @ point))
    near = copy(lp)
    count = 0
    for name, infinity in (
        ("lower", -np.inf),
        ("row_lower", -np.inf),
        ("upper", np.inf),
        ("row_upper", np.inf),
    ):
        limits = getattr(lp, name)
        is_far = np.isfinite(limits) & (np.sign(infinity) * limits > far)
        setattr(near, name, np.where(is_far, infinity, limits))
        count += int(is_far.sum())
    return near, count


class _Block(NamedTuple):
    """Some entries of a sparse matrix."""

    rows: Indices
    columns: Indices
    values: Vector


def paper_form(lp: LinearProgram, bounds: BoundRows) -> PaperForm:
    is_kept = np.isfinite(lp.row_lower) | np.isfinite(lp.row_upper)
    is_kept[bounds.rows] = False
    rows = np.flatnonzero(is_kept)
    A = lp.A.tocsr()[rows]
    m, n = A.shape

    # The sum of an inequality is one more variable, with the row's limits for its bounds.
    is_inequality = lp.row_lower[rows] != lp.row_upper[rows]
    inequalities = np.flatnonzero(is_inequality)
    lower = np.append(bounds.lower, lp.row_lower[rows[inequalities]])
    upper = np.append(bounds.upper, lp.row_upper[rows[inequalities]])
    owners = np.append(np.arange(n), n + rows[inequalities])
    owners[bounds.columns] = n + bounds.rows

    # Each variable v becomes x = side * (v - origin), measured from the bound that is nearer to 0.
    free = np.isinf(lower) & np.isinf(upper)
    is_from_upper = abs(upper) < abs(lower)
    side = np.where(is_from_upper, -1.0, 1.0)
    origin = np.where(free, 0.0, np.where(is_from_upper, upper, lower))
    far_bound = np.where(is_from_upper, lower, upper)
    b = np.where(is_inequality, 0.0, lp.row_upper[rows]) - A @ origin[:n]
    b[inequalities] += origin[n:]

    # A variable with two bounds gets a partner w, and a row x + w = width.
    boxed = np.flatnonzero(np.isfinite(upper - lower) & (lower < upper))
    box_rows = m + np.arange(len(boxed))
    partners = len(side) + np.arange(len(boxed))
    columns = len(side) + len(boxed)

    entries = A.tocoo()
    matrix = _assembled(
        (m + len(boxed), columns),
        _Block(entries.row, entries.col, entries.data * side[entries.col]),
        _Block(inequalities, np.arange(n, len(side)), -side[n:]),
        _Block(box_rows, boxed, np.ones(len(boxed))),
        _Block(box_rows, partners, np.ones(len(boxed))),
    )
    to_model = _assembled((n, columns), _Block(np.arange(n), np.arange(n), side[:n]))
    to_variables = sp.vstack([sp.eye_array(n, format="csr"), A[inequalities]], format="csr")
    sources = np.append(np.arange(len(side)), boxed)
    signs = np.append(side, -side[boxed])
    from_variables = _assembled((columns, len(side)), _Block(np.arange(columns), sources, signs))

    sign = 1.0 if lp.sense == "min" else -1.0
    form = PaperForm(
        A=matrix,
        b=np.append(b, (upper - lower)[boxed]),
        c=np.append(sign * side[:n] * lp.c, np.zeros(columns - n)) + 0.0,
        free=free[sources],
        origin=origin[:n],
        to_model=to_model,
        shift=-signs * np.append(origin, far_bound[boxed]),
        from_model=from_variables.tocsr() @ to_variables,
        rows=np.append(rows, np.full(len(boxed), -1)),
        owners=owners[sources],
        sign=sign,
        constant=float(lp.c @ origin[:n]) + lp.offset,
    )
    # A fixed variable stays at its origin.
    return form.with_columns((lower < upper)[sources])


def _assembled(shape: tuple[int, int], *blocks: _Block) -> sp.csc_array:
    rows, columns, values = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    return sp.csc_array((values, (rows, columns)), shape)


def model_prices(lp: LinearProgram, bounds: BoundRows, form: PaperForm, y: Vector) -> Vector:
    """The LP's shadow prices for (P)'s y. A row that became a bound takes its variable's reduced cost."""
    is_the_lps = form.rows >= 0
    prices = np.zeros(lp.shape[0])
    prices[form.rows[is_the_lps]] = form.sign * y[is_the_lps]
    reduced_costs = lp.c - prices @ lp.A
    prices[bounds.rows] = reduced_costs[bounds.columns] / bounds.entries
    return prices + 0.0
