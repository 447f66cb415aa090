"""The paper's own projective iterates: section 3, on (EVP) with p dummy variables that are only a number.

The dual points lie on the line y = u - nu v of (17), whose scaled reduced costs are
X (c - A'y) = nu * slope - X^-1 d_AFF, with slope = e - Pe by (14).
"""

from __future__ import annotations

import cython

from ...kernels.arrays import Vector
from ...kernels.buffers import to_vector
from ...kernels.native import INF, Bool, Floats, Int
from ...kernels.sparse import Matrix
from ...kernels.vectors import abs_dot, add, copy, dot, fill, norm_inf, total
from ...linalg.projection import Projection
from ...options import FalseBoundError, Options
from ...reductions.standard_form import Form
from ..directions import Direction, centering_weight, potential_step
from ..iterate import Iterate
from .affine import LOST, NOISE, PaperAffine

# A dual point proves a bound only if A'y <= c holds to this, relative to each column's terms.
_DUAL_TOLERANCE = 1e-10
_BACK_OFF = 1e-8

_GONZAGA = "dummy_variables=0 is Gonzaga's method"


@cython.cclass
class PaperProjective(PaperAffine):
    centering: Direction
    #: The lower bound, without the form's offset, and c'x.
    z: float
    value: float
    _chosen: Direction
    _given_bound: float
    _p: float
    _improves_bound: Bool
    _certified: float
    _slope: Floats
    _y: Floats
    _costs: Floats
    _terms: Floats

    def __init__(self, form: Form, projection: Projection, options: Options, start: Iterate) -> None:
        super().__init__(form, projection, options, start)
        assert options.lower_bound is not None
        self._given_bound, self._improves_bound = options.lower_bound, options.improved_bound
        self._p = 1 if options.dummy_variables is None else options.dummy_variables
        self.z, self._certified = self._given_bound - form.offset, -INF
        self.centering, self._chosen, self._y = Direction(form), Direction(form), self.floats(form.m)
        self._slope, self._costs, self._terms = self.floats(form.n), self.floats(form.n), self.floats(form.n)
        if not self._p and not norm_inf(form.b, form.m):
            raise ValueError(
                f"{_GONZAGA}, which needs b != 0 for its normalising row; "
                "with b = 0, use dummy_variables=1 or more"
            )

    def own_bound(self) -> tuple[Vector, float] | None:
        return to_vector(self._y, self.form.m), float(self.z + self.form.offset)

    @cython.cfunc
    @cython.nogil
    def evaluate(self) -> None:
        self.find_affine()
        self.find_bound()
        self.choose_dual_point()

    @cython.cfunc
    @cython.nogil
    def find_bound(self) -> None:
        self._find_centering()
        self.value = self.form.objective(self.iterate.x)
        self._raise_bound()

    @cython.cfunc
    @cython.nogil
    def advance(self) -> Bool:
        n, weight = self.form.n, self.form.n - self.form.free + self._p
        self._chosen.set_sum(self.affine, self._nu(), self.centering)
        self.form.reduced_costs(self.affine.y, self._costs)
        descent, rate, gap = (
            -dot(self._costs, self._chosen.x, n),
            self._chosen.blocking_rate(),
            self.value - self.z,
        )
        if (descent > 0 and self._undercuts_given_bound(descent, rate)) or not gap > 0:
            return False
        if self.step_fraction and rate:
            return self.go(self._chosen.x, self.step_fraction / rate)
        step = potential_step(self._chosen.scaled, n, -descent / gap, weight, 1e-12, INF)
        if not rate and not self._p and descent < 0 and self._falls_beyond(-descent / gap, 2 * step):
            return False
        return self.go(self._chosen.x, step)

    @cython.cfunc
    @cython.nogil
    def _find_centering(self) -> None:
        free, n = self.form.free, self.form.n
        if norm_inf(self.form.b, self.form.m):
            for j in range(n):
                self._costs[j] = -self.at.inverse[j]
            fill(self.centering.y, 0.0, self.form.m)
            self.project(self.centering, self._costs)
        else:  # Pe = e. Computed, e - Pe would be pure noise, and the bound divides by it.
            copy(self.centering.x, self.iterate.x, n)
            self.at.scale(self.centering)
        for j in range(n):
            slope = 1.0 - self.centering.scaled[j]
            self._slope[j] = slope if j >= free and abs(slope) >= NOISE else 0.0

    @cython.cfunc
    @cython.nogil
    def _nu(self) -> float:
        """With b'u = c'x + e'X^-1 d_AFF, and b'v = |slope|^2."""
        b_u = self.value + total(self.affine.scaled, self.form.n)
        return centering_weight(b_u - self.z, dot(self._slope, self._slope, self.form.n), self._p)

    @cython.cfunc
    @cython.nogil
    def _raise_bound(self) -> None:
        """Go from z_k to z_(k+1). Leaves the dual point that proves the rise, or else (17) at z_k."""
        affine, slope, low, high = self.affine.scaled, self._slope, -INF, INF
        noise = NOISE * norm_inf(affine, self.form.n)
        for j in range(self.form.free, self.form.n):  # the values of nu at which A'y <= c
            if slope[j] > 0:
                low = max(low, affine[j] / slope[j])
            elif slope[j] < 0:
                high = min(high, affine[j] / slope[j])
            elif affine[j] > noise:
                low, high = INF, -INF
        if low == -INF:  # b = 0, so every point of the line has the same value
            low = min(0.0, high)
        # The improved bound is the best b'y on the line, which is Gonzaga's bound whatever p is.
        bound: float = self._certify(self.form.core.A, low) if low <= high else -INF
        if bound == -INF and low < self._nu() < high:  # rounding has put the end of the range just outside it
            low += _BACK_OFF * (self._nu() - low)
            bound = self._certify(self.form.core.A, low)
        if not self._improves_bound:  # (10), which for p > 0 is (25)
            nu = max(low, 0.0) if self._p else low
            bound = self._certify(self.form.core.A, nu) - self._p * nu if nu < self._nu() < high else -INF
        if bound > self.z:
            self.z = bound
        else:
            add(self._y, self.affine.y, self._nu(), self.centering.y, self.form.m)

    @cython.cfunc
    @cython.nogil
    def _certify(self, A: Matrix, nu: float) -> float:
        """b'y if the point (17) is dual feasible, and otherwise -inf."""
        x, y, terms, boxed = self.iterate.x, self._y, self._terms, self.form.boxed
        add(y, self.affine.y, nu, self.centering.y, self.form.m)
        self.form.reduced_costs(y, self._costs)
        for j in range(A.n):
            terms[j] = abs(self.form.c[j])
            for k in range(A.start[j], A.start[j + 1]):
                terms[j] += abs(A.value[k] * y[A.row[k]])
        for k in range(boxed):
            terms[A.n + k] = abs(y[A.m + k])
            terms[A.n - boxed + k] += terms[A.n + k]
        # A column whose terms all vanish is judged by what its excess adds to the gap at x.
        negligible = 1e-3 * NOISE * abs_dot(terms, x, self.form.n)
        for j in range(self.form.n):
            excess = abs(self._costs[j]) if j < self.form.free else -self._costs[j]
            if not (excess <= _DUAL_TOLERANCE * terms[j] or excess * abs(x[j]) <= negligible):
                return -INF
        value = dot(self.form.b, y, self.form.m)
        if value > self._certified:
            self._certified, self.has_certificate = value, True
            copy(self.certificate, y, self.form.m)
        return value

    @cython.cfunc
    @cython.nogil
    def _undercuts_given_bound(self, descent: float, rate: float) -> Bool:
        """Whether the search line holds a feasible point below that bound.

        If so, the run ends in a ValueError.
        """
        x, end, given, offset, n = (
            self.iterate.x,
            self._terms,
            self._given_bound,
            self.form.offset,
            self.form.n,
        )
        # With no boundary ahead, any point well below the bound will do.
        reach = 1 / rate if rate else (2 * abs(self.value + offset - given) + abs(given) + 1) / descent
        lowest = self.value - reach * descent + offset
        add(end, x, reach, self._chosen.x, n)
        # A point that is off the rows can undercut a true bound, by about |u|'|b - Ax|.
        self.form.primal_residual(end, self._chosen.y)
        doubt = 10 * abs_dot(self.affine.y, self._chosen.y, self.form.m)
        rounding = 1e-11 * (abs(given) + abs_dot(self.form.c, end, n) + abs_dot(self.form.c, x, n))
        if not (lowest < given - doubt - rounding and self.keeps_the_rows(self._chosen.x, reach, LOST)):
            return False
        with cython.gil:
            self.projection.meter.clock.abort(
                FalseBoundError(
                    f"lower_bound = {given:.12g} is false: the search line holds feasible points "
                    f"with objective values down to {lowest if rate else -INF:.12g}"
                )
            )
        return True

    @cython.cfunc
    @cython.nogil
    def _falls_beyond(self, gap_rate: float, step: float) -> Bool:
        """Gonzaga's potential can fall all the way up a ray, as the cost rises.

        The run then ends in a ValueError.
        """
        bounds: Int = self.form.n - self.form.free
        slope: float = bounds * gap_rate / (1 + step * gap_rate)
        for j in range(self.form.n):
            slope -= self._chosen.scaled[j] / (1 + step * self._chosen.scaled[j])
        if slope < 0:
            with cython.gil:
                self.projection.meter.clock.abort(
                    ValueError(
                        f"{_GONZAGA}, whose potential keeps falling along a ray of this unbounded feasible "
                        "region; use dummy_variables=1 or more, or a higher lower_bound"
                    )
                )
        return slope < 0
