"""The scaled projection by an LU factorisation with pivoting, for when the normal equations lose the rows.

A X^2 A' squares the ratios between the entries of x. In a thin region, where large variables can move only
as far as tiny ones let them, that loses every digit. The augmented system squares nothing.
With X = D^(-1/2), and R making each row of AX of length 1:

    [ -alpha I   (RAX)' ] [ X^-1 dx / alpha ]   [ X g         ]
    [  RAX        delta ] [ R^-1 dy         ] = [ R r / alpha ]
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ...kernels.arrays import Entries, Vector
from ...linalg.blas_turns import blas_turn

# The best alpha is about the least singular value of RAX.
_ALPHA = 1e-10
# Keeps the matrix nonsingular when rows are dependent.
_DELTA = 1e-28
# A diagonal entry is the pivot unless it is below this share of the largest in its column.
_PIVOT_THRESHOLD = 1e-3
# The size of the factor is not known beforehand, and SuperLU cannot be interrupted. So it is used only up to
# one of these orders, each with the most solves that a Cholesky factorisation may cost there.
_AFFORDABLE = (5_000, 30.0), (25_000, 6.0)
# A longer row or column could fill the factor.
_LONGEST_LINE = 2_000


class PivotedProjection:
    """It solves the system of `linalg/projection.py`:  -D dx + A'dy = g,  A dx = r."""

    def __init__(self, core: Entries, boxed: int) -> None:
        """The last `boxed` columns of `core` each get a partner w and a row x + w = width."""
        m, n = core.shape
        matrix = sp.csc_array((core.val, (core.row, core.col)), (m, n))
        boxes = sp.eye_array(boxed, n, k=n - boxed)
        self._A = sp.block_array([[matrix, None], [boxes, sp.eye_array(boxed)]], format="csc")

    def is_affordable(self, solves_per_factor: float) -> bool:
        longest_column = np.diff(self._A.indptr).max(initial=0)
        longest_row = np.bincount(self._A.indices).max(initial=0)
        order = sum(self._A.shape)
        is_cheap = any(order <= largest and solves_per_factor <= most for largest, most in _AFFORDABLE)
        return is_cheap and max(longest_column, longest_row) <= _LONGEST_LINE

    @blas_turn()
    def factor_for(self, D: Vector) -> None:
        """Raises ArithmeticError if it fails."""
        m, n = self._A.shape
        self._X = 1 / np.sqrt(D)
        AX = self._A @ sp.diags_array(self._X)
        lengths = np.sqrt((AX * AX).sum(axis=1))
        self._R = 1 / np.where(lengths > 0, lengths, 1.0)
        RAX = sp.diags_array(self._R) @ AX
        blocks = [[-_ALPHA * sp.eye_array(n), RAX.T], [RAX, _DELTA * sp.eye_array(m)]]
        self._augmented = sp.block_array(blocks, format="csc")
        if not np.isfinite(self._augmented.data).all():
            raise ArithmeticError("the scaled system has overflowed")
        try:
            self._factor = splu(
                self._augmented,
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=_PIVOT_THRESHOLD,
                options={"SymmetricMode": True},
            )
        except RuntimeError:
            raise ArithmeticError("the scaled system is singular") from None

    @blas_turn()
    def solved(self, g: Vector, r: Vector) -> tuple[Vector, Vector]:
        """(dx, dy), after one step of iterative refinement."""
        right_side = np.append(self._X * g, self._R * r / _ALPHA)
        solution = self._factor.solve(right_side)
        solution += self._factor.solve(right_side - self._augmented @ solution)
        dx = _ALPHA * self._X * solution[: len(g)]
        dy = self._R * solution[len(g) :]
        return dx, dy
