"""The paper's formulas, from one factorisation of N = A X^2 A', for p dummy variables.

    u = N^-1 A X^2 c     d_AFF = -X^2 (c - A'u)                (3)
    v = N^-1 b           d_CEN = x - X^2 A'v                   (14)
    nu = (b'u - z) / (b'v + p)                                 (16), (20)
    d_PRO = d_AFF + nu d_CEN                                   (15), (19)
    y = u - nu v                                               (17)
    f = (n + p) ln(c'x - z) - sum ln x_j                       (18), (21)

A direction carries its multipliers, so the sum that forms (15) forms (17) too. Away from Ax = b there is a
third direction: the shortest scaled move that removes the residual.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import INF, ZERO, Floats, Int
from ..kernels.vectors import add, copy, dot, fill, norm_inf, smallest
from ..linalg.projection import Projection
from ..reductions.standard_form import Form
from .parameters import LARGEST_GROWTH


@cython.cclass
class Direction(Owner):
    x: Floats
    #: The multipliers that come with it: u for d_AFF, and -v for d_CEN.
    y: Floats
    #: X^-1 times it, and zero for the free variables.
    scaled: Floats
    #: The rate at which the residual falls along it.
    repair: float
    _m: Int
    _n: Int

    def __init__(self, form: Form) -> None:
        self._m, self._n, self.repair = form.m, form.n, 0.0
        self.x, self.y, self.scaled = self.floats(form.n), self.floats(form.m), self.floats(form.n)

    @cython.cfunc
    @cython.nogil
    def set_sum(self, a: Direction, weight: float, b: Direction) -> None:
        """a + weight * b. With d_AFF, nu and d_CEN, that is (15), (19) and (17)."""
        add(self.x, a.x, weight, b.x, self._n)
        add(self.y, a.y, weight, b.y, self._m)
        add(self.scaled, a.scaled, weight, b.scaled, self._n)
        self.repair = a.repair + weight * b.repair

    @cython.cfunc
    @cython.nogil
    def set_to(self, other: Direction) -> None:
        copy(self.x, other.x, self._n)
        copy(self.y, other.y, self._m)
        copy(self.scaled, other.scaled, self._n)
        self.repair = other.repair

    @cython.cfunc
    @cython.nogil
    def blocking_rate(self) -> float:
        """One over the step to the boundary; 0 if there is none."""
        return max(ZERO, -smallest(self.scaled, self._n))

    @cython.cfunc
    @cython.nogil
    def longest_step(self, fraction: float) -> float:
        """That share of the way to the boundary. The artificial variable may go all the way to zero."""
        return 1.0 / max(
            self.blocking_rate() / fraction, self.repair, norm_inf(self.scaled, self._n) / LARGEST_GROWTH
        )

    @cython.cfunc
    @cython.nogil
    def descent(self, affine: Direction) -> float:
        """The rate at which the objective falls along it, with the artificial variable's cost."""
        return dot(affine.scaled, self.scaled, self._n) + affine.repair * self.repair


@cython.cclass
class Directions(Owner):
    """Each direction is one solve, refined to the given accuracy."""

    #: 1 / x, and zero for the free variables.
    inverse: Floats
    _form: Form
    _projection: Projection
    _g: Floats
    _r: Floats
    _dy: Floats

    def __init__(self, form: Form, projection: Projection) -> None:
        self._form, self._projection = form, projection
        self.inverse, self._g = self.floats(form.n), self.floats(form.n)
        self._r, self._dy = self.floats(form.m), self.floats(form.m)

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
        self._solve_from(result, y, y, 0.0, accuracy)

    @cython.cfunc
    @cython.nogil
    def centering(self, result: Direction, weights: Floats, accuracy: float) -> None:
        """(14), which is X P e, with weights for the barrier's terms in place of e."""
        for j in range(self._form.n):
            self._g[j] = -weights[j] * self.inverse[j]
        self._solve(result, weights, 0.0, accuracy)

    @cython.cfunc
    @cython.nogil
    def feasibility(self, result: Direction, residual: Floats, accuracy: float) -> None:
        fill(self._g, 0.0, self._form.n)
        self._solve(result, residual, 1.0, accuracy)

    @cython.cfunc
    @cython.nogil
    def refine(self, d: Direction, residual: Floats, nu: float, weights: Floats, accuracy: float) -> None:
        """Solve again for d = affine + repair * feasibility + nu * centering, from its own multipliers."""
        self._form.reduced_costs(d.y, self._g)
        for j in range(self._form.n if nu else 0):
            self._g[j] -= nu * weights[j] * self.inverse[j]
        self._solve_from(d, d.y, residual, d.repair, accuracy)

    @cython.cfunc
    @cython.nogil
    def scale(self, d: Direction) -> None:
        for j in range(self._form.n):
            d.scaled[j] = d.x[j] * self.inverse[j]

    @cython.cfunc
    @cython.nogil
    def _solve_from(
        self, result: Direction, y: Floats, residual: Floats, repair: float, accuracy: float
    ) -> None:
        copy(self._dy, y, self._form.m)
        self._solve(result, residual, repair, accuracy)
        add(result.y, result.y, 1.0, self._dy, self._form.m)

    @cython.cfunc
    @cython.nogil
    def _solve(self, result: Direction, residual: Floats, repair: float, accuracy: float) -> None:
        for i in range(self._form.m):
            self._r[i] = repair * residual[i] if repair else 0.0
        self._projection.solve(self._g, self._r, accuracy, result.x, result.y)
        self.scale(result)
        result.repair = repair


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
    low, high, step = 0.0, 0.0, 0.0
    high = (1 - 1e-14) / fastest
    step = 0.7 * high if longest == INF else min(longest, high)
    for _ in range(100):
        ratios, squares, gap_ratio = 0.0, 0.0, gap_rate / (1.0 + step * gap_rate)
        for j in range(n):
            ratio = scaled[j] / (1.0 + step * scaled[j])
            ratios, squares = ratios + ratio, squares + ratio * ratio
        slope, curvature = weight * gap_ratio - ratios, squares - weight * gap_ratio * gap_ratio
        if step == longest and slope <= 0:
            break
        low, high = step if slope < 0 else low, high if slope < 0 else step
        guess: float = step - slope / curvature if curvature > 0 else -1.0
        if not low <= guess <= high:
            guess = 0.5 * (low + high)
        is_settled = abs(guess - step) <= tolerance * min(step, 1 / fastest - step) + 1e-15 * step
        step = guess
        if is_settled:
            break
    return step
