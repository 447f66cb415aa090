"""The minimiser of c'x - sum ln x_j on Ax = b, by Newton's method on its optimality conditions:

Ax = b,   A'y + s = c,   x_j s_j = 1,   and s_j = 0 where x_j is free
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ..kernels.arrays import Mask, Vector, norm_inf
from ..kernels.clock import Clock
from .projection import ACCURACY, projection_for
from .scaling import scaled, typical_size

_MOST_STEPS, _RUNAWAY = 150, 1e15
# Convergence is quadratic, so after a step of this relative size only rounding errors are left.
# Below the second size, steps that stop shrinking are rounding errors too.
_CENTRED, _NEARLY_CENTRED = 1e-6, 1e-2
_STEP_FRACTION = 0.9
_ROUGH, _MOST_PATIENCE = 1e-12, 100
# A free variable is weighted as if it had a bound this many times its own size away.
_FREE_REACH, _FREE_REACH_IN_FACTOR = 100.0, 1e6


def centre(
    A: sp.csc_array, b: Vector, c: Vector, free: Mask, x: Vector, clock: Clock, memory_limit: float | None
) -> tuple[Vector, int]:
    """The point, and the steps taken. `x` must be positive, and need not meet the rows.

    Raises ArithmeticError if it finds no minimum, or time runs out.
    """
    order, k = np.argsort(~free, kind="stable"), int(np.count_nonzero(free))
    A, row_scales, scales = scaled(A[:, order])
    b, c, x = row_scales * b, scales * c[order], x[order] / scales
    projection = projection_for(A, k, clock, memory_limit)
    reach = _FREE_REACH_IN_FACTOR if projection.system.factors_columns else _FREE_REACH
    first_size = norm_inf(x) + typical_size(b)
    y, s, steps, change = np.zeros(len(b)), 1 / x[k:], 0, np.inf
    last_change = np.inf
    while not (change <= _CENTRED or 0.5 * last_change < change <= _NEARLY_CENTRED):
        if steps == _MOST_STEPS or not norm_inf(x) < _RUNAWAY * first_size:
            raise ArithmeticError("there is no minimum")
        if clock.is_up():
            clock.reraise()
            raise ArithmeticError("time is up")
        sizes = abs(x[:k]) + typical_size(x[k:])
        projection.factor_for(np.append((reach * sizes) ** -2.0, s / x[k:]))
        dx, dy = projection.solved(c - y @ A - np.append(np.zeros(k), 1 / x[k:]), b - A @ x, ACCURACY)
        if change < 1 and norm_inf(A @ (x + dx) - b) > _ROUGH * norm_inf(x):
            # Near the centre the rows must be met, and those of a thin region take long to refine.
            projection.meter.patience = _MOST_PATIENCE
        x_change = dx[k:] / x[k:]
        s_change = 1 / (x[k:] * s) - 1 - x_change
        x, y, s = x + _step(x_change) * dx, y + _step(s_change) * dy, s * (1 + _step(s_change) * s_change)
        last_change = change
        change, steps = max(norm_inf(x_change), norm_inf(s_change), norm_inf(dx[:k] / sizes)), steps + 1
    # A free variable that the rows hold at zero must be exactly there, or it is all of its row's terms.
    x[:k][abs(x[:k]) <= 1e-14 * typical_size(x[k:])] = 0.0
    return (scales * x)[np.argsort(order)], steps


def _step(relative_change: Vector) -> float:
    return _STEP_FRACTION / max(_STEP_FRACTION, -relative_change.min(initial=0.0))
