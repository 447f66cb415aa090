"""Making an improving ray exact to rounding, where an ill-conditioned solve has left it only close."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ..checks.certificates import Checker
from ..forms.general import GeneralForm
from ..kernels.arrays import Entries, Vector, dot
from ..linalg.planning import factored_projection
from .runs import Context

# A row whose change is within this share of its terms is meant not to change.
_TIGHT = 1e-9
_PASSES, _REFINEMENTS, _ACCURACY = 3, 25, 1e-10
# Each round costs a factorisation. They end once -c'd is below this share of what it was.
_MOST_ROUNDS, _LEAST_GAIN_SHARE = 20, 0.1


def polished_ray(d: Vector, checker: Checker, context: Context) -> Vector | None:
    """A checked ray near d. A projection can bring other limits into the way, so it is repeated."""
    if (ray := checker.improving_ray(d)) is not None:
        return ray
    model = checker.model
    least_gain = max(0.0, -_LEAST_GAIN_SHARE * dot(model.c, d))
    with suppress(ArithmeticError, MemoryError):
        for _ in range(_MOST_ROUNDS):
            d = np.where(np.isinf(np.where(d > 0, model.upper, model.lower)), d, 0.0)
            if not -dot(model.c, d) > least_gain:
                break
            d = _projected(model, d, context)
            if (ray := checker.improving_ray(d)) is not None:
                return ray
    return None


def _projected(model: GeneralForm, d: Vector, context: Context) -> Vector:
    """The least relative change of d's entries that stops it from leaving the rows that it leaves now."""
    change, size = model.A.row_sums(d)
    leaves = (change > -_TIGHT * size) & (model.row_upper < np.inf)
    leaves |= (change < _TIGHT * size) & (model.row_lower > -np.inf)
    leaves &= size > 0
    row, col, val, (_, n) = model.A.select(leaves[model.A.row])
    relative = Entries((leaves.cumsum() - 1)[row], col, val * d[col] / size[row], (int(leaves.sum()), n))
    clock, memory_limit, factors = context.monitor.clock, context.options.memory_limit, np.ones(n)
    projection = factored_projection(relative, 0, clock, memory_limit, _REFINEMENTS)
    projection.factor_for(np.ones(n))
    for _ in range(_PASSES):
        factors -= projection.solved(np.zeros(n), relative.times(factors), _ACCURACY)[0]
    return d * factors
