"""Starting points. None is feasible; each is well inside its bounds, and about as large as a solution."""

from __future__ import annotations

import numpy as np

from ..arrays import Vector, dot, largest, smallest
from ..linalg.projection import Projection
from ..reductions.standard_form import Form
from .tune import T

# A free variable is weighted as if it had a bound this many times its own size away.
_FREE_REACH = T("KF", 30)
SH = T("SH", 1.5)
BOX = T("BOX", 1)
PS = T("PS", 1)
FM = T("FM", 0)


def free_diagonal(x: Vector, free: int) -> Vector:
    """What stands in for x^-2 on the free variables, which have no barrier term.

    Zero would be exact, but makes the normal equations singular. This is a proximal term instead: it
    shortens their moves a little, and leaves the solution alone.
    """
    typical = FM * x[free:].sum() / max(len(x) - free, 1) + 1.0
    return (_FREE_REACH * (abs(x[:free]) + typical)) ** -2.0


def least_squares_point(form: Form, projection: Projection) -> tuple[Vector, Vector, Vector]:
    """The shortest x with Ax = b, and the y with the shortest reduced costs z."""
    m, n = len(form.b), len(form.c)
    D = np.ones(n)
    D[: form.free] = 1e-4
    projection.factor(D)
    x, _ = projection.solve(np.zeros(n), form.b)
    negated, y = projection.solve(form.c, np.zeros(m))
    return x, y, -negated[form.free :]


def primal_dual_start(form: Form, projection: Projection, caution: int) -> tuple[Vector, Vector, Vector]:
    """Mehrotra's start: shift the least-squares point until it is positive and roughly centred."""
    x, y, z = least_squares_point(form, projection)
    bounded = x[form.free :]
    if len(z):
        bounded += max(-SH * smallest(bounded), 1e-2)
        z += max(-SH * smallest(z), 1e-2)
        product = 0.5 * dot(bounded, z)
        x_shift, z_shift = product / z.sum(), product / bounded.sum()
        bounded += x_shift
        z += z_shift
        bounded *= 100.0**caution
        z *= 100.0**caution
    return x, y, z


def primal_start(form: Form, projection: Projection, caution: int) -> tuple[Vector, Vector]:
    x, y, z = primal_dual_start(form, projection, 0)
    x[form.free :] *= PS * 30.0**caution
    if form.boxed and BOX:
        k = form.boxed
        fit = form.b[-k:] / (x[-2 * k : -k] + x[-k:])
        x[-2 * k : -k] *= fit
        x[-k:] *= fit
    return x, y
