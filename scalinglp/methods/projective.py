"""Projective scaling. Numbers in brackets are the equations of Todd's paper of 1989.

At a positive x, with X = diag(x), each iteration factors N = A X^2 A' and finds

    u = N^-1 A X^2 c      d_AFF = -X^2 (c - A'u)      (3): steepest descent, in the units that make x = e
    v = N^-1 b            d_CEN = x - X^2 A'v         (14): the pull away from the boundary

For a lower bound z on the objective (not the dual slack, which is `iterate.z`), it then goes along

    d_PRO = d_AFF + nu d_CEN,    nu = max((b'u - z) / (b'v + p), 0)      (15), (16), (19), (20)

to the minimum of the potential

    f = (n + p) ln(c'x - z) - sum ln x_j                                 (18), (21)

p counts the paper's dummy variables, which are fixed at 1 and are never stored. The more there are, the less
the method centres, and in the limit it is affine scaling.

The bounds come from the points y = u - nu v of (17), which lie on a line. Where y is dual feasible, b'y is a
bound. The paper assumes a first one. Until the line holds a good one, a working bound takes the place of z:
the best that the line gives for the LP in which no variable may grow more than a few times. It is never
reported.

Two additions are shared with affine scaling (see primal.py). While Ax != b, an artificial variable adds to
each direction a multiple of the shortest move that would restore Ax = b. And centrality correctors, which are
further centering directions from the same factorisation, let a step along d_PRO be longer.
"""

from __future__ import annotations

import cython

from ..kernels.atomics import address
from ..kernels.native import INF, Bool, Floats, Int
from ..kernels.vectors import norm_inf
from ..linalg.normal import UNREFINED
from ..linalg.projection import Projection
from ..options import Options
from ..reductions.standard_form import Form
from .directions import centering_weight
from .dual_line import DualLine
from .iterate import Iterate
from .primal import PrimalScaling

# The relative accuracy of the search for the potential's minimum.
_SEARCH_TOLERANCE = 0.05
# Correctors are for a longer step, and are dropped if that minimum is within this share of it.
_SHORT_STEP = 0.33
# Centering runs off to infinity on an unbounded face, so it lets go of variables this many times the start.
_FAR_FROM_START = 10.0
# The working bound lets variables grow this many times, and twice that with many dummies.
_WORKING_GROWTH = 3.0
# z may be invalid, with free variables or weights below 1. It is ignored if c'x - z is below this share of
# the working gap.
_LEAST_TRUSTED_GAP = 0.1


@cython.cclass
class Projective(PrimalScaling):
    _p: float
    #: z
    _lower_bound: float
    _improves_bound: Bool
    _line: DualLine
    _growth: float
    _far: float

    def __init__(self, form: Form, projection: Projection, options: Options, start: Iterate) -> None:
        super().__init__(form, projection, options, start)
        self._p = self.bounded if options.dummy_variables is None else options.dummy_variables
        self._lower_bound = -INF
        if options.lower_bound is not None:
            self._lower_bound = (options.lower_bound - form.offset) / form.unit
        self._improves_bound = options.improved_bound
        self._line = DualLine(form, self.affine, self.centering)
        # With few dummies, too cautious a working bound only centres.
        self._growth = _WORKING_GROWTH * (1 + min(1.0, self._p / max(self.bounded, 1)))
        self._far = _FAR_FROM_START * max(1.0, norm_inf(start.x, form.n))

    @cython.cfunc
    @cython.nogil
    def choose(self) -> None:
        self._find_centering()
        self._line.update()
        dual_nu = self._find_gap()

        # b'u - z = (c'x - z) - (c'x - b'u)
        nu = max(0.0, centering_weight(self.gap - self._line.gap_at_u, self._line.b_v, self._p))
        self._choose_projective(nu)
        # The dual estimate is (17) at dual_nu, reached from the refined point at nu. centering.y is -v.
        self.vectors.add(self.iterate.y, self.chosen.y, dual_nu - nu, self.centering.y, self.form.m)

        longest = self.correct_chosen(nu)
        self.next_step = self._minimise_potential(longest)
        if not self.next_step > _SHORT_STEP * longest:
            self._choose_projective(nu)
            self.next_step = self._minimise_potential(self.chosen.longest_step(self.fraction))

    @cython.cfunc
    @cython.nogil
    def _choose_projective(self, nu: float) -> None:
        """(15) and (19)"""
        self.chosen.set_sum(self.affine, nu, self.centering)
        self.refine_chosen(nu)

    @cython.cfunc
    @cython.nogil
    def _find_centering(self) -> None:
        self.projection.team.divide(self, address(Projective._set_weights), self.form.free, self.form.n)
        self.directions.centering(self.centering, self.weights, UNREFINED)
        self.artificial.add_to_centering(self.centering, self.iterate)

    @cython.cfunc
    @cython.nogil
    def _set_weights(self, first: Int, end: Int, results: Floats) -> None:
        """In d_CEN, x_j has the weight 1 up to `_far`, 0 at twice that, and -1 from three times."""
        x = self.iterate.x
        weights = self.weights
        inverse_far = 1.0 / self._far
        for j in range(first, end):
            weights[j] = min(1.0, max(2.0 - x[j] * inverse_far, -1.0))

    @cython.cfunc
    @cython.nogil
    def _find_gap(self) -> float:
        """Set `gap` to c'x less the bound in use, and return the nu of the best dual point on the line."""
        # (10) as it stands also pays for the dummy variables' multipliers. The improved bound does not.
        gap_per_nu = self._line.b_v + (0.0 if self._improves_bound else self._p)

        # The working bound: a variable with a negative reduced cost is taken to grow as far as it may.
        nu = self._line.penalised_minimum(self._growth)
        self._line.measure_violations(nu)
        self.gap = self._line.gap_at_u + nu * gap_per_nu + self._growth * self._line.violation

        # (10): the true bound rises if the line holds a dual-feasible point.
        objective = self.vectors.dot(self.form.c, self.iterate.x, self.form.n)
        objective += self.artificial.cost(self.affine, self.iterate)
        if self._line.has_feasible_point(self.gap):
            nu = self._line.least_nu
            self._lower_bound = max(self._lower_bound, objective - self._line.gap_at_u - nu * gap_per_nu)
        if _LEAST_TRUSTED_GAP * self.gap < objective - self._lower_bound < self.gap:
            self.gap = objective - self._lower_bound
        return nu

    @cython.cfunc
    @cython.nogil
    def _minimise_potential(self, longest: float) -> float:
        """The step along the chosen direction, up to `longest`."""
        if self.takes_plain_steps or not (self.gap > 0 and self.bounded):
            return longest
        gap_rate = -self.chosen.descent(self.affine) / self.gap
        if gap_rate * longest <= -1:  # the line crosses the bound inside the region, which shows it false
            return longest
        weight = self.bounded + self._p
        return self.chosen.potential_step(gap_rate, weight, _SEARCH_TOLERANCE, longest)
