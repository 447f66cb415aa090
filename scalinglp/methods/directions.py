"""The paper's directions at a point, from one factorisation of N = A X^2 A'.

    u = N^-1 A X^2 c     d_aff = -X^2 (c - A'u)     (3)
    v = N^-1 b           d_cen = x - X^2 A'v        (14)

Away from Ax = b there is a third: the shortest scaled move that removes the residual.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Vector
from ..linalg.projection import Projection
from ..reductions.standard_form import Form
from .iterate import Iterate, needed_accuracy
from .start import free_diagonal
from .tune import T

_ACCURACY = T("PACC", 1e-9)


class Direction(NamedTuple):
    x: Vector
    #: The multipliers that come with it: u for d_aff, and -v for d_cen.
    y: Vector
    #: X^-1 times its part on the bounded variables.
    scaled: Vector

    def plus(self, weight: float, other: Direction) -> Direction:
        return Direction(
            self.x + weight * other.x, self.y + weight * other.y, self.scaled + weight * other.scaled
        )


class Directions:
    """Factors at x. Each direction is then one solve, so take them all before the next factorisation."""

    def __init__(self, form: Form, projection: Projection, x: Vector, exact: bool = False) -> None:
        self._form, self._projection, self.x = form, projection, x
        self.residual = form.b - form.A @ x
        self._inverse = 1.0 / x[form.free :]
        D = self._inverse**2
        if form.free:
            D = np.concatenate([free_diagonal(x, form.free) * (1e-6 if exact else 1.0), D])
        self._accuracy = 1e-13 if exact else needed_accuracy(x, form.free)
        self._final = self._accuracy
        if not exact and T("COMB", 1) < 2:
            self._accuracy = None
        projection.factor(D)

    def affine(self, y: Vector) -> Direction:
        """Any y will do. Near u it is best, since projecting c - A'y then loses fewer digits than c."""
        form = self._form
        direction = self._solve(form.c - form.At @ y, np.zeros(len(y)))
        return direction._replace(y=y + direction.y)

    def centering(self, pull: Vector | float = 1.0) -> Direction:
        g = np.zeros(len(self.x))
        g[self._form.free :] = -pull * self._inverse
        return self._solve(g, np.zeros(len(self.residual)))

    def feasibility(self) -> Direction:
        return self._solve(np.zeros(len(self.x)), self.residual)

    def combined(self, y: Vector, repair: float, pull=None) -> Direction:
        form = self._form
        g = form.c - form.At @ y
        if pull is not None:
            g[form.free :] -= pull * self._inverse
        dx, dy = self._projection.solve(g, repair * self.residual, self._final)
        return Direction(dx, y + dy, dx[self._form.free :] * self._inverse)

    def iterate(self, y: Vector, ray: Vector | None = None) -> Iterate:
        form = self._form
        residual = form.c - form.At @ y
        z = np.maximum(residual[form.free :], 0.0)
        residual[form.free :] -= z
        return Iterate(self.x, y, z, self.residual, residual, ray)

    def _solve(self, g: Vector, r: Vector) -> Direction:
        dx, dy = self._projection.solve(g, r, self._accuracy)
        return Direction(dx, dy, dx[self._form.free :] * self._inverse)
