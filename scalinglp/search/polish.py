"""Making an improving ray exact to rounding, where an ill-conditioned solve has left it only close."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ..arrays import Entries, Vector
from ..linalg.planning import factored_projection
from ..model import Model
from .runs import Context

# A row whose change is within this share of its terms is meant not to change.
_TIGHT = 1e-9
_PASSES, _REFINEMENTS, _ACCURACY = 3, 25, 1e-10


def polished_ray(model: Model, d: Vector, context: Context) -> Vector:
    """The least relative change of d's entries that stops it from leaving any row."""
    change, size = model.A.row_sums(d)
    leaves = (change > -_TIGHT * size) & (model.row_upper < np.inf)
    leaves |= (change < _TIGHT * size) & (model.row_lower > -np.inf)
    leaves &= size > 0
    row, col, val, (_, n) = model.A.select(leaves[model.A.row])
    relative = Entries((leaves.cumsum() - 1)[row], col, val * d[col] / size[row], (int(leaves.sum()), n))
    clock, memory_limit, factors = context.monitor.clock, context.options.memory_limit, np.ones(n)
    with suppress(ArithmeticError, MemoryError):
        projection = factored_projection(relative, 0, clock, memory_limit, _REFINEMENTS)
        projection.factor_for(np.ones(n))
        for _ in range(_PASSES):
            factors -= projection.solved(np.zeros(n), relative.times(factors), _ACCURACY)[0]
    return d * factors
