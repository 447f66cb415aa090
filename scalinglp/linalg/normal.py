"""Solving the scaled system through its normal equations.

    -D x + A'y = g
     A x + E y = r        with diagonal D > 0 and E >= 0

Most columns are eliminated, which gives N = A D^-1 A' + E. The others, which are dense or have D = 0, stay as
a border. The factored matrix has its diagonal shifted, and each solve is refined without that.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import INF, Bool, Flags, Floats, Int, Ints, isfinite, now, sqrt
from ..kernels.vectors import add, copy, dot
from .assembly import NormalMatrix
from .products import Operator

# Relative to each diagonal entry. The least is a few rounding errors, and the greatest mends all that a shift
# can.
LEAST_SHIFT, _GREATEST_SHIFT = 3e-15, 1e-8
# Refinement ends after this many steps that do not halve the error; the second once a solve has had trouble.
_IDLE_REFINEMENTS, _IDLE_AFTER_TROUBLE = 4, 25
# Without the border's columns N may be singular, which costs the factor most of its digits. So with a wider
# border than this, even a rough solve is refined, to this accuracy, and a factor starts from this share of
# the last shift.
_NARROW_BORDER, _BORDER_ACCURACY, _KEPT_SHARE = 8, 1e-6, 0.3
#: Asks a solve for no refinement.
UNREFINED = 0.0


@cython.cclass
class Meter:
    """What one solve's linear algebra may spend, and what it has."""

    clock: Clock
    #: Steps of refinement for one system. What a proximal step leaves undone, the next takes up.
    refinements: Int
    #: Refinement ends after this many steps that do not halve the error.
    patience: Int
    factor_seconds: float
    recoveries: Int
    #: Those of the recoveries that raised the shift, since the log last showed one.
    shifts: Int

    def __init__(self, clock: Clock, refinements: Int) -> None:
        self.clock, self.refinements, self.patience = clock, refinements, _IDLE_REFINEMENTS
        self.factor_seconds, self.recoveries, self.shifts = 0.0, 0, 0


@cython.cclass
class System(Owner):
    """A way to solve the system. This one serves when A has no rows. False means that a call failed."""

    #: The time of a factorisation over that of a solve, as predicted from the pattern.
    solves_per_factor: float
    #: Whether the matrix that is factored has x as its unknowns, rather than y.
    factors_columns: Bool
    #: The relative error that a solve leaves by design, beyond rounding.
    least_error: float
    m: Int
    n: Int
    #: The caller's arrays, which must not change before the next `factor`.
    D: Floats
    E: Floats

    def __init__(self, m: Int, n: Int) -> None:
        self.m, self.n, self.solves_per_factor, self.factors_columns, self.least_error = m, n, 0.0, False, 0.0

    @cython.cfunc
    @cython.nogil
    def factor(self, D: Floats, E: Floats, is_regularised: Bool, meter: Meter) -> Bool:
        self.D, self.E = D, E
        return True

    @cython.cfunc
    @cython.nogil
    def solve(self, g: Floats, r: Floats, accuracy: float, x: Floats, y: Floats, meter: Meter) -> Bool:
        for j in range(self.n):
            x[j] = -g[j] / self.D[j]
        return True


@cython.cclass
class NormalEquations(System):
    """The unknowns are y and the border's x. Conjugate gradients on them are preconditioned by `matrix`."""

    A: Operator
    matrix: NormalMatrix
    order: Int
    border: Ints
    border_D: Floats
    #: D^-1, and zero in the border.
    weights: Floats
    #: A'y for the point being improved, and its residual.
    priced: Floats
    residual: Floats
    _shift: float
    _energy: float
    _last_energy: float
    _correction: Floats
    _search: Floats
    _change: Floats
    _dx: Floats
    _more_priced: Floats
    _best_x: Floats
    _best_y: Floats

    @cython.cfunc
    def prepare(self, A: Operator, is_border: Flags) -> None:
        m, n = self.m, self.n
        self._shift = LEAST_SHIFT
        self.A, self.order, self.border = A, m, self.ints(n + 1)
        for j in range(n):
            self.border[self.order - m] = j
            self.order += is_border[j]
        self.border_D, self.weights, self.priced = self.floats(self.order - m), self.floats(n), self.floats(n)
        self.residual, self._correction = self.floats(self.order), self.floats(self.order)
        self._search, self._change = self.floats(self.order), self.floats(self.order)
        self._dx, self._more_priced = self.floats(n), self.floats(n)
        self._best_x, self._best_y = self.floats(n), self.floats(m)

    @cython.cfunc
    @cython.nogil
    def factor(self, D: Floats, E: Floats, is_regularised: Bool, meter: Meter) -> Bool:
        self.weigh(D, E)
        kept = _KEPT_SHARE * self._shift if is_regularised and self.order > self.m + _NARROW_BORDER else 0.0
        return self.factor_shifted(E, max(LEAST_SHIFT, kept), meter)

    @cython.cfunc
    @cython.nogil
    def solve(self, g: Floats, r: Floats, accuracy: float, x: Floats, y: Floats, meter: Meter) -> Bool:
        """Refine until no row's residual is above `accuracy` times what a step of x's size could change."""
        if accuracy == UNREFINED and self.order > self.m + _NARROW_BORDER and self.E[0]:
            accuracy = _BORDER_ACCURACY
        while True:
            self._solve_once(g, r, x, y)
            if accuracy == UNREFINED or self._refine(g, r, accuracy, x, y, meter) < 1e-2:
                return True
            if 100 * self._shift > _GREATEST_SHIFT:
                return True
            meter.recoveries, meter.shifts = meter.recoveries + 1, meter.shifts + 1
            if not self.factor_shifted(self.E, 100 * self._shift, meter):
                return False

    @cython.cfunc
    @cython.nogil
    def weigh(self, D: Floats, E: Floats) -> None:
        self.D, self.E = D, E
        for j in range(self.n):
            self.weights[j] = 1.0 / D[j]
        for k in range(self.order - self.m):
            self.border_D[k], self.weights[self.border[k]] = D[self.border[k]], 0.0

    @cython.cfunc
    @cython.nogil
    def factor_shifted(self, E: Floats, shift: float, meter: Meter) -> Bool:
        started, self._shift = now(), shift
        is_done = self.matrix.factorize(self.weights, E, self.border_D, shift, meter.clock)
        meter.factor_seconds += now() - started
        return is_done

    @cython.cfunc
    @cython.nogil
    def _solve_once(self, g: Floats, r: Floats, x: Floats, y: Floats) -> None:
        m, weights, priced, rhs, unknowns = self.m, self.weights, self.priced, self._change, self._correction
        for j in range(self.n):
            x[j] = weights[j] * g[j]
        self.A.times(x, rhs)
        add(rhs, rhs, 1.0, r, m)
        for k in range(m, self.order):
            rhs[k] = g[self.border[k - m]]
        self.matrix.factor.solve(rhs, unknowns)
        copy(y, unknowns, m)
        self.A.transposed_times(y, priced)
        for j in range(self.n):
            x[j] = weights[j] * (priced[j] - g[j])
        for k in range(m, self.order):
            x[self.border[k - m]] = unknowns[k]

    @cython.cfunc
    @cython.nogil
    def _refine(self, g: Floats, r: Floats, accuracy: float, x: Floats, y: Floats, meter: Meter) -> float:
        """Leaves the best point in x and y, and returns its error."""
        self.begin_descent(g, r, x, y)
        size = self.size(g, x, y)
        error: float = self.miss(self.order) / size
        if not isfinite(error + size):
            return INF
        least, milestone, last_gain, is_best = error, error, 0, True
        for step in range(meter.refinements):
            idle = max(meter.patience, _IDLE_AFTER_TROUBLE if meter.recoveries else 0)
            if least <= accuracy or step - last_gain >= idle or not isfinite(error):
                break
            if is_best:
                self.keep_best(x, y)
            self.precondition()
            if not self.descend(x, y, False):
                break
            error = self.miss(self.order) / size
            if error < 0.5 * milestone:
                milestone, last_gain = error, step + 1
            is_best = error < least
            least = min(least, error)
        if not is_best:
            self.restore_best(x, y)
        return least

    @cython.cfunc
    @cython.nogil
    def begin_descent(self, g: Floats, r: Floats, x: Floats, y: Floats) -> None:
        """Start conjugate gradients at a point whose `priced` is set."""
        self._apply(x, y, self.priced, self.residual)
        add(self.residual, r, -1.0, self.residual, self.m)
        for k in range(self.m, self.order):
            self.residual[k] = g[self.border[k - self.m]] - self.residual[k]
        self._last_energy = 0.0

    @cython.cfunc
    @cython.nogil
    def precondition(self) -> float:
        """Returns residual' M^-1 residual, which estimates the squared error in the scaled norm."""
        self.matrix.factor.solve(self.residual, self._correction)
        self._energy = dot(self.residual, self._correction, self.order)
        return self._energy

    @cython.cfunc
    @cython.nogil
    def descend(self, x: Floats, y: Floats, in_full: Bool) -> Bool:
        """One step, unless there is none to make. After one `in_full`, the directions start afresh."""
        search, dx, priced = self._search, self._dx, self._more_priced
        if self._last_energy:
            add(search, self._correction, self._energy / self._last_energy, search, self.order)
        else:
            copy(search, self._correction, self.order)
        self.A.transposed_times(search, priced)
        for j in range(self.n):
            dx[j] = self.weights[j] * priced[j]
        for k in range(self.m, self.order):
            dx[self.border[k - self.m]] = search[k]
        self._apply(dx, search, priced, self._change)
        curvature = dot(search, self._change, self.order)
        if not in_full and (curvature == 0 or self._energy == 0):
            return False
        length = 1.0 if in_full else self._energy / curvature
        self._last_energy = 0.0 if in_full else self._energy
        add(x, x, length, dx, self.n)
        add(y, y, length, search, self.m)
        add(self.priced, self.priced, length, priced, self.n)
        add(self.residual, self.residual, -length, self._change, self.order)
        return True

    @cython.cfunc
    @cython.nogil
    def size(self, g: Floats, x: Floats, y: Floats) -> float:
        """The point's length in the scaled norm, sqrt(x'Dx + y'Ey)."""
        squared = 0.0
        for j in range(self.n):
            squared += x[j] * (self.priced[j] - g[j])
        squared = abs(squared)
        for i in range(self.m):
            squared += self.E[i] * y[i] * y[i]
        return sqrt(squared) + 1e-150

    @cython.cfunc
    @cython.nogil
    def miss(self, count: Int) -> float:
        """The largest of the first residuals, each over the length of its scaled row."""
        worst, sizes = 0.0, self.matrix.pivot_sizes
        for k in range(count):
            squared = self.residual[k] * self.residual[k]
            if not squared <= worst * sizes[k]:
                worst = squared / sizes[k]
                if not isfinite(worst):
                    return INF
        return sqrt(worst)

    @cython.cfunc
    @cython.nogil
    def keep_best(self, x: Floats, y: Floats) -> None:
        copy(self._best_x, x, self.n)
        copy(self._best_y, y, self.m)

    @cython.cfunc
    @cython.nogil
    def restore_best(self, x: Floats, y: Floats) -> None:
        copy(x, self._best_x, self.n)
        copy(y, self._best_y, self.m)

    @cython.cfunc
    @cython.nogil
    def _apply(self, x: Floats, y: Floats, priced: Floats, result: Floats) -> None:
        """The left sides of the equations that the elimination does not satisfy by construction."""
        self.A.times(x, result)
        for i in range(self.m):
            result[i] += self.E[i] * y[i]
        for k in range(self.order - self.m):
            result[self.m + k] = priced[self.border[k]] - self.border_D[k] * x[self.border[k]]
