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

from ..kernels.buffers import Owner
from ..kernels.native import INF, ZERO, Floats, Int
from ..kernels.vectors import add, copy, dot, fill, norm_inf, smallest
from ..linalg.projection import Projection
from ..reductions.standard_form import Form
from .parameters import LARGEST_GROWTH

# The search for the potential's minimum stays this share of the way from the boundary. With no step to try
# first, it starts at the second share.
_NEAREST_TO_BOUNDARY = 1e-14
_FIRST_GUESS = 0.7
_MOST_NEWTON_STEPS = 100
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

    def __init__(self, form: Form) -> None:
        self.x = self.floats(form.n)
        self.y = self.floats(form.m)
        self.scaled = self.floats(form.n)
        self.reduction = 0.0
        self._m = form.m
        self._n = form.n

    @cython.cfunc
    @cython.nogil
    def set_sum(self, a: Direction, weight: float, b: Direction) -> None:
        """a + weight * b. With d_AFF, nu and d_CEN, that is (15), (19) and (17)."""
        add(self.x, a.x, weight, b.x, self._n)
        add(self.y, a.y, weight, b.y, self._m)
        add(self.scaled, a.scaled, weight, b.scaled, self._n)
        self.reduction = a.reduction + weight * b.reduction

    @cython.cfunc
    @cython.nogil
    def set_to(self, other: Direction) -> None:
        copy(self.x, other.x, self._n)
        copy(self.y, other.y, self._m)
        copy(self.scaled, other.scaled, self._n)
        self.reduction = other.reduction

    @cython.cfunc
    @cython.nogil
    def blocking_rate(self) -> float:
        """One over the step to the boundary; 0 if there is none."""
        return max(ZERO, -smallest(self.scaled, self._n))

    @cython.cfunc
    @cython.nogil
    def longest_step(self, fraction: float) -> float:
        """That share of the way to the boundary, but no further than removes the whole residual."""
        growth_rate = norm_inf(self.scaled, self._n)
        return 1.0 / max(self.blocking_rate() / fraction, self.reduction, growth_rate / LARGEST_GROWTH)

    @cython.cfunc
    @cython.nogil
    def descent(self, affine: Direction) -> float:
        """The rate at which the objective falls along it, with the artificial variable's cost.

        That is -c'd, but computed as (X^-1 d_AFF)'(X^-1 d), which loses fewer digits.
        """
        return dot(affine.scaled, self.scaled, self._n) + affine.reduction * self.reduction


@cython.cclass
class Directions(Owner):
    """The directions at a point. Each is one solve of the projection, refined to the given accuracy."""

    #: 1 / x, and zero for the free variables.
    inverse: Floats
    _form: Form
    _projection: Projection
    #: The projection's right sides.
    _g: Floats
    _r: Floats
    #: What the projection adds to a guess at the multipliers.
    _dy: Floats

    def __init__(self, form: Form, projection: Projection) -> None:
        self.inverse = self.floats(form.n)
        self._form = form
        self._projection = projection
        self._g = self.floats(form.n)
        self._r = self.floats(form.m)
        self._dy = self.floats(form.m)

    @cython.cfunc
    @cython.nogil
    def move_to(self, x: Floats) -> None:
        """Sets the projection's D to X^-2 on the bounded variables. The caller then factors it."""
        for j in range(self._form.free, self._form.n):
            self.inverse[j] = 1.0 / x[j]
            self._projection.D[j] = self.inverse[j] * self.inverse[j]

    @cython.cfunc
    @cython.nogil
    def affine(self, result: Direction, y: Floats, accuracy: float) -> None:
        """(3). Any y will do. Near u it is best, since projecting c - A'y then loses fewer digits than c."""
        self._form.reduced_costs(y, self._g)
        fill(self._r, 0.0, self._form.m)
        self._solve(result, self._dy, accuracy)
        add(result.y, y, 1.0, self._dy, self._form.m)
        result.reduction = 0.0

    @cython.cfunc
    @cython.nogil
    def centering(self, result: Direction, weights: Floats, accuracy: float) -> None:
        """(14), which is X P e, with weights for the barrier's terms in place of e."""
        for j in range(self._form.n):
            self._g[j] = -weights[j] * self.inverse[j]
        fill(self._r, 0.0, self._form.m)
        self._solve(result, result.y, accuracy)
        result.reduction = 0.0

    @cython.cfunc
    @cython.nogil
    def feasibility(self, result: Direction, residual: Floats, accuracy: float) -> None:
        """d_FEAS"""
        fill(self._g, 0.0, self._form.n)
        copy(self._r, residual, self._form.m)
        self._solve(result, result.y, accuracy)
        result.reduction = 1.0

    @cython.cfunc
    @cython.nogil
    def refine(self, d: Direction, residual: Floats, nu: float, weights: Floats, accuracy: float) -> None:
        """Solve again for d = d_AFF + reduction * d_FEAS + nu * d_CEN, from its own multipliers."""
        self._form.reduced_costs(d.y, self._g)
        if nu:
            for j in range(self._form.n):
                self._g[j] -= nu * weights[j] * self.inverse[j]
        for i in range(self._form.m):
            self._r[i] = d.reduction * residual[i]
        self._solve(d, self._dy, accuracy)
        add(d.y, d.y, 1.0, self._dy, self._form.m)

    @cython.cfunc
    @cython.nogil
    def scale(self, d: Direction) -> None:
        for j in range(self._form.n):
            d.scaled[j] = d.x[j] * self.inverse[j]

    @cython.cfunc
    @cython.nogil
    def _solve(self, result: Direction, multipliers: Floats, accuracy: float) -> None:
        self._projection.solve(self._g, self._r, accuracy, result.x, multipliers)
        self.scale(result)


@cython.cfunc
@cython.nogil
def centering_weight(b_u_less_z: float, b_v: float, p: float) -> float:
    """nu of (16) and (20)"""
    return b_u_less_z / (b_v + p)


@cython.cfunc
@cython.nogil
def potential_step(
    scaled: Floats, n: Int, gap_rate: float, weight: float, tolerance: float, longest: float
) -> float:
    """The t, up to `longest`, that minimises (18):  weight * ln(1 + t * gap_rate) - sum ln(1 + t * scaled).

    The function has one minimum. This is Newton's method on its slope, kept inside a bracket.
    """
    fastest = max(-smallest(scaled, n), -gap_rate, norm_inf(scaled, n) / LARGEST_GROWTH)
    if not fastest > 0:
        return 0.0
    low = 0.0
    high: float = (1 - _NEAREST_TO_BOUNDARY) / fastest
    step: float = _FIRST_GUESS * high if longest == INF else min(longest, high)
    for _ in range(_MOST_NEWTON_STEPS):
        barrier_slope = 0.0
        barrier_curvature = 0.0
        for j in range(n):
            ratio = scaled[j] / (1.0 + step * scaled[j])
            barrier_slope -= ratio
            barrier_curvature += ratio * ratio
        gap_ratio = gap_rate / (1.0 + step * gap_rate)
        slope = weight * gap_ratio + barrier_slope
        curvature = barrier_curvature - weight * gap_ratio * gap_ratio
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
