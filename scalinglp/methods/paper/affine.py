"""The paper's own iterates, from a strictly feasible start: no safeguards, and nothing added.

Whatever is here beyond the paper's formulas deals with rounding or with proving the answer, and would
change no iterate in exact arithmetic.
"""

from __future__ import annotations

import cython

from ...kernels.native import INF, Bool, Floats, Int, tail
from ...kernels.sparse import Matrix
from ...kernels.vectors import abs_total, add, copy, fill, norm_inf, scale, smallest
from ...linalg.projection import Projection
from ...options import Options
from ...reductions.standard_form import Form
from ..directions import Direction, Directions
from ..iterate import Iterate, Iteration
from ..parameters import STEP_FRACTION

# Scaled entries below this, relative to the largest, are rounding errors.
NOISE = 1e-13
# Residuals of Ax = b, relative to each row's terms: one that is mended, one that calls for more refinement,
# and one that no sound step makes.
_DRIFT, _ROUGH, LOST = 1e-13, 1e-12, 1e-9
_FREE_REFINEMENTS = 10
_MOST_PATIENCE = 100
_SCOUT_STEPS = 20


@cython.cclass
class PaperAffine(Iteration):
    """Section 2. Projective scaling replaces its `evaluate` and `advance`."""

    at: Directions
    affine: Direction
    #: A dual point that a subclass knows to be feasible.
    certificate: Floats
    has_certificate: Bool
    step_fraction: float
    _tol: float
    _x0: Floats
    #: |A| |x|, now and at the start.
    _sizes: Floats
    _first_sizes: Floats
    _correction: Direction
    _has_drifted: Bool
    _scout: PaperAffine
    _has_scouted: Bool
    _change: Direction
    _g: Floats
    _r: Floats

    def __init__(
        self, form: Form, projection: Projection, options: Options, start: Iterate, is_scout: Bool = False
    ) -> None:
        super().__init__(form, projection, start)
        self.at, self.affine = Directions(form, projection), Direction(form)
        self._correction, self._change = Direction(form), Direction(form)
        self.certificate, self._sizes, self._first_sizes = (
            self.floats(form.m),
            self.floats(form.m),
            self.floats(form.m),
        )
        self._x0, self._g, self._r = self.floats(form.n), self.floats(form.n), self.floats(form.m)
        self.step_fraction, self._tol = 2.0 / 3.0 if is_scout else options.step_fraction or 0.0, options.tol
        self.has_certificate = self._has_drifted = self._has_scouted = False
        if not is_scout:
            self._scout = PaperAffine(form, projection, options, Iterate(form), True)
        copy(self._x0, start.x, form.n)
        self._measure_rows(form.core.A, start.x, self._first_sizes)

    @cython.cfunc
    @cython.nogil
    def evaluate(self) -> None:
        self.find_affine()
        self.choose_dual_point()

    @cython.cfunc
    @cython.nogil
    def advance(self) -> Bool:
        fraction = self.step_fraction if self.step_fraction else STEP_FRACTION
        return self.go(self.affine.x, fraction / self.affine.blocking_rate())

    @cython.cfunc
    @cython.nogil
    def find_affine(self) -> None:
        """Factor at x, and find d_AFF there."""
        x, residual, n = self.iterate.x, self.iterate.primal_residual, self.form.n
        self._measure_rows(self.form.core.A, x, self._sizes)
        self.factor()
        self.project(self.affine, self.form.c)
        # d_AFF >= 0 shows that (P) is unbounded.
        copy(self.direction, self.affine.x, n)
        self.has_ray = (
            self.affine.blocking_rate() <= NOISE * norm_inf(self.affine.scaled, n)
            and norm_inf(self.direction, n) > 0
        )
        self.form.primal_residual(x, residual)
        self._has_drifted = False
        for i in range(self.form.m):
            self._has_drifted |= abs(residual[i]) > _DRIFT * self._sizes[i]
        if self._has_drifted:
            self.at.feasibility(self._correction, residual, NOISE)

    @cython.cfunc
    @cython.nogil
    def factor(self) -> None:
        self.at.move_to(self.iterate.x)
        for j in range(self.form.free):
            self.projection.D[j] = self.projection.free_diagonal(self.iterate.x[j])
        self.projection.factor(0.0)

    @cython.cfunc
    @cython.nogil
    def project(self, d: Direction, g: Floats) -> None:
        """d = -X P X g. The multipliers that d holds are a first guess, which saves digits if it is close.

        Near a degenerate vertex A X^2 A' is singular to rounding, and refinement gains only now and then.
        So it gets more steps once a move to the boundary would drift from Ax = b.
        """
        while True:
            self._project_once(d, g)
            step = 1.0 / norm_inf(d.scaled, self.form.n)
            if (
                self.projection.meter.patience >= _MOST_PATIENCE
                or not step < INF
                or self.keeps_the_rows(d.x, step, _ROUGH)
            ):
                return
            self.projection.meter.patience *= 3

    @cython.cfunc
    @cython.nogil
    def _project_once(self, d: Direction, g: Floats) -> None:
        """Later rounds refine away the proximal term that the factorisation puts on free variables."""
        free, m, n = self.form.free, self.form.m, self.form.n
        fill(d.x, 0.0, n)
        for k in range(1 + _FREE_REFINEMENTS if free else 1):
            self.form.transposed_times(d.y, self._g)
            add(self._g, g, -1.0, self._g, n)
            fill(tail(self._g, free), 0.0, n - free if k else 0)
            self.form.times(d.x, self._r)
            scale(self._r, -1.0, m)
            self.projection.solve(self._g, self._r, NOISE, self._change.x, self._change.y)
            d.set_sum(d, 1.0, self._change)
            self.at.scale(d)
            if norm_inf(self._change.x, n) <= NOISE * norm_inf(d.x, n):
                break

    @cython.cfunc
    @cython.nogil
    def choose_dual_point(self) -> None:
        """Give the iterate whichever dual point comes nearest to proving it optimal."""
        x, y = self.iterate.x, self.iterate.y
        copy(y, self.affine.y, self.form.m)
        least = self._gap_bound(y)
        if self.has_certificate:
            least = self._try_dual_point(self.certificate, least)
        allowed = self._tol * (1 + abs(self.form.objective(x)))
        has_converged = abs_total(self.affine.scaled, self.form.n) <= 0.3 * allowed
        if has_converged and least > allowed and not self._has_scouted:
            self._send_scout(self._scout, 0.1 * allowed)
        if self._has_scouted:
            self._try_dual_point(self._scout.affine.y, least)
        self.form.reduced_costs(y, self.iterate.dual_residual)
        self.iterate.split_reduced_costs(self.form)

    @cython.cfunc
    @cython.nogil
    def keeps_the_rows(self, direction: Floats, step: float, tolerance: float) -> Bool:
        """False for a direction that is only rounding error, which a long step would magnify."""
        self.form.times(direction, self._r)
        for i in range(self.form.m):  # noqa: SIM110
            if not abs(step * self._r[i]) <= tolerance * (self._sizes[i] + self._first_sizes[i]):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def go(self, direction: Floats, step: float) -> Bool:
        """Take the step, with any drift from Ax = b mended, unless it would leave the region."""
        x, reached, free, n, rate = self.iterate.x, self._g, self.form.free, self.form.n, 0.0
        add(reached, x, step, direction, n)
        if not (
            0 < step < INF
            and self.keeps_the_rows(direction, step, LOST)
            and smallest(tail(reached, free), n - free) > 0
        ):
            return False
        copy(self.direction, direction, n)
        if self._has_drifted:
            for j in range(free, n):
                rate = max(rate, -self._correction.x[j] / reached[j])
            add(self.direction, direction, 1.0 / (max(1.0, 10 * rate) * step), self._correction.x, n)
        add(x, x, step, self.direction, n)
        self.step = step
        return True

    @cython.cfunc
    @cython.nogil
    def _send_scout(self, scout: PaperAffine, allowed: float) -> None:
        """Find a dual point for an x that long steps have pressed against a degenerate vertex.

        The estimates at such an x never become feasible. Those of short affine steps from a little further
        inside do, and the run's own iterates and bounds do not depend on them.
        """
        self._has_scouted = True
        for j in range(self.form.n):
            scout.iterate.x[j] = self.iterate.x[j] + 1e-4 * (self._x0[j] - self.iterate.x[j])
        for _ in range(_SCOUT_STEPS):
            scout.find_affine()
            if (
                self.projection.has_failed
                or self._gap_bound(scout.affine.y) <= allowed
                or not scout.advance()
            ):
                break

    @cython.cfunc
    @cython.nogil
    def _try_dual_point(self, y: Floats, least: float) -> float:
        bound = self._gap_bound(y)
        if bound < least:
            copy(self.iterate.y, y, self.form.m)
        return min(least, bound)

    @cython.cfunc
    @cython.nogil
    def _gap_bound(self, y: Floats) -> float:
        """x'z, plus a generous price for dual infeasibility."""
        x, z, gap, violation = self.iterate.x, self._g, 0.0, 0.0
        self.form.reduced_costs(y, z)
        for j in range(self.form.free, self.form.n):
            gap, violation = gap + x[j] * max(z[j], 0.0), max(violation, -z[j])
        return gap + max(violation, norm_inf(z, self.form.free)) * (1 + norm_inf(x, self.form.n))

    @cython.cfunc
    @cython.nogil
    def _measure_rows(self, A: Matrix, x: Floats, sizes: Floats) -> None:
        boxed: Int = self.form.boxed
        free: Int = self.form.free
        least: float = min(1.0, smallest(tail(self._x0, free), self.form.n - free))
        fill(sizes, 0.0, A.m)
        for j in range(A.n):
            # A free variable at zero is no more exact than one beside it.
            size = abs(x[j]) + (least if j < free else 0.0)
            for k in range(A.start[j], A.start[j + 1]):
                sizes[A.row[k]] += abs(A.value[k]) * size
        add(tail(sizes, A.m), tail(x, A.n - boxed), 1.0, tail(x, A.n), boxed)
