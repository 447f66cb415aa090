"""What affine and projective scaling share when the user gives no start: an artificial variable, and a recovery.

The artificial variable's column is the residual r = b - Ax, and its value is 1 at every iterate, so
rounding errors join the residual and leave with it. It never enters the factorisation: it only adds a
multiple of the feasibility direction to each of the paper's directions.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..arrays import Vector, dot, largest
from ..linalg.projection import Projection
from ..options import Options
from ..reductions.standard_form import Form
from .directions import Direction, Directions
from .iterate import Iterate, Move
from .start import primal_start
from .tune import T

# The artificial variable's first cost, as a multiple of the gap; and its cost after a jam.
_FIRST_PRICE = T("M0", 1e3)
_PRICE_AFTER_JAM = T("M1", 10)
# Its cost rises when it would fall at less than this share of the fastest variable's rate.
_LEAST_RATE = T("LM", 0.1)
# This many iterations without a smaller gap are a jam.
_JAM_ITERATIONS = T("PAT", 4)
LIFT = T("LIFT", 10)
COMB = T("COMB", 1)
JR = T("JR", 0.9)
JG = T("JG", 1e-2)


class Course(NamedTuple):
    """A direction, and the rate at which the artificial variable falls along it."""

    direction: Direction
    repair: float


class Plan(NamedTuple):
    course: Course
    step: float
    y: Vector
    gap: float


class PrimalScaling(ABC):
    def __init__(
        self, form: Form, projection: Projection, options: Options, x0: Vector | None, caution: int
    ) -> None:
        self._form, self._projection, self._options, self._caution = form, projection, options, caution
        self._x, self._y = (
            primal_start(form, projection, caution) if x0 is None else (x0, np.zeros(len(form.b)))
        )
        #: The cost of the residual that is left: the usual M, times the share not yet removed.
        self._price = 0.0
        self._next_price_factor: float | None = _FIRST_PRICE * 30**caution
        self._best_gap, self._idle, self._patience = np.inf, 0, _JAM_ITERATIONS

    @abstractmethod
    def _choose(self, at: Directions, affine: Course) -> Plan:
        """The method's own direction, step and dual estimate."""

    def current(self) -> Iterate:
        at = Directions(self._form, self._projection, self._x)
        self._plan = self._choose(at, self._priced_affine(at))
        self._y = self._plan.y
        self._infeas = largest(at.residual / (1 + abs(self._form.b)))
        self.debug = (
            self._plan.step * self._plan.course.repair,
            self._plan.gap,
            self._x[self._form.free :].min(),
        )
        return at.iterate(self._y)

    def advance(self) -> Move:
        (direction, repair), step, _, gap = self._plan
        start, self._x = self._x, self._x + step * direction.x
        self._price *= max(0.0, 1.0 - step * repair)
        if not self._is_jammed(gap):
            return Move(direction.x, step)
        # Lift the variables that are too near their bounds; the artificial variable takes up the difference.
        bounded = self._x[self._form.free :]
        np.maximum(bounded, LIFT * min(self._worst_gap, T("WC",10) * self._best_gap) / len(self._x), out=bounded)
        self._best_gap, self._idle, self._patience = np.inf, 0, T("PG",1.5) * self._patience
        self._next_price_factor = _PRICE_AFTER_JAM if self._infeas < T("INF",1e-5) else _FIRST_PRICE
        return Move(self._x - start, 1.0, note="lifted off the boundary")

    def _priced_affine(self, at: Directions) -> Course:
        """d_AFF for the LP with the artificial variable."""
        affine, self._repair = at.affine(self._y), at.feasibility()
        self._stiffness = 1.0 + dot(self._repair.scaled, self._repair.scaled)
        if self._next_price_factor:
            self._price = self._next_price_factor * (float(abs(affine.scaled).sum()) or 1.0)
            self._next_price_factor = None
        worth = dot(at.residual, affine.y)
        least = _LEAST_RATE * (largest(affine.scaled) or 1.0) / max(1.0, largest(self._repair.scaled))
        self._price = max(self._price, worth + least * self._stiffness)
        return self._with_repair(affine, max(least, (self._price - worth) / self._stiffness))

    def _costless(self, at: Directions, direction: Direction) -> Course:
        """A direction for the LP with the artificial variable, from a gradient that ignores that variable."""
        return self._with_repair(direction, -dot(at.residual, direction.y) / self._stiffness)

    def _with_repair(self, direction: Direction, rate: float) -> Course:
        return Course(direction.plus(rate, self._repair), rate)

    def _is_jammed(self, gap: float) -> bool:
        if gap < JR * self._best_gap or gap > JG * (1 + abs(dot(self._form.c, self._x))):
            self._best_gap, self._idle, self._worst_gap = gap, -1, gap
        self._worst_gap = max(self._worst_gap, gap)
        self._idle += 1
        return self._idle >= self._patience
