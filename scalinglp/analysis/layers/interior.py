"""Which inequalities of an LP can be slack, and a point at which they all are. The user's method tells."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...kernels.arrays import Mask, Vector
from ...problem import LinearProgram
from ...result import Status
from .batch import Batch, NoSolutionError
from .solves import LayerSolves

# In scaled units. A low cap on each slack makes one LP raise them all at once.
_CAP = 1e-3


class Interior(NamedTuple):
    """In the scaled units of its batch."""

    x: Vector
    can_be_slack: Mask


class InteriorFinder:
    """It keeps its last answer, since often only the costs change from one LP to the next."""

    def __init__(self) -> None:
        # One tuple, so that no thread sees one LP's rows with another's answer.
        self._last: tuple[Vector, Vector, Interior] | None = None

    def find(self, batch: Batch, solves: LayerSolves) -> Interior:
        """With a row for each LP."""
        found = []
        for k in range(batch.count):
            last = self._last
            if not (
                last and np.array_equal(last[0], batch.entries[k]) and np.array_equal(last[1], batch.b[k])
            ):
                last = batch.entries[k].copy(), batch.b[k].copy(), _interior(batch, k, solves)
                self._last = last
            found.append(last[2])
        return Interior(np.array([each.x for each in found]), np.array([each.can_be_slack for each in found]))


def _interior(batch: Batch, k: int, solves: LayerSolves) -> Interior:
    """Maximise sum min(s_i, cap) over the inequalities not yet seen slack, until that finds no more.

    The region is convex, so the mean of the points is slack wherever one of them is.
    """
    M = batch.pattern.matrix(batch.entries[k : k + 1])
    b = batch.b[k]
    never_slack = batch.is_inequality.copy()
    points = []
    while True:
        result, tol = solves.solve(_slackest(M, b, batch.is_inequality, never_slack))
        if result.status == Status.INFEASIBLE:
            raise NoSolutionError(k, "is infeasible")
        if result.status != Status.OPTIMAL or result.x is None:
            raise NoSolutionError(k, f"could not be shown to be feasible: {result.message}")
        x = result.x[: M.shape[1]]
        points.append(x)
        terms = abs(M) @ abs(x) + abs(b)
        newly_slack = never_slack & (M @ x + b > tol * (1 + terms))
        never_slack &= ~newly_slack
        if not (newly_slack.any() and never_slack.any()):
            return Interior(np.mean(points, axis=0), batch.is_inequality & ~never_slack)


def _slackest(M: sp.csc_array, b: Vector, is_inequality: Mask, chosen: Mask) -> LinearProgram:
    """Maximise sum t, where the chosen rows have Mx + b >= t, and 0 <= t <= cap."""
    m, n = M.shape
    count = int(chosen.sum())
    return LinearProgram(
        np.append(np.zeros(n), np.full(count, 1 / _CAP)),
        sp.hstack([M, -sp.eye_array(m, format="csc")[:, chosen]]),
        row_lower=-b,
        row_upper=np.where(is_inequality, np.inf, -b),
        lower=np.append(np.full(n, -np.inf), np.zeros(count)),
        upper=np.append(np.full(n, np.inf), np.full(count, _CAP)),
        sense="max",
    )
