"""An optimum, found by the user's method, and its derivative.

Where the optimum has a derivative, the active rows B stay active, and the others keep a price of zero:

    B dx = -db - dM x,   B'dy = dq - dM'y

Least squares solves both, so that dependent active rows are no obstacle.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ...kernels.arrays import Vector
from ...kernels.clock import Clock
from ...result import PROVED_STATUSES, Status
from .batch import Batch, Gradients, NoSolutionError
from .solves import LayerSolves
from .system import LayerSystem

# A slack below this share of the terms that it is made of is rounding error.
_ROUNDING = 1e-10


class Optima:
    """`x` and `y` have a row for each LP, in the user's units. Raises NoSolutionError."""

    def __init__(self, batch: Batch, solves: LayerSolves) -> None:
        self._batch = batch
        self._memory_limit = solves.options.memory_limit
        self.x = np.empty(batch.q.shape)
        self.y = np.empty(batch.b.shape)
        for k in range(batch.count):
            result, _ = solves.solve(batch.program(k))
            if result.status != Status.OPTIMAL:
                is_proved = result.status in PROVED_STATUSES
                raise NoSolutionError(
                    k, f"is {result.status}" if is_proved else f"is unsolved: {result.message}"
                )
            self.x[k] = result.x
            self.y[k] = result.y
        self._x = self.x / batch.x_unit
        self._y = np.divide(self.y, batch.y_unit, out=np.zeros(self.y.shape), where=~batch.is_vacuous)

    def gradients(self, x_gradient: Vector, y_gradient: Vector) -> Gradients:
        """From the gradients of a loss for `x` and `y`."""
        batch = self._batch
        g = x_gradient * batch.x_unit
        r = np.where(self._is_active, y_gradient * batch.y_unit, 0.0)
        _, u = self._system.solve_exactly(g, np.zeros(r.shape), D=1.0)  # B'u = g
        v, _ = self._system.solve_exactly(np.zeros(g.shape), r, D=1.0)  # B v = r
        return batch.gradients(self._x, self._y, v, u)

    @cached_property
    def _is_active(self) -> Vector:
        """The equations, and each inequality whose slack is below its price, or is only rounding error."""
        batch = self._batch
        slacks = batch.times(self._x) + batch.b
        terms = (abs(batch.M) @ abs(self._x).ravel()).reshape(slacks.shape) + abs(batch.b)
        return ~batch.is_inequality | (slacks <= np.maximum(self._y, _ROUNDING * (1 + terms)))

    @cached_property
    def _system(self) -> LayerSystem:
        """That of B, in which the inactive rows are left empty."""
        B = sp.csr_array(sp.diags_array(self._is_active.ravel().astype(float)) @ self._batch.M)
        B.eliminate_zeros()
        system = LayerSystem(B, np.zeros(self.y.shape, bool), Clock(None), self._memory_limit)
        system.factor(np.zeros(self.y.shape), least_D=np.ones(self.x.shape))
        return system
