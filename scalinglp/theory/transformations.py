"""The paper's reformulations of (P), with every row and column written out."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from ..problem import LinearProgram, StandardForm, as_matrix, as_vector
from .conical import ConicalForm
from .inputs import data_of, dummy_count, require_nonzero

# An entry that has shrunk to this share of its size has cancelled.
_CANCELLED = 1e-15


def with_dummy_variables(
    lp: LinearProgram, p: int, *, F: Any = None, w: ArrayLike | None = None, free: bool = False
) -> LinearProgram:
    """(EVP), as in (4): p more variables, and p more rows that fix them at e.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        In the form (P).
    p : int
        The number of dummy variables.
    F : array_like, optional
    w : array_like, optional
        A nonsingular matrix and a positive vector, for the rows F (dummy variables) = F w instead.
    free : bool, default False
        Whether the dummy variables are free, and not nonnegative.

    Returns
    -------
    LinearProgram
        A StandardForm unless some variable is free. The point that corresponds to x is (x, w).

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> lp = StandardForm([[1, 1]], [2], [1, 0])
    >>> theory.with_dummy_variables(lp, 3).shape
    (4, 5)
    """
    A, b, c, was_free = data_of(lp)
    p = dummy_count(p)
    values = np.ones(p) if w is None else as_vector("w", w, finite=True)
    if len(values) != p:
        raise ValueError(f"w has {len(values)} entries, but p = {p}")
    if (values <= 0).any():
        raise ValueError(f"w[{values.argmin()}] = {values.min():.12g} must be above 0")
    rows = sp.diags_array(np.ones(p)) if F is None else as_matrix("F", F)
    if rows.shape != (p, p):
        raise ValueError(f"F has shape {rows.shape}, but p = {p}")
    if F is not None and np.linalg.matrix_rank(rows.toarray()) < p:
        raise ValueError("F is singular, so it does not fix the dummy variables")
    matrix = sp.block_diag([sp.csc_array(A), rows])
    b = np.append(b, rows @ values)
    c = np.append(c, np.zeros(p))
    is_free = np.append(was_free, np.full(p, free))
    if not is_free.any():
        return StandardForm(matrix, b, c)
    return LinearProgram(c, matrix, row_lower=b, row_upper=b, lower=np.where(is_free, -np.inf, 0.0))


def gonzaga_form(lp: LinearProgram, i: int | None = None) -> ConicalForm:
    """Gonzaga's conical form, in the same x.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        In the form (P).
    i : int, optional
        The row that normalises. By default, that with the largest |b_i|.

    Returns
    -------
    ConicalForm

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> lp = StandardForm([[1, 1]], [2], [1, 0])
    >>> theory.gonzaga_form(lp).g.tolist()
    [0.5, 0.5]
    """
    A, b, c, free = data_of(lp)
    require_nonzero(b)
    if i is None:
        i = int(abs(b).argmax())
    if isinstance(i, bool) or not isinstance(i, int | np.integer) or not -len(b) <= i < len(b):
        raise ValueError(f"i must be a row from 0 to {len(b) - 1}, not {i!r}")
    if b[i] == 0:
        raise ValueError(f"row {i} cannot normalise, since b[{i}] = 0; row {abs(b).argmax()} can")
    g = A[i] / b[i]
    rows = A - np.outer(b, g)
    # A multiple of row i cancels, and its rounding errors must not pass for a constraint.
    rows[abs(rows) <= _CANCELLED * abs(A)] = 0.0
    return ConicalForm(np.delete(rows, i, axis=0), g, c, free=np.flatnonzero(free).tolist())


def extra_variable_form(lp: LinearProgram, *, free: bool = False) -> ConicalForm:
    """The conical form of Anstreicher and others, in (x, 1).

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        In the form (P).
    free : bool, default False
        Whether the extra variable is free.

    Returns
    -------
    ConicalForm

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> lp = StandardForm([[1, 1]], [2], [1, 0])
    >>> theory.extra_variable_form(lp).A.tolist()
    [[1.0, 1.0, -2.0]]
    """
    A, b, c, was_free = data_of(lp)
    return ConicalForm(
        np.column_stack([A, -b]),
        np.append(np.zeros(len(c)), 1.0),
        np.append(c, 0.0),
        free=np.flatnonzero(np.append(was_free, free)).tolist(),
    )
