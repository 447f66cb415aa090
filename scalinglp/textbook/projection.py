"""The engine's scaled projection, for a matrix of the preparation's own."""

from __future__ import annotations

import scipy.sparse as sp

from ..kernels.arrays import Entries
from ..linalg.planning import factored_projection
from ..linalg.projection import Projection
from .separate import SeparateSolves

_REFINEMENTS = 400


def projection_for(A: sp.csc_array, free: int, solves: SeparateSolves) -> Projection:
    """The first `free` columns are of free variables. Its calls raise ArithmeticError once time is up."""
    return factored_projection(
        Entries.of(A.sorted_indices()), free, solves.clock, solves.memory_limit, _REFINEMENTS
    )
