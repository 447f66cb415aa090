"""Grouping columns that share most of their rows, so that each group is a small dense block."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from ..arrays import Entries, Indices, Vector, marks, sum_by, where
from .memory import fits
from .pattern import Pattern

# Shorter columns are multiplied out as fast one by one.
_SHORTEST = 16
# With fewer products than this, the search costs more than it could save.
_LEAST_PRODUCTS = 2.5e6
_MOST_GROUPS, _PASSES, _ROUNDS = 192, 3, 3
# Bounds the tables of rows, and of columns, by groups.
_MOST_CELLS = 1e7


def dense_clusters(pattern: Pattern, memory_limit: float | None) -> list[Indices]:
    """Disjoint sets of thin columns, each of which BLAS multiplies out faster than a loop would."""
    if pattern.products < _LEAST_PRODUCTS:
        return []
    return list(_clusters(pattern.A.entries(), pattern.thin_columns(), memory_limit))


def _clusters(A: Entries, thin: Indices, memory_limit: float | None) -> Iterator[Indices]:
    m, n = A.shape
    counts = A.col_counts()
    products = counts.astype(float) ** 2 / 2
    left = thin[counts[thin] >= _SHORTEST]
    for _ in range(_ROUNDS):
        total = products[left].sum()
        if total < _LEAST_PRODUCTS or not fits(total, memory_limit):
            return
        pattern = A.columns(marks(left, n)).to_csc()
        pattern.data = np.ones(pattern.nnz, np.float32)
        count = max(1, int(min(_MOST_GROUPS, len(left) / 8, _MOST_CELLS / max(m, len(left)))))
        group = _similar_columns(pattern, count)
        heights = np.count_nonzero(_row_use(pattern, group, count), axis=0).astype(float)
        pays = _block_cost(heights, np.bincount(group, minlength=count)) < sum_by(
            group, products[left], count
        )
        for each in where(pays):
            yield left[group == each]
        left = left[~pays[group]]
        if products[left].sum() > 0.9 * total:
            return


def _block_cost(height: Vector, width: Indices) -> Vector:
    """In products of that loop: the multiplication, scattering its result, the scaling and the calls."""
    return (height**2 * (width / 35 + 1.2) + 1.5 * height * width + 2e4) / 2.5


def _similar_columns(pattern: sp.csc_array, count: int) -> Indices:
    """Each column's group, by k-means on the angles between patterns."""
    n = pattern.shape[1]
    group = np.arange(n) * count // n
    for _ in range(_PASSES):
        centres = _row_use(pattern, group, count)
        centres /= np.sqrt(np.einsum("ij,ij->j", centres, centres)) + 1e-9
        group = (pattern.T @ centres).argmax(axis=1)
    return group


def _row_use(pattern: sp.csc_array, group: Indices, count: int) -> Vector:
    """How many columns of each group have an entry in each row."""
    places = pattern.indices, group.repeat(np.diff(pattern.indptr))
    return sp.coo_array((pattern.data, places), shape=(pattern.shape[0], count)).toarray()
