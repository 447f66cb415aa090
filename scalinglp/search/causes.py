"""The likely cause of a solve that proved nothing, in the user's own rows and columns."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..kernels.arrays import Vector, noise, where
from ..problem import LinearProgram, describe_column, describe_row

# A ratio below this leaves enough digits for the rest, and explains nothing.
_SUSPECT = 1e6
# Lines at a smaller angle than this are multiples of each other, which does no harm.
_PARALLEL = 1e-15
# A message names no more variables than this.
_MOST_NAMED = 5

_Describe = Callable[[int], str]


class _Suspect(NamedTuple):
    #: How many times the smaller of its two sizes is exceeded.
    ratio: float
    text: str


def likely_cause(lp: LinearProgram, y: Vector | None) -> str:
    """The feature of the data that costs the most digits, or else the highest price in y. It may be empty."""
    row, column = partial(describe_row, lp), partial(describe_column, lp)
    A = sp.csc_array(lp.A, copy=True)
    A.eliminate_zeros()
    limits = np.array([lp.row_lower, lp.row_upper]), np.array([lp.lower, lp.upper])
    sizes = np.concatenate([np.where(np.isfinite(pair), abs(pair), 0.0).max(axis=0) for pair in limits])

    equations = sp.diags_array((lp.row_lower == lp.row_upper) * 1.0)

    def owner(k: int) -> str:
        return row(k) if k < lp.shape[0] else column(k - lp.shape[0])

    in_data = [
        *_nearly_parallel(A, column, "centre them or drop one"),
        *_nearly_parallel((equations @ A).T.tocsc(), row, "replace one by their difference"),
        *_dwarfing(abs(lp.c), "cost", column, "lower it, or state it as a constraint"),
        *_dwarfing(sizes, "limit", owner, "leave it out if it means infinity"),
        *_widest_row(A.tocsr(), row, column),
    ]
    suspects = [found for found in in_data if found.ratio >= _SUSPECT]
    suspects = suspects or [found for found in _highest_price(lp, y, row) if found.ratio >= _SUSPECT]
    return f"the likely cause is that {max(suspects).text}" if suspects else ""


def runaway_variables(lp: LinearProgram, ray: Vector) -> str:
    """Names the variables that move along an improving ray. Those that gain the most come first."""
    sign = 1.0 if lp.sense == "min" else -1.0
    gains = -sign * lp.c * ray
    moving = where(ray != 0)
    moving = moving[np.lexsort((-abs(ray[moving]), -abs(gains[moving]), gains[moving] <= 0))]
    moves = [
        f"{describe_column(lp, j)} {'rises' if ray[j] > 0 else 'falls'}"
        for j in moving[:_MOST_NAMED].tolist()
    ]
    if len(moving) > _MOST_NAMED:
        moves.append(f"and {len(moving) - _MOST_NAMED:,} more move")
    return f"along it {', '.join(moves)}"


def _nearly_parallel(A: sp.csc_array, describe: _Describe, advice: str) -> Iterator[_Suspect]:
    """Columns that point the same way are neighbours once sorted by their length along a random line."""
    cols = where((A != 0).sum(axis=0) > 1)
    if len(cols) < 2:
        return
    A = A[:, cols]
    A = A @ sp.diags_array(1 / abs(A).max(axis=0).toarray().ravel())
    units = A @ sp.diags_array(1 / np.sqrt(A.multiply(A).sum(axis=0)))
    along = noise(A.shape[0]) @ units
    order = abs(along).argsort()
    units = sp.csc_array(units @ sp.diags_array(np.where(along < 0, -1.0, 1.0)))[:, order]
    differences = units[:, 1:] - units[:, :-1]
    angles = np.sqrt(differences.multiply(differences).sum(axis=0))
    k = int(np.where(angles > _PARALLEL, angles, np.inf).argmin())
    if angles[k] > _PARALLEL:
        first, second = (describe(int(j)) for j in sorted(cols[order[k : k + 2]]))
        text = f"{first} and {second} are nearly parallel, at an angle of {angles[k]:.0e}: {advice}"
        yield _Suspect(1 / angles[k], text)


def _dwarfing(sizes: Vector, noun: str, describe: _Describe, advice: str) -> Iterator[_Suspect]:
    """The largest size, against the one below the widest gap between sizes."""
    distinct = np.unique(sizes[sizes > 0])
    if len(distinct) > 1:
        k, ratios = int(sizes.argmax()), distinct[1:] / distinct[:-1]
        rest = distinct[ratios.argmax()]
        text = f"the {noun} {sizes[k]:.3g} of {describe(k)} dwarfs others, such as {rest:.3g}: {advice}"
        yield _Suspect(float(ratios.max()), text)


def _widest_row(A: sp.csr_array, row: _Describe, column: _Describe) -> Iterator[_Suspect]:
    rows = where(np.diff(A.indptr) > 0)
    if not len(rows):
        return
    sizes, starts = abs(A.data), A.indptr[rows]
    spans = np.maximum.reduceat(sizes, starts) / np.minimum.reduceat(sizes, starts)
    i = int(rows[spans.argmax()])
    entries = slice(A.indptr[i], A.indptr[i + 1])
    small, large = (
        f"{sizes[entries][k]:.3g} on {column(int(A.indices[entries][k]))}"
        for k in (sizes[entries].argmin(), sizes[entries].argmax())
    )
    text = f"the coefficients of {row(i)} run from {small} to {large}: choose units that bring them together"
    # Scaling takes up some of a span, so it counts for less than a ratio that no scaling mends.
    yield _Suspect(float(spans.max()) / 100, text)


def _highest_price(lp: LinearProgram, y: Vector | None, row: _Describe) -> Iterator[_Suspect]:
    if y is not None and len(y) and lp.c.any():
        i = int(abs(y).argmax())
        text = f"{row(i)} has a price of {abs(y[i]):.0e}, so the least change in it moves the optimum far"
        yield _Suspect(float(abs(y[i]) / abs(lp.c).max()), text)
