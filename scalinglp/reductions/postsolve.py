"""Undoing the records of a tape, from the last to the first."""

from __future__ import annotations

import cython

from ..kernels.native import Bool, Floats, Int, Ints, int_tail, tail
from .activities import undo_forcing_row
from .dominance import undo_absorbed_row
from .free_columns import undo_change_of_variable
from .huge_costs import undo_implied_bound
from .loose_limits import undo_dropped_limit
from .parallel import undo_merged_column
from .row_rules import undo_duplicate_row, undo_singleton_row
from .substitution import undo_pivot
from .symmetry import undo_folded_column, undo_folded_row
from .tape import (
    ABSORBED_ROW,
    CHANGE_OF_VARIABLE,
    DROPPED_LIMIT,
    DUPLICATE_ROW,
    FIXED_COLUMN,
    FOLDED_COLUMN,
    FOLDED_ROW,
    FORCING_ROW,
    IMPLIED_BOUND,
    MERGED_COLUMN,
    PIVOT,
    SINGLETON_ROW,
    Point,
    Tape,
)
from .workspace import undo_fixed_column


@cython.cfunc
@cython.nogil
def undo_all(tape: Tape, point: Point) -> None:
    """A record of no known kind aborts the tape's clock with an error."""
    end = tape.used - 1
    while end >= 0:
        length = tape.index[end]
        kind = cython.cast(Int, tape.value[end])
        first = end - length
        if not _undo(point, kind, int_tail(tape.index, first), tail(tape.value, first), length):
            _refuse(tape, kind)
            return
        end = first - 1


@cython.cfunc
@cython.nogil
def _undo(point: Point, kind: Int, index: Ints, value: Floats, length: Int) -> Bool:
    """Whether the kind is known."""
    if kind == FIXED_COLUMN:
        undo_fixed_column(point, index, value, length)
    elif kind == SINGLETON_ROW:
        undo_singleton_row(point, index, value)
    elif kind == DUPLICATE_ROW:
        undo_duplicate_row(point, index, value)
    elif kind == FORCING_ROW:
        undo_forcing_row(point, index, value, length)
    elif kind == ABSORBED_ROW:
        undo_absorbed_row(point, index, value, length)
    elif kind == MERGED_COLUMN:
        undo_merged_column(point, index, value)
    elif kind == PIVOT:
        undo_pivot(point, index, value, length)
    elif kind == DROPPED_LIMIT:
        undo_dropped_limit(point, index, value)
    elif kind == IMPLIED_BOUND:
        undo_implied_bound(point, index, value)
    elif kind == CHANGE_OF_VARIABLE:
        undo_change_of_variable(point, index, value, length)
    elif kind == FOLDED_ROW:
        undo_folded_row(point, index, value)
    elif kind == FOLDED_COLUMN:
        undo_folded_column(point, index, value)
    else:
        return False
    return True


@cython.cfunc
@cython.nogil
def _refuse(tape: Tape, kind: Int) -> None:
    with cython.gil:
        tape.clock.abort(RuntimeError(f"a reduction left a record of kind {kind}, which has no undo"))
