"""Primal-dual scaling: Mehrotra's predictor-corrector, with weighted centrality correctors.

The iterate (x, y, z) has x > 0 and z > 0, and need not be feasible. With mu = x'z / n, each iteration factors
one matrix, and solves Newton's equations several times, for different right sides:

    A dx        = share * (b - Ax)
    A'dy + dz   = share * (c - A'y - z)
    Z dx + X dz = change

1. The predictor has share = 1 and change = -XZe. It is the paper's affine-scaling direction, with X Z^-1 in
   place of X^2. Its longest steps would reach mu_aff, which sets the centering parameter sigma.
2. The direction has share = 1 - sigma and change = -XZe + sigma mu e - dX dZ e, with the predictor's dX dZ.
3. A centrality corrector (Gondzio, 1996) has share = 0. Its `change` is what the products x_j z_j would lack,
   or have too much of, at steps longer than the direction allows. It is added to the direction with the
   weights that make the primal and the dual step longest (Colombo and Gondzio, 2008). This is repeated while
   it gains more than its solve costs.

x and (y, z) then take separate steps, by Mehrotra's rule. The equations are solved with small proximal terms
in dx and dy, which regularisation.py describes.
"""

from __future__ import annotations

import cython

from ..kernels.native import Bool, Int
from ..linalg.projection import Projection
from ..options import Options
from ..reductions.standard_form import Form
from .iterate import Iterate, Iteration, corrector_accuracy, needed_accuracy
from .newton import NewtonEquations
from .parameters import STEP_FRACTION, least_corrector_gain, most_correctors
from .ratio_test import Side
from .regularisation import Regularisation

# The weight of the proximal term in dy, wherever it does not hold the method back.
_USUAL_DELTA = 1e-10
# sigma = (mu_aff / mu)^power. Mehrotra's power is 3, but here the correctors centre where that is needed, so
# sigma stays small unless the predictor makes almost no progress.
_SIGMA_POWER = 7.0
_GREATEST_SIGMA = 0.7
# A corrector aims at the step  factor * step + increase.
_TRIAL_FACTOR = 1.5
_TRIAL_INCREASE = 0.2
# Correctors end once both steps are this long.
_LONG_STEP = 0.9
# The most correctors, where a factorisation costs next to nothing.
_CORRECTORS_IF_CHEAP = 3
# A step leaves the blocking product x_j z_j at this share of the mean.
_BLOCKING_SHARE = 0.1
# That is unless it would go less than STEP_FRACTION of the way to the boundary, or more than this.
_GREATEST_FRACTION = 1 - 1e-6


@cython.cclass
class PrimalDual(Iteration):
    regularisation: Regularisation
    _newton: NewtonEquations
    _correctors: Int
    #: Correctors end with one that adds less than this to the sum of the two steps.
    _least_gain: float
    #: Zero unless the user set one.
    _step_fraction: float

    def __init__(self, form: Form, projection: Projection, options: Options, start: Iterate) -> None:
        super().__init__(form, projection, start)
        self.regularisation = Regularisation(form, projection, options.tol, _USUAL_DELTA)
        self._newton = NewtonEquations(form, projection, start)
        self._newton.primal.direction = self.direction
        self._correctors = most_correctors(_CORRECTORS_IF_CHEAP, projection.system.solves_per_factor)
        self._least_gain = least_corrector_gain(projection.system.solves_per_factor)
        self._step_fraction = options.step_fraction or 0.0

    @cython.cfunc
    @cython.nogil
    def evaluate(self) -> None:
        dual_residual = self.iterate.dual_residual
        self.form.primal_residual(self.iterate.x, self.iterate.primal_residual)
        self.form.reduced_costs(self.iterate.y, dual_residual)
        self.projection.vectors.add(dual_residual, dual_residual, -1.0, self.iterate.z, self.form.n)

    @cython.cfunc
    @cython.nogil
    def advance(self) -> Bool:
        gap = self.projection.vectors.dot(self.iterate.x, self.iterate.z, self.form.n)
        mu = gap / self.bounded if self.bounded else 1.0
        self._newton.move_to_iterate()
        self.regularisation.factor(self.iterate.x, mu, divisor=1.0)

        self._newton.find_predictor()
        mu_aff = self._mu_after_longest_steps()
        mu_ratio = min(mu_aff / mu, 1.0) if mu_aff > 0 else 0.0
        sigma = min(mu_ratio**_SIGMA_POWER, _GREATEST_SIGMA)

        # Residuals fall no faster than mu does; otherwise x and y drift up any unbounded optimal face.
        accuracy = needed_accuracy(self.form, self.projection.vectors, self.iterate.x)
        self._newton.find_second_order_direction(1 - sigma, sigma * mu, accuracy)
        self._correct_centrality(sigma * mu, corrector_accuracy(accuracy))

        if self.projection.has_failed:
            return False
        self._move()
        return True

    @cython.cfunc
    @cython.nogil
    def _correct_centrality(self, least_target: float, accuracy: float) -> None:
        for _ in range(self._correctors):
            primal_step = self._newton.primal.step
            dual_step = self._newton.dual.step
            if min(primal_step, dual_step) > _LONG_STEP:
                break
            trial_primal_step = min(1.0, _TRIAL_FACTOR * primal_step + _TRIAL_INCREASE)
            trial_dual_step = min(1.0, _TRIAL_FACTOR * dual_step + _TRIAL_INCREASE)
            # After a short step the products are still far above sigma mu, and should stay near their mean.
            target = max(least_target, self._mu_after_longest_steps())
            self._newton.find_corrector(trial_primal_step, trial_dual_step, target, accuracy)

            gain = (self._newton.primal.corrected_step - primal_step) + (
                self._newton.dual.corrected_step - dual_step
            )
            if gain > 0:
                self._newton.add_corrector()
            if not gain >= self._least_gain:
                break

    @cython.cfunc
    @cython.nogil
    def _mu_after_longest_steps(self) -> float:
        return self._newton.gap_after(self._newton.primal.step, self._newton.dual.step) / max(self.bounded, 1)

    @cython.cfunc
    @cython.nogil
    def _move(self) -> None:
        self._newton.primal.find_step()
        self._newton.dual.find_step()
        least_product = _BLOCKING_SHARE * self._mu_after_longest_steps()
        primal_step = self._step(self._newton.primal, self._newton.dual, least_product)
        dual_step = self._step(self._newton.dual, self._newton.primal, least_product)

        x = self.iterate.x
        y = self.iterate.y
        z = self.iterate.z
        gap = self._newton.gap_after(primal_step, dual_step)
        self.regularisation.adapt(
            self.iterate, self.direction, y, self._newton.dy, divisor=1.0, gap=gap, step=1.0
        )
        self.step = primal_step
        self.projection.vectors.add(x, x, primal_step, self.direction, self.form.n)
        self.projection.vectors.add(y, y, dual_step, self._newton.dy, self.form.m)
        self.projection.vectors.add(z, z, dual_step, self._newton.dual.direction, self.form.n)

    @cython.cfunc
    @cython.nogil
    def _step(self, side: Side, other: Side, least_product: float) -> float:
        """Mehrotra's rule: go as near the boundary as leaves the blocking x_j z_j at `least_product`."""
        if not side.blocking_rate:
            return 1.0
        if self._step_fraction:
            return min(1.0, self._step_fraction / side.blocking_rate)
        j = side.blocking
        partner = other.values[j] + other.step * other.direction[j]
        share_left = least_product / (partner * side.values[j]) if partner > 0 else 1.0
        fraction = min(max(1 - share_left, STEP_FRACTION), _GREATEST_FRACTION)
        return min(1.0, fraction / side.blocking_rate)
