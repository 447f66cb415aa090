"""The types and primitives of compiled code, as they are when it runs interpreted. native.pxd has their C.

An array is a bare pointer in C, and a NumPy array here. So compiled code only ever indexes one, from 0 up,
and passes its length beside it. `/` must have a float on one side, since C would round two integers.
"""

from __future__ import annotations

from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

Int = int
Bool = bool
#: Arrays of float64, int32, int64 and bytes. Their entries are plain numbers to a type checker.
Floats = NDArray[Any]
Ints = NDArray[Any]
Longs = NDArray[Any]
Flags = NDArray[Any]

# NumPy's scalars follow IEEE 754, as C does, where Python's would raise.
INF: float = np.float64(np.inf)
ZERO: float = np.float64(0.0)
sqrt: Any = np.sqrt
exp2: Any = np.exp2
rint: Any = np.rint
isfinite: Any = np.isfinite

#: Seconds from an arbitrary moment.
now = perf_counter

#: Whether the module that reads it is running its copy for AVX2.
uses_avx2 = False

# Only branches under `if cython.compiled` use these.
calloc: Any = None
realloc: Any = None
free: Any = None
memcpy: Any = None
data_of: Any = None
load_blas: Any = None
dgemm: Any = None


def rough_log2(size: float) -> float:
    """Exact at powers of two, and linear between them. In C it only reads the number's bits."""
    mantissa, exponent = np.frexp(size)
    return exponent + 2 * mantissa - 2


def nearest_power_of_two(size: float) -> float:
    return np.exp2(np.rint(np.log2(size)))


def tail(values: Floats, start: Int) -> Floats:
    return values[start:]


int_tail = tail


def bit(place: Int) -> Any:
    """An entry of `Longs` with that one bit set."""
    return np.int64(1) << np.int64(place)


def lowest_bit(word: Int) -> Int:
    return highest_bit(int(word) & -int(word))


def highest_bit(word: Int) -> Int:
    return (int(word) % 2**64).bit_length() - 1


def check_signals() -> None:
    """Raise KeyboardInterrupt after Ctrl-C, as the interpreter does by itself."""
