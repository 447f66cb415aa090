"""Solving the normal equations by conjugate gradients, where their own factor is too slow or too large.

The preconditioner is the factor for a thinned A. As the method converges, the weights of the columns that
stay out of the optimum fade, so few entries matter. Those that are left out still add to the diagonal.
All costs are predicted, as in `costs.py`, so that a solve does not depend on the clock.
"""

from __future__ import annotations

import cython
import numpy as np

from ..kernels.buffers import Owner, to_vector
from ..kernels.native import INF, Bool, Floats, Int, isfinite
from ..kernels.sparse import Matrix
from ..kernels.vectors import copy
from .costs import analysis_cost, factor_cost, product_cost, require_room, solve_cost
from .layouts import Layout
from .normal import LEAST_SHIFT, PROGRESS, UNREFINED, Meter, NormalEquations
from .pattern import Pattern

# An entry is kept if its importance is at least the threshold, which adapts within these bounds.
_FIRST_THRESHOLD = 1.0
_LEAST_THRESHOLD = 1e-12
_GREATEST_THRESHOLD = 64.0
# It falls if the steps cost this many times their factor, and rises if the factor costs as many times more.
_IMBALANCE = 2.0
_THRESHOLD_FALL = 2.0
_THRESHOLD_RISE = 1.5
# In the middle of a solve it falls steeply or, if that is too costly, gently.
_STEEP_FALL = 4.0
_GENTLE_FALL = 1.5
# After a preconditioner proves too costly, so many sets of weights go by before the threshold falls again.
_WAIT = 3
# The shares of the budget that the first preconditioner may take, and of what is left that another may.
_FIRST_BUDGET_SHARE = 1.0 / 3
_LATER_BUDGET_SHARE = 0.5
# The accuracy of a solve that asks for none, and the best that repays its steps.
_ROUGH_ACCURACY = 1e-3
_BEST_ACCURACY = 1e-8
# The error that regularisation is told to expect. At `_BEST_ACCURACY` itself, rho would hold the method back.
_REPORTED_ERROR = 1e-2 * _BEST_ACCURACY
# Small residuals can hide a large error, so that is estimated too, in the scaled norm.
_GREATEST_ERROR = 1e-3
# A denser preconditioner is tried after so many steps, and once they have cost this many times its factor.
_LEAST_PATIENCE = 100
_PATIENCE_IN_FACTORS = 3.0
_MOST_STEPS = 2000
# Rounding sets a floor that no preconditioner would lower. So a residual will do if it has made no progress
# in so many steps, and is below this.
_IDLE_STEPS = 24
_GREATEST_RESIDUAL = 1e-2


@cython.cclass
class _Tuning:
    """How dense the preconditioner is, and what that has cost."""

    threshold: float
    #: Of the last preconditioner with its analysis, and the steps taken with it.
    factor_cost: float
    steps: Int
    #: The sets of weights that are to go by before the threshold may fall.
    wait: Int

    def __init__(self) -> None:
        self.threshold = _FIRST_THRESHOLD
        self.factor_cost = 0.0
        self.steps = 0
        self.wait = 0

    @cython.cfunc
    def adapt(self, step_cost: float) -> float:
        """Keep the factor's cost near that of its steps. Returns what the next one is worth."""
        steps_cost = self.steps * step_cost
        self.wait = max(0, self.wait - 1)
        if steps_cost > _IMBALANCE * self.factor_cost and not self.wait:
            self.threshold = max(_LEAST_THRESHOLD, self.threshold / _THRESHOLD_FALL)
        elif _IMBALANCE * steps_cost < self.factor_cost:
            self.threshold = min(_GREATEST_THRESHOLD, self.threshold * _THRESHOLD_RISE)
        return max(_IMBALANCE * self.factor_cost + steps_cost, _LEAST_PATIENCE * step_cost)


@cython.cclass
class IterativeEquations(NormalEquations):
    #: The most that one set of weights may cost, with all its solves.
    _budget: float
    _spent: float
    _memory_limit: float | None
    _layout: Layout
    #: For each entry of A, w_j a_ij^2 over its row's reference size.
    _importance: Floats
    #: The one in use. Tentative systems have weights of another kind, and so a tuning of their own.
    _tuning: _Tuning
    _usual_tuning: _Tuning
    _tentative_tuning: _Tuning
    _step_cost: float
    _is_tentative: Bool

    def __init__(self, layout: Layout, budget: float, memory_limit: float | None) -> None:
        super().__init__(layout.A.m, layout.A.n)
        self.prepare(layout.operator, layout.is_dense)
        self.least_error = _REPORTED_ERROR
        self._layout = layout
        self._budget = budget
        self._memory_limit = memory_limit
        self._importance = self.floats(layout.A.nonzeros())
        self._usual_tuning = _Tuning()
        self._tentative_tuning = _Tuning()

    @cython.cfunc
    @cython.nogil
    def factor(self, D: Floats, E: Floats, is_regularised: Bool, meter: Meter) -> Bool:
        # Unregularised, there may be no solution. Such systems only give a start, or a guess that is checked.
        self._is_tentative = not is_regularised
        self.set_diagonals(D, E)
        with cython.gil:
            try:
                self._choose_preconditioner(meter)
            except BaseException as error:
                meter.clock.abort(error)
        return not meter.clock.has_expired

    @cython.cfunc
    @cython.nogil
    def solve(self, g: Floats, r: Floats, accuracy: float, x: Floats, y: Floats, meter: Meter) -> Bool:
        accuracy = _ROUGH_ACCURACY if accuracy == UNREFINED else max(accuracy, _BEST_ACCURACY)
        self.set_system(g, r, x, y)
        self.start_from_zero()
        if self._is_tentative:
            self._iterate(accuracy, _LEAST_PATIENCE, meter)
            return True
        may_thicken = True
        while not meter.clock.has_expired:
            patience: float = _MOST_STEPS
            if may_thicken:
                patience = max(
                    _LEAST_PATIENCE, _PATIENCE_IN_FACTORS * self._tuning.factor_cost / self._step_cost
                )
            affordable_steps = (self._budget - self._spent) / self._step_cost
            if self._iterate(accuracy, min(patience, affordable_steps), meter):
                return True
            if not may_thicken or self._spent + self._step_cost > self._budget:
                break
            with cython.gil:
                try:
                    may_thicken = self._thicken(_STEEP_FALL, meter) or self._thicken(_GENTLE_FALL, meter)
                except BaseException as error:
                    meter.clock.abort(error)
        return False

    @cython.cfunc
    def _choose_preconditioner(self, meter: Meter) -> None:
        self._tuning = self._tentative_tuning if self._is_tentative else self._usual_tuning
        worthwhile = self._tuning.adapt(product_cost(self.A.A))
        allowed = min(worthwhile, _FIRST_BUDGET_SHARE * self._budget)
        self._spent = 0.0
        self._measure_entries(self.A.A)
        while not self._precondition(self._tuning.threshold, allowed, meter) and not meter.clock.has_expired:
            self._tuning.threshold *= _THRESHOLD_FALL
            self._tuning.wait = _WAIT

    @cython.cfunc
    def _thicken(self, fall: float, meter: Meter) -> Bool:
        threshold = self._tuning.threshold / fall
        allowed = _LATER_BUDGET_SHARE * (self._budget - self._spent)
        return threshold > _LEAST_THRESHOLD and self._precondition(threshold, allowed, meter)

    @cython.cfunc
    def _measure_entries(self, A: Matrix) -> None:
        """A row's reference is the weight of the least basic column, or of its own slack if that is more.

        The basic columns are taken to be the m heaviest. No reference is above its row's diagonal entry.
        """
        scratch = Owner()
        column_sizes = scratch.floats(A.n)
        slack_sizes = scratch.floats(A.m)
        copy(slack_sizes, self.E, A.m)
        for j in range(A.n):
            for k in range(A.start[j], A.start[j + 1]):
                self._importance[k] = self.weights[j] * A.value[k] * A.value[k]
                column_sizes[j] = max(column_sizes[j], self._importance[k])
            if A.start[j + 1] - A.start[j] == 1:
                slack_sizes[A.row[A.start[j]]] += column_sizes[j]

        sizes = to_vector(column_sizes, A.n)
        sizes = sizes[sizes > 0]
        rank = max(0, len(sizes) - 1 - A.m)
        least_basic: float = np.partition(sizes, rank)[rank] if len(sizes) else 0.0
        for k in range(A.nonzeros()):
            i = A.row[k]
            self._importance[k] /= min(self.normal_diagonal[i], max(slack_sizes[i], least_basic))

    @cython.cfunc
    def _thinned(self, A: Matrix, threshold: float) -> Matrix:
        thinned = Matrix(A.m, A.n, A.nonzeros())
        used = 0
        for j in range(A.n):
            is_singleton = A.start[j + 1] - A.start[j] == 1
            for k in range(A.start[j], A.start[j + 1]):
                if self._layout.is_dense[j] or (self._importance[k] >= threshold and not is_singleton):
                    thinned.row[used] = A.row[k]
                    thinned.value[used] = A.value[k]
                    used += 1
            thinned.start[j + 1] = used
        return thinned

    @cython.cfunc
    def _precondition(self, threshold: float, allowed: float, meter: Meter) -> Bool:
        """Factor for the entries above the threshold, unless it would cost too much, or not fit."""
        is_last_resort = threshold > _GREATEST_THRESHOLD
        pattern = Pattern(self._thinned(self.A.A, INF if is_last_resort else threshold))
        pattern.classify_columns(self._layout.is_dense)
        setup_cost = analysis_cost(pattern)
        if setup_cost > allowed and not is_last_resort:
            return False
        try:
            structure = pattern.analyse(self._memory_limit, meter.clock)
            self._spent += setup_cost
            cost = factor_cost(pattern, structure)
            if meter.clock.has_expired or (cost > allowed and not is_last_resort):
                return False
            require_room(pattern, structure, self._memory_limit)
            structure.find_rows(pattern.graph, meter.clock)
            if meter.clock.has_expired:
                return False
            self.allocate_factor(pattern, structure, meter.clock)
        except MemoryError:
            if is_last_resort:
                raise
            return False
        with cython.nogil:
            self.factor_shifted(LEAST_SHIFT, meter)
        self._tuning.threshold = threshold
        self._tuning.factor_cost = setup_cost + cost
        self._step_cost = product_cost(self.A.A) + solve_cost(structure)
        self._tuning.steps = 0
        self._spent += cost
        return True

    @cython.cfunc
    @cython.nogil
    def _iterate(self, accuracy: float, most_steps: float, meter: Meter) -> Bool:
        """Improve x and y in place, and say whether they are accurate."""
        self.restart_descent()
        self.keep_best()
        least_residual = INF
        error_at_progress = INF
        step_of_progress = 0
        step = 0
        while step + 1 <= most_steps and not meter.clock.is_up():
            self._spent += self._step_cost
            self._tuning.steps += 1
            energy = self.precondition()
            if not isfinite(energy):
                break
            if step or energy == 0:
                norm = self.scaled_norm()
                residual = self.worst_residual(self.m)
                if residual < least_residual:
                    least_residual = residual
                    self.keep_best()
                error = residual / norm
                if error < PROGRESS * error_at_progress:
                    error_at_progress = error
                    step_of_progress = step
                is_at_floor = step - step_of_progress >= _IDLE_STEPS and error < _GREATEST_RESIDUAL
                if abs(energy) <= (_GREATEST_ERROR * norm) ** 2 and (error <= accuracy or is_at_floor):
                    return True
            # A full first step meets the dense columns' equations. They then hold, and the rest is definite.
            if step == 0 and self.order > self.m:
                self.refinement_step()
            elif not self.conjugate_gradient_step():
                break
            step += 1
        self.restore_best()  # on a singular system, steps beyond the best point can run far off
        return False
