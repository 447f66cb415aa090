"""Projective scaling. At a positive x, with a lower bound z on the objective and p dummy variables:

    d_PRO = d_AFF + nu d_CEN,    nu = (b'u - z) / (b'v + p)        (15), (16), (19), (20)
    f     = (n + p) ln(c'x - z) - sum ln x_j                       (18), (21)

Each iteration factors A X^2 A', finds the two directions (see directions.py), raises z if it can, and goes
along d_PRO to the minimum of the potential f.

The bounds come from the dual points y = u - nu v of (17), which lie on a line. Their scaled reduced costs
add up to the gap c'x - b'y, and are

    X (c - A'y) = costs + nu * slopes,    costs = -X^-1 d_AFF,    slopes = e - X^-1 d_CEN

Where all are nonnegative, b'y is a bound. The paper assumes a first one. Until the line holds a good one,
a working bound takes the place of z: the best that the line gives for the LP in which no variable may grow
more than a few times. That bound is never reported.

primal.py adds what a start off Ax = b needs, and the centrality correctors that lengthen a step.
"""

from __future__ import annotations

import cython

from ..kernels.native import INF, Bool, Floats, Int
from ..kernels.vectors import add, dot, norm_inf, total
from ..linalg.normal import UNREFINED
from ..linalg.projection import Projection
from ..options import Options
from ..reductions.standard_form import Form
from .directions import Direction, centering_weight, potential_step
from .iterate import Iterate
from .primal import CORRECTOR_REACH, PrimalScaling
from .quantile import weighted_quantile

# With many dummy variables the potential's minimum is almost on the boundary, where iterates jam.
_LONGEST_FRACTION = 0.95
# The relative accuracy of the search for that minimum.
_SEARCH_TOLERANCE = 0.05
# Centering runs off to infinity on an unbounded face, so it lets go of variables this far beyond the start.
_CENTERING_REACH = 10.0
# The working bound lets variables grow this many times, and twice that with many dummies.
_WORKING_GROWTH = 3.0
# A slope below the first is rounding error, and so is a negative cost below the second share of the gap.
_SLOPE_NOISE = 1e-13
_COST_NOISE = 1e-12
# z may be invalid, with free variables or weights below 1. It is ignored if c'x - z is below this share of
# the working gap.
_LEAST_TRUSTED_GAP = 0.1


@cython.cclass
class Projective(PrimalScaling):
    _p: float
    _z: float
    _improves_bound: Bool
    _growth: float
    _reach: float
    #: d_PRO, before any corrector.
    _uncorrected: Direction
    #: One for each bounded variable, and the artificial variable's last.
    _count: Int
    _costs: Floats
    _slopes: Floats
    #: The values of nu at which a reduced cost changes sign, and the sizes of their slopes.
    _breakpoints: Floats
    _jumps: Floats

    def __init__(self, form: Form, projection: Projection, options: Options, start: Iterate) -> None:
        super().__init__(form, projection, options, start)
        bounded = form.n - form.free
        self._p = bounded if options.dummy_variables is None else options.dummy_variables
        self._z = -INF if options.lower_bound is None else (options.lower_bound - form.offset) / form.unit
        self._improves_bound = options.improved_bound
        # With few dummies, too cautious a working bound only centres.
        self._growth = _WORKING_GROWTH * (1 + min(1.0, self._p / max(bounded, 1)))
        self._reach = _CENTERING_REACH * max(1.0, norm_inf(start.x, form.n))
        self._uncorrected = Direction(form)
        self._count = bounded + 1
        self._costs = self.floats(self._count)
        self._slopes = self.floats(self._count)
        self._breakpoints = self.floats(self._count)
        self._jumps = self.floats(self._count)

    @cython.cfunc
    @cython.nogil
    def choose(self) -> None:
        self._find_centering()
        self._find_dual_line()
        # c'x - b'u = e'costs   and   b'v = e'slopes
        gap_at_u = total(self._costs, self._count)
        b_v = total(self._slopes, self._count)
        dual_nu = self._find_gap(gap_at_u, b_v)

        nu = max(0.0, centering_weight(self.gap - gap_at_u, b_v, self._p))
        self._uncorrected.set_sum(self.affine, nu, self.centering)
        self.refine(self._uncorrected, nu)
        # (17) at dual_nu, reached from the refined point at nu.
        add(self.iterate.y, self._uncorrected.y, dual_nu - nu, self.centering.y, self.form.m)

        fraction = self.fraction(_LONGEST_FRACTION, dual_nu)
        self.chosen.set_to(self._uncorrected)
        longest = self.correct(self.chosen, fraction)
        self.length = self._minimise_potential(longest)
        # Correctors are for a longer step, and are no use if the potential soon turns up along it.
        if not self.length > longest / CORRECTOR_REACH:
            self.chosen.set_to(self._uncorrected)
            self.length = self._minimise_potential(self.chosen.longest_step(fraction))

    @cython.cfunc
    @cython.nogil
    def _minimise_potential(self, longest: float) -> float:
        """The step along the chosen direction, up to `longest`."""
        bounded = self.form.n - self.form.free
        if self.step_fraction or not (self.gap > 0 and bounded):
            return longest
        gap_rate = -self.chosen.descent(self.affine) / self.gap
        if gap_rate * longest <= -1:  # the line crosses the bound inside the region, which shows it false
            return longest
        weight = bounded + self._p
        return potential_step(self.chosen.scaled, self.form.n, gap_rate, weight, _SEARCH_TOLERANCE, longest)

    @cython.cfunc
    @cython.nogil
    def _find_centering(self) -> None:
        """d_CEN, in which x_j has the weight 1 up to the reach, 0 at twice that, and -1 from three times."""
        inverse_reach = 1.0 / self._reach
        for j in range(self.form.free, self.form.n):
            self.weights[j] = min(1.0, max(2.0 - self.iterate.x[j] * inverse_reach, -1.0))
        self.at.centering(self.centering, self.weights, UNREFINED)
        if self.has_artificial:
            # The artificial variable has no barrier term, but its column r is part of the projection. By
            # Sherman and Morrison's formula, that adds  r'v / (1 + |X^-1 d_FEAS|^2)  times d_FEAS.
            r_v = -dot(self.iterate.primal_residual, self.centering.y, self.form.m)
            squared_length = dot(self.feasibility.scaled, self.feasibility.scaled, self.form.n)
            self.centering.set_sum(self.centering, r_v / (1.0 + squared_length), self.feasibility)

    @cython.cfunc
    @cython.nogil
    def _find_dual_line(self) -> None:
        free = self.form.free
        for j in range(free, self.form.n):
            self._costs[j - free] = -self.affine.scaled[j]
            self._slopes[j - free] = 1.0 - self.centering.scaled[j]
        self._costs[self._count - 1] = self.affine.reduction
        self._slopes[self._count - 1] = self.centering.reduction
        # Rounding errors, as when b = 0, would put breakpoints anywhere.
        for k in range(self._count):
            if not abs(self._slopes[k]) >= _SLOPE_NOISE:
                self._slopes[k] = 0.0

    @cython.cfunc
    @cython.nogil
    def _find_gap(self, gap_at_u: float, b_v: float) -> float:
        """Set `gap` to c'x less the bound in use, and return the nu of the best dual point on the line."""
        # c'x - b'y = gap_at_u + nu * b'v.  (10) as it stands also pays for the dummy variables' multipliers.
        gap_slope = b_v + (0.0 if self._improves_bound else self._p)
        nu = self._working_nu(b_v)
        violation = 0.0
        for k in range(self._count):
            violation += max(-(self._costs[k] + nu * self._slopes[k]), 0.0)
        self.gap = gap_at_u + nu * gap_slope + self._growth * violation

        # (10): if the line holds dual-feasible points, the one with the least nu gives the best bound.
        objective = self.form.objective(self.iterate.x)
        least_nu = self._least_feasible_nu()
        if least_nu < INF:
            nu = least_nu
            self._z = max(self._z, objective - gap_at_u - least_nu * gap_slope)
        if _LEAST_TRUSTED_GAP * self.gap < objective - self._z < self.gap:
            self.gap = objective - self._z
        return nu

    @cython.cfunc
    @cython.nogil
    def _working_nu(self, b_v: float) -> float:
        """The nu >= 0 that minimises the working gap,  c'x - b'y + growth * sum max(-X (c - A'y), 0).

        That is convex and piecewise linear in nu. Over `growth`, its slope jumps by |slopes_k| where reduced
        cost k changes sign.
        """
        negative_slopes = 0.0
        count = 0
        for k in range(self._count):
            if self._costs[k] < 0:
                negative_slopes += self._slopes[k]
            if self._costs[k] * self._slopes[k] < 0:
                self._breakpoints[count] = -self._costs[k] / self._slopes[k]
                self._jumps[count] = abs(self._slopes[k])
                count += 1
        first_fall = negative_slopes - b_v / self._growth
        if first_fall > 0 and count:
            return weighted_quantile(self._breakpoints, self._jumps, count, first_fall)
        return 0.0

    @cython.cfunc
    @cython.nogil
    def _least_feasible_nu(self) -> float:
        """The least nu >= 0 at which no reduced cost is negative, or infinity if there is none."""
        nu = 0.0
        for k in range(self._count):
            if self._costs[k] < 0 < self._slopes[k]:
                nu = max(nu, -self._costs[k] / self._slopes[k])
        worst = 0.0
        for k in range(self._count):
            worst = min(worst, self._costs[k] + nu * self._slopes[k])
        return nu if worst >= -_COST_NOISE * self.gap else INF
