"""Fixing the variables whose costs mean "never", as 1e15 beside 10 does, and the undo.

Beside such a cost every other would be a rounding error. That its variable can stay where it is cheapest is a
guess: the answer is checked against the cost, and if that fails the variable is freed again.
"""

from __future__ import annotations

import cython
import numpy as np

from ..kernels.buffers import Owner, to_indices
from ..kernels.native import INF, Bool, Floats, Int, Ints
from .jumps import Sizes
from .row_pairs import bounds_from_row_pairs
from .tape import IMPLIED_BOUND, Point
from .units import column_units
from .workspace import Workspace

# Costs are huge from one that is this many times the next smaller, in the columns' units.
_LEAST_JUMP = 2.0**21
# A column that is only far smaller than its rows' others has a large unit too, and may well be needed. So a
# huge cost must also be this many times all others as it is written.
_LEAST_WRITTEN_JUMP = 100.0


@cython.ccall
def fix_columns_with_huge_costs(lp: Workspace) -> Bool:
    """Say whether there were any."""
    sizes = Sizes()
    for j in range(lp.columns.size):
        if lp.columns.count[j]:
            sizes.add(abs(lp.c[j]) * lp.columns.unit[j])
    for jump in sizes.jumps(_LEAST_JUMP, 0.0, INF):
        if jump.is_below_huge_numbers:
            return _fix_columns(lp, jump.above)
    return False


def _fix_columns(lp: Workspace, least_huge_cost: float) -> bool:
    scratch = Owner()
    rows = to_indices(lp.rows.list_live(scratch), lp.rows.live)
    columns = to_indices(lp.columns.list_live(scratch), lp.columns.live)
    model = lp.program().model()
    is_huge = abs(model.c) * column_units(lp) >= least_huge_cost
    is_huge &= abs(model.c) >= _LEAST_WRITTEN_JUMP * abs(model.c[~is_huge]).max(initial=0.0)
    cheapest = np.where(model.c > 0, model.lower, model.upper)
    for bound in bounds_from_row_pairs(model, is_huge & np.isinf(cheapest), lp.clock):
        # Records (j, the sign of c_j), and the two rows with their weights.
        cheapest[bound.column] = bound.value
        lp.tape.write(columns[bound.column], np.sign(model.c[bound.column]))
        lp.tape.write(rows[bound.rows[0]], bound.weights[0])
        lp.tape.write(rows[bound.rows[1]], bound.weights[1])
        lp.tape.end_record(IMPLIED_BOUND)
    fixed = np.flatnonzero(is_huge & np.isfinite(cheapest))
    for k in fixed:
        lp.fix_column(columns[k], cheapest[k])
    return len(fixed) > 0


@cython.cfunc
@cython.nogil
def undo_implied_bound(point: Point, index: Ints, value: Floats) -> None:
    """The price of the bound goes to the two rows that imply it."""
    j: Int = index[0]
    sign = value[0]
    price = sign * max(sign * point.z[j], 0.0)
    point.z[j] -= price
    point.y[index[1]] += value[1] * price
    point.y[index[2]] += value[2] * price
