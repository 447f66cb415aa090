"""Telling from a run's course that it will not converge."""

from __future__ import annotations

import math

from ..arrays import dot, largest
from ..reductions.standard_form import Form
from .iterate import Iterate

# An objective this many times what the other side of the LP could explain suggests a ray.
_DIVERGENCE = 1e5
# So does a point that has grown this many times.
_RUNAWAY = 1e7


class Trend:
    def __init__(self, form: Form, tol: float, patience: float) -> None:
        self._form, self._tol, self._patience = form, tol, patience
        self._milestones = [math.inf] * 3
        self._idle, self._best_value, self._first_size = 0, math.inf, 0.0

    def diverges(self, iterate: Iterate, value: float) -> bool:
        form = self._form
        size = largest(iterate.x)
        self._first_size = self._first_size or 1 + size
        if size > _RUNAWAY * self._first_size:
            return True
        dual_value = dot(form.b, iterate.y)
        if dual_value > _DIVERGENCE and dual_value > _DIVERGENCE * dot(abs(form.c) + 1, abs(iterate.x)):
            return True
        return -value > _DIVERGENCE and -value > _DIVERGENCE * dot(abs(form.b) + 1, abs(iterate.y))

    def is_stuck(self, iterate: Iterate, value: float, errors: tuple[float, float, float]) -> bool:
        """Whether it is long since an error that still matters was halved, or the objective really fell."""
        self._idle += 1
        for k, error in enumerate(errors):
            if error < 0.5 * self._milestones[k] and self._milestones[k] > 1e-3 * self._tol:
                self._milestones[k], self._idle = error, 0
        if self._idle and errors[0] < 1e-6:
            gap = dot(iterate.x[self._form.free :], iterate.z)
            if value < self._best_value - gap - 1e-7 * (1 + abs(value)):
                self._best_value, self._idle = value, 0
        if self._idle <= self._patience:
            return False
        self._idle = 0
        return True
