"""The dense linear algebra of `free_columns.py`: B T for a block B, with its weak columns made orthogonal.

A column is weak if the sine of its angle to those before it is small. Long products go a few rows at a time,
with a look at the clock between them.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack, qr, solve_triangular

from ..kernels.arrays import Indices, Mask, Vector, power_of_two
from ..kernels.clock import Clock
from ..kernels.compensated import EPSILON
from ..linalg.blas_turns import blas_turn
from .workspace import ERROR_OF_MANY_STEPS

_WEAK_SINE = 1e-3
# Below this, QR's own rounding errors may be all there is. The column is measured again, and may be dropped.
_DEPENDENT_SINE = 1e-14
_CELLS_AT_A_TIME = 500_000
# With this many bits in each factor, a sum of 2^10 products is exact.
_SLICE_BITS = 21


class Orthogonalised(NamedTuple):
    #: The block's columns, the strongest first. All else is in this order.
    order: Indices
    #: How many stay as they are.
    kept: int
    #: T. Its column j is the move in the old variables that one of new variable j stands for.
    combinations: Vector
    #: Those of the other columns in B T and in c'T, and whether each is zero but for rounding.
    columns: Vector
    costs: Vector
    is_dependent: Mask
    #: A move that changes no row and lowers the cost, if there is one.
    ray: Vector | None


@blas_turn()
def orthogonalised(block: Vector, costs: Vector, clock: Clock) -> Orthogonalised | None:
    """None if no column is weak, or time is up. The block is overwritten."""
    gram = _gram_matrix(block, clock)
    if not np.isfinite(gram).all() or not _has_weak_columns(gram) or clock.is_up():
        return None
    lengths = power_of_two(np.sqrt(gram.diagonal()))
    block /= lengths
    R, order = qr(_triangle(block, clock), mode="r", pivoting=True, check_finite=False)
    block = block[:, order]
    lengths = lengths[order]
    costs = costs[order] / lengths
    sines = abs(R.diagonal())
    kept = int(np.count_nonzero(sines > _WEAK_SINE))
    rank = int(np.count_nonzero(sines > _DEPENDENT_SINE))
    if clock.is_up() or not 0 < kept < len(order):
        return None

    T = _combinations(R, kept, rank)
    weak = T[:, kept:]
    new_costs = _accurate_product(costs[None], weak, clock)[0]
    new_costs[abs(new_costs) <= ERROR_OF_MANY_STEPS * _product(abs(costs[None]), abs(weak))[0]] = 0.0
    new = _accurate_product(block, weak, clock)
    new[abs(new) < _DEPENDENT_SINE * abs(new).max(axis=0)] = 0.0
    is_dependent = np.zeros(len(order) - kept, bool)
    if rank < len(order):
        is_dependent[rank - kept :] = _are_rounding_errors(block, T, new, rank, clock)
    if clock.is_up():
        return None
    new[:, is_dependent] = 0.0

    # Back to columns of the given lengths.
    T *= lengths / lengths[:, None]
    new *= lengths[kept:]
    new_costs *= lengths[kept:]
    gaining = np.flatnonzero(is_dependent & (new_costs != 0))
    ray = -np.sign(new_costs[gaining[0]]) * T[:, kept + gaining[0]] if len(gaining) else None
    return Orthogonalised(order, kept, T, new, new_costs, is_dependent, ray)


def _has_weak_columns(gram: Vector) -> bool:
    """The diagonal of Cholesky's factor is each column's length times its sine."""
    factor, has_failed = lapack.dpotrf(gram)
    return bool(has_failed or (factor.diagonal() ** 2 < _WEAK_SINE**2 * gram.diagonal()).any())


def _combinations(R: Vector, kept: int, rank: int) -> Vector:
    """T, where column j of B T is column j of B = QR, less its projection on those before it."""
    count = R.shape[1]
    above_diagonal = np.triu(R[:rank], 1)[:, kept:]
    T = np.zeros((count, count))
    T[:rank, kept:] = -solve_triangular(R[:rank, :rank], above_diagonal, check_finite=False)
    T[abs(T) < ERROR_OF_MANY_STEPS * np.maximum(abs(T).max(axis=0), 1.0)] = 0.0
    np.fill_diagonal(T, 1.0)
    return T


def _are_rounding_errors(block: Vector, T: Vector, new: Vector, rank: int, clock: Clock) -> Mask:
    """For each column past the rank, whether its part outside the others is within its data's last digit."""
    kept = block.shape[1] - new.shape[1]
    R = _triangle(np.hstack([block[:, :kept], new]), clock)
    outside = np.linalg.norm(R[rank:, rank:], axis=0)
    squared_terms = np.zeros(len(outside))
    for rows in _row_ranges(block, clock):
        squared_terms += (_product(abs(block[rows]), abs(T[:, rank:])) ** 2).sum(axis=0)
    return outside <= EPSILON * np.sqrt(squared_terms)


def _gram_matrix(block: Vector, clock: Clock) -> Vector:
    """The upper triangle of B'B."""
    gram = np.zeros((block.shape[1], block.shape[1]))
    for rows in _row_ranges(block, clock):
        gram += blas.dsyrk(1.0, block[rows], trans=1)
    return gram


def _triangle(block: Vector, clock: Clock) -> Vector:
    """The R of B = QR, as a square matrix."""
    count = block.shape[1]
    R = np.zeros((count, count))
    for rows in _row_ranges(block, clock):
        R = qr(np.vstack([block[rows], R]), mode="r", overwrite_a=True, check_finite=False)[0][:count]
    return R


def _accurate_product(A: Vector, B: Vector, clock: Clock) -> Vector:
    """A B with about twice the usual digits, by products of slices that BLAS gets exactly.

    The method is that of Ozaki, Ogita, Oishi and Rump (2012).
    """
    B1, B2, B3 = _slices(B, axis=0)
    result = np.zeros((len(A), B.shape[1]), order="F")
    for rows in _row_ranges(A, clock):
        A1, A2, A3 = _slices(A[rows], axis=1)
        first_order = _product(A1, B2) + _product(A2, B1)
        second_order = _product(A1, B3) + _product(A2, B2 + B3) + _product(A3, B)
        result[rows] = (_product(A1, B1) + first_order) + second_order
    return result


def _slices(A: Vector, axis: int) -> tuple[Vector, Vector, Vector]:
    """A = A1 + A2 + A3, where along the axis A1 and A2 are each small whole multiples of one power of two."""
    step = 2 * power_of_two(abs(A).max(axis=axis, keepdims=True)) * 2.0**-_SLICE_BITS
    first = np.rint(A / step) * step
    rest = A - first
    step = step * 2.0**-_SLICE_BITS
    second = np.rint(rest / step) * step
    return first, second, rest - second


def _product(A: Vector, B: Vector) -> Vector:
    """By SciPy's BLAS, as all our products are. NumPy's would want working memory of its own."""
    return blas.dgemm(1.0, A, B)


def _row_ranges(block: Vector, clock: Clock) -> Iterator[slice]:
    """They end early if time is up."""
    height = _CELLS_AT_A_TIME // block.shape[1]
    for first in range(0, len(block), height):
        if clock.is_up():
            return
        yield slice(first, first + height)
