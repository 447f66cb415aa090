"""Projective scaling: along d_AFF + nu d_CEN of (15) and (19), to the potential's minimum.

The dual points of (17) lie on a line, y = u - nu v. Their scaled reduced costs are
X (c - A'y) = nu * slope - X^-1 d_AFF, and add up to the gap c'x - b'y.

The paper assumes a lower bound. Until the line holds a good dual-feasible point, the direction uses a
working bound instead: the best one for the LP in which no variable may grow more than a few times.
That bound is never reported.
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
from .primal import BEND_REACH, PrimalScaling

# With many dummy variables the potential's minimum is almost on the boundary, where iterates jam.
_LONGEST_FRACTION = 0.95
# Centering runs off to infinity on an unbounded face, so it lets go of variables this far beyond the start.
_CENTERING_REACH = 10.0
# The working bound lets variables grow this many times, and twice that with many dummies.
_WORKING_GROWTH = 3.0


@cython.cclass
class Projective(PrimalScaling):
    _p: float
    _z: float
    _growth: float
    _reach: float
    _improves_bound: Bool
    _straight: Direction
    # The scaled reduced costs at nu = 0 and their slopes. The artificial variable's come last.
    _costs: Floats
    _slopes: Floats
    # Where a reduced cost changes sign, and the size of its slope.
    _knots: Floats
    _jumps: Floats

    def __init__(self, form: Form, projection: Projection, options: Options, start: Iterate) -> None:
        super().__init__(form, projection, options, start)
        bounds = form.n - form.free
        self._p = bounds if options.dummy_variables is None else options.dummy_variables
        # With few dummies, too cautious a working bound only centres.
        self._growth = _WORKING_GROWTH * (1 + min(1.0, self._p / max(bounds, 1)))
        self._reach = _CENTERING_REACH * max(1.0, norm_inf(start.x, form.n))
        self._z = -INF if options.lower_bound is None else (options.lower_bound - form.offset) / form.unit
        self._improves_bound, self._straight = options.improved_bound, Direction(form)
        self._costs, self._slopes = self.floats(bounds + 1), self.floats(bounds + 1)
        self._knots, self._jumps = self.floats(bounds + 1), self.floats(bounds + 1)

    @cython.cfunc
    @cython.nogil
    def choose(self) -> None:
        count = self.form.n - self.form.free + 1
        self._find_centering()
        total_cost, total_slope = total(self._costs, count), total(self._slopes, count)
        dual_nu = self._find_gap(count, total_cost, total_slope)
        nu = max(0.0, centering_weight(self.gap - total_cost, total_slope, self._p))
        self._straight.set_sum(self.affine, nu, self.centering)
        self.refine(self._straight, nu)
        add(self.iterate.y, self._straight.y, dual_nu - nu, self.centering.y, self.form.m)

        fraction = self.fraction(_LONGEST_FRACTION, dual_nu)
        self.chosen.set_to(self._straight)
        longest = self.bend(self.chosen, fraction)
        self.length = self._search(longest)
        # A bend is for a longer step, and is no use if the potential soon turns up along it.
        if not self.length > longest / BEND_REACH:
            self.chosen.set_to(self._straight)
            self.length = self._search(self.chosen.longest_step(fraction))

    @cython.cfunc
    @cython.nogil
    def _search(self, longest: float) -> float:
        bounds = self.form.n - self.form.free
        if self.step_fraction or not (self.gap > 0 and bounds):
            return longest
        rate = -self.chosen.descent(self.affine) / self.gap
        if rate * longest <= -1:  # the line crosses the bound inside the region, which shows it to be false
            return longest
        return potential_step(self.chosen.scaled, self.form.n, rate, bounds + self._p, 0.05, longest)

    @cython.cfunc
    @cython.nogil
    def _find_centering(self) -> None:
        free, n, inverse_reach = self.form.free, self.form.n, 1.0 / self._reach
        for j in range(free, n):
            self.weights[j] = min(1.0, max(2.0 - self.iterate.x[j] * inverse_reach, -1.0))
        self.at.centering(self.centering, self.weights, UNREFINED)
        if self.needs_repair:  # the artificial variable has no barrier term, but moves with the rest
            stiffness = 1.0 + dot(self.feasibility.scaled, self.feasibility.scaled, n)
            weight = -dot(self.iterate.primal_residual, self.centering.y, self.form.m) / stiffness
            self.centering.set_sum(self.centering, weight, self.feasibility)
        for j in range(free, n):
            self._costs[j - free], self._slopes[j - free] = (
                -self.affine.scaled[j],
                1.0 - self.centering.scaled[j],
            )
        self._costs[n - free], self._slopes[n - free] = self.affine.repair, self.centering.repair
        for k in range(n - free + 1):  # rounding errors, as when b = 0, would put knots anywhere
            self._slopes[k] = self._slopes[k] if abs(self._slopes[k]) >= 1e-13 else 0.0

    @cython.cfunc
    @cython.nogil
    def _find_gap(self, count: Int, total_cost: float, total_slope: float) -> float:
        """Sets c'x - z, and returns the nu of the best dual point.

        Raises z when the line allows, as in (10).
        """
        costs, slopes, knots, falling, least_nu = self._costs, self._slopes, 0, 0.0, 0.0
        for k in range(count):
            falling += slopes[k] if costs[k] < 0 else 0.0
            if costs[k] * slopes[k] < 0:
                self._knots[knots], self._jumps[knots] = -costs[k] / slopes[k], abs(slopes[k])
                least_nu = max(least_nu, self._knots[knots] if slopes[k] > 0 else 0.0)
                knots += 1
        # The working gap is convex in nu, and its slope jumps at each knot.
        nu, violation, worst, shortfall = 0.0, 0.0, 0.0, falling - total_slope / self._growth
        if shortfall > 0 and knots:
            nu = _weighted_quantile(self._knots, self._jumps, knots, shortfall)
        for k in range(count):
            violation += max(-(costs[k] + nu * slopes[k]), 0.0)
            worst = min(worst, costs[k] + least_nu * slopes[k])
        # (10) as it stands also pays for the dummy variables' multipliers.
        slope = total_slope + (0.0 if self._improves_bound else self._p)
        self.gap, value = (
            total_cost + nu * slope + self._growth * violation,
            self.form.objective(self.iterate.x),
        )
        if worst >= -1e-12 * self.gap:
            nu, self._z = least_nu, max(self._z, value - total_cost - least_nu * slope)
        # z may be invalid, with free variables or weights below 1. So it is ignored when c'x - z is below a
        # tenth of the working gap.
        if 0.1 * self.gap < value - self._z < self.gap:
            self.gap = value - self._z
        return nu


@cython.cfunc
@cython.nogil
def _weighted_quantile(values: Floats, weights: Floats, count: Int, wanted: float) -> float:
    """The least value at which the weights so far reach `wanted`, or else the greatest. It reorders both."""
    first, end = 0, 0
    end = count
    while True:
        pivot, below, above, k, lighter, equal = values[(first + end) // 2], 0, 0, 0, 0.0, 0.0
        below, k, above = first, first, end
        while k < above:
            if values[k] < pivot:
                lighter += weights[k]
                values[k], values[below], weights[k], weights[below] = (
                    values[below],
                    values[k],
                    weights[below],
                    weights[k],
                )
                below, k = below + 1, k + 1
            elif values[k] > pivot:
                above -= 1
                values[k], values[above], weights[k], weights[above] = (
                    values[above],
                    values[k],
                    weights[above],
                    weights[k],
                )
            else:
                equal, k = equal + weights[k], k + 1
        if lighter >= wanted and below > first:
            end = below
        elif lighter + equal >= wanted or above == end:
            return pivot
        else:
            first, wanted = above, wanted - lighter - equal
