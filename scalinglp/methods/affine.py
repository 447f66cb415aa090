"""Dikin's affine scaling. At a positive x, with X = diag(x), each iteration factors A X^2 A' and finds

    u     = (A X^2 A')^-1 A X^2 c        the dual estimate
    d_AFF = -X^2 (c - A'u)               (3): steepest descent, in the units that make every x_j equal to 1

It then goes a fixed share of the way to the boundary along d_AFF. The scaled reduced costs X (c - A'u) add
up to the gap c'x - b'u, and the sum of their sizes is the method's measure of it.

Two additions are shared with projective scaling (see primal.py). While Ax != b, an artificial variable adds
to d_AFF a multiple of the shortest move that would restore Ax = b. And centrality correctors, which are
centering directions from the same factorisation, keep a longer step near d_AFF's trajectory.
"""

from __future__ import annotations

import cython

from ..kernels.native import Bool, tail
from ..linalg.normal import UNREFINED
from .primal import PrimalScaling

# Where only a dual point is missing, it is looked for at (17) with nu this multiple of the gap over n.
_LATE_CENTERING = 3.0


@cython.cclass
class Affine(PrimalScaling):
    @cython.cfunc
    @cython.nogil
    def choose(self) -> None:
        self.chosen.set_to(self.affine)
        self.refine_chosen(0.0)
        self.gap = self.vectors.abs_total(self.chosen.scaled, self.form.n) + self.chosen.reduction
        self._estimate_dual_point()
        self.length = self.correct_chosen(0.0)

    @cython.cfunc
    @cython.nogil
    def _estimate_dual_point(self) -> None:
        y = self.iterate.y
        self.vectors.copy(y, self.chosen.y, self.form.m)
        if self._lacks_only_a_dual_point():
            # u ignores the reduced costs of tiny variables. Further along the line (17) they are positive.
            self.vectors.fill(self.weights, 1.0, self.form.n)
            self.at.centering(self.centering, self.weights, UNREFINED)
            nu = _LATE_CENTERING * self.gap / self.form.n
            self.vectors.add(y, y, nu, self.centering.y, self.form.m)

    @cython.cfunc
    @cython.nogil
    def _lacks_only_a_dual_point(self) -> Bool:
        """Whether the gap is within tol, but some reduced cost is still negative."""
        objective = self.vectors.dot(self.form.c, self.iterate.x, self.form.n)
        if not self.gap < self.tol * self.form.objective_size(objective):
            return False
        # With z = 0, the dual residual is c - A'y.
        residual = self.iterate.dual_residual
        self.form.reduced_costs(self.iterate.y, residual)
        return self.vectors.smallest(tail(residual, self.form.free), self.form.n - self.form.free) < -self.tol
