"""The final projection onto the optimal face.

Near the end an iterate shows which variables vanish. Setting those to zero, and the reduced costs of
the others too, by the shortest scaled moves, gives a pair that is optimal to rounding if the guess is right.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Vector, where
from ..linalg.projection import Projection
from ..reductions.standard_form import Form
from .iterate import Iterate
from .tune import T

_ACCURACY = 1e-8
# How much stiffer than its size alone makes it a vanishing variable is held.
_STIFFNESS = T("STIFF", 1e10)


def project_onto_face(form: Form, projection: Projection, iterate: Iterate) -> Iterate:
    free, x = form.free, iterate.x
    vanishing = free + where(x[free:] < T("FK", 100) * iterate.z)
    sizes = abs(x)
    sizes[:free] += 1.0
    D = sizes ** -T("FP", 1)
    D[vanishing] = _STIFFNESS * sizes[vanishing] ** -2.0
    projection.factor(D)

    x = x.copy()
    x[vanishing] = 0.0
    x += projection.solve(np.zeros(len(x)), form.b - form.A @ x, _ACCURACY)[0]
    x[vanishing] = 0.0
    np.maximum(x[free:], 0.0, out=x[free:])

    unwanted = form.c - form.At @ iterate.y
    unwanted[vanishing] = 0.0
    y = iterate.y + projection.solve(unwanted, np.zeros(len(form.b)), _ACCURACY)[1]
    residual = form.c - form.At @ y
    z = np.zeros(len(x))
    z[vanishing] = np.maximum(residual[vanishing], 0.0)
    return Iterate(x, y, z[free:], form.b - form.A @ x, residual - z)
