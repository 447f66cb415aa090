"""The minimiser of c'x - sum ln x_j on Ax = b, by Newton's method on its optimality conditions:

Ax = b,   A'y + s = c,   x_j s_j = 1,   and s_j = 0 where x_j is free
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ..arrays import Mask, Vector, largest
from .scaling import scaled, typical_size

_MOST_STEPS = 200
# Convergence is quadratic, so after a step of this relative size only rounding errors are left.
_CENTRED = 1e-6
_STEP_FRACTION = 0.9


def centre(
    A: sp.csc_array, b: Vector, c: Vector, free: Mask, x: Vector, on_step: Callable[[], None]
) -> Vector:
    """`x` must be positive, and need not meet the rows."""
    order, k = np.argsort(~free, kind="stable"), np.count_nonzero(free)
    A, row_scales, scales = scaled(A[:, order])
    b, c, x = row_scales * b, scales * c[order], x[order] / scales
    y, s = np.zeros(len(b)), 1 / x[k:]
    for _ in range(_MOST_STEPS):
        on_step()
        g = c - y @ A
        g[k:] -= 1 / x[k:]
        dx, dy = _newton(
            A, np.append((100 * (abs(x[:k]) + typical_size(x))) ** -2.0, s / x[k:]), g, b - A @ x
        )
        x_change = dx[k:] / x[k:]
        s_change = 1 / (x[k:] * s) - 1 - x_change
        x, y, s = x + _step(x_change) * dx, y + _step(s_change) * dy, s * (1 + _step(s_change) * s_change)
        if max(largest(x_change), largest(s_change)) <= _CENTRED:
            break
    return (scales * x)[np.argsort(order)]


def _newton(A: sp.csc_array, D: Vector, g: Vector, r: Vector) -> tuple[Vector, Vector]:
    """-D dx + A'dy = g,   A dx = r"""
    X = D**-0.5
    M = A * X
    rows = 1 / np.sqrt((M * M).sum(axis=1))
    M = sp.diags_array(rows) @ M
    system = sp.block_array([[-sp.eye_array(len(X)), M.T], [M, 1e-15 * sp.eye_array(len(r))]], format="csc")
    solution = splu(system, "MMD_AT_PLUS_A", 1e-3).solve(np.append(X * g, rows * r))
    return X * solution[: len(X)], rows * solution[len(X) :]


def _step(relative_change: Vector) -> float:
    return _STEP_FRACTION / max(_STEP_FRACTION, -relative_change.min(initial=0.0))
