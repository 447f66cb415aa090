"""The dual points y = u - nu v of (17), which lie on a line.

Projective scaling looks among them for a bound, and affine scaling for a last dual estimate. Their scaled
reduced costs add up to the gap c'x - b'y, and are

    X (c - A'y) = costs + nu * slopes,    costs = -X^-1 d_AFF,    slopes = e - X^-1 d_CEN

The artificial variable has one too, and c'x then includes its cost. Only nu >= 0 is considered.
"""

from __future__ import annotations

import cython

from ..kernels.atomics import address
from ..kernels.buffers import Owner
from ..kernels.native import Bool, Floats, Int
from ..kernels.team import Team
from ..reductions.standard_form import Form
from .directions import Direction

# A slope below this is rounding error, as when b = 0, and would put a sign change anywhere.
_SLOPE_NOISE = 1e-13
# So is a negative scaled reduced cost below this share of the gap.
_COST_NOISE = 1e-12


@cython.cclass
class DualLine(Owner):
    #: c'x - b'u and b'v, so that  c'x - b'y = gap_at_u + nu * b_v.
    gap_at_u: float
    b_v: float
    #: The least nu at which no reduced cost that rises with nu is negative. If any point of the line is dual
    #: feasible this one is, and it gives the best bound.
    least_nu: float
    #: The sum of the negative costs' sizes, at the nu that `measure_violations` was given.
    violation: float

    _team: Team
    _affine: Direction
    _centering: Direction
    _free: Int
    #: An entry for each bounded variable, and the artificial variable's last.
    _count: Int
    _costs: Floats
    _slopes: Floats
    #: The sum of the slopes of the costs that are negative at nu = 0.
    _slopes_of_negatives: float
    #: The values of nu at which a reduced cost changes sign, and the sizes of their slopes.
    _breakpoints: Floats
    _jumps: Floats
    _nu: float
    #: The size of the most negative cost at `least_nu`.
    _worst_at_least_nu: float

    def __init__(self, form: Form, affine: Direction, centering: Direction) -> None:
        self._team = form.core.team
        self._affine = affine
        self._centering = centering
        self._free = form.free
        self._count = form.n - form.free + 1
        self._costs = self.floats(self._count)
        self._slopes = self.floats(self._count)
        self._breakpoints = self.floats(self._count)
        self._jumps = self.floats(self._count)

    @cython.cfunc
    @cython.nogil
    def update(self) -> None:
        """For the present d_AFF and d_CEN."""
        artificial = self._count - 1
        self._team.divide(self, address(DualLine._set_entries), 0, artificial)
        self._costs[artificial] = self._affine.reduction
        self._slopes[artificial] = _without_noise(self._centering.reduction)
        self._team.divide(self, address(DualLine._summarise), 0, self._count)
        self.gap_at_u = self._team.sum_of(0)
        self.b_v = self._team.sum_of(1)
        self._slopes_of_negatives = self._team.sum_of(2)
        self.least_nu = self._team.max_of(3)

    @cython.cfunc
    @cython.nogil
    def _set_entries(self, first: Int, end: Int, results: Floats) -> None:
        for k in range(first, end):
            self._costs[k] = -self._affine.scaled[self._free + k]
            self._slopes[k] = _without_noise(1.0 - self._centering.scaled[self._free + k])

    @cython.cfunc
    @cython.nogil
    def _summarise(self, first: Int, end: Int, results: Floats) -> None:
        total_cost = 0.0
        total_slope = 0.0
        slopes_of_negatives = 0.0
        least_nu = 0.0
        for k in range(first, end):
            cost = self._costs[k]
            slope = self._slopes[k]
            total_cost += cost
            total_slope += slope
            slopes_of_negatives += (cost < 0) * slope
            if cost + least_nu * slope < 0 < slope:
                least_nu = -cost / slope
        results[0] = total_cost
        results[1] = total_slope
        results[2] = slopes_of_negatives
        results[3] = least_nu

    @cython.cfunc
    @cython.nogil
    def penalised_minimum(self, penalty: float) -> float:
        """The nu that minimises  c'x - b'y + penalty * sum max(-X (c - A'y), 0).

        That is convex and piecewise linear in nu. Divided by `penalty`, it falls at first at the rate below,
        and the rate drops by |slopes_k| where reduced cost k changes sign.
        """
        first_rate = self._slopes_of_negatives - self.b_v / penalty
        if not first_rate > 0:
            return 0.0
        count = 0
        for k in range(self._count):
            if self._costs[k] * self._slopes[k] < 0:
                self._breakpoints[count] = -self._costs[k] / self._slopes[k]
                self._jumps[count] = abs(self._slopes[k])
                count += 1
        return _weighted_quantile(self._breakpoints, self._jumps, count, first_rate) if count else 0.0

    @cython.cfunc
    @cython.nogil
    def measure_violations(self, nu: float) -> None:
        self._nu = nu
        self._team.divide(self, address(DualLine._measure_violations), 0, self._count)
        self.violation = self._team.sum_of(0)
        self._worst_at_least_nu = self._team.max_of(1)

    @cython.cfunc
    @cython.nogil
    def has_feasible_point(self, gap: float) -> Bool:
        """Whether the point at `least_nu` is dual feasible. It follows `measure_violations`."""
        return self._worst_at_least_nu <= _COST_NOISE * gap

    @cython.cfunc
    @cython.nogil
    def _measure_violations(self, first: Int, end: Int, results: Floats) -> None:
        violation = 0.0
        worst = 0.0
        for k in range(first, end):
            violation += max(-(self._costs[k] + self._nu * self._slopes[k]), 0.0)
            worst = max(worst, -(self._costs[k] + self.least_nu * self._slopes[k]))
        results[0] = violation
        results[1] = worst


@cython.cfunc
@cython.nogil
def _without_noise(slope: float) -> float:
    return slope if abs(slope) >= _SLOPE_NOISE else 0.0


@cython.cfunc
@cython.nogil
def _weighted_quantile(values: Floats, weights: Floats, count: Int, wanted: float) -> float:
    """The least value at which the weights so far reach `wanted`, or else the greatest.

    This is quickselect, which takes linear time, and reorders both arrays.
    """
    first: Int = 0
    end: Int = count
    while True:
        # Put the values below the pivot in [first, below), and those above it in [above, end).
        pivot = values[(first + end) // 2]
        below: Int = first
        above: Int = end
        weight_below = 0.0
        weight_at = 0.0
        k: Int = first
        while k < above:
            if values[k] < pivot:
                weight_below += weights[k]
                _swap(values, weights, k, below)
                below += 1
                k += 1
            elif values[k] > pivot:
                above -= 1
                _swap(values, weights, k, above)
            else:
                weight_at += weights[k]
                k += 1

        if weight_below >= wanted and below > first:
            end = below
        elif weight_below + weight_at >= wanted or above == end:
            return pivot
        else:
            first = above
            wanted = wanted - weight_below - weight_at


@cython.cfunc
@cython.nogil
def _swap(values: Floats, weights: Floats, j: Int, k: Int) -> None:
    values[j], values[k] = values[k], values[j]
    weights[j], weights[k] = weights[k], weights[j]
