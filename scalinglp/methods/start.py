"""Starting points. None is feasible; each is well inside its bounds, and about as large as a solution.

A start that is too small jams against the boundary, so each level of caution makes it larger.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Vector, dot, smallest
from ..linalg.projection import Projection
from ..reductions.standard_form import Form

_GROWTH_PER_CAUTION = 50.0


def _shifted_least_squares(form: Form, projection: Projection) -> tuple[Vector, Vector, Vector]:
    """Mehrotra's start: the shortest x and reduced costs z, shifted until positive and roughly centred."""
    m, n = len(form.b), len(form.c)
    D = np.ones(n)
    D[: form.free] = 0.1 * projection.free_diagonal(np.zeros(n))
    projection.factor(D)
    x, _ = projection.solve(np.zeros(n), form.b)
    negated, y = projection.solve(form.c, np.zeros(m))
    bounded, z = x[form.free :], -negated[form.free :]
    if len(z):
        bounded += max(-1.5 * smallest(bounded), 1e-2)
        z += max(-1.5 * smallest(z), 1e-2)
        product = 0.5 * dot(bounded, z)
        x_shift, z_shift = product / z.sum(), product / bounded.sum()
        bounded += x_shift
        z += z_shift
    return x, y, z


def primal_dual_start(form: Form, projection: Projection, caution: int) -> tuple[Vector, Vector, Vector]:
    x, y, z = _shifted_least_squares(form, projection)
    x[form.free :] *= _GROWTH_PER_CAUTION**caution
    return x, y, z * _GROWTH_PER_CAUTION**caution


def primal_start(form: Form, projection: Projection, caution: int) -> tuple[Vector, Vector]:
    x, y, _ = primal_dual_start(form, projection, caution)
    if k := form.boxed:
        fit = form.b[-k:] / (x[-2 * k : -k] + x[-k:])
        x[-2 * k : -k] *= fit
        x[-k:] *= fit
    return x, y
