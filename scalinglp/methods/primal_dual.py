"""Primal-dual scaling: Mehrotra's predictor-corrector, with Gondzio's centrality correctors.

The paper's affine and centering directions return here, with X Z^-1 in place of X^2.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import Bool, Floats, Int, tail
from ..kernels.vectors import add, copy, dot
from ..linalg.normal import UNREFINED
from ..linalg.projection import Projection
from ..options import Options
from ..reductions.standard_form import Form
from .iterate import Iterate, Iteration, needed_accuracy
from .parameters import STEP_FRACTION, corrector_count
from .regularisation import Regularisation

_USUAL_DELTA = 1e-10


@cython.cclass
class NewtonDirection(Owner):
    x: Floats
    y: Floats
    z: Floats
    #: What it moves the products x * z by.
    change: Floats
    #: The longest steps, up to 1, that keep x and z nonnegative.
    primal_step: float
    dual_step: float

    def __init__(self, form: Form) -> None:
        self.x, self.z, self.change = self.floats(form.n), self.floats(form.n), self.floats(form.n)
        self.y, self.primal_step, self.dual_step = self.floats(form.m), 0.0, 0.0

    @cython.cfunc
    @cython.nogil
    def swap(self, other: NewtonDirection) -> None:
        self.x, self.y, self.z, other.x, other.y, other.z = other.x, other.y, other.z, self.x, self.y, self.z
        self.change, other.change = other.change, self.change
        self.primal_step, other.primal_step = other.primal_step, self.primal_step
        self.dual_step, other.dual_step = other.dual_step, self.dual_step


@cython.cclass
class PrimalDual(Iteration):
    regularisation: Regularisation
    _best: NewtonDirection
    _trial: NewtonDirection
    _correctors: Int
    _step_fraction: float
    _inverse_x: Floats
    _inverse_z: Floats
    _g: Floats
    _r: Floats

    def __init__(self, form: Form, projection: Projection, options: Options, start: Iterate) -> None:
        super().__init__(form, projection, start)
        self.regularisation = Regularisation(form, projection, options.tol, _USUAL_DELTA)
        self._best, self._trial = NewtonDirection(form), NewtonDirection(form)
        self._correctors = corrector_count(projection.system.solves_per_factor)
        self._step_fraction, self._r = options.step_fraction or 0.0, self.floats(form.m)
        self._inverse_x, self._inverse_z, self._g = (
            self.floats(form.n),
            self.floats(form.n),
            self.floats(form.n),
        )

    @cython.cfunc
    @cython.nogil
    def evaluate(self) -> None:
        self.form.primal_residual(self.iterate.x, self.iterate.primal_residual)
        self.form.reduced_costs(self.iterate.y, self.iterate.dual_residual)
        add(self.iterate.dual_residual, self.iterate.dual_residual, -1.0, self.iterate.z, self.form.n)

    @cython.cfunc
    @cython.nogil
    def advance(self) -> Bool:
        x, z, free, n = self.iterate.x, self.iterate.z, self.form.free, self.form.n
        mu = dot(x, z, n) / (n - free) if n > free else 1.0
        for j in range(free, n):
            self._inverse_x[j], self._inverse_z[j] = 1.0 / x[j], 1.0 / z[j]
        for j in range(free, n):
            self.projection.D[j], self._best.change[j] = z[j] * self._inverse_x[j], -x[j] * z[j]
        self.regularisation.factor(x, mu, 1.0)

        self._solve(self._best, 1.0, UNREFINED)
        sigma = (
            min(0.9, self._gap_after(self._best.primal_step, self._best.dual_step) / (mu * max(n - free, 1)))
            ** 3
        )
        for j in range(free, n):
            self._best.change[j] += sigma * mu - self._best.x[j] * self._best.z[j]
        # Residuals fall no faster than mu does; otherwise x and y drift up any unbounded optimal face.
        accuracy = needed_accuracy(self.form, x)
        self._solve(self._best, 1 - sigma, accuracy)
        for _ in range(self._correctors):
            if min(self._best.primal_step, self._best.dual_step) > 0.9:
                break
            self._centre(self._best, sigma * mu, self._trial.change)
            self._solve(self._trial, 1 - sigma, accuracy)
            gain = (
                self._trial.primal_step
                + self._trial.dual_step
                - self._best.primal_step
                - self._best.dual_step
            )
            if gain > 0:
                self._best.swap(self._trial)
            if not gain >= 0.05:
                break
        if not self.projection.has_failed:
            self._move(self._best)
        return not self.projection.has_failed

    @cython.cfunc
    @cython.nogil
    def _solve(self, d: NewtonDirection, share: float, accuracy: float) -> None:
        """The Newton step that removes that share of both residuals, and moves x * z by `d.change`."""
        g, z, dx, dz, change, inverse_x = self._g, self.iterate.z, d.x, d.z, d.change, self._inverse_x
        for j in range(self.form.n):
            g[j] = share * self.iterate.dual_residual[j] - change[j] * inverse_x[j]
        for i in range(self.form.m):
            self._r[i] = share * self.iterate.primal_residual[i]
        self.projection.solve(g, self._r, accuracy, dx, d.y)
        primal_rate, dual_rate = 1.0, 1.0
        for j in range(self.form.free, self.form.n):
            dz[j] = (change[j] - z[j] * dx[j]) * inverse_x[j]
            primal_rate = max(primal_rate, -dx[j] * inverse_x[j])
            dual_rate = max(dual_rate, -dz[j] * self._inverse_z[j])
        d.primal_step, d.dual_step = 1.0 / primal_rate, 1.0 / dual_rate

    @cython.cfunc
    @cython.nogil
    def _centre(self, d: NewtonDirection, target: float, change: Floats) -> None:
        """Also draw outlying products towards the target, at a longer step than is possible."""
        x, z = self.iterate.x, self.iterate.z
        primal_step, dual_step = min(1.0, 1.3 * d.primal_step + 0.2), min(1.0, 1.3 * d.dual_step + 0.2)
        for j in range(self.form.free, self.form.n):
            product = (x[j] + primal_step * d.x[j]) * (z[j] + dual_step * d.z[j])
            change[j] = d.change[j] + max(
                min(max(product, 0.1 * target), 10 * target) - product, -10 * target
            )

    @cython.cfunc
    @cython.nogil
    def _gap_after(self, primal_step: float, dual_step: float) -> float:
        x, z, dx, dz, gap = self.iterate.x, self.iterate.z, self._best.x, self._best.z, 0.0
        for j in range(self.form.free, self.form.n):
            gap += (x[j] + primal_step * dx[j]) * (z[j] + dual_step * dz[j])
        return gap

    @cython.cfunc
    @cython.nogil
    def _move(self, d: NewtonDirection) -> None:
        x, y, z, free, n = self.iterate.x, self.iterate.y, self.iterate.z, self.form.free, self.form.n
        least = (1 - STEP_FRACTION) * self._gap_after(d.primal_step, d.dual_step) / max(n - free, 1)
        self.step = self._step(x, d.x, self._inverse_x, z, d.z, d.dual_step, least)
        dual_step = self._step(z, d.z, self._inverse_z, x, d.x, d.primal_step, least)
        self.regularisation.adapt(self.iterate, d.x, y, d.y, 1.0, self._gap_after(self.step, dual_step), 1.0)
        copy(self.direction, d.x, n)
        add(x, x, self.step, d.x, n)
        add(y, y, dual_step, d.y, self.form.m)
        add(tail(z, free), tail(z, free), dual_step, tail(d.z, free), n - free)

    @cython.cfunc
    @cython.nogil
    def _step(
        self,
        v: Floats,
        dv: Floats,
        inverse: Floats,
        w: Floats,
        dw: Floats,
        w_step: float,
        least_product: float,
    ) -> float:
        """Mehrotra's rule: go as near the boundary as leaves the blocking v_j w_j at `least_product`."""
        blocking, rate = 0, 0.0
        for j in range(self.form.free, self.form.n):
            if -dv[j] * inverse[j] > rate:
                blocking, rate = j, -dv[j] * inverse[j]
        if not rate:
            return 1.0
        partner = w[blocking] + w_step * dw[blocking]
        left = least_product / (partner * v[blocking]) if partner > 0 else 1.0
        fraction = self._step_fraction if self._step_fraction else min(max(1 - left, STEP_FRACTION), 1 - 1e-6)
        return min(1.0, fraction / rate)
