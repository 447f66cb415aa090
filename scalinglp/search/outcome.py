"""How a search ended, for the LP as a minimisation."""

from __future__ import annotations

from typing import NamedTuple

from ..checks.certificates import Checker
from ..checks.optimality import Errors
from ..kernels.arrays import Vector
from ..result import Status

# A search that stalls with errors below this is inaccurate, rather than lost.
INACCURATE_ERROR = 1e-5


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


def measured(checker: Checker, x: Vector, y: Vector) -> MeasuredPoint:
    x = checker.within_bounds(x)
    y = checker.with_valid_signs(y)
    return MeasuredPoint(x, y, checker.errors(x, y))


def unproved(status: Status, best: MeasuredPoint) -> Outcome:
    """For a search that has stalled or met a limit."""
    if status == Status.STALLED and best.errors.worst <= INACCURATE_ERROR:
        status = Status.INACCURATE
    return Outcome(status, *best)
