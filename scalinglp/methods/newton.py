"""Newton's equations for primal-dual scaling, with the three right sides that primal_dual.py uses.

    A dx        = share * (b - Ax)
    A'dy + dz   = share * (c - A'y - z)
    Z dx + X dz = change

With dz = X^-1 (change - Z dx) eliminated, they are the projection with D = Z X^-1 and

    g = share * (c - A'y - z) - X^-1 change,        r = share * (b - Ax)

A free variable has z = 0 and counts as 1 / x = 0, so that these formulas hold for it too. Each loop over the
variables is a method of its own, which the team of threads runs on parts of the range.
"""

from __future__ import annotations

import cython

from ..kernels.atomics import address
from ..kernels.buffers import Owner
from ..kernels.native import Floats, Int
from ..kernels.team import Team
from ..linalg.normal import UNREFINED
from ..linalg.projection import Projection
from ..reductions.standard_form import Form
from .iterate import Iterate
from .ratio_test import Side

# A centrality corrector aims at products from BETA_MIN to BETA_MAX times their target.
_BETA_MIN = 0.2
_BETA_MAX = 10.0


@cython.cclass
class NewtonEquations(Owner):
    #: x and z, with dx and dz.
    primal: Side
    dual: Side
    dy: Floats
    _y_corrector: Floats
    _form: Form
    _projection: Projection
    _team: Team
    _iterate: Iterate
    _change: Floats
    _g: Floats
    _r: Floats
    # The arguments of the loop that is under way.
    _share: float
    _target: float
    _primal_step: float
    _dual_step: float
    _dx: Floats
    _dz: Floats

    def __init__(self, form: Form, projection: Projection, iterate: Iterate) -> None:
        """The caller sets `primal.direction`."""
        self.primal = Side(form)
        self.primal.values = iterate.x
        self.dual = Side(form)
        self.dual.values = iterate.z
        self.dual.direction = self.floats(form.n)
        self.dy = self.floats(form.m)
        self._y_corrector = self.floats(form.m)
        self._form = form
        self._projection = projection
        self._team = projection.team
        self._iterate = iterate
        self._change = self.floats(form.n)
        self._g = self.floats(form.n)
        self._r = self.floats(form.m)

    @cython.cfunc
    @cython.nogil
    def move_to_iterate(self) -> None:
        """Sets the projection's D on the bounded variables. The caller then factors it."""
        self._team.divide(self, address(NewtonEquations._set_diagonal), self._form.free, self._form.n)

    @cython.cfunc
    @cython.nogil
    def _set_diagonal(self, first: Int, end: Int, results: Floats) -> None:
        x = self.primal.values
        z = self.dual.values
        inverse_x = self.primal.inverse
        inverse_z = self.dual.inverse
        D = self._projection.D
        for j in range(first, end):
            inverse_x[j] = 1.0 / x[j]
            D[j] = z[j] * inverse_x[j]
        for j in range(first, end):
            inverse_z[j] = 1.0 / z[j]

    @cython.cfunc
    @cython.nogil
    def find_predictor(self) -> None:
        """The direction for  share = 1  and  change = -XZe."""
        self._share = 1.0
        self._team.divide(self, address(NewtonEquations._predictor_change), 0, self._form.n)
        self._solve(UNREFINED, self.primal.direction, self.dy, self.dual.direction)
        self.primal.find_step()
        self.dual.find_step()

    @cython.cfunc
    @cython.nogil
    def _predictor_change(self, first: Int, end: Int, results: Floats) -> None:
        x = self.primal.values
        z = self.dual.values
        change = self._change
        for j in range(first, end):
            change[j] = -x[j] * z[j]
        self._set_g(first, end)

    @cython.cfunc
    @cython.nogil
    def find_second_order_direction(self, share: float, target: float, accuracy: float) -> None:
        """Replace the predictor (dx, dz) by the direction for  change = -XZe + target e - dX dZ e."""
        self._share = share
        self._target = target
        self._team.divide(self, address(NewtonEquations._second_order_change), 0, self._form.n)
        self._solve(accuracy, self.primal.direction, self.dy, self.dual.direction)
        self.primal.find_step()
        self.dual.find_step()

    @cython.cfunc
    @cython.nogil
    def _second_order_change(self, first: Int, end: Int, results: Floats) -> None:
        dx = self.primal.direction
        dz = self.dual.direction
        change = self._change
        target = self._target
        for j in range(first, end):
            change[j] += target - dx[j] * dz[j]
        self._set_g(first, end)

    @cython.cfunc
    @cython.nogil
    def find_corrector(self, primal_step: float, dual_step: float, target: float, accuracy: float) -> None:
        """For  share = 0  and the change that brings the products at those steps near `target`."""
        self._share = 0.0
        self._target = target
        self._primal_step = primal_step
        self._dual_step = dual_step
        self._team.divide(self, address(NewtonEquations._centrality_change), 0, self._form.n)
        self._solve(accuracy, self.primal.corrector, self._y_corrector, self.dual.corrector)
        self.primal.weigh_corrector()
        self.dual.weigh_corrector()

    @cython.cfunc
    @cython.nogil
    def _centrality_change(self, first: Int, end: Int, results: Floats) -> None:
        x = self.primal.values
        z = self.dual.values
        dx = self.primal.direction
        dz = self.dual.direction
        change = self._change
        primal_step = self._primal_step
        dual_step = self._dual_step
        least = _BETA_MIN * self._target
        greatest = _BETA_MAX * self._target
        for j in range(first, end):
            product = (x[j] + primal_step * dx[j]) * (z[j] + dual_step * dz[j])
            wanted = min(max(product, least), greatest)
            # A very large product does little harm, and must not take over the correction.
            change[j] = max(wanted - product, -greatest)
        self._set_g(first, end)

    @cython.cfunc
    @cython.nogil
    def add_corrector(self) -> None:
        """The primal and the dual equations hold separately, so each side can have its own weight."""
        n = self._form.n
        self._projection.vectors.add(
            self.primal.direction, self.primal.direction, self.primal.weight, self.primal.corrector, n
        )
        self._projection.vectors.add(
            self.dual.direction, self.dual.direction, self.dual.weight, self.dual.corrector, n
        )
        self._projection.vectors.add(self.dy, self.dy, self.dual.weight, self._y_corrector, self._form.m)
        self.primal.step = self.primal.corrected_step
        self.dual.step = self.dual.corrected_step

    @cython.cfunc
    @cython.nogil
    def gap_after(self, primal_step: float, dual_step: float) -> float:
        """x'z after those steps along the direction."""
        self._primal_step = primal_step
        self._dual_step = dual_step
        self._team.divide(self, address(NewtonEquations._sum_products), self._form.free, self._form.n)
        return self._team.sum_of(0)

    @cython.cfunc
    @cython.nogil
    def _sum_products(self, first: Int, end: Int, results: Floats) -> None:
        x = self.primal.values
        z = self.dual.values
        dx = self.primal.direction
        dz = self.dual.direction
        gap = 0.0
        for j in range(first, end):
            gap += (x[j] + self._primal_step * dx[j]) * (z[j] + self._dual_step * dz[j])
        results[0] = gap

    @cython.cfunc
    @cython.nogil
    def _solve(self, accuracy: float, dx: Floats, dy: Floats, dz: Floats) -> None:
        self._team.divide(self, address(NewtonEquations._set_r), 0, self._form.m)
        self._projection.solve(self._g, self._r, accuracy, dx, dy)
        self._dx = dx
        self._dz = dz
        self._team.divide(self, address(NewtonEquations._set_dz), self._form.free, self._form.n)

    @cython.cfunc
    @cython.nogil
    def _set_g(self, first: Int, end: Int) -> None:
        g = self._g
        residual = self._iterate.dual_residual
        change = self._change
        inverse_x = self.primal.inverse
        share = self._share
        for j in range(first, end):
            g[j] = share * residual[j] - change[j] * inverse_x[j]

    @cython.cfunc
    @cython.nogil
    def _set_r(self, first: Int, end: Int, results: Floats) -> None:
        r = self._r
        residual = self._iterate.primal_residual
        share = self._share
        for i in range(first, end):
            r[i] = share * residual[i]

    @cython.cfunc
    @cython.nogil
    def _set_dz(self, first: Int, end: Int, results: Floats) -> None:
        dx = self._dx
        dz = self._dz
        z = self.dual.values
        change = self._change
        inverse_x = self.primal.inverse
        for j in range(first, end):
            dz[j] = (change[j] - z[j] * dx[j]) * inverse_x[j]
