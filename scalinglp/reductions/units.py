"""A unit for each row and column, in which the reductions compare sizes; and the entries that it shows
to be negligible.

The units come from the geometric scales, so those that the user wrote the LP in do not sway any such
comparison. The data themselves stay as they are.
"""

from __future__ import annotations

import cython

from ..forms.scaling import Scales
from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, to_vector
from ..kernels.native import Bool, Int
from .workspace import ERROR_OF_MANY_STEPS, Workspace, gather


@cython.cfunc
@cython.nogil
def has_only_unit_entries(lp: Workspace) -> Bool:
    """Whether each is 1 or -1, as in a network. The units are then 1, as they start."""
    for entry in range(lp.entry_count):  # noqa: SIM110
        if lp.value[entry] and abs(lp.value[entry]) != 1:
            return False
    return True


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


def drop_negligible_entries(lp: Workspace) -> bool:
    """Those that are rounding errors beside the largest of their row and of their column, as sin(pi) is.

    That they do not matter is a guess: the answer is checked against them. There is nothing to undo.
    """
    scratch = Owner()
    column_sizes = scratch.floats(lp.columns.size)
    dropped: Int = 0
    with cython.nogil:
        for entry in range(lp.entry_count):
            j = lp.columns.of[entry]
            column_sizes[j] = max(column_sizes[j], lp.scaled_size(entry))
        # Each row's largest is about 1, so a column's is no greater.
        for entry in range(lp.entry_count):
            if (
                lp.value[entry]
                and lp.scaled_size(entry) <= ERROR_OF_MANY_STEPS * column_sizes[lp.columns.of[entry]]
            ):
                lp.set_entry(entry, 0.0)
                dropped += 1
    return dropped > 0
