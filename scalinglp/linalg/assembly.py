"""Forming the upper triangle of A diag(weights) A' again and again, on a pattern found once.

A cell of a matrix of order k is named by its key, column * k + row.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np
import scipy.sparse as sp
from scipy.linalg import blas

from ..arrays import DENSE_CELLS, Entries, Indices, Mask, Vector, marks, spans, where
from .memory import require_memory

# A map with more products than this would take more memory than it is worth.
_LARGEST_MAP = 2e7
# Up to this many cells, a table finds the distinct keys faster than a sort.
_LARGEST_TABLE = 2e7
_PANEL_CELLS = 100_000


class Term(Protocol):
    """Some columns' share of the product."""

    #: The cells that it adds to.
    keys: Indices

    def bind(self, slots: Indices, all_keys: Indices) -> None:
        """Learn where each of its keys stands among all the matrix's keys."""

    def add_to(self, values: Vector, weights: Vector) -> None: ...


class MappedTerm:
    """Thin columns: every product a_ij a_kj is stored, so one sparse product gives all the values."""

    def __init__(self, A: Entries, order: int) -> None:
        counts = A.col_counts()
        starts = (counts.cumsum() - counts)[A.col]
        lengths = np.arange(1, len(A.val) + 1) - starts
        earlier = spans(starts, lengths)
        self.keys = (A.row * order).repeat(lengths) + A.row[earlier]
        self._products = A.val.repeat(lengths) * A.val[earlier]
        self._starts = np.concatenate([[0], (counts * (counts + 1) // 2).cumsum()]).astype(np.int32)

    def bind(self, slots: Indices, all_keys: Indices) -> None:
        shape = len(all_keys), len(self._starts) - 1
        if shape[0] * shape[1] <= DENSE_CELLS:
            cols = np.arange(shape[1]).repeat(self._starts[1:] - self._starts[:-1])
            self._map = Entries(slots, cols, self._products, shape).to_dense()
        else:
            self._map = sp.csc_array((self._products, slots.astype(np.int32), self._starts), shape=shape)
        self.keys = self.keys[:0].copy()

    def add_to(self, values: Vector, weights: Vector) -> None:
        values += self._map @ weights


class DenseTerm:
    """A dense block, for BLAS-3."""

    def __init__(self, A: Entries, cols: Mask, order: int) -> None:
        block = A.columns(cols)
        used = marks(block.row, A.shape[0])
        self.rows, self.cols = where(used), where(cols)
        size = len(self.rows)
        self.block = block._replace(
            row=(used.cumsum() - 1)[block.row], shape=(size, len(self.cols))
        ).to_dense()
        col, row = np.tril_indices(size)
        self._cells = col * size + row
        self.keys = self.rows[col] * order + self.rows[row]

    def bind(self, slots: Indices, all_keys: Indices) -> None:
        self._slots = slots

    def add_to(self, values: Vector, weights: Vector) -> None:
        roots = np.sqrt(weights[self.cols])
        size, count = self.block.shape
        product = np.zeros((size, size), order="F")
        # In panels, the scaled copy stays in cache and takes no memory to speak of.
        width = max(256, _PANEL_CELLS // size)
        for start in range(0, count, width):
            panel = self.block[:, start : start + width] * roots[start : start + width]
            product = blas.dsyrk(1.0, panel, beta=1.0, c=product, overwrite_c=1)
        values[self._slots] += product.T.ravel()[self._cells]


class ProductTerm:
    """Columns too thick to map and too scattered for one dense block: multiplied out each time."""

    def __init__(self, A: Entries, order: int) -> None:
        self._A, self._order = A.to_csc().tocsr(), order
        self._At = self._A.T.tocsr()
        self.keys, _ = self._upper_triangle(abs(self._A) @ abs(self._At))

    def bind(self, slots: Indices, all_keys: Indices) -> None:
        self._all_keys = all_keys

    def add_to(self, values: Vector, weights: Vector) -> None:
        keys, product = self._upper_triangle(self._A.multiply(weights).tocsr() @ self._At)
        values[self._all_keys.searchsorted(keys)] += product

    def _upper_triangle(self, product: sp.csr_array) -> tuple[Indices, Vector]:
        upper = sp.triu(product, format="coo")
        return upper.col.astype(np.intp) * self._order + upper.row, upper.data


def thin_term(A: Entries, order: int, memory_limit: float | None) -> Term:
    products = float((A.col_counts().astype(float) ** 2).sum()) / 2
    is_mapped = products <= _LARGEST_MAP
    stored = products if is_mapped else min(products, order**2 / 2)
    require_memory(
        50 * stored, memory_limit, f"forming a matrix of order {order:,} from {products:,.0f} products"
    )
    return MappedTerm(A, order) if is_mapped else ProductTerm(A, order)


def dense_block(A: Entries) -> Mask | None:
    """The columns, if any, that BLAS would multiply out faster than a map, without causing much fill."""
    counts = A.col_counts()
    thick = counts >= max(6, int(counts.max(initial=0)) // 5)
    products = (counts[thick].astype(float) ** 2).sum()
    if products < 2e4:
        return None
    cells = float(np.count_nonzero(marks(A.row[thick[A.col]], A.shape[0]))) ** 2
    return thick if products >= cells * max(4.0, 0.02 * float(thick.sum())) else None


def distinct_keys(keys: Indices, order: int) -> tuple[Indices, Indices]:
    """The sorted distinct keys, and the place of each given key among them."""
    cells = order**2
    if cells > min(_LARGEST_TABLE, 100 * len(keys)):
        return np.unique(keys, return_inverse=True)
    distinct = where(marks(keys, cells))
    place = np.empty(cells, np.int32)
    place[distinct] = np.arange(len(distinct))
    return distinct, place[keys].astype(np.intp)
