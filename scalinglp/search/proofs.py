"""Collects what a search has proved about the user's LP, and the best point that proves nothing."""

from __future__ import annotations

import numpy as np

from ..arrays import Vector
from ..certificates import Checker
from ..model import Model
from ..result import Status
from .outcome import Outcome, Point

# A search that stalls with errors below this is inaccurate, rather than lost.
_INACCURATE = 1e-5


class Proofs:
    """Each `offer_` method checks a claim, and says whether it holds."""

    def __init__(self, model: Model, tol: float) -> None:
        self.checker = Checker(model)
        self._shape, self._tol = model.A.shape, tol
        self.proved: Outcome | None = None
        self.feasible_point: Vector | None = None
        self._best: Point | None = None

    def measure(self, x: Vector, y: Vector) -> Point:
        x, y = self.checker.within_bounds(x), self.checker.with_valid_signs(y)
        return Point(x, y, self.checker.errors(x, y))

    def offer_optimum(self, point: Point) -> bool:
        if holds := point.errors.worst <= self._tol:
            self.proved = Outcome(Status.OPTIMAL, *point)
        return holds

    def offer_feasible_point(self, point: Point) -> bool:
        if holds := point.errors.primal <= self._tol:
            self.feasible_point = point.x
        return holds

    def offer_farkas_ray(self, y: Vector) -> bool:
        if (ray := self.checker.farkas_ray(y)) is not None:
            self.proved = Outcome(Status.INFEASIBLE, ray=ray)
        return ray is not None

    def offer_improving_ray(self, direction: Vector) -> bool:
        """With no feasible point, a ray proves nothing."""
        ray = None if self.feasible_point is None else self.checker.improving_ray(direction)
        if ray is not None:
            self.proved = Outcome(Status.UNBOUNDED, self.feasible_point, ray=ray)
        return ray is not None

    def remember(self, point: Point) -> None:
        if point.errors.worst < (self._best.errors.worst if self._best else np.inf):
            self._best = point

    def outcome(self, limit: Status | None) -> Outcome:
        if self.proved:
            return self.proved
        m, n = self._shape
        best = self._best or self.measure(np.zeros(n), np.zeros(m))
        return Outcome(
            limit or (Status.INACCURATE if best.errors.worst <= _INACCURATE else Status.STALLED), *best
        )
