"""Solving the scaled system through its normal equations.

    -D x + A'y = g
     A x + E y = r        with diagonal D > 0 and E >= 0

The methods' dx and dy are x and y here, their delta I is E, and W = D^-1 is the D^2 of Wright's book. Most
columns are eliminated by x = W (A'y - g). The dense columns B, long or with D = 0, stay as unknowns:

    K [y; x_B] = [r + A W g; g_B],    K = [A W A' + E, B; B', -D_B],    with W = 0 for the dense columns

The factor is of K with its diagonal shifted, and each solve is refined without that shift.
"""

from __future__ import annotations

import cython

from ..kernels.atomics import address
from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.divided import DividedVectors
from ..kernels.lanes import LANES, broadcast, load_first, minus, multiply_add, sum_lanes, times
from ..kernels.native import INF, Bool, Flags, Floats, Int, Ints, isfinite, now, sqrt
from ..kernels.team import Team
from .assembly import NormalMatrix
from .cholesky import Factor
from .pattern import Pattern
from .products import Operator
from .symbolic import Structure
from .triangular import TriangularSolver

#: In place of an accuracy, it asks for the roughest solve: one with no refinement.
UNREFINED = 0.0
#: Shifts are relative to each diagonal entry. The least is a few rounding errors.
LEAST_SHIFT = 3e-15
# A larger shift than this would mend nothing more.
_GREATEST_SHIFT = 1e-8
# If refinement leaves this error, K is factored again with a larger shift.
_FAILED_ERROR = 1e-2
_SHIFT_GROWTH = 100.0
#: A step of refinement makes progress if it leaves less than this share of the error at the last progress.
PROGRESS = 0.5
# Refinement ends after this many steps with no progress.
_PATIENCE = 4
# Any recovery, here or in a method or the search, shows that the LP is hard. Then it is this many.
_PATIENCE_AFTER_RECOVERY = 25
# With more dense columns than this, A W A' may well be singular, which costs the factor most of its digits.
_FEW_DENSE_COLUMNS = 8
# Then even the roughest solve is refined to this accuracy,
_DENSE_COLUMNS_ACCURACY = 1e-6
# and a factor starts from this share of the last one's shift.
_KEPT_SHIFT_SHARE = 0.3
# Added to a norm, so that it can be divided by.
_TINY_NORM = 1e-150


@cython.cclass
class Meter:
    """What one solve's linear algebra may spend, and what it has."""

    clock: Clock
    #: Steps of refinement for one system.
    most_refinements: Int
    #: Refinement ends after this many steps that do not halve the error.
    patience: Int
    factor_seconds: float
    recoveries: Int
    #: Those of the recoveries that raised the shift, since the log last showed one.
    shifts: Int

    def __init__(self, clock: Clock, most_refinements: Int) -> None:
        self.clock = clock
        self.most_refinements = most_refinements
        self.patience = _PATIENCE
        self.factor_seconds = 0.0
        self.recoveries = 0
        self.shifts = 0


@cython.cclass
class System(Owner):
    """A way to solve the system. This one serves when A has no rows.

    A call returns False if it has no result, as when time is up. True does not promise the accuracy that was
    asked for: the methods measure their own residuals.
    """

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
        self.m = m
        self.n = n
        self.solves_per_factor = 0.0
        self.factors_columns = False
        self.least_error = 0.0

    @cython.cfunc
    @cython.nogil
    def factor(self, D: Floats, E: Floats, is_regularised: Bool, meter: Meter) -> Bool:
        self.D = D
        self.E = E
        return True

    @cython.cfunc
    @cython.nogil
    def solve(self, g: Floats, r: Floats, accuracy: float, x: Floats, y: Floats, meter: Meter) -> Bool:
        for j in range(self.n):
            x[j] = -g[j] / self.D[j]
        return True


@cython.cclass
class NormalEquations(System):
    """Conjugate gradients improve the solution, with the factor as their preconditioner M.

    With dense columns K is indefinite, but so is M, and M^-1 K is near I. A step's curvature may then have
    either sign, and the best point is kept in case the steps go astray.
    """

    A: Operator
    team: Team
    vectors: DividedVectors
    #: The number of unknowns.
    order: Int
    #: W, which is zero for the dense columns.
    weights: Floats
    _dense_count: Int
    _dense_columns: Ints
    _dense_D: Floats
    normal_diagonal: Floats
    _shift: float
    _is_regularised: Bool
    _factor: Factor
    _solver: TriangularSolver

    # The system that is being solved, and the point that is being improved.
    _g: Floats
    _r: Floats
    _x: Floats
    _y: Floats
    _ATy: Floats
    _residual: Floats
    _best_x: Floats
    _best_y: Floats

    # Conjugate gradients: z = M^-1 residual, the energy residual'z, the direction p with K p, and the changes
    # of x and A'y along it.
    _z: Floats
    _energy: float
    _last_energy: float
    _p: Floats
    _Kp: Floats
    _dx: Floats
    _ATp: Floats

    @cython.cfunc
    def prepare(self, A: Operator, is_dense: Flags) -> None:
        m = self.m
        n = self.n
        self.A = A
        self.team = A.team
        self.vectors = DividedVectors(A.team)
        self._dense_count = 0
        self._dense_columns = self.ints(n)
        for j in range(n):
            if is_dense[j]:
                self._dense_columns[self._dense_count] = j
                self._dense_count += 1
        self.order = m + self._dense_count
        self._shift = LEAST_SHIFT
        self.weights = self.floats(n)
        self._dense_D = self.floats(self._dense_count)
        self.normal_diagonal = self.floats(m)
        self._ATy = self.floats(n)
        self._residual = self.floats(self.order)
        self._best_x = self.floats(n)
        self._best_y = self.floats(m)
        self._z = self.floats(self.order)
        self._p = self.floats(self.order)
        self._Kp = self.floats(self.order)
        self._dx = self.floats(n)
        self._ATp = self.floats(n)

    @cython.cfunc
    def allocate_factor(self, pattern: Pattern, structure: Structure, clock: Clock) -> None:
        """The pattern may lack entries of A, but they all count on the diagonal."""
        factor = Factor(NormalMatrix(pattern, structure, self.team, clock), self.team, clock)
        self._solver = TriangularSolver(factor, self.team)
        self._factor = factor

    @cython.cfunc
    @cython.nogil
    def factor(self, D: Floats, E: Floats, is_regularised: Bool, meter: Meter) -> Bool:
        self.set_diagonals(D, E)
        self._is_regularised = is_regularised
        shift: float = LEAST_SHIFT
        if is_regularised and self._dense_count > _FEW_DENSE_COLUMNS:
            shift = max(shift, _KEPT_SHIFT_SHARE * self._shift)
        return self.factor_shifted(shift, meter)

    @cython.cfunc
    @cython.nogil
    def solve(self, g: Floats, r: Floats, accuracy: float, x: Floats, y: Floats, meter: Meter) -> Bool:
        """Refine until no row's residual is above `accuracy` times what a step of x's size could change."""
        if accuracy == UNREFINED and self._dense_count > _FEW_DENSE_COLUMNS and self._is_regularised:
            accuracy = _DENSE_COLUMNS_ACCURACY
        self.set_system(g, r, x, y)
        while True:
            self._solve_once()
            if accuracy == UNREFINED or self._refine(accuracy, meter) < _FAILED_ERROR:
                return True
            if _SHIFT_GROWTH * self._shift > _GREATEST_SHIFT:
                return True
            meter.recoveries += 1
            meter.shifts += 1
            if not self.factor_shifted(_SHIFT_GROWTH * self._shift, meter):
                return False

    @cython.cfunc
    @cython.nogil
    def set_diagonals(self, D: Floats, E: Floats) -> None:
        self.D = D
        self.E = E
        self.team.divide(self, address(NormalEquations._invert_D), 0, self.n)
        for k in range(self._dense_count):
            self._dense_D[k] = D[self._dense_columns[k]]
            self.weights[self._dense_columns[k]] = 0.0
        self.A.normal_diagonal(self.weights, self.normal_diagonal)
        self.vectors.add(self.normal_diagonal, self.normal_diagonal, 1.0, E, self.m)

    @cython.cfunc
    @cython.nogil
    def factor_shifted(self, shift: float, meter: Meter) -> Bool:
        started = now()
        self._shift = shift
        self._factor.matrix.set(self.weights, self.normal_diagonal, self._dense_D, shift)
        is_done = self._factor.compute()
        meter.factor_seconds += now() - started
        return is_done

    @cython.cfunc
    @cython.nogil
    def set_system(self, g: Floats, r: Floats, x: Floats, y: Floats) -> None:
        """Its right side, and where its solution goes."""
        self._g = g
        self._r = r
        self._x = x
        self._y = y

    @cython.cfunc
    @cython.nogil
    def start_from_zero(self) -> None:
        """Set y = 0 and x = -W g."""
        self.vectors.fill(self._y, 0.0, self.m)
        self.team.divide(self, address(NormalEquations._set_x_for_zero_y), 0, self.n)

    @cython.cfunc
    @cython.nogil
    def _solve_once(self) -> None:
        """The residual at y = 0 is the right side of the normal equations."""
        m = self.m
        self.team.divide(self, address(NormalEquations._set_x_for_zero_y), 0, self.n)
        self.A.times(self._x, self._residual)
        self.vectors.add(self._residual, self._r, -1.0, self._residual, m)
        for k in range(self._dense_count):
            self._residual[m + k] = self._g[self._dense_columns[k]]
        self._solver.solve(self._residual, self._z)

        self.vectors.copy(self._y, self._z, m)
        self.A.transposed_times(self._y, self._ATy)
        self.team.divide(self, address(NormalEquations._set_x), 0, self.n)
        for k in range(self._dense_count):
            self._x[self._dense_columns[k]] = self._z[m + k]

    @cython.cfunc
    @cython.nogil
    def _refine(self, accuracy: float, meter: Meter) -> float:
        """Leaves the best point in x and y, and returns its error."""
        self._begin_descent()
        norm = self.scaled_norm()
        error: float = self.worst_residual(self.order) / norm
        if not isfinite(error + norm):
            return INF
        patience = max(meter.patience, _PATIENCE_AFTER_RECOVERY if meter.recoveries else 0)
        best_error = error
        is_best = True
        error_at_progress = error
        step_of_progress = 0
        for step in range(meter.most_refinements):
            if best_error <= accuracy or step - step_of_progress >= patience or not isfinite(error):
                break
            if meter.clock.is_up():
                break
            if is_best:
                self.keep_best()
            self.precondition()
            if not self.conjugate_gradient_step():
                break
            error = self.worst_residual(self.order) / norm
            if error < PROGRESS * error_at_progress:
                error_at_progress = error
                step_of_progress = step + 1
            is_best = error < best_error
            best_error = min(best_error, error)
        if not is_best:
            self.restore_best()
        return best_error

    @cython.cfunc
    @cython.nogil
    def restart_descent(self) -> None:
        """Start conjugate gradients at the point in x and y."""
        self.A.transposed_times(self._y, self._ATy)
        self._begin_descent()

    @cython.cfunc
    @cython.nogil
    def _begin_descent(self) -> None:
        # r - A x - E y for the rows, and g - (A'y - D x) for the dense columns
        self.A.times(self._x, self._residual)
        self.team.divide(self, address(NormalEquations._finish_residual), 0, self.m)
        for k in range(self._dense_count):
            j = self._dense_columns[k]
            self._residual[self.m + k] = self._g[j] - (self._ATy[j] - self._dense_D[k] * self._x[j])
        self._last_energy = 0.0

    @cython.cfunc
    @cython.nogil
    def precondition(self) -> float:
        """Returns the energy, which estimates the squared error in the scaled norm."""
        self._solver.solve(self._residual, self._z)
        self._energy = self.vectors.dot(self._residual, self._z, self.order)
        return self._energy

    @cython.cfunc
    @cython.nogil
    def conjugate_gradient_step(self) -> Bool:
        """After `precondition`. False if there is none to make."""
        # p = z + beta p
        if self._last_energy:
            self.vectors.add(self._p, self._z, self._energy / self._last_energy, self._p, self.order)
        else:
            self.vectors.copy(self._p, self._z, self.order)
        self._multiply_p()
        curvature = self.vectors.dot(self._p, self._Kp, self.order)
        if curvature == 0 or self._energy == 0:
            return False
        self._move(self._energy / curvature)
        self._last_energy = self._energy
        return True

    @cython.cfunc
    @cython.nogil
    def refinement_step(self) -> None:
        """After `precondition`, add all of z. Conjugate gradients then start afresh."""
        self.vectors.copy(self._p, self._z, self.order)
        self._multiply_p()
        self._move(1.0)
        self._last_energy = 0.0

    @cython.cfunc
    @cython.nogil
    def _multiply_p(self) -> None:
        m = self.m
        # dx = W A'p, and K p = A dx + E p for the rows, and A'p - D dx for the dense columns
        self.A.transposed_times(self._p, self._ATp)
        self.team.divide(self, address(NormalEquations._set_dx), 0, self.n)
        for k in range(self._dense_count):
            j = self._dense_columns[k]
            self._dx[j] = self._p[m + k]
            self._Kp[m + k] = self._ATp[j] - self._dense_D[k] * self._dx[j]
        self.A.times(self._dx, self._Kp)
        self.team.divide(self, address(NormalEquations._finish_Kp), 0, m)

    @cython.cfunc
    @cython.nogil
    def _move(self, alpha: float) -> None:
        self.vectors.add(self._x, self._x, alpha, self._dx, self.n)
        self.vectors.add(self._y, self._y, alpha, self._p, self.m)
        self.vectors.add(self._ATy, self._ATy, alpha, self._ATp, self.n)
        self.vectors.add(self._residual, self._residual, -alpha, self._Kp, self.order)

    @cython.cfunc
    @cython.nogil
    def scaled_norm(self) -> float:
        """The point's length, sqrt(x'Dx + y'Ey)."""
        self.team.divide(self, address(NormalEquations._sum_xDx), 0, self.n)
        xDx = abs(self.team.sum_of(0))
        self.team.divide(self, address(NormalEquations._sum_yEy), 0, self.m)
        return sqrt(xDx + self.team.sum_of(0)) + _TINY_NORM

    @cython.cfunc
    @cython.nogil
    def worst_residual(self, count: Int) -> float:
        """The largest of the first residuals, each over the length of its scaled row."""
        self.team.divide(self, address(NormalEquations._find_worst_square), 0, count)
        return sqrt(self.team.max_of(0))

    @cython.cfunc
    @cython.nogil
    def keep_best(self) -> None:
        self.vectors.copy(self._best_x, self._x, self.n)
        self.vectors.copy(self._best_y, self._y, self.m)

    @cython.cfunc
    @cython.nogil
    def restore_best(self) -> None:
        self.vectors.copy(self._x, self._best_x, self.n)
        self.vectors.copy(self._y, self._best_y, self.m)

    # The loops that the team divides.

    @cython.cfunc
    @cython.nogil
    def _invert_D(self, first: Int, end: Int, results: Floats) -> None:
        for j in range(first, end):
            self.weights[j] = 1.0 / self.D[j]

    @cython.cfunc
    @cython.nogil
    def _set_x_for_zero_y(self, first: Int, end: Int, results: Floats) -> None:
        for j in range(first, end):
            self._x[j] = -self.weights[j] * self._g[j]

    @cython.cfunc
    @cython.nogil
    def _set_x(self, first: Int, end: Int, results: Floats) -> None:
        for j in range(first, end):
            self._x[j] = self.weights[j] * (self._ATy[j] - self._g[j])

    @cython.cfunc
    @cython.nogil
    def _set_dx(self, first: Int, end: Int, results: Floats) -> None:
        for j in range(first, end):
            self._dx[j] = self.weights[j] * self._ATp[j]

    @cython.cfunc
    @cython.nogil
    def _finish_residual(self, first: Int, end: Int, results: Floats) -> None:
        for i in range(first, end):
            self._residual[i] = self._r[i] - (self._residual[i] + self.E[i] * self._y[i])

    @cython.cfunc
    @cython.nogil
    def _finish_Kp(self, first: Int, end: Int, results: Floats) -> None:
        for i in range(first, end):
            self._Kp[i] += self.E[i] * self._p[i]

    @cython.cfunc
    @cython.nogil
    def _sum_xDx(self, first: Int, end: Int, results: Floats) -> None:
        sums = broadcast(0.0)
        for j in range(first, end, LANES):
            # D x = A'y - g, which holds for D = 0 too
            Dx = minus(load_first(self._ATy, j, end - j), load_first(self._g, j, end - j))
            sums = multiply_add(load_first(self._x, j, end - j), Dx, sums)
        results[0] = sum_lanes(sums)

    @cython.cfunc
    @cython.nogil
    def _sum_yEy(self, first: Int, end: Int, results: Floats) -> None:
        sums = broadcast(0.0)
        for i in range(first, end, LANES):
            y = load_first(self._y, i, end - i)
            sums = multiply_add(times(load_first(self.E, i, end - i), y), y, sums)
        results[0] = sum_lanes(sums)

    @cython.cfunc
    @cython.nogil
    def _find_worst_square(self, first: Int, end: Int, results: Floats) -> None:
        squared_lengths = self._factor.matrix.pivot_sizes
        worst = 0.0
        for k in range(first, end):
            square = self._residual[k] * self._residual[k]
            if not square <= worst * squared_lengths[k]:  # as it is for NaN
                worst = square / squared_lengths[k]
                if not isfinite(worst):
                    worst = INF
                    break
        results[0] = worst
