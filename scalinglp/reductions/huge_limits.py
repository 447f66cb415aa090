"""Limits such as 1e20 that stand in for infinity. Shifting a variable by one would wipe out its digits."""

from __future__ import annotations

import numpy as np

from ..arrays import largest, where
from .workspace import Workspace

_SMALLEST_HUGE = 1e7
_JUMP = 1e4


def relax_huge_limits(lp: Workspace) -> bool:
    """Drop the loose limits that dwarf the others, and say whether there were any.

    This is a guess. The answer is checked against every limit, and if it fails the LP is solved with them.
    """
    limits = np.concatenate([lp.row_lower, lp.row_upper, lp.lower, lp.upper])
    sizes = abs(limits[np.isfinite(limits)])
    if largest(sizes) < _SMALLEST_HUGE:
        return False
    # A limit that excludes zero shows that the solution really is that large.
    lowers, uppers = np.concatenate([lp.row_lower, lp.lower]), np.concatenate([lp.row_upper, lp.upper])
    needed = max(lowers.max(initial=1.0), -uppers.min(initial=-1.0))
    sizes = np.unique(np.maximum(np.append(sizes, 1.0), needed))
    jumps = where((sizes[1:] >= _JUMP * sizes[:-1]) & (sizes[1:] >= _SMALLEST_HUGE))
    if not len(jumps):
        return False
    huge = sizes[jumps[0] + 1]
    relaxed = False
    for lower, upper in (lp.row_lower, lp.row_upper), (lp.lower, lp.upper):
        low = (lower <= -huge) & (lower > -np.inf)
        high = (upper >= huge) & (upper < np.inf)
        lower[low], upper[high] = -np.inf, np.inf
        relaxed |= bool(low.any() or high.any())
    return relaxed
