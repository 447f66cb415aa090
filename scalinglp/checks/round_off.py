"""Coefficients that are probably round-off, as sin(pi) = 1.2e-16 is.

A row may be scaled at will, so one that holds nothing else binds like any other. The solver honours it, and
says so when it shapes the answer.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..kernels.arrays import Entries, Mask, Vector, max_by, norm_inf, smallest, where
from ..problem import LinearProgram, describe_row
from ..result import Result, Status

#: Round-off is smaller than this, and than this share of the numbers that it came from.
LARGEST_ROUND_OFF, _SHARE = 1e-9, 1e-13
#: A row with a smaller share in a sum of rows is taken to have no part in it.
_NEGLIGIBLE = 1e-6
_MOST_NAMED = 3


def round_off_entries(lp: LinearProgram) -> Mask:
    """Which stored entries are negligible beside the largest in their column, or beside 1."""
    A = Entries.of(lp.A)
    sizes = abs(A.val)
    # If every limit is small too, the LP is only in small units.
    unit = min(norm_inf(_limit_sizes(lp)) or 1.0, 1.0)
    return (sizes < LARGEST_ROUND_OFF) & (sizes < _SHARE * max_by(A.col, sizes, A.shape[1], unit)[A.col])


def round_off_rows(lp: LinearProgram) -> Mask:
    """Which rows have entries, and only such as are round-off."""
    rows, m = lp.A.indices, lp.shape[0]
    counts = np.bincount(rows, minlength=m)
    return (counts > 0) & (np.bincount(rows[round_off_entries(lp)], minlength=m) == counts)


def with_round_off_noted(lp: LinearProgram, result: Result) -> Result:
    """The result, whose message names the rows of round-off that have a price or are in the Farkas ray."""
    if smallest(abs(lp.A.data)) >= LARGEST_ROUND_OFF:
        return result
    is_ray = result.status == Status.INFEASIBLE
    y = result.ray if is_ray else result.y
    if y is None or not (is_round_off := round_off_rows(lp)).any():
        return result
    A = Entries.of(lp.A)
    sizes = max_by(A.row, abs(A.val), A.shape[0])
    with np.errstate(all="ignore"):
        rows = where(is_round_off & (_is_in_ray(lp, sizes, y) if is_ray else _is_priced(lp, A, y)))
    if not len(rows):
        return result
    names = ", ".join(describe_row(lp, i) for i in rows[:_MOST_NAMED].tolist())
    if len(rows) > _MOST_NAMED:
        names += f" and {len(rows) - _MOST_NAMED} more"
    has = "has" if len(rows) == 1 else "have"
    is_in = "is in" if len(rows) == 1 else "are in"
    part = f"{is_in} the ray" if is_ray else f"{has} a price"
    remark = (
        f"round-off may decide this answer: {names} {has} no coefficient above {norm_inf(sizes[rows]):.1e}, "
        f"yet {part}; if zeros were meant, round the data"
    )
    return replace(result, message=f"{result.message}; {remark}", _round_off=remark)


def round_off_remark(result: Result) -> str:
    """The part of the message that `with_round_off_noted` added. It may be empty."""
    return result._round_off


def _is_priced(lp: LinearProgram, A: Entries, y: Vector) -> Mask:
    """Whether a_ij y_i counts in some reduced cost c_j - sum_k a_kj y_k, and beside the least cost."""
    terms, costs = abs(A.val * y[A.row]), abs(lp.c)
    scales = np.maximum(costs + A.sum_columns(terms), smallest(costs[costs > 0]))
    return max_by(A.row, terms / scales[A.col], A.shape[0]) > _NEGLIGIBLE


def _is_in_ray(lp: LinearProgram, sizes: Vector, ray: Vector) -> Mask:
    weights = abs(ray) * np.maximum(sizes, _limit_sizes(lp))
    return weights > _NEGLIGIBLE * norm_inf(weights)


def _limit_sizes(lp: LinearProgram) -> Vector:
    limits = abs(np.stack([lp.row_lower, lp.row_upper]))
    return np.where(limits < np.inf, limits, 0.0).max(axis=0)
