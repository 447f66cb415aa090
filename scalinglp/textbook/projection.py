"""The engine's scaled projection, for a matrix of the preparation's own."""

from __future__ import annotations

import scipy.sparse as sp

from ..kernels.arrays import Entries, Vector, norm_inf
from ..linalg.planning import factored_projection
from ..linalg.projection import Projection
from ..methods.paper.pivoted import PivotedProjection
from .separate import SeparateSolves

_REFINEMENTS = 400
_ACCURACY = 1e-13
# A residual below this share of the solution is as small as can be expected.
_ROUNDING = 1e-12
_MOST_PATIENCE = 100


def projection_for(A: sp.csc_array, free: int, solves: SeparateSolves) -> Projection:
    """The first `free` columns are of free variables. Its calls raise ArithmeticError once time is up."""
    return factored_projection(
        Entries.of(A.sorted_indices()), free, solves.clock, solves.memory_limit, _REFINEMENTS
    )


class CarefulProjection:
    """By the normal equations, and by pivoting once they have failed, as they do in a thin region."""

    def __init__(self, A: sp.csc_array, free: int, solves: SeparateSolves) -> None:
        self._A = A
        self._normal = projection_for(A, free, solves)
        self._pivoted: PivotedProjection | None = None
        self._may_pivot = solves.memory_limit is None
        self.factors_columns: bool = self._normal.system.factors_columns

    def solved(self, D: Vector, g: Vector, r: Vector, allowed: float) -> tuple[Vector, Vector]:
        """dx and dy, with -D dx + A'dy = g and A dx = r. Raises ArithmeticError if it fails.

        An error in the rows above `allowed` gets longer refinement, and if that fails, pivoting.
        """
        if self._pivoted is None:
            self._normal.factor_for(D)
            dx, dy = self._normal.solved(g, r, _ACCURACY)
            if self._error(dx, r) > allowed and self._normal.meter.patience < _MOST_PATIENCE:
                self._normal.meter.patience = _MOST_PATIENCE
                dx, dy = self._normal.solved(g, r, _ACCURACY)
            if self._may_pivot and self._error(dx, r) > allowed:
                self._begin_pivoting()
            if self._pivoted is None:
                return dx, dy
        self._pivoted.factor_for(D)
        return self._pivoted.solved(g, r)

    def _error(self, dx: Vector, r: Vector) -> float:
        error = norm_inf(self._A @ dx - r)
        return error if error > _ROUNDING * norm_inf(dx) else 0.0

    def _begin_pivoting(self) -> None:
        """If that is affordable."""
        self._may_pivot = False
        pivoted = PivotedProjection(Entries.of(self._A), 0)
        if pivoted.is_affordable(self._normal.system.solves_per_factor):
            self._pivoted = pivoted
