"""Why a solve proved nothing, or why its LP is unbounded, in the user's own rows and columns."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..checks.limits import limit_sizes
from ..kernels.arrays import Vector, noise, where
from ..problem import LinearProgram, describe_column, describe_row

# A ratio below this leaves enough digits for the rest, and explains nothing.
_SUSPECT = 1e6
# Rows or columns at a smaller angle than this are multiples of each other, which does no harm.
_PARALLEL = 1e-15
# Scaling takes up some of a row's span, so that counts this many times less than other ratios.
_SPAN_DISCOUNT = 100.0
# A message names no more variables than this.
_MOST_NAMED = 5

_Describe = Callable[[int], str]


class _Suspect(NamedTuple):
    #: Of a large size in the data to a small one. Its logarithm is about the number of digits that are lost.
    ratio: float
    text: str


def likely_cause(lp: LinearProgram, y: Vector | None) -> str:
    """The feature of the data that costs the most digits, or else the highest price in y. It may be empty."""
    row = partial(describe_row, lp)
    column = partial(describe_column, lp)
    m, _ = lp.shape

    def row_or_column(k: int) -> str:
        return row(k) if k < m else column(k - m)

    A = sp.csc_array(lp.A, copy=True)
    A.eliminate_zeros()
    equations = sp.diags_array((lp.row_lower == lp.row_upper) * 1.0) @ A
    limits = np.append(limit_sizes(lp.row_lower, lp.row_upper), limit_sizes(lp.lower, lp.upper))
    in_data = [
        *_nearly_parallel(A, column, "centre them or drop one"),
        *_nearly_parallel(equations.T.tocsc(), row, "replace one by their difference"),
        *_dwarfing(abs(lp.c), "cost", column, "lower it, or state it as a constraint"),
        *_dwarfing(limits, "limit", row_or_column, "leave it out if it means infinity"),
        *_widest_row(A.tocsr(), row, column),
    ]
    suspects = [found for found in in_data if found.ratio >= _SUSPECT]
    if not suspects:
        suspects = [found for found in _highest_price(lp, y, row) if found.ratio >= _SUSPECT]
    return f"the likely cause is that {max(suspects).text}" if suspects else ""


def runaway_variables(lp: LinearProgram, ray: Vector) -> str:
    """Names the variables that move along an improving ray. Those that gain the most come first."""
    moving = where(ray != 0)
    losses = lp.c[moving] * ray[moving]
    if lp.sense == "max":
        losses = -losses
    named = moving[losses.argsort(kind="stable")[:_MOST_NAMED]]
    moves = [f"{describe_column(lp, j)} {'rises' if ray[j] > 0 else 'falls'}" for j in named.tolist()]
    if len(moving) > _MOST_NAMED:
        moves.append(f"and {len(moving) - _MOST_NAMED:,} more move")
    return f"along it {', '.join(moves)}"


def _nearly_parallel(A: sp.csc_array, describe: _Describe, advice: str) -> Iterator[_Suspect]:
    """The two columns at the least angle. Those that point alike are neighbours along a random line."""
    columns = where((A != 0).sum(axis=0) > 1)
    if len(columns) < 2:
        return
    A = A[:, columns]
    A = A @ sp.diags_array(1 / abs(A).max(axis=0).toarray().ravel())  # so that no square overflows
    directions = A @ sp.diags_array(1 / _column_lengths(A))
    along = noise(A.shape[0]) @ directions
    order = abs(along).argsort()
    signs = np.where(along < 0, -1.0, 1.0)
    directions = sp.csc_array(directions @ sp.diags_array(signs))[:, order]

    angles = _column_lengths(directions[:, 1:] - directions[:, :-1])
    k = int(np.where(angles > _PARALLEL, angles, np.inf).argmin())
    if angles[k] > _PARALLEL:
        first, second = sorted(columns[order[k : k + 2]].tolist())
        pair = f"{describe(first)} and {describe(second)}"
        yield _Suspect(1 / angles[k], f"{pair} are nearly parallel, at an angle of {angles[k]:.0e}: {advice}")


def _column_lengths(A: sp.csc_array) -> Vector:
    return np.sqrt(A.multiply(A).sum(axis=0))


def _dwarfing(sizes: Vector, noun: str, describe: _Describe, advice: str) -> Iterator[_Suspect]:
    """The largest size, against the one below the widest gap between sizes."""
    distinct = np.unique(sizes[sizes > 0])
    if len(distinct) < 2:
        return
    ratios = distinct[1:] / distinct[:-1]
    below_gap = distinct[ratios.argmax()]
    k = int(sizes.argmax())
    text = f"the {noun} {sizes[k]:.3g} of {describe(k)} dwarfs others, such as {below_gap:.3g}: {advice}"
    yield _Suspect(float(ratios.max()), text)


def _widest_row(A: sp.csr_array, row: _Describe, column: _Describe) -> Iterator[_Suspect]:
    """The row with the greatest ratio of its largest entry to its smallest."""
    rows = where(np.diff(A.indptr) > 0)
    if not len(rows):
        return
    sizes = abs(A.data)
    starts = A.indptr[rows]
    spans = np.maximum.reduceat(sizes, starts) / np.minimum.reduceat(sizes, starts)
    i = int(rows[spans.argmax()])
    first = A.indptr[i]
    own_sizes = sizes[first : A.indptr[i + 1]]

    def entry(k: int) -> str:
        return f"{own_sizes[k]:.3g} on {column(int(A.indices[first + k]))}"

    span = f"from {entry(int(own_sizes.argmin()))} to {entry(int(own_sizes.argmax()))}"
    text = f"the coefficients of {row(i)} run {span}: choose units that bring them together"
    yield _Suspect(float(spans.max()) / _SPAN_DISCOUNT, text)


def _highest_price(lp: LinearProgram, y: Vector | None, row: _Describe) -> Iterator[_Suspect]:
    if y is not None and len(y) and lp.c.any():
        i = int(abs(y).argmax())
        text = f"{row(i)} has a price of {abs(y[i]):.0e}, so the least change in it moves the optimum far"
        yield _Suspect(float(abs(y[i]) / abs(lp.c).max()), text)
