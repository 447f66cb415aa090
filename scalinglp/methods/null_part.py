"""Keeping y short when rows are dependent.

Then part of y has no effect on A'y. Rounding errors of the early, large iterates collect there, and would
later swamp the digits that matter.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Vector, largest
from ..linalg.projection import Projection
from ..reductions.standard_form import Form

# y is shortened when it is this many times larger than A'y, and than 1.
_EXCESS = 1e4
_MAX_TRIES = 4


class NullPartRemover:
    def __init__(self, form: Form, projection: Projection) -> None:
        self._form, self._projection = form, projection
        self._tries = 0

    def shortened(self, y: Vector) -> Vector:
        """A y with the same A'y. It may use the projection, so call it before factoring."""
        size = largest(y)
        if size < _EXCESS or self._tries >= _MAX_TRIES:
            return y
        priced = self._form.At @ y
        if size < _EXCESS * largest(priced):
            return y
        self._tries += 1
        self._projection.factor(np.ones(len(priced)))
        _, short = self._projection.solve(priced, np.zeros(len(y)), 1e-13)
        if largest(short) < 0.1 * size and largest(self._form.At @ short - priced) <= 1e-13 * size:
            return short
        self._tries = _MAX_TRIES  # the rows are only nearly dependent, so y needs its size
        return y
