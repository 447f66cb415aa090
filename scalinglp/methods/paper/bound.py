"""The lower bound z of section 3, and the dual points that raise it.

With u = N^-1 A X^2 c and v = N^-1 b for N = A X^2 A', they lie on the line

    y(nu) = u - nu v                                          (17)
    X (c - A'y(nu)) = nu * slope - X^-1 d_AFF                 with slope = e - Pe, by (14)
    b'y(nu) = b'u - nu b'v                                    with b'v = |slope|^2

So A'y <= c holds on an interval of nu, and the least nu in it gives the best bound.
"""

from __future__ import annotations

import cython

from ...kernels.buffers import Owner
from ...kernels.native import INF, Bool, Floats, Int
from ...kernels.sparse import Matrix
from ...kernels.vectors import abs_dot, add, copy, dot, norm_inf, total
from ...reductions.standard_form import Form
from ..directions import Direction, centering_weight
from .projector import NOISE

# A dual point proves a bound only if each column of A'y <= c holds to this, relative to its terms,
_DUAL_TOLERANCE = 1e-10
# or if its excess, times x_j, is below this share of all the terms of x'(c - A'y).
_NEGLIGIBLE_EXCESS = 1e-16
# If rounding errors spoil the proof at the end of the interval, it is tried this share of the way to the
# present nu, and then further in by this factor each time.
_FIRST_RETREAT = 1e-8
_RETREAT_GROWTH = 300.0


@cython.cclass
class LowerBound(Owner):
    #: The bound on c'x, without the form's offset.
    z: float
    #: The dual point that proves its last rise, or (17) at z if it did not rise.
    y: Floats
    #: The best dual feasible point so far, and its value b'y, which is -inf while there is none.
    best_y: Floats
    best_value: float
    _form: Form
    _affine: Direction
    _centering: Direction
    _p: float
    _is_improved: Bool
    _slope: Floats
    _b_u: float
    _b_v: float
    #: The ends of the interval.
    _least_nu: float
    _greatest_nu: float
    #: c - A'y, and |c| + |A|'|y|.
    _reduced_costs: Floats
    _column_sizes: Floats

    def __init__(
        self, form: Form, affine: Direction, centering: Direction, z: float, p: float, is_improved: Bool
    ) -> None:
        """The caller keeps the two directions up to date."""
        self.z = z
        self.y = self.floats(form.m)
        self.best_y = self.floats(form.m)
        self.best_value = -INF
        self._form = form
        self._affine = affine
        self._centering = centering
        self._p = p
        self._is_improved = is_improved
        self._slope = self.floats(form.n)
        self._b_u = 0.0
        self._b_v = 0.0
        self._least_nu = -INF
        self._greatest_nu = INF
        self._reduced_costs = self.floats(form.n)
        self._column_sizes = self.floats(form.n)

    @cython.cfunc
    @cython.nogil
    def nu(self) -> float:
        """(16), (20): (b'u - z) / (b'v + p)"""
        return centering_weight(self._b_u - self.z, self._b_v, self._p)

    @cython.cfunc
    @cython.nogil
    def update(self, x: Floats) -> None:
        """From z_k to z_(k+1)."""
        self._find_line(x)
        self._find_interval()
        # The plain rule too keeps the best dual point, to prove the run's answer with.
        bound: float = self._improved_bound(x)
        if not self._is_improved:
            bound = self._plain_bound(x)
        if bound > self.z:
            self.z = bound
        else:
            self._set_y(self.nu())

    @cython.cfunc
    @cython.nogil
    def _find_line(self, x: Floats) -> None:
        n = self._form.n
        for j in range(self._form.free, n):
            slope = 1.0 - self._centering.scaled[j]
            self._slope[j] = slope if abs(slope) >= NOISE else 0.0
        self._b_u = self._form.objective(x) + total(self._affine.scaled, n)
        self._b_v = dot(self._slope, self._slope, n)

    @cython.cfunc
    @cython.nogil
    def _find_interval(self) -> None:
        """Of the nu with nu * slope >= X^-1 d_AFF."""
        scaled_affine = self._affine.scaled
        noise = NOISE * norm_inf(scaled_affine, self._form.n)
        least: float = -INF
        greatest: float = INF
        for j in range(self._form.free, self._form.n):
            if self._slope[j] > 0:
                least = max(least, scaled_affine[j] / self._slope[j])
            elif self._slope[j] < 0:
                greatest = min(greatest, scaled_affine[j] / self._slope[j])
            elif scaled_affine[j] > noise:
                greatest = -INF
        if least == -INF and greatest > -INF:  # b = 0, so every point of the line has the same value
            least = min(0.0, greatest)
        self._least_nu = least
        self._greatest_nu = greatest

    @cython.cfunc
    @cython.nogil
    def _improved_bound(self, x: Floats) -> float:
        """The greatest b'y on the interval, or -inf. That is Gonzaga's bound, whatever p is."""
        if not -INF < self._least_nu <= self._greatest_nu:
            return -INF
        value: float = self._proved_value(x, self._least_nu)
        retreat: float = _FIRST_RETREAT
        while value == -INF and retreat < 1 and self._least_nu < self.nu() < self._greatest_nu:
            self._least_nu += retreat * (self.nu() - self._least_nu)
            value = self._proved_value(x, self._least_nu)
            retreat *= _RETREAT_GROWTH
        return value

    @cython.cfunc
    @cython.nogil
    def _plain_bound(self, x: Floats) -> float:
        """(10), (25): the greatest z = b'y - p nu with y feasible, provided that y(z_k) is strictly so."""
        # A dummy variable's scaled reduced cost is nu itself, which must not be negative either.
        least_nu = max(self._least_nu, 0.0) if self._p else self._least_nu
        if not least_nu < self.nu() < self._greatest_nu:
            return -INF
        return self._proved_value(x, least_nu) - self._p * least_nu

    @cython.cfunc
    @cython.nogil
    def _set_y(self, nu: float) -> None:
        """(17). The multipliers of d_CEN are -v."""
        add(self.y, self._affine.y, nu, self._centering.y, self._form.m)

    @cython.cfunc
    @cython.nogil
    def _proved_value(self, x: Floats, nu: float) -> float:
        """b'y(nu) if that point is dual feasible as computed, and otherwise -inf."""
        self._set_y(nu)
        if not self._is_dual_feasible(x):
            return -INF
        value = dot(self._form.b, self.y, self._form.m)
        if value > self.best_value:
            self.best_value = value
            copy(self.best_y, self.y, self._form.m)
        return value

    @cython.cfunc
    @cython.nogil
    def _is_dual_feasible(self, x: Floats) -> Bool:
        self._form.reduced_costs(self.y, self._reduced_costs)
        self._measure_columns(self._form.core.A)
        negligible = _NEGLIGIBLE_EXCESS * abs_dot(self._column_sizes, x, self._form.n)
        for j in range(self._form.n):
            excess = abs(self._reduced_costs[j]) if j < self._form.free else -self._reduced_costs[j]
            if not (excess <= _DUAL_TOLERANCE * self._column_sizes[j] or excess * abs(x[j]) <= negligible):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def _measure_columns(self, A: Matrix) -> None:
        sizes = self._column_sizes
        boxed: Int = self._form.boxed
        for j in range(A.n):
            sizes[j] = abs(self._form.c[j])
            for k in range(A.start[j], A.start[j + 1]):
                sizes[j] += abs(A.value[k] * self.y[A.row[k]])
        # The rows x + w = width come last, and so do the partners w.
        for k in range(boxed):
            sizes[A.n + k] = abs(self.y[A.m + k])
            sizes[A.n - boxed + k] += sizes[A.n + k]
