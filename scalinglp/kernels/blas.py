"""The product of two dense matrices, by SciPy's BLAS. A matrix is stored by columns, `stride` entries apart.

The routine is looked up when this module loads, so that one build serves every version of SciPy.

OpenBLAS maps a buffer for each thread that is inside it, and if there is no room it ends the process or tries
for ever. So where the address space is limited, the engine does not call it.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import blas, cython_blas

from .atomics import address_space_is_limited
from .dense import add_columns
from .native import Floats, Int, dgemm, load_blas, tail
from .vectors import fill

#: Up to this many multiplications, OpenBLAS keeps a product to the calling thread.
ONE_THREAD_PRODUCT = 520_000

if cython.compiled:
    load_blas(cython_blas.__pyx_capi__)

# NumPy and SciPy each have their own OpenBLAS. A product this large maps a first buffer, while there is room.
_SQUARE = np.ones((128, 128))
np.matmul(_SQUARE, _SQUARE.copy())
blas.dgemm(1.0, _SQUARE, _SQUARE)


@cython.cfunc
@cython.nogil
def product(
    m: Int,
    n: Int,
    k: Int,
    weight: float,
    a: Floats,
    b: Floats,
    stride: Int,
    keep: float,
    c: Floats,
    c_stride: Int,
) -> None:
    """C = keep C + weight A B', where A is m by k, B is n by k, and `keep` is 0 or 1."""
    if n > 1 and not address_space_is_limited():
        blas_product(m, n, k, weight, a, stride, b, stride, keep, c, c_stride)
        return
    for j in range(n):
        column = tail(c, j * c_stride)
        if not keep:
            fill(column, 0.0, m)
        add_columns(column, weight, a, m, k, stride, tail(b, j), stride)


@cython.cfunc
@cython.nogil
def blas_product(
    m: Int,
    n: Int,
    k: Int,
    weight: float,
    a: Floats,
    a_stride: Int,
    b: Floats,
    b_stride: Int,
    keep: float,
    c: Floats,
    c_stride: Int,
) -> None:
    """The same, for a caller who knows that the address space is not limited."""
    if cython.compiled:
        dgemm(m, n, k, weight, a, a_stride, b, b_stride, keep, c, c_stride)
    else:
        change = weight * _block(a, m, k, a_stride) @ _block(b, n, k, b_stride).T
        target = _block(c, m, n, c_stride)
        target[...] = target + change if keep else change


def _block(values: Any, m: int, n: int, stride: int) -> Any:
    return as_strided(values, (m, n), (values.itemsize, values.itemsize * stride))
