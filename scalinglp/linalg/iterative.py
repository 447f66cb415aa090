"""Solving the normal equations by conjugate gradients, where their own factor is too slow or too large.

The preconditioner is the factor for a thinned A. As the method converges, the weights of the columns that
stay out of the optimum fade, so few entries matter. Those that are left out still add to the diagonal.
All costs are predicted, as in `costs.py`, so that a solve does not depend on the clock.
"""

from __future__ import annotations

import cython
import numpy as np

from ..kernels.buffers import Owner, to_vector
from ..kernels.native import INF, Bool, Flags, Floats, Int, isfinite
from ..kernels.sparse import Matrix
from ..kernels.vectors import copy, fill
from .assembly import NormalMatrix
from .costs import analysis_cost, factor_cost, product_cost, require_room, solve_cost
from .layouts import Layout
from .normal import LEAST_SHIFT, UNREFINED, Meter, NormalEquations, System
from .pattern import Pattern

# An entry stays if its weighted square is this share of its row's reference size. The share adapts.
_FIRST_SHARE, _LEAST_SHARE, _GREATEST_SHARE = 1.0, 1e-12, 64.0
# The accuracy of a solve that asks for none, and the best that repays its steps.
_ROUGH_ACCURACY, _BEST_ACCURACY = 1e-5, 1e-8
# Small residuals can hide a large error, so that is estimated too, in the scaled norm.
_GREATEST_ERROR = 1e-3
# Steps before a denser preconditioner is tried, and when there is none.
_LEAST_PATIENCE, _MOST_STEPS = 100, 2000
_STEPS_PER_TEST = 4
# A residual that has not halved in so many steps will do, if it is below this.
_IDLE_STEPS, _GREATEST_RESIDUAL = 24, 1e-2
# After a preconditioner proves too costly, so many sets of weights go by before a denser one is tried.
_WAIT = 3


@cython.cclass
class IterativeEquations(NormalEquations):
    #: The most that one set of weights may cost, with all its solves.
    _budget: float
    _spent: float
    _memory_limit: float | None
    _is_border: Flags
    _importance: Floats
    _left_out: Floats
    _share: float
    _factor_cost: float
    _step_cost: float
    _steps: Int
    _wait: Int
    _is_tentative: Bool

    def __init__(self, layout: Layout, budget: float, memory_limit: float | None) -> None:
        super().__init__(layout.A.m, layout.A.n)
        self.prepare(layout.operator, layout.border)
        self._is_border, self._budget, self._memory_limit = self.flags(self.n), budget, memory_limit
        for j in range(self.n):
            self._is_border[j] = layout.border[j]
        self._importance, self._left_out = self.floats(layout.A.nonzeros()), self.floats(self.m)
        self._share, self._factor_cost, self._steps, self._wait = _FIRST_SHARE, 0.0, 0, 0
        # Tuned: at `_BEST_ACCURACY` itself, rho grows until it holds the method back.
        self.least_error = 1e-2 * _BEST_ACCURACY

    @cython.cfunc
    @cython.nogil
    def factor(self, D: Floats, E: Floats, is_regularised: Bool, meter: Meter) -> Bool:
        # Unregularised, there may be no solution. Such systems only give a start, or a guess that is checked.
        self._is_tentative = not is_regularised
        self.weigh(D, E)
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
        fill(y, 0.0, self.m)
        for j in range(self.n):
            x[j] = -self.weights[j] * g[j]
        if self._is_tentative:
            self._iterate(g, r, accuracy, x, y, _LEAST_PATIENCE, meter)
            return True
        may_thicken = True
        while not meter.clock.has_expired:
            patience = (
                max(_LEAST_PATIENCE, 3 * self._factor_cost / self._step_cost) if may_thicken else _MOST_STEPS
            )
            if self._iterate(
                g, r, accuracy, x, y, min(patience, (self._budget - self._spent) / self._step_cost), meter
            ):
                return True
            if not may_thicken or self._spent + self._step_cost > self._budget:
                break
            with cython.gil:
                try:
                    may_thicken = self._thicken(4.0, meter) or self._thicken(1.5, meter)
                except BaseException as error:
                    meter.clock.abort(error)
        return False

    @cython.cfunc
    def _choose_preconditioner(self, meter: Meter) -> None:
        step_cost = product_cost(self.A.A)
        steps_cost, self._wait = self._steps * step_cost, max(0, self._wait - 1)
        if steps_cost > 2 * self._factor_cost and not self._wait:
            self._share = max(_LEAST_SHARE, self._share / 2)
        elif steps_cost < self._factor_cost / 2:
            self._share = min(_GREATEST_SHARE, self._share * 1.5)
        most = min(self._budget / 3, max(2 * self._factor_cost + steps_cost, _LEAST_PATIENCE * step_cost))
        self._spent = 0.0
        self._measure_entries(self.A.A)
        while not self._precondition(self._share, most, meter) and not meter.clock.has_expired:
            self._share, self._wait = 2 * self._share, _WAIT

    @cython.cfunc
    def _thicken(self, times: float, meter: Meter) -> Bool:
        share = self._share / times
        return share > _LEAST_SHARE and self._precondition(share, (self._budget - self._spent) / 2, meter)

    @cython.cfunc
    def _measure_entries(self, A: Matrix) -> None:
        """A row's reference is the weight of the least basic column, or of its own slack if that is more."""
        scratch = Owner()
        sizes, slacks, sums = scratch.floats(A.n), scratch.floats(A.m), self._left_out
        copy(slacks, self.E, A.m)
        copy(sums, self.E, A.m)
        for j in range(A.n):
            for k in range(A.start[j], A.start[j + 1]):
                square = self._importance[k] = self.weights[j] * A.value[k] * A.value[k]
                sizes[j] = max(sizes[j], square)
                sums[A.row[k]] += square
                slacks[A.row[k]] += square if A.start[j + 1] - A.start[j] == 1 else 0.0
        ranked = np.sort(to_vector(sizes, A.n))
        ranked = ranked[ranked > 0]
        least_basic: float = ranked[max(0, len(ranked) - 1 - A.m)] if len(ranked) else 0.0
        for k in range(A.nonzeros()):
            self._importance[k] /= min(sums[A.row[k]], max(slacks[A.row[k]], least_basic))

    @cython.cfunc
    def _thinned(self, A: Matrix, share: float) -> Matrix:
        thinned, used = Matrix(A.m, A.n, A.nonzeros()), 0
        copy(self._left_out, self.E, A.m)
        for j in range(A.n):
            for k in range(A.start[j], A.start[j + 1]):
                if self._is_border[j] or (self._importance[k] >= share and A.start[j + 1] - A.start[j] > 1):
                    thinned.row[used], thinned.value[used] = A.row[k], A.value[k]
                    used += 1
                else:
                    self._left_out[A.row[k]] += self.weights[j] * A.value[k] * A.value[k]
            thinned.start[j + 1] = used
        return thinned

    @cython.cfunc
    def _precondition(self, share: float, most: float, meter: Meter) -> Bool:
        """Factor for the entries above that share, unless it would cost more than `most` or would not fit."""
        is_last_resort = share > _GREATEST_SHARE
        pattern = Pattern(self._thinned(self.A.A, INF if is_last_resort else share))
        pattern.set_border(self._is_border)
        setup_cost = analysis_cost(pattern)
        if setup_cost > most and not is_last_resort:
            return False
        try:
            structure = pattern.analyse(self._memory_limit, meter.clock)
            self._spent += setup_cost
            cost = factor_cost(pattern, structure)
            if meter.clock.has_expired or (cost > most and not is_last_resort):
                return False
            require_room(pattern, structure, self._memory_limit)
            structure.find_rows(pattern.graph)
            self.matrix = NormalMatrix(pattern, structure)
        except MemoryError:
            if is_last_resort:
                raise
            return False
        with cython.nogil:
            self.factor_shifted(self._left_out, LEAST_SHIFT, meter)
        self._share, self._factor_cost, self._steps = share, setup_cost + cost, 0
        self._step_cost, self._spent = product_cost(self.A.A) + solve_cost(structure), self._spent + cost
        return True

    @cython.cfunc
    @cython.nogil
    def _iterate(
        self, g: Floats, r: Floats, accuracy: float, x: Floats, y: Floats, steps: float, meter: Meter
    ) -> Bool:
        """Improve x and y in place, and say whether they are accurate."""
        self.A.transposed_times(y, self.priced)
        self.begin_descent(g, r, x, y)
        self.keep_best(x, y)
        least, milestone, last_gain, step = INF, INF, 0, 0
        while step + 1 <= steps and not meter.clock.is_up():
            self._spent, self._steps = self._spent + self._step_cost, self._steps + 1
            energy = self.precondition()
            if not isfinite(energy):
                break
            if energy == 0 or (step and step % _STEPS_PER_TEST == 0):
                size, miss = self.size(g, x, y), self.miss(self.m)
                if miss < least:
                    least = miss
                    self.keep_best(x, y)
                error = miss / size
                if error < 0.5 * milestone:
                    milestone, last_gain = error, step
                # Rounding errors set a floor, which no preconditioner would lower.
                is_at_floor = step - last_gain >= _IDLE_STEPS and error < _GREATEST_RESIDUAL
                if abs(energy) <= (_GREATEST_ERROR * size) ** 2 and (error <= accuracy or is_at_floor):
                    return True
            # A full first step meets the border's equations. They then hold, and the rest is definite.
            if not self.descend(x, y, step == 0 and self.order > self.m):
                break
            step += 1
        self.restore_best(x, y)  # on a singular system, steps beyond the best point can run far off
        return False


@cython.cclass
class IterationsFirst(System):
    """When conjugate gradients fail, this factorises, and triples the wait before it tries them again.

    With no factor to turn to, it raises the MemoryError that refused one.
    """

    _iterative: System
    _factored: System
    _has_factor: Bool
    _refusal: str
    _wait: Int
    _next_wait: Int
    _is_iterating: Bool
    _is_regularised: Bool

    def __init__(self, iterative: System, factored: System | None, refusal: str) -> None:
        super().__init__(iterative.m, iterative.n)
        self._iterative, self._factored, self._refusal = iterative, factored or iterative, refusal
        self._has_factor = factored is not None
        self._wait, self._next_wait = 0, _WAIT
        self._use(iterative, True)

    @cython.cfunc
    @cython.nogil
    def factor(self, D: Floats, E: Floats, is_regularised: Bool, meter: Meter) -> Bool:
        self.D, self.E, self._is_regularised = D, E, is_regularised
        if self._wait:
            self._wait -= 1
            return self._factored.factor(D, E, is_regularised, meter)
        self._use(self._iterative, True)
        return self._iterative.factor(D, E, is_regularised, meter)

    @cython.cfunc
    @cython.nogil
    def solve(self, g: Floats, r: Floats, accuracy: float, x: Floats, y: Floats, meter: Meter) -> Bool:
        if self._is_iterating:
            if self._iterative.solve(g, r, accuracy, x, y, meter):
                return True
            if not self._has_factor and not meter.clock.has_expired:
                with cython.gil:
                    meter.clock.abort(MemoryError(self._refusal))
            if meter.clock.has_expired:
                return False
            self._wait, self._next_wait = self._next_wait, 3 * self._next_wait
            self._use(self._factored, False)
            if not self._factored.factor(self.D, self.E, self._is_regularised, meter):
                return False
        return self._factored.solve(g, r, accuracy, x, y, meter)

    @cython.cfunc
    @cython.nogil
    def _use(self, system: System, is_iterating: Bool) -> None:
        self.factors_columns, self.least_error = system.factors_columns, system.least_error
        self._is_iterating = is_iterating
