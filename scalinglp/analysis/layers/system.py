"""The one linear system of a layer, solved by the engine's scaled projection:

    -D dx + M'dy = g,   M dx + E dy = r,   with E = s / y on the inequalities, and E = 0 on the equations

An inequality on one variable is folded into D. Each other one gets a slack column, whose diagonal is y / s.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ...kernels.arrays import Entries, Mask, Vector, sum_by, where
from ...kernels.clock import Clock
from ...linalg.planning import factored_projection
from ...linalg.resources import AnalysisCache
from .batch import norms

# The factor has this in place of E = 0, which makes dependent equations an ordinary case.
_DELTA = 1e-10
# What the engine refines each solve to, and in how many steps at most.
_ACCURACY = 1e-9
_ENGINE_REFINEMENTS = 10
# Refinement against the system without its proximal terms ends with a correction this small.
_SETTLED = 1e-8
_MOST_REFINEMENTS = 10


class LayerSystem:
    """Vectors have a row for each LP of the batch, and M is block diagonal."""

    def __init__(
        self,
        M: sp.csr_array,
        is_inequality: Mask,
        clock: Clock,
        memory_limit: float | None,
        cache: AnalysisCache | None = None,
    ) -> None:
        self._M = M
        is_bound = is_inequality.ravel() & (np.diff(M.indptr) == 1)
        self._bounds = where(is_bound)
        self._bounded = M.indices[M.indptr[self._bounds]]
        self._bound_entries = M.data[M.indptr[self._bounds]]
        self._rows = where(~is_bound)
        has_slack = is_inequality.ravel()[self._rows]
        self._slack_rows = self._rows[has_slack]

        # The engine wants the free columns first.
        is_free = np.bincount(self._bounded, minlength=M.shape[1]) == 0
        self._columns = np.argsort(~is_free, kind="stable")
        slacks = -sp.eye_array(len(self._rows), format="csc")[:, has_slack]
        A = sp.hstack([M[self._rows].tocsc()[:, self._columns], slacks], format="csc")
        free = int(is_free.sum())
        self._projection = factored_projection(
            Entries.of(A), free, clock, memory_limit, _ENGINE_REFINEMENTS, cache
        )

    def lift_time_limit(self) -> None:
        """The backward pass may come long after the forward one."""
        self._projection.meter.clock = Clock(None)

    def factor(self, E: Vector, least_D: Vector) -> None:
        """D is zero, but a variable that its bounds give less than `least_D` is factored with that."""
        self._E = E.ravel()
        self._bound_E = self._E[self._bounds]
        self._bound_weights = self._bound_entries / self._bound_E
        from_bounds = self._sum_over_bounds(self._bound_entries).reshape(len(E), -1)
        D = np.maximum(from_bounds, least_D).ravel()
        self._projection.factor_for(np.append(D[self._columns], 1 / self._E[self._slack_rows]), _DELTA)

    def solve(self, g: Vector, r: Vector) -> tuple[Vector, Vector]:
        """(dx, dy), with the proximal terms that `factor` added."""
        bound_r = r.ravel()[self._bounds]
        folded_g = np.zeros(g.size + len(self._slack_rows))
        folded_g[: g.size] = (g.ravel() - self._sum_over_bounds(bound_r))[self._columns]
        steps, price_steps = self._projection.solved(folded_g, r.ravel()[self._rows], _ACCURACY)
        dx = np.empty(g.size)
        dx[self._columns] = steps[: g.size]
        dy = np.empty(r.size)
        dy[self._rows] = price_steps
        dy[self._bounds] = (bound_r - self._bound_entries * dx[self._bounded]) / self._bound_E
        return dx.reshape(g.shape), dy.reshape(r.shape)

    def solve_exactly(self, g: Vector, r: Vector, D: float = 0.0) -> tuple[Vector, Vector]:
        """(dx, dy) for D times the identity, refined until the proximal terms have no effect."""
        dx, dy = self.solve(g, r)
        for _ in range(_MOST_REFINEMENTS):
            g_left = g.ravel() + D * dx.ravel() - self._M.T @ dy.ravel()
            r_left = r.ravel() - self._M @ dx.ravel() - self._E * dy.ravel()
            more_dx, more_dy = self.solve(g_left.reshape(g.shape), r_left.reshape(r.shape))
            dx += more_dx
            dy += more_dy
            if _is_settled(dx, more_dx) and _is_settled(dy, more_dy):
                break
        return dx, dy

    def _sum_over_bounds(self, values: Vector) -> Vector:
        """For each variable j, the sum of M_ij values_i / E_i over its bounds i."""
        return sum_by(self._bounded, self._bound_weights * values, self._M.shape[1])


def _is_settled(solution: Vector, correction: Vector) -> bool:
    return bool((norms(correction) <= _SETTLED * norms(solution)).all())
