"""What affine and projective scaling share with no given start: an artificial variable, and bends.

The artificial variable's column is the residual r = b - Ax, and its value is 1 at every iterate, so
rounding errors join the residual and leave with it. It never enters the factorisation: it only adds a
multiple of the feasibility direction to each of the paper's directions.

That multiple falls as the residual does. This makes d_AFF the tangent of a path on which the gap and the
residual vanish together, and such a path exists even where the LP has no interior.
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
from .parameters import STEP_FRACTION, corrector_count
from .regularisation import Regularisation

# The artificial variable makes y swing far, so a larger delta would leave too large a residual.
_USUAL_DELTA = 1e-12
# What a solve with no refinement can be trusted to reach.
_ROUGH_ACCURACY = 1e-8
# A region with this many facets for each dimension is nearly round, and long steps end up creeping along it.
# So steps are short there, while more than this share of the scaled reduced costs is negative.
_MANY_FACETS, _OFF_CENTRE, _SHORT_STEP_FRACTION = 8, 0.01, 0.45
# A bend aims at a step this many times longer, at which no variable is below this share of its size.
BEND_REACH, _BEND_FLOOR = 3.0, 0.3
# Each costs a solve, so bends end with one that multiplies the progress by less than this.
_LEAST_BEND_GAIN = 1.1
# The artificial variable's reduced cost starts at these multiples of mu, the gap over n: by d_AFF's measure
# or by the start's, whichever gives more. With too little, the objective falls far below the optimum while
# the rows miss.
_FIRST_REPAIR_RATE, _LEAST_FIRST_REPAIR_RATE = 1500.0, 30.0
# It falls at no less than this share of the fastest variable's rate, nor at less than this share of |r|'|u| /
# n.
_LEAST_REPAIR_SHARE, _PRICED_RESIDUAL_SHARE = 0.1, 0.1
# The second rule gives at most this many times the fastest rate, since a higher rate raises u in turn.
_GREATEST_REPAIR_SHARE = 3.0
# A repair that changes no variable by this share is harmless, and goes at the full rate.
_HARMLESS_REPAIR = 0.1
# A residual this small, relative to the smallest variable, needs no repair.
_NEGLIGIBLE_RESIDUAL = 1e-6
# A jam: a relative gap below the first has not halved in so many iterations, and this share of it is
# negative.
_JAM_GAP, _JAM_ITERATIONS, _JAM_NEGATIVE_SHARE = 1e-5, 5, 0.1
# The smallest variables are then raised to suit this relative gap.
_LIFTED_GAP = 3e-4
# Where only a dual point is missing, affine scaling looks for it at a nu of this many mu.
_LATE_CENTERING = 3.0


@cython.cclass
class PrimalScaling(Iteration):
    at: Directions
    #: d_AFF, d_CEN and the feasibility direction, for the LP with the artificial variable.
    affine: Direction
    centering: Direction
    feasibility: Direction
    needs_repair: Bool
    #: What `choose` sets, with the iterate's y: the direction, its length, and the method's measure of the
    #: gap.
    chosen: Direction
    length: float
    gap: float
    tol: float
    #: Zero unless the user set one.
    step_fraction: float
    #: One for each variable.
    weights: Floats
    _bend: Direction
    _last_y: Floats
    regularisation: Regularisation
    _mu: float
    #: Negative until it is set.
    _repair_rate: float
    _bends: Int
    _is_round: Bool
    _least_gap: float
    _idle: Int

    def __init__(self, form: Form, projection: Projection, options: Options, start: Iterate) -> None:
        super().__init__(form, projection, start)
        x, bounds = start.x, form.n - form.free
        for k in range(form.boxed):
            j = form.n - 2 * form.boxed + k
            fit = form.b[form.m - form.boxed + k] / (x[j] + x[j + form.boxed])
            x[j], x[j + form.boxed] = fit * x[j], fit * x[j + form.boxed]
        self.at, self.affine, self.centering = Directions(form, projection), Direction(form), Direction(form)
        self.feasibility, self.chosen, self._bend = Direction(form), Direction(form), Direction(form)
        self.weights, self._last_y = self.floats(form.n), self.floats(form.m)
        copy(self._last_y, start.y, form.m)
        self.tol, self.step_fraction = options.tol, options.step_fraction or 0.0
        self.regularisation = Regularisation(form, projection, options.tol, _USUAL_DELTA)
        self._mu, self._repair_rate = dot(x, start.z, form.n) / bounds if bounds else 1.0, -1.0
        # Whoever sets `step_fraction` wants plain steps along the method's own direction.
        self._bends = 0 if self.step_fraction else corrector_count(projection.system.solves_per_factor)
        self._is_round, self._least_gap, self._idle = bounds > _MANY_FACETS * (form.n - form.m), INF, 0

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
        self._find_affine()
        self.choose()
        self.form.reduced_costs(self.iterate.y, self.iterate.dual_residual)
        self.iterate.split_reduced_costs(self.form)

    @cython.cfunc
    @cython.nogil
    def advance(self) -> Bool:
        x, y, m, n, dy = self.iterate.x, self._last_y, self.form.m, self.form.n, self._bend.y
        add(dy, self.chosen.y, -1.0, y, m)
        self.regularisation.adapt(self.iterate, self.chosen.x, y, dy, self._mu, self.gap, self.length)
        self.step = self.length
        copy(self.direction, self.chosen.x, n)
        add(x, x, self.step, self.direction, n)
        copy(y, self.iterate.y, m)
        if self.gap > 0:
            self._mu = self.gap / max(n, 1)
        if self._repair_rate > 0:
            self._repair_rate *= max(0.0, 1.0 - self.step * self.chosen.repair)
        self.has_lifted = self._is_jammed()
        if self.has_lifted:
            self._lift()
        return True

    @cython.cfunc
    @cython.nogil
    def refine(self, d: Direction, nu: float) -> None:
        """Solve again for d_AFF + nu d_CEN, if the sum of rough solves is too rough."""
        accuracy = needed_accuracy(self.form, self.iterate.x)
        if accuracy <= _ROUGH_ACCURACY:
            self.at.refine(d, self.iterate.primal_residual, nu, self.weights, accuracy)

    @cython.cfunc
    @cython.nogil
    def fraction(self, usual: float, nu: float) -> float:
        """The share of the way to the boundary.

        Negative reduced costs at (17) show a point far off centre.
        """
        if self.step_fraction or not self._is_round:
            return self.step_fraction if self.step_fraction else usual
        negative, total = 0.0, 0.0
        for j in range(self.form.free, self.form.n):
            cost = (
                nu * (1.0 - self.centering.scaled[j]) - self.affine.scaled[j]
                if nu
                else -self.affine.scaled[j]
            )
            negative, total = negative + max(-cost, 0.0), total + abs(cost)
        return _SHORT_STEP_FRACTION if negative > _OFF_CENTRE * total else usual

    @cython.cfunc
    @cython.nogil
    def bend(self, d: Direction, fraction: float) -> float:
        """Get more progress from the factor, and return the step that then goes that share of the way.

        The method's path is curved, and its tangent is blocked by the few variables that fall fastest. Each
        bend tries a longer step, and projects what those variables would lack onto the same scaled null
        space. It is kept only if the objective then falls further.
        """
        step: float = d.longest_step(fraction)
        best: float = step * d.descent(self.affine)
        accuracy, lack = needed_accuracy(self.form, self.iterate.x), self.direction
        for _ in range(self._bends):
            trial = 1.0 / max(1.0 / (BEND_REACH * step), d.repair)
            if not trial >= _LEAST_BEND_GAIN**2 * step:
                break
            for j in range(self.form.n):
                lack[j] = max(_BEND_FLOOR - 1.0 - trial * d.scaled[j], 0.0)
            self.at.centering(self._bend, lack, UNREFINED if accuracy > _ROUGH_ACCURACY else accuracy)
            fill(self._bend.y, 0.0, self.form.m)
            self._bend.set_sum(d, 1.0 / trial, self._bend)
            longer: float = self._bend.longest_step(fraction)
            last, gain = best, longer * self._bend.descent(self.affine)
            if gain > last:
                d.set_to(self._bend)
                step, best = longer, gain
            if not gain > _LEAST_BEND_GAIN * last:
                break
        return step

    @cython.cfunc
    @cython.nogil
    def _find_affine(self) -> None:
        """d_AFF for the LP with the artificial variable."""
        free, m, n, residual = self.form.free, self.form.m, self.form.n, self.iterate.primal_residual
        self.at.affine(self.affine, self._last_y, UNREFINED)
        fastest, miss = norm_inf(self.affine.scaled, n), norm_inf(residual, m)
        self.needs_repair = not fastest or miss > _NEGLIGIBLE_RESIDUAL * smallest(
            tail(self.iterate.x, free), n - free
        )
        if not self.needs_repair:
            self._repair_rate = 0.0
            return
        self.at.feasibility(self.feasibility, residual, UNREFINED)
        # Where d_AFF is only rounding error, the residual sets the scale instead.
        if self._repair_rate < 0:
            gap = max(abs_total(self.affine.scaled, n), 1e-3 * miss)
            self._repair_rate = max(_FIRST_REPAIR_RATE * gap / max(n, 1), _LEAST_FIRST_REPAIR_RATE * self._mu)
        # At this rate, repair and descent are equally near to being blocked.
        strain, scale = norm_inf(self.feasibility.scaled, n), max(fastest, 1e-3 * miss)
        even = (scale if scale else 1.0) / max(1.0, strain)
        priced = _PRICED_RESIDUAL_SHARE * abs_dot(residual, self.affine.y, m) / max(n, 1)
        share = 1.0 if strain < _HARMLESS_REPAIR else _LEAST_REPAIR_SHARE
        least = min(max(priced, share * even), _GREATEST_REPAIR_SHARE * even)
        self.affine.set_sum(self.affine, max(self._repair_rate, least), self.feasibility)

    @cython.cfunc
    @cython.nogil
    def _is_jammed(self) -> Bool:
        """Neither method has a term that keeps a variable from zero.

        One that should rise may be too small to.
        """
        self._idle += 1
        if self.gap < 0.5 * self._least_gap:
            self._least_gap, self._idle = self.gap, 0
        if self._idle < _JAM_ITERATIONS:
            return False
        rising, size = 0.0, self.form.objective_size(self.form.objective(self.iterate.x))
        for j in range(self.form.n):
            rising += max(self.chosen.scaled[j], 0.0)
        return self._least_gap < _JAM_GAP * size and rising > _JAM_NEGATIVE_SHARE * self.gap

    @cython.cfunc
    @cython.nogil
    def _lift(self) -> None:
        x, z, free, n = self.iterate.x, self._bend.x, self.form.free, self.form.n
        mu = _LIFTED_GAP * self.form.objective_size(self.form.objective(x)) / (n - free)
        self.form.reduced_costs(self.iterate.y, z)
        for j in range(free, n):
            lifted = max(x[j], mu / max(abs(z[j]), 1.0))
            self.direction[j] += (lifted - x[j]) / (self.step if self.step else 1.0)
            x[j] = lifted
        self._least_gap, self._idle, self._repair_rate = INF, 0, -1.0


@cython.cclass
class Affine(PrimalScaling):
    """Dikin's affine scaling: along d_AFF of (3), a fixed share of the way to the boundary."""

    @cython.cfunc
    @cython.nogil
    def choose(self) -> None:
        y, m, n = self.iterate.y, self.form.m, self.form.n
        self.chosen.set_to(self.affine)
        self.refine(self.chosen, 0.0)
        self.gap = abs_total(self.chosen.scaled, n) + self.chosen.repair
        copy(y, self.chosen.y, m)
        if self._lacks_only_a_dual_point():
            # u ignores the reduced costs of tiny variables. Further along the line (17) they are positive.
            fill(self.weights, 1.0, n)
            self.at.centering(self.centering, self.weights, UNREFINED)
            add(y, y, _LATE_CENTERING * self.gap / n, self.centering.y, m)
        self.length = self.bend(self.chosen, self.fraction(STEP_FRACTION, 0.0))

    @cython.cfunc
    @cython.nogil
    def _lacks_only_a_dual_point(self) -> Bool:
        z, free = self.iterate.dual_residual, self.form.free
        if not self.gap < self.tol * self.form.objective_size(self.form.objective(self.iterate.x)):
            return False
        self.form.reduced_costs(self.iterate.y, z)
        return smallest(tail(z, free), self.form.n - free) < -self.tol
