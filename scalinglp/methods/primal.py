"""What affine and projective scaling share with no given start: an artificial variable, and a recovery.

The artificial variable's column is the residual r = b - Ax, and its value is 1 at every iterate, so
rounding errors join the residual and leave with it. It never enters the factorisation: it only adds a
multiple of the feasibility direction to each of the paper's directions.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..arrays import Vector, dot, largest, smallest
from ..linalg.projection import Projection
from ..options import Options
from ..reductions.standard_form import Form
from .directions import Direction, Directions
from .iterate import Iterate, Move
from .null_part import NullPartRemover
from .start import primal_start

# The artificial variable's first cost, as a multiple of the gap.
_FIRST_PRICE = 1e3
# Too high a cost crushes the variables that must be zero, and too low a one leaves a residual. So after
# jams at almost feasible points, it takes turns with this one.
_LOW_PRICE = 10.0
# Its cost rises when it would fall at less than this share of the fastest variable's rate.
_LEAST_RATE = 0.1
# Repair slows down when the relative residual is below this share of the relative gap.
_USUAL_LEAD = 1e-3
# A residual this small, relative to the smallest variable, needs no repair.
_NEGLIGIBLE = 1e-6
# A jam is this many iterations without a smaller gap, once the relative gap is below _JAM_GAP.
_JAM_ITERATIONS, _JAM_GAP = 4, 1e-2
# After this many, a fresh start does better.
_MAX_JAMS = 4
# A region with this many facets for each dimension is nearly round, and long steps end up creeping along it.
_MANY_FACETS = 8
_WARY_STEP_FRACTION = 0.45


def slowness(options: Options) -> float:
    """How many times more iterations than usual the user's short steps will take."""
    return max(1.0, 0.5 / (options.step_fraction or 1.0))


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
        self._form, self._projection, self._options = form, projection, options
        self._x, self._y = (
            primal_start(form, projection, caution) if x0 is None else (x0, np.zeros(len(form.b)))
        )
        #: The cost of the residual that is left: the usual M, times the share not yet removed.
        self._price = 0.0
        self._repair: Direction | None = None
        self._next_price: float | None = _FIRST_PRICE * 10**caution if x0 is None else None
        bounds, dimension = len(form.c) - form.free, len(form.c) - len(form.b)
        self._is_wary = caution > 0 or bounds > _MANY_FACETS * dimension
        self._jams = 0
        self._null_part = NullPartRemover(form, projection)
        self._row_weights = 1.0 / (1.0 + abs(form.b))
        self._best_gap, self._idle, self._patience = np.inf, 0, _JAM_ITERATIONS * slowness(options)

    @abstractmethod
    def _choose(self, at: Directions, affine: Course) -> Plan:
        """The method's own direction, step and dual estimate."""

    def current(self) -> Iterate:
        self._y = self._null_part.shortened(self._y)
        at = Directions(self._form, self._projection, self._x)
        self._residual = at.residual
        self._plan = self._choose(at, self._priced_affine(at))
        self._y = self._plan.y
        return at.iterate(self._y)

    def advance(self) -> Move:
        (direction, repair), step, _, gap = self._plan
        start, self._x = self._x, self._x + step * direction.x
        self._price *= max(0.0, 1.0 - step * repair)
        if not self._is_jammed(gap):
            return Move(direction.x, step)
        self._lift(min(gap, 10 * self._best_gap))
        return Move(self._x - start, 1.0, note="lifted off the boundary")

    def _priced_affine(self, at: Directions) -> Course:
        """d_AFF for the LP with the artificial variable."""
        affine = at.affine(self._y)
        if affine.scaled.any() and largest(at.residual) <= _NEGLIGIBLE * smallest(at.x[self._form.free :]):
            self._repair, self._price, self._next_price = None, 0.0, None
            return Course(affine, 0.0)
        self._repair = at.feasibility()
        self._stiffness = 1.0 + dot(self._repair.scaled, self._repair.scaled)
        # Where d_AFF is only rounding error, the residual sets the scale instead.
        floor = 1e-3 * largest(at.residual)
        gap = max(float(abs(affine.scaled).sum()), floor) or 1.0
        if self._next_price:
            self._price, self._next_price = self._next_price * gap, None
        # At this rate, repair and descent are equally near to being blocked.
        even = (max(largest(affine.scaled), floor) or 1.0) / max(1.0, largest(self._repair.scaled))
        worth = dot(at.residual, affine.y)
        self._price = max(self._price, worth + _LEAST_RATE * even * self._stiffness)
        # A residual far ahead of the gap crushes the variables that must be zero, and inflates y to match.
        lead = self._relative_residual() * (1 + abs(dot(self._form.c, at.x)) / gap) / _USUAL_LEAD
        rate = max(_LEAST_RATE * even, min((self._price - worth) / self._stiffness, even * lead))
        return Course(affine.plus(rate, self._repair), rate)

    def _relative_residual(self) -> float:
        return largest(self._residual * self._row_weights)

    def _step_fraction(self, usual: float, scaled_costs: Vector) -> float:
        """The share of the way to the boundary. Negative reduced costs show a point far off centre."""
        if self._options.step_fraction:
            return self._options.step_fraction
        if self._is_wary and -np.minimum(scaled_costs, 0.0).sum() > 0.01 * abs(scaled_costs).sum():
            return _WARY_STEP_FRACTION
        return usual

    def _costless(self, direction: Direction) -> Course:
        """A direction for the LP with the artificial variable, from a gradient that ignores that variable."""
        if self._repair is None:
            return Course(direction, 0.0)
        rate = -dot(self._residual, direction.y) / self._stiffness
        return Course(direction.plus(rate, self._repair), rate)

    def _is_jammed(self, gap: float) -> bool:
        size = 1 + abs(dot(self._form.c, self._x))
        # A gap that vanishes with no proof is also a jam: x has settled on a face that is not optimal.
        if 1e-5 * self._options.tol * size < gap < 0.9 * self._best_gap or gap > _JAM_GAP * size:
            self._best_gap, self._idle = gap, -1
        self._idle += 1
        return self._idle >= self._patience

    def _lift(self, gap: float) -> None:
        """Raise the variables that are too near their bounds. The artificial variable takes up the change."""
        self._jams += 1
        if self._jams > _MAX_JAMS:
            raise ArithmeticError
        bounded = self._x[self._form.free :]
        residual = self._relative_residual()
        np.maximum(bounded, max(10 * gap / len(self._x), residual), out=bounded)
        self._next_price = _LOW_PRICE if residual < 1e-5 and self._jams % 2 else _FIRST_PRICE
        self._best_gap, self._idle, self._patience = np.inf, 0, 1.5 * self._patience
