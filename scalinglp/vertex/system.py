"""The LP as a basis sees it, with a variable for each row's activity:

    minimise c'v,   Kv = 0,   lower <= v <= upper,   where K = [A, -I] and v = (x, Ax).

Its reduced costs are d = c - K'y, so those of the activities are y. All of it is scaled by powers of two.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..arrays import Entries, Indices, Vector, smallest
from ..model import Model
from ..reductions.scaling import EQUILIBRATING, GEOMETRIC, scales_of

#: Where each variable stands in a basis, as an index into `NAMES`.
Codes = Indices
ZERO, LOWER, UPPER, BASIC = 0, 1, 2, 3
NAMES = np.array(["zero", "lower", "upper", "basic"], object)


class System:
    def __init__(self, model: Model) -> None:
        A = model.A
        self.m, self.n = A.shape
        row_scale, col_scale = _scales(A)
        #: The user's v is `units * v`, and the user's d is `d / units`.
        self.units = np.concatenate([col_scale, 1.0 / row_scale])
        self.c = np.concatenate([model.c * col_scale, np.zeros(self.m)])
        self.lower = np.concatenate([model.lower, model.row_lower]) / self.units
        self.upper = np.concatenate([model.upper, model.row_upper]) / self.units
        self.A = A._replace(val=A.val * row_scale[A.row] * col_scale[A.col])

    @cached_property
    def K(self) -> sp.csc_array:
        return sp.hstack([self.A.to_csc(), -sp.eye_array(self.m, format="csc")], format="csc")

    def scaled_point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """v and d for the user's x and y."""
        x, y = x / self.units[: self.n], y * self.units[self.n :]
        return np.append(x, self.A.times(x)), np.append(self.c[: self.n] - self.A.transposed_times(y), y)


def _scales(A: Entries) -> tuple[Vector, Vector]:
    """Geometric ones. Tiny entries that no units explain, as in probabilities, must not sway them."""
    sizes = abs(A.val)
    rows, columns = scales_of(A, GEOMETRIC)
    if smallest(sizes * rows[A.row] * columns[A.col]) < 1e-8:
        rows, columns = scales_of(A, EQUILIBRATING)
        rows, columns = scales_of(A.select(sizes * rows[A.row] * columns[A.col] > 1e-4), GEOMETRIC)
    return rows, columns
