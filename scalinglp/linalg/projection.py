"""The one piece of linear algebra that every method uses: the scaled projection.

    -D dx + A'dy = g,   A dx + delta dy = r

With D = X^-2, delta = 0 and r = 0, dx is -X P X g, where P is the paper's projection (2) for AX.
"""

from __future__ import annotations

import cython

from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, read_floats, to_vector
from ..kernels.divided import DividedVectors
from ..kernels.native import Bool, Floats, Int, tail
from ..kernels.team import Team
from ..kernels.vectors import copy, fill
from .normal import UNREFINED, Meter, System
from .products import Operator

# A free variable is weighted as if it had a bound this many times its own size away. Where it is
# eliminated, a longer reach costs accuracy; where it is an unknown of the factor, it costs nothing.
FREE_REACH, _FREE_REACH_IN_FACTOR = 30.0, 1e6


@cython.cclass
class Projection(Owner):
    """For a standard form whose last `boxed` rows read x + w = width. Those only change the diagonal."""

    system: System
    meter: Meter
    team: Team
    vectors: DividedVectors
    #: The caller fills it before `factor`.
    D: Floats
    #: Whether a factorisation or a solve has failed, so that nothing since means anything.
    has_failed: Bool
    _core: Operator
    _m: Int
    _n: Int
    _boxed: Int
    _free_reach: float
    _delta: float
    _core_D: Floats
    _E: Floats
    _g: Floats
    # The first refined solve of a step, without its boxes: its right side, and the solution that was found.
    _has_step: Bool
    _step_right: Floats
    _step_dx: Floats
    _step_dy: Floats

    def __init__(self, core: Operator, boxed: Int, system: System, meter: Meter) -> None:
        m, n = core.A.m, core.A.n
        self._core, self._m, self._n, self._boxed, self.system, self.meter = core, m, n, boxed, system, meter
        self.team = core.team
        self.vectors = DividedVectors(core.team)
        self._free_reach = _FREE_REACH_IN_FACTOR if system.factors_columns else FREE_REACH
        self.D, self._core_D, self._E = self.floats(n + boxed), self.floats(n), self.floats(m)
        self._step_right, self._step_dx, self._step_dy = (
            self.floats(max(m, n)),
            self.floats(n),
            self.floats(m),
        )
        self._g, self.has_failed, self._has_step = self.floats(max(m, n)), True, False

    @cython.cfunc
    @cython.nogil
    def free_diagonal(self, x: float) -> float:
        """What stands in for x^-2 on a free variable, which has no barrier term.

        Zero would be exact, but can make the system singular. This is a proximal term instead: it
        shortens the variable's moves a little, and leaves the solution alone.
        """
        reach = self._free_reach * (abs(x) + 1.0)
        return 1.0 / (reach * reach)

    @cython.cfunc
    @cython.nogil
    def factor(self, delta: float) -> None:
        copy(self._core_D, self.D, self._n)
        for j in range(self._n - self._boxed, self._n):
            self._core_D[j] += self.D[j + self._boxed]
        fill(self._E, delta, self._m)
        self._delta, self._has_step = delta, False
        self.has_failed = self.meter.clock.has_expired or not self.system.factor(
            self._core_D, self._E, delta > 0, self.meter
        )

    @cython.cfunc
    @cython.nogil
    def solve(self, g: Floats, r: Floats, accuracy: float, dx: Floats, dy: Floats) -> None:
        """Refined to that relative accuracy, unless it is UNREFINED."""
        if self.has_failed:
            return
        m, n, first_box, partner_D = self._m, self._n, self._n - self._boxed, tail(self.D, self._n)
        core_g = self._g if self._boxed else g
        if self._boxed:
            copy(core_g, g, first_box)
            for k in range(self._boxed):
                core_g[first_box + k] = g[first_box + k] - (g[n + k] + partner_D[k] * r[m + k])
        self.has_failed = not self.system.solve(core_g, r, accuracy, dx, dy, self.meter)
        if self._delta and accuracy != UNREFINED and not self._has_step:
            self._has_step = True
            copy(
                self._step_right,
                core_g if self.system.factors_columns else r,
                n if self.system.factors_columns else m,
            )
            copy(self._step_dx, dx, n)
            copy(self._step_dy, dy, m)
        for k in range(self._boxed):
            dx[n + k] = r[m + k] - dx[first_box + k]
            dy[m + k] = g[n + k] + partner_D[k] * dx[n + k]

    @cython.cfunc
    @cython.nogil
    def gap_from_errors(self, x: Floats, y: Floats, length: float) -> float:
        """What the errors of the step's solve add to the gap: |row errors|'|y|, or |column errors|'|x|.

        Only the equations that are factored have errors. `length` scales those of the rows.
        """
        gap, sums, right = 0.0, self._g, self._step_right
        if self._has_step and self.system.factors_columns:
            self._core.transposed_times(self._step_dy, sums)
            for j in range(self._n):
                gap += abs((right[j] + self._core_D[j] * self._step_dx[j] - sums[j]) * x[j])
        elif self._has_step:
            self._core.times(self._step_dx, sums)
            for i in range(self._m):
                gap += length * abs((right[i] - sums[i] - self._delta * self._step_dy[i]) * y[i])
        return gap

    def factor_for(self, D: Vector, delta: float = 0.0) -> None:
        """`factor`, for callers in Python. Raises ArithmeticError if it fails or time is up."""
        read_floats(D, self.D, self._n + self._boxed)
        with cython.nogil:
            self.factor(delta)
        self._require_success()

    def solved(self, g: Vector, r: Vector, accuracy: float = UNREFINED) -> tuple[Vector, Vector]:
        """(dx, dy) from `solve`, likewise."""
        m, n, scratch = self._m + self._boxed, self._n + self._boxed, Owner()
        own_g, own_r, dx, dy = (
            scratch.floats_from(g, n),
            scratch.floats_from(r, m),
            scratch.floats(n),
            scratch.floats(m),
        )
        with cython.nogil:
            self.solve(own_g, own_r, accuracy, dx, dy)
        self._require_success()
        return to_vector(dx, n), to_vector(dy, m)

    def _require_success(self) -> None:
        self.meter.clock.reraise()
        if self.has_failed:
            raise ArithmeticError("the scaled system could not be solved")
