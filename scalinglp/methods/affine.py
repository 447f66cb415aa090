"""Dikin's affine scaling. Numbers in brackets are the equations of Todd's paper of 1989.

At a positive x, with X = diag(x), each iteration factors A X^2 A' and finds

    u     = (A X^2 A')^-1 A X^2 c        the dual estimate
    d_AFF = -X^2 (c - A'u)               (3): steepest descent, in the units that make every x_j equal to 1

It then goes a fixed share of the way to the boundary along d_AFF: `step_fraction` if that is given, and
otherwise nearly all of it. The scaled reduced costs X (c - A'u) add up to the gap c'x - b'u, and the sum of
their sizes is the method's measure of it.

Two additions are shared with projective scaling (see primal.py). While Ax != b, an artificial variable adds
to d_AFF a multiple of the shortest move that would restore Ax = b. And centrality correctors, which are
centering directions from the same factorisation, keep a longer step near d_AFF's trajectory.
"""

from __future__ import annotations

import cython

from ..kernels.native import Bool, tail
from ..linalg.normal import UNREFINED
from ..linalg.projection import Projection
from ..options import Options
from ..reductions.standard_form import Form
from .dual_line import DualLine
from .iterate import Iterate
from .primal import PrimalScaling

# A better dual estimate than u is looked for once the gap is within this multiple of tol.
_NEARLY_CLOSED = 30.0
# In that search, a negative scaled reduced cost counts this many times its size.
_PENALTY = 100.0


@cython.cclass
class Affine(PrimalScaling):
    _line: DualLine

    def __init__(self, form: Form, projection: Projection, options: Options, start: Iterate) -> None:
        super().__init__(form, projection, options, start)
        self._line = DualLine(form, self.affine, self.centering)

    @cython.cfunc
    @cython.nogil
    def choose(self) -> None:
        self.chosen.set_to(self.affine)
        self.refine_chosen(nu=0.0)
        # The last term is the artificial variable's reduced cost M.
        self.gap = self.vectors.abs_total(self.chosen.scaled, self.form.n) + self.chosen.reduction
        self._estimate_dual_point()
        self.next_step = self.correct_chosen(nu=0.0)

    @cython.cfunc
    @cython.nogil
    def _estimate_dual_point(self) -> None:
        """u, unless it is still infeasible at the end: it ignores the reduced costs of tiny variables.

        The estimate is then the best of the points y = u - nu v of (17). The direction is still d_AFF.
        """
        y = self.iterate.y
        self.vectors.copy(y, self.chosen.y, self.form.m)
        if not self._lacks_only_a_dual_point():
            return
        self.vectors.fill(self.weights, 1.0, self.form.n)
        self.directions.centering(self.centering, self.weights, UNREFINED)
        self.artificial.add_to_centering(self.centering, self.iterate)
        self._line.update()
        nu: float = self._line.penalised_minimum(_PENALTY)
        self._line.measure_violations(nu)
        if self._line.has_feasible_point(self.gap):
            nu = self._line.least_nu
        # centering.y is -v.
        self.vectors.add(y, y, nu, self.centering.y, self.form.m)

    @cython.cfunc
    @cython.nogil
    def _lacks_only_a_dual_point(self) -> Bool:
        """Whether the gap is nearly closed, but some reduced cost is still negative."""
        objective = self.vectors.dot(self.form.c, self.iterate.x, self.form.n)
        if not self.gap < _NEARLY_CLOSED * self.tol * self.form.objective_size(objective):
            return False
        # With z = 0, the dual residual is c - A'y.
        residual = self.iterate.dual_residual
        self.form.reduced_costs(self.iterate.y, residual)
        return self.vectors.smallest(tail(residual, self.form.free), self.form.n - self.form.free) < -self.tol
