"""How a search ended, for the LP as a minimisation."""

from __future__ import annotations

from typing import NamedTuple

from ..checks.certificates import Checker
from ..checks.optimality import Errors
from ..kernels.arrays import Vector
from ..result import Status


class MeasuredPoint(NamedTuple):
    """A primal and dual pair of the user's LP, with its errors."""

    x: Vector
    y: Vector
    errors: Errors


class Outcome(NamedTuple):
    status: Status
    x: Vector | None = None
    y: Vector | None = None
    errors: Errors | None = None
    ray: Vector | None = None
    #: The first replaces the status's usual message, and the second follows it.
    message: str = ""
    remark: str = ""

    @property
    def is_final(self) -> bool:
        """Whether something was proved or a limit was reached, so that no more is to be tried."""
        return self.status != Status.STALLED


def measured(checker: Checker, x: Vector, y: Vector) -> MeasuredPoint:
    x, y = checker.within_bounds(x), checker.with_valid_signs(y)
    return MeasuredPoint(x, y, checker.errors(x, y))
