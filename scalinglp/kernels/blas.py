"""Products of dense matrices by SciPy's BLAS. A matrix is stored by columns, `stride` entries apart.

The routines are looked up when this module loads, so that one build serves every version of SciPy.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import blas, cython_blas

from .native import Bool, Floats, Int, dgemm, dgemv, dsyrk, load_blas

if cython.compiled:
    load_blas(cython_blas.__pyx_capi__)
    # OpenBLAS maps its buffers at its first large product, and ends the process if there is no room by then.
    blas.dgemm(1.0, np.ones((128, 128)), np.ones((128, 128)))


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
    """C = keep * C + weight * A B', where A is m by k and B is n by k. `keep` is 0 or 1."""
    if cython.compiled:
        dgemm(m, n, k, weight, a, stride, b, stride, keep, c, c_stride)
    else:
        _update(_block(c, m, n, c_stride), keep, weight * _block(a, m, k, stride) @ _block(b, n, k, stride).T)


@cython.cfunc
@cython.nogil
def square(
    n: Int, k: Int, weight: float, a: Floats, stride: Int, keep: float, c: Floats, c_stride: Int
) -> None:
    """The same for B = A. Only the lower triangle of C is sure to be set."""
    if cython.compiled:
        dsyrk(n, k, weight, a, stride, keep, c, c_stride)
    else:
        product(n, n, k, weight, a, a, stride, keep, c, c_stride)


@cython.cfunc
@cython.nogil
def times_vector(
    transposed: Bool, m: Int, n: Int, weight: float, a: Floats, stride: Int, x: Floats, keep: float, y: Floats
) -> None:
    """y = keep * y + weight * A x, or with A', where A is m by n and not empty."""
    if cython.compiled:
        dgemv(transposed, m, n, weight, a, stride, x, keep, y)
    else:
        A = _block(a, m, n, stride).T if transposed else _block(a, m, n, stride)
        _update(y[: A.shape[0]], keep, weight * A @ x[: A.shape[1]])


def _block(values: Any, m: int, n: int, stride: int) -> Any:
    return as_strided(values, (m, n), (8, 8 * stride))


def _update(target: Any, keep: float, change: Any) -> None:
    target[...] = target + change if keep else change
