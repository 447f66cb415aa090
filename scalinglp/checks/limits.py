"""Limits that no number meets. They prove an LP infeasible with no ray, unless they cross within tol."""

from __future__ import annotations

from copy import copy

import numpy as np

from ..kernels.arrays import Mask, Vector
from ..problem import LinearProgram
from .certificates import Checker


def are_impossible(lower: Vector, upper: Vector) -> Mask:
    return (lower > upper) | (lower == np.inf) | (upper == -np.inf)


def limit_sizes(lower: Vector, upper: Vector) -> Vector:
    """The size of the larger of each pair's finite limits, or 0 if neither is finite."""
    sizes = abs(np.stack([lower, upper]))
    return np.where(sizes < np.inf, sizes, 0.0).max(axis=0)


def uncrossed(lp: LinearProgram, checker: Checker, tol: float) -> LinearProgram:
    """The LP, with each lower limit that exceeds its upper limit by a relative tol or less set equal to it.

    So x >= 0.1 + 0.2 and x <= 0.3 are treated alike as bounds and as rows.
    """
    mended = copy(lp)
    mended.row_lower = _lowered(lp.row_lower, lp.row_upper, checker.row_floor, tol)
    mended.lower = _lowered(lp.lower, lp.upper, checker.bound_floor, tol)
    return mended


def _lowered(lower: Vector, upper: Vector, floor: Vector, tol: float) -> Vector:
    with np.errstate(invalid="ignore"):
        excess = lower - upper
    is_slight = np.isfinite(excess) & (excess > 0) & (excess <= tol * (floor + abs(upper)))
    return np.where(is_slight, upper, lower)
