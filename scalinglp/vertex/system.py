"""The LP as a basis sees it, with a variable for each row's activity:

    minimise c'v,   Kv = 0,   lower <= v <= upper,   where K = [A, -I] and v = (x, Ax).

Its reduced costs are d = c - K'y, so those of the activities are y. All of it is scaled by powers of two.
"""

from __future__ import annotations

import numpy as np

from ..forms.compiled import program_of
from ..forms.general import GeneralForm
from ..kernels.arrays import Indices, Vector
from .storage import Scaled

#: Where each variable stands in a basis, as an index into `NAMES`.
Codes = Indices
ZERO, LOWER, UPPER, BASIC = 0, 1, 2, 3
NAMES = np.array(["zero", "lower", "upper", "basic"], object)


class SlackForm:
    """The same as NumPy arrays, for the analyses."""

    def __init__(self, model: GeneralForm) -> None:
        self.scaled, (self.m, self.n) = Scaled(program_of(model)), model.A.shape
        self.units, self.c, self.lower, self.upper = self.scaled.vectors()
        self.K = self.scaled.K.entries().to_csc()

    def scaled_point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """v and d for the user's x and y."""
        v = np.concatenate([x / self.units[: self.n], np.zeros(self.m)])
        v[self.n :] = self.K @ v
        return v, self.c - (y * self.units[self.n :]) @ self.K
