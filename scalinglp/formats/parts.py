"""What both readers collect from the words of a file, and the LP that they make of it."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ..kernels.arrays import Indices, Mask, Vector, marks
from ..problem import LinearProgram
from .conventions import INFINITE_LIMIT
from .errors import FileError, LineWarning


class Parsed(NamedTuple):
    lp: LinearProgram
    is_integer: Mask
    line_warnings: list[LineWarning]


class Growing:
    """An array that grows at its end, without the second copy that joining pieces would need."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._dtype = np.dtype(dtype)
        self._bytes = bytearray()

    def __len__(self) -> int:
        return len(self._bytes) // self._dtype.itemsize

    def extend(self, values: ArrayLike) -> None:
        self._bytes += np.ascontiguousarray(values, self._dtype).data

    def view(self) -> NDArray[Any]:
        """The array cannot grow while a view of it lives."""
        return np.frombuffer(self._bytes, self._dtype)

    def take(self) -> NDArray[Any]:
        """Hand over the values, and keep none."""
        values = self.view()
        self._bytes = bytearray()
        return values


def repeats(keys: Indices) -> Mask:
    """Which keys have come before."""
    ordered = np.sort(keys)
    if (ordered[1:] != ordered[:-1]).all():  # the usual case, and far quicker than `unique`
        return np.zeros(len(keys), bool)
    _, first_places = np.unique(keys, return_index=True)
    return ~marks(first_places, len(keys))


def as_limits(values: Vector) -> Vector:
    """Make the huge ones infinite, in place."""
    values[values >= INFINITE_LIMIT] = np.inf
    values[values <= -INFINITE_LIMIT] = -np.inf
    return values


def assemble(
    c: Vector,
    A: sp.csc_array,
    limits: tuple[Vector, Vector, Vector, Vector],
    offset: float,
    sense: str,
    row_names: tuple[str, ...],
    column_names: tuple[str, ...],
) -> LinearProgram:
    """The LP that owns these arrays. The constructor would copy them, which would be the peak of memory."""
    if not len(c):
        raise FileError("the model has no columns")
    A.sum_duplicates()
    A.eliminate_zeros()
    if not (np.isfinite(A.data).all() and np.isfinite(c).all() and math.isfinite(offset)):
        raise FileError("repeated terms add up to a number that is too large for a double")
    lp = LinearProgram([], offset=offset + 0.0, sense=sense)  # not -0.0
    lp.c = c
    lp.A = A
    lp.row_lower, lp.row_upper, lp.lower, lp.upper = map(as_limits, limits)
    lp.row_names = row_names
    lp.column_names = column_names
    return lp


def index_pointer(starts: NDArray[Any], entries: int) -> NDArray[Any]:
    """As scipy wants it. A wider type than needed would make it widen the indices too."""
    return np.append(starts, entries).astype(np.int32 if entries < 2**31 else np.int64)
