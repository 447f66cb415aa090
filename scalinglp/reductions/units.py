"""A unit for each row and column, in which the reductions compare sizes.

It comes from the geometric scales, so the units that the user wrote the LP in do not sway any such
comparison. The data themselves stay as they are, and there is nothing to undo.
"""

from __future__ import annotations

import cython

from ..forms.scaling import Scales
from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, to_vector
from .workspace import Workspace, gather


@cython.cfunc
def set_units(lp: Workspace, scales: Scales) -> None:
    """For the scales of `lp.matrix()`."""
    scratch = Owner()
    rows = lp.rows.list_live(scratch)
    columns = lp.columns.list_live(scratch)
    for k in range(lp.rows.live):
        lp.rows.unit[rows[k]] = 1.0 / scales.rows[k]
    for k in range(lp.columns.live):
        lp.columns.unit[columns[k]] = scales.columns[k]


@cython.cfunc
def column_units(lp: Workspace) -> Vector:
    """Those of the columns that are left."""
    scratch = Owner()
    units = scratch.floats(lp.columns.live)
    gather(units, lp.columns.unit, lp.columns)
    return to_vector(units, lp.columns.live)
