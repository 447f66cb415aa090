"""X P X g at the present point, accurately enough that a long step along it keeps Ax = b.

The paper's iterates never correct a residual, so each error in a direction stays in x. Near a degenerate
vertex, or in a thin region, A X^2 A' is singular to rounding, and that takes more than the usual care.
"""

from __future__ import annotations

from typing import Any

import cython

from ...kernels.buffers import Owner, read_floats, to_vector
from ...kernels.native import INF, Bool, Floats, Int, tail
from ...kernels.sparse import Matrix
from ...kernels.vectors import add, copy, fill, norm_inf, scale, smallest
from ...linalg.projection import Projection
from ...reductions.standard_form import Form
from ..directions import Direction
from ..iterate import Iterate
from .pivoted import PivotedProjection

#: Entries below this, relative to the largest in their vector, are rounding errors.
NOISE = 1e-13

# The next three are errors in a row of Ax = b, relative to the row's terms.
# One in x that is corrected along with the next step.
_DRIFT = 1e-13
# One in a step that calls for a more careful solve.
_INACCURATE_STEP = 1e-12
# One in a step that shows its direction to be rounding error alone.
_WRONG_STEP = 1e-9

# A correction of drift takes no more than this share of any variable.
_LARGEST_CORRECTION = 0.1
_MOST_PROXIMAL_ROUNDS = 40
# Iterative refinement ends after `patience` steps without progress. That grows by this factor, up to a limit.
_PATIENCE_GROWTH = 3
_MOST_PATIENCE = 100


@cython.cclass
class Projector(Owner):
    #: -1 / x, and zero for the free variables.
    _barrier_gradient: Floats
    _form: Form
    _projection: Projection
    #: The LU factorisation, once it has taken the place of the normal equations.
    _pivoted: Any
    _is_pivoting: Bool
    _may_pivot: Bool
    #: |A| |x|, now and at the start. A row whose terms vanish keeps the errors of their earlier sizes.
    _row_sizes: Floats
    _first_row_sizes: Floats
    #: A free variable counts as at least this large, since at zero it is no more exact than beside it.
    _least_free_size: float
    #: The right sides of a solve, and its solution.
    _g: Floats
    _r: Floats
    _change: Direction
    #: A d, for a direction d that is being checked.
    _row_changes: Floats

    def __init__(self, form: Form, projection: Projection, start: Iterate, may_pivot: Bool) -> None:
        self._barrier_gradient = self.floats(form.n)
        self._form = form
        self._projection = projection
        self._pivoted = None
        self._is_pivoting = False
        self._may_pivot = may_pivot
        self._row_sizes = self.floats(form.m)
        self._first_row_sizes = self.floats(form.m)
        self._least_free_size = min(1.0, smallest(tail(start.x, form.free), form.n - form.free))
        self._g = self.floats(form.n)
        self._r = self.floats(form.m)
        self._change = Direction(form)
        self._row_changes = self.floats(form.m)
        self._measure_rows(form.core.A, start.x, self._first_row_sizes)

    @cython.cfunc
    @cython.nogil
    def move_to(self, x: Floats) -> None:
        """Factor the system for D = X^-2. A free variable gets a small proximal term instead."""
        D = self._projection.D
        for j in range(self._form.free):
            D[j] = self._projection.free_diagonal(x[j])
        for j in range(self._form.free, self._form.n):
            self._barrier_gradient[j] = -1.0 / x[j]
            D[j] = self._barrier_gradient[j] * self._barrier_gradient[j]
        self._measure_rows(self._form.core.A, x, self._row_sizes)
        if self._is_pivoting:
            self._factor_with_pivoting()
        else:
            self._projection.factor(0.0)

    @cython.cfunc
    @cython.nogil
    def project(self, d: Direction, g: Floats) -> None:
        """d = -X P X g. The multipliers that d holds are a first guess, which saves digits if it is close."""
        while True:
            self._project_once(d, g)
            unit_step = 1.0 / norm_inf(d.scaled, self._form.n)
            if not unit_step < INF or self._keeps_rows_within(d.x, unit_step, _INACCURATE_STEP):
                return
            if not self._take_more_care():
                return

    @cython.cfunc
    @cython.nogil
    def find_centering(self, d: Direction) -> None:
        """d_CEN = X P e of (14), which is the projection for the barrier's gradient."""
        fill(d.y, 0.0, self._form.m)
        self.project(d, self._barrier_gradient)

    @cython.cfunc
    @cython.nogil
    def find_centering_for_record(self, d: Direction) -> None:
        """The same, but with no effect on how later steps are solved for: to watch a run changes nothing."""
        recoveries: Int = self._projection.meter.recoveries
        shifts: Int = self._projection.meter.shifts
        self._project_once(d, self._barrier_gradient)
        self._projection.meter.recoveries = recoveries
        self._projection.meter.shifts = shifts

    @cython.cfunc
    @cython.nogil
    def scale(self, d: Direction) -> None:
        """Fill in X^-1 d."""
        for j in range(self._form.n):
            d.scaled[j] = -d.x[j] * self._barrier_gradient[j]

    @cython.cfunc
    @cython.nogil
    def keeps_rows(self, direction: Floats, step: float) -> Bool:
        """False for a direction that is only rounding error, which a long step would magnify."""
        return self._keeps_rows_within(direction, step, _WRONG_STEP)

    @cython.cfunc
    @cython.nogil
    def correct_drift(self, direction: Floats, step: float, reached: Floats, residual: Floats) -> None:
        """Add X^2 A' (A X^2 A')^-1 (b - Ax) to the step, if rounding errors have moved x off the rows."""
        has_drifted: Bool = False
        for i in range(self._form.m):
            has_drifted |= abs(residual[i]) > _DRIFT * self._row_sizes[i]
        if not has_drifted:
            return
        fill(self._g, 0.0, self._form.n)
        copy(self._r, residual, self._form.m)
        self._solve()
        if self._projection.has_failed:
            return
        fall = _LARGEST_CORRECTION
        for j in range(self._form.free, self._form.n):
            fall = max(fall, -self._change.x[j] / reached[j])
        share = _LARGEST_CORRECTION / fall
        add(direction, direction, share / step, self._change.x, self._form.n)

    @cython.cfunc
    @cython.nogil
    def _project_once(self, d: Direction, g: Floats) -> None:
        """Rounds after the first undo the proximal term on the free variables."""
        free = self._form.free
        n = self._form.n
        fill(d.x, 0.0, n)
        last_change: float = INF
        for later_rounds in range(_MOST_PROXIMAL_ROUNDS if free else 1):
            # The right sides are g - A'y and -A d. After one round, only the free columns miss the first.
            self._form.transposed_times(d.y, self._g)
            add(self._g, g, -1.0, self._g, n)
            if later_rounds:
                fill(tail(self._g, free), 0.0, n - free)
            self._form.times(d.x, self._r)
            scale(self._r, -1.0, self._form.m)
            self._solve()
            d.set_sum(d, 1.0, self._change)
            self.scale(d)
            change = norm_inf(self._change.x, n)
            if change <= NOISE * norm_inf(d.x, n) or change >= last_change:
                break
            last_change = change

    @cython.cfunc
    @cython.nogil
    def _solve(self) -> None:
        if self._is_pivoting:
            self._solve_with_pivoting()
        else:
            self._projection.solve(self._g, self._r, NOISE, self._change.x, self._change.y)

    @cython.cfunc
    @cython.nogil
    def _take_more_care(self) -> Bool:
        """First by longer refinement, and then by pivoting. False if there is nothing more to try."""
        if self._projection.meter.patience < _MOST_PATIENCE:
            self._projection.meter.patience *= _PATIENCE_GROWTH
            return True
        if not self._may_pivot or self._projection.has_failed:
            return False
        self._may_pivot = False
        self._factor_with_pivoting()
        return self._is_pivoting

    @cython.cfunc
    @cython.nogil
    def _factor_with_pivoting(self) -> None:
        with cython.gil:
            self._is_pivoting = self._pivoted_factor_succeeds()
        if not self._is_pivoting:
            self._projection.factor(0.0)

    @cython.cfunc
    def _pivoted_factor_succeeds(self) -> Bool:
        try:
            if self._pivoted is None:
                self._pivoted = PivotedProjection(self._form.core.A.entries(), self._form.boxed)
                if not self._pivoted.is_affordable(self._projection.system.solves_per_factor):
                    return False
            self._pivoted.factor_for(to_vector(self._projection.D, self._form.n))
        except (ArithmeticError, MemoryError):
            return False
        except BaseException as error:
            self._projection.meter.clock.abort(error)
            return False
        return True

    @cython.cfunc
    @cython.nogil
    def _solve_with_pivoting(self) -> None:
        with cython.gil:
            self._pivoted_solve()

    @cython.cfunc
    def _pivoted_solve(self) -> None:
        try:
            g = to_vector(self._g, self._form.n)
            r = to_vector(self._r, self._form.m)
            dx, dy = self._pivoted.solved(g, r)
            read_floats(dx, self._change.x, self._form.n)
            read_floats(dy, self._change.y, self._form.m)
        except BaseException as error:
            self._projection.meter.clock.abort(error)
            self._projection.has_failed = True

    @cython.cfunc
    @cython.nogil
    def _keeps_rows_within(self, direction: Floats, step: float, tolerance: float) -> Bool:
        self._form.times(direction, self._row_changes)
        for i in range(self._form.m):
            size = self._row_sizes[i] + self._first_row_sizes[i]
            if not abs(step * self._row_changes[i]) <= tolerance * size:
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def _measure_rows(self, A: Matrix, x: Floats, sizes: Floats) -> None:
        """sizes = |A| |x|, with the rows x + w = width last."""
        boxed: Int = self._form.boxed
        fill(sizes, 0.0, A.m)
        for j in range(A.n):
            size = abs(x[j]) + (self._least_free_size if j < self._form.free else 0.0)
            for k in range(A.start[j], A.start[j + 1]):
                sizes[A.row[k]] += abs(A.value[k]) * size
        add(tail(sizes, A.m), tail(x, A.n - boxed), 1.0, tail(x, A.n), boxed)
