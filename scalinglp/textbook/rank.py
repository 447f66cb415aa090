"""A largest set of independent rows of a sparse matrix."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ..arrays import Mask
from .scaling import scaled

# Added to the diagonal of AA', whose rows have length 1. A dependent row's pivot is a multiple of it.
_SHIFT = 1e-13
# Rows with pivots below the first are tested. One is dependent if within the second of the others' span.
_SMALL_PIVOT, _DEPENDENT = 1e-7, 1e-11
_REFINEMENTS = 5


def independent_rows(A: sp.csc_array) -> Mask:
    kept, core = np.ones(A.shape[0], bool), _without_singletons(A)
    if not core.any():
        return kept
    M = scaled(A[core]).A.tocsr()
    lengths = np.sqrt((M * M).sum(axis=1))
    M = sp.csr_array(sp.diags_array(1 / np.where(lengths > 0, lengths, 1.0)) @ M)
    factor = _cholesky(M)
    is_dependent = abs(factor.U.diagonal()[factor.perm_c]) < _SMALL_PIVOT
    while is_dependent.any():
        # A row in the span of the others is orthogonal to every vector of their null space.
        others, v = M[~is_dependent], np.random.default_rng(0).normal(size=(M.shape[1], 2))
        if others.shape[0]:
            factor = _cholesky(others)
            for _ in range(_REFINEMENTS):
                v -= others.T @ factor.solve(others @ v)
        misses = abs(M @ v).max(axis=1)
        allowed = max(_DEPENDENT, 100 * misses[~is_dependent].max(initial=0.0))
        if misses[is_dependent].max() <= allowed:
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


def _cholesky(M: sp.csr_array) -> sp.linalg.SuperLU:
    normal = sp.csc_matrix(M @ M.T + _SHIFT * sp.eye_array(M.shape[0]))
    return splu(normal, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
