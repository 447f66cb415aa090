"""The one piece of linear algebra that every method uses: the scaled projection.

    -D dx + A'dy = g,   A dx = r

With D = X^-2 and r = 0, dx is -X P X g, where P is the paper's projection (2) onto the null space of AX.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Entries, Vector
from .elimination import plan_system
from .resources import Resources


class Projection:
    """For a standard form whose last `boxed` rows read x + w = width. Those only change the diagonal."""

    def __init__(self, core: Entries, free: int, boxed: int, resources: Resources) -> None:
        self._m, self._n = core.shape
        self._first_box = self._n - boxed
        self._boxed = boxed
        self._system = plan_system(core, free, resources)
        self.solves_per_factor = self._system.solves_per_factor

    def factor(self, D: Vector) -> None:
        if self._boxed:
            self._partner_D = D[self._n :]
            D = D[: self._n].copy()
            D[self._first_box :] += self._partner_D
        self._system.factor(D, None)

    def solve(self, g: Vector, r: Vector, accuracy: float | None = None) -> tuple[Vector, Vector]:
        """(dx, dy), refined to the given relative accuracy, if any."""
        if not self._boxed:
            return self._system.solve(g, r, accuracy)
        partner_g, box_r = g[self._n :], r[self._m :]
        g = g[: self._n].copy()
        g[self._first_box :] -= partner_g + self._partner_D * box_r
        dx, dy = self._system.solve(g, r[: self._m], accuracy)
        dw = box_r - dx[self._first_box :]
        return np.concatenate([dx, dw]), np.concatenate([dy, partner_g + self._partner_D * dw])
