"""Centrality correctors for affine and projective scaling. They get a longer step from one factorisation.

A method's direction is d = d_AFF + X P w, where w = nu e, or w = 0 for affine scaling. It is the tangent of a
curved path, and is blocked by the few variables that fall fastest. At a trial step t beyond that block, take

    primal = e + t X^-1 d                       each variable, as a share of its present size
    dual   = theta e + t (w - X^-1 d)           w - X^-1 d  is  X (c - A'y), for the multipliers y of d

On the affine-scaling trajectory, primal_j * dual_j stays at theta, much as x_j z_j = mu on the central path.
Where the product is less, either x_j has fallen too far, or it should have risen further, since its reduced
cost is negative. Its shortfall s_j is what both would have to gain:

    (primal_j + s_j) (dual_j + s_j) = theta,      and  s_j = 0  where the product is enough

The corrector is X P s: the paper's centering direction X P e, with s in place of e. It keeps Ax = b, and
costs one solve. Adding X P s / t to d adds s / t to w, so it gives P s to `primal`, and the rest of s to
`dual`. A corrector is kept if the objective then falls further.
"""

from __future__ import annotations

import cython

from ..kernels.atomics import address
from ..kernels.buffers import Owner
from ..kernels.native import INF, Floats, Int, sqrt
from ..kernels.team import Team
from ..linalg.projection import Projection
from ..reductions.standard_form import Form
from .directions import Direction, Directions, step_within_limits
from .parameters import least_corrector_gain, most_correctors

# The step t along the tangent stands for the time t / theta along the trajectory, on which a falling variable
# slows down, so that it never reaches its bound.
_THETA = 0.15
# The trial step is the one that would close the gap, but within these multiples of the step that d allows.
_LEAST_TRIAL_FACTOR = 1.3
_GREATEST_TRIAL_FACTOR = 3.0
# A corrector is added in full or with this weight, whichever gives more progress.
_LIGHT_WEIGHT = 0.4
# The most correctors, where a factorisation costs next to nothing.
_CORRECTORS_IF_CHEAP = 6


@cython.cclass
class PrimalCorrectors(Owner):
    _form: Form
    _projection: Projection
    _team: Team
    _directions: Directions
    _affine: Direction
    _corrected: Direction
    _most: Int
    #: Correctors end with one that multiplies the progress by less than this.
    _least_gain: float
    _w: Floats
    _shortfall: Floats
    #: X P s, and the right side and the multipliers of its projection.
    _corrector: Floats
    _g: Floats
    _multipliers: Floats
    _zeros: Floats
    # The arguments of the loop that is under way.
    _trial_step: float
    _multiple: float

    def __init__(
        self,
        form: Form,
        projection: Projection,
        directions: Directions,
        affine: Direction,
        corrected: Direction,
    ) -> None:
        """`corrected` is the direction d, which `correct` changes in place. Its multipliers stay."""
        self._form = form
        self._projection = projection
        self._team = projection.team
        self._directions = directions
        self._affine = affine
        self._corrected = corrected
        self._most = most_correctors(_CORRECTORS_IF_CHEAP, projection.system.solves_per_factor)
        self._least_gain = 1 + least_corrector_gain(projection.system.solves_per_factor)
        self._w = self.floats(form.n)
        self._shortfall = self.floats(form.n)
        self._corrector = self.floats(form.n)
        self._g = self.floats(form.n)
        self._multipliers = self.floats(form.m)
        self._zeros = self.floats(form.m)

    @cython.cfunc
    @cython.nogil
    def correct(self, nu: float, weights: Floats, gap: float, fraction: float, accuracy: float) -> float:
        """For w = nu * weights. Returns the step that then goes that share of the way to the boundary."""
        free = self._form.free
        n = self._form.n
        reduction = self._corrected.reduction
        self._projection.vectors.fill(self._w, 0.0, n)
        if nu:
            self._projection.vectors.add(self._w, self._w, nu, weights, n)
        step: float = self._corrected.longest_step(fraction)
        descent: float = self._corrected.descent(self._affine)
        closing_step: float = gap / descent if descent > 0 else INF

        for _ in range(self._most):
            wanted_step = min(max(_LEAST_TRIAL_FACTOR * step, closing_step), _GREATEST_TRIAL_FACTOR * step)
            self._trial_step = 1.0 / max(1.0 / wanted_step, reduction)
            if not self._trial_step >= self._least_gain**2 * step:
                break
            self._team.divide(self, address(PrimalCorrectors._find_shortfall), free, n)
            self._projection.solve(self._g, self._zeros, accuracy, self._corrector, self._multipliers)

            self._team.divide(self, address(PrimalCorrectors._measure_both_weights), free, n)
            rise = self._team.max_of(2)
            added_descent = self._team.sum_of(3) / self._trial_step
            weight: float = 1.0
            new_step: float = step_within_limits(self._team.max_of(0), rise, reduction, fraction)
            new_descent: float = descent + added_descent
            light_step = step_within_limits(self._team.max_of(1), rise, reduction, fraction)
            light_descent = descent + _LIGHT_WEIGHT * added_descent
            if light_step * light_descent > new_step * new_descent:
                weight = _LIGHT_WEIGHT
                new_step = light_step
                new_descent = light_descent

            progress = step * descent
            new_progress = new_step * new_descent
            if new_progress > progress:
                self._multiple = weight / self._trial_step
                self._team.divide(self, address(PrimalCorrectors._add_corrector), 0, n)
                step = new_step
                descent = new_descent
            if not new_progress > max(progress, self._least_gain * progress):
                break
        return step

    @cython.cfunc
    @cython.nogil
    def _find_shortfall(self, first: Int, end: Int, results: Floats) -> None:
        """s, and g = -X^-1 s, for which the projection gives X P s."""
        scaled = self._corrected.scaled
        inverse = self._directions.inverse
        w = self._w
        shortfall = self._shortfall
        g = self._g
        t = self._trial_step
        for j in range(first, end):
            primal = 1.0 + t * scaled[j]
            dual = _THETA + t * (w[j] - scaled[j])
            difference = primal - dual
            root = 0.5 * (sqrt(difference * difference + 4 * _THETA) - (primal + dual))
            shortfall[j] = max(root, 0.0)
            g[j] = -shortfall[j] * inverse[j]

    @cython.cfunc
    @cython.nogil
    def _measure_both_weights(self, first: Int, end: Int, results: Floats) -> None:
        """The fastest relative fall for each weight, the fastest rise, and the descent along X P s."""
        scaled = self._corrected.scaled
        scaled_affine = self._affine.scaled
        inverse = self._directions.inverse
        corrector = self._corrector
        full = 1.0 / self._trial_step
        light = _LIGHT_WEIGHT / self._trial_step
        least_full_rate = 0.0
        least_light_rate = 0.0
        rise = 0.0
        descent = 0.0
        for j in range(first, end):
            projected = corrector[j] * inverse[j]
            full_rate = scaled[j] + full * projected
            light_rate = scaled[j] + light * projected
            least_full_rate = min(least_full_rate, full_rate)
            least_light_rate = min(least_light_rate, light_rate)
            rise = max(rise, max(full_rate, light_rate))
            descent += projected * scaled_affine[j]
        results[0] = -least_full_rate
        results[1] = -least_light_rate
        results[2] = rise
        results[3] = descent

    @cython.cfunc
    @cython.nogil
    def _add_corrector(self, first: Int, end: Int, results: Floats) -> None:
        d = self._corrected.x
        scaled = self._corrected.scaled
        inverse = self._directions.inverse
        corrector = self._corrector
        w = self._w
        shortfall = self._shortfall
        multiple = self._multiple
        for j in range(first, end):
            d[j] += multiple * corrector[j]
            scaled[j] = d[j] * inverse[j]
        for j in range(first, end):
            w[j] += multiple * shortfall[j]
