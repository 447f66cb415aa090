"""Who owns the arrays of compiled code, and the checked copies that carry data to and from NumPy."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np

from .arrays import Vector
from .native import Bool, Flags, Floats, Int, Ints, Longs, calloc, data_of, free, memcpy, realloc

#: Indices are 32-bit. The margin leaves room for slacks, and for presolve's fill.
LARGEST_SIZE = 2**28

IS_COMPILED = cython.compiled
_FLOAT64 = np.dtype(np.float64)
_INT32 = np.dtype(np.int32)
_INT64 = np.dtype(np.int64)
# An array that grows may reach this many times the largest size, which 32 bits still index.
_ROOM_TO_GROW = 4
# An owner's list of arrays grows by this many at a time.
_LIST_GROWTH = 32


@cython.cclass
class Owner:
    """Hands out arrays of zeros that last as long as it does. Raises MemoryError if there is no room."""

    _allocations: cython.pp_void
    _allocated: Int

    def __dealloc__(self) -> None:
        for k in range(self._allocated):
            free(self._allocations[k])
        free(self._allocations)

    @cython.cfunc
    def floats(self, size: Int) -> Floats:
        if cython.compiled:
            return cython.cast(Floats, self._block(size, 8))
        return np.zeros(size)

    @cython.cfunc
    def ints(self, size: Int) -> Ints:
        if cython.compiled:
            return cython.cast(Ints, self._block(size, 4))
        return np.zeros(size, np.int64)  # NumPy would keep arithmetic on int32 to 32 bits

    @cython.cfunc
    def longs(self, size: Int) -> Longs:
        if cython.compiled:
            return cython.cast(Longs, self._block(size, 8))
        return np.zeros(size, np.int64)

    @cython.cfunc
    def flags(self, size: Int) -> Flags:
        if cython.compiled:
            return self._block(size, 1)
        return np.zeros(size, np.int64)

    @cython.cfunc
    def more_floats(self, values: Floats, used: Int, size: Int) -> Floats:
        """A longer copy. The old array stays, so that pointers into it can still be read."""
        require_size(size // _ROOM_TO_GROW)
        longer = self.floats(size)
        for k in range(used):
            longer[k] = values[k]
        return longer

    @cython.cfunc
    def more_ints(self, values: Ints, used: Int, size: Int) -> Ints:
        require_size(size // _ROOM_TO_GROW)
        longer = self.ints(size)
        for k in range(used):
            longer[k] = values[k]
        return longer

    @cython.cfunc
    def floats_from(self, values: Any, size: Int) -> Floats:
        copy = self.floats(size)
        read_floats(values, copy, size)
        return copy

    @cython.cfunc
    def ints_from(self, values: Any, size: Int, bound: Int) -> Ints:
        """Each must be from 0 to below `bound`."""
        require_size(bound)
        is_narrow: Bool = getattr(values, "dtype", None) is _INT32
        source = _checked(values, _INT32 if is_narrow else _INT64, size)
        copy = self.ints(size)
        if cython.compiled:
            data = data_of(source)
            are_valid = True
            for k in range(size):
                index = cython.cast(Ints, data)[k] if is_narrow else cython.cast(Longs, data)[k]
                are_valid &= 0 <= index < bound
                copy[k] = index
        else:
            copy[:] = source
            are_valid = bool(((source >= 0) & (source < bound)).all())
        if not are_valid:
            raise ValueError(f"an index is negative, or not below {bound}")
        return copy

    @cython.cfunc
    def _block(self, size: Int, item_bytes: Int) -> Flags:
        if self._allocated % _LIST_GROWTH == 0:
            list_bytes = 8 * (self._allocated + _LIST_GROWTH)
            blocks = cython.cast(cython.pp_void, realloc(self._allocations, list_bytes))
            if not blocks:
                raise MemoryError
            self._allocations = blocks
        block = calloc(size if size else 1, item_bytes)
        if not block:
            raise MemoryError(f"an array of {size * item_bytes:,} bytes could not be allocated")
        self._allocations[self._allocated] = block
        self._allocated += 1
        return cython.cast(Flags, block)


@cython.ccall
def require_size(size: Int) -> None:
    if size > LARGEST_SIZE:
        raise ValueError(f"the solver takes up to {LARGEST_SIZE:,} rows, columns and nonzeros, not {size:,}")


@cython.cfunc
def read_floats(values: Any, target: Floats, size: Int) -> None:
    source = _checked(values, _FLOAT64, size)
    if cython.compiled:
        memcpy(target, data_of(source), 8 * size)
    else:
        target[:size] = source


@cython.cfunc
def to_vector(values: Floats, size: Int) -> Vector:
    vector = np.empty(size)
    if cython.compiled:
        memcpy(data_of(vector), values, 8 * size)
    else:
        vector[:] = values[:size]
    return vector


@cython.cfunc
def to_indices(values: Ints, size: Int) -> Any:
    indices = np.empty(size, np.int64)
    if cython.compiled:
        view = cython.cast(Longs, data_of(indices))
        for k in range(size):
            view[k] = values[k]
    else:
        indices[:] = values[:size]
    return indices


@cython.cfunc
def _checked(values: Any, kind: Any, size: Int) -> Any:
    array = np.ascontiguousarray(values, kind)
    if array.ndim != 1 or len(array) != size:
        raise ValueError(f"expected a vector of {size} entries, but got one of shape {array.shape}")
    return array
