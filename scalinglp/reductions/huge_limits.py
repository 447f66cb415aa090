"""Limits such as 1e20 that stand in for infinity. Shifting a variable by one would wipe out its digits."""

from __future__ import annotations

import numpy as np

from ..arrays import largest, where
from ..certificates import HUGE_LIMIT
from .workspace import Point, Workspace

_JUMP = 1e4


def relax_huge_limits(lp: Workspace) -> bool:
    """Drop the loose limits that dwarf the others, and say whether there were any.

    This is a guess. The answer is checked against every limit, and if it fails the LP is solved with them.
    """
    limits = np.concatenate([lp.row_lower, lp.row_upper, lp.lower, lp.upper])
    sizes = abs(limits[np.isfinite(limits)])
    if largest(sizes) < HUGE_LIMIT:
        return False
    # A limit that excludes zero shows that the solution really is that large.
    lowers, uppers = np.concatenate([lp.row_lower, lp.lower]), np.concatenate([lp.row_upper, lp.upper])
    needed = max(lowers.max(initial=1.0), -uppers.min(initial=-1.0))
    sizes = np.unique(np.maximum(np.append(sizes, 1.0), needed))
    jumps = where((sizes[1:] >= _JUMP * sizes[:-1]) & (sizes[1:] >= HUGE_LIMIT))
    if not len(jumps):
        return False
    huge = sizes[jumps[0] + 1]
    relaxed = False
    for lower, upper in (lp.row_lower, lp.row_upper), (lp.lower, lp.upper):
        low = (lower <= -huge) & (lower > -np.inf)
        high = (upper >= huge) & (upper < np.inf)
        lower[low], upper[high] = -np.inf, np.inf
        relaxed |= bool(low.any() or high.any())
    open_rows = lp.row_lower == -np.inf, lp.row_upper == np.inf
    open_columns = lp.lower == -np.inf, lp.upper == np.inf

    def undo(point: Point) -> None:
        # A rounding error must not become the price of a huge limit.
        point.y[np.where(point.y > 0, *open_rows)] = 0.0
        point.z[np.where(point.z > 0, *open_columns)] = 0.0

    lp.undo_steps.append(undo)
    return relaxed
