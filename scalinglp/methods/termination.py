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

# The proof's residuals are relative to the terms in them, which a diverging point inflates. So a point
# must also have residuals within this many tolerances of the data alone.
_RESIDUAL_SLACK = 100.0
# An objective this many times what the other side of the LP could explain suggests a ray.
_DIVERGENCE = 1e5
# So does a point that has grown this many times.
_RUNAWAY = 1e7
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
    #: Whether the answer must be the last iterate itself.
    keeps_x: bool = False


class Judge:
    """`prove` checks an iterate on the user's data, and says whether the run is over."""

    def __init__(
        self, form: Form, projection: Projection, tol: float, habits: Habits, prove: Callable[[Iterate], bool]
    ) -> None:
        self._form, self._projection, self._tol, self._habits, self._prove = (
            form,
            projection,
            tol,
            habits,
            prove,
        )
        self._row_weights, self._column_weights = (
            1.0 / (form.x_size + abs(form.b)),
            1.0 / (form.y_size + abs(form.c)),
        )
        self._face_error = max(habits.face_error, tol)
        self._milestones = [math.inf] * 3
        self._idle, self._best_value, self._best_error = 0, math.inf, math.inf
        self._first_size = 0.0
        # The gap is relative to the objective plus 1 in the user's units, if that is within reach.
        self._least_objective = min(1.0, max(1e-5, 1.0 / form.unit)) * form.x_size * form.y_size
        self.expects_rays = True
        self.best: Iterate | None = None
        self.progress = Progress(math.inf, math.inf, math.inf)

    def assess(self, iterate: Iterate) -> Verdict | None:
        value = dot(self._form.c, iterate.x)
        self.progress = progress = self._measure(iterate, value)
        if not math.isfinite(sum(progress)):
            return Verdict.STALLED
        error = progress.error
        if error <= self._best_error or self._habits.keeps_x:
            self.best, self._best_error = iterate, error
        # The projection mends a noisy dual estimate, so that counts for little in timing it.
        face_error = Progress(progress.primal, 1e-3 * progress.dual, progress.gap).error
        if face_error <= self._face_error or error <= self._tol:
            self._face_error = face_error / _FACE_SPACING
            if self._face_is_proved(iterate) or (error <= self._tol and self._prove(iterate)):
                return Verdict.PROVED
        elif face_error > 1e4 * self._face_error:  # set back by a recovery
            self._face_error = min(self._habits.face_error, face_error / _FACE_SPACING)
        if self.expects_rays and (iterate.ray is not None or self._diverges(iterate, value)):
            return Verdict.DIVERGING
        return Verdict.STALLED if self._is_stuck(iterate, value) else None

    def is_near_rows(self, x: Vector) -> bool:
        """Whether x meets the rows by the standard of the data alone."""
        residual = self._form.b - self._form.A @ x
        return largest(residual * self._row_weights) <= _RESIDUAL_SLACK * self._tol

    def _face_is_proved(self, iterate: Iterate) -> bool:
        try:
            face = project_onto_face(self._form, self._projection, iterate, self._habits.face_bias)
        except ArithmeticError:
            return False
        if self._habits.keeps_x:
            face = face._replace(x=iterate.x, primal_residual=iterate.primal_residual)
        progress = self._measure(face, dot(self._form.c, face.x))
        return math.isfinite(sum(progress)) and progress.error <= self._tol and self._prove(face)

    def _measure(self, iterate: Iterate, value: float) -> Progress:
        form = self._form
        # Rounding errors grow with the point. That is allowed for, up to a limit.
        x_allowance = min(1e3, max(1.0, 1e-4 * largest(iterate.x)))
        y_allowance = min(1e3, max(1.0, 1e-4 * largest(iterate.y)))
        return Progress(
            largest(iterate.primal_residual * self._row_weights) / x_allowance,
            largest(iterate.dual_residual * self._column_weights) / y_allowance,
            dot(iterate.x[form.free :], iterate.z)
            / (self._least_objective + abs(value + form.offset / form.unit)),
        )

    def _diverges(self, iterate: Iterate, value: float) -> bool:
        form = self._form
        size = largest(iterate.x)
        self._first_size = self._first_size or 1 + size
        if size > _RUNAWAY * self._first_size:
            return True
        dual_value = dot(form.b, iterate.y)
        if dual_value > _DIVERGENCE and dual_value > _DIVERGENCE * dot(abs(form.c) + 1, abs(iterate.x)):
            return True
        return -value > _DIVERGENCE and -value > _DIVERGENCE * dot(abs(form.b) + 1, abs(iterate.y))

    def _is_stuck(self, iterate: Iterate, value: float) -> bool:
        """Whether it is long since an error that still matters was halved, or the objective really fell."""
        self._idle += 1
        for k, error in enumerate(self.progress):
            if error < 0.5 * self._milestones[k] and self._milestones[k] > 1e-3 * self._tol:
                self._milestones[k], self._idle = error, 0
        if self._idle and self.progress.primal < 1e-6:
            gap = dot(iterate.x[self._form.free :], iterate.z)
            if value < self._best_value - gap - 1e-7 * (1 + abs(value)):
                self._best_value, self._idle = value, 0
        if self._idle <= self._habits.patience:
            return False
        self._idle = 0
        return True
