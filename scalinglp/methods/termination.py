"""The one termination test. It measures iterates cheaply, and offers the good ones for proof."""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from ..arrays import dot, largest
from ..linalg.projection import Projection
from ..reductions.standard_form import Form
from .face import project_onto_face
from .iterate import Iterate
from .tune import T

# The proof's residuals are relative to the terms in them, which a diverging point inflates. So a point
# must also have residuals within this many tolerances of the data alone.
_RESIDUAL_SLACK = 100.0
_FIRST_FACE_ERROR = T("FACE", 1e-4)
FR = T("FR", 10)
# An objective this many times what the other side of the LP could explain suggests a ray.
_DIVERGENCE = 1e5


class Verdict(Enum):
    PROVED = auto()
    #: The iterates look as if the LP were infeasible or unbounded.
    DIVERGING = auto()
    STALLED = auto()


class Progress(NamedTuple):
    """Relative errors in the scaled standard form."""

    primal: float
    dual: float
    gap: float


class Judge:
    """`prove` checks an iterate on the user's data, and keeps it if it passes."""

    def __init__(
        self,
        form: Form,
        projection: Projection,
        tol: float,
        patience: int,
        prove: Callable[[Iterate], bool],
        keep_x: bool = False,
    ) -> None:
        self._form, self._projection, self._tol, self._prove = form, projection, tol, prove
        self._patience, self._keep_x = patience, keep_x
        self._row_weights, self._column_weights = 1.0 / (1.0 + abs(form.b)), 1.0 / (1.0 + abs(form.c))
        self._face_error = max(_FIRST_FACE_ERROR, tol)
        self._milestones = [math.inf] * 3
        self._idle = 0
        self._best_value = math.inf
        self.expects_rays = True
        self.best: Iterate | None = None
        self.best_error = math.inf

    def assess(self, iterate: Iterate) -> Verdict | None:
        progress = self._measure(iterate)
        self.progress = progress
        if not math.isfinite(sum(progress)):
            return Verdict.STALLED
        error = self._error(progress)
        if error <= self.best_error or self._keep_x:
            self.best, self.best_error = iterate, error
        if max(progress.gap, error) <= self._face_error or error <= self._tol:
            self._face_error = error / FR
            if self.offer_face(iterate):
                return Verdict.PROVED
        if error <= self._tol and self._prove(iterate):
            return Verdict.PROVED
        if self.expects_rays and (iterate.ray is not None or self._diverges(iterate)):
            return Verdict.DIVERGING
        return Verdict.STALLED if self._is_stuck(progress) else None

    def offer_face(self, iterate: Iterate) -> bool:
        try:
            face = project_onto_face(self._form, self._projection, iterate)
        except ArithmeticError:
            return False
        if self._keep_x:
            face = face._replace(x=iterate.x, primal_residual=iterate.primal_residual)
        self.face = self._measure(face)
        return self._error(self._measure(face)) <= self._tol and self._prove(face)

    def _error(self, progress: Progress) -> float:
        return max(progress.gap, progress.primal / _RESIDUAL_SLACK, progress.dual / _RESIDUAL_SLACK)

    def _measure(self, iterate: Iterate) -> Progress:
        form = self._form
        self._value = value = dot(form.c, iterate.x)
        scale = min(1.0, 1.0 / form.unit) + abs(value + form.offset / form.unit)
        self._gap = dot(iterate.x[form.free :], iterate.z)
        return Progress(
            largest(iterate.primal_residual * self._row_weights),
            largest(iterate.dual_residual * self._column_weights),
            dot(iterate.x[form.free :], iterate.z) / scale,
        )

    def _diverges(self, iterate: Iterate) -> bool:
        form = self._form
        value, dual_value = self._value, dot(form.b, iterate.y)
        if max(-value, dual_value) < _DIVERGENCE:
            return False
        if dual_value > _DIVERGENCE * (1 + dot(abs(form.c) + 1, abs(iterate.x))):
            return True
        return -value > _DIVERGENCE * (1 + dot(abs(form.b) + 1, abs(iterate.y)))

    def _is_stuck(self, progress: Progress) -> bool:
        """Whether it has been long since any error that still matters was halved."""
        self._idle += 1
        for k, error in enumerate(progress):
            if error < 0.5 * self._milestones[k] and self._milestones[k] > 1e-3 * self._tol:
                self._milestones[k], self._idle = error, 0
        if progress.primal < 1e-6 and self._value < self._best_value - self._gap - 1e-7 * abs(self._value):
            self._best_value, self._idle = self._value, 0
        if self._idle <= self._patience:
            return False
        self._idle = 0
        return True
