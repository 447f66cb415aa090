"""The paper's formulas, from one factorisation of N = A X^2 A', for p dummy variables.

    u = N^-1 A X^2 c     d_AFF = -X^2 (c - A'u)                (3)
    v = N^-1 b           d_CEN = x - X^2 A'v                   (14)
    nu = (b'u - z) / (b'v + p)                                 (16), (20)
    d_PRO = d_AFF + nu d_CEN                                   (15), (19)
    y = u - nu v                                               (17)
    f = (n + p) ln(c'x - z) - sum ln x_j                       (18), (21)

Here, as in the paper, z is a lower bound on the objective. A direction carries its multipliers, so the sum
that forms (15) forms (17) too. Away from Ax = b there is a third direction, the shortest scaled move that
removes the residual r = b - Ax:

    d_FEAS = X^2 A' N^-1 r
"""

from __future__ import annotations

import cython

from ..kernels.atomics import address
from ..kernels.buffers import Owner
from ..kernels.divided import DividedVectors
from ..kernels.native import INF, ZERO, Floats, Int
from ..kernels.team import Team
from ..linalg.projection import Projection
from ..reductions.standard_form import Form
from .parameters import LARGEST_GROWTH

# The search for the potential's minimum stays this share of the way from the boundary.
_NEAREST_TO_BOUNDARY = 1e-14
# With no step to try first, it starts this share of the way there.
_FIRST_GUESS = 0.7
_MOST_NEWTON_STEPS = 100
# A relative change in the step that is only rounding error.
_ROUNDING = 1e-15


@cython.cclass
class Direction(Owner):
    x: Floats
    #: The multipliers that come with it: u for d_AFF, and -v for d_CEN.
    y: Floats
    #: X^-1 times it, and zero for the free variables.
    scaled: Floats
    #: The rate of infeasibility reduction: A d = reduction * (b - Ax).
    reduction: float
    _m: Int
    _n: Int
    _team: Team
    _vectors: DividedVectors
    #: The step at which the barrier is being differentiated.
    _step: float

    def __init__(self, form: Form) -> None:
        self.x = self.floats(form.n)
        self.y = self.floats(form.m)
        self.scaled = self.floats(form.n)
        self.reduction = 0.0
        self._m = form.m
        self._n = form.n
        self._team = form.core.team
        self._vectors = DividedVectors(form.core.team)

    @cython.cfunc
    @cython.nogil
    def set_sum(self, a: Direction, weight: float, b: Direction) -> None:
        """a + weight * b. With d_AFF, nu and d_CEN, that is (15), (19) and (17)."""
        self._vectors.add(self.x, a.x, weight, b.x, self._n)
        self._vectors.add(self.y, a.y, weight, b.y, self._m)
        self._vectors.add(self.scaled, a.scaled, weight, b.scaled, self._n)
        self.reduction = a.reduction + weight * b.reduction

    @cython.cfunc
    @cython.nogil
    def set_to(self, other: Direction) -> None:
        self._vectors.copy(self.x, other.x, self._n)
        self._vectors.copy(self.y, other.y, self._m)
        self._vectors.copy(self.scaled, other.scaled, self._n)
        self.reduction = other.reduction

    @cython.cfunc
    @cython.nogil
    def blocking_rate(self) -> float:
        """One over the step to the boundary; 0 if there is none."""
        return max(ZERO, -self._vectors.smallest(self.scaled, self._n))

    @cython.cfunc
    @cython.nogil
    def longest_step(self, fraction: float) -> float:
        """That share of the way to the boundary, but no further than removes the whole residual."""
        fastest = self._vectors.norm_inf(self.scaled, self._n)
        return step_within_limits(self.blocking_rate(), fastest, self.reduction, fraction)

    @cython.cfunc
    @cython.nogil
    def descent(self, affine: Direction) -> float:
        """The rate at which the objective falls along it, with the artificial variable's cost.

        That is -c'd, but computed as (X^-1 d_AFF)'(X^-1 d), which loses fewer digits.
        """
        return self._vectors.dot(affine.scaled, self.scaled, self._n) + affine.reduction * self.reduction

    @cython.cfunc
    @cython.nogil
    def potential_step(self, gap_rate: float, weight: float, tolerance: float, longest: float) -> float:
        """The t, up to `longest`, that minimises (18):  weight * ln(1 + t gap_rate) - sum ln(1 + t scaled_j).

        The function has one minimum. This is Newton's method on its slope, kept inside a bracket.
        """
        growth_rate = self._vectors.norm_inf(self.scaled, self._n) / LARGEST_GROWTH
        fastest = max(self.blocking_rate(), -gap_rate, growth_rate)
        if not fastest > 0:
            return 0.0
        low = 0.0
        high: float = (1 - _NEAREST_TO_BOUNDARY) / fastest
        step: float = _FIRST_GUESS * high if longest == INF else min(longest, high)
        for _ in range(_MOST_NEWTON_STEPS):
            self._step = step
            self._team.divide(self, address(Direction._differentiate_barrier), 0, self._n)
            gap_ratio = gap_rate / (1.0 + step * gap_rate)
            slope = weight * gap_ratio + self._team.sum_of(0)
            curvature = self._team.sum_of(1) - weight * gap_ratio * gap_ratio
            if step == longest and slope <= 0:
                break

            if slope < 0:
                low = step
            else:
                high = step
            guess: float = 0.5 * (low + high)
            if curvature > 0 and low <= step - slope / curvature <= high:
                guess = step - slope / curvature
            room = min(step, 1 / fastest - step)
            is_settled = abs(guess - step) <= tolerance * room + _ROUNDING * step
            step = guess
            if is_settled:
                break
        return step

    @cython.cfunc
    @cython.nogil
    def _differentiate_barrier(self, first: Int, end: Int, results: Floats) -> None:
        """The slope and the curvature of  -sum ln(1 + t scaled_j)."""
        slope = 0.0
        curvature = 0.0
        for j in range(first, end):
            ratio = self.scaled[j] / (1.0 + self._step * self.scaled[j])
            slope -= ratio
            curvature += ratio * ratio
        results[0] = slope
        results[1] = curvature


@cython.cclass
class Directions(Owner):
    """The directions at a point. Each is one solve of the projection, refined to the given accuracy."""

    #: 1 / x, and zero for the free variables.
    inverse: Floats
    _form: Form
    _projection: Projection
    _team: Team
    _vectors: DividedVectors
    #: The projection's right sides.
    _g: Floats
    _r: Floats
    #: What the projection adds to a guess at the multipliers.
    _dy: Floats
    # The arguments of the loop that is under way.
    _x: Floats
    _weights: Floats
    _nu: float
    _scaled: Floats

    def __init__(self, form: Form, projection: Projection) -> None:
        self.inverse = self.floats(form.n)
        self._form = form
        self._projection = projection
        self._team = projection.team
        self._vectors = projection.vectors
        self._g = self.floats(form.n)
        self._r = self.floats(form.m)
        self._dy = self.floats(form.m)

    @cython.cfunc
    @cython.nogil
    def move_to(self, x: Floats) -> None:
        """Sets the projection's D to X^-2 on the bounded variables. The caller then factors it."""
        self._x = x
        self._team.divide(self, address(Directions._set_diagonal), self._form.free, self._form.n)

    @cython.cfunc
    @cython.nogil
    def _set_diagonal(self, first: Int, end: Int, results: Floats) -> None:
        x = self._x
        inverse = self.inverse
        D = self._projection.D
        for j in range(first, end):
            inverse[j] = 1.0 / x[j]
            D[j] = inverse[j] * inverse[j]

    @cython.cfunc
    @cython.nogil
    def affine(self, result: Direction, y: Floats, accuracy: float) -> None:
        """(3). Any y will do. Near u it is best, since projecting c - A'y then loses fewer digits than c."""
        self._form.reduced_costs(y, self._g)
        self._vectors.fill(self._r, 0.0, self._form.m)
        self._solve(result, self._dy, accuracy)
        self._vectors.add(result.y, y, 1.0, self._dy, self._form.m)
        result.reduction = 0.0

    @cython.cfunc
    @cython.nogil
    def centering(self, result: Direction, weights: Floats, accuracy: float) -> None:
        """(14), which is X P e, with weights for the barrier's terms in place of e."""
        self._vectors.fill(self._g, 0.0, self._form.n)
        self._add_barrier_gradient(1.0, weights)
        self._vectors.fill(self._r, 0.0, self._form.m)
        self._solve(result, result.y, accuracy)
        result.reduction = 0.0

    @cython.cfunc
    @cython.nogil
    def feasibility(self, result: Direction, residual: Floats, accuracy: float) -> None:
        """d_FEAS"""
        self._vectors.fill(self._g, 0.0, self._form.n)
        self._vectors.copy(self._r, residual, self._form.m)
        self._solve(result, result.y, accuracy)
        result.reduction = 1.0

    @cython.cfunc
    @cython.nogil
    def refine(self, d: Direction, residual: Floats, nu: float, weights: Floats, accuracy: float) -> None:
        """Solve again for d = d_AFF + reduction * d_FEAS + nu * d_CEN, from its own multipliers."""
        self._form.reduced_costs(d.y, self._g)
        if nu:
            self._add_barrier_gradient(nu, weights)
        self._vectors.fill(self._r, 0.0, self._form.m)
        self._vectors.add(self._r, self._r, d.reduction, residual, self._form.m)
        self._solve(d, self._dy, accuracy)
        self._vectors.add(d.y, d.y, 1.0, self._dy, self._form.m)

    @cython.cfunc
    @cython.nogil
    def _add_barrier_gradient(self, nu: float, weights: Floats) -> None:
        """g += the gradient of  -nu * sum weights_j ln x_j"""
        self._nu = nu
        self._weights = weights
        self._team.divide(self, address(Directions._add_gradient_entries), self._form.free, self._form.n)

    @cython.cfunc
    @cython.nogil
    def _add_gradient_entries(self, first: Int, end: Int, results: Floats) -> None:
        g = self._g
        nu = self._nu
        weights = self._weights
        inverse = self.inverse
        for j in range(first, end):
            g[j] -= nu * weights[j] * inverse[j]

    @cython.cfunc
    @cython.nogil
    def _solve(self, result: Direction, multipliers: Floats, accuracy: float) -> None:
        self._projection.solve(self._g, self._r, accuracy, result.x, multipliers)
        self._x = result.x
        self._scaled = result.scaled
        self._team.divide(self, address(Directions._scale), self._form.free, self._form.n)

    @cython.cfunc
    @cython.nogil
    def _scale(self, first: Int, end: Int, results: Floats) -> None:
        x = self._x
        scaled = self._scaled
        inverse = self.inverse
        for j in range(first, end):
            scaled[j] = x[j] * inverse[j]


@cython.cfunc
@cython.nogil
def step_within_limits(fall: float, rise: float, reduction: float, fraction: float) -> float:
    """For the fastest relative fall and rise of a variable, and the rate of infeasibility reduction."""
    return 1.0 / max(fall / fraction, reduction, rise / LARGEST_GROWTH)


@cython.cfunc
@cython.nogil
def centering_weight(b_u_less_z: float, b_v: float, p: float) -> float:
    """nu of (16) and (20)"""
    return b_u_less_z / (b_v + p)
