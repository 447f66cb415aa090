"""Dropping entries that are rounding errors, as sin(pi) is.

That they do not matter is a guess: the answer is checked against them. There is nothing to undo.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import Int
from .workspace import ROUNDING, Workspace


def drop_negligible_entries(lp: Workspace) -> bool:
    """Those that are negligible beside the largest scaled entry of their row, and of their column."""
    scratch = Owner()
    column_sizes = scratch.floats(lp.columns.size)
    dropped: Int = 0
    with cython.nogil:
        for entry in range(lp.entries):
            j = lp.columns.of[entry]
            column_sizes[j] = max(column_sizes[j], lp.scaled_size(entry))
        # Each row's largest is about 1, so a column's is no greater.
        for entry in range(lp.entries):
            if lp.value[entry] and lp.scaled_size(entry) <= ROUNDING * column_sizes[lp.columns.of[entry]]:
                lp.set_entry(entry, 0.0)
                dropped += 1
    return dropped > 0
