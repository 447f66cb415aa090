"""An LP's arrays as a cvxpy problem, for `LinearProgram.to_cvxpy`."""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from .kernels.arrays import Vector

_Limits = tuple[Vector, Vector]


def cvxpy_problem(
    c: Vector, offset: float, sense: str, A: sp.csc_array, row_limits: _Limits, bounds: _Limits
) -> cp.Problem:
    """One variable `x`. The constraints are the rows' ==, >= and <=, then the bounds', less the empty."""
    n = len(c)
    if n == 0:
        raise ValueError("the LP has no columns, and a cvxpy variable needs at least one entry")
    x = cp.Variable(n, name="x")
    # Bounds are constraints, since the `bounds` attribute has no duals and refuses crossed limits.
    constraints = [
        *_within(A.tocsr(), x, *row_limits),
        *_within(sp.eye_array(n, format="csr"), x, *bounds),
    ]
    goal = cp.Minimize if sense == "min" else cp.Maximize
    return cp.Problem(goal(c.copy() @ x + offset), constraints)


def _within(rows: sp.csr_array, x: cp.Variable, lower: Vector, upper: Vector) -> list[Any]:
    constraints = []
    # Few solvers take a limit of +inf from below or -inf from above, so it becomes 0 >= 1.
    hopeless = (lower == np.inf) | (upper == -np.inf)
    if hopeless.any():
        rows = sp.diags_array(np.where(hopeless, 0.0, 1.0), format="csr") @ rows
        lower = np.where(hopeless, 1.0, lower)
        upper = np.where(hopeless, np.inf, upper)
    equal = lower == upper
    if equal.any():
        constraints.append(rows[equal] @ x == lower[equal])
    if (limited := ~equal & (lower > -np.inf)).any():
        constraints.append(rows[limited] @ x >= lower[limited])
    if (limited := ~equal & (upper < np.inf)).any():
        constraints.append(rows[limited] @ x <= upper[limited])
    return constraints
