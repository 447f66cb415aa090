"""Primal-dual scaling: Mehrotra's predictor-corrector, with Gondzio's centrality correctors.

The iterate (x, y, z) has x > 0 and z > 0, and need not be feasible. With mu = x'z / n, each iteration factors
one matrix, and solves Newton's equations several times, for different right sides:

    A dx        = share * (b - Ax)
    A'dy + dz   = share * (c - A'y - z)
    Z dx + X dz = change

1. The predictor has share = 1 and change = -XZe. It is the paper's affine-scaling direction, with X Z^-1 in
   place of X^2. Its longest steps would reach mu_aff, and the centering weight is sigma = (mu_aff / mu)^3.
2. Mehrotra's corrector has share = 1 - sigma and change = -XZe + sigma mu e - dX dZ e.
3. Each centrality corrector tries a longer step, and adds to `change` what would bring the products x_j z_j
   there near sigma mu. It is kept if the longest steps then grow.

x and (y, z) then take separate steps, by Mehrotra's rule.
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
# mu_aff / mu counts as no more than this.
_GREATEST_MU_RATIO = 0.9
# A centrality corrector aims at the step  factor * step + increase,  with products from BETA_MIN to BETA_MAX
# times their target.
_TRIAL_FACTOR = 1.3
_TRIAL_INCREASE = 0.2
_BETA_MIN = 0.1
_BETA_MAX = 10.0
# Correctors end once both steps are this long, or with one that adds less than this to their sum.
_LONG_STEP = 0.9
_LEAST_GAIN = 0.05
# No step goes more than this share of the way to the boundary.
_GREATEST_FRACTION = 1 - 1e-6


@cython.cclass
class NewtonDirection(Owner):
    dx: Floats
    dy: Floats
    dz: Floats
    #: The right side of Z dx + X dz = change.
    change: Floats
    #: The longest steps, up to 1, that keep x and z nonnegative.
    primal_step: float
    dual_step: float

    def __init__(self, form: Form) -> None:
        self.dx = self.floats(form.n)
        self.dy = self.floats(form.m)
        self.dz = self.floats(form.n)
        self.change = self.floats(form.n)
        self.primal_step = 0.0
        self.dual_step = 0.0

    @cython.cfunc
    @cython.nogil
    def swap(self, other: NewtonDirection) -> None:
        self.dx, other.dx = other.dx, self.dx
        self.dy, other.dy = other.dy, self.dy
        self.dz, other.dz = other.dz, self.dz
        self.change, other.change = other.change, self.change
        self.primal_step, other.primal_step = other.primal_step, self.primal_step
        self.dual_step, other.dual_step = other.dual_step, self.dual_step


@cython.cclass
class PrimalDual(Iteration):
    regularisation: Regularisation
    _best: NewtonDirection
    _trial: NewtonDirection
    _correctors: Int
    #: Zero unless the user set one.
    _step_fraction: float
    #: 1 / x and 1 / z, and zero for the free variables.
    _inverse_x: Floats
    _inverse_z: Floats
    #: The right sides of the projection.
    _g: Floats
    _r: Floats

    def __init__(self, form: Form, projection: Projection, options: Options, start: Iterate) -> None:
        super().__init__(form, projection, start)
        self.regularisation = Regularisation(form, projection, options.tol, _USUAL_DELTA)
        self._best = NewtonDirection(form)
        self._trial = NewtonDirection(form)
        self._correctors = corrector_count(projection.system.solves_per_factor)
        self._step_fraction = options.step_fraction or 0.0
        self._inverse_x = self.floats(form.n)
        self._inverse_z = self.floats(form.n)
        self._g = self.floats(form.n)
        self._r = self.floats(form.m)

    @cython.cfunc
    @cython.nogil
    def evaluate(self) -> None:
        self.form.primal_residual(self.iterate.x, self.iterate.primal_residual)
        self.form.reduced_costs(self.iterate.y, self.iterate.dual_residual)
        add(self.iterate.dual_residual, self.iterate.dual_residual, -1.0, self.iterate.z, self.form.n)

    @cython.cfunc
    @cython.nogil
    def advance(self) -> Bool:
        x = self.iterate.x
        z = self.iterate.z
        bounded = self.form.n - self.form.free
        mu = dot(x, z, self.form.n) / bounded if bounded else 1.0
        self._factor(mu)

        # 1. The predictor.
        for j in range(self.form.free, self.form.n):
            self._best.change[j] = -x[j] * z[j]
        self._solve(self._best, 1.0, UNREFINED)
        gap_aff = self._gap_after(self._best.primal_step, self._best.dual_step)
        mu_ratio = gap_aff / (mu * max(bounded, 1))
        sigma = min(_GREATEST_MU_RATIO, mu_ratio) ** 3

        # 2. Residuals fall no faster than mu does; otherwise x and y drift up any unbounded optimal face.
        for j in range(self.form.free, self.form.n):
            self._best.change[j] += sigma * mu - self._best.dx[j] * self._best.dz[j]
        accuracy = needed_accuracy(self.form, x)
        self._solve(self._best, 1 - sigma, accuracy)

        # 3. The centrality correctors.
        for _ in range(self._correctors):
            if min(self._best.primal_step, self._best.dual_step) > _LONG_STEP:
                break
            self._aim_at_centre(self._best, sigma * mu, self._trial.change)
            self._solve(self._trial, 1 - sigma, accuracy)
            gain = self._trial.primal_step + self._trial.dual_step
            gain = gain - self._best.primal_step - self._best.dual_step
            if gain > 0:
                self._best.swap(self._trial)
            if not gain >= _LEAST_GAIN:
                break

        if self.projection.has_failed:
            return False
        self._move(self._best)
        return True

    @cython.cfunc
    @cython.nogil
    def _factor(self, mu: float) -> None:
        """With D = Z X^-1."""
        for j in range(self.form.free, self.form.n):
            self._inverse_x[j] = 1.0 / self.iterate.x[j]
            self._inverse_z[j] = 1.0 / self.iterate.z[j]
            self.projection.D[j] = self.iterate.z[j] * self._inverse_x[j]
        self.regularisation.factor(self.iterate.x, mu, 1.0)

    @cython.cfunc
    @cython.nogil
    def _solve(self, d: NewtonDirection, share: float, accuracy: float) -> None:
        """Newton's equations for `d.change`, with dz eliminated, and then the longest steps."""
        # -D dx + A'dy = share * (c - A'y - z) - X^-1 change,   A dx = share * (b - Ax)
        for j in range(self.form.n):
            self._g[j] = share * self.iterate.dual_residual[j] - d.change[j] * self._inverse_x[j]
        for i in range(self.form.m):
            self._r[i] = share * self.iterate.primal_residual[i]
        self.projection.solve(self._g, self._r, accuracy, d.dx, d.dy)

        primal_rate = 1.0
        dual_rate = 1.0
        for j in range(self.form.free, self.form.n):
            # dz = X^-1 (change - Z dx)
            d.dz[j] = (d.change[j] - self.iterate.z[j] * d.dx[j]) * self._inverse_x[j]
            primal_rate = max(primal_rate, -d.dx[j] * self._inverse_x[j])
            dual_rate = max(dual_rate, -d.dz[j] * self._inverse_z[j])
        d.primal_step = 1.0 / primal_rate
        d.dual_step = 1.0 / dual_rate

    @cython.cfunc
    @cython.nogil
    def _aim_at_centre(self, d: NewtonDirection, target: float, change: Floats) -> None:
        """Gondzio's right side: d's, and what brings the products at a longer step near `target`."""
        primal_step = min(1.0, _TRIAL_FACTOR * d.primal_step + _TRIAL_INCREASE)
        dual_step = min(1.0, _TRIAL_FACTOR * d.dual_step + _TRIAL_INCREASE)
        for j in range(self.form.free, self.form.n):
            product = (self.iterate.x[j] + primal_step * d.dx[j]) * (self.iterate.z[j] + dual_step * d.dz[j])
            wanted = min(max(product, _BETA_MIN * target), _BETA_MAX * target)
            # A very large product does little harm, and must not take over the correction.
            change[j] = d.change[j] + max(wanted - product, -_BETA_MAX * target)

    @cython.cfunc
    @cython.nogil
    def _gap_after(self, primal_step: float, dual_step: float) -> float:
        """x'z after those steps along the best direction."""
        gap = 0.0
        for j in range(self.form.free, self.form.n):
            x_j = self.iterate.x[j] + primal_step * self._best.dx[j]
            z_j = self.iterate.z[j] + dual_step * self._best.dz[j]
            gap += x_j * z_j
        return gap

    @cython.cfunc
    @cython.nogil
    def _move(self, d: NewtonDirection) -> None:
        x = self.iterate.x
        y = self.iterate.y
        z = self.iterate.z
        free = self.form.free
        bounded = self.form.n - free
        least_product = (1 - STEP_FRACTION) * self._gap_after(d.primal_step, d.dual_step) / max(bounded, 1)
        primal_step = self._step(x, d.dx, self._inverse_x, z, d.dz, d.dual_step, least_product)
        dual_step = self._step(z, d.dz, self._inverse_z, x, d.dx, d.primal_step, least_product)
        gap = self._gap_after(primal_step, dual_step)
        self.regularisation.adapt(self.iterate, d.dx, y, d.dy, 1.0, gap, 1.0)

        self.step = primal_step
        copy(self.direction, d.dx, self.form.n)
        add(x, x, primal_step, d.dx, self.form.n)
        add(y, y, dual_step, d.dy, self.form.m)
        add(tail(z, free), tail(z, free), dual_step, tail(d.dz, free), bounded)

    @cython.cfunc
    @cython.nogil
    def _step(
        self,
        v: Floats,
        dv: Floats,
        inverse_v: Floats,
        w: Floats,
        dw: Floats,
        w_step: float,
        least_product: float,
    ) -> float:
        """Mehrotra's rule for v, which is x or z, where w is the other.

        Go as near the boundary as leaves the blocking v_j w_j at `least_product`.
        """
        blocking = 0
        rate = 0.0
        for j in range(self.form.free, self.form.n):
            if -dv[j] * inverse_v[j] > rate:
                blocking = j
                rate = -dv[j] * inverse_v[j]
        if not rate:
            return 1.0
        if self._step_fraction:
            return min(1.0, self._step_fraction / rate)
        partner = w[blocking] + w_step * dw[blocking]
        share_left = least_product / (partner * v[blocking]) if partner > 0 else 1.0
        fraction = min(max(1 - share_left, STEP_FRACTION), _GREATEST_FRACTION)
        return min(1.0, fraction / rate)
