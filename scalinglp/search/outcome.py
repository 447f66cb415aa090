"""How a search ended, for the LP as a minimisation."""

from __future__ import annotations

from typing import NamedTuple

from ..arrays import Vector
from ..certificates import Errors
from ..result import Status


class Point(NamedTuple):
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
    #: Replaces the status's usual message.
    message: str = ""
