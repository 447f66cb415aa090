"""What affine and projective scaling share when no feasible start is given.

The state of either method is a positive x alone. Each iteration factors A X^2 A', finds d_AFF, and lets the
method choose its direction, step and dual estimate. Three things are added to the paper:

- an artificial variable, which carries the residual b - Ax (artificial.py);
- centrality correctors, which lengthen the step (primal_correctors.py);
- a lift of the smallest variables, if the iterates jam against the boundary.

Below, mu is the gap over the number of bounds.
"""

from __future__ import annotations

import cython

from ..kernels.divided import DividedVectors
from ..kernels.native import INF, Bool, Floats, Int
from ..kernels.vectors import copy, dot
from ..linalg.normal import UNREFINED
from ..linalg.projection import Projection
from ..options import Options
from ..reductions.standard_form import Form
from .artificial import ArtificialVariable
from .directions import Direction, Directions
from .iterate import Iterate, Iteration, corrector_accuracy, needed_accuracy
from .primal_correctors import PrimalCorrectors
from .regularisation import Regularisation

# The share of the way to the boundary that a corrected step goes.
_CORRECTED_FRACTION = 0.97
# The artificial variable makes y swing far, so a larger delta would leave too large a residual.
_USUAL_DELTA = 1e-12
# What a solve with no refinement can be trusted to reach.
_ROUGH_ACCURACY = 1e-8
# The start shrinks a variable to no less than this share to fit its box. Its reduced cost mu / x_j grows in
# proportion, and never falls again if the LP has no interior.
_LEAST_FIT = 1e-2

# The iterates have jammed if the relative gap is below this,
_JAM_GAP = 1e-5
# has not halved in so many iterations,
_JAM_ITERATIONS = 5
# and the rates of the rising variables, the positive entries of X^-1 d, add up to this share of the gap.
_JAM_RISING_SHARE = 0.1
# The smallest variables are then raised to suit this relative gap.
_LIFTED_GAP = 3e-4


@cython.cclass
class PrimalScaling(Iteration):
    vectors: DividedVectors
    directions: Directions
    artificial: ArtificialVariable
    #: d_AFF and d_CEN, for the LP with the artificial variable.
    affine: Direction
    centering: Direction
    #: The weights of the barrier's terms in d_CEN.
    weights: Floats
    #: What `choose` sets, with the iterate's y: the direction, the step along it, and the method's own
    #: measure of the gap.
    chosen: Direction
    next_step: float
    gap: float
    #: The greatest share of the way to the boundary.
    fraction: float
    #: Whether the user gave that share, which also turns the correctors off.
    takes_plain_steps: Bool
    tol: float
    regularisation: Regularisation

    _mu: float
    #: What a step from this iterate must be refined to.
    _accuracy: float
    _correctors: PrimalCorrectors
    #: The last direction's multipliers, on which the proximal term for y is centred, and their change.
    _last_y: Floats
    _dy: Floats
    #: The gap when it last halved, and the iterations since.
    _halved_gap: float
    _since_halving: Int

    def __init__(self, form: Form, projection: Projection, options: Options, start: Iterate) -> None:
        super().__init__(form, projection, start)
        _fit_into_boxes(form, start.x)
        self.vectors = projection.vectors
        self.directions = Directions(form, projection)
        self.artificial = ArtificialVariable(form, projection, self.directions)
        self.affine = Direction(form)
        self.centering = Direction(form)
        self.weights = self.floats(form.n)
        self.chosen = Direction(form)
        self.fraction = options.step_fraction or _CORRECTED_FRACTION
        self.takes_plain_steps = options.step_fraction is not None
        self.tol = options.tol
        self.regularisation = Regularisation(form, projection, options.tol, _USUAL_DELTA)

        self._mu = dot(start.x, start.z, form.n) / self.bounded if self.bounded else 1.0
        self._correctors = PrimalCorrectors(form, projection, self.directions, self.affine, self.chosen)
        self._last_y = self.floats(form.m)
        copy(self._last_y, start.y, form.m)
        self._dy = self.floats(form.m)
        self._halved_gap = INF
        self._since_halving = 0

    @cython.cfunc
    @cython.nogil
    def choose(self) -> None:
        """The method's own direction, step and dual estimate."""

    @cython.cfunc
    @cython.nogil
    def evaluate(self) -> None:
        x = self.iterate.x
        self.directions.move_to(x)
        self.regularisation.factor(x, self._mu, divisor=self._mu)
        self.form.primal_residual(x, self.iterate.primal_residual)
        self._accuracy = needed_accuracy(self.form, self.vectors, x)

        self.directions.affine(self.affine, self._last_y, UNREFINED)
        # A step leaves each variable 1 - fraction of its size, so a change of half that is harmless.
        self.artificial.add_to(self.affine, self.iterate, self._mu, 0.5 * (1 - self.fraction))
        self.choose()

        self.form.reduced_costs(self.iterate.y, self.iterate.dual_residual)
        self.iterate.split_reduced_costs(self.form)

    @cython.cfunc
    @cython.nogil
    def advance(self) -> Bool:
        x = self.iterate.x
        self.vectors.add(self._dy, self.chosen.y, -1.0, self._last_y, self.form.m)
        self.regularisation.adapt(
            self.iterate,
            self.chosen.x,
            self._last_y,
            self._dy,
            divisor=self._mu,
            gap=self.gap,
            step=self.next_step,
        )
        self.vectors.copy(self._last_y, self.chosen.y, self.form.m)
        if self.gap > 0:
            self._mu = self.gap / max(self.bounded, 1)

        self.step = self.next_step
        self.artificial.complete_move(self.chosen, self.step, self.direction)
        self.vectors.add(x, x, self.step, self.direction, self.form.n)

        self.has_lifted = self._is_jammed()
        if self.has_lifted:
            self._lift()
        return True

    @cython.cfunc
    @cython.nogil
    def refine_chosen(self, nu: float) -> None:
        """Solve again for d_AFF + nu d_CEN, if the sum of rough solves is too rough."""
        if self._accuracy <= _ROUGH_ACCURACY:
            self.directions.refine(
                self.chosen, self.iterate.primal_residual, nu, self.weights, self._accuracy
            )

    @cython.cfunc
    @cython.nogil
    def correct_chosen(self, nu: float) -> float:
        """Add centrality correctors to d_AFF + nu d_CEN, and return the longest step that may follow."""
        if self.takes_plain_steps:
            return self.chosen.longest_step(self.fraction)
        accuracy = corrector_accuracy(self._accuracy)
        return self._correctors.correct(nu, self.weights, self.gap, self.fraction, accuracy)

    @cython.cfunc
    @cython.nogil
    def _is_jammed(self) -> Bool:
        """A variable moves in proportion to its square, so one that should rise may be too small to."""
        self._since_halving += 1
        if self.gap < 0.5 * self._halved_gap:
            self._halved_gap = self.gap
            self._since_halving = 0
        if self._since_halving < _JAM_ITERATIONS:
            return False
        rising = 0.0
        for j in range(self.form.n):
            rising += max(self.chosen.scaled[j], 0.0)
        objective_size = self.form.objective_size(self.form.objective(self.iterate.x))
        return self._halved_gap < _JAM_GAP * objective_size and rising > _JAM_RISING_SHARE * self.gap

    @cython.cfunc
    @cython.nogil
    def _lift(self) -> None:
        """Raise each x_j to mu / max(|c - A'y|_j, 1). The artificial variable takes up the change."""
        x = self.iterate.x
        objective_size = self.form.objective_size(self.form.objective(x))
        mu = _LIFTED_GAP * objective_size / self.bounded
        for j in range(self.form.free, self.form.n):
            reduced_cost = self.iterate.z[j] + self.iterate.dual_residual[j]
            lifted = max(x[j], mu / max(abs(reduced_cost), 1.0))
            self.direction[j] += (lifted - x[j]) / (self.step if self.step else 1.0)
            x[j] = lifted
        self._halved_gap = INF
        self._since_halving = 0
        self.artificial.restart()


@cython.cfunc
@cython.nogil
def _fit_into_boxes(form: Form, x: Floats) -> None:
    """Scale each variable with two bounds and its partner w, towards x + w = width."""
    for k in range(form.boxed):
        partner = form.n - form.boxed + k
        j = partner - form.boxed
        fit = form.b[form.m - form.boxed + k] / (x[j] + x[partner])
        fit = max(fit, _LEAST_FIT)
        x[j] *= fit
        x[partner] *= fit
