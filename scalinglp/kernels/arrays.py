"""Array types and kernels that every layer shares."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.linalg.blas import ddot, idamax

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# Above this length OpenBLAS wakes its threads, which then spin beside the factorisation's.
_THREADED_LENGTH = 10_000
# With more entries than this for each column, it is faster to work column by column than entry by entry.
_LONG_COLUMNS = 20
# `reduceat` takes as long to set up as `bincount` does for this many entries.
_REDUCEAT_OVERHEAD = 5000
# Its length is a prime, so that it shares no period with a model's blocks.
_NOISE = np.random.default_rng(0).uniform(1.0, 2.0, 32_749)


def dot(a: Vector, b: Vector) -> float:
    if 0 < len(a) <= _THREADED_LENGTH:
        return ddot(a, b)
    return float(np.einsum("i,i", a, b))


def norm_inf(a: Vector) -> float:
    """The infinity norm."""
    return abs(a.item(idamax(a))) if len(a) else 0.0


def smallest(a: Vector) -> float:
    """The minimum, or infinity when there are no entries."""
    return a.item(a.argmin()) if len(a) else np.inf


def median_size(values: Vector, default: float) -> float:
    """The median size of those that are finite and not zero, or the default if there are none."""
    sizes = abs(values[np.isfinite(values) & (values != 0)])
    return float(np.median(sizes)) if len(sizes) else default


def power_of_two(sizes: Vector) -> Vector:
    """The nearest one to each size, and 1 for zero."""
    return np.exp2(np.rint(np.log2(np.where(sizes > 0, sizes, 1.0))))


def where(mask: Mask) -> Indices:
    return mask.nonzero()[0]


def sum_by(group: Indices, values: Vector, size: int) -> Vector:
    return np.bincount(group, values, size).astype(np.float64, copy=False)


def max_by(group: Indices, values: Vector, size: int, floor: float = 0.0) -> Vector:
    result = np.full(size, floor)
    # An unpickled array has a copy of its dtype, which sends `at` down a path many times slower.
    np.maximum.at(result, group, np.asarray(values, float).view(np.float64))
    return result


def marks(indices: Indices, size: int) -> Mask:
    mask = np.zeros(size, bool)
    mask[indices] = True
    return mask


def distinct(indices: Indices) -> Indices:
    """In order. From NumPy 2.3, `unique` hashes them first, which takes many times longer."""
    indices = np.sort(indices)
    return np.delete(indices, where(indices[1:] == indices[:-1]))


def spans(starts: Indices, lengths: Indices) -> Indices:
    """The ranges start, ..., start + length - 1, end to end."""
    ends = lengths.cumsum()
    return np.arange(ends[-1] if len(ends) else 0) + (starts - ends + lengths).repeat(lengths)


def noise(size: int) -> Vector:
    """Fixed numbers in [1, 2) with no pattern, for hashing and tie-breaking."""
    if size <= len(_NOISE):
        return _NOISE[:size]
    laps = -(-size // len(_NOISE))
    return np.multiply.outer(_NOISE[:laps] ** 0.5, _NOISE**0.5).ravel()[:size]


class Entries(NamedTuple):
    """The nonzeros of a matrix, sorted by column and then by row.

    Set-up code works on these, since building a scipy matrix costs more than most steps on a small LP.
    """

    row: Indices
    col: Indices
    val: Vector
    shape: tuple[int, int]

    @classmethod
    def of(cls, A: sp.csc_array) -> Entries:
        col = np.arange(A.shape[1]).repeat(A.indptr[1:] - A.indptr[:-1])
        return cls(A.indices.astype(np.intp), col, A.data, A.shape)

    def col_starts(self) -> Indices:
        """Where each column begins, and where the last one ends."""
        n = self.shape[1]
        if _LONG_COLUMNS * n < len(self.col):
            return self.col.searchsorted(np.arange(n + 1))
        starts = np.zeros(n + 1, np.intp)
        np.bincount(self.col, minlength=n).cumsum(out=starts[1:])
        return starts

    def reduce_columns(self, ufunc: np.ufunc, values: Vector) -> Vector:
        """The minimum, maximum or sum over each column of values that stand for the entries; 0 if empty."""
        starts = self.col_starts()
        filled = starts[1:] > starts[:-1]
        result = np.zeros(self.shape[1])
        result[filled] = ufunc.reduceat(values, starts[:-1][filled])
        return result

    def select(self, chosen: Mask | Indices) -> Entries:
        if chosen.dtype == bool:
            chosen = chosen.nonzero()[0]
        return Entries(self.row[chosen], self.col[chosen], self.val[chosen], self.shape)

    def columns(self, kept: Mask) -> Entries:
        """The submatrix of the kept columns, renumbered."""
        entries = self.select(kept[self.col])
        new_number = kept.cumsum() - 1
        shape = self.shape[0], int(np.count_nonzero(kept))
        return Entries(entries.row, new_number[entries.col], entries.val, shape)

    def times(self, x: Vector) -> Vector:
        return sum_by(self.row, self.val * x[self.col], self.shape[0])

    def row_sums(self, x: Vector) -> tuple[Vector, Vector]:
        """Ax and |A||x|"""
        terms = self.val * x[self.col]
        return sum_by(self.row, terms, self.shape[0]), sum_by(self.row, abs(terms), self.shape[0])

    def sum_columns(self, values: Vector) -> Vector:
        if len(values) > _LONG_COLUMNS * self.shape[1] + _REDUCEAT_OVERHEAD:
            return self.reduce_columns(np.add, values)
        return sum_by(self.col, values, self.shape[1])

    def to_csc(self) -> sp.csc_array:
        index = np.int32 if max(len(self.val), *self.shape) < 2**31 else np.int64
        return sp.csc_array(
            (self.val, self.row.astype(index), self.col_starts().astype(index)), shape=self.shape
        )
