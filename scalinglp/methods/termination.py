"""The one termination test. It measures iterates cheaply, and offers the good ones for proof."""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from ..arrays import Vector, dot, largest
from ..linalg.projection import Projection
from ..reductions.standard_form import Form
from .face import project_onto_face
from .iterate import Iterate
from .trend import Trend

# The proof's residuals are relative to the terms in them, which a diverging point inflates. So a point
# must also have residuals within this many tolerances of the data alone.
_RESIDUAL_SLACK = 100.0
# Residuals within this share of tol are sharp enough to be believed at once.
_SHARP = 1e-4
# During a probation, free variables may go this much further each iteration, to find any better point.
_REACH_GROWTH = 30.0
# After a projection onto the face fails, the error must fall this many times before the next.
_FACE_SPACING = 10.0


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

    @property
    def error(self) -> float:
        return max(self.gap, self.primal / _RESIDUAL_SLACK, self.dual / _RESIDUAL_SLACK)


class Habits(NamedTuple):
    """What the judge must know of how a method converges."""

    #: Iterations without progress that count as a stall.
    patience: float
    #: The error at which the optimal face is first worth guessing, and the bias of that guess.
    face_error: float
    face_bias: float
    #: Iterations that a point with blunt residuals must stay unbeaten.
    probation: int = 4
    #: Whether the answer must be the last iterate itself.
    keeps_x: bool = False
    #: Whether x or y alone may be what `prove` wants, as when it looks for a ray.
    needs_one_side: bool = False


class Judge:
    """`prove` checks an iterate on the user's data. A PROVED verdict is about the last one that it saw."""

    def __init__(
        self, form: Form, projection: Projection, tol: float, habits: Habits, prove: Callable[[Iterate], bool]
    ) -> None:
        self._form, self._projection, self._prove = form, projection, prove
        self._tol, self._habits = tol, habits
        self._row_weights = 1.0 / (form.x_size + abs(form.b))
        self._column_weights = 1.0 / (form.y_size + abs(form.c))
        # The gap is relative to the objective plus 1 in the user's units, if that is within reach.
        self._least_objective = min(1.0, max(1e-5, 1.0 / form.unit)) * form.x_size * form.y_size
        self._face_error = max(habits.face_error, tol)
        self._trend = Trend(form, tol, habits.patience)
        self._candidate: Iterate | None = None
        self._usual_reach = projection.free_reach
        self._waited, self._best_error = 0, math.inf
        self.expects_rays = True
        self.best: Iterate | None = None
        self.progress = Progress(math.inf, math.inf, math.inf)

    def assess(self, iterate: Iterate) -> Verdict | None:
        value = dot(self._form.c, iterate.x)
        self.progress = progress = self._measure(iterate, value)
        if not math.isfinite(sum(progress)):
            return Verdict.STALLED
        if progress.error <= self._best_error or self._habits.keeps_x:
            self.best, self._best_error = iterate, progress.error
        if self._candidate:
            self._review_candidate(value)
        face = self._face(iterate)
        if (face and self._offer(*face)) or self._offer(iterate, progress):
            return Verdict.PROVED
        if self._waited >= self._habits.probation and self.settle():
            return Verdict.PROVED
        if self.expects_rays and (iterate.ray is not None or self._trend.diverges(iterate, value)):
            return Verdict.DIVERGING
        return Verdict.STALLED if self._trend.is_stuck(iterate, value, progress) else None

    def settle(self) -> bool:
        """Offer the point that is on probation, if there is one."""
        candidate, self._candidate, self._waited = self._candidate, None, 0
        if candidate is None:
            return False
        self._projection.free_reach = self._usual_reach
        return self._prove(candidate)

    def is_near_rows(self, x: Vector) -> bool:
        """Whether x meets the rows by the standard of the data alone."""
        residual = self._form.b - self._form.A @ x
        return largest(residual * self._row_weights) <= _RESIDUAL_SLACK * self._tol

    def _offer(self, iterate: Iterate, progress: Progress) -> bool:
        """Residuals that are only just within tol can hide a far better point, so they mean probation."""
        if not (math.isfinite(sum(progress)) and progress.error <= self._tol):
            return False
        if max(progress.primal, progress.dual) <= _SHARP * self._tol or not self._habits.probation:
            return self._prove(iterate)
        if not self._candidate and self._prove(iterate):
            self._candidate = iterate
        return False

    def _review_candidate(self, value: float) -> None:
        """A feasible point that beats the one on probation ends its claim."""
        assert self._candidate
        self._waited += 1
        self._projection.free_reach *= _REACH_GROWTH
        gain = dot(self._form.c, self._candidate.x) - value
        if self.progress.primal <= self._tol and gain > 10 * self._tol * self._objective_size(value):
            self._candidate, self._waited, self._usual_reach = None, 0, self._projection.free_reach

    def _face(self, iterate: Iterate) -> tuple[Iterate, Progress] | None:
        """The projection onto the optimal face, if it is time to try one."""
        primal, dual, gap = self.progress
        # The projection mends a noisy dual estimate, so that counts for little in timing it.
        error = Progress(primal, 1e-3 * dual, gap).error
        if error > 1e4 * self._face_error:  # set back by a recovery
            self._face_error = min(self._habits.face_error, error / _FACE_SPACING)
        if error > self._face_error and (self._candidate or self.progress.error > self._tol):
            return None
        self._face_error = error / _FACE_SPACING
        try:
            face = project_onto_face(self._form, self._projection, iterate, self._habits.face_bias)
        except ArithmeticError:
            return None
        if self._habits.keeps_x:
            face = face._replace(x=iterate.x, primal_residual=iterate.primal_residual)
        return face, self._measure(face, dot(self._form.c, face.x))

    def _objective_size(self, value: float) -> float:
        return self._least_objective + abs(value + self._form.offset / self._form.unit)

    def _measure(self, iterate: Iterate, value: float) -> Progress:
        form = self._form
        # Rounding errors grow with the point. That is allowed for, up to a limit.
        x_allowance = min(1e3, max(1.0, 1e-4 * largest(iterate.x)))
        y_allowance = min(1e3, max(1.0, 1e-4 * largest(iterate.y)))
        primal = largest(iterate.primal_residual * self._row_weights) / x_allowance
        dual = largest(iterate.dual_residual * self._column_weights) / y_allowance
        if self._habits.needs_one_side:
            primal = dual = min(primal, dual)
        return Progress(primal, dual, dot(iterate.x[form.free :], iterate.z) / self._objective_size(value))
