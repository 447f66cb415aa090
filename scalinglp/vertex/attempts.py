"""The forms of an LP in which a vertex is sought, in the order in which they are tried."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ..checks.certificates import Checker
from ..forms.compiled import program_of
from ..forms.general import GeneralForm
from ..kernels.arrays import Vector, dot, norm_inf
from ..kernels.clock import Clock
from .point_units import PointUnits, units_at, without_far_limits, without_infinite_limits
from .pushes import Pushes
from .scaled import ScaledLP


class Attempt(NamedTuple):
    """Its vertex must still meet the user's own limits."""

    model: GeneralForm
    #: The units to work in. By default the matrix alone sets them.
    units: PointUnits | None = None
    #: Whether columns that are nearly dependent may be in the first basis.
    keeps_weak_columns: bool = False
    #: For the result's message.
    remark: str = ""

    def pushes_from(self, x: Vector, y: Vector, tol: float, checker: Checker, clock: Clock) -> Pushes:
        """For the user's pair. `checker` holds the user's LP."""
        if self.units is None:
            scaled = ScaledLP(checker.lp if self.model is checker.model else program_of(self.model))
            limit_floor = checker.limit_floor
            cost_floor = min(1.0, norm_inf(self.model.c))
        else:
            scaled = ScaledLP(program_of(self.units.convert(self.model)), keeps_units=True)
            # In these units a row's terms are about 1, and so a price is a part of the objective.
            limit_floor = 1.0
            cost_floor = dot(abs(self.model.c), abs(x))
            x = x / self.units.columns
            y = y * self.units.rows
        cost_floor = cost_floor or 1.0  # with no costs, any size will do
        return Pushes(scaled, x, y, tol, limit_floor, cost_floor, clock, self.keeps_weak_columns)

    def users_pair(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """For a pair that the pushes give."""
        if self.units is None:
            return x, y
        return x * self.units.columns, y / self.units.rows


def attempts_for(checker: Checker, x: Vector, y: Vector) -> Iterator[Attempt]:
    """For the checker's LP, and an optimal pair of it. Nearly every LP needs only the first."""
    model = without_infinite_limits(checker.model, x)
    yield Attempt(model)

    # Where the optimal face ends only at far limits, a vertex there has no digits left for the objective.
    matrix_units, *_ = ScaledLP(checker.lp).vectors()
    near = without_far_limits(model, x, matrix_units)
    if near is not model:
        yield Attempt(near)

    # Rows that can be met only within tol have no vertex: a basis puts the whole violation on a few.
    moved, miss = near.nearest_rows(x)
    if miss:
        yield Attempt(moved, remark=f"the vertex is for row limits moved by up to {miss:.2g}")

    # Where values and prices span many decades, no one tolerance suits them all.
    yield Attempt(model, units=units_at(model, x, y))

    # The optimum may need columns that are all but dependent, as a polynomial in calendar years has.
    yield Attempt(model, keeps_weak_columns=True)
