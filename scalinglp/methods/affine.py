"""Dikin's affine scaling, from a start that need not be feasible."""

from __future__ import annotations

import numpy as np

from ..arrays import Vector, smallest, largest, dot
from ..linalg.projection import Projection
from ..options import Options
from ..reductions.standard_form import Form
from .directions import Directions
from .iterate import Iterate, Move, blocking_rate
from .start import primal_start
from .tune import T

BF = T("BF", 0.66)
BETA = T("BETA", 0.9)
KC = T("KC", 3)
JAM = T("JAM", 1e-9)
GROW = T("GROW", 0.01)


class Affine:
    def __init__(
        self, form: Form, projection: Projection, options: Options, x0: Vector | None, caution: int
    ) -> None:
        self._form, self.projection = form, projection
        self._fraction = options.step_fraction or (2 / 3 if caution else BETA)
        self._x, self._y = primal_start(form, projection, caution)

    def current(self) -> Iterate:
        at = Directions(self._form, self.projection, self._x)
        affine, repair = at.affine(self._y), at.feasibility()
        share = 1 / max(1.0, -smallest(repair.scaled) / (BF * self._fraction))
        room = self._fraction + share * repair.scaled
        rate = max(
            blocking_rate(room, affine.scaled),
            -smallest(affine.scaled) / (KC * share),
            GROW * largest(affine.scaled),
            1e-100,
        )
        step = 1 / rate
        weight = share * rate
        self._y = affine.y + weight * repair.y
        self._move = Move(affine.x + weight * repair.x, step)
        self.debug = share
        return at.iterate(self._y)

    def advance(self) -> Move:
        self._x = self._x + self._move.step * self._move.direction
        return self._move
