"""A largest set of independent rows of a sparse matrix."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ..kernels.arrays import Mask
from ..kernels.clock import Clock
from .projection import ACCURACY, projection_for
from .scaling import scaled

# Added to the diagonal of AA', whose rows have length 1. A dependent row's pivot is a multiple of it.
_SHIFT = 1e-13
# Rows with pivots below the first are tested. One is dependent if within the second of the others' span.
_SMALL_PIVOT, _DEPENDENT = 1e-7, 1e-11
# Up to so many columns that are longer than this are kept out of AA', which they would fill.
_MOST_DENSE_COLUMNS, _DENSE_LENGTH = 200, 1000


def independent_rows(A: sp.csc_array, clock: Clock, memory_limit: float | None) -> Mask:
    """Raises ArithmeticError if time is up."""
    kept, core = np.ones(A.shape[0], bool), _without_singletons(A)
    if not core.any():
        return kept
    M = scaled(A[core]).A
    lengths = np.sqrt((M * M).sum(axis=1))
    M = sp.csc_array(sp.diags_array(1 / np.where(lengths > 0, lengths, 1.0)) @ M)
    is_dependent = _has_small_pivot(M)
    while is_dependent.any():
        # A row in the span of the others is orthogonal to every vector of their null space.
        others = M[~is_dependent]
        projection = projection_for(others, 0, clock, memory_limit)
        projection.factor_for(np.ones(M.shape[1]))
        misses = np.zeros(M.shape[0])
        for v in np.random.default_rng(0).normal(size=(2, M.shape[1])):
            misses = np.maximum(
                misses, abs(M @ projection.solved(v, np.zeros(others.shape[0]), 0.01 * ACCURACY)[0])
            )
        if misses[is_dependent].max() <= max(_DEPENDENT, 100 * misses[~is_dependent].max(initial=0.0)):
            break
        is_dependent[np.where(is_dependent, misses, 0.0).argmax()] = False
    kept[core] = ~is_dependent
    return kept


def _without_singletons(A: sp.csc_array) -> Mask:
    """The rows that are left when each row that has a column to itself is removed, again and again."""
    pattern, left = (A != 0).astype(float), np.ones(A.shape[0], bool)
    while True:
        removed = left & (pattern @ (left @ pattern == 1) > 0)
        left &= ~removed
        if removed.sum() <= 0.01 * left.sum():  # a long chain is left to the factorisation
            return left


def _has_small_pivot(M: sp.csc_array) -> Mask:
    """In the Cholesky factor of MM'. The other rows are independent."""
    is_dense = np.diff(M.indptr) > _DENSE_LENGTH
    if is_dense.sum() <= _MOST_DENSE_COLUMNS:
        M = M[:, ~is_dense]
    rows = M.toarray() if 10 * M.nnz > M.shape[0] * M.shape[1] else M
    normal = sp.csc_matrix(rows @ rows.T) + _SHIFT * sp.identity(M.shape[0], format="csc")
    factor = splu(normal, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    return abs(factor.U.diagonal()[factor.perm_c]) < _SMALL_PIVOT
