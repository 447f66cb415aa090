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
from .limits import limit_sizes

#: Round-off is smaller than this.
LARGEST_ROUND_OFF = 1e-9
# It is also smaller than this share of the numbers that it came from.
_SHARE = 1e-13
# A row with a smaller share in a sum of rows is taken to have no part in it.
_NEGLIGIBLE = 1e-6
_MOST_NAMED = 3


def round_off_entries(lp: LinearProgram) -> Mask:
    """Which stored entries are negligible beside the largest in their column, or beside 1."""
    A = Entries.of(lp.A)
    sizes = abs(A.val)
    # If every limit is small too, the LP is only in small units.
    unit = min(norm_inf(limit_sizes(lp.row_lower, lp.row_upper)) or 1.0, 1.0)
    column_sizes = max_by(A.col, sizes, A.shape[1], unit)
    return (sizes < LARGEST_ROUND_OFF) & (sizes < _SHARE * column_sizes[A.col])


def round_off_rows(lp: LinearProgram) -> Mask:
    """Which rows have entries, and only such as are round-off."""
    rows = lp.A.indices
    m, _ = lp.shape
    counts = np.bincount(rows, minlength=m)
    round_off_counts = np.bincount(rows[round_off_entries(lp)], minlength=m)
    return (counts > 0) & (round_off_counts == counts)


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
        matters = _is_in_ray(lp, sizes, y) if is_ray else _is_priced(lp, A, y)
    rows = where(is_round_off & matters)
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
    terms = abs(A.val * y[A.row])
    costs = abs(lp.c)
    scales = np.maximum(costs + A.sum_columns(terms), smallest(costs[costs > 0]))
    return max_by(A.row, terms / scales[A.col], A.shape[0]) > _NEGLIGIBLE


def _is_in_ray(lp: LinearProgram, sizes: Vector, ray: Vector) -> Mask:
    weights = abs(ray) * np.maximum(sizes, limit_sizes(lp.row_lower, lp.row_upper))
    return weights > _NEGLIGIBLE * norm_inf(weights)
