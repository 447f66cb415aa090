"""What the readers and the writers agree on."""

from __future__ import annotations

import copy
import re

import numpy as np
import scipy.sparse as sp

from ..kernels.arrays import Indices, Vector
from ..problem import LinearProgram

#: Files spell "no limit" as a number at least this large.
INFINITE_LIMIT = 1e20
#: The comment that opens our own files.
SIGNATURE = "Written by scalinglp."
#: Few programs read a two-sided row in LP format. So we write two rows, and end the second's name in this.
UPPER_HALF = "~upper"
#: LP format has no place for the LP's name, and programs disagree on a constant. So comments tell of both.
NAME_NOTE = "\\Problem name: "
CONSTANT_NOTE = "\\ The objective's constant is the cost of this variable, which is fixed at 1: "

_OPENING_COMMENTS = re.compile(rb"(?: *+(?:\\.*+)?\n)*+")


def noted(text: bytearray, note: str) -> str:
    """What follows a note in the comments that open a file in LP format. It may be empty."""
    comments = _OPENING_COMMENTS.match(text)
    found = re.compile(re.escape(note.encode()) + b"(.*)").search(text, 0, comments.end() if comments else 0)
    return found[1].decode(errors="replace").strip() if found else ""


def with_constant_folded(lp: LinearProgram, column: str) -> LinearProgram:
    """Make this column's cost the objective's constant, unless an edit has made it more than that."""
    names = lp.column_names or ()
    if column not in names or len(names) == 1:
        return lp
    j = names.index(column)
    if lp.A.indptr[j] < lp.A.indptr[j + 1] or not lp.lower[j] == lp.upper[j] == 1:
        return lp
    result = copy.copy(lp)
    result.offset = lp.offset + lp.c.item(j)
    result.c = np.delete(lp.c, j)
    result.lower = np.delete(lp.lower, j)
    result.upper = np.delete(lp.upper, j)
    arrays = lp.A.data, lp.A.indices, np.delete(lp.A.indptr, j)
    result.A = sp.csc_array(arrays, shape=(lp.shape[0], len(names) - 1))
    result.column_names = names[:j] + names[j + 1 :]
    return result


def with_rows(lp: LinearProgram, rows: Indices, lower: Vector, upper: Vector) -> LinearProgram:
    """The LP with these of its rows, and new limits for them."""
    result = copy.copy(lp)
    result.A = lp.A[rows]
    result.row_lower = lower
    result.row_upper = upper
    result.A.sort_indices()
    result.row_names = lp.row_names and tuple(lp.row_names[i] for i in rows.tolist())
    return result


def with_halves_joined(lp: LinearProgram) -> LinearProgram:
    """Make one row of each pair that our writers split, unless an edit has made the halves differ."""
    names = lp.row_names or ()
    pairs = [i for i in range(1, len(names)) if names[i].rstrip("_") == names[i - 1] + UPPER_HALF]
    if not pairs:
        return lp
    second = np.array(pairs)
    differences = np.diff((lp.A[second] != lp.A[second - 1]).tocsr().indptr)
    one_sided = (lp.row_upper[second - 1] == np.inf) & (lp.row_lower[second] == -np.inf)
    is_apart_from_last_pair = np.diff(second, prepend=-1) > 1
    second = second[(differences == 0) & one_sided & is_apart_from_last_pair]
    upper = lp.row_upper.copy()
    upper[second - 1] = upper[second]
    kept = np.delete(np.arange(len(names)), second)
    return with_rows(lp, kept, lp.row_lower[kept], upper[kept])
