"""The minimiser of c'x / mu - sum ln x_j on Ax = b, by Newton's method on its optimality conditions.

Ax = b,   A'y + s = c / mu,   x_j s_j = 1,   and s_j = 0 where x_j is free
"""

from __future__ import annotations

import numpy as np

from ..kernels.arrays import Mask, Vector, median_size, norm_inf
from .projection import CarefulProjection
from .scaling import ScaledForm
from .separate import SeparateSolves

_MOST_STEPS = 150
# A point that has grown this many times is running off along a ray.
_RUNAWAY = 1e15
_STEP_FRACTION = 0.9
# Convergence is quadratic, so after a step of this relative size only rounding errors are left.
_CENTRED = 1e-6
# Below this size, steps that no longer halve are rounding errors too.
_NEARLY_CENTRED = 1e-2
# Near the centre a step must meet the rows to this share of x, since the iterates keep the start's errors.
# Before that, its errors need only be smaller than the least variable.
_ROW_ACCURACY = 1e-12
# A free variable is weighted as if it had a bound this many times its own size away. The second is for where
# it is an unknown of the factor.
_FREE_REACH = 100.0
_FREE_REACH_IN_FACTOR = 1e6
# A free variable below this share of the others' size is rounding error.
_ROUNDING = 1e-14
# A variable that falls below this share of the size that b suggests has no room. Nor has one below the
# second share that is still falling at the third rate.
_COLLAPSED = 1e-14
_COLLAPSING = 1e-10
_FALLING = 0.25


class NoInteriorError(Exception):
    """To meet the rows, Newton's method drives some variables to zero."""

    def __init__(self, x: Vector, has_no_room: Mask) -> None:
        super().__init__("the region has no interior")
        self.x = x
        self.has_no_room = has_no_room


def centre(form: ScaledForm, mu: float, start: Vector, solves: SeparateSolves) -> tuple[Vector, int]:
    """The point of (P), and the steps taken. `start` must be positive, and need not meet the rows.

    Raises NoInteriorError, or ArithmeticError if it finds no minimum, or time runs out.
    """
    # The projection wants the free variables first.
    order = np.argsort(~form.free, kind="stable")
    places = np.argsort(order)
    free = int(np.count_nonzero(form.free))
    A = form.A[:, order] if free else form.A
    A_transposed = A.T
    c = form.c[order] / mu
    projection = CarefulProjection(A, free, solves)
    reach = _FREE_REACH_IN_FACTOR if projection.factors_columns else _FREE_REACH

    x = (start / form.columns)[order]
    y = np.zeros(len(form.b))
    s = 1 / x[free:]
    too_large = _RUNAWAY * (norm_inf(x) + form.x_size)
    last_change = np.inf
    for steps in range(1, _MOST_STEPS + 1):
        if solves.clock.is_up() or not norm_inf(x) < too_large:
            break
        free_sizes = abs(x[:free]) + (median_size(x[free:], 1.0) if free else 0.0)

        # -(S / X) dx + A'dy = c - A'y - 1 / x,   A dx = b - Ax
        D = np.append((reach * free_sizes) ** -2.0, s / x[free:])
        gradient = c - A_transposed @ y
        gradient[free:] -= 1 / x[free:]
        allowed = _ROW_ACCURACY * max(norm_inf(x), form.x_size)
        if last_change >= 1:
            allowed = max(allowed, x[free:].min(initial=np.inf))
        dx, dy = projection.solved(D, gradient, form.b - A @ x, allowed)

        # dx / x + ds / s = 1 / (x s) - 1
        x_change = dx[free:] / x[free:]
        s_change = 1 / (x[free:] * s) - 1 - x_change
        dual_step = _step(s_change)
        x = x + _step(x_change) * dx
        y = y + dual_step * dy
        s = s * (1 + dual_step * s_change)

        is_falling = x_change < -_FALLING
        if (is_falling & (x[free:] < _COLLAPSED * form.x_size)).any():
            has_no_room = np.append(np.zeros(free, bool), is_falling & (x[free:] < _COLLAPSING * form.x_size))
            raise NoInteriorError(form.columns * x[places], has_no_room[places])

        change = max(norm_inf(x_change), norm_inf(s_change), norm_inf(dx[:free] / free_sizes))
        if change <= _CENTRED or last_change / 2 < change <= _NEARLY_CENTRED:
            # A free variable that the rows hold at zero must be exactly zero, or those rows are not met.
            x[:free][abs(x[:free]) <= _ROUNDING * median_size(x[free:], 1.0)] = 0.0
            return form.columns * x[places], steps
        last_change = change
    solves.clock.reraise()
    raise ArithmeticError("no minimum was found")


def _step(relative_change: Vector) -> float:
    """Newton's whole step, unless that goes more than a share of the way to the boundary."""
    return _STEP_FRACTION / max(_STEP_FRACTION, -relative_change.min(initial=0.0))
