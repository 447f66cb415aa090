"""What affine and projective scaling share when no feasible start is given.

The iterate x is positive, but r = b - Ax need not be zero. So the LP gets an artificial variable, whose
column is r and whose value is 1 at every iterate; rounding errors then join r, and leave with it. The
variable never enters the factorisation. Its reduced cost M only adds M d_FEAS to d_AFF.

M falls as r does. This makes d_AFF the tangent of a path on which the gap and the residual vanish together,
and such a path exists even where the LP has no interior.

Two things are added to a method's step: centrality correctors, which lengthen it, and a lift of the smallest
variables if the iterates jam against the boundary. Below, mu is the gap over n.
"""

from __future__ import annotations

import cython

from ..kernels.native import INF, Bool, Floats, Int, tail
from ..kernels.vectors import abs_dot, abs_total, add, copy, dot, fill, norm_inf, smallest
from ..linalg.normal import UNREFINED
from ..linalg.projection import Projection
from ..options import Options
from ..reductions.standard_form import Form
from .directions import Direction, Directions
from .iterate import Iterate, Iteration, needed_accuracy
from .parameters import corrector_count
from .regularisation import Regularisation

# The artificial variable makes y swing far, so a larger delta would leave too large a residual.
_USUAL_DELTA = 1e-12
# What a solve with no refinement can be trusted to reach.
_ROUGH_ACCURACY = 1e-8

# A region with this many facets for each dimension is nearly round, and long steps end up creeping along it.
# So steps are short there, while more than the second share of the scaled reduced costs is negative.
_MANY_FACETS = 8
_OFF_CENTRE = 0.01
_SHORT_STEP_FRACTION = 0.45

# A corrector aims at a step this many times longer, at which no variable is below this share of its size.
CORRECTOR_REACH = 3.0
_CORRECTOR_FLOOR = 0.3
# Each costs a solve, so correctors end with one that multiplies the progress by less than this.
_LEAST_CORRECTOR_GAIN = 1.1

# M starts at the greater of these multiples of mu, as d_AFF measures it and as the start does. With less, the
# objective falls far below the optimum while the rows miss.
_FIRST_COST_BY_AFFINE = 1500.0
_FIRST_COST_BY_START = 30.0
# With E = |X^-1 d_AFF|_inf / max(1, |X^-1 d_FEAS|_inf), at which the two are equally near to being blocked:
#     M >= min(max(LEAST_COST * E, PRICED_RESIDUAL_SHARE * |r|'|u| / n), GREATEST_COST * E)
_LEAST_COST = 0.1
_PRICED_RESIDUAL_SHARE = 0.1
_GREATEST_COST = 3.0
# If d_FEAS changes no variable by this share, it is harmless, and M >= E.
_HARMLESS_CHANGE = 0.1
# Where d_AFF is only rounding error, this share of |r|_inf stands in for its size.
_RESIDUAL_AS_GAP = 1e-3
# A residual below this share of the smallest variable needs no artificial variable.
_NEGLIGIBLE_RESIDUAL = 1e-6

# A jam: a relative gap below the first has not halved in so many iterations, and the negative scaled reduced
# costs add up to this share of it.
_JAM_GAP = 1e-5
_JAM_ITERATIONS = 5
_JAM_NEGATIVE_SHARE = 0.1
# The smallest variables are then raised to suit this relative gap.
_LIFTED_GAP = 3e-4


@cython.cclass
class PrimalScaling(Iteration):
    at: Directions
    #: d_AFF, d_CEN and d_FEAS, for the LP with the artificial variable.
    affine: Direction
    centering: Direction
    feasibility: Direction
    has_artificial: Bool
    #: The weights of the barrier's terms in d_CEN.
    weights: Floats
    #: What `choose` sets, with the iterate's y: the direction, the step along it, and the method's own
    #: measure of the gap.
    chosen: Direction
    length: float
    gap: float
    tol: float
    #: Zero unless the user set one.
    step_fraction: float
    regularisation: Regularisation

    _mu: float
    #: M, which is negative until it is set.
    _artificial_cost: float
    #: The last iterate's dual estimate, and the change from it.
    _last_y: Floats
    _dy: Floats
    _correctors: Int
    _corrected: Direction
    _shortfall: Floats
    _is_round: Bool
    #: The gap when it last halved, and the iterations since.
    _halved_gap: float
    _since_halving: Int

    def __init__(self, form: Form, projection: Projection, options: Options, start: Iterate) -> None:
        super().__init__(form, projection, start)
        _fit_into_boxes(form, start.x)
        bounded = form.n - form.free
        self.at = Directions(form, projection)
        self.affine = Direction(form)
        self.centering = Direction(form)
        self.feasibility = Direction(form)
        self.weights = self.floats(form.n)
        self.chosen = Direction(form)
        self.tol = options.tol
        self.step_fraction = options.step_fraction or 0.0
        self.regularisation = Regularisation(form, projection, options.tol, _USUAL_DELTA)

        self._mu = dot(start.x, start.z, form.n) / bounded if bounded else 1.0
        self._artificial_cost = -1.0
        self._last_y = self.floats(form.m)
        copy(self._last_y, start.y, form.m)
        self._dy = self.floats(form.m)
        # Whoever sets `step_fraction` wants plain steps along the method's own direction.
        self._correctors = 0 if self.step_fraction else corrector_count(projection.system.solves_per_factor)
        self._corrected = Direction(form)
        self._shortfall = self.floats(form.n)
        self._is_round = bounded > _MANY_FACETS * (form.n - form.m)
        self._halved_gap = INF
        self._since_halving = 0

    @cython.cfunc
    @cython.nogil
    def choose(self) -> None:
        """The method's own direction, step and dual estimate."""

    @cython.cfunc
    @cython.nogil
    def evaluate(self) -> None:
        self.at.move_to(self.iterate.x)
        self.regularisation.factor(self.iterate.x, self._mu, self._mu)
        self.form.primal_residual(self.iterate.x, self.iterate.primal_residual)
        self.at.affine(self.affine, self._last_y, UNREFINED)
        self._add_artificial_variable()
        self.choose()
        self.form.reduced_costs(self.iterate.y, self.iterate.dual_residual)
        self.iterate.split_reduced_costs(self.form)

    @cython.cfunc
    @cython.nogil
    def advance(self) -> Bool:
        m = self.form.m
        n = self.form.n
        add(self._dy, self.chosen.y, -1.0, self._last_y, m)
        self.regularisation.adapt(
            self.iterate, self.chosen.x, self._last_y, self._dy, self._mu, self.gap, self.length
        )
        copy(self._last_y, self.iterate.y, m)

        self.step = self.length
        copy(self.direction, self.chosen.x, n)
        add(self.iterate.x, self.iterate.x, self.step, self.direction, n)
        if self.gap > 0:
            self._mu = self.gap / max(n, 1)
        if self._artificial_cost > 0:
            residual_left = max(0.0, 1.0 - self.step * self.chosen.reduction)
            self._artificial_cost *= residual_left

        self.has_lifted = self._is_jammed()
        if self.has_lifted:
            self._lift()
        return True

    @cython.cfunc
    @cython.nogil
    def refine(self, d: Direction, nu: float) -> None:
        """Solve again for d = d_AFF + nu d_CEN, if the sum of rough solves is too rough."""
        accuracy = needed_accuracy(self.form, self.iterate.x)
        if accuracy <= _ROUGH_ACCURACY:
            self.at.refine(d, self.iterate.primal_residual, nu, self.weights, accuracy)

    @cython.cfunc
    @cython.nogil
    def fraction(self, usual: float, nu: float) -> float:
        """The share of the way to the boundary. Negative reduced costs at (17) show a point off centre."""
        if self.step_fraction:
            return self.step_fraction
        if not self._is_round:
            return usual
        negative = 0.0
        total = 0.0
        for j in range(self.form.free, self.form.n):
            scaled_cost = -self.affine.scaled[j]
            if nu:
                scaled_cost += nu * (1.0 - self.centering.scaled[j])
            negative += max(-scaled_cost, 0.0)
            total += abs(scaled_cost)
        return _SHORT_STEP_FRACTION if negative > _OFF_CENTRE * total else usual

    @cython.cfunc
    @cython.nogil
    def correct(self, d: Direction, fraction: float) -> float:
        """Add centrality correctors to d, and return the step that then goes that share of the way.

        The method's path is curved, and its tangent is blocked by the few variables that fall fastest. Each
        corrector tries a longer step, and projects what those variables would lack there onto the same scaled
        null space. It is kept only if the objective then falls further.
        """
        step: float = d.longest_step(fraction)
        progress: float = step * d.descent(self.affine)
        accuracy: float = needed_accuracy(self.form, self.iterate.x)
        if accuracy > _ROUGH_ACCURACY:
            accuracy = UNREFINED
        for _ in range(self._correctors):
            trial_step = 1.0 / max(1.0 / (CORRECTOR_REACH * step), d.reduction)
            if not trial_step >= _LEAST_CORRECTOR_GAIN**2 * step:
                break
            # corrected = d + X P max(floor - (e + t X^-1 d), 0) / t,  for the trial step t
            for j in range(self.form.n):
                self._shortfall[j] = max(_CORRECTOR_FLOOR - 1.0 - trial_step * d.scaled[j], 0.0)
            self.at.centering(self._corrected, self._shortfall, accuracy)
            # The dual estimate stays the method's own.
            fill(self._corrected.y, 0.0, self.form.m)
            self._corrected.set_sum(d, 1.0 / trial_step, self._corrected)

            new_step: float = self._corrected.longest_step(fraction)
            new_progress = new_step * self._corrected.descent(self.affine)
            is_worth_another = new_progress > _LEAST_CORRECTOR_GAIN * progress
            if new_progress > progress:
                d.set_to(self._corrected)
                step = new_step
                progress = new_progress
            if not is_worth_another:
                break
        return step

    @cython.cfunc
    @cython.nogil
    def _add_artificial_variable(self) -> None:
        """d_AFF += M d_FEAS"""
        n = self.form.n
        residual = self.iterate.primal_residual
        residual_size = norm_inf(residual, self.form.m)
        affine_size = norm_inf(self.affine.scaled, n)
        least_x = smallest(tail(self.iterate.x, self.form.free), n - self.form.free)
        self.has_artificial = not affine_size or residual_size > _NEGLIGIBLE_RESIDUAL * least_x
        if not self.has_artificial:
            self._artificial_cost = 0.0
            return
        self.at.feasibility(self.feasibility, residual, UNREFINED)

        if self._artificial_cost < 0:
            gap = max(abs_total(self.affine.scaled, n), _RESIDUAL_AS_GAP * residual_size)
            by_affine = _FIRST_COST_BY_AFFINE * gap / max(n, 1)
            self._artificial_cost = max(by_affine, _FIRST_COST_BY_START * self._mu)

        feasibility_size = norm_inf(self.feasibility.scaled, n)
        affine_size = max(affine_size, _RESIDUAL_AS_GAP * residual_size)
        even_cost = (affine_size if affine_size else 1.0) / max(1.0, feasibility_size)
        least_share = 1.0 if feasibility_size < _HARMLESS_CHANGE else _LEAST_COST
        priced = _PRICED_RESIDUAL_SHARE * abs_dot(residual, self.affine.y, self.form.m) / max(n, 1)
        least_cost = min(max(priced, least_share * even_cost), _GREATEST_COST * even_cost)
        self.affine.set_sum(self.affine, max(self._artificial_cost, least_cost), self.feasibility)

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
        negative = 0.0
        for j in range(self.form.n):
            negative += max(self.chosen.scaled[j], 0.0)
        objective_size = self.form.objective_size(self.form.objective(self.iterate.x))
        return self._halved_gap < _JAM_GAP * objective_size and negative > _JAM_NEGATIVE_SHARE * self.gap

    @cython.cfunc
    @cython.nogil
    def _lift(self) -> None:
        """Raise each x_j to mu / max(|c - A'y|_j, 1). The artificial variable takes up the change."""
        x = self.iterate.x
        objective_size = self.form.objective_size(self.form.objective(x))
        mu = _LIFTED_GAP * objective_size / (self.form.n - self.form.free)
        for j in range(self.form.free, self.form.n):
            reduced_cost = self.iterate.z[j] + self.iterate.dual_residual[j]
            lifted = max(x[j], mu / max(abs(reduced_cost), 1.0))
            self.direction[j] += (lifted - x[j]) / (self.step if self.step else 1.0)
            x[j] = lifted
        self._halved_gap = INF
        self._since_halving = 0
        self._artificial_cost = -1.0


@cython.cfunc
@cython.nogil
def _fit_into_boxes(form: Form, x: Floats) -> None:
    """Scale each variable with two bounds and its partner w, so that x + w = width."""
    for k in range(form.boxed):
        partner = form.n - form.boxed + k
        j = partner - form.boxed
        fit = form.b[form.m - form.boxed + k] / (x[j] + x[partner])
        x[j] *= fit
        x[partner] *= fit
