"""Projective scaling, as in section 3 of the paper, on (EVP) with p dummy variables that are only a number.

z rises if a dual point on the line (17) allows           `bound.py`
nu = (b'u - z) / (b'v + p)                                (16), (20)
d_PRO = d_AFF + nu d_CEN                                  (15), (19)
x_next = x + t d_PRO
t minimises (n + p) ln(c'x - z) - sum ln x_j              (18), (21)
"""

from __future__ import annotations

import cython

from ...kernels.arrays import Vector
from ...kernels.buffers import to_vector
from ...kernels.native import INF, Bool, Floats, Int
from ...kernels.vectors import abs_dot, add, copy, dot, norm_inf
from ...linalg.projection import Projection
from ...options import FalseBoundError, Options
from ...reductions.standard_form import Form
from ..directions import Direction
from ..iterate import Iterate
from .affine import PaperAffine
from .bound import LowerBound

# The relative accuracy of the step that minimises the potential.
_STEP_ACCURACY = 1e-12
# A bound is called false only if a point undercuts it by this many times what the point's residuals could
# explain, and by this share of the terms of c'x.
_RESIDUAL_MARGIN = 10.0
_ROUNDING_MARGIN = 1e-11

_GONZAGA = "dummy_variables=0 is Gonzaga's method"


@cython.cclass
class PaperProjective(PaperAffine):
    #: d_CEN, with -v for its multipliers.
    centering: Direction
    bound: LowerBound
    #: d_PRO
    _projective: Direction
    _p: float
    #: z_0, as the option gives it.
    _given_bound: float
    _reduced_costs: Floats
    #: The end of the search line, and its b - Ax.
    _line_end: Floats
    _line_end_residual: Floats

    def __init__(self, form: Form, projection: Projection, options: Options, start: Iterate) -> None:
        super().__init__(form, projection, options, start)
        assert options.lower_bound is not None
        self._given_bound = options.lower_bound
        self._p = 1 if options.dummy_variables is None else options.dummy_variables
        if not self._p and not norm_inf(form.b, form.m):
            raise ValueError(
                f"{_GONZAGA}, which needs b != 0 for its normalising row; "
                "with b = 0, use dummy_variables=1 or more"
            )
        self.centering = Direction(form)
        z = self._given_bound - form.offset
        self.bound = LowerBound(form, self.affine, self.centering, z, self._p, options.improved_bound)
        self._projective = Direction(form)
        self._reduced_costs = self.floats(form.n)
        self._line_end = self.floats(form.n)
        self._line_end_residual = self.floats(form.m)

    def own_bound(self) -> tuple[Vector, float] | None:
        return to_vector(self.bound.y, self.form.m), float(self.bound.z + self.form.offset)

    def direction_terms(self) -> tuple[float, Vector, Vector] | None:
        n = self.form.n
        return float(self.bound.nu()), to_vector(self.affine.x, n), to_vector(self.centering.x, n)

    @cython.cfunc
    @cython.nogil
    def evaluate(self) -> None:
        self.find_affine()
        self.find_centering()
        self.bound.update(self.iterate.x)
        # The run has two dual points to prove x with.
        has_proved_bound: Bool = self.bound.best_value > -INF
        if has_proved_bound and self._distance(self.bound.best_y) < self._distance(self.affine.y):
            self.set_dual_point(self.bound.best_y)
        else:
            self.set_dual_point(self.affine.y)

    @cython.cfunc
    @cython.nogil
    def advance(self) -> Bool:
        n = self.form.n
        self._projective.set_sum(self.affine, self.bound.nu(), self.centering)
        # -c'd, from c - A'u, which loses fewer digits.
        self.form.reduced_costs(self.affine.y, self._reduced_costs)
        descent = -dot(self._reduced_costs, self._projective.x, n)
        blocking_rate = self._projective.blocking_rate()
        gap = self.gap()
        if descent > 0 and self._refutes_given_bound(descent, blocking_rate):
            return False
        if not gap > 0 or self.has_converged():
            return False
        if self.step_fraction and blocking_rate:
            return self.take_step(self._projective.x, self.step_fraction / blocking_rate)

        weight = n - self.form.free + self._p
        step = self._projective.potential_step(-descent / gap, weight, _STEP_ACCURACY, INF)
        # With p = 0 the potential can fall all the way along a ray, even as the cost rises.
        climbs_a_ray: Bool = not blocking_rate and descent < 0
        if not self._p and climbs_a_ray and self._potential_slope(-descent / gap, 2 * step) < 0:
            self._fail_on_ray()
            return False
        return self.take_step(self._projective.x, step)

    @cython.cfunc
    @cython.nogil
    def find_centering(self) -> None:
        if norm_inf(self.form.b, self.form.m):
            self.projector.find_centering(self.centering)
        else:
            # Pe = e. Computed, e - Pe would be pure noise, and the bound divides by it.
            copy(self.centering.x, self.iterate.x, self.form.n)
            self.projector.scale(self.centering)

    @cython.cfunc
    @cython.nogil
    def gap(self) -> float:
        """c'x - z"""
        return self.form.objective(self.iterate.x) - self.bound.z

    @cython.cfunc
    @cython.nogil
    def _distance(self, y: Floats) -> float:
        """How far y is from proving x optimal: the gap, plus the worst dual infeasibility times |x|."""
        x = self.iterate.x
        reduced_costs = self._reduced_costs
        self.form.reduced_costs(y, reduced_costs)
        gap = 0.0
        infeasibility = norm_inf(reduced_costs, self.form.free)
        for j in range(self.form.free, self.form.n):
            gap += x[j] * max(reduced_costs[j], 0.0)
            infeasibility = max(infeasibility, -reduced_costs[j])
        return gap + infeasibility * (1 + norm_inf(x, self.form.n))

    @cython.cfunc
    @cython.nogil
    def _potential_slope(self, gap_rate: float, step: float) -> float:
        """The derivative of (18) along d_PRO, at that step."""
        barrier_terms: Int = self.form.n - self.form.free
        scaled = self._projective.scaled
        slope: float = barrier_terms * gap_rate / (1 + step * gap_rate)
        for j in range(self.form.n):
            slope -= scaled[j] / (1 + step * scaled[j])
        return slope

    @cython.cfunc
    @cython.nogil
    def _refutes_given_bound(self, descent: float, blocking_rate: float) -> Bool:
        """Whether the search line holds a feasible point below z_0. If so, the run ends in an error."""
        x = self.iterate.x
        c = self.form.c
        n = self.form.n
        given = self._given_bound
        objective = self.form.objective(x) + self.form.offset
        # With no boundary ahead, any point well below the bound will do.
        well_below = 2 * abs(objective - given) + abs(given) + 1
        reach = 1 / blocking_rate if blocking_rate else well_below / descent
        lowest = objective - reach * descent
        if not lowest < given:
            return False

        # A point that is off the rows can undercut a true bound, by about |u|'|b - Ax|.
        add(self._line_end, x, reach, self._projective.x, n)
        self.form.primal_residual(self._line_end, self._line_end_residual)
        margin = _RESIDUAL_MARGIN * abs_dot(self.affine.y, self._line_end_residual, self.form.m)
        margin += _ROUNDING_MARGIN * (abs(given) + abs_dot(c, self._line_end, n) + abs_dot(c, x, n))
        if not (lowest < given - margin and self.projector.keeps_rows(self._projective.x, reach)):
            return False
        self._fail_on_false_bound(lowest if blocking_rate else -INF)
        return True

    @cython.cfunc
    @cython.nogil
    def _fail_on_false_bound(self, lowest: float) -> None:
        with cython.gil:
            self.projection.meter.clock.abort(
                FalseBoundError(
                    f"lower_bound = {self._given_bound:.12g} is false: the search line holds feasible points "
                    f"with objective values down to {lowest:.12g}"
                )
            )

    @cython.cfunc
    @cython.nogil
    def _fail_on_ray(self) -> None:
        with cython.gil:
            self.projection.meter.clock.abort(
                ValueError(
                    f"{_GONZAGA}, whose potential keeps falling along a ray of this unbounded feasible "
                    "region; use dummy_variables=1 or more, or a higher lower_bound"
                )
            )
