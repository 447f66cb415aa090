"""Products of dense matrices: by SciPy's BLAS, or in loops if they are small.

A matrix is stored by columns, `stride` entries apart. The routines are looked up when this module loads, so
that one build serves every version of SciPy.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import blas, cython_blas

from .native import Bool, Floats, Int, dgemm, dgemv, load_blas, tail

if cython.compiled:
    load_blas(cython_blas.__pyx_capi__)
    # OpenBLAS maps its buffers at its first large product, and ends the process if there is no room by then.
    blas.dgemm(1.0, np.ones((128, 128)), np.ones((128, 128)))


# Up to these many multiplications, OpenBLAS keeps a product of matrices, or one with a vector, to one thread.
_TILE, _VECTOR_TILE = 520_000, 400_000
_TILE_WIDTH, _TILE_DEPTH = 64, 96
#: With fewer multiplications, a product with a vector is faster in a loop than in a call of BLAS.
LEAST_BLAS_VECTOR = 400
# The same for a trapezoid, of which a loop also skips the part above the diagonal.
_LEAST_BLAS_TRAPEZOID = 3000


@cython.cfunc
@cython.nogil
def add_trapezoid(
    m: Int,
    n: Int,
    k: Int,
    weight: float,
    a: Floats,
    stride: Int,
    keep: float,
    c: Floats,
    c_stride: Int,
    may_thread: Bool,
) -> None:
    """C = keep * C + weight * A A[:n]', on and below the diagonal at least.

    A is m by k, and `keep` is 0 or 1.

    BLAS's threads wait for each other by spinning, which takes milliseconds if a core is busy. So unless the
    product `may_thread`, and is large, it is cut into tiles that BLAS keeps to one thread.
    """
    if 1.0 * m * n * k < _LEAST_BLAS_TRAPEZOID:
        for j in range(n):
            column = tail(c, j * (c_stride + 1))
            for i in range(0 if keep else m - j):
                column[i] = 0.0
            add_columns(column, weight, tail(a, j), m - j, k, stride, tail(a, j), stride)
        return
    if may_thread and 1.0 * m * n * k >= 3 * _TILE:
        product(m, n, k, weight, a, a, stride, keep, c, c_stride)
        return
    widths, depths = (n + _TILE_WIDTH - 1) // _TILE_WIDTH, (k + _TILE_DEPTH - 1) // _TILE_DEPTH
    for across in range(widths):
        left, width = across * n // widths, (across + 1) * n // widths - across * n // widths
        for inward in range(depths):
            columns, depth = (
                tail(a, inward * k // depths * stride),
                (inward + 1) * k // depths - inward * k // depths,
            )
            top, height = left, _TILE // (width * depth) // 12 * 12
            while top < m:
                tile = tail(c, left * c_stride + top)
                product(
                    min(height, m - top),
                    width,
                    depth,
                    weight,
                    tail(columns, top),
                    tail(columns, left),
                    stride,
                    1.0 if inward else keep,
                    tile,
                    c_stride,
                )
                top += height


@cython.cfunc
@cython.nogil
def times_vector(
    transposed: Bool, m: Int, n: Int, weight: float, a: Floats, stride: Int, x: Floats, keep: float, y: Floats
) -> None:
    """y = keep * y + weight * A x, or with A', where A is m by n and not empty."""
    left: Int = 0
    while left < n:
        width, columns = min(n - left, max(4, _VECTOR_TILE // m)), tail(a, left * stride)
        if transposed:
            _times_vector(True, m, width, weight, columns, stride, x, keep, tail(y, left))
        else:
            _times_vector(False, m, width, weight, columns, stride, tail(x, left), 1.0 if left else keep, y)
        left += width


@cython.cfunc
@cython.nogil
def add_columns(
    y: Floats, weight: float, A: Floats, m: Int, n: Int, stride: Int, x: Floats, step: Int
) -> None:
    """y += weight * A x, where A is m by n, and the entries of x are `step` apart."""
    if step == 1 and m * n >= LEAST_BLAS_VECTOR:
        times_vector(False, m, n, weight, A, stride, x, 1.0, y)
        return
    for j in range(0, n - 3, 4):
        a, b = tail(A, j * stride), tail(A, (j + 1) * stride)
        c, d = tail(A, (j + 2) * stride), tail(A, (j + 3) * stride)
        p, q = weight * x[j * step], weight * x[(j + 1) * step]
        r, s = weight * x[(j + 2) * step], weight * x[(j + 3) * step]
        for k in range(m):
            y[k] += (p * a[k] + q * b[k]) + (r * c[k] + s * d[k])
    for j in range(n - n % 4, n):
        a, p = tail(A, j * stride), weight * x[j * step]
        for k in range(m):
            y[k] += p * a[k]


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
    """C = keep * C + weight * A B', where A is m by k and B is n by k."""
    if cython.compiled:
        dgemm(m, n, k, weight, a, stride, b, stride, keep, c, c_stride)
    else:
        _update(_block(c, m, n, c_stride), keep, weight * _block(a, m, k, stride) @ _block(b, n, k, stride).T)


@cython.cfunc
@cython.nogil
def _times_vector(
    transposed: Bool, m: Int, n: Int, weight: float, a: Floats, stride: Int, x: Floats, keep: float, y: Floats
) -> None:
    if cython.compiled:
        dgemv(transposed, m, n, weight, a, stride, x, keep, y)
    else:
        A = _block(a, m, n, stride).T if transposed else _block(a, m, n, stride)
        _update(y[: A.shape[0]], keep, weight * A @ x[: A.shape[1]])


def _block(values: Any, m: int, n: int, stride: int) -> Any:
    return as_strided(values, (m, n), (8, 8 * stride))


def _update(target: Any, keep: float, change: Any) -> None:
    target[...] = target + change if keep else change
