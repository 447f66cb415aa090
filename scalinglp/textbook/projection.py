"""The engine's scaled projection, for a matrix of the preparation's own."""

from __future__ import annotations

import scipy.sparse as sp

from ..arrays import Entries
from ..kernels.clock import Clock
from ..kernels.sparse import matrix_of
from ..linalg.normal import Meter
from ..linalg.planning import Planner
from ..linalg.products import Operator
from ..linalg.projection import Projection

ACCURACY, _REFINEMENTS = 1e-13, 400


def projection_for(A: sp.csc_array, free: int, clock: Clock, memory_limit: float | None) -> Projection:
    """The first `free` columns are of free variables. Its calls raise ArithmeticError once time is up."""
    operator = Operator(matrix_of(Entries.of(A)))
    system = Planner(memory_limit, False, clock).plan(operator, free).system
    return Projection(operator, 0, system, Meter(clock, _REFINEMENTS))
