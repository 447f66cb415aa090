"""The scaled LP that `system.py` states, as compiled code holds it."""

from __future__ import annotations

import cython

from ..forms.compiled import Program
from ..forms.scaling import EQUILIBRATING, GEOMETRIC, UNSCALED, Scales
from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, to_vector
from ..kernels.native import Bool, Floats, Int
from ..kernels.sparse import Matrix

# If geometric scaling leaves an entry below this, no units explain it. Probabilities have such tails.
_UNEXPLAINED = 1e-8
# Then only the entries that are at least this large after equilibration have a say in the scales.
_SIGNIFICANT = 1e-4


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
        scales: Scales = Scales(A, UNSCALED) if keeps_units else _scales_for(A)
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


@cython.cfunc
def _scales_for(A: Matrix) -> Scales:
    scales = Scales(A, GEOMETRIC)
    if _large_entries(A, scales, _UNEXPLAINED).nonzeros() == A.nonzeros():
        return scales
    return Scales(_large_entries(A, Scales(A, EQUILIBRATING), _SIGNIFICANT), GEOMETRIC)


@cython.cfunc
def _large_entries(A: Matrix, scales: Scales, least: float) -> Matrix:
    """A copy with only the entries that would be scaled to at least that size."""
    large = Matrix(A.m, A.n, A.nonzeros())
    count: Int = 0
    for j in range(A.n):
        for k in range(A.start[j], A.start[j + 1]):
            if abs(A.value[k]) * scales.rows[A.row[k]] * scales.columns[j] >= least:
                large.row[count] = A.row[k]
                large.value[count] = A.value[k]
                count += 1
        large.start[j + 1] = count
    return large
