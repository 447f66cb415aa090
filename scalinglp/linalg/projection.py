"""The one piece of linear algebra that every method uses: the scaled projection.

    -D dx + A'dy = g,   A dx + delta dy = r

With D = X^-2, delta = 0 and r = 0, dx is -X P X g, where P is the paper's projection (2) for AX.
"""

from __future__ import annotations

import cython

from ..kernels.arrays import Vector
from ..kernels.atomics import address
from ..kernels.buffers import Owner, read_floats, to_vector
from ..kernels.divided import DividedVectors
from ..kernels.native import Bool, Floats, Int, tail
from ..kernels.team import Team
from .normal import UNREFINED, Meter, System
from .products import Operator

# A free variable is weighted as if it had a bound this many times its own size away. Where it is
# eliminated, a longer reach costs accuracy; where it is an unknown of the factor, it costs nothing.
FREE_REACH = 30.0
_FREE_REACH_IN_FACTOR = 1e6


@cython.cclass
class Projection(Owner):
    """For a standard form whose last `boxed` rows read x + w = width. The core is A without them and w.

    They only change the core's diagonal. For one of them, with right sides g_w and r_w:
    dw = r_w - dx and dy_w = g_w + D_w dw, which leaves -(D + D_w) dx + A'dy = g - (g_w + D_w r_w).
    """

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
    _core_E: Floats
    _core_g: Floats
    # The solve that is under way.
    _g: Floats
    _r: Floats
    _dx: Floats
    _dy: Floats
    # The first refined solve of a step, in the core: the right side of the equations that are factored, the
    # solution that was found, and its product with A.
    _has_step: Bool
    _step_right_side: Floats
    _step_dx: Floats
    _step_dy: Floats
    _step_product: Floats
    #: What the errors are weighed by.
    _point: Floats

    def __init__(self, core: Operator, boxed: Int, system: System, meter: Meter) -> None:
        m = core.A.m
        n = core.A.n
        self.system = system
        self.meter = meter
        self.team = core.team
        self.vectors = DividedVectors(core.team)
        self.D = self.floats(n + boxed)
        self.has_failed = True
        self._core = core
        self._m = m
        self._n = n
        self._boxed = boxed
        self._free_reach = _FREE_REACH_IN_FACTOR if system.factors_columns else FREE_REACH
        self._core_D = self.floats(n)
        self._core_E = self.floats(m)
        self._core_g = self.floats(n if boxed else 0)
        self._has_step = False
        self._step_right_side = self.floats(max(m, n))
        self._step_dx = self.floats(n)
        self._step_dy = self.floats(m)
        self._step_product = self.floats(max(m, n))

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
        first_box = self._n - self._boxed
        self.vectors.copy(self._core_D, self.D, first_box)
        self.vectors.add(
            tail(self._core_D, first_box), tail(self.D, first_box), 1.0, tail(self.D, self._n), self._boxed
        )
        self.vectors.fill(self._core_E, delta, self._m)
        self._delta = delta
        self._has_step = False
        self.has_failed = self.meter.clock.has_expired
        if not self.has_failed:
            self.has_failed = not self.system.factor(self._core_D, self._core_E, delta > 0, self.meter)

    @cython.cfunc
    @cython.nogil
    def solve(self, g: Floats, r: Floats, accuracy: float, dx: Floats, dy: Floats) -> None:
        """Refined to that relative accuracy, unless it is UNREFINED."""
        if self.has_failed:
            return
        self._g = g
        self._r = r
        self._dx = dx
        self._dy = dy
        core_g = g
        if self._boxed:
            core_g = self._core_g
            self.vectors.copy(core_g, g, self._n - self._boxed)
            self.team.divide(self, address(Projection._eliminate_boxes), 0, self._boxed)
        self.has_failed = not self.system.solve(core_g, r, accuracy, dx, dy, self.meter)
        if self._delta and accuracy != UNREFINED and not self._has_step:
            self._keep_step(core_g)
        self.team.divide(self, address(Projection._recover_boxes), 0, self._boxed)

    @cython.cfunc
    @cython.nogil
    def gap_from_errors(self, x: Floats, y: Floats, length: float) -> float:
        """What the errors of the step's solve add to the gap: |row errors|'|y|, or |column errors|'|x|.

        Only the equations that are factored have errors. `length` scales those of the rows.
        """
        if not self._has_step:
            return 0.0
        if self.system.factors_columns:
            self._point = x
            self._core.transposed_times(self._step_dy, self._step_product)
            self.team.divide(self, address(Projection._weigh_column_errors), 0, self._n)
            return self.team.sum_of(0)
        self._point = y
        self._core.times(self._step_dx, self._step_product)
        self.team.divide(self, address(Projection._weigh_row_errors), 0, self._m)
        return length * self.team.sum_of(0)

    @cython.cfunc
    @cython.nogil
    def _keep_step(self, core_g: Floats) -> None:
        self._has_step = True
        if self.system.factors_columns:
            self.vectors.copy(self._step_right_side, core_g, self._n)
        else:
            self.vectors.copy(self._step_right_side, self._r, self._m)
        self.vectors.copy(self._step_dx, self._dx, self._n)
        self.vectors.copy(self._step_dy, self._dy, self._m)

    @cython.cfunc
    @cython.nogil
    def _eliminate_boxes(self, first: Int, end: Int, results: Floats) -> None:
        for k in range(first, end):
            j = self._n - self._boxed + k
            w = self._n + k
            self._core_g[j] = self._g[j] - (self._g[w] + self.D[w] * self._r[self._m + k])

    @cython.cfunc
    @cython.nogil
    def _recover_boxes(self, first: Int, end: Int, results: Floats) -> None:
        for k in range(first, end):
            j = self._n - self._boxed + k
            w = self._n + k
            self._dx[w] = self._r[self._m + k] - self._dx[j]
            self._dy[self._m + k] = self._g[w] + self.D[w] * self._dx[w]

    @cython.cfunc
    @cython.nogil
    def _weigh_column_errors(self, first: Int, end: Int, results: Floats) -> None:
        gap = 0.0
        for j in range(first, end):
            error = self._step_right_side[j] + self._core_D[j] * self._step_dx[j] - self._step_product[j]
            gap += abs(error * self._point[j])
        results[0] = gap

    @cython.cfunc
    @cython.nogil
    def _weigh_row_errors(self, first: Int, end: Int, results: Floats) -> None:
        gap = 0.0
        for i in range(first, end):
            error = self._step_right_side[i] - self._step_product[i] - self._delta * self._step_dy[i]
            gap += abs(error * self._point[i])
        results[0] = gap

    def factor_for(self, D: Vector, delta: float = 0.0) -> None:
        """`factor`, for callers in Python. Raises ArithmeticError if it fails or time is up."""
        read_floats(D, self.D, self._n + self._boxed)
        with cython.nogil:
            self.factor(delta)
        self._require_success()

    def solved(self, g: Vector, r: Vector, accuracy: float = UNREFINED) -> tuple[Vector, Vector]:
        """(dx, dy) from `solve`, likewise."""
        m = self._m + self._boxed
        n = self._n + self._boxed
        scratch = Owner()
        own_g = scratch.floats_from(g, n)
        own_r = scratch.floats_from(r, m)
        dx = scratch.floats(n)
        dy = scratch.floats(m)
        with cython.nogil:
            self.solve(own_g, own_r, accuracy, dx, dy)
        self._require_success()
        return to_vector(dx, n), to_vector(dy, m)

    def _require_success(self) -> None:
        self.meter.clock.reraise()
        if self.has_failed:
            raise ArithmeticError("the scaled system could not be solved")
