"""Projective scaling, from a start that need not be feasible, and with no lower bound given."""

from __future__ import annotations

import numpy as np

from ..arrays import Vector, smallest, largest, dot, where
from ..linalg.projection import Projection
from ..options import Options
from ..reductions.standard_form import Form
from .directions import Directions
from .iterate import Iterate, Move, blocking_rate
from .potential import potential_step
from .start import primal_start
from .tune import T

BF = T("BF", 0.66)
BETA = T("PBETA", 0.95)
KC = T("KC", 3)
K = T("K", 10)
P = T("P", 1)
RM = T("RM", 10)


class Projective:
    def __init__(
        self, form: Form, projection: Projection, options: Options, x0: Vector | None, caution: int
    ) -> None:
        self._form, self.projection = form, projection
        self._x, self._y = primal_start(form, projection, caution)
        n = len(self._x) - form.free
        self._p = P * n + 1
        self._reach = RM * largest(self._x)
        self._weight = 0.0

    def current(self) -> Iterate:
        form = self._form
        at = Directions(form, self.projection, self._x)
        x = self._x[form.free :]
        pull = np.maximum(1 - x / self._reach, -1.0)
        affine, repair, centering = at.affine(self._y), at.feasibility(), at.centering(pull)
        n = len(affine.scaled)
        share = 1 / max(1.0, -smallest(repair.scaled) / (BF * 0.9))
        w0 = share * largest(affine.scaled) * T("W0", 1)
        s0 = -affine.scaled - w0 * repair.scaled
        v = pull - centering.scaled
        # minimise sum(s) + K sum(max(-s, 0)) over nu >= 0
        cross = where(s0 * v < 0)
        knots = -s0[cross] / v[cross]
        order = knots.argsort()
        slope0 = v.sum() - K * v[s0 < 0].sum()
        if slope0 >= 0 or not len(cross):
            nb = 0.0
        else:
            slopes = slope0 + K * abs(v[cross[order]]).cumsum()
            nb = knots[order[min(slopes.searchsorted(0.0), len(order) - 1)]]
        s = s0 + nb * v
        gap = s.sum() - K * np.minimum(s, 0).sum() + 1e-100
        # (16), (20): b'u - z = gap + e'd_aff, and b'v = n - |Pe|^2
        nu = (gap + dot(pull, affine.scaled)) / (dot(pull, v) + self._p)
        d = affine.scaled + nu * centering.scaled
        base = 1 + share * repair.scaled
        rate = -dot(affine.scaled, d) / gap
        step = potential_step(d / base, rate, n + self._p, 0.05)
        inv = max(1 / (step + 1e-100), blocking_rate(base - (1 - BETA), d), -smallest(d) / (KC * share))
        weight = share * inv
        self._y = affine.y + w0 * repair.y + nb * centering.y
        self._move = Move(affine.x + nu * centering.x + weight * repair.x, 1 / inv)
        self.debug = share, gap, nu, nb, -smallest(d) / inv
        return at.iterate(self._y)

    def advance(self) -> Move:
        self._x = self._x + self._move.step * self._move.direction
        return self._move
