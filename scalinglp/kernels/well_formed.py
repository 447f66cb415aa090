"""Whether an LP's arrays are still as its constructor left them, at a cost that a tiny solve can bear."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from scipy.sparse import csc_array

from .native import Bool, Floats, Int, Ints, Longs, data_of, isfinite

_ARRAY = np.ndarray
_FLOAT64 = np.dtype(np.float64)
_INT32 = np.dtype(np.int32)
_INT64 = np.dtype(np.int64)


@cython.ccall
def has_valid_arrays(lp: Any) -> Bool:
    if type(lp.A) is not csc_array or not is_canonical_csc(lp.A):
        return False
    m: Int = lp.A.shape[0]
    n: Int = len(lp.A.indptr) - 1
    return (
        _is_float_vector(lp.c, n, True)
        and _is_float_vector(lp.row_lower, m, False)
        and _is_float_vector(lp.row_upper, m, False)
        and _is_float_vector(lp.lower, n, False)
        and _is_float_vector(lp.upper, n, False)
    )


@cython.cfunc
def _is_float_vector(vector: Any, size: Int, must_be_finite: Bool) -> Bool:
    """Of that size, and with no NaN."""
    if not _is_plain(vector, _FLOAT64, size):
        return False
    values: Floats = cython.cast(Floats, data_of(vector)) if cython.compiled else vector
    faults: Int = 0
    for k in range(size):
        faults += not isfinite(values[k]) if must_be_finite else values[k] != values[k]
    return faults == 0


@cython.ccall
def is_canonical_csc(matrix: Any) -> Bool:
    """Whether its entries are finite and nonzero, and each column's rows rise and lie within its shape."""
    shape = matrix.shape
    m: Int = shape[0]
    n: Int = shape[1]
    if type(matrix.indices) is not _ARRAY:
        return False
    count: Int = matrix.indices.size
    index_type = _INT32 if matrix.indices.itemsize == 4 else _INT64
    if not (_is_plain(matrix.indptr, index_type, n + 1) and _is_plain(matrix.indices, index_type, count)):
        return False
    if not _is_float_vector(matrix.data, count, True):
        return False
    values: Floats = cython.cast(Floats, data_of(matrix.data)) if cython.compiled else matrix.data
    starts = _IndexArray(matrix.indptr)
    rows = _IndexArray(matrix.indices)
    if starts.at(0) != 0 or starts.at(n) != count:
        return False
    for j in range(n):
        if not starts.at(j) <= starts.at(j + 1) <= count:
            return False
        last_row: Int = -1
        for k in range(starts.at(j), starts.at(j + 1)):
            if not last_row < rows.at(k) < m or values[k] == 0:
                return False
            last_row = rows.at(k)
    return True


@cython.final
@cython.cclass
class _IndexArray:
    """A view of SciPy's indices, which have 32 or 64 bits."""

    _is_narrow: Bool
    _narrow: Ints
    _wide: Longs

    def __init__(self, indices: Any) -> None:
        self._is_narrow = indices.itemsize == 4
        self._narrow = cython.cast(Ints, data_of(indices)) if cython.compiled else indices
        self._wide = cython.cast(Longs, data_of(indices)) if cython.compiled else indices

    @cython.cfunc
    @cython.nogil
    def at(self, k: Int) -> Int:
        return self._narrow[k] if self._is_narrow else self._wide[k]


@cython.cfunc
def _is_plain(array: Any, dtype: Any, size: Int) -> Bool:
    if type(array) is not _ARRAY:
        return False
    has_type = array.dtype is dtype or array.dtype == dtype
    return has_type and array.ndim == 1 and len(array) == size and array.flags.c_contiguous
