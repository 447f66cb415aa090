"""A largest set of independent rows of a sparse matrix."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ..kernels.arrays import Mask, Vector
from ..linalg.blas_turns import blas_turn
from .projection import projection_for
from .separate import SeparateSolves

# Added to the diagonal of AA', whose rows have length 1. A dependent row's pivot is a multiple of it.
_SHIFT = 1e-13
# A row with a smaller pivot is tested.
_SMALL_PIVOT = 1e-7
# It is dependent if it is within this of the others' span, or within so many times their own rounding errors.
_DEPENDENT = 1e-11
_ROUNDING_MARGIN = 100.0
_TEST_VECTORS = 2
_TEST_ACCURACY = 1e-15
# Up to so many columns that are longer than the second are kept out of AA', which they would fill.
_MOST_DENSE_COLUMNS = 200
_DENSE_LENGTH = 1000
# With a larger share of nonzeros, AA' is formed by dense products.
_DENSE_SHARE = 0.1
# Once a round removes a smaller share of the rows, the rest of a long chain is left to the factorisation.
_WORTH_A_ROUND = 0.01


def independent_rows(A: sp.csc_array, solves: SeparateSolves) -> Mask:
    """For a well scaled A. Raises ArithmeticError if time is up."""
    is_independent = np.ones(A.shape[0], bool)
    in_doubt = _without_singletons(A)
    if not in_doubt.any():
        return is_independent
    M = A[in_doubt]
    lengths = np.sqrt(np.bincount(M.indices, M.data**2, M.shape[0]))
    M.data /= lengths[M.indices]

    is_dependent = _has_small_pivot(M)
    while is_dependent.any():
        distances = _distances_from_span(M, ~is_dependent, solves)
        rounding = _ROUNDING_MARGIN * distances[~is_dependent].max(initial=0.0)
        furthest = np.where(is_dependent, distances, -1.0).argmax()
        if distances[furthest] <= max(_DEPENDENT, rounding):
            break
        is_dependent[furthest] = False
    is_independent[in_doubt] = ~is_dependent
    return is_independent


def _without_singletons(A: sp.csc_array) -> Mask:
    """The rows that are left when each row that has a column to itself is removed, again and again."""
    m, n = A.shape
    row_of = A.indices
    column_of = np.repeat(np.arange(n), np.diff(A.indptr))
    is_left = np.ones(m, bool)
    while True:
        is_singleton = np.bincount(column_of, is_left[row_of], n) == 1
        is_removed = is_left & (np.bincount(row_of, is_singleton[column_of], m) > 0)
        is_left &= ~is_removed
        if is_removed.sum() <= _WORTH_A_ROUND * is_left.sum():
            return is_left


@blas_turn()
def _has_small_pivot(M: sp.csc_array) -> Mask:
    """In the Cholesky factor of MM'. The other rows are independent."""
    is_dense = np.diff(M.indptr) > _DENSE_LENGTH
    if 0 < is_dense.sum() <= _MOST_DENSE_COLUMNS:
        M = M[:, ~is_dense]
    m, n = M.shape
    rows = M.toarray() if M.nnz > _DENSE_SHARE * m * n else M
    normal = sp.csc_array(rows @ rows.T) + _SHIFT * sp.eye_array(m, format="csc")
    factor = splu(normal, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    return abs(factor.U.diagonal()[factor.perm_c]) < _SMALL_PIVOT


def _distances_from_span(M: sp.csc_array, spanning: Mask, solves: SeparateSolves) -> Vector:
    """Estimates, for each row. One in the span of some rows is orthogonal to their null space."""
    m, n = M.shape
    projection = projection_for(M[spanning], 0, solves)
    projection.factor_for(np.ones(n))
    no_residual = np.zeros(np.count_nonzero(spanning))
    distances = np.zeros(m)
    for vector in np.random.default_rng(0).normal(size=(_TEST_VECTORS, n)):
        null_vector, _ = projection.solved(vector, no_residual, _TEST_ACCURACY)
        distances = np.maximum(distances, abs(M @ null_vector))
    return distances
