"""The central point: the minimiser of q'x - mu sum ln s_i, over the inequalities that can be slack.

Newton's method solves  M'y = q,  Mx + b = s,  s_i y_i = target,  while the target falls to mu. The last
factor then gives the gradients.
"""

from __future__ import annotations

import numpy as np

from ...kernels.arrays import Mask, Vector
from ...linalg.resources import AnalysisCache
from ...result import Status
from .batch import Batch, Gradients, NoSolutionError, norms
from .interior import Interior
from .solves import LayerSolves
from .system import LayerSystem

_MOST_STEPS = 100
_STEP_FRACTION = 0.95
# After a full step, the next aims at this share of the mean of s_i y_i.
_LEAST_SIGMA = 0.05
# Convergence is quadratic, so after a step of this relative size only rounding errors are left.
_CENTRED = 1e-7
# Below this size, steps that stop shrinking are rounding errors too.
_NEARLY_CENTRED = 1e-4
# A variable with no near bound is weighted as if it had one this many times the size of x away.
_FREE_REACH = 100.0
# Equations whose data are in single precision can be met no better than this.
_LARGEST_RESIDUAL = 1e-6
# In scaled units. A point beyond this is running off along a ray.
_RUNAWAY = 1e30


class CentralPoints:
    """`x` and `y` have a row for each LP, in the user's units. Raises NoSolutionError."""

    def __init__(self, batch: Batch, interior: Interior, solves: LayerSolves, cache: AnalysisCache) -> None:
        self._batch = batch
        self._x = interior.x
        self._has_barrier = interior.can_be_slack
        self._barriers = np.maximum(self._has_barrier.sum(axis=1, keepdims=True), 1)
        self._system = LayerSystem(
            batch.M, self._has_barrier, solves.deadline.clock(), solves.options.memory_limit, cache
        )
        self._start()
        is_centred = self._follow_path(solves)
        if is_centred.all():
            is_centred = self._meet_the_conditions()
        if not is_centred.all():
            raise _failure(batch, int(is_centred.argmin()), solves)
        self._system.lift_time_limit()
        self.x = self._x * batch.x_unit
        self.y = self._y * batch.y_unit

    def gradients(self, x_gradient: Vector, y_gradient: Vector) -> Gradients:
        """From the gradients of a loss for `x` and `y`."""
        batch = self._batch
        v, u = self._system.solve_exactly(x_gradient * batch.x_unit, y_gradient * batch.y_unit)
        return batch.gradients(self._x, self._y, v, u)

    def _start(self) -> None:
        """Slacks well away from zero, and prices that make all the products s_i y_i equal."""
        slacks = np.where(self._has_barrier, self._batch.times(self._x) + self._batch.b, 0.0)
        self._s = np.where(self._has_barrier, np.maximum(slacks, 0.0) + 1.0, 0.0)
        self._y = self._inverse(self._s)

    def _follow_path(self, solves: LayerSolves) -> Mask:
        """Which LPs reach their central point."""
        batch = self._batch
        is_centred = np.zeros((batch.count, 1), bool)
        step = np.ones((batch.count, 1))
        change = np.full((batch.count, 1), np.inf)
        for _ in range(_MOST_STEPS):
            solves.deadline.check()
            sigma = np.maximum(_LEAST_SIGMA, (1 - step) ** 2)
            mean_product = (self._s * self._y).sum(axis=1, keepdims=True) / self._barriers
            target = np.maximum(batch.mu, sigma * mean_product)
            last_change = change
            try:
                step, change = self._newton_step(target)
            except ArithmeticError:
                solves.deadline.check()
                break
            is_rounding = (change <= _NEARLY_CENTRED) & (change >= last_change)
            is_centred |= (target == batch.mu) & ((change <= _CENTRED) | is_rounding)
            has_run_away = ~(norms(self._x) < _RUNAWAY)
            if has_run_away.any():
                return ~has_run_away.ravel()
            if is_centred.all():
                break
        return is_centred.ravel()

    def _newton_step(self, target: Vector) -> tuple[Vector, Vector]:
        """For each LP, the length of the step taken, and the relative size of the whole Newton step."""
        batch = self._batch
        x_size = 1 + norms(self._x)
        inverse_y = self._inverse(self._y)
        E = self._s * inverse_y
        self._system.factor(E, least_D=target / (_FREE_REACH * x_size) ** 2)

        # s + ds = M (x + dx) + b, and  y ds + s dy = target - s y.  So  M dx + E dy = target / y - Mx - b.
        centred_s = target * inverse_y
        dual_residual = batch.q - batch.transposed_times(self._y)
        dx, dy = self._system.solve(dual_residual, centred_s - batch.times(self._x) - batch.b)
        ds = centred_s - self._s - E * dy

        s_change = ds * self._inverse(self._s)
        y_change = dy * inverse_y
        primal_step = _longest_step(s_change)
        dual_step = _longest_step(y_change)
        self._x = self._x + primal_step * dx
        self._s = self._s + primal_step * ds
        self._y = self._y + dual_step * dy
        change = np.maximum.reduce([norms(s_change), norms(y_change), norms(dx) / x_size])
        return np.minimum(primal_step, dual_step), change

    def _meet_the_conditions(self) -> Mask:
        """Whether Mx + b = s and M'y = q, relative to the terms of each row and column."""
        batch = self._batch
        sizes = abs(batch.M)
        primal_terms = (sizes @ abs(self._x).ravel()).reshape(batch.b.shape) + abs(batch.b)
        dual_terms = (sizes.T @ abs(self._y).ravel()).reshape(batch.q.shape) + abs(batch.q)
        primal_error = norms((batch.times(self._x) + batch.b - self._s) / (1 + primal_terms))
        dual_error = norms((batch.transposed_times(self._y) - batch.q) / (1 + dual_terms))
        return (np.maximum(primal_error, dual_error) <= _LARGEST_RESIDUAL).ravel()

    def _inverse(self, values: Vector) -> Vector:
        """1 / values on the rows that have a barrier, and zero on the others."""
        return np.divide(1.0, values, out=np.zeros(values.shape), where=self._has_barrier)


def _longest_step(relative_change: Vector) -> Vector:
    """At most 1, and short of the boundary."""
    fastest_fall = -relative_change.min(axis=1, initial=0.0, keepdims=True)
    return _STEP_FRACTION / np.maximum(_STEP_FRACTION, fastest_fall)


def _failure(batch: Batch, k: int, solves: LayerSolves) -> NoSolutionError:
    result, _ = solves.solve(batch.program(k))
    if result.status == Status.UNBOUNDED:
        return NoSolutionError(k, "is unbounded")
    return NoSolutionError(
        k,
        "has no central point that could be found. If a slack can grow without end at no cost, there is "
        "none: bound the variables. If mu is tiny beside the objective, raise it, or use mu=0",
    )
