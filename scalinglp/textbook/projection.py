"""The engine's scaled projection, for a matrix of the preparation's own."""

from __future__ import annotations

import scipy.sparse as sp

from ..kernels.arrays import Entries
from ..kernels.clock import Clock
from ..linalg.planning import factored_projection
from ..linalg.projection import Projection

ACCURACY, _REFINEMENTS = 1e-13, 400


def projection_for(A: sp.csc_array, free: int, clock: Clock, memory_limit: float | None) -> Projection:
    """The first `free` columns are of free variables. Its calls raise ArithmeticError once time is up."""
    return factored_projection(Entries.of(A), free, clock, memory_limit, _REFINEMENTS)
