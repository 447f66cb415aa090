"""The scaled LP that `slack_form.py` states, as compiled code holds it."""

from __future__ import annotations

import cython

from ..forms.compiled import Program
from ..forms.scaling import GEOMETRIC, UNSCALED, Scales
from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, to_vector
from ..kernels.native import Bool, Floats
from ..kernels.sparse import Matrix


@cython.cclass
class ScaledLP(Owner):
    K: Matrix
    #: The user's v is `units * v`, and the user's d is `d / units`.
    units: Floats
    c: Floats
    lower: Floats
    upper: Floats

    def __init__(self, lp: Program, keeps_units: Bool = False) -> None:
        A = lp.A
        m = A.m
        n = A.n
        scales = Scales(A, UNSCALED if keeps_units else GEOMETRIC)
        K = Matrix(m, n + m, A.nonzeros() + m)
        self.K = K
        self.units = self.floats(n + m)
        self.c = self.floats(n + m)
        self.lower = self.floats(n + m)
        self.upper = self.floats(n + m)

        for j in range(n):
            unit = scales.columns[j]
            self.units[j] = unit
            self.c[j] = lp.c[j] * unit
            self.lower[j] = lp.lower[j] / unit
            self.upper[j] = lp.upper[j] / unit
            for k in range(A.start[j], A.start[j + 1]):
                K.row[k] = A.row[k]
                K.value[k] = A.value[k] * (scales.rows[A.row[k]] * unit)
            K.start[j + 1] = A.start[j + 1]

        for i in range(m):
            j = n + i
            self.units[j] = 1.0 / scales.rows[i]
            self.lower[j] = lp.row_lower[i] * scales.rows[i]
            self.upper[j] = lp.row_upper[i] * scales.rows[i]
            k = K.start[j]
            K.row[k] = i
            K.value[k] = -1.0
            K.start[j + 1] = k + 1

    def vectors(self) -> tuple[Vector, Vector, Vector, Vector]:
        """Copies of `units`, `c`, `lower` and `upper`."""
        size = self.K.n
        return (
            to_vector(self.units, size),
            to_vector(self.c, size),
            to_vector(self.lower, size),
            to_vector(self.upper, size),
        )
